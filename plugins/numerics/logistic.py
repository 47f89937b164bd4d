"""L2 logistic regression for many terms at once, on dense or sparse features."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import numerics

Product = Callable[[np.ndarray], np.ndarray]
_BLOCK = 64
_HISTORY = 6
_MOST_ITERATIONS = 500
_MOST_TRIAL_STEPS = 20
# The gradient's length at which a term is done, as a share of its length at the start.
_TOLERANCE = 1e-3


class _Design:
    """The training genes' features, centred, beside a constant. Coefficients have the constant's as their last row."""

    def __init__(self, features: Any):
        self.forward, self.backward = numerics.product_with(features), numerics.product_with(features.T)
        self.mean = features.mean(axis=0).astype(np.float32)
        #: The constant's value: about that of a feature, so that the intercept converges with the others.
        self.constant = np.float32(np.sqrt((features * features).sum() / max(1, np.prod(features.shape))) or 1)

    def margins(self, coefficients: np.ndarray, others: Product | None = None) -> np.ndarray:
        """Of the training genes, or of the genes whose features `others` multiplies by."""
        margins = (others or self.forward)(coefficients[:-1])
        margins += self.constant * coefficients[-1] - self.mean @ coefficients[:-1]
        return margins

    def gradient(self, coefficients: np.ndarray, errors: np.ndarray, penalty: float) -> np.ndarray:
        total = errors.sum(axis=0)
        slopes = self.backward(errors)
        slopes += penalty * coefficients[:-1] - np.outer(self.mean, total)
        return np.vstack([slopes, self.constant * total])


def logistic_probabilities(train: Any, labels: Any, test: Any, cost: float) -> tuple[np.ndarray, str]:
    """Test genes x terms probabilities and a note on convergence. `cost` is scikit-learn's C; the intercept is free.

    A term whose training genes are all alike gets their label.
    """
    design, labels = _Design(train), sparse.csc_array(labels)
    tested, counts = numerics.product_with(test), labels.sum(axis=0)
    scores = np.empty((test.shape[0], len(counts)), np.float32, order="F")
    scores[:] = counts > 0
    # Terms of like size take about as many iterations.
    order = np.argsort(counts, kind="stable")
    learnable = order[(counts[order] > 0) & (counts[order] < train.shape[0])]

    def work(part: slice) -> tuple[int, float]:
        terms = learnable[part]
        targets = labels[:, terms].astype(np.float32).toarray(order="C")
        coefficients, iterations, remaining = _fit(design, targets, 1 / cost)
        scores[:, terms] = sigmoid(design.margins(coefficients, tested))
        return iterations, remaining

    with numerics.libraries_on_one_thread():
        iterations, remaining = np.max([(0, 0), *numerics.over_blocks(work, len(learnable), _BLOCK)], axis=0)
    return scores, f"logistic regression: at most {iterations:.0f} iterations, relative gradient {remaining:.1e}"


def logistic_regression(
    features: np.ndarray, labels: np.ndarray, weights: np.ndarray, expected: np.ndarray
) -> np.ndarray:
    """The slopes, then the intercept, for one term's weighted labels. The penalty pulls the slopes to `expected`."""
    design = _Design(features)
    offsets = (features - design.mean) @ expected.astype(np.float32)
    fitted = _fit(design, labels[:, None], 1, weights[:, None], offsets[:, None], _TOLERANCE / 100)[0][:, 0]
    slopes = fitted[:-1] + expected
    return np.append(slopes, design.constant * fitted[-1] - design.mean @ slopes)


def _fit(
    design: _Design,
    targets: np.ndarray,
    penalty: float,
    weights: Any = None,
    offsets: Any = 0,
    tolerance: float = _TOLERANCE,
) -> tuple[np.ndarray, int, float]:
    """Limited-memory BFGS on every column in step. Returns the coefficients, iterations and worst relative gradient."""

    def errors_at(margins: np.ndarray) -> np.ndarray:
        errors = sigmoid(margins) - targets
        return errors if weights is None else errors * weights

    prior = np.average(targets, axis=0, weights=weights)
    coefficients = np.zeros((len(design.mean) + 1, len(prior)), np.float32)
    coefficients[-1] = np.log(prior / (1 - prior)) / design.constant
    margins = design.margins(coefficients) + offsets
    gradient = design.gradient(coefficients, errors_at(margins), penalty)
    # Features that say nothing of a term leave only rounding error to start from.
    start = np.maximum(np.sqrt(_dots(gradient, gradient)), 1e-2 * design.constant)
    history: deque[tuple[np.ndarray, np.ndarray, np.ndarray]] = deque(maxlen=_HISTORY)
    for iterations in range(_MOST_ITERATIONS + 1):
        remaining = np.sqrt(_dots(gradient, gradient)) / start
        if not remaining.max() > tolerance or iterations == _MOST_ITERATIONS:
            break
        direction = _direction(gradient, history) * (remaining > tolerance)
        change = design.margins(direction)
        if not history:
            shrink = _ratio(np.ones_like(prior), np.abs(change).max(axis=0))
            direction, change = direction * shrink, change * shrink
        along, length = _dots(coefficients[:-1], direction[:-1]), _dots(direction[:-1], direction[:-1])

        def slope_at(step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            errors = errors_at(margins + step * change)  # noqa: B023
            return _dots(errors, change) + penalty * (along + step * length), errors  # noqa: B023

        step, errors = _line_search(slope_at, _dots(gradient, direction))
        direction *= step
        coefficients += direction
        margins += step * change
        before, gradient = gradient, design.gradient(coefficients, errors, penalty)
        turn = gradient - before
        history.append((direction, turn, _dots(direction, turn)))
    return coefficients, iterations, float(remaining.max())


def _direction(gradient: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> np.ndarray:
    """The two-loop recursion."""
    direction, shares = -gradient, []
    for move, turn, curvature in reversed(history):
        shares.append(_ratio(_dots(move, direction), curvature))
        direction -= shares[-1] * turn
    if history:
        _, turn, curvature = history[-1]
        direction *= _ratio(curvature, _dots(turn, turn))
    for (move, turn, curvature), share in zip(history, reversed(shares), strict=True):
        direction += (share - _ratio(_dots(turn, direction), curvature)) * move
    return direction


def _line_search(
    slope_at: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], first: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Steps at which each column's slope has flattened, and the errors there.

    It goes by slopes alone, which single precision keeps accurate long after differences of the loss are lost.
    """
    step, low, high = np.ones_like(first), np.zeros_like(first), np.full_like(first, np.inf)
    slope, errors = slope_at(step)
    for _ in range(_MOST_TRIAL_STEPS):
        short, far = (first < 0) & (slope < 0.6 * first), (first < 0) & (slope > -0.3 * first)
        if not (short | far).any():
            break
        low, high = np.where(short, step, low), np.where(far, step, high)
        step = np.where(short | far, np.where(np.isinf(high), 2.5 * step, (low + high) / 2), step)
        slope, errors = slope_at(step)
    return step, errors


def sigmoid(margins: np.ndarray) -> np.ndarray:
    # Several times as fast as scipy's expit. The bound keeps products clear of slow subnormal numbers.
    values = np.clip(margins, -50, 50)
    np.exp(np.negative(values, out=values), out=values)
    values += 1
    return np.reciprocal(values, out=values)


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", first, second)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-30)
