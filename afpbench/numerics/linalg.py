"""Small helpers of linear algebra."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

_SMALL_SYSTEM = 2500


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
