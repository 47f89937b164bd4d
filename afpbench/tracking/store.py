"""An MLflow store and an experiment in it: opening it, and reading its runs."""

from __future__ import annotations

import logging
import os
import re
import shlex
import socket
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlparse

import platformdirs

from ..errors import InputError
from .entries import ARTIFACTS, ERROR_TAG, EXPERIMENT_TAGS, KIND_TAG, PARENT_TAG, PROCESS_TAG
from .failures import TrackingError, Unreachable, diagnose, without_password

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment, Run

    from ..evaluation.results.result import Result

log = logging.getLogger(__name__)
# A ? starts options only if what follows looks like them; else it is part of a folder's name.
_SQLITE = re.compile(r"sqlite(?:\+pysqlite)?:///(?P<path>.+?)(?P<options>\?\w+=[^/]*|)", re.DOTALL)
_VARIABLE = "MLFLOW_TRACKING_URI"
_OURS = f"tags.`{KIND_TAG}` != ''"
# In the name of an experiment that holds the runs from before the store was moved.
_FORMER = " (moved "
_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "GIT_PYTHON_REFRESH": "quiet",
    # With MLflow's own values, a server that is down would be waited for a quarter of an hour.
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "PGCONNECT_TIMEOUT": "10",
    # A kept connection would be shared with forked processes, and go on writing to a file that was moved.
    "MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool",
}


