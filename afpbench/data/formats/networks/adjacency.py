"""Adjacency matrices, recognised by rows that are named as the columns are, or by bare numbers with a gene list."""

from __future__ import annotations

import numpy as np

from ....errors import InputError, examples
from ...text.characters import readable
from ...text.columns import Column
from ...text.dialect import used_width
from ...text.headers import names_a_gene
from ...text.numbers import is_missing, looks_numeric
from ..arrays import read_gene_list
from .edges import Edges, OpenedNetwork
from .pairs import network_of_entries
from .weights import require_similarity


def _are_numbers(cells: list[str]) -> bool:
    return all(looks_numeric(cell) or is_missing(cell) for cell in cells[:50])


def _column_names(opened: OpenedNetwork, position: int) -> list[str]:
    """Without the corner, which R leaves out."""
    header, *rows = opened.start.cells[position:]
    header = header[: used_width(header)]
    has_corner = not header[0] or max(map(used_width, rows), default=0) <= len(header)
    return header[1:] if has_corner else header


def _header_position(opened: OpenedNetwork) -> int | None:
    for position, header in enumerate(opened.start.cells[:3]):
        names, rows = _column_names(opened, position), opened.start.cells[position + 1 :]
        if len(names) < 2 or len(rows) < 2 or (len(names) < used_width(header) and looks_numeric(header[0])):
            continue
        firsts = [row[0] for row in rows]
        # R changes a column's name, HLA-A to HLA.A, and leaves the row's.
        named = len(set(firsts) & set(names)) >= max(2, 0.6 * len(firsts))
        if named and len(set(firsts)) == len(firsts) <= len(names) and all(_are_numbers(row[1:]) for row in rows[:5]):
            return position
    return None


def _is_bare(opened: OpenedNetwork) -> bool:
    return opened.file.gene_list.is_file() and all(map(_are_numbers, opened.start.cells[:5]))


def _names_columns_only(opened: OpenedNetwork) -> bool:
    """A header of genes above a symmetric square of numbers, as pandas writes one with index=False."""
    names, *rows = opened.start.cells
    size = min(len(rows), 20)
    fewest = 4 if any(map(looks_numeric, names)) else 3
    if not fewest <= len(rows) <= len(names) or opened.file.gene_list.is_file() or {*map(len, rows)} != {len(names)}:
        return False
    if len(set(names)) < len(names) or (sum(map(names_a_gene, names[:3])) > 1 and len(names) == 3):
        return False
    return all(map(_are_numbers, rows[:5])) and all(rows[a][b] == rows[b][a] for a in range(size) for b in range(a))


def recognises(opened: OpenedNetwork) -> bool:
    is_named = _header_position(opened) is not None or _names_columns_only(opened)
    return is_named or (_is_bare(opened) and len(opened.start.cells[0]) > 3)


def read(opened: OpenedNetwork) -> list[Edges]:
    table, position = opened.table, _header_position(opened)
    bare = position is None and (_is_bare(opened) or _names_columns_only(opened))
    if bare and not _is_bare(opened):
        names = opened.start.cells[0]
        table.set_columns(names, len(names), opened.start.rows[1:])
    elif bare:
        names = read_gene_list(opened.file, (len(opened.start.cells[0]),) * 2)
        table.set_columns(names, len(names), opened.start.rows)
    else:
        opened.cannot_honour("genes", "the matrix names its genes itself")
        names, rows = _column_names(opened, position or 0), opened.start.rows[(position or 0) + 1 :]
        if not rows or not names:
            raise InputError("needs a row of genes, and below it a row of numbers per gene.", opened.path)
        table.set_columns(["", *names], 1 if _is_triangle(rows) else len(names) + 1, rows)
    opened.log.roles.update({"rows and columns": "gene", "cells": "weight"})
    row_names, entries = [], []
    lines: list[np.ndarray] = []
    for block in table.blocks([] if bare else [0], range(not bare, table.width)):
        rows_of, columns_of = np.nonzero(block.numbers)
        entries.append((rows_of + sum(part.size for part in lines), columns_of, block.numbers[rows_of, columns_of]))
        lines.append(block.lines)
        row_names += [] if bare else block.text[0].cells()
    line_of = np.concatenate(lines)
    if (bare or position is not None) and len(line_of) != len(names):
        raise InputError(f"has {len(names):,} columns but {len(line_of):,} rows. It may be cut short.", opened.path)
    row_names = [table.identifier(n, int(line)) for n, line in zip(row_names or names, line_of, strict=True)]
    if position is not None and set(names) != set(row_names):
        names = _unchanged_by_r(opened, names, row_names)
    genes = Column.of([*row_names, *(table.identifier(name, table.sample[0][0] - 1) for name in names)])
    rows_of, columns_of, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    pairs = np.column_stack([genes.codes[rows_of], genes.codes[len(row_names) + columns_of]])
    kept = _stated(pairs, values, len(genes.values))
    _require_no_distances(opened, pairs, values, len(genes.values))
    return [network_of_entries(opened, genes.values, pairs[kept], values[kept], line_of[rows_of][kept])]


def _is_triangle(rows: list[tuple[int, list[str]]]) -> bool:
    return len(rows) > 1 and all(len(cells) == len(rows[0][1]) + i for i, (_, cells) in enumerate(rows))


def _unchanged_by_r(opened: OpenedNetwork, names: list[str], row_names: list[str]) -> list[str]:
    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name)).removeprefix("X")

    if list(map(letters, names)) != list(map(letters, row_names)):
        odd = readable(examples(sorted(set(names) ^ set(row_names))))
        raise InputError(f"its rows and columns name different genes ({odd}). Correct the names.", opened.path)
    return row_names


def _stated(pairs: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """All but the blanks on the diagonal, and those whose mirror image holds the number."""
    blank = np.isnan(values)
    keys, mirrored = (pairs[blank, a].astype(np.int64) * size + pairs[blank, 1 - a] for a in (0, 1))
    stated = ~blank
    stated[blank] = (keys != mirrored) & np.isin(mirrored, keys)
    return stated


def _require_no_distances(opened: OpenedNetwork, pairs: np.ndarray, values: np.ndarray, size: int) -> None:
    numbers = values[values > 0]
    is_full = size > 3 and len(values) == size * (size - 1) and np.all(pairs[:, 0] != pairs[:, 1])
    if is_full and len(numbers) and np.ptp(numbers) > 0:
        require_similarity(opened, "a matrix with zeros on its diagonal alone", "distance")
    if opened.file.weights in ("distance", "p_value") and len(values) < size * (size - 1):
        opened.log.warn("a 0 in the matrix is read as no edge, not as the closest pair.")
