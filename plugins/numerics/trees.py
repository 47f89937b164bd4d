"""Gradient boosting with oblivious trees: all nodes of one level ask the same question.

The libraries' boosters run on OpenMP, whose waiting threads spin, and are several times slower on one thread.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from afpbench import numerics

#: A feature's codes are below this.
BINS = 32
_DEPTH = 5
_FEATURES_PER_LEVEL = 10
_PENALTY = 30.0
_TOTAL_RATE = 10.0
#: For each tree: the feature and the cut that each level asks for, and the value of each leaf.
Trees = tuple[np.ndarray, np.ndarray]


def fit_trees(
    codes: np.ndarray, labels: np.ndarray, weights: np.ndarray, logits: np.ndarray, count: int, rng: np.random.Generator
) -> Trees:
    """Boosting starts from `logits`. `codes` are features x examples, in uint8."""
    trees = np.empty((count, _DEPTH, 2), int), np.empty((count, 2**_DEPTH), np.float32)
    logits, rate = logits.copy(), _TOTAL_RATE / max(count, 50)
    for questions, values in zip(*trees, strict=True):
        chances = expit(logits)
        slopes = np.array([weights * (labels - chances), weights * chances * (1 - chances)], np.float32)
        leaves = np.zeros(len(labels), np.uint8)
        for level in range(_DEPTH):
            chosen = rng.choice(len(codes), _FEATURES_PER_LEVEL, replace=len(codes) < _FEATURES_PER_LEVEL)
            question, steps = _best_question(codes, chosen, leaves, 2**level, slopes)
            questions[level] = question
            _descend(leaves, codes, question)
        values[:] = rate * steps
        logits += values.take(leaves)
    return trees


def added_logits(trees: Trees, codes: np.ndarray) -> np.ndarray:
    added = np.zeros(codes.shape[1], np.float32)
    for questions, values in zip(trees[0].tolist(), trees[1], strict=True):
        leaves = np.zeros(len(added), np.uint8)
        for question in questions:
            _descend(leaves, codes, question)
        added += values.take(leaves)
    return added


@numerics.jit
def bin_numbers(features: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """`cuts` are features x BINS. Counting in vectors is several times as fast as a binary search."""
    codes = np.empty((len(cuts), len(features)), np.uint8)
    for example in range(len(features)):
        for feature in range(len(cuts)):
            below = np.int32(0)
            for cut in range(cuts.shape[1]):
                below = np.int32(below + np.int32(features[example, feature] > cuts[feature, cut]))
            codes[feature, example] = below
    return codes


def _descend(leaves: np.ndarray, codes: np.ndarray, question: tuple[int, int]) -> None:
    feature, cut = question
    leaves += leaves
    leaves += (codes[feature] > cut).view(np.uint8)


def _best_question(
    codes: np.ndarray, chosen: np.ndarray, leaves: np.ndarray, count: int, slopes: np.ndarray
) -> tuple[tuple[int, int], np.ndarray]:
    """The feature and cut that lower the loss most, and Newton's step in each leaf that results."""
    sums = np.zeros((len(chosen), count, BINS, 2), np.float32)
    _histograms(codes, chosen, leaves, slopes, sums)
    low = sums.cumsum(axis=2)
    sides = np.array([low, low[:, :, -1:] - low])
    steps = sides[..., 0] / (sides[..., 1] + _PENALTY)
    slot, cut = divmod(int((steps * sides[..., 0]).sum(axis=(0, 2)).argmax()), BINS)
    return (int(chosen[slot]), cut), steps[:, slot, :, cut].T.ravel()


@numerics.jit(fastmath=True)
def _histograms(codes: np.ndarray, chosen: np.ndarray, leaves: np.ndarray, slopes: np.ndarray, out: np.ndarray) -> None:
    """Add each example's two `slopes` to out[feature, its leaf, its code], for the `chosen` features."""
    # The features are the inner loop, as successive examples often wait for the same sum.
    for example in range(len(leaves)):
        leaf, gradient, curvature = leaves[example], slopes[0, example], slopes[1, example]
        for slot in range(_FEATURES_PER_LEVEL):
            code = codes[np.uint64(chosen[slot]), example]
            out[slot, leaf, code, 0] += gradient
            out[slot, leaf, code, 1] += curvature
