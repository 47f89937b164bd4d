"""`experiment=networks`: one method on all networks, on all but each, and on each alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...data.dataset import Dataset
from ...data.spec import as_list, matches
from ...errors import InputError
from ...evaluation.method_inputs.inputs import Inputs, covered_genes, select_inputs
from ...evaluation.results.label import label_of
from ...evaluation.results.result import Result
from ...report.network_study.assessment import NetworkAssessment
from ...report.network_study.gains import NetworkRuns, gains_of, top_terms
from ...report.network_study.sources import caution_for, clean_comparisons, shared_source_notes
from ...report.text.words import data_title
from ..run import Run

_STRING_FILE = r"^(\d+\.)?protein\.(physical\.)?links(\.(detailed|full))?\.v\d+(\.\d+)?|^string_interactions(_short)?"
_BIOGRID_FILE = r"^BIOGRID-.*\d+\.\d+\.\d+(\.(tab\d|mitab))?"


def network_runs(dataset: Dataset, run: Run) -> list[Inputs]:
    """What the method sees in each run. It keeps its features, but those of a network of neighbours go with it."""
    if (run.protocol or dataset.protocol) == "cafa" or run.inputs.derive:
        raise InputError(
            "experiment=networks compares given networks by AUPRC. Use protocol=paper, without inputs.derive."
        )
    seen, groups = select_inputs(dataset, run.inputs), _groups(dataset, run)

    def showing(networks: frozenset[str], inputs: Inputs) -> tuple[frozenset[str], Inputs]:
        rewire = run.inputs.rewire is True or sorted(networks.intersection(seen.rewired))
        return networks, replace(inputs, rewire=rewire)

    everything = frozenset(seen.networks)
    runs = [showing(everything, replace(run.inputs, covered_by=list(groups)))]
    for name, networks in groups.items():
        without = replace(run.inputs, without=[*run.inputs.without, name], covered_by=[name])
        runs.append(showing(everything - networks, without))
    features = [name for name in seen.features if name not in everything]
    runs += [showing(networks, Inputs(only=[*sorted(networks), *features])) for networks in groups.values()]
    # Of two networks, each alone is all but the other.
    distinct: dict[frozenset[str], Inputs] = {}
    for networks, inputs in runs:
        distinct.setdefault(networks, inputs)
    return list(distinct.values())


def assess_networks(dataset: Dataset, run: Run, results: Sequence[Result]) -> NetworkAssessment:
    """`results` are the runs of `network_runs` that did not fail."""
    everything, groups = frozenset(select_inputs(dataset, run.inputs).networks), _groups(dataset, run)
    by_networks = {frozenset(result.description.data.networks): result for result in results}
    short = _short_names(dataset)
    titles = {name: f"{dataset.network_types[name]} {name}" for name in sorted(set().union(*groups.values()))}
    assessed = [
        NetworkRuns(
            name=name,
            short_name=short.get(name, name),
            without=without,
            alone=by_networks.get(networks),
            covered_genes=int(covered_genes(dataset, name).sum()),
            caution=caution_for([titles[each] for each in networks]),
        )
        for name, networks in groups.items()
        if (without := by_networks.get(everything - networks))
    ]
    full = by_networks.get(everything)
    if full is None or not assessed:
        raise InputError("no network can be assessed: the run on all networks, or every run without one, failed.")
    report, sources = dataset.report, {short[name]: title for name, title in titles.items()}
    entries = as_list(dataset.origin.options.add)
    clean = clean_comparisons(
        report.get("files", ()), [str(e["path"] if isinstance(e, Mapping) else e) for e in entries]
    )
    notes = shared_source_notes(sources, report.get("evidence", {}), [short[name] for name in dataset.added], clean)
    cut = [
        row for row in report.get("networks", ()) if row["name"] in dataset.added and row["kept_edges"] < row["edges"]
    ]
    method = run.label or label_of(run.method, run.measure, run.tasks, run.tune, run.inputs)
    return NetworkAssessment(
        title=f"{method} on {data_title(full.description.data)}",
        genes=len(dataset.genes),
        notes=notes,
        warnings=report.get("warnings", ()),
        full=full,
        kept_edges={short[row["name"]]: (row["kept_edges"], row["edges"]) for row in cut},
        gains=gains_of(full, assessed, run.margin),
        top_terms=[term for each in assessed for term in top_terms(full, each)],
        asked=[name for name, networks in groups.items() if run.networks.only or networks.issubset(dataset.added)],
    )


def _short_names(dataset: Dataset) -> dict[str, str]:
    """Without the type in front or a download's release, where the rest tells a network from the others."""
    shortened = {}
    for name, kind in dataset.network_types.items():
        known = re.sub(_STRING_FILE, "STRING", re.sub(_BIOGRID_FILE, "BioGRID", name))
        own = name if name in dataset.added else name.removeprefix(f"{kind}.")
        shortened[name] = own if known == name else known.replace(".", " ")
    counts = Counter(shortened.values())
    return {name: short if counts[short] == 1 else name for name, short in shortened.items()}


def _groups(dataset: Dataset, run: Run) -> dict[str, frozenset[str]]:
    """The networks that are left out together, under the name or the type that stands for them."""
    seen = {name: dataset.network_types[name] for name in select_inputs(dataset, run.inputs).networks}
    listing = ", ".join(f"{name} ({kind})" for name, kind in seen.items())
    words = seen if run.networks.by == "type" else {name: name for name in seen}
    if len(set(words.values())) < 2:
        kinds = "types of networks" if run.networks.by == "type" else "networks"
        raise InputError(
            f"experiment=networks needs at least two {kinds}, and the method sees only "
            f"{listing}. Add one with 'organism.add=[FILE]', or test these against chance with "
            "`afpbench -m inputs.rewire=false,true`."
        )
    chosen = []
    for word in map(str, as_list(run.networks.only) or ["*"]):
        named = [word] if word in seen else [name for name, kind in seen.items() if matches([word], name, kind)]
        if not named:
            raise InputError(f"networks.only: no network has the name or type '{word}'. There are: {listing}.")
        chosen += named
    return {words[name]: frozenset(other for other in seen if words[other] == words[name]) for name in chosen}
