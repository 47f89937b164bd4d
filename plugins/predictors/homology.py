from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from afpbench import Predictor, TrainingView, numerics

from .neighbours import times_labels, to_training


@dataclass(frozen=True, kw_only=True)
class DiamondScore(Predictor):
    """Sequence similarity alone (DiamondScore): the baseline that answers "does it beat BLAST?".

    A gene's score is the share of its bit scores to training genes that goes to those with the term, and 0 if it
    has no hit. A gene's hit to itself never counts. It needs the dataset's similarity hits, and uses no network.
    """

    name = "homology"
    citation = "Kulmanov and Hoehndorf 2020"
    needs = ("hits",)

    def predict(self, view: TrainingView) -> np.ndarray:
        assert view.homology is not None
        bitscores = to_training(view.homology, view)
        totals = bitscores.sum(axis=1)
        view.note(f"{np.count_nonzero(totals)} of {len(totals)} test genes have a hit in training")
        return times_labels(bitscores * numerics.reciprocal(totals)[:, None], view)
