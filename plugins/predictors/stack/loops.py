"""Compiled loops over the rows of sparse float32 matrices."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import numerics

#: A CSR matrix as a loop sees it: indptr, indices, data and the number of columns.
Parts = tuple[np.ndarray, np.ndarray, np.ndarray, int]


def _compiled(loop: Callable[..., Any], fastmath: bool = True) -> Callable[..., Any]:
    """Callers pass sparse matrices, and the loop gets their `Parts`."""
    compiled = numerics.jit(loop, fastmath=fastmath)
    return lambda *arguments: compiled(*map(_of_fixed_type, arguments))


def _of_fixed_type(value: Any) -> Any:
    """So that each loop is compiled once. Unsigned positions need no test for wrapping."""
    if sparse.issparse(value):
        data = np.require(value.data, np.float32, ["C", "W"])
        return _of_fixed_type(value.indptr), _of_fixed_type(value.indices), data, value.shape[1]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind == "i":
        return np.require(value, np.int32, ["C", "W"]).view(np.uint32)
    return value


@_compiled
def diffuse(step: Parts, first: int, end: int, threshold: float, rounds: int) -> np.ndarray:
    """The rows `first` to `end` of (I - step)^-1. What is below `threshold` per edge spreads no further."""
    indptr, indices, data, size = step
    out, pending = np.zeros((end - first, size), np.float32), np.zeros(size, np.float32)
    limits = (threshold * (indptr[1:] - indptr[:-1])).astype(np.float32)
    active, masses = np.zeros(size, np.uint32), np.zeros(size, np.float32)
    for row in range(len(out)):
        pending[first + row] = 1
        for _ in range(rounds):
            count = 0
            for gene in range(size):
                if pending[gene] > limits[gene]:
                    active[count], masses[count] = gene, pending[gene]
                    out[row, gene] += pending[gene]
                    pending[gene] = 0
                    count += 1
            if count == 0:
                break
            for slot in range(count):
                mass = masses[slot]
                for at in range(indptr[active[slot]], indptr[active[slot] + 1]):
                    pending[indices[at]] += mass * data[at]
        out[row] += pending
        pending.fill(0)
    return out


@_compiled
def dense_product(left: Parts, right: Parts) -> np.ndarray:
    """left @ right."""
    indptr, indices, data, _ = left
    right_indptr, right_indices, right_data, width = right
    out = np.zeros((len(indptr) - 1, width), np.float32)
    for row in range(len(out)):
        for at in range(indptr[row], indptr[row + 1]):
            weight = data[at]
            for inner in range(right_indptr[indices[at]], right_indptr[indices[at] + 1]):
                out[row, right_indices[inner]] += weight * right_data[inner]
    return out


@_compiled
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
                for at in range(other_indptr[others[pair]], other_indptr[others[pair] + 1]):
                    total += other_data[at] * dense[other_indices[at]]
            out[pair] = total
            pair += 1
        for at in range(indptr[row], indptr[row + 1]):
            dense[indices[at]] = 0
    return out


@_compiled
def sums_and_maxima(left: Parts, right: Parts, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Three arrays: (left @ right)[rows, columns], and the two largest of each one's positive summands."""
    indptr, indices, data, _ = left
    right_indptr, right_indices, right_data, width = right
    out, found, pair = np.empty((3, len(rows)), np.float32), np.zeros((width, 4), np.float32), 0
    while pair < len(rows):
        row, end = rows[pair], pair
        # Only the columns that are asked for are cleared.
        while end < len(rows) and rows[end] == row:
            found[columns[end], :] = 0
            end += 1
        for at in range(indptr[row], indptr[row + 1]):
            weight = data[at]
            for inner in range(right_indptr[indices[at]], right_indptr[indices[at] + 1]):
                column, value = right_indices[inner], weight * right_data[inner]
                found[column, 0] += value
                found[column, 2] = max(found[column, 2], min(found[column, 1], value))
                found[column, 1] = max(found[column, 1], value)
        while pair < end:
            for kind in range(3):
                out[kind, pair] = found[columns[pair], kind]
            pair += 1
    return out


