"""Cytoscape's SIF: a gene, a relation and any number of genes. Recognised by the relations in column 2."""

from __future__ import annotations

import re

import numpy as np

from ....text.columns import Column
from ....text.dialect import split_row, used_width
from ....text.headers import header_by_genes, looks_like_header
from ....text.numbers import looks_numeric
from ...negations import Extra, negative_rows
from ..edges import Edges, OpenedNetwork
from ..pairs import network_of_pairs

_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|ppi|gi|(interacts|in.complex|reacts).with|(controls|catalysis|consumption)-.*"
    r"|activates?|inhibits?|binds?|regulates?",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[a-z][a-z_ -]+|-+[>|]")


def _rows(opened: OpenedNetwork) -> list[tuple[int, list[str]]]:
    """The first rows, without a header."""
    rows = opened.start.rows
    (_, first), has_header = rows[0], opened.start.has_header
    if has_header is None and len(first) > 2:
        below = opened.start.cells[1:]
        guess = looks_like_header(first, below, is_first=False)
        has_header = header_by_genes(first, below, opened.known.is_gene, guess=guess)
    return rows[1:] if has_header else rows


def recognises(opened: OpenedNetwork) -> bool:
    rows = [cells[: used_width(cells)] for _, cells in _rows(opened)]
    linked = [cells for cells in rows if len(cells) > 1]
    if not linked or 10 * sum(len(cells) == 2 for cells in linked) > len(linked):
        return False
    relations = {cells[1] for cells in linked}
    genes = {gene for cells in linked for gene in (cells[0], *cells[2:])}
    # With a header, or with weights after the third cell, it is a table whose columns have to be chosen.
    weighted = any(looks_numeric(cell) and not cell.isdigit() for cells in linked for cell in cells[2:])
    if weighted or (len(rows) < len(opened.start.rows) and len(opened.start.cells[0]) != 3):
        return False
    if opened.has_extension("sif") or all(map(_RELATION.fullmatch, relations)):
        return True
    is_vocabulary = all(map(_WORDS.fullmatch, relations)) and relations.isdisjoint(genes)
    targets = {cells[2] for cells in linked if len(cells) > 2}
    return is_vocabulary and 3 * len(relations) <= len(targets) and not targets.isdisjoint(row[0] for row in linked)


def read(opened: OpenedNetwork) -> list[Edges]:
    file, rows = opened.file, _rows(opened)
    header = opened.start.cells[0] if len(rows) < len(opened.start.rows) else []
    if file.columns and list(map(str, file.columns)) not in (["1", "3"], header[::2]):
        opened.cannot_honour("columns", "in SIF, column 1 holds a gene and the columns from 3 on hold its partners")
    first_line = rows[0][0] if rows else 1
    sources, relations, targets, lines = [], [], [], []
    for line, text in opened.lines():
        if line < first_line:
            continue
        cells = split_row(text, opened.start.delimiter, file.path, line)
        partners = [cell for cell in cells[2:] if cell]
        if partners:
            sources += [cells[0]] * len(partners)
            relations += [cells[1]] * len(partners)
            targets += partners
            lines += [line] * len(partners)
        elif used_width(cells) == 1:
            opened.log.skipped["gene without a partner"] += 1
        elif used_width(cells) == 2:
            opened.bad_line("has a relation but no partner.", line, "complete it")
    opened.log.roles.update({"column 1": "gene", "column 2": "relation", "columns from 3": "gene"})
    kinds = Extra("column 2", ("relation", *header[1:2], 2), Column.of(relations))
    if not {*map(str, file.ignore)} <= {*map(str, kinds.keys)}:
        opened.cannot_honour("ignore", "in SIF, only the relations of column 2 can be ignored")
    drop = negative_rows(opened, [] if file.ignore else [kinds], strict=False, are_edges=True)
    ends = [Column.of(sources), Column.of(targets)]
    return [network_of_pairs(opened, ends, lines=np.array(lines), drop=drop)]
