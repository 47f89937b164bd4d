"""Multiplying genes x terms scores by a terms x terms matrix, in place."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from .products import multiply
from .threads import slices

_GENE_BLOCK = 1024
# Up to this share of entries that differ from the usual one, a sparse product beats a dense one.
_SPARSE_SHARE = 0.15


def prepared_mixing(matrix: Any, terms: int) -> Callable[[np.ndarray], None]:
    """Most terms share no gene, so such a matrix is often a constant plus a sparse matrix."""
    constant, rest = matrix if isinstance(matrix, tuple) and sparse.issparse(matrix[-1]) else (0, matrix)
    if np.shape(rest) != (terms, terms):
        raise InputError(f"mixing must have the shape {terms, terms}, not {np.shape(rest)}.")
    if sparse.issparse(rest):
        if constant and rest.nnz > _SPARSE_SHARE * terms**2:
            return partial(_dense, constant + rest.toarray())
        return partial(_constant_plus_sparse, constant, rest)
    matrix = np.asarray(matrix)
    usual = np.quantile(matrix[:: 1 + terms // 16], 0.5, method="lower")
    differs = matrix != usual
    if np.count_nonzero(differs) > _SPARSE_SHARE * matrix.size:
        return partial(_dense, matrix)
    places = np.flatnonzero(differs)
    values = matrix.ravel()[places].astype(np.float64) - usual
    row_starts = places.searchsorted(np.arange(0, matrix.size + 1, terms))
    return partial(_constant_plus_sparse, usual, sparse.csr_array((values, places % terms, row_starts), matrix.shape))


def _dense(matrix: np.ndarray, scores: np.ndarray) -> None:
    factor = matrix.astype(scores.dtype, copy=False)
    for genes in slices(slice(0, len(scores)), _GENE_BLOCK):
        scores[genes] = (factor.T @ scores[genes].T).T


def _constant_plus_sparse(constant: float, rest: Any, scores: np.ndarray) -> None:
    shared = (constant * scores.sum(axis=1, dtype=np.float64)).astype(scores.dtype)
    multiply([rest.T], scores.T, out=scores.T, compiled=scores.dtype == np.float32)
    scores += shared[:, None]
