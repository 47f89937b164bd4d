"""How a table's lines split into cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from . import limits

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|REF!|VALUE!|DIV/0!|NUM!|NULL!)")
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


def guess_delimiter(lines: Sequence[str]) -> str:
    """The delimiter of most lines; among equals, the later lines win over a title."""
    votes = Counter(_delimiter_of(line) for line in reversed(lines))
    del votes[None]
    return str(votes.most_common(1)[0][0]) if votes else "\t"


def _delimiter_of(line: str) -> str | None:
    bare = _QUOTED.sub("q", line).strip(" ")
    if "\t" in bare.rstrip():
        return "\t"
    first, *others = bare.split(" ")
    if "," not in first and ";" not in bare and all(_DECIMAL_COMMA.fullmatch(word) for word in others if "," in word):
        return " " if others else None
    # A semicolon wins a tie, because it comes with decimal commas.
    if ";" in bare and bare.count(";") >= bare.count(","):
        return ";"
    return next((mark for mark in ",; " if mark in bare), None)


def is_comment(text: str) -> bool:
    return text.startswith(("#", "!", '"#', '"!')) and not SPREADSHEET_ERROR.match(text.lstrip('"'))


def split_row(text: str, delimiter: str, path: Path, line: int | None) -> list[str]:
    try:
        cells = split_cells(text, delimiter)
    except csv.Error as error:
        raise InputError(f"{error}. Correct the row.", path, line) from None
    if len(cells) > limits.COLUMNS:
        raise InputError(f"has more than the limit of {limits.COLUMNS:,} columns. Is this the right file?", path, line)
    return cells


def split_cells(line: str, delimiter: str) -> list[str]:
    """Trimmed cells. Raises csv.Error if a quote is not closed."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        reader = csv.reader([line.rstrip(" ") + "\n", ""], delimiter=delimiter, skipinitialspace=True)
        cells = next(reader)
        if reader.line_num > 1:
            if delimiter != "\t":
                raise csv.Error("a quote is not closed")
            # Database dumps never quote, but their free text may start with a quotation mark.
            cells = line.split(delimiter)
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def used_width(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones that spreadsheets append."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
