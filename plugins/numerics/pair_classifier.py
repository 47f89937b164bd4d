"""The classifier of pairs: the mean logit of a neural network and of boosted trees."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from afpbench import numerics

from .perceptron import Perceptron
from .trees import BINS, BoostedTrees

_SAMPLE = 8000
_MOST_FOR_TREES = 120_000
Logits = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Examples:
    features: np.ndarray
    labels: np.ndarray
    #: How many pairs each example stands for.
    weights: np.ndarray

    @staticmethod
    def joined(parts: Sequence[Examples]) -> Examples:
        fields = zip(*((part.features, part.labels, part.weights) for part in parts), strict=True)
        return Examples(*(np.concatenate(field, dtype=np.float32) for field in fields))


class PairClassifier:
    """Fits at once; call the instance for logits. The last `of_genes` features describe the gene alone."""

    def __init__(self, examples: Examples, of_genes: int, trees: int, rng: np.random.Generator):
        positives = np.flatnonzero(examples.labels)
        drawn = [rng.permutation(rows)[:_SAMPLE] for rows in (positives, len(examples.labels))]
        sample = examples.features[np.concatenate(drawn)]
        self._scales = np.array([np.median(_magnitudes(column)) for column in sample.T], np.float32)
        squashed = np.arcsinh(sample / self._scales)
        self._means, self._spreads = squashed.mean(axis=0), squashed.std(axis=0) + 0.05
        scaled = Examples(self._scaled(examples.features), examples.labels, examples.weights)
        first, second = rng.spawn(2)
        fits = [lambda: _network(scaled, of_genes, first), lambda: _boosted(scaled, trees, second)]
        self._members = numerics.over_items(lambda fit: fit(), fits)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        scaled = self._scaled(features)
        return np.mean([member(scaled) for member in self._members], axis=0)

    def _scaled(self, features: np.ndarray) -> np.ndarray:
        scaled = np.divide(features, self._scales, order="C")
        np.arcsinh(scaled, out=scaled)
        scaled -= self._means
        scaled /= self._spreads
        return scaled


def _magnitudes(values: np.ndarray) -> np.ndarray:
    return np.abs(values[values != 0]) + 1e-9 if values.any() else np.ones(1)


def _network(examples: Examples, of_genes: int, rng: np.random.Generator) -> Logits:
    # It would recognise the training genes by their degrees, and learn their labels by heart.
    shown = slice(examples.features.shape[1] - of_genes)
    network = Perceptron(
        examples.features[:, shown],
        examples.labels[:, None],
        examples.weights[:, None],
        hidden=(64, 32),
        epochs=3,
        decay=1.0,
        rng=rng,
    )
    return lambda features: network(features[:, shown])[:, 0]


def _boosted(examples: Examples, trees: int, rng: np.random.Generator) -> Logits:
    """Trees that correct a logistic regression, on the examples that it is least sure of."""
    labels, weights = examples.labels, examples.weights
    linear = Perceptron(examples.features, labels[:, None], weights[:, None], hidden=(), epochs=2, decay=0.1, rng=rng)
    logits = linear(examples.features)[:, 0]
    errors = weights * np.abs(labels - 0.5 - 0.5 * np.tanh(logits / 2))
    importance = np.sqrt(errors) + 0.01
    chances = np.minimum(1, importance * (_MOST_FOR_TREES / importance.sum()))
    kept = np.flatnonzero(rng.random(len(chances)) < chances)
    sample = examples.features[kept[:: 1 + len(kept) // _SAMPLE]]
    cuts = [_cuts(column) for column in sample.T]

    def coded(features: np.ndarray) -> np.ndarray:
        codes = np.zeros(features.shape[::-1], np.uint8)
        for code, column, own in zip(codes, features.T, cuts, strict=True):
            # Several times as fast as a binary search.
            np.sum(np.ascontiguousarray(column) > own[:, None], axis=0, dtype=np.uint8, out=code)
        return codes

    boosted = BoostedTrees(
        coded(examples.features[kept]), labels[kept], weights[kept] / chances[kept], logits[kept], trees=trees, rng=rng
    )
    return lambda features: linear(features)[:, 0] + boosted(coded(features))


def _cuts(values: np.ndarray) -> np.ndarray:
    """Quantiles of the distinct values, so that a feature that is mostly zero keeps its resolution."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, BINS)[:-1].astype(int))]
