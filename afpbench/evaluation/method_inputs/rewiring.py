"""The null model of a network: other neighbours, and the same number of them for each gene."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.matrices import read_only

#: Each round offers every edge one swap.
_ROUNDS = 10
_PRIME = 4_194_301


def rewired(weights: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
    """Maslov and Sneppen's swaps: the edges a-b and c-d become a-d and c-b, each with its weight.

    A round pairs all edges at random, and makes those swaps that create no loop and no repeated edge.
    """
    size, upper = weights.shape[0], sparse.triu(weights, 1, format="coo")
    starts, ends, values = upper.row.astype(np.int32), upper.col.astype(np.int32), upper.data
    half = len(values) // 2
    for _ in range(_ROUNDS if half else 0):
        order, turned = rng.permutation(len(values)), rng.integers(2, size=len(values), dtype=bool)
        starts, ends = np.where(turned, ends, starts)[order], np.where(turned, starts, ends)[order]
        values = values[order]
        paired = slice(2 * half)
        offered = np.roll(ends[paired], half)
        new = _keys(starts[paired], offered, size)
        refused = (starts[paired] == offered) | _is_taken(new, _keys(starts, ends, size))
        ends[paired] = np.where(refused | np.roll(refused, half), ends[paired], offered)
    one_way = sparse.csr_array((values, (starts, ends)), shape=weights.shape)
    return read_only(one_way + one_way.T)


def _keys(starts: np.ndarray, ends: np.ndarray, size: int) -> np.ndarray:
    return np.minimum(starts, ends).astype(np.int64) * size + np.maximum(starts, ends)


def _is_taken(new: np.ndarray, existing: np.ndarray) -> np.ndarray:
    """Which new edges exist already, or are offered twice."""
    keys = np.sort(np.concatenate([new, existing]))
    repeated = np.append(keys[1:][keys[1:] == keys[:-1]], np.iinfo(np.int64).max)
    # Few are, and a table of remainders rules out the others more quickly than a search.
    possible = np.zeros(_PRIME, bool)
    possible[repeated % _PRIME] = True
    taken = possible[new % _PRIME]
    taken[taken] = repeated[repeated.searchsorted(new[taken])] == new[taken]
    return taken
