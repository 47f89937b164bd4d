"""One run in MLflow, from its start to its end. A thread makes the calls in turn, while the work goes on."""

from __future__ import annotations

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, Self

from .entries import ERROR_TAG, FORMAT, KIND_TAG, LONGEST_KEY, PARENT_TAG, PROCESS_TAG, Entries, as_text
from .failures import TrackingError, Unreachable
from .process import call
from .store import Store, mark_killed

log = logging.getLogger(__name__)
# So that a sweep does not wait in each of its runs for a server that is down.
_SECONDS_BEFORE_NEXT_TRY = 300
# A child that was forked during a call would inherit locks that nobody releases.
_calling = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_calling.acquire, after_in_parent=_calling.release, after_in_child=_calling.release)


@cache
def _thread_of(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, "afpbench-mlflow")


class Record:
    """Only `id` and `finish` wait for the store. If it fails, the work goes on, and `finish` says why.

    Without a store, nothing is logged. As a context manager, it marks the run if an exception passes.
    """

    def __init__(self, store: Store | None, name: str = "", kind: str = "run", parent: Parent = None):
        self._store, self._id, self._ended = store, "", False
        self._problem: TrackingError | None = None
        self._pending: list[Future[object]] = []
        self._in_turn(self._start, name, kind, parent, _now())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error:
            self.end(str(error) or repr(error), "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
            self.finish()

    @property
    def id(self) -> str:
        """Empty if there is no run."""
        self._wait()
        return self._id

    def log(self, entries: Entries) -> None:
        """Its files must stay as they are until `finish` returns."""
        self._in_turn(lambda: self._problem or self._call(_write, self._id, entries))

    def end(self, cause: str = "", status: str = "") -> None:
        """With a cause, the run has failed. Only the first call counts."""
        if not self._ended:
            self._in_turn(self._end, cause, status, _now())
        self._ended = True

    def finish(self) -> str | None:
        """End the run, and wait. Returns an error if MLflow does not have all of it."""
        self.end()
        self._wait()
        again = "The results are in the output folder. Once that is mended, the same command logs them."
        return f"{self._problem}\n{again}" if self._problem else None

    def _wait(self) -> None:
        while self._pending:
            self._pending.pop(0).result()

    def _in_turn(self, step: Callable[..., object], *arguments: Any) -> None:
        if self._store:
            self._pending.append(_thread_of(os.getpid()).submit(step, *arguments))

    def _start(self, name: str, kind: str, parent: Parent, started: int) -> None:
        tags = {KIND_TAG: kind, "afpbench.format": str(FORMAT), "mlflow.source.name": "afpbench"}
        tags[PROCESS_TAG] = f"{socket.gethostname()}:{os.getpid()}"
        if parent_id := parent._id if isinstance(parent, Record) else parent:
            tags[PARENT_TAG] = parent_id
        self._id = self._call(_create, as_text(name, LONGEST_KEY), tags, started) or ""

    def _end(self, cause: str, status: str, ended: int) -> None:
        cause = cause or str(self._problem or "")
        if self._id:
            self._call(_terminate, self._id, status or ("FAILED" if cause else "FINISHED"), as_text(cause), ended)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        store = self._store
        assert store
        if store.outage and time.monotonic() < store.outage[0] + _SECONDS_BEFORE_NEXT_TRY:
            self._problem = self._problem or store.outage[1]
            return None
        try:
            with _calling:
                return call(function, store, *arguments)
        except TrackingError as problem:
            store.outage = (time.monotonic(), problem) if isinstance(problem, Unreachable) else None
            if not self._problem:
                self._problem = problem
                log.warning("%s\nThe results will still be written to the output folder.", problem)


#: The sweep that a run belongs to, or its id.
Parent = Record | str | None


def _now() -> int:
    return int(time.time() * 1000)


def _create(store: Store, name: str, tags: dict[str, str], started: int) -> str:
    experiment = store.experiment_id(client := store.open())
    mark_killed(client, experiment)
    return client.create_run(experiment, started, tags, name).info.run_id


def _write(store: Store, run: str, entries: Entries) -> None:
    from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, RunTag

    client = store.client()
    metrics = [Metric(key, value, _now(), 0) for key, value in entries.metrics.items()]
    params = [Param(*item) for item in entries.params.items()]
    client.log_batch(run, metrics, params, [RunTag(*tag) for tag in entries.tags.items()], synchronous=True)
    if entries.dataset:
        inputs = [DatasetInput(Dataset(**entries.dataset), [InputTag("mlflow.data.context", "eval")])]
        try:
            client.log_inputs(run, inputs)
        except Exception:  # MLflow fails if another run adds the same new dataset at that moment.
            client.log_inputs(run, inputs)
    for path in entries.files:
        client.log_artifact(run, str(path))
    for name, text in entries.texts.items():
        client.log_text(run, text, name)


def _terminate(store: Store, run: str, status: str, cause: str, ended: int) -> None:
    client = store.client()
    if cause:
        client.set_tag(run, ERROR_TAG, cause, synchronous=True)
    client.set_terminated(run, status, ended)
