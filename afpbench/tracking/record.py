"""One run in MLflow, from its start to its end. A thread makes the calls, so MLflow loads while the run is computed."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

from ..evaluation.results.result import FORMAT, Result
from ..report.comparison import Comparison
from . import content
from .failures import TrackingError, Unreachable
from .store import Store, mark_killed

log = logging.getLogger(__name__)
# So that a sweep does not wait in each of its runs for a server that is down.
_SECONDS_BEFORE_NEXT_TRY = 300
# A child that was forked during a call would inherit locks that nobody releases.
_calling = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_calling.acquire, after_in_parent=_calling.release, after_in_child=_calling.release)


class Record:
    """Only `id`, `finish` and `fail` wait for the store. If it fails, the work goes on, and `finish` says why.

    Without a store, nothing is logged. As a context manager, it marks the run if an exception passes.
    """

    def __init__(self, store: Store | None, name: str, kind: str, parent: str | None = None):
        self._store, self._id, self._ended = store, "", False
        self._problem: TrackingError | None = None
        self._thread = ThreadPoolExecutor(1, "afpbench-mlflow")
        self._started = store and self._thread.submit(self._call, store, self._start, store, name, kind, parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error:
            self.fail(str(error) or repr(error), "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")

    @property
    def id(self) -> str:
        """Empty if there is no run."""
        if self._started:
            self._started.result()
        return self._id

    def log_options(self, config: Mapping[str, Any]) -> None:
        self._log(content.of_options, config)

    def log_result(self, result: Result, folder: Path) -> None:
        """`folder` is the finished output folder, which must stay as it is until `finish` returns."""
        self._log(content.of_result, result, folder)

    def log_comparison(self, comparison: Comparison, files: Iterable[Path]) -> None:
        self._log(content.of_comparison, comparison, files)

    def log_files(self, files: Iterable[Path]) -> None:
        self._log(lambda: content.Entries(files=list(files)))

    def finish(self) -> str | None:
        """Mark the run finished; return an error if MLflow does not have all of it."""
        self.fail("", "FINISHED")
        again = "The results are in the output folder. Once that is mended, the same command logs them."
        return f"{self._problem}\n{again}" if self._problem else None

    def fail(self, cause: str, status: str = "FAILED") -> None:
        if self._store and not self._ended:
            self._thread.submit(self._call, self._store, self._end, status, cause)
        self._ended = True
        self._thread.shutdown()

    def _log(self, entries_of: Callable[..., content.Entries], *arguments: Any) -> None:
        if self._store:
            self._thread.submit(self._call, self._store, self._write, entries_of(*arguments))

    def _call(self, store: Store, step: Callable[..., None], *arguments: Any) -> None:
        if store.outage and time.monotonic() < store.outage[0] + _SECONDS_BEFORE_NEXT_TRY:
            self._problem = self._problem or store.outage[1]
            return
        try:
            with _calling, store.explained():
                step(*arguments)
        except TrackingError as problem:
            store.outage = (time.monotonic(), problem) if isinstance(problem, Unreachable) else None
            if not self._problem:
                self._problem = problem
                log.warning("%s\nThe results will still be written to the output folder.", problem)

    def _start(self, store: Store, name: str, kind: str, parent: str | None) -> None:
        tags = {content.KIND_TAG: kind, "afpbench.format": str(FORMAT), "mlflow.source.name": "afpbench"}
        tags |= {content.PROCESS_TAG: f"{socket.gethostname()}:{os.getpid()}"}
        tags |= {content.PARENT_TAG: parent} if parent else {}
        self._client = store.open()
        experiment = store.experiment_id(self._client)
        mark_killed(self._client, experiment)
        self._id = self._client.create_run(
            experiment, None, tags, content.as_text(name, content.LONGEST_KEY)
        ).info.run_id

    def _write(self, entries: content.Entries) -> None:
        from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, RunTag

        if self._problem:
            return
        metrics = [Metric(key, value, int(time.time() * 1000), 0) for key, value in entries.metrics.items()]
        params = [Param(*item) for item in entries.params.items()]
        self._client.log_batch(self._id, metrics, params, [RunTag(*tag) for tag in entries.tags.items()], True)
        if entries.dataset:
            inputs = [DatasetInput(Dataset(**entries.dataset), [InputTag("mlflow.data.context", "eval")])]
            try:
                self._client.log_inputs(self._id, inputs)
            except Exception:  # MLflow fails if another run adds the same new dataset at that moment.
                self._client.log_inputs(self._id, inputs)
        for path in entries.files:
            self._client.log_artifact(self._id, str(path))
        for name, text in entries.texts.items():
            self._client.log_text(self._id, text, name)

    def _end(self, status: str, cause: str) -> None:
        if self._problem and status == "FINISHED":
            status, cause = "FAILED", str(self._problem)
        if self._id:
            if cause:
                self._client.set_tag(self._id, content.ERROR_TAG, content.as_text(cause), synchronous=True)
            self._client.set_terminated(self._id, status)