def set_mlflow_defaults() -> None:
    """Keep MLflow quiet and off the internet. Its settings are environment variables, and the user's come first."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


class Store:
    """Making one opens nothing. A SQLite store has a `database` file, and `artifacts` beside it."""

    def __init__(self, uri: str | None = None, experiment: str | None = None):
        set_mlflow_defaults()
        given = bool(uri)
        self.uri = uri = uri or os.environ.get(_VARIABLE) or "sqlite:///mlflow.db"
        self.database: Path | None = None
        if sqlite := _SQLITE.fullmatch(uri):
            # %20 is a space only if the disk says so: MLflow writes its URIs that way, and people do not.
            forms = (Path(form).expanduser().absolute() for form in (sqlite["path"], unquote(sqlite["path"])))
            self.database = max(forms, key=lambda path: [*map(os.path.exists, (path, path.parent))])
            self.uri, self._options = f"sqlite:///{self.database.as_posix()}{sqlite['options']}", sqlite["options"][1:]
        elif uri.startswith(("file:", "sqlite")) or not ("://" in uri or uri == "databricks" or uri.startswith("arn:")):
            remedy = "Use sqlite:///FILE.db or http://HOST:PORT" + ("." if given else ", there or as tracking.uri.")
            raise InputError(f"{'tracking.uri' if given else _VARIABLE} '{self}' is no database or server. {remedy}")
        elif not find_spec("psycopg"):  # SQLAlchemy 2.1 made that driver its default.
            self.uri = uri.replace("postgresql://", "postgresql+psycopg2://", 1)
        self.artifacts = self.database and self.database.parent / ARTIFACTS
        self.experiment = experiment or os.environ.get("MLFLOW_EXPERIMENT_NAME") or "afpbench"
        #: The last time that it was unreachable, and the error.
        self.outage: tuple[float, Unreachable] | None = None
        self._is_database_server = self.uri.startswith(("postgresql", "mysql", "mssql"))

    def __str__(self) -> str:
        return without_password(self.uri)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn whatever MLflow raises into a TrackingError with a remedy."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            problem = diagnose(error)
            raise type(problem)(without_password(f"MLflow at {self} failed: {problem}")) from error

    def open(self, scratch: Path | None = None) -> MlflowClient:
        """A client for writing. With `scratch`, one for reading, which leaves a SQLite store as it is."""
        from . import migration

        if self._is_database_server:
            migration.prepare_server(self.uri)
        elif self.database and not scratch:
            migration.prepare_file(self.database)
        elif self.database and scratch and not migration.is_current(self.database):
            return Store(f"sqlite:///{migration.current_copy(self.database, scratch)}").client()
        return self.client()

    def client(self) -> MlflowClient:
        """Of a store that has been opened."""
        from mlflow import MlflowClient

        from .migration import sqlite_url

        return MlflowClient(sqlite_url(self.database, self._options) if self.database else self.uri)

    def require_existing(self) -> None:
        if self.database and not self.database.exists():
            raise InputError("no MLflow store is here. Run afpbench first, or set tracking.uri.", self.database)

    def find_experiment(self, client: MlflowClient) -> Experiment | None:
        experiment = client.get_experiment_by_name(self.experiment)
        if experiment and experiment.lifecycle_stage == "deleted":
            raise TrackingError(
                f"the experiment '{experiment.name}' was deleted. Choose another with tracking.experiment=NAME, or "
                f"restore it: MLFLOW_TRACKING_URI={shlex.quote(client.tracking_uri)} mlflow experiments restore "
                f"--experiment-id {experiment.experiment_id}"
            )
        return experiment

    def own_experiments(self, client: MlflowClient) -> list[Experiment]:
        """The experiment, if it exists; then those with its runs from before the store was moved, the latest first."""
        former = _pages(client.search_experiments, filter_string=f"name LIKE '%{_FORMER}%'")
        own = [
            self.find_experiment(client),
            *(each for each in former if each.name.startswith(self.experiment + _FORMER)),
        ]
        return list(filter(None, own))

    def experiment_id(self, client: MlflowClient) -> str:
        """The experiment is created if it is new, or if its files would go to where the store no longer is."""
        if experiment := self.find_experiment(client):
            if not self.former_artifacts(client, experiment):
                return experiment.experiment_id
            name = f"{self.experiment}{_FORMER}{datetime.now():%Y-%m-%d %H:%M:%S})"
            client.rename_experiment(experiment.experiment_id, name)
            moved = "%s was moved or copied. Its runs so far are now in the experiment '%s'."
            log.warning(f"{moved} `afpbench compare` and `afpbench ui` still have them.", self, name)
        try:
            return client.create_experiment(self.experiment, self._artifact_location(), EXPERIMENT_TAGS)
        except Exception:
            if experiment := self.find_experiment(client):  # Another process was first.
                return experiment.experiment_id
            raise

    def former_artifacts(self, client: MlflowClient, experiment: Experiment) -> Path | None:
        """MLflow's path for the experiment's files, if they have come along from there. It cannot be changed."""
        from urllib.request import url2pathname

        address = urlparse(experiment.artifact_location)
        former = Path(url2pathname(address.path))
        if not (self.artifacts and address.scheme == "file") or former.resolve() == self.artifacts.resolve():
            return None
        runs = client.search_runs([experiment.experiment_id], _OURS, max_results=100)
        is_gone = bool(runs) and former.name == ARTIFACTS and not os.path.isdir(former)  # noqa: PTH112 (never raises)
        return former if is_gone or any((self.artifacts / run.info.run_id).is_dir() for run in runs) else None

    def _artifact_location(self) -> str | None:
        if self.artifacts:
            return self.artifacts.as_uri()
        if not self._is_database_server:
            return None
        # A database holds no files, and MLflow would put everyone's into ./mlruns of whoever ran first.
        if root := os.environ.get("MLFLOW_DEFAULT_ARTIFACT_ROOT"):
            return root if ":/" in root else Path(root).expanduser().absolute().as_uri()
        folder = platformdirs.user_data_path("afpbench") / ARTIFACTS
        remedy = "For one that others share, set MLFLOW_DEFAULT_ARTIFACT_ROOT to a common folder before its first run."
        log.warning("the new experiment '%s' keeps its files in %s. %s", self.experiment, folder, remedy)
        return folder.as_uri()

    def results(self, references: Iterable[str] = ()) -> list[Result]:
        """Finished runs by id, name, label or sweep; with no reference, all of the experiment's, oldest first.

        A run that cannot be read is left out with a warning, unless a reference names that very run.
        """
        self.require_existing()
        references, results = list(references), []
        with self.explained(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            client = self.open(Path(scratch))
            searched = _pages(client.search_experiments) if references else self.own_experiments(client)
            ids = [experiment.experiment_id for experiment in searched]
            runs = sorted(_pages(client.search_runs, ids, _OURS) if ids else [], key=lambda run: run.info.start_time)
            chosen = [run for reference in references for run in _referenced(runs, reference)]
            if not (chosen := chosen or list(filter(_is_result, runs))):
                raise InputError(f"the experiment '{self.experiment}' at {self} has no finished run.")
            for run in chosen:
                try:
                    results.append(self._result(client, run, scratch))
                except InputError as error:
                    text = f"the MLflow run '{run.info.run_name}' ({run.info.run_id}) cannot be read"
                    if _names(run) & set(references):
                        raise InputError(f"{text}: {error}") from None
                    log.warning("%s, and is left out: %s", text, error)
        if not results:
            raise InputError(f"none of the runs at {self} can be read. Move {ARTIFACTS}/ along with a database.")
        return results

    def _result(self, client: MlflowClient, run: Run, scratch: str) -> Result:
        # Not above, so that the logging process starts without the rest of afpbench.
        from ..report.folders.run_folder import RESULT, read_result

        # In a store that was moved, MLflow still has the old path.
        if self.artifacts and (beside := self.artifacts / run.info.run_id / "artifacts").is_dir():
            return read_result(beside / RESULT)
        try:
            file = Path(client.download_artifacts(run.info.run_id, RESULT, tempfile.mkdtemp(dir=scratch)))
        except Exception as error:
            if isinstance(diagnose(error), Unreachable):
                raise
            where = without_password(run.info.artifact_uri)
            raise InputError(f"{where} has no {RESULT} to fetch. Run it again, or delete it in MLflow.") from None
        return read_result(file)


def mark_killed(client: MlflowClient, experiment_id: str) -> None:
    """End the runs whose process on this machine is gone."""
    import psutil  # Not above, where it would delay the start of the logging process.

    for run in client.search_runs([experiment_id], "attributes.status = 'RUNNING'"):
        host, _, pid = run.data.tags.get(PROCESS_TAG, "").rpartition(":")
        is_gone = host == socket.gethostname() and not psutil.pid_exists(int(pid))
        # It may have ended well since the search.
        if is_gone and client.get_run(run.info.run_id).info.status == "RUNNING":
            with suppress(Exception):  # It may be another user's.
                client.set_tag(run.info.run_id, ERROR_TAG, "afpbench was killed before the run ended.")
                client.set_terminated(run.info.run_id, "KILLED")


def _pages(search: Callable[..., Any], *arguments: Any, **options: Any) -> Iterator[Any]:
    yield from (page := search(*arguments, **options))
    while page.token:
        yield from (page := search(*arguments, **options, page_token=page.token))


def _names(run: Run) -> set[str]:
    return {run.info.run_id, run.info.run_name, run.data.params.get("label", "")} - {""}


def _is_result(run: Run) -> bool:
    return run.data.tags[KIND_TAG] == "run" and run.info.status == "FINISHED"


def _referenced(runs: list[Run], reference: str) -> list[Run]:
    named = [run for run in runs if reference in _names(run)]
    if not named:
        raise InputError(f"'{reference}' is neither a folder nor the id or name of an MLflow run. Check tracking.uri.")
    latest = ([run for run in named if _is_result(run)] or named)[-1].info
    family = [run for run in runs if latest.run_id in (run.info.run_id, run.data.tags.get(PARENT_TAG))]
    if not (finished := list(filter(_is_result, family))):
        raise InputError(f"the MLflow run '{reference}' has no finished result (it is {latest.status}).")
    return finished
