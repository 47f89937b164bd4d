"""The features of (gene, term) pairs. docs/stack.md describes them."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from afpbench import numerics

from .associations import Associations
from .evidence import Evidence, Pairs, Query
from .geometry import DEGREE
from .loops import summands, sums_and_maxima, weight_within
from .rows import TINY, product, pruned, row_maxima, single, times_columns, times_rows, with_values

Columns = Iterator[np.ndarray]
Reducer = Callable[[sparse.csr_array], np.ndarray]
_GUESSING_GENES, _GUESSED_TERMS = 24, 96


def cheap_features(screening: np.ndarray, regressed: list[np.ndarray], sizes: np.ndarray) -> list[np.ndarray]:
    """What can be computed for every pair, plausible or not."""
    standardised = (np.arcsinh(each * (100 / np.sqrt(sizes + 1))) for each in regressed)
    return [np.log(screening + np.float32(1e-4)) / 2 + 4, *standardised, np.log1p(sizes) - 2]


class Features:
    """Describes pairs of any query genes with the evidence's terms."""

    def __init__(self, evidence: Evidence):
        geometry = evidence.branch.geometry
        self._geometry, self._evidence = geometry, evidence
        train, members = evidence.labels.train, evidence.members
        shape = members.shape[0], len(geometry.gene_features)
        placed = single(sparse.csr_array((members.data, train[members.indices], members.indptr), shape))
        self._by_any_gene = single(placed.T)
        self._is_known = np.zeros(shape[1], np.float32)
        self._is_known[train] = evidence.known
        self._cohesions = [_cohesion(network, placed) for network in geometry.networks]
        self._associations = Associations(evidence)
        parents, self._parent_numbers = np.unique(evidence.parents(), return_inverse=True)
        self._parent_sizes = evidence.counts[parents][self._parent_numbers]
        self._parents_by_gene = single(evidence.annotations[:, parents])
        self._term_counts = evidence.by_gene.sum(axis=1)
        self._of_terms = np.array(list(self._term_features()), np.float32)

    def matrix(self, query: Query, pairs: Pairs) -> np.ndarray:
        columns = [
            *self._of_screening(query.screening, pairs),
            *self._of_regressions(query, pairs),
            *self._of_similarities(query, pairs),
            *self._of_networks(query, pairs),
            *self._associations.sums(self._guessed_terms(query), pairs),
            *self._of_knowledge(query, pairs),
            *self._of_terms.take(pairs.terms, axis=1),
            *self._geometry.gene_features[query.genes].T.take(pairs.rows, axis=1),
        ]
        return np.stack(columns, dtype=np.float32).T

    def _of_screening(self, screening: np.ndarray, pairs: Pairs) -> Columns:
        evidence, own = self._evidence, screening[pairs.rows, pairs.terms]
        at_ranks = evidence.scores_at_ranks[pairs.terms]
        place = np.minimum((own[:, None] < at_ranks).sum(axis=1), len(evidence.ranks) - 1)
        above, hits = evidence.ranks[place], evidence.hits[pairs.terms, place]
        yield from (own, own / (screening.max(axis=1)[pairs.rows] + TINY), own / (at_ranks[:, 0] + own + TINY))
        yield from (above, hits, (hits + 0.2) / (above + 2), hits / np.maximum(evidence.sizes[pairs.terms], 1))

    def _of_regressions(self, query: Query, pairs: Pairs) -> Columns:
        for regressed in query.regressed:
            own = regressed[pairs.rows, pairs.terms]
            yield from (own, own / np.sqrt(self._evidence.sizes[pairs.terms] + 1))
            yield own / (np.abs(regressed).max(axis=1)[pairs.rows] + TINY)

    def _of_similarities(self, query: Query, pairs: Pairs) -> Columns:
        evidence, similarities = self._evidence, query.similarities
        learned = similarities.learned[evidence.branch.number]
        over_links = _reducer(learned, evidence.by_gene, pairs)
        # Terms share parents, and each gene and parent may be asked for only once.
        count = self._parents_by_gene.shape[1]
        distinct, of_pair = np.unique(pairs.rows * count + self._parent_numbers[pairs.terms], return_inverse=True)
        to_parents = _reducer(learned, self._parents_by_gene, Pairs(*np.divmod(distinct, count)))
        for to_all in (similarities.diffusion, with_values(learned, learned.data**2)):
            in_parent = to_parents(times_columns(to_all, evidence.known))[0, of_pair]
            yield from self._of_similarity(to_all, over_links, pairs, in_parent)
        for to_all in (learned, *similarities.cosines):
            yield from self._of_similarity(to_all, over_links, pairs)
        for to_all in similarities.ridges:
            yield from self._of_similarity(to_all, _reducer(to_all, evidence.by_gene, pairs), pairs)

    def _of_similarity(
        self, to_all: sparse.csr_array, reduce: Reducer, pairs: Pairs, in_parent: np.ndarray | None = None
    ) -> Columns:
        evidence, rows, terms = self._evidence, pairs.rows, pairs.terms
        similarity = times_columns(to_all, evidence.known)
        total, largest, second = reduce(similarity)
        mass = with_values(similarity, np.abs(similarity.data)).sum(axis=1)[rows] + TINY
        yield from (total, largest, total / np.maximum(evidence.sizes[terms], 1), total / mass)
        yield largest / (row_maxima(similarity)[rows] + TINY)
        if in_parent is not None:
            yield second
            # How many terms the similar genes have, and how far they lie in the term's parent.
            yield (similarity @ self._term_counts)[rows] / mass
            yield reduce(times_columns(similarity, (1 + self._term_counts) ** -0.5))[0]
            yield in_parent / mass
            yield np.maximum(in_parent - total, 0) / (self._parent_sizes - evidence.sizes + 2)[terms]

    def _of_networks(self, query: Query, pairs: Pairs) -> Columns:
        trusted, votes, supporting = np.zeros((3, len(pairs.rows)), np.float32)
        for network, cohesions in zip(self._geometry.networks, self._cohesions, strict=True):
            weights, cohesion = network[query.genes], cohesions[pairs.terms]
            total = _reducer(weights, self._by_any_gene, pairs)(weights)[0]
            trusted += total * cohesion
            votes += total / ((weights @ self._is_known)[pairs.rows] + TINY) * np.sqrt(cohesion)
            supporting += total > 0
            yield total
        yield from (trusted, votes, supporting)

    def _guessed_terms(self, query: Query) -> sparse.csr_array:
        """Query genes x terms of the ontology: the votes of the most alike known genes."""
        evidence = self._evidence
        learned = query.similarities.learned[evidence.branch.number]
        nearest = pruned(times_columns(with_values(learned, learned.data**2), evidence.known), _GUESSING_GENES)
        votes = product(times_rows(nearest, 1 / (nearest.sum(axis=1) + 0.01)), evidence.annotations)
        weights = evidence.labels.rarity**2
        return times_columns(pruned(times_columns(votes, weights), _GUESSED_TERMS), numerics.reciprocal(weights))

    def _of_knowledge(self, query: Query, pairs: Pairs) -> Columns:
        labels, knowledge, named = self._evidence.labels, query.knowledge, query.named
        if knowledge is None or named is None:
            return
        own = named[pairs.rows, pairs.terms]
        yield from (own, own / (named.max(axis=1)[pairs.rows] + TINY))
        yield from self._associations.sums(knowledge, pairs)
        for branch in range(len(labels.ontology.branch_names)):
            yield (knowledge @ (labels.rarity * (labels.branches == branch)))[pairs.rows]
        yield (knowledge @ labels.rarity)[pairs.rows]

    def _term_features(self) -> Columns:
        evidence, labels = self._evidence, self._evidence.labels
        sizes = np.maximum(evidence.sizes, 1)
        yield from (evidence.sizes, self._parent_sizes / sizes)
        yield np.diff(labels.ontology.ancestors.indptr)[evidence.terms]
        yield _cohesion(evidence.branch.screen, evidence.members)
        yield (evidence.hits / (evidence.ranks + sizes[:, None])).max(axis=1)
        yield evidence.members @ self._geometry.gene_features[labels.train, DEGREE] / sizes
        yield evidence.members @ np.log1p(evidence.annotations.sum(axis=1)) / sizes
        for branch in range(len(labels.ontology.branch_names)):
            yield np.full(len(sizes), branch == evidence.branch.number)


def _reducer(links: sparse.csr_array, by_gene: sparse.csr_array, pairs: Pairs) -> Reducer:
    """For any weights of these `links`: the sum and the two largest of those from each pair's gene to its term's."""
    found = summands(links, by_gene, pairs.rows, pairs.terms)
    return lambda weights: sums_and_maxima(weights.data, *found, len(pairs.rows))


def _cohesion(weights: sparse.csr_array, members: sparse.csr_array) -> np.ndarray:
    """Per term: the share of its known genes' weight that stays among them."""
    inside, total = weight_within(weights, members)
    return inside / (total + 2 * weights.data.sum() / weights.shape[0] + TINY)
