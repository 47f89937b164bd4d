"""Showing a store in MLflow's UI."""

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

import psutil

from ..errors import InputError
from .entries import EXPERIMENT_TAGS, KIND_TAG
from .failures import TrackingError, without_password
from .saved_view import VIEW, view_tags
from .store import Store, mark_killed

log = logging.getLogger(__name__)
_LOOPBACK, FIRST_PORT = "127.0.0.1", 5000
_NOT_NEEDED = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_ENABLE_AI_GATEWAY": "false"}


@contextmanager
def serving(store: Store, port: int | None) -> Iterator[tuple[str, subprocess.Popen[bytes] | None]]:
    """The address of the table of runs, and the server on loopback, unless the store has a UI of its own."""
    from . import migration

    if store.uri.startswith("databricks"):
        raise InputError("Databricks has its own UI. Open the experiment in your workspace.")
    store.require_existing()
    if store.uri.startswith(("http://", "https://")):
        yield str(store).replace(":***@", "@").rstrip("/") + _save_view(store)[1], None
        return
    port = free_port(port)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if store.database and not migration.is_writable(store.database):
            log.warning("%s is read-only, so the UI shows a copy. Changes made in it are not kept.", store)
            with store.explained():
                store = Store(f"sqlite:///{migration.current_copy(store.database, Path(scratch))}", store.experiment)
        url, page = _save_view(store)
        with _server(url, port, Path(scratch, "server.log")) as server:
            yield f"http://{_LOOPBACK}:{port}{page}", server


def _save_view(store: Store) -> tuple[str, str]:
    """The store's URL for MLflow, and the page to open."""
    with store.explained():
        experiment = store.find_experiment(client := store.open())
    if experiment is None:
        log.warning("%s has no experiment '%s'. Name yours with tracking.experiment=NAME.", store, store.experiment)
        return client.tracking_uri, "/#/experiments"
    if (former := store.former_artifacts(client, experiment)) and not former.exists():
        link = shlex.join(["ln", "-s", str(store.artifacts), str(former)])
        log.warning("the store was moved, and MLflow's UI looks for its files in the old place. To see them: %s", link)
    page = f"/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning"
    try:
        with store.explained():
            mark_killed(client, experiment.experiment_id)
            runs = client.search_runs([experiment.experiment_id], f"tags.`{KIND_TAG}` = 'run'", max_results=200)
            view = view_tags(sorted({name for run in runs for name in run.data.metrics}))
            for key, value in (EXPERIMENT_TAGS | experiment.tags | view).items():
                if experiment.tags.get(key) != value:
                    client.set_experiment_tag(experiment.experiment_id, key, value)
        page += f"&viewStateShareKey={VIEW}"
    except TrackingError as error:
        log.warning("the view with afpbench's columns and charts was not saved. %s", error)
    return client.tracking_uri, page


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
