"""Gene-to-gene affinities that `stack` learns from one fold's training labels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...numerics.linalg import dense_inverse, multiply, reciprocal, scaled
from .boosting import Boosted
from .geometry import Geometry

RIDGE = 1.0
_MOST_PAIRS = 150_000


def _label_profiles(annotations: Any) -> sparse.csr_array:
    """Each training gene's terms of all branches as a unit vector; rare terms weigh most."""
    counts = annotations.sum(axis=0)
    shared = np.flatnonzero((counts > 1) & (counts <= annotations.shape[0] / 4))
    weighted = annotations[:, shared] @ sparse.diags_array(np.log(annotations.shape[0] / counts[shared]))
    return scaled(weighted, reciprocal(np.sqrt((weighted**2).sum(axis=1))), np.ones(len(shared)))


@dataclass(frozen=True)
class Affinities:
    """Columns are the training genes."""

    #: All genes x training genes: the expected share of the column's terms that the row's gene has.
    learned: sparse.csr_array
    #: Training x training genes: how alike their annotations are.
    functional: np.ndarray


def learn_affinities(
    geometry: Geometry, train: np.ndarray, annotations: Any, labels: Any, rng: np.random.Generator
) -> Affinities:
    profiles = _label_profiles(annotations)
    functional = multiply(profiles, profiles.T.astype(np.float32).toarray(order="C"))
    np.fill_diagonal(functional, 0)
    return Affinities(_learned(geometry, train, labels, rng), functional)


class KernelRidge:
    """The weights that kernel ridge regression on the profiles gives to each training gene's label."""

    def __init__(self, geometry: Geometry, train: np.ndarray):
        self._profile, self._train = geometry.profile, train
        kernel = geometry.profile[np.ix_(train, train)]
        kernel[np.diag_indices_from(kernel)] += RIDGE
        self._precision = dense_inverse(kernel)

    def of_test_genes(self, test: np.ndarray) -> np.ndarray:
        return self._profile[np.ix_(test, self._train)] @ self._precision

    def of_hidden_block(self, block: np.ndarray) -> np.ndarray:
        """For the training genes at `block`, as if the regression had been fitted without them."""
        weights = -np.linalg.inv(self._precision[np.ix_(block, block)]) @ self._precision[block]
        weights[:, block] = 0
        return weights


def _learned(geometry: Geometry, train: np.ndarray, labels: Any, rng: np.random.Generator) -> sparse.csr_array:
    """Regress, over pairs of close training genes, how much of one's annotation the other shares."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    size = len(geometry.neighbours)
    position = np.full(size, -1)
    position[train] = np.arange(len(train))
    genes, slots = np.nonzero((position[geometry.neighbours] >= 0) & (geometry.pair_features[..., 0] > 0))
    others = position[geometry.neighbours[genes, slots]]
    features = np.hstack([geometry.pair_features[genes, slots], geometry.gene_features[genes]])
    weighted = labels @ sparse.diags_array(1 / np.sqrt(labels.sum(axis=0)))
    totals = weighted.sum(axis=1)
    # A training gene's affinities come from the half that it is not in, as a test gene's do.
    half = np.full(size, -1)
    half[train] = rng.permutation(len(train)) % 2
    values = np.zeros(len(genes))
    for side in (0, 1):
        usable = np.flatnonzero((half[genes] == side) & (totals[others] > 0))
        usable = rng.permutation(usable)[:_MOST_PAIRS]
        if not len(usable):
            continue
        target = (labels[position[genes[usable]]] * weighted[others[usable]]).sum(axis=1) / totals[others[usable]]
        applied = half[genes] != side
        if target.any() and applied.any():
            model = HistGradientBoostingRegressor(
                loss="poisson",
                max_iter=120,
                learning_rate=0.08,
                min_samples_leaf=100,
                max_features=0.3,
                l2_regularization=5,
                early_stopping=False,
                random_state=int(rng.integers(2**31)),
            )
            fitted = Boosted(model, features[usable], target, np.sqrt(totals[others[usable]]))
            values[applied] += fitted(features[applied])
    values[half[genes] < 0] /= 2
    return sparse.csr_array((values.astype(np.float32), (genes, others)), shape=(size, len(train)))
