"""Gene lists as people keep them: one name a line, names run together, or a column of a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from ..data.text.characters import readable
from ..data.text.dialect import guess_delimiter, is_comment, split_row
from ..data.text.headers import counts_rows, mostly, names_a_gene
from ..data.text.lines import read_lines
from ..data.text.numbers import looks_numeric
from ..errors import InputError, examples
from .gene_names import GeneIndex
from .significant_rows import Cells, significant_rows

# Columns that name the same gene in this share of the rows are one list in two naming schemes.
_AGREEMENT = 0.8
_TITLE = re.compile(r"(\b|_)(genes?|proteins?|symbols?|ids?|score|p_?adj|p.?value|fdr|x)(\b|_)", re.IGNORECASE)
_FILE_ENDING = re.compile(r"\.(txt|[tc]sv|gz|zip|xlsx?|list)$", re.IGNORECASE)
_MOST_TITLE_ROWS = 10


def names_given(given: str | list[str], index: GeneIndex, option: str, max_p: float | None = None) -> list[str]:
    """The names in a list, in a file, or in one string."""
    if isinstance(given, str) and (path := _file(given)):
        return read_gene_list(path, index, max_p)
    if max_p is not None:
        raise InputError(f"predict.max_p cuts a table at its p-values, but {option} names no file. Drop it.")
    if not isinstance(given, str):
        if files := [name for name in given if _FILE_ENDING.search(name)]:
            raise InputError(f"{option} takes genes or one file, but has {files[0]} in a list. Give the file alone.")
        return _rejoined(given, index)
    parts = _rejoined([part.strip() for part in re.split(r"[,;\n]", given) if part.strip()], index)
    names = [name for part in parts for name in ([part] if _is_one_name(part, index) else part.split())]
    if names and (_FILE_ENDING.search(given) or ("/" in given and not any(map(index.genes_named, names)))):
        raise InputError(f"{option}={given} is neither a file nor a gene of the networks. Check the name.")
    return names


def _file(given: str) -> Path | None:
    # Names run together can be too long for a path.
    with suppress(OSError, RuntimeError):
        if (path := Path(given).expanduser()).exists() and not path.is_dir():
            return path
    return None


def _rejoined(cells: Sequence[str], index: GeneIndex) -> list[str]:
    """The cells, with a name such as ARG5,6 whole again."""
    joined: list[str] = []
    for cell in cells:
        if joined and index.is_official(f"{joined[-1]},{cell}"):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def read_gene_list(path: Path, index: GeneIndex, max_p: float | None = None) -> list[str]:
    header, rows = _header_and_rows(_rows(path, index), index)
    columns = list(zip_longest(*rows, fillvalue=""))
    # R writes no name above its row names.
    header = [""] * (len(columns) - len(header)) + header
    chosen = range(len(columns)) if len(rows) == 1 and not any(header) else _gene_columns(columns, header, index)
    cells = list(zip(*(columns[number] for number in chosen), strict=True))
    if len(chosen) > 1 and _name_one_gene(cells, index):
        cells = [tuple([name for name in row if index.find(name) is not None][:1]) or row[:1] for row in cells]
    elif len(chosen) > 1 and any(header):
        listing = examples(header[number] or "the row names" for number in chosen)
        raise InputError(f"several columns hold different genes ({listing}). Keep one of them.", path)
    others = [(header[number], column) for number, column in enumerate(columns) if number not in chosen]
    kept = significant_rows(others, len(cells), max_p, path)
    return [name for row in kept for name in cells[row] if name]


def _rows(path: Path, index: GeneIndex) -> list[list[str]]:
    lines = [(line, readable(text)) for line, text in read_lines(path) if text.strip(' \t,;"')]
    lines = [(line, text) for line, text in lines if not is_comment(text) and not text.startswith("```")]
    if not lines:
        raise InputError("holds no gene. Give one name on each line.", path)
    bare = [text.strip(' \t,;"') for _, text in lines]
    if mostly(bare[:200], lambda text: _is_one_name(text, index), 0.51):
        return [[name] for text in bare for name in _names_in_line(text, index)]
    delimiter = guess_delimiter([text for _, text in lines])
    rows = [split_row(text, delimiter, path, line) for line, text in lines]
    return [_rejoined(row, index) for row in rows] if delimiter == "," else rows


def _is_one_name(text: str, index: GeneIndex) -> bool:
    """Cyclin D1 is one name, but ATM 1 is a gene and its score."""
    first, *rest = text.split() or [""]
    return bool(index.genes_named(text)) and not (rest and looks_numeric(rest[-1]) and index.is_official(first))


def _names_in_line(text: str, index: GeneIndex) -> list[str]:
    """In a plain list, a line is cut at spaces only if that gives genes: the 70 of "protein 70" is an Entrez ID."""
    if _is_one_name(text, index):
        return [text]
    cells = _rejoined([cell for part in re.split(r"[,;\t]", text) if (cell := part.strip(' "'))], index)
    names = []
    for cell in cells:
        words = cell.split()
        are_genes = all(map(index.genes_named, words)) and not any(map(looks_numeric, words))
        names += words if are_genes else [cell]
    return [name for name in names if not looks_numeric(name) or looks_numeric(cells[0])]


def _header_and_rows(rows: list[list[str]], index: GeneIndex) -> tuple[list[str], list[list[str]]]:
    """The header is the last row of titles above the first gene. Any other is read as names, and reported."""
    start = 0
    for number, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        if any(_is_title(cell, index) for cell in row) and not (start and any(map(looks_numeric, row[1:]))):
            start = number + 1
        elif any(map(index.genes_named, row)) or len(rows[-1]) == 1:
            break
    return (rows[start - 1] if start else []), rows[start:]


def _is_title(cell: str, index: GeneIndex) -> bool:
    """Titles such as FC or ID can be some gene's alias too, so one title that says "gene" is enough."""
    if index.genes_named(cell):
        return names_a_gene(cell) and not index.is_official(cell.upper()) and not index.is_official(cell)
    return bool(_TITLE.search(cell) or names_a_gene(cell))


def _gene_columns(columns: list[Cells], header: list[str], index: GeneIndex) -> list[int]:
    """The columns of genes. Ranks and counts match Entrez identifiers, so numbers count only as a last resort."""
    if len(columns) == 1:
        return [0]
    samples = [column[:500] for column in columns]
    counts = [len({index.find(cell) for cell in column} - {None}) for column in samples]
    shares = [count / max(1, sum(map(bool, column))) for count, column in zip(counts, samples, strict=True)]
    matching = [number for number, count in enumerate(counts) if count and not counts_rows(columns[number])]
    titled = [number for number in matching if names_a_gene(header[number])]
    textual = [number for number in matching if not mostly(samples[number], looks_numeric, 1)]
    # A column of UP and DOWN, or of YES and NO, matches some gene's old name.
    if textual and max(counts[number] for number in textual) <= 2 < max(counts):
        textual = []
    candidates = titled or textual or matching[:1] or [0]
    best = max(shares[number] for number in candidates)
    return [number for number in candidates if shares[number] >= best / 2]


def _name_one_gene(rows: list[Cells], index: GeneIndex) -> bool:
    found = [[gene for gene in map(index.find, row) if gene is not None] for row in rows]
    agreeing = [len(set(genes)) == 1 for genes in found if len(genes) > 1]
    return bool(agreeing) and sum(agreeing) >= _AGREEMENT * len(agreeing)
