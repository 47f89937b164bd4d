"""When two runs are the same, so that one's result serves both; and when they are comparable, so they can be paired."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from weakref import WeakKeyDictionary

import numpy as np

from ...data.dataset import Dataset
from ...storage import fingerprint
from ..method_inputs.inputs import Selection
from .description import DataDescription, RunDescription
from .result import BranchResult, Result

_PAIRED_NETWORKS = "to compare networks on the same genes, use inputs.without, inputs.only or organism.add"
_checksums: WeakKeyDictionary[Dataset, tuple[dict[str, object], dict[str, str]]] = WeakKeyDictionary()


def inputs_fingerprint(dataset: Dataset, selection: Selection, derived: Mapping[str, object]) -> str:
    """Of the networks and features that a method sees, before rewiring. A plugin may pick by name, so names count.

    `derived` says how each derived network is made.
    """
    if dataset not in _checksums:
        tables = {name: fingerprint(table) for name, table in dataset.features.items()}
        _checksums[dataset] = {name: _checksum(dataset, name) for name in dataset.weights}, tables
    networks, features = _checksums[dataset]
    return fingerprint(
        [dataset.fingerprints[part] for part in ("genes", "networks", "ontology")],
        {name: derived.get(name) or networks[name] for name in selection.networks},
        {name: features[name] for name in selection.features},
        dataset.ontology.names,
    )


def _checksum(dataset: Dataset, network: str) -> object:
    weights = dataset.weights[network]
    parts = weights.indptr, weights.indices, weights.data
    if network in dataset.added:
        return fingerprint(*parts)
    # The dataset's own fingerprint pins the set of its networks; a checksum is enough to tie each to its name.
    return [zlib.crc32(np.ascontiguousarray(part).data) for part in parts]


def seen_fingerprint(data: DataDescription, seed: int) -> str:
    """Of all that a method sees besides folds and labels. Values that it caches are shared under this."""
    return fingerprint(data.inputs, data.homology, data.proteins, data.rewired, seed if data.rewired else None)


def result_fingerprint(
    run: RunDescription, terms: Sequence[np.ndarray], covered: Mapping[str, np.ndarray], dependencies: str
) -> str:
    """Equal for runs that must give the same result. Labels, names of datasets and paths of files play no part."""
    plugins = [asdict(plugin) for plugin in (run.method, run.measure, run.encoder, *run.metrics) if plugin]
    data = run.data.fingerprint, seen_fingerprint(run.data, run.seed)
    folds = run.folds_fingerprint, run.groups_fingerprint, run.split.pooling, _shows_knowledge(run), run.protocol
    tasks = run.tasks.group_by, run.tasks.size_groups, run.leaking, [each.tolist() for each in terms]
    # These decide the families across branches, and the subsets of genes that are also scored.
    details = run.tasks.min_positives, run.tasks.max_positives, run.tasks.sample, run.split.identity, run.split.coverage
    subsets = {name: fingerprint(genes) for name, genes in covered.items()}
    return fingerprint(plugins, list(run.tune.items()), run.seed, data, folds, tasks, details, subsets, dependencies)


def method_differences(one: RunDescription, other: RunDescription) -> list[str]:
    """What makes two runs two rows of a table; nothing if they are one method, whatever their seeds and branches."""

    def known_parts(run: RunDescription) -> dict[str, str]:
        parts = {"inputs": run.data.inputs, "hits": run.data.homology, "sequences": run.data.proteins}
        for kind, plugin in {"method": run.method, "measure": run.measure, "encoder": run.encoder}.items():
            parts[f"{kind}'s code"] = plugin.code if plugin else ""
            parts[f"{kind}'s package"] = run.plugins.get(f"{kind}.{plugin.name}", "") if plugin else ""
        return parts

    def parts(run: RunDescription) -> dict[str, object]:
        options = [(plugin.name, plugin.options) for plugin in (run.method, run.measure, run.encoder) if plugin]
        data = {"features": run.data.features, "rewiring": run.data.rewired}
        return {"label": run.label, "options": options, "tuning": run.tune, **data}

    found = [name for name, value in parts(one).items() if value != parts(other)[name]]
    return found + [name for name, value in known_parts(one).items() if _differ(value, known_parts(other)[name])]


def _differ(one: str, other: str) -> bool:
    """An earlier release may not have stored one of them."""
    return bool(one and other and one != other)


def differences(first: Result, second: Result, metric: str = "auprc") -> list[str]:
    """Why two results cannot be paired on `metric`; nothing if they can."""
    one, other = first.description, second.description
    found = []
    if parts := [part for part, value in one.data.fingerprints.items() if other.data.fingerprints.get(part) != value]:
        sizes = [f"{run.data.genes:,} genes in {len(run.data.networks)} networks" for run in (one, other)]
        advice = f"; {_PAIRED_NETWORKS}" if "networks" in parts else ""
        found.append(f"their data differ in {', '.join(parts)} ({' against '.join(sizes)}{advice})")
    if _shows_knowledge(one) != _shows_knowledge(other):
        found.append("only one of them has limited knowledge")
    found += _scoring_differences(one, other, metric)
    for name in (
        [] if parts or one.protocol != other.protocol else sorted(first.branches.keys() & second.branches.keys())
    ):
        terms = first.branches[name].terms, second.branches[name].terms
        if terms[0] != terms[1]:
            found.append(f"their {name} terms differ ({len(terms[0])} against {len(terms[1])})")
    return found


def branch_differences(first: BranchResult, second: BranchResult, metric: str) -> list[str]:
    """The same for two branches alone. What the methods were given may differ, as in a study of networks."""
    found = []
    if first.terms != second.terms or not np.array_equal(first.positives, second.positives):
        found.append(f"their terms or labels differ ({len(first.terms)} against {len(second.terms)} terms)")
    if first.description and second.description:
        one, other = first.description, second.description
        if any(one.data.fingerprints[part] != other.data.fingerprints[part] for part in ("genes", "annotations")):
            found.append("their genes or annotations differ")
        found += _scoring_differences(one, other, metric)
    return found


def _shows_knowledge(run: RunDescription) -> bool:
    return run.split.kind == "limited_knowledge"


def _scoring_differences(one: RunDescription, other: RunDescription, metric: str) -> list[str]:
    if one.protocol != other.protocol:
        return [f"their protocols differ ({one.protocol} against {other.protocol})"]
    found = []
    if one.folds_fingerprint != other.folds_fingerprint:
        found.append(f"their folds differ ({one.split_text} against {other.split_text})")
    if one.data.information != other.data.information:
        found.append("they weight the terms by different information")
    if one.split.pooling != other.split.pooling:
        found.append(f"their pooling differs ({one.split.pooling} against {other.split.pooling})")
    mine, theirs = one.metric(metric), other.metric(metric)
    if mine and theirs and mine.options != theirs.options:
        shown = [" ".join(f"{key}={value}" for key, value in each.options.items()) for each in (mine, theirs)]
        found.append(f"their options of {metric} differ ({shown[0]} against {shown[1]})")
    if mine and theirs and _differ(mine.code, theirs.code):
        found.append(f"the code of the metric {metric} was edited between them")
    return found
