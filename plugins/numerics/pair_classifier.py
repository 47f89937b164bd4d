"""The classifier of (gene, term) pairs: the mean logit of a neural network and of boosted trees.

Import this module inside functions: loading numba would slow every start of the command line.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from afpbench import numerics

from .perceptron import Layers, fit_perceptron, logits_of
from .trees import BINS, Trees, added_logits, bin_numbers, fit_trees

_SAMPLE = 8000
_CACHED_ROWS = 2048
_MOST_FOR_TREES = 120_000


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


@dataclass(frozen=True)
class PairClassifier:
    """Call it with features for their logits. Its fields are arrays and lists of them, which can be kept on disk."""

    #: For each feature: its typical size, and its mean and spread once squashed.
    scaling: tuple[np.ndarray, np.ndarray, np.ndarray]
    network: Layers
    #: A logistic regression, and the trees that correct it, with each feature's cuts.
    linear: Layers
    trees: Trees
    cuts: list[np.ndarray]

    @staticmethod
    def fitted(examples: Examples, of_genes: int, trees: int, rng: Generator, epochs: int = 3) -> PairClassifier:
        """The network is not shown the last `of_genes` features, by which it would recognise the training genes."""
        positives = np.flatnonzero(examples.labels)
        drawn = [rng.permutation(rows)[:_SAMPLE] for rows in (positives, len(examples.labels))]
        sample = examples.features[np.concatenate(drawn)]
        sizes = np.array([np.median(_magnitudes(column)) for column in sample.T], np.float32)
        squashed = np.arcsinh(sample / sizes)
        scaling = sizes, squashed.mean(axis=0), squashed.std(axis=0) + 0.05
        scaled = Examples(np.empty_like(examples.features, order="C"), examples.labels, examples.weights)

        def scale(rows: slice) -> None:
            scaled.features[rows] = _scaled(examples.features[rows], *scaling)

        numerics.over_blocks(scale, len(scaled.features), _CACHED_ROWS)
        shown = scaled.features[:, : len(sizes) - of_genes], scaled.labels[:, None], scaled.weights[:, None]
        first, second = rng.spawn(2)
        network, boosted = side_by_side(
            lambda: fit_perceptron(*shown, hidden=(64, 32), epochs=epochs, decay=1.0, rng=first),
            lambda: _boosted(scaled, trees, epochs - 1, second),
        )
        return PairClassifier(scaling, network, *boosted)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        scaled = _scaled(features, *self.scaling)
        boosted = logits_of(self.linear, scaled)[:, 0] + added_logits(self.trees, _coded(scaled, self.cuts))
        return (logits_of(self.network, scaled[:, : len(self.network[0]) - 1])[:, 0] + boosted) / 2


def side_by_side(*jobs: Callable[[], Any]) -> list[Any]:
    """The values of jobs that can use only one thread each."""
    return numerics.over_items(lambda job: job(), jobs)


def _scaled(features: np.ndarray, sizes: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    scaled = np.divide(features, sizes, order="C")
    np.arcsinh(scaled, out=scaled)
    scaled -= means
    scaled /= spreads
    return scaled


def _magnitudes(values: np.ndarray) -> np.ndarray:
    return np.abs(values[values != 0]) + 1e-9 if values.any() else np.ones(1)


def _boosted(examples: Examples, trees: int, epochs: int, rng: Generator) -> tuple[Layers, Trees, list[np.ndarray]]:
    """Trees that correct a logistic regression, on the examples that it is least sure of."""
    features, labels, weights = examples.features, examples.labels, examples.weights
    linear = fit_perceptron(features, labels[:, None], weights[:, None], hidden=(), epochs=epochs, decay=0.1, rng=rng)
    logits = logits_of(linear, features)[:, 0]
    errors = weights * np.abs(labels - 0.5 - 0.5 * np.tanh(logits / 2))
    importance = np.sqrt(errors) + 0.01
    chances = np.minimum(1, importance * (_MOST_FOR_TREES / importance.sum()))
    kept = np.flatnonzero(rng.random(len(chances)) < chances)
    cuts = [_cuts(column) for column in features[kept[:: 1 + len(kept) // _SAMPLE]].T]
    codes = _coded(features[kept], cuts)
    return linear, fit_trees(codes, labels[kept], weights[kept] / chances[kept], logits[kept], trees, rng), cuts


def _coded(features: np.ndarray, cuts: list[np.ndarray]) -> np.ndarray:
    """Features x examples: how many of its feature's cuts each value exceeds."""
    table = np.array([[*own, *[np.inf] * (BINS - len(own))] for own in cuts], features.dtype)
    return bin_numbers(np.ascontiguousarray(features), table)


def _cuts(values: np.ndarray) -> np.ndarray:
    """Quantiles of the distinct values, so that a feature that is mostly zero keeps its resolution."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, BINS)[:-1].astype(int))]
