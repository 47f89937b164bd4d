"""Protein-centric metrics, exact over every distinct score.

Admitting a negative never raises precision and leaves recall alone, so the best threshold is the
score of some positive, and only those are tried.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from afpbench import Evaluation, Metric

from ..numerics.threads import over_blocks

_CURVE_POINTS = 100


@dataclass(frozen=True)
class _Sweep:
    """By falling threshold: the mean over all evaluated genes of precision and recall, and the share predicted."""

    precision: np.ndarray
    recall: np.ndarray
    coverage: np.ndarray

    def f_scores(self, over_all_genes: bool) -> np.ndarray:
        precision = self.precision if over_all_genes else self.precision / self.coverage
        return np.minimum(2 * precision * self.recall / (precision + self.recall), 1)


def _sweep(evaluation: Evaluation) -> _Sweep:
    def compute() -> _Sweep:
        from ..numerics.sweep import precision_changes

        scores, truth = evaluation.scores, evaluation.truth
        counts = np.diff(truth.indptr)
        rows = np.repeat(np.arange(len(counts)), counts)
        own = scores[rows, truth.indices]
        own = own[np.lexsort((own, rows))]
        thresholds, levels = np.unique(own, return_inverse=True)
        best = np.full(len(counts), -np.inf)

        def work(block: slice) -> np.ndarray:
            genes = block.start + np.flatnonzero(counts[block])
            ordered = np.ascontiguousarray(scores[block].T[:, genes - block.start].T)
            ordered.sort()
            best[genes] = ordered[:, -1]
            starts = np.append(truth.indptr[genes], truth.indptr[block.stop]).astype(np.int64)
            return precision_changes(ordered, starts, own, thresholds)

        changes = np.sum(over_blocks(work, len(counts), max(256, len(counts) // 128)), axis=0)
        evaluated = np.count_nonzero(counts)
        predicted = len(best) - np.searchsorted(np.sort(best), thresholds[::-1])
        recall = np.cumsum(np.bincount(levels, 1 / counts[rows])[::-1])
        return _Sweep(np.cumsum(changes[::-1]) / evaluated, recall / evaluated, predicted / evaluated)

    return evaluation.cached("protein-centric sweep", compute)


class _PerProtein(Metric):
    bounds = (0.0, 1.0)
    higher_is_better = True


@dataclass(frozen=True, kw_only=True)
class Fmax(_PerProtein):
    """CAFA's Fmax: precision is averaged over the genes with a prediction."""

    name = "fmax"
    citation = "Radivojac et al. 2013"

    def compute(self, evaluation: Evaluation) -> float:
        return float(_sweep(evaluation).f_scores(False).max()) if evaluation.truth.nnz else math.nan

    def curve(self, evaluation: Evaluation) -> tuple[np.ndarray, np.ndarray] | None:
        if not evaluation.truth.nnz:
            return None
        sweep = _sweep(evaluation)
        spaced = np.searchsorted(sweep.recall[:-1], np.linspace(0, 1, _CURVE_POINTS + 1)[1:])
        points = np.union1d(spaced, sweep.f_scores(False).argmax())
        return sweep.recall[points], (sweep.precision / sweep.coverage)[points]


@dataclass(frozen=True, kw_only=True)
class FmaxAll(_PerProtein):
    """Fmax as the paper writes it: precision is averaged over all evaluated genes."""

    name = "fmax_all"
    citation = "Frasca and Cesa-Bianchi"

    def compute(self, evaluation: Evaluation) -> float:
        return float(_sweep(evaluation).f_scores(True).max()) if evaluation.truth.nnz else math.nan


@dataclass(frozen=True, kw_only=True)
class Coverage(_PerProtein):
    """The share of the evaluated genes that have a prediction at Fmax's threshold."""

    name = "coverage"
    citation = "Jiang et al. 2016"

    def compute(self, evaluation: Evaluation) -> float:
        if not evaluation.truth.nnz:
            return math.nan
        sweep = _sweep(evaluation)
        return float(sweep.coverage[sweep.f_scores(False).argmax()])
