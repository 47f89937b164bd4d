"""Errors that are meant to be read by the user, so the command line prints them without a traceback."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from os import PathLike
from pathlib import Path


class AfpbenchError(Exception):
    """The base of all errors whose message states a cause and a remedy.

    Examples:
        >>> import afpbench
        >>> try:
        ...     afpbench.get_method("mtpl")
        ... except afpbench.AfpbenchError as error:
        ...     print(error)
        unknown method 'mtpl'. Did you mean 'mtlp'? ...
    """


class InputError(AfpbenchError, ValueError):
    """A file or an option cannot be used. Raise it in a plugin to stop with a message and no traceback.

    Args:
        message: the cause and its remedy.
        path: the file at fault. It opens the message.
        line: the line at fault, counted from 1.

    Examples:
        >>> from afpbench import InputError
        >>> print(InputError("a weight is negative. Give its absolute value.", "edges.tsv", 7))
        edges.tsv, line 7: a weight is negative. Give its absolute value.
    """

    def __init__(self, message: str, path: str | PathLike[str] | None = None, line: int | None = None):
        self.path = None if path is None else Path(path)
        place = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(place + message)


class PluginError(AfpbenchError):
    """A plugin failed to load, raised an exception or broke its contract. The message names the plugin.

    Examples:
        >>> import afpbench
        >>> class Unfinished(afpbench.Predictor):
        ...     name = "unfinished"
        ...     def predict(self, view):
        ...         raise NotImplementedError("to do")
        >>> try:
        ...     afpbench.evaluate(afpbench.load_dataset("bacteria"), Unfinished(), branch="CC")
        ... except afpbench.PluginError as error:
        ...     print("unfinished" in str(error))
        True
    """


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


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
