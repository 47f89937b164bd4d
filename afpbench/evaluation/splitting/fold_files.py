"""Fold files: the columns `gene` and `fold`, and `fold2`, `fold3`, ... for further repeats."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...data.text.records import read_table
from ...errors import InputError, examples

ALWAYS_TRAINING = -1
_MOST_REPEATS = 1000
log = logging.getLogger(__name__)


def fold_columns(repeats: int) -> list[str]:
    return ["fold", *(f"fold{repeat}" for repeat in range(2, repeats + 1))]


def read_folds(path: str | Path) -> tuple[tuple[str, ...], np.ndarray]:
    """A file's own genes, and their repeats x genes fold numbers."""
    folds = _folds_by_gene(str(path))
    return tuple(folds), np.array(list(folds.values())).T


def _folds_by_gene(path: str) -> dict[str, list[int]]:
    folds: dict[str, list[int]] = {}
    for line, row in read_table(path, text=["gene", "fold"], optional=fold_columns(_MOST_REPEATS)[1:]):
        gene = row.pop("gene")
        numbers = [_fold_number(cell, path, line) for cell in row.values()]
        if folds.setdefault(gene, numbers) != numbers:
            raise InputError(f"puts the gene {gene} in a second fold. Keep one row per gene.", path, line)
    return folds


def read_fold_file(path: str, genes: Sequence[str]) -> np.ndarray:
    """Repeats x genes fold numbers, for a dataset's genes."""
    folds = _folds_by_gene(path)
    if missing := [gene for gene in genes if gene not in folds]:
        raise InputError(
            f"lacks {len(missing):,} of the dataset's {len(genes):,} genes ({examples(missing)}); it lists "
            f"{examples(folds)}. Use the folds.tsv of a run on the same data.",
            path,
        )
    if extra := len(folds) - len(genes):
        log.warning("%s: %d genes are not in the dataset, and are ignored.", path, extra)
    assignments = np.array([folds[gene] for gene in genes]).T
    if any(len(np.unique(assignment)) < 2 for assignment in assignments):
        raise InputError("puts all genes in one fold. Give at least two folds.", path)
    return assignments


def _fold_number(cell: str, path: str, line: int) -> int:
    # Exactly three zeros after the mark may be thousands: 1,000 is not fold 1.
    whole = re.fullmatch(r"(-1|\d{1,9})(?![.,]000$)([.,]0+)?([eE]\+?0+)?", cell.replace("\u2212", "-"))
    if not whole:
        raise InputError(f"the fold '{cell}' is not a whole number. Use 0, 1, 2, ..., or -1 for training.", path, line)
    return int(whole[1])
