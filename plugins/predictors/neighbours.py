"""Methods that look only at a gene's direct neighbours."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from afpbench import Predictor, TrainingView, numerics

from .inner_search import require_positive

_BLOCK_SCORES = 2**22


def to_training(network: Any, view: TrainingView) -> Any:
    return network[view.test][:, view.train]


def times_labels(weights: Any, view: TrainingView) -> np.ndarray:
    """By blocks of terms: as a whole, the sparse product can take more memory than the dense one."""
    scores = np.empty((len(view.terms), len(view.test)))
    labels, from_training = view.labels.T.tocsr(), weights.T.tocsr()
    numerics.over_blocks(lambda terms: (labels[terms] @ from_training).toarray(out=scores[terms]), len(scores), 128)
    return numerics.round_off(scores.T)


def blocks_of_genes(view: TrainingView) -> list[slice]:
    """Slices of `view.test` whose scores for all terms take a few tens of megabytes."""
    step = 1 + _BLOCK_SCORES // len(view.terms)
    return [slice(start, start + step) for start in range(0, len(view.test), step)]


class Transfer(Predictor):
    """A method that scores a term by the share of a gene's weights to training genes that falls on its holders."""

    @abstractmethod
    def _weights(self, view: TrainingView) -> sparse.csr_array:
        """Test genes x training genes."""

    def predict(self, view: TrainingView) -> np.ndarray:
        return times_labels(self._shares(view), view)

    def predict_blocks(self, view: TrainingView) -> Iterator[sparse.csr_array]:
        shares = self._shares(view)
        return (shares[genes] @ view.labels for genes in blocks_of_genes(view))

    def _shares(self, view: TrainingView) -> sparse.csr_array:
        weights = self._weights(view)
        return sparse.csr_array(weights * numerics.reciprocal(weights.sum(axis=1))[:, None])


@dataclass(frozen=True, kw_only=True)
class GuiltByAssociation(Predictor):
    """Guilt by association: the sum, or the largest, of the weights to positive training genes."""

    name = "gba"
    citation = "Schwikowski, Uetz and Fields 2000"
    needs = ("networks",)

    #: Add up the weights, or take the largest.
    combine: Literal["sum", "max"] = "sum"
    #: Each weight is raised to this. Below 1, several weak links count for more than one strong link.
    power: float = 1.0

    def __post_init__(self) -> None:
        require_positive(power=self.power)

    def predict(self, view: TrainingView) -> np.ndarray:
        weights = to_training(view.network, view).power(self.power)
        if self.combine == "sum":
            return times_labels(weights, view)
        scores = np.zeros((len(view.test), len(view.terms)), order="F")
        for row, (start, end) in enumerate(zip(weights.indptr, weights.indptr[1:], strict=False)):
            labels = view.labels[weights.indices[start:end]]
            np.maximum.at(scores[row], labels.indices, np.repeat(weights.data[start:end], np.diff(labels.indptr)))
        return numerics.round_off(scores)


@dataclass(frozen=True, kw_only=True)
class NeighbourVoting(Predictor):
    """Neighbour voting: the share of a gene's degree that leads to positive training genes."""

    name = "voting"
    citation = "Ballouz, Weber, Pavlidis and Gillis 2017 (EGAD)"
    needs = ("networks",)

    def predict(self, view: TrainingView) -> np.ndarray:
        degrees = view.network.sum(axis=1)[view.test, None]
        return times_labels(to_training(view.network, view) * numerics.reciprocal(degrees), view)


@dataclass(frozen=True, kw_only=True)
class MultiSourceKnn(Predictor):
    """MS-kNN: the weighted labels of the k heaviest training neighbours, averaged over the networks."""

    name = "msknn"
    citation = "Lan, Djuric, Guo and Vucetic 2013"
    needs = ("networks",)

    #: The number of neighbours in each network.
    k: int = 5
    #: Divide by the sum of the k weights.
    average: bool = False

    def __post_init__(self) -> None:
        require_positive(k=self.k)

    def predict(self, view: TrainingView) -> np.ndarray:
        def mean_weights() -> Any:
            return sum(self._heaviest(to_training(n, view)) for n in view.networks.values()) / len(view.networks)

        return times_labels(view.cached(("msknn", self.k, self.average), mean_weights), view)

    def _heaviest(self, weights: Any) -> Any:
        rows = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
        order = np.lexsort((weights.indices, -weights.data, rows))
        kept = order[np.arange(len(order)) - weights.indptr[rows] < self.k]
        nearest = sparse.csr_array((weights.data[kept], (rows[kept], weights.indices[kept])), weights.shape)
        return sparse.diags_array(numerics.reciprocal(nearest.sum(axis=1))) @ nearest if self.average else nearest
