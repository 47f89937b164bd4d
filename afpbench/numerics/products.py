"""Products of a sparse matrix with thousands of dense columns, a block of columns at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .threads import over_blocks, slices

CsrParts = tuple[np.ndarray, np.ndarray, np.ndarray]
# The columns that a thread takes at a time, and passes through one set of working arrays.
_BLOCK = 128
_CACHE_LINE = 64
# With fewer multiplications, or fewer entries in a reused matrix, SciPy has finished before numba has loaded.
_SMALL_PRODUCT, _SMALL_MATRIX = 1_000_000_000, 20_000


def aligned_zeros(rows: int, columns: int, dtype: Any) -> np.ndarray:
    """A C-ordered array that starts on a cache line, so that a kernel's load of a row touches none too many."""
    size = rows * columns * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, columns)


def csr_parts(matrix: Any, dtype: Any) -> CsrParts:
    """Fresh `indptr`, `indices` and `data` of fixed types, so that each kernel is compiled once."""
    matrix = sparse.csr_array(matrix)
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data.astype(dtype)


def multiply(
    matrices: Sequence[Any], dense: np.ndarray, out: np.ndarray | None = None, *, compiled: bool = False
) -> np.ndarray:
    """Multiply a chain of sparse matrices with a wide dense one, on all threads, without forming what lies between.

    Args:
        matrices: The sparse factors, from left to right.
        dense: The last factor. The product has its precision.
        out: Where to write the product; it may be `dense`.
        compiled: Load the compiled loop even for a small product, as many others follow.

    Returns:
        `matrices[0] @ matrices[1] @ ... @ dense`.
    """
    product = np.empty((matrices[0].shape[0], dense.shape[1]), dense.dtype) if out is None else out
    factors = [sparse.csr_array(matrix, dtype=dense.dtype) for matrix in reversed(matrices)]

    def with_scipy(columns: np.ndarray, result: np.ndarray) -> None:
        for factor in factors:
            columns = factor @ columns
        result[:] = columns

    is_small = sum(factor.nnz for factor in factors) * dense.shape[1] < _SMALL_PRODUCT
    apply = with_scipy if is_small and not compiled else _compiled_chain(factors, dense.dtype)
    over_blocks(lambda block: apply(dense[:, block], product[:, block]), dense.shape[1], _BLOCK)
    return product


def product_with(matrix: Any, dtype: Any = np.float32) -> Callable[[np.ndarray], np.ndarray]:
    """Prepare a dense or sparse `matrix` for many products with narrow blocks, as in an iteration.

    Returns:
        The function `block -> matrix @ block`, for blocks of `dtype`. It runs on the calling thread.
    """
    if not sparse.issparse(matrix) or matrix.nnz < _SMALL_MATRIX:
        return matrix.astype(dtype, copy=False).__matmul__
    apply, rows = _compiled_chain([matrix], dtype), matrix.shape[0]
    return lambda block: apply(block, np.empty((rows, block.shape[1]), dtype))


def _compiled_chain(factors: Sequence[Any], dtype: Any) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A function that multiplies its first argument by each factor in turn, into its second, which it returns."""
    from .kernels import LANES, WIDE_LANES, multiply_block

    parts = [csr_parts(factor, dtype) for factor in factors]

    def apply(dense: np.ndarray, out: np.ndarray) -> np.ndarray:
        lanes = WIDE_LANES if dense.shape[1] > LANES and dense.itemsize == 4 else LANES
        stages = [aligned_zeros(rows, lanes, dtype) for rows in (len(dense), *(len(each[0]) - 1 for each in parts))]
        for columns in slices(slice(0, dense.shape[1]), lanes):
            width = columns.stop - columns.start
            stages[0][:, :width] = dense[:, columns]
            for step, factor in enumerate(parts):
                multiply_block(factor, stages[step], stages[step + 1])
            out[:, columns] = stages[-1][:, :width]
        return out

    return apply
