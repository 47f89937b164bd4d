"""Protein-centric precision and recall as the threshold falls.

Admitting a negative never raises precision and leaves recall alone, so the best threshold is the score of some
positive. Each gene is counted on a grid of those. The grid bounds F between its points, and only the stretch
that could hold a maximum is then counted at every positive's score, which makes the maximum exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from afpbench import numerics

# The grid's recalls: even for the curve, and closer at the start, where a weak method has its maximum.
GRID_RECALLS = np.union1d(np.linspace(0, 1, 101), np.geomspace(0.001, 0.1, 20))
_BLOCK = 128
_TINY = 1e-300
#: (scores, their genes, their terms) -> the scores to use. The genes and the terms index a genes x terms table.
Rescaling = Callable[[np.ndarray, np.ndarray, Any], np.ndarray]
#: (genes, terms) -> how much each term counts for the gene.
Weighting = Callable[[np.ndarray, Any], np.ndarray]


@dataclass(frozen=True)
class Points:
    """By falling threshold, on the last axis: precision, recall and having a prediction, as means over the genes."""

    precision: np.ndarray
    recall: np.ndarray
    coverage: np.ndarray

    def f_scores(self, over_all_genes: bool) -> np.ndarray:
        precision = self.precision if over_all_genes else self.precision * numerics.reciprocal(self.coverage)
        return np.minimum(2 * precision * self.recall * numerics.reciprocal(precision + self.recall), 1)


@dataclass(frozen=True)
class Curve:
    #: The rows that have a positive; only these are evaluated.
    genes: np.ndarray
    #: Evaluated genes x the three figures x the grid.
    per_gene: np.ndarray
    grid: Points
    #: Every threshold of a stretch that holds the maximum of both kinds of F.
    peak: Points

    def resampled(self, counts: np.ndarray) -> Points:
        """The grid under each row of `counts`, which has a column for every gene; NaN where none is evaluated."""
        counts = counts.T[self.genes].T.astype(np.float32, copy=False)
        totals = counts.sum(axis=1, keepdims=True, dtype=np.float64)
        totals[totals == 0] = np.nan
        return Points(*np.tensordot(counts, self.per_gene, 1).swapaxes(0, 1) / totals)


def precision_recall(
    scores: np.ndarray, truth: Any, rescale: Rescaling | None = None, weigh: Weighting | None = None
) -> Curve:
    """`truth` is a CSR matrix with at least one positive."""
    genes = np.flatnonzero(np.diff(truth.indptr))
    owners = np.repeat(np.arange(len(genes)), np.diff(truth.indptr)[genes])
    positives = scores[genes[owners], truth.indices]
    positives = rescale(positives, genes[owners], truth.indices) if rescale else positives
    weights = weigh(genes[owners], truth.indices) if weigh else np.ones(len(owners))
    sizes = np.maximum(np.bincount(owners, weights), _TINY)
    rising, levels = np.unique(positives, return_inverse=True)
    levels = len(rising) - 1 - levels
    recall = np.cumsum(np.bincount(levels, weights / sizes[owners])) / len(genes)
    grid = np.union1d(np.searchsorted(recall[:-1], GRID_RECALLS), len(rising) - 1)

    def count(block: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The genes' best tenth, as the rest is seldom needed again; and their terms on the grid, and their weight."""
        (rows, totals), cuts = _sorted_rows(scores, genes[block], rescale, weigh), rising[::-1][grid]
        reached = rows.shape[1] - np.array([row.searchsorted(cuts) for row in rows])
        return rows[:, -max(200, rows.shape[1] // 10) :].copy(), reached, np.take_along_axis(totals, reached, axis=1)

    best, reached, predicted = map(np.vstack, zip(*numerics.over_blocks(count, len(genes), _BLOCK), strict=True))
    coverage = 1 - np.sort(best[:, -1]).searchsorted(rising[::-1]) / len(genes)
    entering = np.bincount(owners * len(grid) + grid.searchsorted(levels), weights, predicted.size)
    hits = entering.reshape(predicted.shape).cumsum(axis=1)
    precision = hits / predicted
    on_grid = Points(precision.mean(axis=0), recall[grid], coverage[grid])
    per_gene = np.stack([precision, hits / sizes[:, None], predicted > _TINY], axis=1, dtype=np.float32)

    first, last = _stretch_of_maxima(on_grid, hits, predicted)
    keys = owners * len(rising) + levels
    order = np.argsort(keys)
    keys, found = keys[order], np.append(0, np.cumsum(weights[order]))

    def steps(chosen: np.ndarray) -> np.ndarray:
        """By threshold, how the sum of these genes' precisions changes within the stretch."""
        counts = reached[chosen, last] - reached[chosen, first]
        row, starts = np.repeat(np.arange(len(chosen)), counts), np.cumsum(counts) - counts
        gene, rank = chosen[row], np.arange(1, len(row) + 1) + (reached[chosen, first] - starts)[row]
        if weigh or rank.max() > best.shape[1]:
            rows, totals = _sorted_rows(scores, genes[chosen], rescale, weigh)
            values, total = rows[row, -rank], totals[row, rank]
        else:
            values, total = best[gene, -rank], rank
        # Tied scores share a threshold, so the steps between them cancel.
        level = len(rising) - rising.searchsorted(values, "right")
        own = found[keys.searchsorted(gene * len(rising) + level, "right")] - found[truth.indptr[genes[gene]]]
        change = np.diff(own / total, prepend=0)
        change[starts] = own[starts] / total[starts] - precision[chosen, first]
        return np.bincount(level, change, len(rising))

    changing = np.flatnonzero((hits[:, last] > 0) & (reached[:, last] > reached[:, first]))
    changing = changing[np.argsort(reached[changing, last])]
    changes = sum(numerics.over_blocks(lambda block: steps(changing[block]), len(changing), _BLOCK), 0 * recall)
    stretch = slice(grid[first], grid[last] + 1)
    precisions = on_grid.precision[first] + np.cumsum(changes[stretch]) / len(genes)
    return Curve(genes, per_gene, on_grid, Points(precisions, recall[stretch], coverage[stretch]))


def _sorted_rows(
    scores: np.ndarray, genes: np.ndarray, rescale: Rescaling | None, weigh: Weighting | None
) -> tuple[np.ndarray, np.ndarray]:
    """The genes' scores in ascending order, and the weight of their best 0, 1, 2, ... terms, which is never quite 0."""
    rows, totals = np.ascontiguousarray(scores[genes]), np.arange(scores.shape[1] + 1.0)
    rows = rescale(rows, genes, slice(None)) if rescale else rows
    if weigh:
        weights = np.broadcast_to(weigh(genes, slice(None)), rows.shape)
        # Predicting a term without weight is no prediction.
        rows[weights == 0] = -np.inf
        totals = np.pad(np.take_along_axis(weights, np.argsort(-rows), axis=1).cumsum(axis=1), ((0, 0), (1, 0)))
    rows.sort()
    return rows, np.broadcast_to(np.maximum(totals, _TINY), (len(genes), scores.shape[1] + 1))


def _stretch_of_maxima(grid: Points, hits: np.ndarray, predicted: np.ndarray) -> tuple[int, int]:
    """Two points of the grid, outside which neither kind of F can reach its maximum."""
    # Between two points, a gene's precision is highest if its positives come first.
    highest = hits[:, 1:] / (predicted[:, :-1] + np.diff(hits))
    ceiling = Points(highest.mean(axis=0), grid.recall[1:], np.maximum(grid.coverage[:-1], 1 / len(hits)))
    points = []
    for over_all_genes in (False, True):
        reached = grid.f_scores(over_all_genes)
        open_gaps = np.flatnonzero(ceiling.f_scores(over_all_genes) >= reached.max())
        points += [reached.argmax(), *open_gaps, *(open_gaps + 1)]
    return int(min(points)), int(max(points))
