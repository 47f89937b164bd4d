from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from afpbench import InputError, Predictor, TrainingView, numerics


def _csr_parts(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fresh arrays of fixed types, so that each loop is compiled once."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data.astype(np.float64)


@dataclass(frozen=True, kw_only=True)
class Cosnet(Predictor):
    """COSNet: a cost-sensitive Hopfield network whose neuron values and threshold are learned per term."""

    name = "cosnet"
    citation = "Bertoni, Frasca and Valentini 2011"
    needs = ("networks",)

    #: The strength of the pull towards the expected number of positive test genes.
    cost: float = 1e-4

    def __post_init__(self) -> None:
        if not 0 <= self.cost < math.inf:
            raise InputError(f"cost must be 0 or more, not {self.cost}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        from ...numerics import hopfield

        train, test, size = view.train, view.test, len(view.genes)
        network = _csr_parts(view.network)
        among_test = _csr_parts(view.network[test][:, test])
        degrees = hopfield.weight_to(*network, np.arange(size), size)[train]
        to_training = hopfield.weight_to(*network, np.array(train), size)[test]
        labels = view.labels.tocsc()
        seeds = view.rng.integers(2**31, size=len(view.terms))
        scores = np.zeros((len(test), len(view.terms)), order="F")
        fell_back, unsettled = np.zeros((2, len(view.terms)), bool)

        def work(terms: slice) -> None:
            for term in range(terms.start, terms.stop):
                members = labels.indices[labels.indptr[term] : labels.indptr[term + 1]]
                if not len(members):
                    continue
                positive = np.zeros(len(train), bool)
                positive[members] = True
                rate = len(members) / len(train)
                temporary = test[np.random.default_rng(seeds[term]).random(len(test)) < rate]
                x = hopfield.weight_to(*network, np.union1d(train[members], temporary), size)[train]
                angle, threshold, fell_back[term] = hopfield.learn_line(x, np.maximum(degrees - x, 0), positive)
                to_positives = hopfield.weight_to(*network, train[members], size)[test]
                field = math.sin(angle) * to_positives - math.cos(angle) * (to_training - to_positives) - threshold
                expected = -(-len(members) * len(test) // len(train))
                scores[:, term], _, settled = hopfield.settle(
                    *among_test, field, angle, self.cost, expected, seeds[term]
                )
                unsettled[term] = not settled

        numerics.over_blocks(work, len(view.terms), 64)
        # Zero would outrank most real inputs, so a term with no training positive gets the lowest one.
        scores[:, np.diff(labels.indptr) == 0] = scores.min()
        view.note(f"{fell_back.sum()} terms took the fallback line, {unsettled.sum()} did not reach a fixed point")
        return scores


@dataclass(frozen=True, kw_only=True)
class CosnetM(Cosnet):
    """COSNetM, reconstructed: COSNet's normalised score plus the gene's normalised degree.

    The defining article could not be obtained, so its figures may differ from the published method's.
    """

    name = "cosnetm"
    citation = "Frasca 2015; the degree term is reconstructed from ParCOSNet"

    def predict(self, view: TrainingView) -> np.ndarray:
        scores = super().predict(view)
        degrees = view.network.sum(axis=1)[view.test]
        scores *= numerics.reciprocal(np.array([np.abs(column).sum() for column in scores.T]))
        scores += (degrees * numerics.reciprocal(degrees.sum()))[:, None]
        scores[:, view.labels.sum(axis=0) == 0] = scores.min()
        return scores
