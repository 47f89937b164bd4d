"""The cross-validation loop."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from ..memo import Memo
from .job import Job
from .memory import require_memory
from .protocols.branch_record import BranchRecord
from .protocols.cafa_record import CafaRecord
from .protocols.paper_record import PaperRecord
from .results.result import FoldAssignment, Result

# With no more folds than this, what all of them cached is kept for the next run.
_KEPT_FOLDS = 3


def cross_validate(
    job: Job,
    *,
    memo: Memo | None = None,
    keep_scores: bool = False,
    progress: Callable[[str], None] = lambda message: None,
) -> Result:
    has_next_run, memo, job.run_encoder.progress = memo is not None, memo or Memo(), progress
    require_memory(job, keep_scores)
    record_of = CafaRecord if job.protocol == "cafa" else PaperRecord
    with ThreadPoolExecutor(1) as background:
        records = [record_of(job, tasks, keep_scores, memo, background) for tasks in job.selected]
        _run_folds(job, records, memo, has_next_run, progress)
    branches = {record.tasks.branch: record.result() for record in records}
    memo.end_round()
    result = Result(run={}, branches=branches, folds=FoldAssignment(job.dataset.genes, job.partition.assignments))
    return result.described_as(job.described(with_encoder=True) if job.usage.embeddings else job.description)


def _run_folds(
    job: Job, records: Sequence[BranchRecord], memo: Memo, has_next_run: bool, progress: Callable[[str], None]
) -> None:
    repeats = len(job.partition.assignments)
    for repeat in range(repeats):
        folds = job.partition.folds(repeat)
        for position, fold in enumerate(folds, 1):
            for record in records:
                place = f"repeat {repeat + 1}/{repeats}, " if repeats > 1 else ""
                progress(f"{job.description.label}: {place}fold {position}/{len(folds)}, {record.tasks.branch}")
                started = job.usage.clock()
                record.add(folds, fold, repeat)
                record.seconds += job.usage.clock() - started
            job.release(fold, memo, only_inner=has_next_run and repeats * len(folds) <= _KEPT_FOLDS)
