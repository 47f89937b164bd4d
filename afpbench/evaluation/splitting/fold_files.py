"""Fold files: the columns `gene` and `fold`, and `fold2`, `fold3`, ... for further repeats."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...data.dataset import Dataset
from ...data.text.records import read_table
from ...errors import InputError, examples

Row = TypeVar("Row")
ALWAYS_TRAINING = -1
_MOST_REPEATS = 1000
log = logging.getLogger(__name__)


def fold_columns(repeats: int) -> list[str]:
    return ["fold", *(f"fold{repeat}" for repeat in range(2, repeats + 1))]


def read_folds(path: str | Path) -> tuple[tuple[str, ...], np.ndarray]:
    """A file's own genes, and their repeats x genes fold numbers."""
    folds: dict[str, list[int]] = {}
    for line, row in read_table(path, text=["gene", "fold"], optional=fold_columns(_MOST_REPEATS)[1:]):
        gene = row.pop("gene")
        numbers = [_fold_number(cell, path, line) for cell in row.values()]
        if folds.setdefault(gene, numbers) != numbers:
            raise InputError(f"puts the gene {gene} in a second fold. Keep one row per gene.", path, line)
    return tuple(folds), np.array(list(folds.values())).T


def read_fold_file(path: str, dataset: Dataset) -> np.ndarray:
    """Repeats x genes fold numbers, for a dataset's genes."""
    names, folds = read_folds(path)
    rows = _rows_of_genes(names, folds.T.tolist(), dataset, path)
    if missing := [gene for position, gene in enumerate(dataset.genes) if position not in rows]:
        raise InputError(
            f"lacks {len(missing):,} of the dataset's {len(dataset.genes):,} genes ({examples(missing)}); it lists "
            f"{examples(names)}. Use the folds.tsv of a run on the same data.",
            path,
        )
    assignments = np.array([rows[gene] for gene in range(len(dataset.genes))]).T
    if any(len(np.unique(assignment)) < 2 for assignment in assignments):
        raise InputError("puts all genes in one fold. Give at least two folds.", path)
    return assignments


def _rows_of_genes(names: Sequence[str], rows: Sequence[Row], dataset: Dataset, path: str) -> dict[int, Row]:
    """By the gene's position. Its identifier's row outranks that of another name, which may be another gene's."""
    positions, unknown = dataset.lookup(names, path)
    if unknown:
        log.warning("%s: %d genes are not in the dataset (%s), and are ignored.", path, len(unknown), examples(unknown))
    found = [(name, int(gene), row) for name, gene, row in zip(names, positions, rows, strict=True) if gene >= 0]
    own = {gene: row for name, gene, row in found if name == dataset.genes[gene]}
    others: dict[int, Row] = {}
    for name, gene, row in found:
        if gene not in own and others.setdefault(gene, row) != row:
            raise InputError(f"has two rows for {dataset.genes[gene]}, one as {name}. Keep one row per gene.", path)
    return own | others


def _fold_number(cell: str, path: str | Path, line: int) -> int:
    # Exactly three zeros after the mark may be thousands: 1,000 is not fold 1.
    whole = re.fullmatch(r"(-1|\d{1,9})(?![.,]000$)([.,]0+)?([eE]\+?0+)?", cell.replace("\u2212", "-"))
    if not whole:
        raise InputError(f"the fold '{cell}' is not a whole number. Use 0, 1, 2, ..., or -1 for training.", path, line)
    return int(whole[1])
