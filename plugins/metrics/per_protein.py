"""Protein-centric metrics, exact over every distinct score."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from afpbench import Evaluation, Metric

from .columns import columns_of, sorted_columns
from .thresholds import Curve, Points, Rescaling, Weighting, precision_recall


def _curve(evaluation: Evaluation) -> Curve:
    return evaluation.cached("protein-centric curve", lambda: precision_recall(evaluation.scores, evaluation.truth))


def _by_fold(evaluation: Evaluation, values: list[np.ndarray]) -> Weighting:
    """A look-up by gene and term, from each fold's value for each term."""
    if len(values) == 1:
        return lambda genes, terms: values[0][terms]
    table, fold_of = np.array(values), np.zeros(len(evaluation.scores), np.intp)
    for number, (rows, _) in enumerate(evaluation.folds):
        fold_of[rows] = number
    return lambda genes, terms: table[fold_of[genes], terms]


def _rescaling(evaluation: Evaluation) -> Rescaling:
    scores, truth, centres, scales = evaluation.scores, evaluation.truth, [], []
    for rows, training in evaluation.folds:
        columns = columns_of(evaluation) if len(rows) == len(scores) else sorted_columns(scores[rows], truth[rows])
        sizes = np.bincount(training.indices, training.data, training.shape[1])[evaluation.term_indices]
        scale = np.divide(columns.excess, sizes, out=np.full(len(sizes), np.inf), where=sizes > 0)
        centres.append(columns.centres.astype(scores.dtype))
        scales.append(np.maximum(scale, np.finfo(scores.dtype).tiny).astype(scores.dtype))
    centre_of, scale_of = _by_fold(evaluation, centres), _by_fold(evaluation, scales)

    def rescale(values: np.ndarray, genes: np.ndarray, terms: Any) -> np.ndarray:
        # Single precision sorts faster, and rounds away what a shift and a factor leave in the last digits.
        with np.errstate(over="ignore"):
            return np.divide(values - centre_of(genes, terms), scale_of(genes, terms), np.empty_like(values, "f4"))

    return rescale


def _best(points: Points) -> int:
    """Fmax's threshold: of several with the same F, the highest, whatever the rounding."""
    return int(points.f_scores(False).round(12).argmax())


class _PerProtein(Metric):
    bounds = (0.0, 1.0)
    higher_is_better = True


class _BestF(_PerProtein):
    over_all_genes: ClassVar[bool] = False

    def _curve(self, evaluation: Evaluation) -> Curve:
        return _curve(evaluation)

    def compute(self, evaluation: Evaluation) -> float:
        if not evaluation.truth.nnz:
            return math.nan
        return float(self._curve(evaluation).peak.f_scores(self.over_all_genes).max())

    def resample(self, evaluation: Evaluation, weights: np.ndarray) -> np.ndarray:
        """Each replicate takes its own best threshold on the grid, and gains what the grid misses of the exact F."""
        if not evaluation.truth.nnz:
            return np.full(len(weights), np.nan)
        curve = self._curve(evaluation)
        missed = self.compute(evaluation) - curve.grid.f_scores(self.over_all_genes).max()
        return np.clip(curve.resampled(weights).f_scores(self.over_all_genes).max(axis=1) + missed, 0, 1)


@dataclass(frozen=True, kw_only=True)
class Fmax(_BestF):
    """CAFA's Fmax: precision is averaged over the genes with a prediction."""

    name = "fmax"
    citation = "Radivojac et al. 2013"

    def curve(self, evaluation: Evaluation) -> tuple[np.ndarray, np.ndarray] | None:
        if not evaluation.truth.nnz:
            return None
        grid, peak = _curve(evaluation).grid, _curve(evaluation).peak
        best = _best(peak)
        recall, points = np.unique(np.append(grid.recall, peak.recall[best]), return_index=True)
        return recall, np.append(grid.precision / grid.coverage, peak.precision[best] / peak.coverage[best])[points]


@dataclass(frozen=True, kw_only=True)
class FmaxAll(_BestF):
    """Fmax as the paper writes it: precision is averaged over all evaluated genes."""

    name = "fmax_all"
    citation = "Frasca and Cesa-Bianchi"
    over_all_genes = True


@dataclass(frozen=True, kw_only=True)
class FmaxRescaled(_BestF):
    """Fmax after each term's scores are put on one scale, so that it no longer rewards a method's choice of scale.

    In each fold a score s becomes (s - median) / sum of max(s - median, 0) x the term's training genes. That needs
    no test label, and undoes any shift and positive factor. If no score is above the median, as for a constant
    score, the best genes share the term's training count equally.
    """

    name = "fmax_rescaled"

    def _curve(self, evaluation: Evaluation) -> Curve:
        scores, truth = evaluation.scores, evaluation.truth
        return evaluation.cached(self.name, lambda: precision_recall(scores, truth, rescale=_rescaling(evaluation)))


@dataclass(frozen=True, kw_only=True)
class FmaxWeighted(_BestF):
    """CAFA's weighted Fmax: each term counts by its information accretion, from the fold's training labels."""

    name = "fmax_weighted"
    citation = "Clark and Radivojac 2013"

    def _curve(self, evaluation: Evaluation) -> Curve:
        def compute() -> Curve:
            information = (evaluation.ontology.information(training) for _, training in evaluation.folds)
            weigh = _by_fold(evaluation, [own[evaluation.term_indices] for own in information])
            return precision_recall(evaluation.scores, evaluation.truth, weigh=weigh)

        return evaluation.cached(self.name, compute)


@dataclass(frozen=True, kw_only=True)
class Coverage(_PerProtein):
    """The share of the evaluated genes that have a prediction at Fmax's threshold."""

    name = "coverage"
    citation = "Piovesan et al. 2024"

    def compute(self, evaluation: Evaluation) -> float:
        if not evaluation.truth.nnz:
            return math.nan
        peak = _curve(evaluation).peak
        return float(peak.coverage[_best(peak)])
