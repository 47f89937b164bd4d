"""What every reader of vectors takes and gives, and the vectors in files of arrays."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ....errors import InputError
from ...text.columns import Column
from ...text.errors import refuse_row
from ..arrays import named_matrix, read_arrays
from ..format import Opened
from ..genes.names import line_of, unnamed_rows, without_float_endings
from ..reading_log import ReadingLog, RowFilter

# The rows that htseq-count and STAR add to their counts, and word2vec to its words.
_TOTAL = re.compile(r"__[a-z_A-Z]+|N_(unmapped|multimapping|noFeature|ambiguous)|</s>")
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Vectors:
    genes: list[str]
    #: Genes x dimensions, all finite.
    values: np.ndarray
    log: ReadingLog

    def gene_names(self) -> list[str]:
        return self.genes


def checked_vectors(opened: Opened[Any], names: Column, values: np.ndarray, lines: np.ndarray | None) -> Vectors:
    row_filter = RowFilter(len(names), opened.log.skipped)
    row_filter.drop("no identifier", unnamed_rows(names, lines, opened.file))
    row_filter.drop("a total, not a gene", names.where(_TOTAL.fullmatch))
    incomplete = row_filter.kept & ~((values.min(axis=1) >= -_LARGEST) & (values.max(axis=1) <= _LARGEST))
    for row in np.flatnonzero(incomplete)[:1]:
        refuse_row(opened.file, f"{names.cell(row)} has a missing or infinite value.", line_of(row, lines), "impute it")
    row_filter.drop("missing value", incomplete)
    rows = np.flatnonzero(row_filter.kept)
    if not len(rows):
        raise InputError("no row has a gene and all its numbers. Check the columns.", opened.path)
    names = without_float_endings(names[rows])
    for again in np.setdiff1d(np.arange(len(names)), np.unique(names.codes, return_index=True)[1]):
        problem = f"the gene {names.cell(again)} has a second row. Merge or remove it."
        raise InputError(problem, opened.path, line_of(rows[again], lines))
    return Vectors(names.cells(), values if row_filter.kept.all() else values[rows], opened.log)


def read_vector_arrays(opened: Opened[Any]) -> Vectors:
    """From a NumPy, HDF5 or MATLAB file."""
    arrays = read_arrays(opened)
    if any(map(sparse.issparse, arrays.values())):
        raise InputError("holds a sparse matrix. Save the vectors as a dense one.", opened.path)
    genes, values = named_matrix(opened, arrays)
    if not values.size:
        raise InputError("holds no numbers. Save it again.", opened.path)
    values = values.astype(np.float32 if values.itemsize <= 4 else np.float64, copy=False)
    return checked_vectors(opened, Column.of(genes), values, None)
