"""A small neural network for weighted targets between 0 and 1.

scikit-learn's takes neither fractional targets nor a weight for each output.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

#: A matrix for each layer, whose last row is its bias. They are plain arrays, so that they can be kept on disk.
Layers = list[np.ndarray]
BATCH = 256
_RATE = 0.004
# The parameters that are updated at a time, which then stay in the processor's cache.
_CACHED = 2**15


class Training:
    """A network that learns by AdamW on the cross-entropy. Inputs should be of the order of 1."""

    def __init__(self, sizes: Sequence[int], shares: np.ndarray, decay: float, rng: np.random.Generator):
        """`sizes` are those of the input and the hidden layers. At first each output is its entry of `shares`."""
        shapes = [(rows + 1, columns) for rows, columns in pairwise([*sizes, len(shares)])]
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        self._flat, self._steps, self._decay = np.zeros((4, ends[-1]), np.float32), 0, decay
        # Views of flat arrays, so that a step is a few operations.
        self.layers, self._gradients = (
            [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
            for flat in self._flat[:2]
        )
        for layer in self.layers[:-1]:
            layer[:-1] = rng.standard_normal(layer[:-1].shape) / np.sqrt(len(layer))
        self.layers[-1][-1] = np.log(shares / (1 - shares))

    def step(self, inputs: np.ndarray, targets: np.ndarray, weights: Any, speed: float, dropout: Any = None) -> None:
        """Learn from one batch, at `speed` times the usual rate. `dropout` multiplies the hidden units."""
        *activations, logits = _forward(self.layers, inputs, dropout)
        error = (0.5 + 0.5 * np.tanh(logits / 2) - targets) * weights
        for depth in reversed(range(len(self.layers))):
            np.matmul(activations[depth].T, error, out=self._gradients[depth][:-1])
            self._gradients[depth][-1] = error.sum(axis=0)
            if depth:
                error = error @ self.layers[depth][:-1].T
                error *= activations[depth] > 0
        self._steps += 1
        rate, forgetting = _RATE * speed, max(0.005, 1 / self._steps)
        for start in range(0, self._flat.shape[1], _CACHED):
            parameters, gradient, mean, square = self._flat[:, start : start + _CACHED]
            mean += 0.1 * (gradient - mean)
            # The constant keeps dead units clear of subnormal numbers, which are very slow.
            mean += 1e-20
            square += forgetting * (gradient * gradient + 1e-16 - square)
            parameters -= rate * (mean / np.sqrt(square))
        for layer in self.layers:
            layer[:-1] *= 1 - rate * self._decay


def batches(rows: Any, epochs: int, rng: np.random.Generator) -> list[np.ndarray]:
    """`rows`, or that many, shuffled for each epoch."""
    orders = (rng.permutation(rows) for _ in range(epochs))
    return [batch for order in orders for batch in np.array_split(order, -(-len(order) // BATCH))]


def fit_perceptron(
    inputs: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    *,
    hidden: Sequence[int],
    epochs: int,
    decay: float,
    rng: np.random.Generator,
) -> Layers:
    """`targets` and `weights` are examples x outputs."""
    shares = ((targets * weights).sum(axis=0) + 1e-3) / (weights.sum(axis=0) + 1)
    training = Training([inputs.shape[1], *hidden], shares, decay, rng)
    if weights.any():
        weights, order = (weights / (weights.mean() * BATCH)).astype(np.float32), batches(len(inputs), epochs, rng)
        for step, batch in enumerate(order, 1):
            training.step(inputs[batch], targets[batch], weights[batch], min(1, 2 * (1 - step / (len(order) + 1))))
    return training.layers


def logits_of(layers: Layers, inputs: np.ndarray) -> np.ndarray:
    return np.concatenate([_forward(layers, block)[-1] for block in np.array_split(inputs, 1 + len(inputs) // 2048)])


def _forward(layers: Layers, inputs: np.ndarray, dropout: Any = None) -> list[np.ndarray]:
    activations = [inputs]
    for layer in layers:
        output = activations[-1] @ layer[:-1]
        output += layer[-1]
        if layer is not layers[-1]:
            np.maximum(output if dropout is None else output * dropout, 0, out=output)
        activations.append(output)
    return activations
