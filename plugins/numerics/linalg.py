"""Sparse products and solves for thousands of columns at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import AfpbenchError

from .threads import over_blocks

PANEL = 64
# Below this many multiplications SciPy has finished before numba has loaded.
_SMALL_PRODUCT = 200_000_000
_SMALL_SYSTEM = 2500
_MOST_ITERATIONS = 5000
_TOLERANCES = {4: 1e-6, 8: 1e-11}
_ACCEPTED_RESIDUAL = 1e-4


def precision_for(unknowns: int) -> type[np.floating]:
    """Double precision where it costs little."""
    return np.float64 if unknowns <= _SMALL_SYSTEM else np.float32


def reciprocal(values: np.ndarray) -> np.ndarray:
    """1 / values, and 0 where a value is 0."""
    return np.divide(1.0, values, out=np.zeros(np.shape(values)), where=values != 0)


def scaled(matrix: Any, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns))


def csr_parts(matrix: Any, dtype: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fresh arrays of fixed types, so that each kernel is compiled once."""
    matrix = sparse.csr_array(matrix)
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data.astype(dtype)


def multiply(matrix: Any, dense: np.ndarray) -> np.ndarray:
    """`matrix @ dense` in the precision of `dense`."""
    if matrix.nnz * dense.shape[1] < _SMALL_PRODUCT:
        return matrix.astype(dense.dtype) @ dense
    from .kernels import multiply_panel

    parts = csr_parts(matrix, dense.dtype)
    product = np.empty((matrix.shape[0], dense.shape[1]), dense.dtype)

    def work(columns: slice) -> None:
        out = np.empty((len(product), columns.stop - columns.start), dense.dtype)
        multiply_panel(*parts, np.array(dense[:, columns], order="C"), out)
        product[:, columns] = out

    over_blocks(work, dense.shape[1], PANEL)
    return product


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


@dataclass(frozen=True)
class Convergence:
    iterations: int
    residual: float

    def __str__(self) -> str:
        return f"conjugate gradients: at most {self.iterations} iterations, relative residual {self.residual:.1e}"


def solve(system: Any, targets: Any, rows: np.ndarray, dtype: Any) -> tuple[np.ndarray, Convergence]:
    """The chosen rows of `system^-1 targets`, for a sparse symmetric positive definite system and sparse targets."""
    from .kernels import conjugate_gradients

    scale = 1 / np.sqrt(system.diagonal())
    parts = csr_parts(scaled(system, scale, scale), dtype)
    targets = sparse.csc_array(targets)
    solution = np.empty((len(rows), targets.shape[1]), dtype, order="F")
    row_scale = scale.astype(dtype)[:, None]

    def work(columns: slice) -> tuple[int, float]:
        panel = targets[:, columns].astype(dtype).toarray(order="C")
        panel *= row_scale
        tolerance = _TOLERANCES[panel.itemsize]
        solved, iterations, residual = conjugate_gradients(*parts, panel, tolerance, _MOST_ITERATIONS)
        solved *= row_scale
        solution[:, columns] = solved[rows]
        return iterations, residual

    iterations, residuals = zip(*over_blocks(work, targets.shape[1], PANEL), strict=True)
    convergence = Convergence(max(iterations), float(np.max(residuals)))
    if not convergence.residual <= _ACCEPTED_RESIDUAL:
        if solution.itemsize == 4:
            return solve(system, targets, rows, np.float64)
        raise AfpbenchError(f"the solver did not converge ({convergence}). Remove edges of vanishing weight.")
    return solution, convergence
