"""Random walks from the training positives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from afpbench import InputError, Predictor, TrainingView, random_walk

from ...numerics.memory import block_memory


@dataclass(frozen=True, kw_only=True)
class RandomWalk(Predictor):
    """Random walk: the distribution after a fixed number of steps from the training positives.

    After the default 100 steps a walk has forgotten its start, so it ranks by degree and scores near chance.
    """

    name = "rw"
    citation = "Lovász 1993"
    edge_memory = 32

    #: The length of the walk.
    steps: int = 100

    def __post_init__(self) -> None:
        if self.steps < 1:
            raise InputError(f"steps must be at least 1, not {self.steps}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        return random_walk(view, steps=self.steps)

    def memory(self, genes: int, terms: int) -> int:
        # Up to 1,024 columns at once: three arrays of the terms walked, or four of a sketch for a long walk.
        sketched = 4 * min(genes // 4 + 128, 1024) if self.steps > 30 else 0
        return 8 * genes * max(3 * min(terms, 1024), sketched) + block_memory(genes, 4096, 2)


@dataclass(frozen=True, kw_only=True)
class RandomWalkWithRestart(Predictor):
    """Random walk with restart: the stationary distribution of a walk that returns to the training positives."""

    name = "rwr"
    citation = "Köhler, Bauer, Horn and Robinson 2008"
    edge_memory = 40

    #: The chance at each step of returning to the term's training genes.
    restart: float = 0.6

    def __post_init__(self) -> None:
        if not 0 < self.restart < 1:
            raise InputError(f"restart must be between 0 and 1, not {self.restart}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        return random_walk(view, restart=self.restart)

    def memory(self, genes: int, terms: int) -> int:
        return block_memory(genes, terms, 6)
