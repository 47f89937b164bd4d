"""Training `stack` inside one fold, and scoring genes with it."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

from afpbench import numerics

from ...numerics.logistic import logistic_regression
from ...numerics.pair_classifier import Examples, PairClassifier
from .affinity import Affinity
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
        rng = np.random.default_rng(seed)
        terms = np.flatnonzero((labels.counts >= SMALLEST_TERM) & (labels.counts <= largest_term))
        ridges = cache(lambda: [KernelRidge(space, labels.train, labels.groups) for space in geometry.spaces])
        numbers = list(range(len(labels.ontology.branch_names)))
        sampling, found = Sampling.within_budget(labels.counts[terms], len(labels.train)), []
        # Each branch has other knowledge, and so an affinity of its own. Without knowledge, all share one.
        for group in [[number] for number in numbers] if informed else [numbers]:
            knowledge = labels.of_other_branches(group[0]) if informed else None
            # Neither can use more than one thread, so they run side by side.
            fits: list[Any] = [partial(Affinity, geometry, labels, terms, group, knowledge, rng), ridges]
            affinity = numerics.over_items(lambda fit: fit(), fits)[0]
            similarities = affinity.similarities(labels.train, knowledge)
            for number in group:
                branch = Branch(number, geometry, labels, ridges(), single(screen_of(similarities, number).T))
                self._branches[number] = branch, affinity
                if len(own := terms[labels.branches[terms] == number]):
                    found += hidden_examples(branch, own, similarities, knowledge, sampling, rng)
            del similarities
        self._classifier, self._cheap = None, _cheap_coefficients([each for _, each in found], len(geometry.spaces))
        if any(each.labels.any() for each, _ in found):
            plausible = Examples.joined([each for each, _ in found])
            del found
            self._classifier = PairClassifier.fitted(plausible, geometry.gene_features.shape[1], trees, rng)

    def probabilities(self, genes: np.ndarray, terms: np.ndarray, knowledge: sparse.csr_array | None) -> np.ndarray:
        """`genes` x `terms`, for terms of one branch. `knowledge` has a row for each of `genes`."""
        branch, affinity = self._branches[self._labels.branches[terms[0]]]
        evidence = Evidence(branch, terms, np.ones(len(self._labels.train), bool))
        features = Features(evidence)
        fits = [(ridge.basis, ridge.coefficients(evidence.members)) for ridge in branch.ridges]
        scores = np.empty((len(genes), len(terms)), np.float32)

        def work(part: slice) -> None:
            own, known = genes[part], None if knowledge is None else knowledge[part]
            regressed = [basis[own] @ coefficients for basis, coefficients in fits]
            query = evidence.query(own, affinity.similarities(own, known), known, regressed)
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
