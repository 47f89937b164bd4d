"""Operations on the rows of sparse float32 matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import numerics

from .loops import largest_in_rows, product_parts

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
    return with_values(matrix, matrix.data * factors.astype(np.float32).take(matrix.indices))


def product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array(product_parts(left, right), (left.shape[0], right.shape[1]))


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
    return _largest(np.arange(len(dense) + 1) * dense.shape[1], dense.ravel(), count).reshape(dense.shape)


def _largest(starts: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    factors = 1 + 1e-3 * np.random.default_rng(0).random(np.diff(starts).max(initial=0), np.float32)
    return largest_in_rows(starts, values, factors, count)


def masked(dense: np.ndarray, mask: np.ndarray) -> sparse.csr_array:
    places = np.flatnonzero(mask)
    indptr = places.searchsorted(np.arange(len(dense) + 1) * dense.shape[1])
    return single(sparse.csr_array((dense.take(places), places % max(dense.shape[1], 1), indptr), dense.shape))


def pruned(matrix: sparse.csr_array, count: int) -> sparse.csr_array:
    """Only the `count` largest positive entries of each row."""
    kept = np.flatnonzero(_largest(matrix.indptr, matrix.data, count))
    return single(
        sparse.csr_array((matrix.data[kept], matrix.indices[kept], kept.searchsorted(matrix.indptr)), matrix.shape)
    )


def stacked(work: Callable[[slice], sparse.csr_array], rows: int) -> sparse.csr_array:
    """The matrix of which `work` gives each block of rows."""
    return sparse.vstack(numerics.over_blocks(work, rows, ROW_BLOCK), format="csr")
