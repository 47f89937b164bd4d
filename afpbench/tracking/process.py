"""A process that makes a command's calls to MLflow.

MLflow takes seconds to import, and in a thread it would hold Python's lock for all of them. A process that is started
first has it ready when the run ends.
"""

from __future__ import annotations

import gc
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import AfpbenchError
from .failures import TrackingError
from .store import Store, set_mlflow_defaults

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import main; main()"
#: By the id of the process that started it, since a fork must not use it.
_started: dict[int, subprocess.Popen[bytes]] = {}


@contextmanager
def logging_process(wanted: bool) -> Iterator[None]:
    """Within it, `call` goes to that process."""
    if not wanted or "mlflow" in sys.modules or os.environ.get("AFPBENCH_IN_PROCESS"):
        yield
        return
    command = [sys.executable, "-c", _PROGRAM, *sys.path]
    # MLflow imports NumPy and SciPy, whose threads would spin for nothing.
    variables, pipe = os.environ | {"OPENBLAS_NUM_THREADS": "1"}, subprocess.PIPE
    # In a group of its own, it outlives Ctrl-C and can mark the run. It ends when its input does.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=variables, process_group=0) as process:
        _started[os.getpid()] = process
        try:
            yield
        finally:
            del _started[os.getpid()]
            process.kill()
            with suppress(OSError):
                process.communicate()


def call(function: Callable[..., Any], store: Store, *arguments: Any) -> Any:
    """`function(store, *arguments)`, in the logging process if there is one. Only one thread may call at a time."""
    if not ((process := _started.get(os.getpid())) and process.stdin and process.stdout):
        with store.explained():
            return function(store, *arguments)
    try:
        pickle.dump((function, store, *arguments), process.stdin)
        process.stdin.flush()
        reply = pickle.load(process.stdout)
    except (OSError, EOFError, ValueError):
        raise TrackingError("the process that logs to MLflow has ended. AFPBENCH_IN_PROCESS=1 does without.") from None
    if isinstance(reply, AfpbenchError):
        raise reply
    return reply


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # It has the whole run's time, and a solver's threads all wait for one that has lost its core.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What MLflow's plugins print must not get into the replies.
    logging.getLogger("afpbench").addHandler(handler := logging.StreamHandler())
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    set_mlflow_defaults()
    # The import makes hardly any garbage, and looking for it would take a quarter of its time.
    gc.disable()
    with suppress(ImportError):  # The first call then says what is wrong.
        from . import migration  # noqa: F401
    with suppress(EOFError, OSError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                reply = call(*request)
            except AfpbenchError as error:
                reply = error
            pickle.dump(reply, replies)
            replies.flush()
            if not gc.isenabled():  # The first call imports the store's code.
                gc.freeze()
                gc.enable()
