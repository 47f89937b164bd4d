"""Cells that name genes: missing ones, lists of them, and numbers that stand for names."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...files import TableFile
from ...names.identifiers import accession_of
from ...text.characters import is_decoded, require_decoded
from ...text.columns import Column
from ...text.dialect import SPREADSHEET_ERROR
from ...text.errors import refuse_row

_LIST_MARK = re.compile(r"[|;]|///")
_ANY_MARK = re.compile(r"[|;,/\s\[{]")
_WHOLE_FLOAT = re.compile(r"\d+\.0")


def listed_genes(cell: str, is_gene: Callable[[str], bool] = lambda name: False) -> list[str]:
    """The names in a cell. A known gene stays whole, whatever marks its name holds."""
    if cell.isalnum() or is_gene(cell) or accession_of(cell) != cell:
        return [cell]
    bare = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}") and re.search("['\",]", cell) else cell
    pieces = [name for part in _LIST_MARK.split(bare) for name in _between_commas(part, is_gene)]
    parts = [name for piece in pieces if (name := piece.strip("'\"" * (bare != cell)))]
    if len(parts) == 2 and parts[1].isdigit() and not parts[0].isdigit() and not all(map(is_gene, parts)):
        return [cell]  # One gene, as TCGA's TP53|7157.
    # Names may hold slashes and spaces, so these separate only what is known to be genes.
    words = [word for word in re.split(r"[/\s]+", bare) if word]
    if len(parts) == 1 < len(words) and 2 * sum(map(is_gene, words)) >= len(words):
        return words
    return parts or [cell]


def split_genes(column: Column, is_gene: Callable[[str], bool], path: Path) -> tuple[Column, np.ndarray | slice]:
    """A row for each gene that a cell lists, and the rows that they came from."""
    if not _ANY_MARK.search("".join(column.values)):
        return column, slice(None)
    return column.split(lambda cell: listed_genes(cell, is_gene), path)


def _between_commas(text: str, is_gene: Callable[[str], bool]) -> list[str]:
    """Yeast has a gene called ARG5,6."""
    names: list[str] = []
    for piece in text.split(","):
        is_suffix = bool(names) and len(piece) < 3 and piece.isdigit() and not names[-1].isdigit()
        if is_suffix or (names and is_gene(f"{names[-1]},{piece.rstrip()}")):
            names[-1] += f",{piece.rstrip()}"
        else:
            names.append(piece.strip())
    return names


def without_float_endings(column: Column) -> Column:
    """pandas writes 102 as 102.0 in a column that has a gap."""
    filled = filter(None, column.values)
    return column.map(lambda value: value[:-2]) if all(map(_WHOLE_FLOAT.fullmatch, filled)) else column


def line_of(row: Any, lines: np.ndarray | None) -> int | None:
    """Arrays and documents have no lines."""
    return None if lines is None else int(lines[row])


def require_decoded_cells(column: Column, lines: np.ndarray | None, path: Path) -> None:
    if not is_decoded("".join(column.values)):
        row = int(column.where(is_decoded).argmin())
        require_decoded(column.cell(row), path, line_of(row, lines))


def unnamed_rows(column: Column, lines: np.ndarray | None, file: TableFile, may_be_blank: bool = False) -> np.ndarray:
    """The rows to skip for want of a gene. A dash says so on purpose; a blank or a spreadsheet's error may not."""
    if min(column.values, default="0") >= "0" and "".join(column.values).isascii():
        return np.zeros(len(column), bool)  # Every mark of a missing name sorts before the digits.
    require_decoded_cells(column, lines, file.path)
    blank = column.where(lambda cell: not cell or SPREADSHEET_ERROR.fullmatch(cell))
    if blank.any() and not may_be_blank:
        row = blank.argmax()
        refuse_row(file, f"an identifier is missing ('{column.cell(row)}').", line_of(row, lines), "fill it in")
    return blank | column.where("-".__eq__) if "-" in column.values else blank
