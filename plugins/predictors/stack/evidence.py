"""What a set of known genes says about a set of terms, and which pairs it makes plausible."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import TrainingView

from ...numerics.linalg import multiply
from ...numerics.threads import over_blocks
from .affinity import Affinities
from .geometry import Geometry

# A pair is plausible if few known genes score higher for the term, or few terms for the gene.
GENES_PER_TERM = 120
TERMS_PER_GENE = 25
_LARGEST_PARENT = 1000


@dataclass(frozen=True)
class Pairs:
    """The plausible pairs of the query `genes`: pair i is `genes[rows[i]]` with the term `terms[i]`."""

    genes: np.ndarray
    rows: np.ndarray
    terms: np.ndarray
    #: How many known genes, and how many of the term's known genes, screen at least as high.
    above: np.ndarray
    hits: np.ndarray
    #: Terms x query genes: the screening score of every pair, plausible or not.
    screening: np.ndarray

    def subset(self, kept: np.ndarray) -> Pairs:
        return Pairs(self.genes, self.rows[kept], self.terms[kept], self.above[kept], self.hits[kept], self.screening)


@dataclass(frozen=True)
class Evidence:
    """`known` masks the training genes whose labels may be used; no query gene is ever among them."""

    view: TrainingView
    geometry: Geometry
    affinities: Affinities
    known: np.ndarray
    term_indices: np.ndarray

    @cached_property
    def annotations(self) -> Any:
        """Terms of the ontology x training genes, empty for those that are not known."""
        known = sparse.diags_array(self.known.astype(np.float32)) @ self.view.annotations.astype(np.float32)
        known.eliminate_zeros()
        return sparse.csr_array(known.T)

    @cached_property
    def members(self) -> Any:
        return self.annotations[self.term_indices]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.members.indptr)

    @cached_property
    def parent_members(self) -> Any:
        """The known genes of each term's smallest ancestor that is clearly larger; else its own."""
        ancestors = self.view.ontology.ancestors[self.term_indices]
        counts, chosen = np.diff(self.annotations.indptr), self.term_indices.copy()
        for term, size in enumerate(self.sizes):
            own = ancestors.indices[ancestors.indptr[term] : ancestors.indptr[term + 1]]
            larger = own[(counts[own] > 1.5 * size) & (counts[own] < _LARGEST_PARENT)]
            if len(larger):
                chosen[term] = larger[counts[larger].argmin()]
        return self.annotations[chosen]

    def plausible_pairs(self, genes: np.ndarray) -> Pairs:
        train, members = self.view.train, self.members
        shape = len(self.term_indices), len(self.view.genes)
        placed = sparse.csr_array((members.data, train[members.indices], members.indptr), shape)
        everyone = multiply(placed, self.geometry.diffusion)
        learned = (members @ (self.affinities.learned**1.5).T).tocoo()
        everyone[learned.row, learned.col] += learned.data
        screening, reference = np.take(everyone, genes, axis=1), train[self.known]
        above, hits = np.empty((2, *screening.shape), np.float32)

        def rank(terms: slice) -> None:
            known = np.sort(np.take(everyone[terms], reference, axis=1))
            for term, ordered in enumerate(known, terms.start):
                own = np.sort(everyone[term, placed.indices[placed.indptr[term] : placed.indptr[term + 1]]])
                above[term] = len(ordered) - ordered.searchsorted(screening[term])
                hits[term] = len(own) - own.searchsorted(screening[term])

        over_blocks(rank, len(screening), 128)
        cut = min(TERMS_PER_GENE, len(screening))
        among_best = screening >= np.partition(screening, -cut, axis=0)[-cut]
        rows, terms = np.nonzero((((above <= GENES_PER_TERM) | among_best) & (screening > 0)).T)
        return Pairs(genes, rows, terms, above[terms, rows], hits[terms, rows], screening)
