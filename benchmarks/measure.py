"""Time and peak memory of whole commands."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    #: The peak of the command and its child processes together.
    gigabytes: float
    #: What the command printed, with its messages.
    output: str


class CommandError(Exception):
    """A measured command failed. The text holds the command and what it printed."""


def median(runs: Sequence[Measured]) -> Measured:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def measure(command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]) -> Measured:
    """Linux starts a child's peak at its parent's size, so the calling process should not import NumPy."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        sizes, ended = [0], threading.Event()
        threading.Thread(target=_sample, args=(psutil.Process(process.pid), sizes, ended), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        ended.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if process.returncode:
            raise CommandError(f"`{' '.join(map(str, command))}` failed:\n{output.read()}")
        peak = max(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), *sizes)
        return Measured(seconds, usage.ru_utime + usage.ru_stime, peak / 1e9, output.read())


def _sample(process: psutil.Process, sizes: list[int], ended: threading.Event) -> None:
    """The system reports the peak of the largest process only."""
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            sizes.append(sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
