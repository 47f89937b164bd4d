"""scikit-learn's gradient boosting on features that are binned beforehand.

Its own binning of weighted samples takes several times as long as growing the trees.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...numerics.threads import over_blocks

_BINS = 127
_SAMPLE = 50_000


class Boosted:
    """Fits `model` at once; call the instance for predictions, or a classifier's probabilities."""

    def __init__(self, model: Any, features: np.ndarray, target: np.ndarray, weights: np.ndarray):
        self._edges = []
        for column in features[:: 1 + len(features) // _SAMPLE].T:
            # Of the distinct values, so that a feature that is mostly zero keeps its resolution.
            values = np.unique(column)
            self._edges.append(values[np.unique(np.linspace(0, len(values) - 1, _BINS - 1).astype(int))])
        self._model = model.fit(self._binned(features), target, sample_weight=weights)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        binned = self._binned(features)
        if hasattr(self._model, "predict_proba"):
            return self._model.predict_proba(binned)[:, 1]
        return self._model.predict(binned)

    def _binned(self, features: np.ndarray) -> np.ndarray:
        binned = np.empty(features.shape, np.uint8, order="F")

        def work(columns: slice) -> None:
            binned[:, columns.start] = self._edges[columns.start].searchsorted(features[:, columns.start])

        over_blocks(work, features.shape[1], 1)
        return binned
