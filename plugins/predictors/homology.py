from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from afpbench import TrainingView

from .neighbours import Transfer, to_training


@dataclass(frozen=True, kw_only=True)
class DiamondScore(Transfer):
    """Sequence similarity alone (DiamondScore): the baseline that answers "does it beat BLAST?".

    A gene's score is the share of its bit scores to training genes that goes to those with the term, and 0 if it
    has no hit. A gene's hit to itself never counts. It needs the dataset's similarity hits, and uses no network.
    """

    name = "homology"
    citation = "Kulmanov and Hoehndorf 2020"
    needs = ("hits",)

    def _weights(self, view: TrainingView) -> sparse.csr_array:
        bitscores = to_training(view.homology, view)
        view.note(f"{np.count_nonzero(bitscores.sum(axis=1))} of {len(view.test)} test genes have a hit in training")
        return bitscores
