"""Methods that fit one logistic regression per term to features from the network."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import Predictor, TrainingView, numerics

from ..numerics.embeddings import netmf_embedding
from ..numerics.factorisation import Storage, factorisation_memory, is_dense
from ..numerics.logistic import logistic_probabilities
from .inner_search import Grid, choose, require_positive


@dataclass(frozen=True, kw_only=True)
class _Logistic(Predictor):
    needs = ("networks",)

    #: scikit-learn's C, chosen on the training genes unless given. The authors use 1.
    cost: float | None = None

    def __post_init__(self) -> None:
        require_positive(cost=self.cost)

    @abstractmethod
    def _features(self, view: TrainingView) -> Any:
        """Genes x features, dense or sparse."""

    @abstractmethod
    def _costs(self) -> Grid:
        """The values of `cost` to choose from."""

    def predict(self, view: TrainingView) -> np.ndarray:
        features = self._features(view)

        def scorer(train: np.ndarray, labels: Any, test: np.ndarray, cost: float) -> np.ndarray:
            return logistic_probabilities(features[train], labels, features[test], cost)[0]

        cost = choose(view, self, scorer, cost=self._costs().unless(self.cost))["cost"]
        scores, convergence = logistic_probabilities(features[view.train], view.labels, features[view.test], cost)
        view.note(convergence)
        return scores


@dataclass(frozen=True, kw_only=True)
class GenePlexus(_Logistic):
    """GenePlexus (SL-A): L2 logistic regression on the gene's row of the adjacency matrix.

    The defaults are as published. It is stronger with `self_loop=true` and `unit_rows=true`.
    """

    name = "geneplexus"
    citation = "Liu et al. 2020"

    #: Give each column of the matrix unit variance.
    standardise: bool = True
    #: Link each gene to itself, as strongly as to its closest neighbour. A training gene then marks its neighbours.
    self_loop: bool = False
    #: Scale each gene's row to length 1, in place of standardising the columns.
    unit_rows: bool = False

    def _costs(self) -> Grid:
        return Grid((0.01, 0.1, 1, 10), 1) if self.unit_rows else Grid((1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1), 1e-3)

    def _features(self, view: TrainingView) -> sparse.csr_array:
        rows = view.network
        if self.self_loop:
            rows = rows + sparse.diags_array(rows.max(axis=1).toarray().ravel())
        if self.unit_rows:
            rows = sparse.diags_array(numerics.reciprocal(np.sqrt((rows * rows).sum(axis=1)))) @ rows
        elif self.standardise:
            # The intercept takes up the columns' means, so the rows stay sparse.
            rows = rows * numerics.reciprocal(np.sqrt((rows * rows).mean(axis=0) - rows.mean(axis=0) ** 2))
        return sparse.csr_array(rows, dtype=np.float32)


@dataclass(frozen=True, kw_only=True)
class NetMf(_Logistic):
    """NetMF: L2 logistic regression on a factorisation of the matrix that DeepWalk samples.

    The defaults are as published. It is stronger with `dimensions=512` and `unit_rows=true`.
    """

    name = "netmf"
    citation = "Qiu et al. 2018"

    #: The length of a gene's vector.
    dimensions: int = 128
    #: The longest walk between two genes that counts.
    window: int = 10
    #: DeepWalk's negative samples for each pair.
    negatives: float = 1.0
    #: Scale each gene's vector to length 1.
    unit_rows: bool = False
    #: "sparse" holds no genes x genes matrix, and "auto" takes it above 20,000 genes.
    storage: Storage = "auto"

    def __post_init__(self) -> None:
        require_positive(cost=self.cost, dimensions=self.dimensions, window=self.window, negatives=self.negatives)

    def _costs(self) -> Grid:
        return Grid((0.01, 0.1, 1, 10, 100), start=10)

    def _features(self, view: TrainingView) -> np.ndarray:
        options = self.dimensions, self.window, self.negatives
        vectors = view.cached(
            ("netmf embedding", *options, is_dense(self.storage, len(view.genes))),
            lambda: netmf_embedding(view.network, *options, self.storage),
            across_folds=True,
            seeded=False,
            persist=True,
        )
        if not self.unit_rows:
            return vectors
        # The vector of a gene without an edge is rounding noise, which must not be stretched.
        lengths = np.linalg.norm(vectors, axis=1) * (view.network.sum(axis=1) > 0)
        return vectors * numerics.reciprocal(lengths).astype(np.float32)[:, None]

    def memory(self, genes: int, terms: int) -> int:
        return factorisation_memory(genes, self.dimensions, self.storage, 1)
