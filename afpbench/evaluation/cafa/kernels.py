"""The compiled loop. Importing this loads numba."""

from __future__ import annotations

import numpy as np

from ...numerics import jit


@jit
def pass_upwards(
    starts: np.ndarray,
    terms: np.ndarray,
    scores: np.ndarray,
    parent_starts: np.ndarray,
    parents: np.ndarray,
    keeps_own: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From one CSR matrix to another. Each score climbs until it meets one as high, or with `keeps_own` a given one."""
    width = len(parent_starts) - 1
    best, given_in, waiting = np.zeros(width), np.full(width, -1), np.empty(width, np.int32)
    new_starts, size = np.zeros(len(starts), np.int64), 0
    new_terms, new_scores = np.empty(len(terms) + width, np.int32), np.empty(len(terms) + width)
    for row in range(len(starts) - 1):
        if size + width > len(new_terms):
            new_terms, new_scores = np.concatenate((new_terms, new_terms)), np.concatenate((new_scores, new_scores))
        for entry in range(starts[row], starts[row + 1]):
            term = terms[entry]
            if scores[entry] > best[term]:
                if not best[term]:
                    new_terms[size] = term
                    size += 1
                best[term], given_in[term] = scores[entry], row
        for entry in range(starts[row], starts[row + 1]):
            waiting[0], count = terms[entry], 1
            while count:
                count -= 1
                term = waiting[count]
                for link in range(parent_starts[term], parent_starts[term + 1]):
                    parent = parents[link]
                    if best[parent] < scores[entry] and not (keeps_own and given_in[parent] == row):
                        if not best[parent]:
                            new_terms[size] = parent
                            size += 1
                        best[parent], waiting[count] = scores[entry], parent
                        count += 1
        for entry in range(new_starts[row], size):
            new_scores[entry], best[new_terms[entry]] = best[new_terms[entry]], 0
        new_starts[row + 1] = size
    return new_scores[:size], new_terms[:size], new_starts
