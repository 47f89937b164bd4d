"""Random walks from the training positives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from afpbench import InputError, Predictor, TrainingView, random_walk

from ..inner_search import require_positive


@dataclass(frozen=True, kw_only=True)
class RandomWalk(Predictor):
    """Random walk: the distribution after a fixed number of steps from the training positives.

    After the default 100 steps a walk has forgotten its start, so it ranks by degree and scores near chance.
    """

    name = "rw"
    citation = "Lovász 1993"
    needs = ("networks",)

    #: The length of the walk.
    steps: int = 100

    def __post_init__(self) -> None:
        require_positive(steps=self.steps)

    def predict(self, view: TrainingView) -> np.ndarray:
        return random_walk(view, steps=self.steps)

    def memory(self, genes: int, terms: int) -> int:
        # The sketch of a long walk, in four arrays of up to 1,024 columns.
        return 32 * genes * min(genes, 1024)


@dataclass(frozen=True, kw_only=True)
class RandomWalkWithRestart(Predictor):
    """Random walk with restart: the stationary distribution of a walk that returns to the training positives."""

    name = "rwr"
    citation = "Köhler, Bauer, Horn and Robinson 2008"
    needs = ("networks",)

    #: The chance at each step of returning to the term's training genes.
    restart: float = 0.6

    def __post_init__(self) -> None:
        if not 0 < self.restart < 1:
            raise InputError(f"restart must be between 0 and 1, not {self.restart}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        return random_walk(view, restart=self.restart)
