"""Compiled loops over the rows of sparse float32 matrices.

Training amplifies the last bit, so another order of any sum moves the method's figures in the third decimal.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy import sparse

from afpbench import numerics

#: A CSR matrix as a loop sees it: indptr, indices, data and the number of columns.
Parts = tuple[np.ndarray, np.ndarray, np.ndarray, int]
# How many rows ahead a loop asks for memory, and the entries in a cache line.
_AHEAD, _LINE = 3, 16


def compiled(fastmath: bool | set[str] = True) -> Callable[..., Any]:
    """A decorator for a loop. Callers pass sparse matrices, and the loop gets their `Parts`."""

    def decorate(loop: Callable[..., Any]) -> Callable[..., Any]:
        fast = numerics.jit(loop, fastmath=fastmath)
        return lambda *arguments: fast(*map(_of_fixed_type, arguments))

    return decorate


def _of_fixed_type(value: Any) -> Any:
    """So that each loop is compiled once. Unsigned positions need no test for wrapping."""
    if sparse.issparse(value):
        data = np.require(value.data, np.float32, ["C", "W"])
        return _of_fixed_type(value.indptr), _of_fixed_type(value.indices), data, value.shape[1]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind == "i":
        return np.require(value, np.int32, ["C", "W"]).view(np.uint32)
    return value


def _define_prefetch(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # For reading, into the nearest cache, as data.
        builder.call(prefetch, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])

    return types.void(types.intp), generate


_prefetch: Any = intrinsic(_define_prefetch)


@numerics.jit
def _fetch_row(matrix: Parts, row: int) -> None:
    """Start loading a row that is needed soon. Waiting for scattered rows would take most of a loop's time."""
    indptr, indices, data, _ = matrix
    for at in range(indptr[row], indptr[row + 1], _LINE):
        _prefetch(indices.ctypes.data + 4 * at)
        _prefetch(data.ctypes.data + 4 * at)


