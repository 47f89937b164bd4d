"""A small neural network for weighted targets between 0 and 1.

scikit-learn's takes neither fractional targets nor a weight for each output.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

_BATCH = 256
_RATE = 0.004


class Perceptron:
    """Fits at once, by AdamW on the cross-entropy; call the instance for logits. Inputs should be of the order of 1."""

    def __init__(
        self,
        inputs: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        *,
        hidden: Sequence[int],
        epochs: int,
        decay: float,
        rng: np.random.Generator,
    ):
        """`targets` and `weights` are examples x outputs."""
        shapes = [(rows + 1, columns) for rows, columns in pairwise([inputs.shape[1], *hidden, targets.shape[1]])]
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        parameters, gradient, mean, square = np.zeros((4, ends[-1]), np.float32)
        # Views of one flat array, so that a step is a few operations. A layer's last row is its bias.
        self._layers, gradients = (
            [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
            for flat in (parameters, gradient)
        )
        for layer in self._layers[:-1]:
            layer[:-1] = rng.standard_normal(layer[:-1].shape) / np.sqrt(len(layer))
        share = ((targets * weights).sum(axis=0) + 1e-3) / (weights.sum(axis=0) + 1)
        self._layers[-1][-1] = np.log(share / (1 - share))
        if not weights.any():
            return
        weights = (weights / (weights.mean() * _BATCH)).astype(np.float32)
        batches = [
            batch
            for _ in range(epochs)
            for batch in np.array_split(rng.permutation(len(inputs)), -(-len(inputs) // _BATCH))
        ]
        for step, batch in enumerate(batches, 1):
            *activations, logits = self._forward(inputs[batch])
            error = (0.5 + 0.5 * np.tanh(logits / 2) - targets[batch]) * weights[batch]
            for depth in reversed(range(len(shapes))):
                np.matmul(activations[depth].T, error, out=gradients[depth][:-1])
                gradients[depth][-1] = error.sum(axis=0)
                if depth:
                    error = error @ self._layers[depth][:-1].T
                    error *= activations[depth] > 0
            mean += 0.1 * (gradient - mean)
            # The constant keeps dead units clear of subnormal numbers, which are very slow.
            mean += 1e-20
            square += max(0.005, 1 / step) * (gradient * gradient + 1e-16 - square)
            rate = _RATE * min(1, 2 * (1 - step / (len(batches) + 1)))
            parameters -= rate * (mean / np.sqrt(square))
            for layer in self._layers:
                layer[:-1] *= 1 - rate * decay

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        blocks = np.array_split(inputs, 1 + len(inputs) // 2048)
        return np.concatenate([self._forward(block)[-1] for block in blocks])

    def _forward(self, inputs: np.ndarray) -> list[np.ndarray]:
        activations = [inputs]
        for layer in self._layers:
            output = activations[-1] @ layer[:-1]
            output += layer[-1]
            activations.append(output if layer is self._layers[-1] else np.maximum(output, 0, out=output))
        return activations
