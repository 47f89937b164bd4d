"""The cross-validation loop."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..memo import Memo
from ..plugin_api.calls import curve_of, resamples_of, value_of
from ..storage import fingerprint
from .fold_views import labels_for
from .job import Job
from .memory import require_memory
from .results.families import FAMILY_COSINE, NEAR_IDENTICAL_COSINE, term_families
from .results.result import BranchResult, FoldAssignment, Result, Subset, TunedChoice, finite_or_none
from .scoring import Scored, bootstrap_counts, defined_mean
from .splitting.fold_files import ALWAYS_TRAINING
from .splitting.splits import Fold
from .tasks import BranchTasks, group_key, in_group, tasks_by_branch

_CURVE_POINTS = 101
# With no more folds than this, what all of them cached is kept for the next run.
_KEPT_FOLDS = 3
_ByMetric = dict[str, list[np.ndarray]]


@dataclass
class _BranchRecord:
    """What a branch gathers over the folds and repeats."""

    tasks: BranchTasks
    #: For each repeat, each metric's values on its folds.
    values: list[_ByMetric] = field(default_factory=list)
    resamples: _ByMetric = field(default_factory=lambda: defaultdict(list))
    subsets: _ByMetric = field(default_factory=lambda: defaultdict(list))
    curves: _ByMetric = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    tuned: list[TunedChoice] = field(default_factory=list)
    seconds: float = 0.0
    #: Genes x terms: this repeat's scores so far, and those that the result keeps.
    gathered: np.ndarray | None = None
    kept: np.ndarray | None = None


def cross_validate(
    job: Job,
    *,
    memo: Memo | None = None,
    keep_scores: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Result:
    memo, description = memo or Memo(), job.description
    require_memory(job, keep_scores)
    records = [_BranchRecord(tasks) for tasks in job.selected]
    repeats = len(job.partition.assignments)
    for repeat in range(repeats):
        folds = job.partition.folds(repeat)
        for record in records:
            record.values.append(defaultdict(list))
        for position, fold in enumerate(folds, 1):
            for record in records:
                place = f"repeat {repeat + 1}/{repeats}, " if repeats > 1 else ""
                progress(f"{description.label}: {place}fold {position}/{len(folds)}, {record.tasks.branch}")
                started = time.perf_counter() + job.saved_time.seconds
                _run_fold(job, record, folds, fold, repeat, memo, keep_scores and repeat == 0)
                record.seconds += time.perf_counter() + job.saved_time.seconds - started
            job.release(fold, memo, only_inner=repeats * len(folds) <= _KEPT_FOLDS)
    branches = {record.tasks.branch: _branch_result(job, record, memo) for record in records}
    memo.end_round()
    folds_of_genes = FoldAssignment(job.dataset.genes, job.partition.assignments)
    return Result(run=description.to_dict(), branches=branches, folds=folds_of_genes)


def _run_fold(
    job: Job, record: _BranchRecord, folds: Sequence[Fold], fold: Fold, repeat: int, memo: Memo, keep: bool
) -> None:
    scores, notes, tuned = job.score(fold, record.tasks, memo, repeat)
    if empty := int(np.sum(fold.annotations.sum(axis=0)[record.tasks.indices] == 0)):
        notes.append(f"{empty} terms have no training positive")
    record.notes += [f"fold {fold.number}: {note}" for note in notes]
    record.tuned += [tuned] if tuned else []
    pooled = job.description.pooled
    if not pooled:
        _measure(job, record, [fold], scores, repeat)
    if not (pooled or keep):
        return
    if record.gathered is None:
        record.gathered = np.full((len(job.dataset.genes), scores.shape[1]), np.nan, scores.dtype, order="F")
    gathered = record.gathered = record.gathered.astype(np.result_type(record.gathered, scores), copy=False)
    for term in range(scores.shape[1]):
        gathered[:, term][fold.test] = scores[:, term]
    del scores
    if fold is folds[-1]:
        record.kept, record.gathered = gathered if keep else record.kept, None
        if pooled:
            rows = _tested(folds)
            _measure(job, record, folds, gathered if len(rows) == len(gathered) else gathered[rows], repeat)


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


def _measure(job: Job, record: _BranchRecord, folds: Sequence[Fold], scores: np.ndarray, repeat: int) -> None:
    for name, members in job.subsets(repeat).items():
        record.subsets[name].append(_subset_auprc(job, record.tasks, folds, scores, members))
    scored = scored_folds(job, record.tasks, folds, scores)
    weights = bootstrap_counts(len(job.dataset.genes))[_tested(folds)].T.astype(np.float32)
    weights.flags.writeable = False
    for metric in job.metrics:
        evaluation = scored.view(metric)
        record.values[-1][metric.name].append(value_of(metric, evaluation))
        if (curve := curve_of(metric, evaluation)) is not None:
            record.curves[metric.name].append(curve)
        if not metric.per_term and (resamples := resamples_of(metric, evaluation, weights)) is not None:
            record.resamples[metric.name].append(resamples)


def _subset_auprc(
    job: Job, tasks: BranchTasks, folds: Sequence[Fold], scores: np.ndarray, members: np.ndarray
) -> np.ndarray:
    if not (rows := members[_tested(folds)]).any():
        return np.full(len(tasks.indices), np.nan)
    chosen = scores.T.compress(rows, axis=1).T if scores.flags.f_contiguous else scores[rows]
    parts = [replace(fold, test=fold.test[members[fold.test]]) for fold in folds]
    return value_of(job.metrics[0], scored_folds(job, tasks, parts, chosen).view(job.metrics[0]))


def _mean_curve(curves: Sequence[np.ndarray]) -> np.ndarray:
    """The folds' mean y at each x; the first fold's curve if they are no functions of x."""
    if len(curves) == 1 or not all(curve.size and np.all(np.diff(curve[0]) >= 0) for curve in curves):
        return curves[0]
    x = np.linspace(max(curve[0, 0] for curve in curves), min(curve[0, -1] for curve in curves), _CURVE_POINTS)
    return np.array([x, np.mean([np.interp(x, *curve) for curve in curves], axis=0)])


def _summarise(job: Job, tasks: BranchTasks, values: dict[str, np.ndarray]) -> dict[str, float]:
    summary = {}
    for metric in job.metrics:
        if metric.per_term:
            for group in job.tasks.size_groups:
                chosen = values[metric.name][in_group(tasks.positives, group)]
                summary[group_key(metric.name, group)] = float(defined_mean(chosen))
        else:
            summary[metric.name] = float(values[metric.name])
    return summary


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


def _families(job: Job, terms: np.ndarray, least_cosine: float, memo: Memo) -> np.ndarray:
    tested = np.flatnonzero((job.partition.assignments != ALWAYS_TRAINING).any(axis=0))
    labels = labels_for(job.dataset.annotations[tested], terms)
    key = "families", least_cosine, fingerprint(labels.shape, labels.indptr, labels.indices)
    return memo.get(key, lambda: term_families(labels, least_cosine)).copy()


def _subset(job: Job, name: str, values: Sequence[np.ndarray]) -> Subset:
    tested = job.partition.assignments != ALWAYS_TRAINING
    sizes = [np.sum(job.subsets(repeat)[name] & own) for repeat, own in enumerate(tested)]
    return Subset(genes=round(np.mean(sizes)), auprc=defined_mean(values))


def _branch_result(job: Job, record: _BranchRecord, memo: Memo) -> BranchResult:
    dataset, tasks = job.dataset, record.tasks
    repeats = [{name: defined_mean(values) for name, values in repeat.items()} for repeat in record.values]
    values = {metric.name: defined_mean([repeat[metric.name] for repeat in repeats]) for metric in job.metrics}
    figures = {key: finite_or_none(value) for key, value in _summarise(job, tasks, values).items()}
    labels = labels_for(dataset.annotations, tasks.indices)
    # Of every branch, run or not, so that runs of single branches add up to a run of all.
    all_terms = np.sort(np.concatenate([each.indices for each in tasks_by_branch(dataset, job.tasks, job.seed)]))
    return BranchResult(
        terms=tuple(dataset.ontology.terms[index] for index in tasks.indices),
        names=tuple(dataset.ontology.names[index] for index in tasks.indices),
        positives=tasks.positives,
        summary={"genes": len(dataset.genes), "terms": len(tasks.indices), **figures},
        per_term={metric.name: values[metric.name] for metric in job.metrics if metric.per_term},
        intervals=_intervals([_summarise(job, tasks, repeat) for repeat in repeats]),
        curves={name: _mean_curve(curves).round(5).tolist() for name, curves in record.curves.items()},
        notes=record.notes,
        seconds=record.seconds,
        scores=record.kept,
        families=_families(job, tasks.indices, FAMILY_COSINE, memo),
        overall_families=_families(job, all_terms, FAMILY_COSINE, memo)[all_terms.searchsorted(tasks.indices)],
        twins=_families(job, tasks.indices, NEAR_IDENTICAL_COSINE, memo),
        degrees=(np.diff(job.seen(memo).network.indptr) @ labels / np.maximum(tasks.positives, 1)).round(2),
        resamples={name: defined_mean(parts).round(7) for name, parts in record.resamples.items()},
        subsets={name: _subset(job, name, values) for name, values in record.subsets.items()},
        tuned=record.tuned,
        description=job.description,
    )