@_compiled
def weight_within(weights: Parts, members: Parts) -> np.ndarray:
    """Two arrays: for each term, the weight between its members, and all their weight."""
    indptr, indices, data, _ = weights
    term_indptr, genes, _, size = members
    out, inside = np.empty((2, len(term_indptr) - 1), np.float32), np.zeros(size, np.float32)
    for term in range(len(term_indptr) - 1):
        own = genes[term_indptr[term] : term_indptr[term + 1]]
        inside[own] = 1
        within = total = np.float32(0)
        for gene in own:
            for at in range(indptr[gene], indptr[gene + 1]):
                within += data[at] * inside[indices[at]]
                total += data[at]
        out[0, term], out[1, term] = within, total
        inside[own] = 0
    return out


@_compiled
def gram_matrices(vectors: Parts, groups: np.ndarray) -> np.ndarray:
    """For each row of `groups`, the dot products among those rows of `vectors`; -1 stands for an empty row."""
    indptr, indices, data, width = vectors
    size = groups.shape[1]
    out = np.zeros((len(groups), size, size), np.float32)
    # The rows of a group share most of their columns, so a table of just those stays in the cache.
    places, table = np.zeros(width, np.uint32), np.zeros((width + 1, size), np.float32)
    products = np.zeros(size, np.float32)
    for group in range(len(groups)):
        used = 0
        for slot, row in enumerate(groups[group]):
            if row >= 0:
                for at in range(indptr[row], indptr[row + 1]):
                    if not places[indices[at]]:
                        used += 1
                        places[indices[at]] = used
                    table[places[indices[at]], slot] = data[at]
        for slot, row in enumerate(groups[group]):
            if row >= 0:
                products.fill(0)
                for at in range(indptr[row], indptr[row + 1]):
                    place, value = places[indices[at]], data[at]
                    for other in range(size):
                        products[other] += value * table[place, other]
                for other in range(slot + 1):
                    out[group, slot, other] = out[group, other, slot] = products[other]
        table[: used + 1].fill(0)
        places.fill(0)
    return out


@_compiled
def largest_in_rows(starts: np.ndarray, values: np.ndarray, factors: np.ndarray, count: int) -> np.ndarray:
    """Mask the `count` largest positive `values` of each row, once the row is multiplied by `factors`."""
    mask, heap = np.empty(len(values), np.bool_), np.empty(count + 2, values.dtype)
    for row in range(len(starts) - 1):
        own, marks = values[starts[row] : starts[row + 1]], mask[starts[row] : starts[row + 1]]
        # The largest so far and one more, with the least of them first.
        heap[:-1], heap[-1] = 0, np.finfo(np.float32).max
        for at in range(len(own)):
            value = own[at] * factors[at]
            if value > heap[0]:
                place, child = 0, 1
                while child <= count:
                    child += int(heap[child + 1] < heap[child])
                    if heap[child] >= value:
                        break
                    heap[place], place, child = heap[child], child, 2 * child + 1
                heap[place] = value
        least = heap[0]
        for at in range(len(own)):
            marks[at] = own[at] * factors[at] > least
    return mask


@partial(_compiled, fastmath=False)
def association_weights(both: Parts, terms: np.ndarray, counts: np.ndarray, rarity: np.ndarray) -> np.ndarray:
    """Four weights for each entry of `both`, which counts the genes that `terms` share with all terms.

    They say how far the other term implies this one (and that to the fourth), overlaps it, and is typical of it.
    """
    indptr, indices, data, _ = both
    out, one = np.zeros((4, len(data)), np.float32), np.float32(1)
    for row, term in enumerate(terms):
        for at in range(indptr[row], indptr[row + 1]):
            shared, own, other = data[at], counts[term], counts[indices[at]]
            if indices[at] != term:
                implies, overlap = shared / (other + one), shared / (own + other - shared + one)
                out[0, at], out[1, at], out[2, at] = implies, (implies**2) ** 2, overlap**2
                out[3, at] = (shared / (own + one)) ** 2 * rarity[indices[at]] ** 2
    return out
