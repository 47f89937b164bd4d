"""Compiled loops over pairs.

Import this module inside functions: loading numba would slow every start of the command line.
"""

from __future__ import annotations

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def over_positives(
    similarity: np.ndarray, genes: np.ndarray, terms: np.ndarray, indptr: np.ndarray, members: np.ndarray
) -> np.ndarray:
    """For each (gene, term): the sum and the largest of the gene's similarities to the term's members."""
    found = np.zeros((2, len(genes)), np.float32)
    for pair in range(len(genes)):
        row, total, largest = similarity[genes[pair]], 0.0, 0.0
        for at in range(indptr[terms[pair]], indptr[terms[pair] + 1]):
            value = row[members[at]]
            total += value
            largest = max(largest, value)
        found[0, pair], found[1, pair] = total, largest
    return found


@njit(nogil=True, cache=True)
def weight_within(
    indptr: np.ndarray, indices: np.ndarray, data: np.ndarray, term_indptr: np.ndarray, members: np.ndarray
) -> np.ndarray:
    """For each term: the weight between its members, and all their weight."""
    found = np.zeros((2, len(term_indptr) - 1))
    last_term = np.full(len(indptr) - 1, -1)
    for term in range(len(term_indptr) - 1):
        own = members[term_indptr[term] : term_indptr[term + 1]]
        last_term[own] = term
        for gene in own:
            for at in range(indptr[gene], indptr[gene + 1]):
                found[0, term] += data[at] * (last_term[indices[at]] == term)
                found[1, term] += data[at]
    return found


@njit(nogil=True, cache=True)
def links_and_overlaps(indptr: np.ndarray, indices: np.ndarray, data: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For gene i and each of `others[i]`: their weight, and the cosine of their rows."""
    size = len(others)
    found = np.zeros((2, size, others.shape[1]), np.float32)
    lengths = np.array([np.sqrt(np.sum(data[indptr[i] : indptr[i + 1]] ** 2)) for i in range(size)])
    row = np.zeros(size)
    for gene in range(size):
        own = slice(indptr[gene], indptr[gene + 1])
        if lengths[gene] == 0:
            continue
        row[indices[own]] = data[own]
        for slot, other in enumerate(others[gene]):
            shared = 0.0
            for at in range(indptr[other], indptr[other + 1]):
                shared += data[at] * row[indices[at]]
            found[0, gene, slot] = row[other]
            found[1, gene, slot] = shared / (lengths[gene] * lengths[other]) if shared else 0
        row[indices[own]] = 0
    return found
