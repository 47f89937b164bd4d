"""What the terminal shows: results on stdout; progress, warnings and errors on stderr."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ..report.tabular.tables import Table, one_line

_spinners: list[Any] = []


def say(text: str = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(_printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def complain(level: str, text: str) -> None:
    print(_printable(f"{level}: {text}"), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Without the control characters that a file could use to drive the terminal."""
    return "\n".join(" " * (len(line) - len(line.lstrip(" "))) + one_line(line) for line in text.split("\n"))


def show(table: Table) -> None:
    """Aligned columns that are never cut or wrapped, so that they can be copied."""
    rows = [[one_line(column) for column in table.columns], *table.shown_rows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    alignments = ["<" if text else ">" for text in table.is_text]
    lines = ["  ".join(map("{:{}{}}".format, row, alignments, widths)) for row in rows]
    say("\n".join(["", *filter(None, [table.title]), *lines]))


class _Warnings(logging.Handler):
    """Each warning once, however many runs of a sweep raise it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self._seen:
            self._seen.add(record.getMessage())
            complain("warning", record.getMessage())


def show_warnings() -> None:
    logger = logging.getLogger("afpbench")
    logger.handlers, logger.propagate = [_Warnings()], False


@cache
def _yield_to_debuggers() -> None:
    """A spinner draws over a debugger's prompt, and holds back what it prints."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("builtins.breakpoint", "pdb.Pdb"):
            for spinner in _spinners:
                spinner.stop()

    sys.addaudithook(hook)


@contextmanager
def progress(prefix: str = "", seconds_between_lines: float = 2) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal; in a log, a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        _yield_to_debuggers()
        with Console(stderr=True).status("starting") as status:
            _spinners.append(status)
            try:
                yield lambda message: status.update(Text(one_line(prefix + message)))
            finally:
                _spinners.pop()
        return
    last = time.monotonic()

    def report(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds_between_lines:
            last = time.monotonic()
            print(one_line(prefix + message), file=sys.stderr, flush=True)

    yield report