@compiled()
def diffuse(step: Parts, first: int, end: int, threshold: float, rounds: int) -> np.ndarray:
    """The rows `first` to `end` of (I - step)^-1. What is below `threshold` per edge spreads no further."""
    indptr, indices, data, size = step
    out, pending = np.zeros((end - first, size), np.float32), np.zeros(size, np.float32)
    limits = (threshold * (indptr[1:] - indptr[:-1])).astype(np.float32)
    active, masses = np.zeros(size + 1, np.uint32), np.zeros(size, np.float32)
    # Few genes spread in a round, so they are looked for eight at a time.
    eights = np.zeros(size // 8 + 1, np.uint64)
    spreads = eights.view(np.bool_)
    for row in range(len(out)):
        pending[first + row] = 1
        for _ in range(rounds):
            for gene in range(size):
                spreads[gene] = pending[gene] > limits[gene]
            count = 0
            for eight in range(len(eights)):
                if eights[eight]:
                    for gene in range(8 * eight, 8 * eight + 8):
                        active[count] = gene
                        count += spreads[gene]
            for slot, gene in enumerate(active[:count]):
                masses[slot], pending[gene] = pending[gene], 0
                out[row, gene] += masses[slot]
            for slot in range(count):
                _fetch_row(step, active[min(slot + _AHEAD, count - 1)])
                mass = masses[slot]
                for at in range(indptr[active[slot]], indptr[active[slot] + 1]):
                    pending[indices[at]] += mass * data[at]
        out[row] += pending
        pending.fill(0)
    return out


@compiled()
def dense_product(left: Parts, right: Parts) -> np.ndarray:
    """left @ right."""
    indptr, indices, data, _ = left
    right_indptr, right_indices, right_data, width = right
    out = np.zeros((len(indptr) - 1, width), np.float32)
    for row in range(len(out)):
        for at in range(indptr[row], indptr[row + 1]):
            _fetch_row(right, indices[min(at + _AHEAD, len(indices) - 1)])
            weight = data[at]
            for inner in range(right_indptr[indices[at]], right_indptr[indices[at] + 1]):
                out[row, right_indices[inner]] += weight * right_data[inner]
    return out


@compiled(fastmath=False)
def times_dense(left: Parts, dense: np.ndarray) -> np.ndarray:
    """left @ dense, rounded as SciPy rounds it, in half the time."""
    indptr, indices, data, _ = left
    out = np.zeros((len(indptr) - 1, dense.shape[1]), np.float32)
    for row in range(len(out)):
        for at in range(indptr[row], indptr[row + 1]):
            weight, source = data[at], indices[at]
            for column in range(dense.shape[1]):
                out[row, column] += weight * dense[source, column]
    return out


@numerics.jit
def _summand_count(left_indices: np.ndarray, right_indptr: np.ndarray) -> int:
    count = 0
    for middle in left_indices:
        count += right_indptr[middle + 1] - right_indptr[middle]
    return count


@compiled()
def product_parts(left: Parts, right: Parts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The data, indices and indptr of left @ right, in SciPy's order. It takes one pass where SciPy takes two."""
    indptr, indices, data, _ = left
    right_indptr, right_indices, right_data, width = right
    starts, sums, last_row = np.zeros(len(indptr), np.int32), np.zeros(width, np.float32), np.full(width, -1, np.int32)
    most = min(_summand_count(indices, right_indptr), len(indptr) * width)
    values, columns, met = np.empty(most, np.float32), np.empty(most, np.int32), np.empty(width + 1, np.uint32)
    for row in range(len(indptr) - 1):
        count = np.uint64(0)
        for at in range(indptr[row], indptr[row + 1]):
            _fetch_row(right, indices[min(at + _AHEAD, len(indices) - 1)])
            weight = data[at]
            for inner in range(right_indptr[indices[at]], right_indptr[indices[at] + 1]):
                met[count] = column = right_indices[inner]
                count += np.uint64(last_row[column] != row)
                last_row[column] = row
                sums[column] += weight * right_data[inner]
        starts[row + 1] = starts[row] + np.int32(count)
        for place, column in enumerate(met[:count][::-1], starts[row]):
            values[place], columns[place], sums[column] = sums[column], column, 0
    return values[: starts[-1]], columns[: starts[-1]], starts


@compiled()
def row_products(left: Parts, right: Parts, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(left @ right.T)[rows, others]; quickest if equal `rows` are adjacent."""
    indptr, indices, data, _ = left
    other_indptr, other_indices, other_data, width = right
    out, dense, pair = np.empty(len(rows), np.float32), np.zeros(width, np.float32), 0
    while pair < len(rows):
        row = rows[pair]
        for at in range(indptr[row], indptr[row + 1]):
            dense[indices[at]] = data[at]
        while pair < len(rows) and rows[pair] == row:
            total = np.float32(0)
            if indptr[row + 1] > indptr[row]:
                _fetch_row(right, others[min(pair + _AHEAD, len(rows) - 1)])
                for at in range(other_indptr[others[pair]], other_indptr[others[pair] + 1]):
                    total += other_data[at] * dense[other_indices[at]]
            out[pair] = total
            pair += 1
        for at in range(indptr[row], indptr[row + 1]):
            dense[indices[at]] = 0
    return out


@compiled()
def summands(left: Parts, right: Parts, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """What adds up to (left @ right)[rows, columns], for distinct pairs and a `right` of ones.

    Two arrays: each summand's pair, and its place in `left.data`. They hold for any values in the pattern of `left`.
    """
    indptr, indices, _, _ = left
    right_indptr, right_indices, _, width = right
    most = _summand_count(indices, right_indptr) + 1
    out, pairs, count, end = np.empty((2, most), np.int32), np.full(width, -1, np.int32), np.uint64(0), 0
    while end < len(rows):
        row, first = rows[end], end
        while end < len(rows) and rows[end] == row:
            pairs[columns[end]] = end
            end += 1
        for at in range(indptr[row], indptr[row + 1]):
            for inner in range(right_indptr[indices[at]], right_indptr[indices[at] + 1]):
                # Writing every one, and moving on only past those that are wanted, spares a branch.
                out[0, count], out[1, count] = pairs[right_indices[inner]], at
                count += np.uint64(out[0, count] >= first)
    return out[:, :count].copy()


@compiled()
def sums_and_maxima(values: np.ndarray, pairs: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    """Three arrays for `count` pairs with these `summands`: the sums of `values`, and the two largest positive ones."""
    out = np.zeros((count, 3), np.float32)
    for summand in range(len(pairs)):
        pair, value = pairs[summand], values[places[summand]]
        out[pair, 0] += value
        out[pair, 2] = max(out[pair, 2], min(out[pair, 1], value))
        out[pair, 1] = max(out[pair, 1], value)
    return out.T


@compiled()
def weight_within(weights: Parts, members: Parts) -> np.ndarray:
    """Two arrays: for each term, the weight between its members, and all their weight."""
    indptr, indices, data, _ = weights
    term_indptr, genes, _, size = members
    out, inside = np.empty((2, len(term_indptr) - 1), np.float32), np.zeros(size, np.float32)
    for term in range(len(term_indptr) - 1):
        own = genes[term_indptr[term] : term_indptr[term + 1]]
        inside[own] = 1
        within = total = np.float32(0)
        for place, gene in enumerate(own, term_indptr[term]):
            _fetch_row(weights, genes[min(place + _AHEAD, len(genes) - 1)])
            for at in range(indptr[gene], indptr[gene + 1]):
                within += data[at] * inside[indices[at]]
                total += data[at]
        out[0, term], out[1, term] = within, total
        inside[own] = 0
    return out


@compiled(fastmath={"contract"})
def gram_matrices(vectors: Parts, groups: np.ndarray) -> np.ndarray:
    """For each row of `groups`, the dot products among those rows of `vectors`; -1 stands for an empty row."""
    indptr, indices, data, width = vectors
    size = groups.shape[1]
    out, table = np.zeros((len(groups), size, size), np.float32), np.zeros((width, size), np.float32)
    products = np.zeros(size, np.float32)
    for group in range(len(groups)):
        for slot, row in enumerate(groups[group]):
            if row < 0:
                continue
            _fetch_row(vectors, max(groups[group, min(slot + 1, size - 1)], 0))
            columns, values = indices[indptr[row] : indptr[row + 1]], data[indptr[row] : indptr[row + 1]]
            for at in range(len(columns)):
                table[columns[at], slot] = values[at]
            # With the rows so far, in whole vectors of 8. Taking four entries at a time halves the time.
            products.fill(0)
            known = min(size, slot // 8 * 8 + 8)
            for step in range(len(columns) // 4):
                a, b, c, d = columns[4 * step], columns[4 * step + 1], columns[4 * step + 2], columns[4 * step + 3]
                p, q, r, s = values[4 * step], values[4 * step + 1], values[4 * step + 2], values[4 * step + 3]
                for i in range(known):
                    products[i] = products[i] + p * table[a, i] + q * table[b, i] + r * table[c, i] + s * table[d, i]
            for at in range(len(columns) // 4 * 4, len(columns)):
                for i in range(known):
                    products[i] += values[at] * table[columns[at], i]
            for other in range(slot + 1):
                out[group, slot, other] = out[group, other, slot] = products[other]
        for slot, row in enumerate(groups[group]):
            if row >= 0:
                for at in range(indptr[row], indptr[row + 1]):
                    table[indices[at], slot] = 0
    return out


@compiled()
def largest_in_rows(starts: np.ndarray, values: np.ndarray, factors: np.ndarray, count: int) -> np.ndarray:
    """Mask the `count` largest positive `values` of each row, once the row is multiplied by `factors`."""
    mask, scaled = np.empty(len(values), np.bool_), np.empty(len(factors), np.float32)
    for row in range(len(starts) - 1):
        own, marks = values[starts[row] : starts[row + 1]], mask[starts[row] : starts[row + 1]]
        # Positive numbers are in the order of their bits. Bisection on those only counts, which beats a heap.
        bits, low, high = scaled.view(np.int32), 0, 2**31 - 1
        for at in range(len(own)):
            scaled[at] = own[at] * factors[at]
        while low < high:
            middle, above = np.int32((low + high) // 2), np.int32(0)
            for at in range(len(own)):
                above = np.int32(above + np.int32(bits[at] > middle))
            if above <= count:
                high = int(middle)
            if above >= count:
                low = int(middle) + 1
        for at in range(len(own)):
            marks[at] = bits[at] > high
    return mask
