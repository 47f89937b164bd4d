"""Numbers as spreadsheets and R write them."""

from __future__ import annotations

import math
import re
from pathlib import Path

from .characters import readable
from .errors import OptionNeeded, Remedy

_MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "-", ".", "#n/a"})
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DRESSED = re.compile(r"[-+(<>~]?(\d{1,3}([,.' ]\d{3})+([.,]\d+)?|\d*[.,]\d+|\d+(?= ?%))[-)]? ?%?")
_THOUSANDS = Remedy({"decimal": "point"}, "if commas group thousands")


def is_missing(cell: str) -> bool:
    return len(cell) < 5 and cell.lower() in _MISSING


def looks_numeric(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return False
    return True


def resembles_number(cell: str) -> bool:
    """Also 1,200.5, (0.25) and 40%, which must be refused rather than passed over as text."""
    return looks_numeric(cell) or bool(_DRESSED.fullmatch(cell))


class NumberReader:
    """Reads one file's numbers, and refuses the file if its decimal mark is mixed or unclear."""

    def __init__(self, path: Path, decimal: str | None = None):
        self._path = path
        self._decimal = decimal
        self._first_comma: tuple[int, str] | None = None
        self.first_point: tuple[int, str] | None = None
        self._comma_is_decimal = False

    def read(self, cell: str, line: int) -> float:
        """The cell's value; NaN where it is marked missing."""
        text = cell
        if "," in cell:
            self._first_comma = self._first_comma or (line, cell)
            grouped = _GROUPED.fullmatch(cell)
            self._comma_is_decimal = self._comma_is_decimal or not grouped
            if self._decimal != "point":
                text = cell.replace(",", ".")
            elif re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell):
                text = cell.replace(",", "")
        elif self.first_point is None and "." in cell:
            self.first_point = (line, cell)
        try:
            return float(text if text.isascii() else text.replace("\u2212", "-"))
        except ValueError:
            if is_missing(cell):
                return math.nan
            problem, remedies = f"'{readable(cell[:60])}' is not a number.", [_THOUSANDS] * ("," in cell)
            raise OptionNeeded(problem, self._path, line, remedies=remedies, otherwise="write it plainly") from None

    def finish(self, delimiter: str) -> None:
        if self.first_point and self._decimal != "point" and (self._first_comma or self._decimal == "comma"):
            line, cell = self.first_point
            other = f" ('{self._first_comma[1]}', line {self._first_comma[0]})" if self._first_comma else ""
            problem = f"'{cell}' has a point, but the decimal mark seems to be a comma{other}."
            raise OptionNeeded(problem, self._path, line, remedies=[_THOUSANDS], otherwise="use one mark")
        if self._first_comma and not (self._decimal or self._comma_is_decimal or delimiter == ";"):
            line, cell = self._first_comma
            remedies = [Remedy({"decimal": "comma"}, "if it marks decimals"), _THOUSANDS]
            raise OptionNeeded(
                f"the comma in '{cell}' may mark decimals or thousands.",
                self._path,
                line,
                remedies=remedies,
                otherwise="write the numbers without commas",
            )
