"""Controls: what can be scored without predicting anything about a gene's function."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afpbench import Predictor, TrainingView

from .neighbours import blocks_of_genes


def _filled(values: np.ndarray, view: TrainingView) -> np.ndarray:
    return np.broadcast_to(values.astype(np.float32), (len(view.test), len(view.terms)))


@dataclass(frozen=True, kw_only=True)
class Degree(Predictor):
    """Control: a gene's weighted degree, for every term."""

    name = "degree"
    citation = "Gillis and Pavlidis 2011"
    control = True
    needs = ("networks",)

    def predict(self, view: TrainingView) -> np.ndarray:
        return _filled(view.network.sum(axis=1)[view.test, None], view)


@dataclass(frozen=True, kw_only=True)
class Prior(Predictor):
    """Control: a term's frequency among the training genes, for every gene."""

    name = "prior"
    citation = "Radivojac et al. 2013 (CAFA's naive method)"
    control = calibrated = True
    needs = ()

    def predict(self, view: TrainingView) -> np.ndarray:
        return _filled(view.labels.sum(axis=0) / len(view.train), view)

    def predict_blocks(self, view: TrainingView) -> Iterator[np.ndarray]:
        scores = self.predict(view)
        return (scores[genes] for genes in blocks_of_genes(view))


@dataclass(frozen=True, kw_only=True)
class RandomScores(Predictor):
    """Control: uniform random scores."""

    name = "random"
    control = True
    needs = ()

    def predict(self, view: TrainingView) -> np.ndarray:
        return view.rng.random((len(view.terms), len(view.test)), dtype=np.float32).T
