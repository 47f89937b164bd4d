from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from afpbench import Predictor, TrainingView

from ..numerics.harmonic import Solver, harmonic_memory, propagate
from ..numerics.linalg import reciprocal


@dataclass(frozen=True, kw_only=True)
class LabelPropagation(Predictor):
    """Label propagation: the harmonic solution, with labels +1/n+ and -1/n- (balance) or +1 and -1."""

    name = "lp"
    citation = "Zhu, Ghahramani and Lafferty 2003"

    balance: bool = True
    solver: Solver = "auto"

    def predict(self, view: TrainingView) -> np.ndarray:
        scores = propagate(view, self.solver)
        positives = view.labels.sum(axis=0)
        up, down = np.ones((2, len(positives)))
        if self.balance:
            up, down = reciprocal(positives), reciprocal(len(view.train) - positives)
        scores *= (up + down).astype(scores.dtype)
        scores -= down.astype(scores.dtype)
        return scores

    def memory(self, genes: int, terms: int) -> int:
        return harmonic_memory(self.solver, genes)
