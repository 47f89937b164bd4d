"""A branch under the paper's protocol: each term's genes are ranked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...memo import Memo
from ...numerics import over_blocks
from ...plugin_api.calls import curve_of, resamples_of, value_of
from ...storage import fingerprint
from ..job import Job
from ..method_inputs.copies import labels_for
from ..results.families import FAMILY_COSINE, NEAR_IDENTICAL_COSINE, term_families
from ..results.result import BranchResult, Subset
from ..splitting.fold_files import ALWAYS_TRAINING
from ..splitting.splits import Fold
from ..tasks import BranchTasks, tasks_by_branch
from .branch_record import BranchRecord
from .scoring import Scored, bootstrap_counts, defined_mean

_CURVE_POINTS, _TERM_BLOCK = 101, 256
_ByMetric = dict[str, list[np.ndarray]]


@dataclass
class PaperRecord(BranchRecord):
    #: For each repeat, each metric's values on its folds.
    values: dict[int, _ByMetric] = field(default_factory=lambda: defaultdict(lambda: defaultdict(list)))
    resamples: _ByMetric = field(default_factory=lambda: defaultdict(list))
    subsets: _ByMetric = field(default_factory=lambda: defaultdict(list))
    curves: _ByMetric = field(default_factory=lambda: defaultdict(list))
    #: Genes x terms: this repeat's scores so far, and those that the result keeps.
    gathered: np.ndarray | None = None
    kept: np.ndarray | None = None

    def __post_init__(self) -> None:
        # They need only the labels, so they are found while the method leaves a core idle.
        self.families = self.background.submit(self._families)

    def _families(self) -> dict[str, Any]:
        job, terms, memo = self.job, self.tasks.indices, self.memo
        # Of every branch, run or not, so that runs of single branches add up to a run of all.
        all_terms = np.sort(
            np.concatenate([each.indices for each in tasks_by_branch(job.dataset, job.tasks, job.seed)])
        )
        return {
            "families": families_of(job, terms, memo),
            "overall_families": families_of(job, all_terms, memo)[all_terms.searchsorted(terms)],
            "twins": families_of(job, terms, memo, NEAR_IDENTICAL_COSINE),
        }

    def add(self, folds: Sequence[Fold], fold: Fold, repeat: int) -> None:
        scores, notes, tuned = self.job.score(fold, self.tasks, self.memo, repeat)
        if empty := int(np.sum(fold.annotations.sum(axis=0)[self.tasks.indices] == 0)):
            notes.append(f"{empty} terms have no training positive")
        self.note(fold, notes, tuned)
        pooled, keep = self.job.description.pooled, self.keep_scores and repeat == 0
        if not pooled:
            self._measure([fold], scores, repeat)
        if not (pooled or keep):
            return
        if self.gathered is None:
            self.gathered = np.full((len(self.job.dataset.genes), scores.shape[1]), np.nan, scores.dtype, order="F")
        gathered = self.gathered = self.gathered.astype(np.result_type(self.gathered, scores), copy=False)
        for term in range(scores.shape[1]):
            gathered[:, term][fold.test] = scores[:, term]
        del scores
        if fold is folds[-1]:
            self.kept, self.gathered = gathered if keep else self.kept, None
            if pooled:
                rows = _tested(folds)
                self._measure(folds, gathered if len(rows) == len(gathered) else gathered[rows], repeat)

    def _measure(self, folds: Sequence[Fold], scores: np.ndarray, repeat: int) -> None:
        job = self.job
        # In the background, they fill the time in which the metrics use one core.
        on_subset = partial(_subset_auprc, job, self.tasks, folds, scores)
        subsets = {name: self.background.submit(on_subset, genes) for name, genes in job.subsets(repeat).items()}
        scored = scored_folds(job, self.tasks, folds, scores)
        weights = bootstrap_counts(len(job.dataset.genes))[_tested(folds)].T.astype(np.float32)
        weights.flags.writeable = False
        for metric in job.metrics:
            evaluation = scored.view(metric)
            self.values[repeat][metric.name].append(value_of(metric, evaluation))
            if (curve := curve_of(metric, evaluation)) is not None:
                self.curves[metric.name].append(curve)
            if not metric.per_term and (resamples := resamples_of(metric, evaluation, weights)) is not None:
                self.resamples[metric.name].append(resamples)
        for name, auprc in subsets.items():
            self.subsets[name].append(auprc.result())

    def result(self) -> BranchResult:
        job, tasks = self.job, self.tasks
        repeats = [{name: defined_mean(values) for name, values in repeat.items()} for repeat in self.values.values()]
        values = {metric.name: defined_mean([repeat[metric.name] for repeat in repeats]) for metric in job.metrics}
        labels = labels_for(job.dataset.annotations, tasks.indices)
        return BranchResult(
            **self.common_fields(tasks, values),
            intervals=_intervals([self.means(tasks, repeat) for repeat in repeats]),
            curves={name: _mean_curve(curves).round(5).tolist() for name, curves in self.curves.items()},
            scores=self.kept,
            **self.families.result(),
            degrees=(np.diff(job.seen(self.memo).network.indptr) @ labels / np.maximum(tasks.positives, 1)).round(2),
            resamples={name: defined_mean(parts).round(7) for name, parts in self.resamples.items()},
            subsets={name: _subset(job, name, values) for name, values in self.subsets.items()},
        )


def _tested(folds: Sequence[Fold]) -> np.ndarray:
    return np.sort(np.concatenate([fold.test for fold in folds]))


def scored_folds(job: Job, tasks: BranchTasks, folds: Sequence[Fold], scores: np.ndarray) -> Scored:
    """`scores` has a row for each test gene of `folds`, in the genes' order."""
    rows = _tested(folds)
    return Scored(
        ontology=job.dataset.ontology,
        tasks=tasks,
        scores=scores,
        annotations=job.dataset.annotations[rows],
        folds=[(np.searchsorted(rows, fold.test), fold.annotations) for fold in folds],
    )


