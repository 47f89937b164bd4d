"""Small helpers of linear algebra."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .products import multiply
from .threads import over_blocks, slices

_SMALL_SYSTEM = 2500
# Eliminating this share of the rows spares more than half of an inverse's work.
_WORTH_ELIMINATING = 0.25


def precision_for(unknowns: int) -> type[np.floating]:
    """The precision for a system of this size: double where it costs little (up to 2,500 unknowns), else single."""
    return np.float64 if unknowns <= _SMALL_SYSTEM else np.float32


def reciprocal(values: np.ndarray) -> np.ndarray:
    """1 / values, and 0 where a value is 0."""
    return np.divide(1.0, values, out=np.zeros(np.shape(values)), where=values != 0)


def scaled(matrix: Any, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
    """diag(rows) @ matrix @ diag(columns)."""
    result = sparse.csr_array(matrix, dtype=np.result_type(matrix.dtype, rows, columns), copy=True)
    result.data *= np.repeat(rows, np.diff(result.indptr))
    result.data *= columns[result.indices]
    result.eliminate_zeros()
    return result


def dense_inverse(matrix: np.ndarray) -> np.ndarray:
    """Invert a C-ordered, symmetric positive definite matrix in place. Raises LinAlgError if it is not."""
    from scipy.linalg import get_lapack_funcs

    potrf, potri = get_lapack_funcs(("potrf", "potri"), (matrix,))
    factor, failed = potrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    if not failed:
        factor, failed = potri(factor, lower=True, overwrite_c=True)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    inverse = factor.T
    for start in range(0, len(inverse), 256):
        block = slice(start, start + 256)
        inverse[block, block] = np.triu(inverse[block, block]) + np.triu(inverse[block, block], 1).T
        inverse[block.stop :, block] = inverse[block, block.stop :].T
    return inverse


def sparse_inverse(matrix: sparse.csr_array, dtype: Any) -> np.ndarray:
    """The dense inverse of a sparse, symmetric positive definite matrix whose diagonal is 1.

    Where many rows share no entry, they are eliminated first, and only the Schur complement is inverted.
    """
    size = matrix.shape[0]
    alone, linked = np.zeros((2, size), bool)
    for row in np.argsort(np.diff(matrix.indptr), kind="stable")[:-1]:
        if not linked[row]:
            alone[row] = linked[matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]] = True
    inverse = np.empty((size, size), dtype)
    # The first write to fresh memory can take as long as the inverse, so all threads share it.
    over_blocks(lambda rows: inverse[rows].fill(0), size, 512)
    if alone.mean() < _WORTH_ELIMINATING:
        return dense_inverse(matrix.astype(dtype).toarray(out=inverse))
    kept, links = np.flatnonzero(~alone), -matrix[alone][:, ~alone]
    schur = (matrix[kept][:, kept] - links.T @ links).astype(dtype).tocsr()
    reduced = dense_inverse(schur.toarray(out=inverse.ravel()[: len(kept) ** 2].reshape(schur.shape)))
    # An eliminated row of the inverse is a mix of the rows that it links to, plus 1 on the diagonal.
    across, places = multiply([links], reduced), np.argsort(np.argsort(alone, kind="stable"))
    corner = multiply([links], across.T)
    for rows, left, right in ((kept, reduced, across.T), (np.flatnonzero(alone), across, corner)):
        # From the end, as `reduced` lies in the same memory.
        for block in reversed(slices(slice(0, len(rows)), 32)):
            inverse[rows[block]] = np.hstack([left[block], right[block]]).take(places, axis=1)
    inverse[alone, alone] += 1
    return inverse
