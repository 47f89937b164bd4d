"""From a planned run to its result, its folder and its MLflow record. No failure of one run stops another."""

from __future__ import annotations

import os
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from ..errors import AfpbenchError, InputError
from ..evaluation.results.result import Result
from ..report.folders.run_folder import require_run_folder, write_run
from ..tracking import Parent, Record
from ..tracking.content import options_entries, result_entries
from .engine import Engine, Progress, output_folder, silent
from .run import NetworkOptions, Run, Tracking
from .sweeping.worker import Options, Worker, as_failure, can_isolate


@dataclass(frozen=True, kw_only=True)
class PlannedRun:
    """A run with its folder, if it gets one. What could not be made into a Run has a `refusal`, and fails with it."""

    name: str
    #: What `run` was made from. Another process makes it again from these, since a plugin may not bear pickling.
    options: Options
    run: Run | None = None
    refusal: AfpbenchError | None = None
    folder: Path | None = None
    tracking: Tracking
    #: The swept values that its name does not show, such as "seed=1".
    variant: str = ""

    @property
    def full_name(self) -> str:
        return f"{self.name} {self.variant}".strip()


class Outcome(NamedTuple):
    """A result or an error. MLflow may still be at work on it, until the record's `finish` returns."""

    name: str
    result: Result | None
    error: AfpbenchError | None
    record: Record


class Executor:
    """Does runs under a parent in MLflow. If `isolated`, a worker process computes them where it can."""

    def __init__(self, engine: Engine, plans: Sequence[PlannedRun], parent: Parent = None, *, isolated: bool = True):
        self._engine, self._plans, self._parent = engine, plans, parent
        options = [planned.options for planned in plans]
        limited = any(each.get("time_limit") for each in options)
        wanted = limited or (isolated and not os.environ.get("AFPBENCH_IN_PROCESS"))
        self._worker = Worker(engine, options) if wanted and can_isolate(options) else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._worker:
            self._worker.close()

    def execute(self, number: int, progress: Progress = silent) -> Outcome:
        planned = self._plans[number]
        with Record(self._engine.store(planned.tracking), planned.name, "run", self._parent) as record:
            try:
                result, failure = self._result(number, record, progress), None
            except (Exception, SystemExit) as error:
                result, failure = None, as_failure(error)
                # Its frames hold the failed method's arrays.
                traceback.clear_frames((failure.__cause__ or error).__traceback__)
            record.end(str(failure or ""))
        return Outcome(planned.full_name, result, failure, record)

    def _result(self, number: int, record: Record, progress: Progress) -> Result:
        planned = self._plans[number]
        if planned.refusal:
            raise planned.refusal
        run = planned.run or Run.from_options(planned.options, self._engine.registry)
        record.log(options_entries(run.config()))
        if planned.folder:
            require_run_folder(planned.folder, scores=run.save_scores)
        if self._worker:
            result = self._worker.result(number, progress, run.time_limit, planned.folder)
        elif run.time_limit:
            raise InputError("time_limit needs a worker process, which these objects cannot be given here. Drop it.")
        else:
            result = self._engine.result(run, progress, planned.folder)
        if planned.folder:
            write_run(planned.folder, result)
        if planned.folder and planned.tracking.enabled:
            record.log(result_entries(result, planned.folder))
        return result


def single_run(engine: Engine, options: Options, *, always_saved: bool) -> PlannedRun:
    run = Run.from_options(options, engine.registry)
    if (run.focus, run.margin, run.networks) != (None, Run.margin, NetworkOptions()):
        raise InputError("focus, margin and networks.* belong to a sweep, and this is one run.")
    folder = output_folder(run.output, run.name) if always_saved or run.needs_folder else None
    return PlannedRun(name=run.name, options=options, run=run, folder=folder, tracking=run.tracking)


def execute_alone(engine: Engine, planned: PlannedRun, progress: Progress = silent) -> Outcome:
    """In this process, unless it has a time limit: there is no other run to protect."""
    if planned.run and not planned.run.baseline:
        engine.memo = None
    with Executor(engine, [planned], isolated=False) as executor:
        return executor.execute(0, progress)


def execute_in_turn(engine: Engine, plans: Sequence[PlannedRun], parent: Parent) -> list[Outcome]:
    with Executor(engine, plans, parent) as executor:
        return [executor.execute(number) for number in range(len(plans))]
