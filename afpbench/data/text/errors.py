"""The errors that callers of a reader tell apart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ..files import TableFile


class DamagedFile(InputError):
    """The file itself is bad: empty, cut short, badly compressed or a web page. Getting it again may help."""


class Remedy(NamedTuple):
    """File options, and the end of the sentence "Set these options ..."."""

    options: Mapping[str, Any]
    effect: str

    def written(self, equals: str = "=", between: str = " and ") -> str:
        return between.join(f"{key}{equals}{_written(value)}" for key, value in self.options.items())


SKIP_ROWS = Remedy({"bad_rows": "skip"}, "to leave such rows out")


class OptionNeeded(InputError):
    """A file option may settle this. Many files take none, so remedies are named only once the catalogue tried them.

    `otherwise` says what to do by hand, and starts in lower case.
    """

    def __init__(
        self,
        problem: str,
        path: Path | None = None,
        line: int | None = None,
        *,
        remedies: Iterable[Remedy] = (),
        otherwise: str = "",
        are_tried: bool = False,
    ):
        self.problem, self.line, self.remedies, self.otherwise = problem, line, list(remedies), otherwise
        if are_tried and self.remedies:
            offered = "; or ".join(f"{remedy.written()} {remedy.effect}" for remedy in self.remedies)
            problem += f" Set the option {offered}." + (f" Otherwise, {otherwise}." if otherwise else "")
            problem += f" A file takes options in braces: {{path:FILE,{self.remedies[0].written(':', ',')}}}."
        elif otherwise:
            problem += f" {otherwise[0].upper()}{otherwise[1:]}."
        super().__init__(problem, path, line)

    def with_only(self, tried: Iterable[Remedy]) -> OptionNeeded:
        return type(self)(self.problem, self.path, self.line, remedies=tried, otherwise=self.otherwise, are_tried=True)


class CutRow(OptionNeeded, DamagedFile):
    """A table ends in a row that is too short."""


def refuse_row(file: TableFile, problem: str, line: int | None, otherwise: str) -> None:
    """Return only if the option bad_rows lets such rows pass."""
    if file.bad_rows != "skip":
        raise OptionNeeded(problem, file.path, line, remedies=[SKIP_ROWS], otherwise=otherwise)


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{','.join(map(_written, value))}]"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if text.isascii() and text.replace("_", "").replace("-", "").isalnum() else f'"{text}"'
