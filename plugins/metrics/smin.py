from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from afpbench import Evaluation, Metric


@dataclass(frozen=True, kw_only=True)
class Smin(Metric):
    """CAFA's least semantic distance, with each gene's information accretion from its fold's training labels."""

    name = "smin"
    citation = "Clark and Radivojac 2013"
    bounds = (0.0, math.inf)
    higher_is_better = False

    def compute(self, evaluation: Evaluation) -> float:
        scores, truth = evaluation.scores, evaluation.truth
        evaluated = np.diff(truth.indptr) > 0
        if not evaluated.any():
            return math.nan
        # The least distance is at a positive's score, or at the highest score if every prediction hurts.
        thresholds = np.union1d(scores[truth.nonzero()], scores.max(axis=1)[evaluated].max())
        predicted, found = np.zeros((2, len(thresholds) + 1))
        for rows, training in evaluation.folds:
            accretion, rows = evaluation.ontology.information(training)[evaluation.term_indices], rows[evaluated[rows]]
            for term in np.flatnonzero(accretion):
                np.add.at(predicted, thresholds.searchsorted(np.sort(scores[rows, term]), "right"), accretion[term])
            genes, terms = truth[rows].nonzero()
            np.add.at(found, thresholds.searchsorted(scores[rows[genes], terms], "right"), accretion[terms])
        admitted, recovered = np.cumsum(predicted[:0:-1]), np.cumsum(found[:0:-1])
        return float(np.hypot(recovered[-1] - recovered, admitted - recovered).min() / evaluated.sum())
