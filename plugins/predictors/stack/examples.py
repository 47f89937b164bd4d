"""Training examples for one branch.

The training genes are hidden a block at a time and described by the labels of the others, as test
genes will be. So no feature of a training pair can give its own label away. Under a split by homology,
close paralogs are hidden together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse

from afpbench import numerics

from ...numerics.pair_classifier import Examples
from .affinity import Similarities
from .evidence import GENES_PER_MEMBER, GENES_PER_TERM, QUERY_GENES, Branch, Evidence, Pairs, Query
from .features import Features, cheap_features

BLOCKS = 8
# Negatives that screen below this many known genes are sampled more thinly.
_HARD_RANK = 20
_EASY_SHARE = 0.3
_MOST_NEGATIVES = 160_000
_MOST_POSITIVES = 100_000
_IMPLAUSIBLE_SAMPLE = 100_000


@dataclass(frozen=True)
class Sampling:
    """The chance of each kind of pair to become an example. Weights undo it, which keeps the calibration."""

    positive: float
    hard_negative: float
    implausible_negative: float

    @staticmethod
    def within_budget(sizes: np.ndarray, genes: int) -> Sampling:
        """For terms of these `sizes`, over all branches."""
        plausible = np.minimum(np.maximum(GENES_PER_TERM, GENES_PER_MEMBER * sizes), genes)
        negatives = _EASY_SHARE * plausible.sum() + _HARD_RANK * len(sizes)
        wanted = (_MOST_POSITIVES, sizes.sum()), (_MOST_NEGATIVES, negatives), (_IMPLAUSIBLE_SAMPLE, genes * len(sizes))
        return Sampling(*(min(1.0, most / max(float(count), 1)) for most, count in wanted))


def hidden_examples(
    branch: Branch,
    terms: np.ndarray,
    coefficients: list[np.ndarray],
    similarities: Similarities,
    knowledge: sparse.csr_array | None,
    sampling: Sampling,
    rng: Generator,
) -> list[tuple[Examples, Examples]]:
    """Plausible and implausible pairs of the training genes, which are the rows of `similarities` and `knowledge`.

    `coefficients` are those of the branch's ridges for `terms`.
    """
    train, truths = branch.labels.train, branch.labels.annotations[:, terms]
    fits = list(zip(branch.ridges, coefficients, strict=True))
    blocks, rngs = branch.labels.assign_folds(BLOCKS, rng), rng.spawn(BLOCKS)

    def work(block: int) -> list[tuple[Examples, Examples]]:
        hidden, own_rng, found = np.flatnonzero(blocks == block), rngs[block], []
        evidence = Evidence(branch, terms, blocks != block)
        features = Features(evidence)
        for rows in np.array_split(hidden, 1 + len(hidden) // QUERY_GENES):
            truth = truths[rows].toarray()
            regressed = [ridge.without_own(rows, truths, fitted) for ridge, fitted in fits]
            query = evidence.query(
                train[rows], similarities.rows(rows), None if knowledge is None else knowledge[rows], regressed
            )
            plausible = evidence.plausible(query)
            pairs = Pairs.where(plausible)
            labels = truth[pairs.rows, pairs.terms]
            hard = query.screening[pairs.rows, pairs.terms] > evidence.score_at(_HARD_RANK)[pairs.terms]
            chances = np.where(labels, sampling.positive, sampling.hard_negative * np.where(hard, 1, _EASY_SHARE))
            kept = own_rng.random(len(chances)) < chances
            described = features.matrix(query, Pairs(pairs.rows[kept], pairs.terms[kept]))
            others = _implausible_examples(query, plausible, truth, evidence.sizes, sampling, own_rng)
            found.append((Examples(described, labels[kept], 1 / chances[kept]), others))
        return found

    return [each for found in numerics.over_items(work, np.unique(blocks).tolist()) for each in found]


def _implausible_examples(
    query: Query, plausible: np.ndarray, truth: np.ndarray, sizes: np.ndarray, sampling: Sampling, rng: Generator
) -> Examples:
    """`plausible` and `truth` are the query's genes x terms of these `sizes`."""
    positives = np.flatnonzero(truth > 0)
    drawn = rng.integers(truth.size, size=rng.binomial(truth.size, sampling.implausible_negative))
    positives = positives[rng.random(len(positives)) < sampling.positive]
    places = np.concatenate([positives, drawn[truth.take(drawn) == 0]])
    places = places[~plausible.take(places)]
    labels, regressed = truth.take(places), [each.take(places) for each in query.regressed]
    features = cheap_features(query.screening.take(places), regressed, sizes[places % len(sizes)])
    chances = np.where(labels, sampling.positive, sampling.implausible_negative)
    return Examples(np.column_stack(features), labels, 1 / chances)