def _subset_auprc(
    job: Job, tasks: BranchTasks, folds: Sequence[Fold], scores: np.ndarray, members: np.ndarray
) -> np.ndarray:
    if not (rows := members[_tested(folds)]).any():
        return np.full(len(tasks.indices), np.nan)
    parts = [replace(fold, test=fold.test[members[fold.test]]) for fold in folds]
    whole = scored_folds(job, tasks, parts, scores[:0]).view(job.metrics[0])
    truth = whole.truth.tocsc()

    def measure(block: slice) -> np.ndarray:
        """A copy of all these genes' scores would take longer than measuring them."""
        own = {"terms": whole.terms[block], "term_indices": whole.term_indices[block], "truth": truth[:, block].tocsr()}
        chosen = scores[:, block].T.compress(rows, axis=1).T
        return value_of(job.metrics[0], replace(whole, **own, scores=chosen, _memo=Memo()))

    return np.concatenate(over_blocks(measure, len(tasks.indices), _TERM_BLOCK))


def _mean_curve(curves: Sequence[np.ndarray]) -> np.ndarray:
    """The folds' mean y at each x; the first fold's curve if they are no functions of x."""
    if len(curves) == 1 or not all(curve.size and np.all(np.diff(curve[0]) >= 0) for curve in curves):
        return curves[0]
    x = np.linspace(max(curve[0, 0] for curve in curves), min(curve[0, -1] for curve in curves), _CURVE_POINTS)
    return np.array([x, np.mean([np.interp(x, *curve) for curve in curves], axis=0)])


def _intervals(summaries: list[dict[str, float]]) -> dict[str, list[float]]:
    if len(summaries) < 2:
        return {}
    from scipy.special import stdtrit

    intervals = {}
    for key in summaries[0]:
        values = np.array([summary[key] for summary in summaries])
        half = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
        if np.isfinite(half):
            intervals[key] = [float(values.mean() - half), float(values.mean() + half)]
    return intervals


def families_of(job: Job, terms: np.ndarray, memo: Memo, least_cosine: float = FAMILY_COSINE) -> np.ndarray:
    tested = np.flatnonzero(job.partition.tested)
    labels = labels_for(job.dataset.annotations[tested], terms)
    key = "families", least_cosine, fingerprint(labels.shape, labels.indptr, labels.indices)
    return memo.get(key, lambda: term_families(labels, least_cosine)).copy()


def _subset(job: Job, name: str, values: Sequence[np.ndarray]) -> Subset:
    tested = job.partition.assignments != ALWAYS_TRAINING
    sizes = [np.sum(job.subsets(repeat)[name] & own) for repeat, own in enumerate(tested)]
    return Subset(genes=round(np.mean(sizes)), auprc=defined_mean(values))
