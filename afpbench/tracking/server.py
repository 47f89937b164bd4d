"""Showing a store in MLflow's UI."""

from __future__ import annotations

import logging
import os
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import psutil

from ..errors import InputError, counted
from .entries import EXPERIMENT_TAGS, KIND_TAG
from .failures import TrackingError, without_password
from .saved_view import COMPARABLE_TAG, comparable_tags, view_text
from .store import Store, mark_killed

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment, RunData

log = logging.getLogger(__name__)
_LOOPBACK, FIRST_PORT = "127.0.0.1", 5000
_MOST_VIEWS = 12
_UNKNOWN = {"organism": "data", "seed": "?"}
_NOT_NEEDED = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_ENABLE_AI_GATEWAY": "false"}


class Page(NamedTuple):
    address: str
    #: For a saved view, what its runs have in common.
    title: str = ""


@contextmanager
def serving(store: Store, port: int | None) -> Iterator[tuple[list[Page], subprocess.Popen[bytes] | None]]:
    """The tables of runs, the latest first; and the server on loopback, unless the store has a UI of its own."""
    from . import migration

    if store.uri.startswith(("databricks", "arn:")):
        raise InputError("Databricks and SageMaker have their own UI. Open the experiment there.")
    store.require_existing()
    if store.uri.startswith(("http://", "https://")):
        yield _pages(store, str(store).replace(":***@", "@").rstrip("/")), None
        return
    port = free_port(port)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if store.database and not migration.is_writable(store.database):
            log.warning("%s is read-only, so the UI shows a copy. Changes made in it are not kept.", store)
            with store.explained():
                store = Store(f"sqlite:///{migration.current_copy(store.database, Path(scratch))}", store.experiment)
        pages = _pages(store, f"http://{_LOOPBACK}:{port}")
        with _server(store.client().tracking_uri, port, Path(scratch, "server.log")) as server:
            yield pages, server


def _pages(store: Store, origin: str) -> list[Page]:
    with store.explained():
        experiments = store.own_experiments(client := store.open())
    if not experiments:
        log.warning("%s has no experiment '%s'. Name yours with tracking.experiment=NAME.", store, store.experiment)
        return [Page(f"{origin}/#/experiments")]
    return [page for experiment in experiments for page in _pages_of(store, client, experiment, origin)]


def _pages_of(store: Store, client: MlflowClient, experiment: Experiment, origin: str) -> list[Page]:
    with store.explained():
        former = store.former_artifacts(client, experiment)
    if former and not former.exists():
        link = "mkdir -p {}; ln -s {} {}".format(*map(shlex.quote, map(str, (former.parent, store.artifacts, former))))
        log.warning("the store was moved, and MLflow's UI looks for its files in the old place. To see them: %s", link)
    page, views = f"{origin}/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning", {}
    try:
        with store.explained():
            mark_killed(client, experiment.experiment_id)
            views = _save_views(client, experiment)
    except TrackingError as error:
        log.warning("the views with afpbench's columns and charts were not saved. %s", error)
    moved = experiment.name.removeprefix(store.experiment)
    pages = [Page(f"{page}&viewStateShareKey={key}", title + moved) for key, title in views.items()]
    return pages or [Page(page, f"Runs{moved}" if moved else "")]


def _save_views(client: MlflowClient, experiment: Experiment) -> dict[str, str]:
    """Returns their titles, by their keys."""
    sets: dict[str, list[RunData]] = {}
    finished = f"tags.`{KIND_TAG}` = 'run' AND attributes.status = 'FINISHED'"
    for run in client.search_runs([experiment.experiment_id], finished):
        if COMPARABLE_TAG not in (data := run.data).tags:  # An earlier release logged it.
            data.tags.update(added := comparable_tags(data.params, data.tags, data.metrics))
            for key, value in added.items():
                client.set_tag(run.info.run_id, key, value)
        sets.setdefault(data.tags[COMPARABLE_TAG], []).append(data)
    titles, tags = {}, EXPERIMENT_TAGS | experiment.tags
    for number, runs in enumerate(list(sets.values())[:_MOST_VIEWS]):
        key, latest = f"afpbench-{number + 1}" if number else "afpbench", runs[0].params | runs[0].tags
        name = "{organism} ({branches}), protocol={protocol} split={split} seed={seed}".format_map(_UNKNOWN | latest)
        titles[key] = f"{counted(len(runs), 'run')} on {name}"
        metrics = sorted({name for run in runs for name in run.metrics})
        tags[f"mlflow.sharedViewState.{key}"] = view_text(name[:200], latest, metrics)
    for key, value in tags.items() - experiment.tags.items():
        client.set_experiment_tag(experiment.experiment_id, key, value)
    return titles


def free_port(named: int | None) -> int:
    """The named port, or else the first free one from 5000, which macOS itself takes."""
    for port in [named] if named else range(FIRST_PORT, FIRST_PORT + 100):
        # On macOS, binding to loopback succeeds even if another program listens on all addresses.
        if not _is_listening(port):
            with suppress(OSError), socket.create_server((_LOOPBACK, port)):
                return port
    raise InputError(f"port {port} is taken, or closed to this user. Set another with port=N.")


@contextmanager
def _server(url: str, port: int, output: Path) -> Iterator[subprocess.Popen[bytes]]:
    # In the environment, since other users can read a command line, and a database's address may hold a password.
    environment = {**_NOT_NEEDED, **os.environ, "MLFLOW_BACKEND_STORE_URI": url}
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host", _LOOPBACK, "--port", str(port)]
    command += ["--workers", "1", "--uvicorn-opts", "--log-level error"]
    with output.open("wb") as file, subprocess.Popen(command, env=environment, stdout=file, stderr=file) as server:
        try:
            while server.poll() is None and not _is_listening(port):
                time.sleep(0.1)
            if server.poll() is None:
                yield server
            if server.poll():
                raise TrackingError(without_password(f"MLflow's server stopped: {output.read_text()[-500:]}"))
        finally:
            # MLflow's command leaves the serving to a process below it.
            with suppress(psutil.NoSuchProcess):
                for process in (family := [*psutil.Process(server.pid).children(True), psutil.Process(server.pid)]):
                    process.terminate()
                psutil.wait_procs(family, timeout=5)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0
