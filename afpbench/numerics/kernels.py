"""Compiled loops over a sparse matrix and a narrow, C-ordered block of dense columns that stays in the cache.

Import this module inside functions: loading numba would slow every start of the command line.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiled import jit

#: The width of a block, whose columns are summed in registers at once. A solver holds five blocks in the cache. A
#: product holds two, which may be wider.
LANES, WIDE_LANES = 32, 64


def _define_add_rows(
    typing: Any, out: Any, row: Any, block: Any, indices: Any, data: Any, start: Any, end: Any, width: Any
) -> Any:
    """out[row] += data[start:end] @ block[indices[start:end]], for blocks of a constant width.

    Written as one LLVM vector, the sum stays in registers. numba's loops keep it in memory, at half the speed.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, block, indices, data = (
            context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (0, 2, 3, 4)
        )
        vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), width.literal_value)

        def lanes(array: Any, row: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [row])

        total = cgutils.alloca_once_value(builder, builder.load(lanes(out, arguments[1]), align=4))
        with cgutils.for_range(builder, arguments[6], start=arguments[5]) as loop:
            source, weight = (builder.load(builder.gep(array.data, [loop.index])) for array in (indices, data))
            source = context.cast(builder, source, signature.args[3].dtype, types.intp)
            weights = builder.insert_element(vector(None), weight, ir.IntType(32)(0))
            weights = builder.shuffle_vector(weights, weights, ir.VectorType(ir.IntType(32), vector.count)(None))
            term = builder.fmul(weights, builder.load(lanes(block, source), align=4), flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), lanes(out, arguments[1]), align=4)

    if out.dtype == block.dtype == data.dtype and all(array.layout == "C" for array in (out, block, indices, data)):
        return types.void(out, types.intp, block, indices, data, types.intp, types.intp, width), generate
    return None


_add_rows: Any = intrinsic(prefer_literal=True)(_define_add_rows)


@jit
def multiply_block(matrix: tuple[np.ndarray, ...], block: np.ndarray, out: np.ndarray) -> None:
    """out = matrix @ block. All three have one type, and the blocks either of the two widths."""
    indptr, indices, data = matrix
    out.fill(0)
    for row in range(len(out)):
        if out.shape[1] == WIDE_LANES:
            _add_rows(out, row, block, indices, data, indptr[row], indptr[row + 1], WIDE_LANES)
        else:
            _add_rows(out, row, block, indices, data, indptr[row], indptr[row + 1], LANES)


@jit
def substitute(matrix: tuple[np.ndarray, ...], block: np.ndarray, upper: bool) -> None:
    """block = (I - matrix)^-1 block, for a strictly triangular matrix.

    An upper one comes with its last row first: reading it backwards would take twice as long.
    """
    indptr, indices, data = matrix
    for step in range(len(block)):
        row = len(block) - 1 - step if upper else step
        _add_rows(block, row, block, indices, data, indptr[step], indptr[step + 1], LANES)


@jit
def dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    sums = np.zeros(LANES)
    for row in range(len(first)):
        for column in range(LANES):
            sums[column] += np.float64(first[row, column]) * second[row, column]
    return sums


@jit
def add_scaled(first: np.ndarray, factors: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    """out = first + factors * second, with a factor per column."""
    for row in range(len(out)):
        for column in range(LANES):
            out[row, column] = first[row, column] + factors[column] * second[row, column]
