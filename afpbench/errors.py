"""Errors that are meant to be read by the user, so the command line prints them without a traceback."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from os import PathLike
from pathlib import Path


class AfpbenchError(Exception):
    """Base of all errors whose message states a cause and a remedy."""


class InputError(AfpbenchError, ValueError):
    """A file or an option cannot be used. The message starts with the file and line, if given."""

    def __init__(self, message: str, path: str | PathLike[str] | None = None, line: int | None = None):
        self.path = None if path is None else Path(path)
        place = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(place + message)


class PluginError(AfpbenchError):
    """A plugin failed to load, raised an exception or broke its contract."""


def unknown_choice(what: str, value: object, choices: Iterable[str]) -> InputError:
    valid = list(choices)
    close = difflib.get_close_matches(str(value), valid, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"unknown {what} '{value}'.{hint} Valid choices: {', '.join(valid)}.")


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    valid = list(choices)
    if value not in valid:
        raise unknown_choice(what, value, valid)


def examples(values: Iterable[object], most: int = 5) -> str:
    listed = [str(value) for value in values]
    return ", ".join(listed[:most]) + (", ..." if len(listed) > most else "")
