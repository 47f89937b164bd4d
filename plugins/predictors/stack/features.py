"""The features of (gene, term) pairs. docs/methods.md describes them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...measures.overlap import jaccard
from ...numerics.linalg import csr_parts, multiply, reciprocal, scaled
from .evidence import Evidence, Pairs
from .geometry import NEIGHBOUR_COUNT

_TINY = np.float32(1e-9)
Columns = Iterator[np.ndarray]


@dataclass(frozen=True)
class Features:
    evidence: Evidence
    pairs: Pairs
    #: Query genes x training genes: kernel ridge weights.
    ridge: np.ndarray

    def matrix(self) -> np.ndarray:
        pairs = self.pairs
        of_genes = self.evidence.geometry.gene_features[pairs.genes[pairs.rows]].T
        of_terms = (values[pairs.terms] for values in self._of_terms())
        columns = [*self._of_screening(), *self._of_similarities(), *self._of_networks(), *of_genes, *of_terms]
        return np.stack(columns, dtype=np.float32).T

    def _over_members(self, similarity: np.ndarray, members: Any = None) -> np.ndarray:
        """Each pair's sum and maximum of its gene's similarities to the term's known genes."""
        from .loops import over_positives

        indptr, indices, _ = csr_parts(self.evidence.members if members is None else members, np.float32)
        return over_positives(np.ascontiguousarray(similarity), self.pairs.rows, self.pairs.terms, indptr, indices)

    def _cohesion(self, among_training: Any) -> np.ndarray:
        """Per term: the share of its known genes' weight that stays among them."""
        from .loops import weight_within

        indptr, indices, _ = csr_parts(self.evidence.members, np.float32)
        inside, total = weight_within(*csr_parts(among_training, np.float32), indptr, indices)
        return inside / (total + total.mean() / 10 + _TINY)

    def _of_screening(self) -> Columns:
        pairs, screening = self.pairs, self.pairs.screening
        own = screening[pairs.terms, pairs.rows]
        yield from (own, own / (screening.max(axis=0)[pairs.rows] + _TINY), pairs.above, pairs.hits)
        yield (pairs.hits + 0.2) / (pairs.above + 2)
        yield pairs.hits / np.maximum(self.evidence.sizes[pairs.terms], 1)
        related = jaccard(self.evidence.members.T) ** 2
        related = related - sparse.diags_array(related.diagonal())
        mean_of_related = scaled(related, reciprocal(related.sum(axis=1)), np.ones(len(screening)))
        yield multiply(mean_of_related, screening)[pairs.terms, pairs.rows]

    def _of_similarities(self) -> Columns:
        evidence, genes = self.evidence, self.pairs.genes
        known, block = evidence.known.astype(np.float32), np.ix_(genes, evidence.view.train)
        learned = evidence.affinities.learned[genes] @ sparse.diags_array(known)
        sharp = learned**2
        for similarity in (evidence.geometry.diffusion[block] * known, sharp.toarray()):
            yield from self._summaries(similarity)
            yield from self._of_hierarchy(similarity)
        yield from self._summaries(learned.toarray())
        yield from self._summaries(np.maximum(evidence.geometry.profile[block], 0) ** 2 * known)
        yield from self._summaries(multiply(sharp, evidence.affinities.functional) * known)
        yield from self._summaries(self.ridge)

    def _summaries(self, similarity: np.ndarray) -> Columns:
        rows, (total, largest) = self.pairs.rows, self._over_members(similarity)
        yield from (total, largest, total / np.maximum(self.evidence.sizes[self.pairs.terms], 1))
        yield total / (np.abs(similarity).sum(axis=1)[rows] + _TINY)
        yield largest / (np.maximum(similarity.max(axis=1), 0)[rows] + _TINY)

    def _of_hierarchy(self, similarity: np.ndarray) -> Columns:
        """How many terms the similar genes have, and how far they lie in the term's parent."""
        evidence, rows, terms = self.evidence, self.pairs.rows, self.pairs.terms
        term_counts = np.asarray(evidence.members.sum(axis=0), np.float32)
        mass = similarity.sum(axis=1)[rows] + _TINY
        yield (similarity @ term_counts)[rows] / mass
        yield self._over_members(similarity / np.sqrt(1 + term_counts))[0]
        in_parent = self._over_members(similarity, evidence.parent_members)[0]
        yield in_parent / mass
        siblings = np.diff(evidence.parent_members.indptr) - evidence.sizes
        yield (in_parent - self._over_members(similarity)[0]) / (siblings[terms] + 2)

    def _of_networks(self) -> Columns:
        view, pairs = self.evidence.view, self.pairs
        trusted, votes, supporting = np.zeros((3, len(pairs.rows)), np.float32)
        for network in view.networks.values():
            to_training = network[:, view.train].astype(np.float32)
            weights = to_training[pairs.genes]
            total = self._over_members(weights.toarray())[0]
            cohesion = self._cohesion(to_training[view.train])[pairs.terms]
            trusted += total * cohesion
            votes += total / ((weights @ self.evidence.known)[pairs.rows] + _TINY) * np.sqrt(cohesion)
            supporting += total > 0
            yield total
        yield from (trusted, votes, supporting)

    def _of_terms(self) -> Columns:
        evidence, view = self.evidence, self.evidence.view
        sizes, ontology = np.maximum(evidence.sizes, 1), view.ontology
        yield from (evidence.sizes, np.diff(evidence.parent_members.indptr) / sizes)
        yield np.array([("BP", "MF", "CC").index(ontology.branches[i]) for i in evidence.term_indices])
        yield np.diff(ontology.ancestors.indptr)[evidence.term_indices]
        yield self._cohesion(evidence.affinities.learned[view.train] ** 2)
        yield evidence.members @ np.log1p(evidence.geometry.gene_features[view.train, NEIGHBOUR_COUNT]) / sizes
        yield evidence.members @ np.log1p(evidence.annotations.sum(axis=0)) / sizes
