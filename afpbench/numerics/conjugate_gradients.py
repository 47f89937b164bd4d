"""Conjugate gradients on a block of columns in step, preconditioned by symmetric Gauss-Seidel.

For A = I - L - U, it iterates on (I - L)^-1 A (I - U)^-1. By Eisenstat's identity, applying that takes one
substitution with each triangle, so an iteration costs no more than a plain one and gains about twice the digits.

Import this module inside functions: loading numba would slow every start of the command line.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .kernels import LANES, add_scaled, dots, multiply_block, substitute
from .products import CsrParts

# Rounding parts the residual that the iteration carries from the true one by about
# epsilon * sqrt(iterations) * |solution| / |target|. Above this multiple of epsilon, the true one is computed.
_SAFE_GROWTH = 10


def solve_block(
    lower: CsrParts, upper: CsrParts, targets: Any, arrays: np.ndarray, tolerance: float, most_iterations: int
) -> tuple[np.ndarray, int, float]:
    """For up to LANES columns as COO: the solution, the iterations and the worst residual.

    `lower` is L, and `upper` is U with its last row first. The work is done in the five blocks of `arrays`.
    """
    solution, residual, direction, step, product = arrays
    arrays[:2] = 0
    residual[targets.row, targets.col] = targets.data
    substitute(lower, residual, False)
    direction[:] = residual
    start = now = dots(residual, residual)
    iterations = 0
    while iterations < most_iterations and (active := now > tolerance**2 * start).any():
        step[:] = direction
        substitute(upper, step, True)
        np.subtract(direction, step, out=product)
        substitute(lower, product, False)
        product += step
        lengths = _ratios(now, dots(direction, product), active).astype(solution.dtype)
        add_scaled(solution, lengths, step, solution)
        add_scaled(residual, -lengths, product, residual)
        before, now = now, dots(residual, residual)
        add_scaled(residual, _ratios(now, before, active).astype(solution.dtype), direction, direction)
        iterations += 1
    if np.any(iterations * dots(solution, solution) > _SAFE_GROWTH**2 * start):
        multiply_block(lower, solution, step)
        multiply_block(upper, solution, product)
        residual[:] = solution - step - product[::-1]
        residual[targets.row, targets.col] -= targets.data
        now, start = dots(residual, residual), np.bincount(targets.col, targets.data**2, LANES)
    return solution, iterations, float(np.sqrt(_ratios(now, start, start > 0).max()))


def _ratios(numerators: np.ndarray, denominators: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.divide(numerators, denominators, out=np.zeros(LANES), where=wanted & (denominators > 0))
