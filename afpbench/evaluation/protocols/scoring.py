"""Showing scores to the metrics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import factorial

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology
from ...memo import Memo
from ...plugin_api.contracts import Metric
from ...plugin_api.views import Evaluation
from ..method_inputs.copies import labels_for, protected, terms_of
from ..tasks import BranchTasks

RESAMPLES = 500


@dataclass(frozen=True, kw_only=True)
class Scored:
    """Some genes' scores beside their true annotations, from which each metric's view is made."""

    ontology: Ontology
    tasks: BranchTasks
    scores: np.ndarray
    annotations: sparse.csr_array
    folds: Sequence[tuple[np.ndarray, sparse.csr_array]]
    memo: Memo = field(default_factory=Memo)

    @cached_property
    def _truth(self) -> sparse.csr_array:
        return labels_for(self.annotations, self.tasks.indices)

    def view(self, metric: Metric) -> Evaluation:
        return Evaluation(
            **terms_of(self.ontology, self.tasks.branch, self.tasks.indices, metric),
            scores=protected(self.scores, metric),
            truth=protected(self._truth, metric),
            folds=tuple((protected(rows, metric), protected(training, metric)) for rows, training in self.folds),
            _memo=self.memo,
        )


def defined_mean(values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """The mean along the first axis of what is defined; NaN where nothing is."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


@lru_cache(1)
def bootstrap_counts(genes: int) -> np.ndarray:
    """Genes x RESAMPLES Poisson counts. They depend on nothing else, so that runs of any day can be paired."""
    cumulative = np.cumsum([np.exp(-1) / factorial(count) for count in range(12)])
    counts = np.searchsorted(cumulative, (np.arange(2**16) + 0.5) / 2**16).astype(np.uint8)
    # Raw bits, because NumPy keeps only those the same between its releases.
    draws = np.random.PCG64(0).random_raw(genes * RESAMPLES // 4).astype("<u8").view("<u2")
    return counts[draws].reshape(genes, RESAMPLES)
