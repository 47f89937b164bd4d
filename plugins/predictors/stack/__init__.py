from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from afpbench import InputError, Predictor, TrainingView

from .geometry import build_geometry
from .model import train_model

# Terms of up to 100 genes have about this many in training, so all branches share one model.
_USUAL_LARGEST = 80


@dataclass(frozen=True, kw_only=True)
class Stack(Predictor):
    """One gradient-boosted model of (gene, term) pairs, shared by all terms and trained inside each fold."""

    name = "stack"
    citation = "afpbench"
    calibrated = True

    trees: int = 200

    def __post_init__(self) -> None:
        if self.trees < 1:
            raise InputError(f"trees must be at least 1, not {self.trees}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        geometry = view.cached("stack", lambda: build_geometry(view.network, view.networks), across_folds=True)
        largest = int(view.labels.sum(axis=0).max())
        largest = _USUAL_LARGEST if largest <= 100 else largest
        model = view.cached(
            ("stack", self.trees, largest, view.seed), lambda: train_model(view, geometry, largest, self.trees)
        )
        return model.probabilities(view, geometry)

    def memory(self, genes: int, terms: int) -> int:
        return 26 * genes**2 + 16 * genes * terms
