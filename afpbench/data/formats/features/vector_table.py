"""A table with a gene and its numbers in each row. Further identifiers and row numbers are left aside."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....errors import InputError
from ...text.dialect import used_width
from ...text.errors import DamagedFile, OptionNeeded, Remedy
from ...text.headers import counts_rows, mostly, names_a_gene, plain_name
from ...text.numbers import is_missing, looks_numeric, resembles_number
from ...text.table_start import columns_remedy
from ...text.text_table import TextTable
from ..format import Opened
from ..negations import unused_columns
from .vectors import Vectors, checked_vectors

_COLUMN_ROLES = "[gene, number, number, ...]"
_NO_MEASUREMENT = re.compile(
    r"|unnamed\d+|index|idx|row(id|num|number|names?)?|no|nr|rank|.*(gene|protein|transcript|probe(set)?|entrez)ids?"
    r"|chr(om(osome)?)?|start|end|stop|strand|(gene|transcript|seq|effective)?length|tax(on)?(id)?|gweight|gorder"
)
_LEADING = 12


def _starts_header(cells: list[str]) -> bool:
    """Samples and dimensions may be numbered, so only the first cell tells."""
    numbered = len(cells) > 3 and cells[0] == "0" and counts_rows(cells)
    return not cells[0] or (names_a_gene(cells[0]) and not cells[0][-1].isdigit()) or numbered


def _is_word2vec(rows: list[list[str]]) -> bool:
    """word2vec and node2vec start with the number of vectors and their length."""
    sizes = rows[0][: used_width(rows[0])]
    return (
        len(rows) > 1
        and len(sizes) == 2
        and all(map(str.isdecimal, sizes))
        and 2 < used_width(rows[1]) == int(sizes[1]) + 1
    )


def _is_numeric(table: TextTable, position: int) -> bool:
    return mostly(table.sampled(position), looks_numeric)


def _describes(table: TextTable, position: int) -> bool:
    """Whether a column is about the gene rather than a measurement of it."""
    name, cells = table.name(position), table.sampled(position)
    if not any(map(resembles_number, cells)) and not all(map(is_missing, cells)):
        return True
    by_name = names_a_gene(name) and not re.search(r"\d|^[A-Za-z]$", name)
    is_named_so = table.header is not None and (by_name or _NO_MEASUREMENT.fullmatch(plain_name(name)))
    return bool(is_named_so) and not any(looks_numeric(cell) and re.search(r"[.,]\d*[1-9]", cell) for cell in cells)


def _layout(opened: Opened[Any], table: TextTable) -> tuple[int, list[int]]:
    if chosen := table.chosen_columns(range(2, table.width + 1), _COLUMN_ROLES):
        return chosen[0], chosen[1:]
    free = unused_columns(opened, table, ())
    ends = {*free[:_LEADING], *free[-_LEADING:], *table.named(lambda name: not re.search(r"\d", name))}
    described = [position for position in free if position in ends and _describes(table, position)]
    if len(free) < 2:
        raise table.ask_for_columns(_COLUMN_ROLES)
    worded = [position for position in described if not _is_numeric(table, position)]
    first = free[0]
    is_numbering = counts_rows(table.sampled(first)) and not names_a_gene(table.name(first))
    named = [position for position in table.named(names_a_gene) if position in described]
    if first in worded or first in named or (not worded and not named and not is_numbering):
        gene = first
    elif named or worded:
        gene = (named or worded)[0]
    else:
        remedy = columns_remedy(free, "if these numbers are the genes' names")
        problem = f"{table.title(first)} numbers the rows, and no other names genes."
        otherwise = "add their names, in a column headed `gene`"
        raise OptionNeeded(problem, table.path, remedies=[remedy] * (len(free) < 9), otherwise=otherwise)
    described.append(gene)
    gene = opened.known.clearly_best({p: table.sampled(p) for p in (gene, *named, *worded)}, usual=gene)
    leading = set(range(gene)) if is_numbering else set()
    numbers = [position for position in free if position != gene and position not in {*described, *leading}]
    if not numbers:
        raise InputError("no column holds numbers. Give a gene and its numbers in each row.", table.path)
    opened.use(table, {"not a measurement": {*described, *leading} - {gene}})
    return gene, numbers


def _require_measurements(table: TextTable, numbers: list[int], values: np.ndarray) -> None:
    """A first column of distinct whole numbers, unlike all others, is an identifier under an unknown name."""
    first, rest = values[:, 0], values[:, 1:]
    first, rest = first[np.isfinite(first)], rest[:1000][np.isfinite(rest[:1000])]
    if len(first) < 4 or not len(rest) or np.any(first % 1) or len(np.unique(first)) < 0.98 * len(first):
        return
    counting = np.all(np.diff(first) == 1) and len(first) > 5
    if counting or (first.min() > 0 and np.mean(rest % 1 != 0) > 0.5) or np.median(first) > 50 * np.abs(rest).max():
        remedy = Remedy({"ignore": (*getattr(table.file, "ignore", ()), numbers[0] + 1)}, "if so")
        problem = f"{table.title(numbers[0])} seems to hold identifiers or row numbers."
        raise OptionNeeded(problem, table.path, remedies=[remedy], otherwise=f"set columns={_COLUMN_ROLES}")


def read(opened: Opened[Any]) -> Vectors:
    start, declared = opened.start, None
    # Numbers that name the columns may be among the values too, which would hide an ordinary header.
    top = next((cells for cells in start.cells if used_width(cells) > 1), [""])
    is_worded = not any(looks_numeric(cell) or is_missing(cell) for cell in top) and len(top) == len(start.cells[-1])
    is_alone = sum(cells[0] == top[0] for cells in start.cells) == 1
    if _is_word2vec(start.cells):
        declared, start = int(top[0]), replace(start, rows=start.rows[1:], has_header=False)
    elif start.has_header is None and not is_worded and opened.known.is_gene(top[0]) and not top[0].isdigit():
        start = replace(start, has_header=False)
    elif start.has_header is None and (is_worded or _starts_header(top)) and is_alone:
        start = replace(start, has_header=True)
    opened.log.skipped.clear()  # Another format may have tried the file as a table with another header.
    table = TextTable(opened.file, _starts_header, keep_row_names=True, start=start, skipped=opened.log.skipped)
    is_plain = declared is not None and not opened.file.columns and not opened.file.ignore
    gene, numbers = (0, list(range(1, table.width))) if is_plain else _layout(opened, table)
    opened.use(table, {"gene": [gene]})
    opened.log.roles[f"{len(numbers):,} columns from {table.title(numbers[0])} on"] = "numbers"
    body = table.read([gene], numbers)
    if declared is not None and declared != len(body) + table.skipped.total():
        raise DamagedFile(f"declares {declared:,} vectors but holds {len(body):,}. Save it again.", opened.path)
    if declared is None and not opened.file.columns:
        _require_measurements(table, numbers, body.numbers)
    return checked_vectors(opened, body.text[gene], body.numbers, body.lines)
