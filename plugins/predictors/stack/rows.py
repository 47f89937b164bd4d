"""Operations on the rows of sparse float32 matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import numerics

TINY = np.float32(1e-9)
#: Dense work is done on this many rows at a time.
ROW_BLOCK = 256


def single(matrix: Any) -> sparse.csr_array:
    """A writable copy in single precision, with 32-bit indices."""
    matrix = sparse.csr_array(matrix)
    arrays = matrix.data.astype(np.float32), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(arrays, matrix.shape)


def with_values(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((values.astype(np.float32, copy=False), matrix.indices, matrix.indptr), matrix.shape)


def row_numbers(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def times_rows(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    return with_values(matrix, matrix.data * np.repeat(factors.astype(np.float32), np.diff(matrix.indptr)))


def times_columns(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    return with_values(matrix, matrix.data * factors.astype(np.float32)[matrix.indices])


def lengths(matrix: sparse.csr_array) -> np.ndarray:
    return np.sqrt(with_values(matrix, matrix.data**2).sum(axis=1))


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    return times_rows(matrix, numerics.reciprocal(lengths(matrix)))


def row_maxima(matrix: sparse.csr_array) -> np.ndarray:
    """Each row's largest entry, and at least 0."""
    maxima, filled = np.zeros(matrix.shape[0], np.float32), np.diff(matrix.indptr) > 0
    maxima[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][filled])
    return np.maximum(maxima, 0)


def among_largest(dense: np.ndarray, count: int) -> np.ndarray:
    """Mask each row's `count` largest positive entries. Ties are broken in a fixed order that follows no gene order."""
    if count >= dense.shape[1]:
        return dense > 0
    shaken = dense * (1 + 1e-3 * np.random.default_rng(0).random(dense.shape[1], np.float32))
    return shaken > np.maximum(np.partition(shaken, -count - 1, axis=1)[:, [-count - 1]], 0)


def masked(dense: np.ndarray, mask: np.ndarray) -> sparse.csr_array:
    places = np.flatnonzero(mask)
    indptr = places.searchsorted(np.arange(len(dense) + 1) * dense.shape[1])
    return single(sparse.csr_array((dense[mask], places % max(dense.shape[1], 1), indptr), dense.shape))


def padded(matrix: sparse.csr_array, values: np.ndarray, filler: float) -> np.ndarray:
    """The `values` of each row's entries, moved to the left of a dense array."""
    counts = np.diff(matrix.indptr)
    dense = np.full((len(counts), counts.max(initial=1)), filler, values.dtype)
    dense[np.arange(dense.shape[1]) < counts[:, None]] = values
    return dense


def pruned(matrix: sparse.csr_array, count: int) -> sparse.csr_array:
    """Only the `count` largest positive entries of each row."""

    def work(part: slice) -> sparse.csr_array:
        rows = matrix[part]
        values = padded(rows, rows.data, 0)
        kept = masked(values, among_largest(values, count))
        columns = rows.indices[rows.indptr[row_numbers(kept)] + kept.indices]
        return sparse.csr_array((kept.data, columns, kept.indptr), rows.shape)

    return stacked(work, matrix.shape[0]) if matrix.shape[0] else matrix


def stacked(work: Callable[[slice], sparse.csr_array], rows: int) -> sparse.csr_array:
    """The matrix of which `work` gives each block of rows."""
    return sparse.vstack(numerics.over_blocks(work, rows, ROW_BLOCK), format="csr")
