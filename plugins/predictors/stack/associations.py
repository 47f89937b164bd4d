"""How well a term goes with a gene's other terms, by how often the known genes have both."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from afpbench import numerics

from .evidence import Evidence, Pairs
from .loops import Parts, compiled
from .rows import ROW_BLOCK, product, with_values

_KINDS = 5


class Associations:
    """It keeps the counts alone, and weighs those that a pair needs: all weights would be five times the memory."""

    def __init__(self, evidence: Evidence):
        #: The evidence's terms x the other terms of the ontology: their shared genes.
        self._both = both = product(evidence.members, evidence.annotations)
        both.data[both.indices == np.repeat(evidence.terms.astype(np.int32), np.diff(both.indptr))] = 0
        self._of_others = np.array([evidence.counts, evidence.labels.rarity])
        totals = np.zeros((2, both.shape[0]), np.float32)
        for start in range(0, both.shape[0], ROW_BLOCK):
            part = slice(start, start + ROW_BLOCK)
            own = both[part]
            weights = _all_weights(own, evidence.sizes[part], self._of_others)
            totals[:, part] = [with_values(own, each).sum(axis=1) for each in weights]
        self._of_terms = np.column_stack([evidence.sizes, *numerics.reciprocal(totals)]).astype(np.float32)

    def sums(self, terms_of_genes: sparse.csr_array, pairs: Pairs) -> np.ndarray:
        """Kinds x pairs, summed over the gene's terms: how far they imply the term, that to the fourth, their overlap
        with it, and their shares of all overlap with it and of all that is typical of it."""
        order, sums = np.argsort(pairs.terms, kind="stable"), np.empty((_KINDS, len(pairs.terms)), np.float32)
        of_entries = self._of_others.take(terms_of_genes.indices, axis=1)
        sums[:, order] = _sums(
            self._both, self._of_terms, terms_of_genes, of_entries, pairs.terms[order], pairs.rows[order]
        )
        return sums


@numerics.jit(error_model="numpy")
def _weights(shared: float, own: float, other: float, rarity: float) -> tuple[np.floating, ...]:
    """How far another term implies a term, overlaps it and is typical of it, from their numbers of genes."""
    one = np.float32(1)
    overlap, typical = shared / (own + other - shared + one), shared / (own + one)
    return shared / (other + one), overlap**2, typical**2 * rarity**2


@compiled(fastmath=False)
def _all_weights(both: Parts, sizes: np.ndarray, of_others: np.ndarray) -> np.ndarray:
    """Two arrays: the overlap and the typicality of each entry of `both`."""
    indptr, indices, data, _ = both
    out = np.empty((2, len(data)), np.float32)
    for term, size in enumerate(sizes):
        for at in range(indptr[term], indptr[term + 1]):
            _, out[0, at], out[1, at] = _weights(data[at], size, of_others[0, indices[at]], of_others[1, indices[at]])
    return out


@numerics.jit(fastmath=True)
def _dot(first: np.ndarray, second: np.ndarray) -> np.floating:
    total = np.float32(0)
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@compiled(fastmath=False)
def _sums(
    both: Parts, of_terms: np.ndarray, of_genes: Parts, of_entries: np.ndarray, terms: np.ndarray, genes: np.ndarray
) -> np.ndarray:
    """`terms` ascend. `of_entries` has the size and the rarity of each entry's term in `of_genes`."""
    indptr, indices, data, width = both
    gene_indptr, others, strengths, _ = of_genes
    out, weights = np.empty((_KINDS, len(terms)), np.float32), np.empty((_KINDS, width), np.float32)
    dense, shared, pair = np.zeros(width, np.float32), np.empty(width, np.float32), 0
    while pair < len(terms):
        term = terms[pair]
        size, per_overlap, per_typical = of_terms[term]
        for at in range(indptr[term], indptr[term + 1]):
            dense[indices[at]] = data[at]
        while pair < len(terms) and terms[pair] == term:
            start, end = gene_indptr[genes[pair]], gene_indptr[genes[pair] + 1]
            # A loop of its own, so that the next runs in vectors.
            for at in range(np.uint32(end - start)):
                shared[at] = dense[others[start + at]]
            for at in range(np.uint32(end - start)):
                other, rarity = of_entries[0, start + at], of_entries[1, start + at]
                implies, overlap, typical = _weights(shared[at], size, other, rarity)
                weights[0, at], weights[1, at], weights[2, at] = implies, (implies**2) ** 2, overlap
                weights[3, at], weights[4, at] = overlap * per_overlap, typical * per_typical
            for kind in range(_KINDS):
                out[kind, pair] = _dot(strengths[start:end], weights[kind])
            pair += 1
        for at in range(indptr[term], indptr[term + 1]):
            dense[indices[at]] = 0
    return out
