"""The cross-validation loop."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..guard import blamed_on, value_of
from ..views import Evaluation, Memo
from .job import Job, labels_for
from .memory import require_memory
from .result import BranchResult, Result, finite_or_none
from .splits import Fold
from .tasks import SIZE_GROUPS, BranchTasks, group_key, in_group


@dataclass
class _Tally:
    """What a branch gathers over the repeats."""

    values: list[dict[str, np.ndarray]] = field(default_factory=list)
    curves: dict[str, list[list[float]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    scores: np.ndarray | None = None


def cross_validate(
    job: Job,
    *,
    memo: Memo | None = None,
    keep_scores: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Result:
    memo = memo or Memo()
    sizes = [len(tasks.indices) for tasks in job.selected]
    largest_fold = max(len(fold.test) for fold in job.partition.folds(0))
    require_memory(job.method, len(job.dataset.genes), largest_fold, max(sizes), keep_scores * sum(sizes))
    tallies = {tasks.branch: _Tally() for tasks in job.selected}
    repeats = len(job.partition.assignments)
    for repeat in range(repeats):
        folds = job.partition.folds(repeat)
        for tasks in job.selected:
            tally, started = tallies[tasks.branch], time.perf_counter()
            place = f"{job.description['label']}: {tasks.branch}"
            place += f", repeat {repeat + 1}/{repeats}" if repeats > 1 else ""
            scores = _pooled_scores(job, tasks, folds, repeat, memo, tally, lambda text, at=place: progress(at + text))  # type: ignore[misc]
            progress(f"{place}, metrics")
            tally.values.append(_measure(job, tasks, folds, scores, tally))
            if keep_scores and repeat == 0:
                tally.scores = scores
            del scores
            tally.seconds += time.perf_counter() - started
        memo.end_round()
    branches = {tasks.branch: _branch_result(job, tasks, tallies[tasks.branch]) for tasks in job.selected}
    return Result(run=job.description, branches=branches)


def _pooled_scores(
    job: Job,
    tasks: BranchTasks,
    folds: Sequence[Fold],
    repeat: int,
    memo: Memo,
    tally: _Tally,
    progress: Callable[[str], None],
) -> np.ndarray:
    shape = len(job.dataset.genes), len(tasks.indices)
    pooled = np.empty(shape, np.float32, order="F")
    for position, fold in enumerate(folds, 1):
        progress(f", fold {position}/{len(folds)}")
        scores, notes = job.score(fold, tasks, memo, repeat)
        if position == 1:
            pooled = np.full(shape, np.nan, scores.dtype, order="F")
        pooled = pooled.astype(np.result_type(pooled, scores), copy=False)
        for term in range(shape[1]):
            pooled[:, term][fold.test] = scores[:, term]
        del scores
        if empty := int(np.sum(fold.annotations.sum(axis=0)[tasks.indices] == 0)):
            notes.append(f"{empty} terms have no training positive")
        tally.notes += [f"fold {fold.number}: {note}" for note in notes]
    return pooled


def evaluation_of(job: Job, tasks: BranchTasks, folds: Sequence[Fold], scores: np.ndarray) -> Evaluation:
    """The tested rows of the genes x terms `scores`, beside their true labels."""
    dataset = job.dataset
    rows = np.sort(np.concatenate([fold.test for fold in folds]))
    tested = scores.view() if len(rows) == len(scores) else scores[rows]
    tested.flags.writeable = False
    return Evaluation(
        branch=tasks.branch,
        terms=tuple(dataset.ontology.terms[index] for index in tasks.indices),
        ontology=dataset.ontology,
        term_indices=tasks.indices.copy(),
        scores=tested,
        truth=labels_for(dataset.annotations[rows], tasks.indices),
        folds=tuple((np.searchsorted(rows, fold.test), fold.annotations) for fold in folds),
    )


def _measure(
    job: Job, tasks: BranchTasks, folds: Sequence[Fold], scores: np.ndarray, tally: _Tally
) -> dict[str, np.ndarray]:
    values: dict[str, list[np.ndarray]] = {metric.name: [] for metric in job.metrics}
    for part in [folds] if job.split.pooling == "pooled" else [[fold] for fold in folds]:
        evaluation = evaluation_of(job, tasks, part, scores)
        for metric in job.metrics:
            values[metric.name].append(value_of(metric, evaluation))
            with blamed_on(f"metric '{metric.name}'"):
                if metric.name not in tally.curves and (curve := metric.curve(evaluation)) is not None:
                    points = np.array(curve, dtype=float)
                    tally.curves[metric.name] = points[:, np.isfinite(points).all(axis=0)].round(5).tolist()
    return {name: _mean(parts) for name, parts in values.items()}


def _mean(values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """The mean along the first axis of what is defined; NaN where nothing is."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


def _summarise(job: Job, tasks: BranchTasks, values: dict[str, np.ndarray]) -> dict[str, float]:
    summary = {}
    for metric in job.metrics:
        if metric.per_term:
            for group in SIZE_GROUPS:
                chosen = values[metric.name][in_group(tasks.positives, group)]
                summary[group_key(metric.name, group)] = float(_mean(chosen))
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


def _branch_result(job: Job, tasks: BranchTasks, tally: _Tally) -> BranchResult:
    ontology = job.dataset.ontology
    values = {metric.name: _mean([repeat[metric.name] for repeat in tally.values]) for metric in job.metrics}
    figures = {key: finite_or_none(value) for key, value in _summarise(job, tasks, values).items()}
    return BranchResult(
        terms=tuple(ontology.terms[index] for index in tasks.indices),
        names=tuple(ontology.names[index] for index in tasks.indices),
        positives=tasks.positives,
        summary={"genes": len(job.dataset.genes), "terms": len(tasks.indices), **figures},
        per_term={metric.name: values[metric.name] for metric in job.metrics if metric.per_term},
        intervals=_intervals([_summarise(job, tasks, repeat) for repeat in tally.values]),
        curves=tally.curves,
        notes=tally.notes,
        seconds=tally.seconds,
        scores=tally.scores,
    )
