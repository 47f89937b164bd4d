from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from afpbench import Predictor, TrainingView, numerics, propagate_labels

Solver = Literal["auto", "dense", "sparse"]
Unreached = Literal["mean", "zero"]
# On multiples of 2^-48, every coding of the labels keeps distinct scores distinct in double precision.
_LEVELS = 2.0**48


class Propagation(Predictor):
    """A method that calls `propagate_labels`. Its memory is that of the inverses of three folds."""

    needs = ("networks",)
    solver: Solver

    def memory(self, genes: int, terms: int) -> int:
        return 3 * numerics.inverse_memory(self.solver, genes // 3)


@dataclass(frozen=True, kw_only=True)
class LabelPropagation(Propagation):
    """Label propagation: the harmonic solution, with labels +1/n+ and -1/n- (balance) or +1 and -1.

    The training genes keep their labels, and each test gene gets the weighted mean of its neighbours' scores.
    """

    name = "lp"
    citation = "Zhu, Ghahramani and Lafferty 2003"

    #: Divide the labels by the number of positives or negatives. That changes a term's scale, but not its ranking.
    #: Under `protocol=cafa` the labels are 1 and 0, so that a score is a probability.
    balance: bool = True
    #: What a test gene gets that no training gene reaches: the mean label, or 0, as an iteration from 0 leaves it.
    unreached: Unreached = "mean"
    #: "dense" inverts the system, "sparse" iterates, and "auto" inverts for up to 8,000 test genes.
    solver: Solver = "auto"

    def predict(self, view: TrainingView) -> np.ndarray:
        scores, positives = propagate_labels(view, solver=self.solver, double=True), view.labels.sum(axis=0)
        up, down = np.ones((2, len(positives)))
        if self.balance:
            up, down = numerics.reciprocal(positives), numerics.reciprocal(len(view.train) - positives)

        def recode(terms: slice) -> None:
            block = np.rint(scores[:, terms] * _LEVELS, out=scores[:, terms])
            block *= (up + down)[terms] / _LEVELS
            block -= down[terms]

        numerics.over_blocks(recode, len(positives), 16)
        if self.unreached == "zero":
            scores[numerics.unreached_genes(view)] = 0
        return scores

    def predict_blocks(self, view: TrainingView) -> Iterator[np.ndarray]:
        scores = propagate_labels(view, solver=self.solver)
        if self.unreached == "zero":
            scores[numerics.unreached_genes(view)] = 0
        yield scores
