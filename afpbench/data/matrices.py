"""The sparse matrices of a dataset."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

#: In a matrix of dates, it is later than any day.
UNDATED = 99_999_999


def frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def read_only(matrix: Any) -> sparse.csr_array:
    """A canonical CSR matrix that a plugin cannot change by accident."""
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    if matrix.indices.dtype != np.int32 and matrix.nnz < 2**31:
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    for array in (matrix.data, matrix.indices, matrix.indptr):
        frozen(array)
    return matrix


def enlarged(matrix: sparse.csr_array, rows: int, columns: int = 0) -> sparse.csr_array:
    """With this many empty rows and columns at its end."""
    shape = matrix.shape[0] + rows, matrix.shape[1] + columns
    return read_only(sparse.csr_array((matrix.data, matrix.indices, np.pad(matrix.indptr, (0, rows), "edge")), shape))


def normalise(weights: sparse.csr_array) -> sparse.csr_array:
    """D^-1/2 W D^-1/2; an isolated gene keeps its empty row."""
    degrees = weights.sum(axis=1)
    scale = np.divide(1, np.sqrt(degrees), out=np.zeros(len(degrees)), where=degrees > 0)
    factors = np.repeat(scale, np.diff(weights.indptr)) * scale[weights.indices]
    return read_only(sparse.csr_array((weights.data * factors, weights.indices, weights.indptr), weights.shape))


def first_known_taxa(*candidates: np.ndarray | None) -> np.ndarray | None:
    """For each gene, the first that is not 0. None if no gene has one."""
    taxa = np.zeros(1, np.int64)
    for each in candidates:
        taxa = taxa if each is None else np.where(taxa, taxa, each)
    return frozen(taxa) if taxa.any() else None


def one_per_pair(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int], pick: np.ufunc
) -> sparse.csr_array:
    """The value which `pick`, such as np.maximum, takes among those of each pair."""
    keys = rows.astype(np.int64) * shape[1] + columns
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    row_starts = np.searchsorted(keys[starts], np.arange(shape[0] + 1) * shape[1]).astype(np.int32)
    picked = pick.reduceat(values[order], starts), columns[order[starts]].astype(np.int32), row_starts
    return sparse.csr_array(picked, shape)


def symmetric(first: np.ndarray, second: np.ndarray, weights: np.ndarray, size: int) -> sparse.csr_array:
    """Each pair's largest weight in either direction."""
    upper = one_per_pair(np.minimum(first, second), np.maximum(first, second), weights, (size, size), np.maximum)
    return upper + upper.T
