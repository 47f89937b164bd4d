from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from afpbench import Predictor, TrainingView

from ..numerics.embeddings import mashup_embedding
from ..numerics.factorisation import Storage, factorisation_memory, is_dense
from ..numerics.kernel_machines import LANDMARKS, Machine, kernel_ridge, landmark_ridge, support_vector_machines
from .inner_search import Grid, choose, require_positive

_GAMMAS = Grid((0.001, 0.003, 0.006, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.5, 1), start=0.05)
_COSTS = Grid((0.01, 0.1, 1, 3, 10, 100), start=3)
# What `memory` allows for, as it is not told the number.
_NETWORKS = 16


@dataclass(frozen=True, kw_only=True)
class Mashup(Predictor):
    """Mashup: a Gaussian-kernel classifier on a joint embedding of each network's diffusion states.

    The embedding is the leading eigenvectors of the sum of R R' over the networks, each scaled from 0 to 1.
    R = log(Q + 1/n), where Q holds the walks that restart half the time, on the weights as they were read.
    """

    name = "mashup"
    citation = "Cho, Berger and Peng 2016"
    needs = ("networks",)

    #: By default 800, the authors' choice for human, and at most a sixth of the genes.
    dimensions: int | None = None
    #: Kernel ridge regression for all terms at once, or the published support vector machine for each.
    classifier: Literal["ridge", "svm"] = "ridge"
    #: The kernel is exp(-gamma x squared distance). Chosen on the training genes unless given.
    gamma: float | None = None
    #: The support vector machine's C, or 1 / the ridge. Chosen on the training genes unless given.
    cost: float | None = None
    #: "sparse" holds no genes x genes matrix, and "auto" takes it above 20,000 genes.
    storage: Storage = "auto"

    def __post_init__(self) -> None:
        require_positive(dimensions=self.dimensions, gamma=self.gamma, cost=self.cost)

    def predict(self, view: TrainingView) -> np.ndarray:
        dimensions, dense = self._dimensions(len(view.genes)), is_dense(self.storage, len(view.genes))
        embedding = view.cached(
            ("mashup embedding", dimensions, dense),
            lambda: mashup_embedding(view.weights.values(), dimensions, self.storage),
            across_folds=True,
            seeded=False,
            persist=True,
        )

        def machine(train: np.ndarray, test: np.ndarray, gamma: float, cost: float, reused: bool = False) -> Machine:
            if self.classifier == "svm":
                return support_vector_machines(embedding[train], embedding[test], gamma, cost)
            if reused and not dense and len(train) > LANDMARKS:
                return landmark_ridge(embedding[train], embedding[test], gamma, 1 / cost, LANDMARKS)
            return kernel_ridge(embedding[train], embedding[test], gamma, 1 / cost, reused=reused)

        def scorer(train: np.ndarray, labels: Any, test: np.ndarray, gamma: float, cost: float) -> np.ndarray:
            return machine(train, test, gamma, cost)(labels)

        chosen = choose(view, self, scorer, gamma=_GAMMAS.unless(self.gamma), cost=_COSTS.unless(self.cost))
        gamma, cost = chosen["gamma"], chosen["cost"]
        fitted = view.cached((self, gamma, cost), lambda: machine(view.train, view.test, gamma, cost, reused=True))
        return fitted(view.labels)

    def _dimensions(self, genes: int) -> int:
        # With nearly as many dimensions as genes, all genes would be equally far apart.
        return self.dimensions or min(800, genes // 6 + 1)

    def memory(self, genes: int, terms: int) -> int:
        embedding = factorisation_memory(genes, self._dimensions(genes), self.storage, _NETWORKS)
        exact = self.classifier == "svm" or is_dense(self.storage, genes) or genes <= LANDMARKS
        kernels = 6 * genes**2 if exact else 32 * LANDMARKS**2 + 12 * LANDMARKS * terms
        return max(embedding, kernels + 4 * genes * (terms + 4 * self._dimensions(genes)))
