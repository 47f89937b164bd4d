"""Training `stack` inside one fold, and scoring genes with it."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
from scipy import sparse
from scipy.special import expit

from afpbench import numerics

from ...numerics.logistic import logistic_regression
from ...numerics.pair_classifier import Examples, PairClassifier, side_by_side
from .affinity import Affinity, Similarities
from .evidence import QUERY_GENES, Branch, Evidence, Pairs, screen_of
from .examples import Sampling, hidden_examples
from .features import Features, cheap_features
from .geometry import Geometry
from .labels import Labels
from .rows import single
from .spaces import KernelRidge

SMALLEST_TERM = 3


class Model:
    """Trained on the terms of all branches that have SMALLEST_TERM to `largest_term` training genes.

    If `informed`, a gene's terms in the other branches are among the evidence for each branch.
    """

    def __init__(self, geometry: Geometry, labels: Labels, *, largest_term: int, informed: bool, trees: int, seed: int):
        self._labels = labels
        self._branches: dict[int, tuple[Branch, Affinity]] = {}
        #: By block of scored genes, if all branches have one affinity.
        self._similarities: dict[bytes, Similarities] = {}
        rng = np.random.default_rng(seed)
        terms = np.flatnonzero((labels.counts >= SMALLEST_TERM) & (labels.counts <= largest_term))
        of_branch = [terms[labels.branches[terms] == number] for number in range(len(labels.ontology.branch_names))]

        @cache
        def regressions() -> tuple[list[KernelRidge], list[list[np.ndarray]]]:
            ridges = [KernelRidge(space, labels.train, labels.groups) for space in geometry.spaces]
            members = (single(labels.annotations[:, own].T) for own in of_branch)
            return ridges, [[ridge.coefficients(each) for ridge in ridges] for each in members]

        numbers = list(range(len(of_branch)))
        sampling, found = Sampling.within_budget(labels.counts[terms], len(labels.train)), []
        # Each branch has other knowledge, and so an affinity of its own. Without knowledge, all share one.
        for group in [[number] for number in numbers] if informed else [numbers]:
            knowledge = labels.of_other_branches(group[0]) if informed else None
            affinity = Affinity(geometry, labels, {n: of_branch[n] for n in group}, knowledge, int(rng.integers(2**32)))
            _, (ridges, coefficients) = side_by_side(partial(affinity.fit, rng), regressions)
            similarities = affinity.similarities(labels.train, knowledge)
            for number in group:
                branch = Branch(number, geometry, labels, ridges, single(screen_of(similarities, number).T))
                self._branches[number] = branch, affinity
                if len(own := of_branch[number]):
                    found += hidden_examples(branch, own, coefficients[number], similarities, knowledge, sampling, rng)
            del similarities
        plausible, implausible = [each for each, _ in found], [each for _, each in found]
        del found

        def classifier() -> PairClassifier | None:
            if not any(each.labels.any() for each in plausible):
                return None
            # In the place of its parts, which are as large.
            plausible[:] = [Examples.joined(plausible)]
            return PairClassifier.fitted(plausible[0], geometry.gene_features.shape[1], trees, rng)

        self._classifier, self._cheap = side_by_side(
            classifier, partial(_cheap_coefficients, implausible, len(geometry.spaces))
        )

    def probabilities(self, genes: np.ndarray, terms: np.ndarray, knowledge: sparse.csr_array | None) -> np.ndarray:
        """`genes` x `terms`, for terms of one branch. `knowledge` has a row for each of `genes`."""
        branch, affinity = self._branches[self._labels.branches[terms[0]]]
        evidence = Evidence(branch, terms, np.ones(len(self._labels.train), bool))
        features, fits = side_by_side(
            partial(Features, evidence),
            lambda: [(each.basis, each.coefficients(evidence.members)) for each in branch.ridges],
        )
        scores = np.empty((len(genes), len(terms)), np.float32)

        def work(part: slice) -> None:
            own, known = genes[part], None if knowledge is None else knowledge[part]
            regressed = [basis[own] @ coefficients for basis, coefficients in fits]
            similarities = self._similarities.get(own.tobytes()) or affinity.similarities(own, known)
            if known is None:
                self._similarities[own.tobytes()] = similarities
            query = evidence.query(own, similarities, known, regressed)
            columns = cheap_features(query.screening, query.regressed, evidence.sizes)
            logits = self._cheap[-1] + sum(slope * column for slope, column in zip(self._cheap, columns, strict=False))
            pairs = Pairs.where(evidence.plausible(query))
            if self._classifier is not None and len(pairs.rows):
                logits[pairs.rows, pairs.terms] = self._classifier(features.matrix(query, pairs))
            scores[part] = expit(logits)

        numerics.over_blocks(work, len(genes), QUERY_GENES)
        return scores


def _cheap_coefficients(parts: list[Examples], spaces: int) -> np.ndarray:
    """A logistic regression on `cheap_features`, the intercept last. Its prior is low, in the screening's order."""
    slopes = np.array([1.0, *[0.1] * spaces, 1.0])
    if not any(each.labels.any() for each in parts) or all(each.labels.all() for each in parts):
        return np.append(slopes, -7).astype(np.float32)
    examples = Examples.joined(parts)
    return logistic_regression(examples.features, examples.labels, examples.weights, slopes).astype(np.float32)
