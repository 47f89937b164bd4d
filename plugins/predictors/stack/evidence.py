"""What a set of known genes says about a set of terms, and which pairs it makes plausible."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .affinity import Similarities
from .geometry import Geometry
from .labels import Labels
from .loops import dense_product
from .rows import among_largest, row_numbers, single, times_columns, times_rows, with_values
from .spaces import KernelRidge

# A pair is plausible if few known genes score higher for the term, or few terms for the gene.
GENES_PER_TERM, GENES_PER_MEMBER = 100, 4
TERMS_PER_GENE = 12
#: Genes are scored this many at a time.
QUERY_GENES = 512
_RANKS = 48
# The terms whose scores for all genes stay in the processor's cache.
_CACHED_TERMS = 64
_LARGEST_PARENT = 1000


@dataclass(frozen=True)
class Branch:
    """What has been learned about one branch of the ontology."""

    number: int
    geometry: Geometry
    labels: Labels
    ridges: list[KernelRidge]
    #: Training x training genes: what the row's gene adds to the screening score of the column's.
    screen: sparse.csr_array


@dataclass(frozen=True)
class Query:
    """Genes to be scored; the rows of every field."""

    genes: np.ndarray
    similarities: Similarities
    knowledge: sparse.csr_array | None
    #: For each space, the kernel ridge predictions of the terms.
    regressed: list[np.ndarray]
    screening: np.ndarray
    #: For each term, how much of its name occurs in the names of `knowledge`.
    named: np.ndarray | None


@dataclass(frozen=True)
class Pairs:
    """Pair i is the query's gene `rows[i]` with the evidence's term `terms[i]`; `rows` ascend."""

    rows: np.ndarray
    terms: np.ndarray

    @staticmethod
    def where(mask: np.ndarray) -> Pairs:
        return Pairs(*np.divmod(np.flatnonzero(mask), mask.shape[1]))


def screen_of(similarities: Similarities, branch: int) -> sparse.csr_array:
    """The similarities whose sum over a term's known genes is the screening score."""
    return with_values(similarities.diffusion, similarities.diffusion.data + similarities.learned[branch].data ** 1.5)


class Evidence:
    """`known` masks the training genes whose labels may be used; no query gene is ever among them."""

    def __init__(self, branch: Branch, terms: np.ndarray, known: np.ndarray):
        self.labels, self.branch, self.terms, self.known = branch.labels, branch, terms, known.astype(np.float32)
        #: Training genes x terms of the ontology, empty for those that are not known.
        self.annotations = times_rows(self.labels.annotations, self.known).copy()
        self.annotations.eliminate_zeros()
        self.counts = self.annotations.sum(axis=0)
        self.sizes = self.counts[terms]
        self.by_gene = single(self.annotations[:, terms])
        self.members = single(self.by_gene.T)
        #: Ranks among the known genes; for each term, the screening score at each, and its members down to there.
        self.ranks = np.unique(np.geomspace(1, max(known.sum(), 1), _RANKS).round().astype(int))
        self.scores_at_ranks, self.hits = np.empty((2, len(terms), len(self.ranks)), np.float32)
        screen = times_columns(branch.screen, self.known)
        for start in range(0, len(terms), _CACHED_TERMS):
            part = slice(start, start + _CACHED_TERMS)
            members = self.members[part]
            scores = dense_product(members, screen)
            rows = row_numbers(members)
            own = scores[rows, members.indices]
            scores.sort(axis=1)
            self.scores_at_ranks[part] = scores[:, -self.ranks]
            missed = (own[:, None] < self.scores_at_ranks[part][rows]).sum(axis=1)
            found = np.bincount(rows * (_RANKS + 1) + missed, minlength=len(scores) * (_RANKS + 1))
            self.hits[part] = found.reshape(len(scores), -1).cumsum(axis=1)[:, : len(self.ranks)]

    def query(
        self,
        genes: np.ndarray,
        similarities: Similarities,
        knowledge: sparse.csr_array | None,
        regressed: list[np.ndarray],
    ) -> Query:
        screening = dense_product(screen_of(similarities, self.branch.number), self.by_gene)
        named = None
        if knowledge is not None:
            stems, shares = self.labels.stems
            said = knowledge @ stems
            named = dense_product(with_values(said, np.minimum(said.data, 1)), single(shares[self.terms].T))
        return Query(genes, similarities, knowledge, regressed, screening, named)

    def score_at(self, ranks: np.ndarray | int) -> np.ndarray:
        """For each term, the screening score of the known gene at about this rank."""
        places = np.minimum(self.ranks.searchsorted(ranks), len(self.ranks) - 1)
        return self.scores_at_ranks[np.arange(len(self.terms)), places]

    def plausible(self, query: Query) -> np.ndarray:
        """Query genes x terms."""
        mask = query.screening > self.score_at(np.maximum(GENES_PER_TERM, GENES_PER_MEMBER * self.sizes))
        mask |= among_largest(query.screening, TERMS_PER_GENE)
        for regressed in query.regressed:
            mask |= among_largest(regressed, TERMS_PER_GENE // 2)
        if query.named is not None:
            mask |= among_largest(query.named, TERMS_PER_GENE)
        return mask

    def parents(self) -> np.ndarray:
        """Each term's smallest ancestor that is clearly larger; else the term itself."""
        ancestors = self.labels.ontology.ancestors[self.terms]
        rows, counts = row_numbers(ancestors), self.counts[ancestors.indices]
        larger = np.flatnonzero((counts > 1.5 * self.sizes[rows]) & (counts < _LARGEST_PARENT + 4 * self.sizes[rows]))
        larger = larger[np.lexsort((counts[larger], rows[larger]))]
        found, first = np.unique(rows[larger], return_index=True)
        parents = self.terms.copy()
        parents[found] = ancestors.indices[larger[first]]
        return parents
