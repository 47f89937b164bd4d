"""A process that computes a sweep's runs in turn, so that no run can take the sweep down with it.

It keeps the data and cached work from run to run, and is replaced when it dies. Runs that are given in words get
a new interpreter. Runs that hold the caller's objects, such as a notebook's class, get a fork of the caller.
"""

from __future__ import annotations

import faulthandler
import json
import logging
import os
import re
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

import psutil

from ...errors import AfpbenchError, InputError, PluginError
from ...evaluation.results.result import Result
from ...plugin_api.plugin_errors import describe, is_not_the_plugins
from ..engine import Engine, Progress
from ..run import Run

Options = Mapping[str, Any]

# Once these have started a GPU or their threads, they fail in a fork.
_UNSAFE_TO_FORK = ("torch", "jax", "tensorflow", "cupy", "numba.np.ufunc.omppool")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import main; main(*map(int, sys.argv[1:3]))"
_SECONDS_BETWEEN_CHECKS, _SECONDS_TO_EXIT = 0.2, 5


def can_isolate(runs: Sequence[Options]) -> bool:
    can_fork = sys.platform == "linux" and not any(name in sys.modules for name in _UNSAFE_TO_FORK)
    return os.name == "posix" and (can_fork or _are_words(runs))


def _are_words(runs: Sequence[Options]) -> bool:
    try:
        json.dumps(runs, default=os.fspath)
    except TypeError:
        return False
    return True


def as_failure(error: BaseException) -> AfpbenchError:
    """Whatever stopped a run, as an error that can be shown without a traceback."""
    if isinstance(error, AfpbenchError):
        return error
    failure = AfpbenchError(f"out of memory. {error}" if isinstance(error, MemoryError) else describe(error))
    failure.__cause__ = error
    return failure


class Worker:
    """The caller's side. The process starts with the first run, and `close` ends it."""

    def __init__(self, engine: Engine, runs: Sequence[Options]):
        self._engine, self._runs = engine, runs
        self._process: psutil.Process | None = None

    def result(self, number: int, progress: Progress, time_limit: float | None, folder: Path | None) -> Result:
        try:
            process = self._process or self._start()
            self._connection.send((number, folder))
            reply = self._reply(process, progress, time_limit)
        except (EOFError, ConnectionError):
            raise PluginError(self._cause_of_death()) from None
        except BaseException:
            self.close(patience=0)
            raise
        if isinstance(reply, AfpbenchError):
            raise reply
        return reply

    def close(self, patience: float = _SECONDS_TO_EXIT) -> int | None:
        """End the process and any that it started. Returns its exit status, if it ended by itself."""
        process, self._process = self._process, None
        if process is None:
            return None
        self._connection.close()
        self._crash_log.close()
        try:
            return process.wait(patience)
        except psutil.TimeoutExpired:
            process.kill()
            process.wait()
            return None
        finally:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)

    def _start(self) -> psutil.Process:
        """In a session of its own, so that Ctrl-C reaches only the caller, and all its children can be ended too."""
        self._connection, theirs = Pipe()
        self._crash_log = tempfile.TemporaryFile()  # noqa: SIM115
        files, in_words = (theirs.fileno(), self._crash_log.fileno()), _are_words(self._runs)
        try:
            if in_words:
                command = [sys.executable, "-c", _PROGRAM, *map(str, [*files, *sys.path])]
                self._process = psutil.Popen(command, pass_fds=files, start_new_session=True)
            else:
                # From a new thread: OpenMP hangs in the fork of a thread that has used it.
                with ThreadPoolExecutor(1) as thread:
                    self._process = psutil.Process(thread.submit(self._fork, theirs).result())
        except OSError as error:
            raise AfpbenchError(f"cannot start a process ({error}). Set AFPBENCH_IN_PROCESS=1 to do without.") from None
        finally:
            theirs.close()
        if in_words:
            self._connection.send((self._engine, self._runs))
        return self._process

    def _fork(self, theirs: Connection) -> int:
        _flush()
        if pid := os.fork():
            return pid
        try:
            os.setsid()
            self._connection.close()
            _serve(theirs, self._crash_log.fileno(), self._engine, self._runs)
        finally:
            os._exit(0)

    def _reply(self, process: psutil.Process, progress: Progress, time_limit: float | None) -> Result | AfpbenchError:
        deadline = None
        while deadline is None or time.monotonic() < deadline:
            if not self._connection.poll(_SECONDS_BETWEEN_CHECKS):
                # The connection stays open for as long as a child of the dead process lives.
                if process.status() == psutil.STATUS_ZOMBIE and not self._connection.poll():
                    raise EOFError
                continue
            match self._connection.recv():
                case "loaded":
                    deadline = time_limit and time.monotonic() + time_limit
                case "progress", text:
                    progress(text)
                case "log", name, level, text:
                    logging.getLogger(name).log(level, "%s", text)
                case "reply", reply:
                    return reply
        raise AfpbenchError(f"stopped at its time limit of {time_limit:g} s. Raise time_limit to let it finish.")

    def _cause_of_death(self) -> str:
        self._crash_log.seek(0)
        stack = self._crash_log.read().decode(errors="replace")
        status = self.close()
        if status is None or status >= 0:
            return f"its process ended before the run did, with the exit status {status}."
        if status == -signal.SIGKILL:
            return "its process was killed (SIGKILL), most likely for want of memory."
        frames = re.findall(r'^  File "(.*)", line (\d+) in (.*)', stack, re.MULTILINE)
        places = [f"  in {name}, {file}, line {line}" for file, line, name in frames if not is_not_the_plugins(file)]
        verb = "was stopped" if status == -signal.SIGTERM else "crashed"
        return "\n".join([f"its process {verb}: {signal.strsignal(-status)}.", *places[:3]])


def main(connection_file: int, crash_file: int) -> None:
    for file in (connection_file, crash_file):
        os.set_inheritable(file, False)
    connection = Connection(connection_file)
    with suppress(EOFError, ConnectionError):
        _serve(connection, crash_file, *connection.recv())


def _serve(connection: Connection, crash_file: int, engine: Engine, runs: Sequence[Options]) -> None:
    """Answer each run's number and folder with its result or error, until the caller hangs up."""
    sending = threading.Lock()

    def send(message: object) -> None:
        with sending:
            connection.send(message)

    def progress(text: str) -> None:
        send(("progress", text))

    class ToCaller(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send(("log", record.name, record.levelno, record.getMessage()))

    logger = logging.getLogger("afpbench")
    logger.handlers, logger.propagate = [ToCaller()], False
    faulthandler.enable(crash_file, all_threads=False)
    threading.Thread(target=_end_with_caller, args=[os.getppid()], daemon=True).start()
    while True:
        number, folder = connection.recv()
        try:
            run = Run.from_options(runs[number], engine.registry)
            engine.dataset(run, progress)
            send("loaded")
            send(("reply", engine.result(run, progress, folder)))
        except BaseException as error:
            send(("reply", _sendable(as_failure(error))))
        _flush()


def _sendable(error: AfpbenchError) -> AfpbenchError:
    kind = next(kind for kind in (InputError, PluginError, AfpbenchError) if isinstance(error, kind))
    copy = kind(str(error))
    copy.add_note("".join(traceback.format_exception(error)))
    return copy


def _end_with_caller(caller: int) -> None:
    """A caller that gets kill -9 cannot end its worker."""
    while os.getppid() == caller:
        time.sleep(_SECONDS_BETWEEN_CHECKS)
    os.killpg(0, signal.SIGKILL)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
