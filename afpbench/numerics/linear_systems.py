"""Sparse symmetric positive definite systems, solved for thousands of columns at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import AfpbenchError
from .linalg import scaled
from .products import aligned_zeros, csr_parts
from .threads import over_blocks, slices
from .ties import copy_equal_rows, first_equal_rows, random_labels

# Two blocks of the solver: with more, one thread would be left waiting for the last block.
_BLOCK = 64
_MOST_ITERATIONS = 5000
_TOLERANCES = {4: 1e-6, 8: 1e-11}
_ACCEPTED_RESIDUAL = 1e-4


class SparseSystem:
    """A symmetric positive definite matrix, prepared for many solves. Only its upper triangle is read."""

    def __init__(self, matrix: Any):
        self._scale = 1 / np.sqrt(matrix.diagonal())
        self._upper = scaled(sparse.triu(matrix, 1, format="csr"), -self._scale, self._scale)

    def solve(self, targets: Any, rows: np.ndarray, dtype: Any) -> tuple[np.ndarray, str]:
        """Solve by conjugate gradients, for all columns at once.

        Args:
            targets: The right-hand sides as columns; best sparse.
            rows: The rows of the solution that are wanted. Those that must be equal come out exactly equal.
            dtype: `np.float32` or `np.float64`. If single precision does not converge, double is used.

        Returns:
            Those rows of `matrix^-1 targets`, and a note on the iterations and the residual.

        Raises:
            AfpbenchError: If it does not converge.
        """
        targets = sparse.csc_array(targets)
        solution, convergence = self._iterate(targets, rows, dtype)
        probed = self._iterate(targets @ random_labels(targets.shape[1]), rows, np.float64)[0]
        copy_equal_rows(solution, first_equal_rows(probed))
        return solution, convergence

    def _iterate(self, targets: Any, rows: np.ndarray, dtype: Any) -> tuple[np.ndarray, str]:
        from .conjugate_gradients import LANES, solve_block

        targets, tolerance = sparse.csc_array(targets), _TOLERANCES[np.dtype(dtype).itemsize]
        lower, upper = csr_parts(self._upper.T, dtype), csr_parts(self._upper[::-1], dtype)
        solution = np.empty((len(rows), targets.shape[1]), dtype, order="F")
        row_scale = self._scale[rows].astype(dtype)[:, None]

        def work(block: slice) -> list[tuple[int, float]]:
            arrays, figures = aligned_zeros(5 * len(self._scale), LANES, dtype).reshape(5, -1, LANES), []
            for columns in slices(block, LANES):
                entries = targets[:, columns].tocoo()
                entries.data = entries.data * self._scale[entries.row]
                solved, iterations, residual = solve_block(lower, upper, entries, arrays, tolerance, _MOST_ITERATIONS)
                solution[:, columns] = solved.take(rows, axis=0)[:, : entries.shape[1]] * row_scale
                figures.append((iterations, residual))
            return figures

        iterations, residual = np.concatenate(over_blocks(work, targets.shape[1], _BLOCK)).max(axis=0)
        convergence = f"conjugate gradients: at most {iterations:.0f} iterations, relative residual {residual:.1e}"
        if not residual <= _ACCEPTED_RESIDUAL:
            if dtype == np.float32:
                return self._iterate(targets, rows, np.float64)
            raise AfpbenchError(f"the solver did not converge ({convergence}). Remove edges of vanishing weight.")
        return solution, convergence
