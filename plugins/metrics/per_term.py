"""Metrics of each term's ranking of the genes. All follow from where the positives rank."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from afpbench import Evaluation, InputError, Metric

from .columns import columns_of


class _PerTerm(Metric):
    bounds = (0.0, 1.0)
    higher_is_better = True
    per_term = True


@dataclass(frozen=True, kw_only=True)
class Auprc(_PerTerm):
    """Average precision per term, with tied scores as one block, as in scikit-learn."""

    name = "auprc"
    citation = "Saito and Rehmsmeier 2015"

    def compute(self, evaluation: Evaluation) -> np.ndarray:
        ranks = columns_of(evaluation)
        return ranks.mean(ranks.hits / ranks.reached)


@dataclass(frozen=True, kw_only=True)
class AuprcGain(_PerTerm):
    """log2(AUPRC / prior) per term, where the prior is the share of positive genes."""

    name = "log2_auprc_prior"
    bounds = (-math.inf, math.inf)

    def compute(self, evaluation: Evaluation) -> np.ndarray:
        priors = np.maximum(columns_of(evaluation).positives, 1) / len(evaluation.scores)
        return np.log2(Auprc().compute(evaluation) / priors)


@dataclass(frozen=True, kw_only=True)
class Auroc(_PerTerm):
    """The area under the ROC curve per term; ties count half."""

    name = "auroc"

    def compute(self, evaluation: Evaluation) -> np.ndarray:
        ranks = columns_of(evaluation)
        negatives = len(evaluation.scores) - ranks.positives
        negatives_above = ranks.mean((ranks.above + ranks.reached + 1) / 2) - (ranks.positives + 1) / 2
        return 1 - negatives_above / np.where(negatives, negatives, np.nan)


@dataclass(frozen=True, kw_only=True)
class PrecisionAtK(_PerTerm):
    """The share of positives among a term's k best genes; a tie at the cut counts in proportion."""

    name = "precision_at_k"

    #: How many of a term's best genes count.
    k: int = 10

    def __post_init__(self) -> None:
        if self.k < 1:
            raise InputError(f"k must be at least 1, not {self.k}.")

    def compute(self, evaluation: Evaluation) -> np.ndarray:
        ranks, k = columns_of(evaluation), min(self.k, len(evaluation.scores))
        return ranks.mean(np.clip((k - ranks.above) / (ranks.reached - ranks.above), 0, 1)) * ranks.positives / k


@dataclass(frozen=True, kw_only=True)
class AuprcTrapezoid(_PerTerm):
    """The trapezoid AUPRC of the authors' lab: ties in gene order, and no point at recall 0."""

    name = "auprc_trapezoid"
    citation = "Valentini and Re, PerfMeas"

    def compute(self, evaluation: Evaluation) -> np.ndarray:
        ranks, truth = columns_of(evaluation), evaluation.truth.tocsc()
        areas = np.empty(truth.nnz)
        for term in range(truth.shape[1]):
            part, scores = slice(truth.indptr[term], truth.indptr[term + 1]), evaluation.scores[:, term]
            genes = truth.indices[part]
            genes = genes[np.argsort(scores[genes])]
            tied_before = [np.count_nonzero(scores[:gene] == scores[gene]) for gene in genes]
            places, hits = np.sort(ranks.above[part] + tied_before) + 1, np.arange(1, len(genes) + 1)
            areas[part] = (places > 1) * (hits / places + (hits - 1) / np.maximum(places - 1, 1)) / 2
        return ranks.mean(areas)
