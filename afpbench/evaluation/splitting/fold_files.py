"""Fold files: the columns `gene` and `fold`, and `fold2`, `fold3`, ... for further repeats; or `gene` and `role`."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...data.dataset import Dataset
from ...data.files import TableFile
from ...data.text.headers import plain_name
from ...data.text.records import read_table
from ...data.text.table_start import TableStart
from ...errors import InputError, examples

Row = TypeVar("Row")
ALWAYS_TRAINING = -1
_MOST_REPEATS = 1000
_ROLES = {"train": "train", "training": "train", "test": "test", "testing": "test"}
_ROLES |= dict.fromkeys(("valid", "validation", "validate", "val", "dev"), "valid")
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
    if has_roles(path):
        raise InputError("gives each gene a role, not a fold. Use it with split=fixed.", path)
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


def has_roles(path: str | Path) -> bool:
    """Whether the file says which genes are for training, validation and testing."""
    return bool(_role_column(path))


def read_roles(path: str, dataset: Dataset) -> np.ndarray:
    """For each of a dataset's genes: "train", "valid", "test", or "" if the file does not list it."""
    column, roles = _role_column(path) or "role", dict[str, str]()
    for line, row in read_table(path, text=["gene", column]):
        if not (role := _ROLES.get(row[column].lower())):
            raise InputError(f"the role '{row[column]}' is unknown. Use train, valid or test.", path, line)
        if roles.setdefault(row["gene"], role) != role:
            raise InputError(f"gives the gene {row['gene']} a second role. Keep one row per gene.", path, line)
    rows = _rows_of_genes(list(roles), list(roles.values()), dataset, path)
    return np.array([rows.get(gene, "") for gene in range(len(dataset.genes))])


def _role_column(path: str | Path) -> str:
    """The name of the column that holds roles, which may be `split` or `fold` too; "" if none does."""
    rows = TableStart.read(TableFile(path=Path(path).expanduser())).cells
    header = next((names for cells in rows if "gene" in (names := list(map(plain_name, cells)))), [])
    columns = Counter(column for cells in rows for column, cell in enumerate(cells) if cell.lower() in _ROLES)
    for column, count in columns.most_common(1):
        if 2 * count >= len(rows) and not ("fold" in header and header.index("fold") != column):
            return header[column] if column < len(header) else "role"
    return "role" if "role" in header and "fold" not in header else ""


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
