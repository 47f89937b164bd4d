"""A Job: everything that decides a result, checked before any work starts."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset, read_only
from ..errors import InputError
from ..memo import Memo
from ..plugin_api.calls import fresh_copy, scores_of
from ..plugin_api.contracts import Metric, Plugin, Predictor, TaskMatrix
from ..plugin_api.dependencies import Dependencies, code_fingerprint, own_versions
from ..plugin_api.options import changed_values, plain, storable, values_of
from ..plugin_api.registry import Registry
from ..plugin_api.view_cache import SavedTime
from ..storage import fingerprint
from . import tuning
from .fold_views import INNER, FoldProblem, UnlabelledData
from .inputs import Inputs, Selection, covered_genes, select_inputs, unlabelled_data
from .results.description import LEAK_TAG, DataDescription, MetricChoice, PluginChoice, RunDescription, inputs_text
from .results.identity import inputs_fingerprint, result_fingerprint, seen_fingerprint
from .results.result import TunedChoice, finite_or_none
from .setup import Setup
from .splitting.fold_files import ALWAYS_TRAINING
from .splitting.splits import Fold, Partition, Split
from .tasks import BranchTasks, Tasks


def measure_for(method: Predictor, measure: TaskMatrix | None, registry: Registry) -> TaskMatrix | None:
    """The measure that the method will use: none, the given one, or its default."""
    if method.measure_kind is None:
        return None
    if measure is None and method.default_measure:
        measure = registry.create("measure", method.default_measure, implied=True)
    if measure is None or measure.kind != method.measure_kind:
        valid = sorted(n for n, e in registry.entries["measure"].items() if e.plugin.kind == method.measure_kind)
        given = f", and {measure.name} is a {measure.kind}" if measure else ""
        raise InputError(f"{method.name} needs a {method.measure_kind}{given}. Valid choices: {', '.join(valid)}.")
    return measure


def label_of(
    method: Predictor,
    measure: TaskMatrix | None,
    tasks: Tasks,
    tune: Mapping[str, Any],
    inputs: Inputs | None = None,
    label: str | None = None,
    added: Sequence[str] = (),
) -> str:
    changed = changed_values(method) | (changed_values(measure) if measure else {})
    changed |= {f"tune.{name}": f"[{','.join(map(_shown, plain(values)))}]" for name, values in tune.items()}
    if tasks.group_by != "branch":
        changed["group_by"] = tasks.group_by
    words = [f"{method.name}-{measure.name}" if measure else method.name]
    words += [f"{name}={_shown(value)}" for name, value in changed.items()]
    words = [label] if label else [*words, *filter(None, [inputs_text(inputs or Inputs(), added)])]
    return " ".join([*words, LEAK_TAG] if measure and tasks.matrix_labels == "all" else words)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class FoldScores(NamedTuple):
    #: Test genes x terms.
    scores: np.ndarray
    notes: list[str]
    tuned: TunedChoice | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Job(Setup):
    """A Setup with its names and defaults resolved, on a dataset."""

    dataset: Dataset
    method: Predictor
    measure: TaskMatrix | None
    metrics: tuple[Metric, ...]
    tasks: Tasks
    selected: list[BranchTasks]
    split: Split
    partition: Partition
    tune: Mapping[str, list[Any]]
    inputs: Inputs
    saved_time: SavedTime = field(default_factory=SavedTime, init=False)

    @property
    def leaking(self) -> bool:
        return self.measure is not None and self.tasks.matrix_labels == "all"

    @property
    def plugins(self) -> list[Plugin]:
        return [plugin for plugin in (self.method, self.measure, *self.metrics) if plugin]

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies([*tuning.candidates(self.method, self.tune), *self.plugins[1:]])

    @cached_property
    def selection(self) -> Selection:
        return select_inputs(self.dataset, self.inputs)

    @cached_property
    def data(self) -> DataDescription:
        dataset, selection, homology = self.dataset, self.selection, self.dataset.homology
        return DataDescription(
            name=dataset.name,
            description=dataset.description,
            genes=len(dataset.genes),
            networks=selection.networks,
            ontology=dataset.ontology.release,
            fingerprint=dataset.fingerprint,
            fingerprints=dict(dataset.fingerprints),
            features=selection.features,
            inputs=inputs_fingerprint(dataset, selection),
            added=[name for name in selection.networks if name in dataset.added],
            rewired=selection.rewired,
            homology=homology.fingerprint if homology else "",
            without_sequence=int(np.sum(~homology.has_sequence)) if homology else None,
        )

    @cached_property
    def with_paralog(self) -> np.ndarray | None:
        """Repeats x genes: the test genes that have a close paralog in training. None without hits."""
        if self.dataset.homology is None:
            return None
        return self.partition.crossing(self.dataset.homology.close_pairs(self.split.identity, self.split.coverage))

    @cached_property
    def covered(self) -> dict[str, np.ndarray]:
        return {f"covered by {word}": covered_genes(self.dataset, word) for word in self.inputs.covered_by}

    def subsets(self, repeat: int) -> dict[str, np.ndarray]:
        """The sets of genes that are also scored by themselves."""
        if self.with_paralog is None or not self.with_paralog.any():
            return self.covered
        return self.covered | {"with_paralog": self.with_paralog[repeat], "without_paralog": ~self.with_paralog[repeat]}

    @cached_property
    def description(self) -> RunDescription:
        def named(plugin: Plugin) -> dict[str, Any]:
            options, code = storable(values_of(plugin)), code_fingerprint(plugin)
            return {"name": plugin.name, "options": options, "citation": str(plugin.citation), "code": code}

        method = PluginChoice(**named(self.method))
        data, tested = self.data, self.partition.assignments != ALWAYS_TRAINING
        description = RunDescription(
            label=label_of(self.method, self.measure, self.tasks, self.tune, self.inputs, self.label, data.added),
            own_label=bool(self.label),
            method=method,
            measure=PluginChoice(**named(self.measure)) if self.measure else None,
            control=self.method.control,
            leaking=self.leaking,
            metrics=[
                MetricChoice(
                    **named(metric),
                    higher_is_better=metric.higher_is_better,
                    per_term=metric.per_term,
                    lowest=finite_or_none(metric.bounds[0]),
                    highest=finite_or_none(metric.bounds[1]),
                )
                for metric in self.metrics
            ],
            seed=self.seed,
            tasks=replace(self.tasks),
            split=replace(self.split),
            folds_fingerprint=self.partition.fingerprint,
            groups_fingerprint=fingerprint(groups) if (groups := self.partition.groups) is not None else "",
            paralog_share=None if self.with_paralog is None else float(self.with_paralog[tested].mean()),
            inputs=replace(self.inputs),
            data=data,
            tune=storable(self.tune),
            versions=own_versions(),
            method_code=method.code,
        )
        # Code that cannot be pinned down makes a run the same as no other.
        dependencies = self.dependencies.key or uuid.uuid4().hex
        terms = [tasks.indices for tasks in self.selected]
        return replace(description, fingerprint=result_fingerprint(description, terms, self.covered, dependencies))

    def seen(self, memo: Memo) -> UnlabelledData:
        """What the method gets of the dataset."""
        key = seen_fingerprint(self.data, self.seed)
        return memo.get(("seen", key), lambda: unlabelled_data(self.dataset, self.selection, self.seed, key))

    def problem(self, fold: Fold, branch: str, memo: Memo, repeat: int = 0) -> FoldProblem:
        data = self.seen(memo)
        return FoldProblem(
            data=data,
            fold=fold,
            branch=branch,
            measure=self.measure,
            seed=self.seed,
            place=(repeat, fold.number),
            dataset_memo=memo.part(data.fingerprint),
            fold_memo=memo.part(self._fold_key(fold)),
            saved_time=self.saved_time,
            groups=self.partition.groups,
            knowledge=self._knowledge(branch),
            leaked=self.dataset.annotations if self.leaking else None,
        )

    def score(self, fold: Fold, tasks: BranchTasks, memo: Memo, repeat: int = 0) -> FoldScores:
        groups = tasks.groups(self.tasks.group_by)

        def scores(problem: FoldProblem, method: Predictor) -> np.ndarray:
            blocks = [scores_of(fresh_copy(method), problem.view(method, tasks.indices[group])) for group in groups]
            return blocks[0] if len(blocks) == 1 else np.hstack(blocks)[:, np.argsort(np.concatenate(groups))]

        problem, method, tuned = self.problem(fold, tasks.branch, memo, repeat), self.method, None
        if self.tune:
            method, tuned = tuning.choose(problem, tasks, method, self.tune, self.metrics[0], scores)
        return FoldScores(scores(problem, method), problem.notes, tuned)

    def release(self, fold: Fold, memo: Memo, *, only_inner: bool = False) -> None:
        """Free what was cached for a finished fold."""
        if only_inner:
            memo.part(self._fold_key(fold)).drop(INNER)
        else:
            memo.drop(self._fold_key(fold))

    def _fold_key(self, fold: Fold) -> str:
        shown = [fold.annotations, self.partition.known] if self.partition.limited_knowledge else [fold.annotations]
        labels = [part for matrix in shown for part in (matrix.indptr, matrix.indices)]
        return fingerprint(seen_fingerprint(self.data, self.seed), self.partition.groups, fold.test, *labels)

    def _knowledge(self, branch: str) -> sparse.csr_array | None:
        if not self.partition.limited_knowledge:
            return None
        others = self.partition.known.copy()
        others.data = others.data & (np.array(self.dataset.ontology.branches) != branch)[others.indices]
        others.eliminate_zeros()
        return read_only(others)
