from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from afpbench import Evaluation, Metric


def information_accretion(annotations: Any, evaluation: Evaluation) -> np.ndarray:
    """-log2 P(term | all its parents) among the training genes, with one added gene that has every term."""
    parents = evaluation.ontology.parents[evaluation.term_indices].astype(np.int32)
    needed = np.diff(parents.indptr)
    held = (annotations.astype(np.int32) @ parents.T).tocoo()
    with_parents = np.bincount(held.col[held.data == needed[held.col]], minlength=len(needed))
    with_parents[needed == 0] = annotations.shape[0]
    return np.log2((with_parents + 1) / (annotations.sum(axis=0)[evaluation.term_indices] + 1))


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
            accretion, rows = information_accretion(training, evaluation), rows[evaluated[rows]]
            for term in np.flatnonzero(accretion):
                np.add.at(predicted, thresholds.searchsorted(np.sort(scores[rows, term]), "right"), accretion[term])
            genes, terms = truth[rows].nonzero()
            np.add.at(found, thresholds.searchsorted(scores[rows[genes], terms], "right"), accretion[terms])
        admitted, recovered = np.cumsum(predicted[:0:-1]), np.cumsum(found[:0:-1])
        return float(np.hypot(recovered[-1] - recovered, admitted - recovered).min() / evaluated.sum())
