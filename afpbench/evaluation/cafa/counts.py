"""CAFA's figures, from what each protein has predicted and right at each threshold.

Precision is averaged over the proteins with a prediction, and recall over all. Weighted, a term counts by its
information. Smin is the least length of (information missed, information wrongly predicted), each as a mean.
Coverage is the share of proteins with a prediction at Fmax's threshold. All are as `cafaeval -no_orphans` has them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology
from ...numerics import reciprocal
from .terms import counted_terms

STEP = 0.01
#: Each figure, and whether higher is better.
FIGURES = {"fmax": True, "fmax_weighted": True, "smin": False, "coverage": True}
_BLOCK = 512


@dataclass(frozen=True, eq=False)
class Counts:
    """Proteins x (terms, their information) x rising thresholds. `true` is the same at all thresholds, and has one."""

    predicted: np.ndarray
    right: np.ndarray
    true: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Counts]) -> Counts:
        """One below the other."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.true)

    def __getitem__(self, rows: Any) -> Counts:
        return Counts(self.predicted[rows], self.right[rows], self.true[rows])

    def figures(self) -> dict[str, float]:
        """Each of `FIGURES`; NaN without proteins."""
        return {name: float(values[0]) for name, values in self.resamples(np.ones((1, len(self)))).items()}

    def curves(self) -> dict[str, np.ndarray]:
        """For both kinds of Fmax, a row of rising recall and one of precision, where anything is predicted."""
        precision, recall, coverage, _, _ = self._means(np.ones((1, len(self))))[:, 0, :, ::-1]
        points = np.stack([recall, precision], axis=1)
        return {name: points[kind][:, coverage[kind] > 0] for kind, name in enumerate(("fmax", "fmax_weighted"))}

    def resamples(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        """Each of `FIGURES` under each row of `weights` (samples x proteins), at that sample's own best threshold."""
        precision, recall, coverage, missed, wrong = self._means(weights)
        f_scores = 2 * precision * recall * reciprocal(precision + recall)
        # Predicting nothing is no candidate for Smin, unless nothing is predicted at the lowest threshold either.
        distances = np.hypot(missed, wrong)[:, 1]
        distances[:, 1:][coverage[:, 0, 1:] == 0] = np.inf
        at_fmax = coverage[np.arange(len(weights)), 0, f_scores[:, 0].round(9).argmax(axis=1)]
        found = *f_scores.max(axis=2).T, distances.min(axis=1), at_fmax
        return {name: np.where(weights.any(axis=1), own, np.nan) for name, own in zip(FIGURES, found, strict=True)}

    def _means(self, weights: np.ndarray) -> np.ndarray:
        """(precision, recall, coverage, missed, wrong) x samples x (terms, their information) x thresholds."""
        sums = np.zeros((len(weights), 5, *self.right.shape[1:]))
        for start in range(0, len(self), _BLOCK):
            predicted, right, true = vars(self[start : start + _BLOCK]).values()
            shares = right * reciprocal(predicted), right * reciprocal(true), predicted > 0
            own = np.stack([*shares, true - right, predicted - right], axis=1)
            sums += np.tensordot(weights[:, start : start + _BLOCK], own, 1)
        means = sums.swapaxes(0, 1) * reciprocal(weights.sum(axis=1, dtype=float))[:, None, None]
        means[0] *= reciprocal(means[2])
        return means


def count(
    scores: sparse.csr_array,
    truth: sparse.csr_array,
    information: np.ndarray,
    ontology: Ontology,
    branch: str,
    step: float = STEP,
) -> Counts:
    """Count every row, on the branch's terms but its roots. Both matrices must be propagated."""
    # These are cafaeval's thresholds to the last bit, which decides where a score of two decimals falls.
    thresholds = np.arange(step, 1, step).astype(scores.dtype)
    weights = counted_terms(ontology, branch) * np.stack([np.ones(len(information)), information])

    def reaching(block: sparse.csr_array) -> np.ndarray:
        width, rows = len(thresholds) + 1, np.repeat(np.arange(block.shape[0]), np.diff(block.indptr))
        cells = rows * width + thresholds.searchsorted(block.data, "right")
        sums = [np.bincount(cells, own[block.indices], block.shape[0] * width).reshape(-1, width) for own in weights]
        return np.stack(sums, axis=1)[..., :0:-1].cumsum(axis=2)[..., ::-1]

    predicted, right = np.empty((2, truth.shape[0], 2, len(thresholds)), np.float32)
    for start in range(0, truth.shape[0], _BLOCK):
        rows = slice(start, start + _BLOCK)
        predicted[rows], right[rows] = reaching(scores[rows]), reaching(scores[rows] * truth[rows].astype(bool))
    return Counts(predicted, right, (truth @ weights.T).astype(np.float32)[..., None])
