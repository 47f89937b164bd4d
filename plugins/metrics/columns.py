"""All that the metrics need of each term's sorted scores, from one sort."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from afpbench import Evaluation, numerics


@dataclass(frozen=True)
class Columns:
    #: For each positive, by term and then by ascending score: its term, how many genes score higher, and how many
    #: genes and how many positives score at least as high.
    term: np.ndarray
    above: np.ndarray
    reached: np.ndarray
    hits: np.ndarray
    #: For each term: its positives; its median score, or the next lower if none is higher; and the summed excess.
    positives: np.ndarray
    centres: np.ndarray
    excess: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Per term, over its positives; NaN if it has none."""
        return np.bincount(self.term, values, len(self.positives)) / np.where(self.positives, self.positives, np.nan)


def columns_of(evaluation: Evaluation) -> Columns:
    return evaluation.cached("sorted columns", lambda: sorted_columns(evaluation.scores, evaluation.truth))


def sorted_columns(scores: np.ndarray, truth: Any) -> Columns:
    truth, (genes, terms) = truth.tocsc(), scores.shape
    term = np.repeat(np.arange(terms), np.diff(truth.indptr))
    own = scores[truth.indices, term]
    own = own[np.lexsort((own, term))]
    (below, up_to), (centres, excess) = np.empty((2, len(own))), np.empty((2, terms))

    def work(block: slice) -> None:
        # Transposing a small copy is twice as fast as reading across the whole matrix.
        columns = np.ascontiguousarray(scores[:, block].copy("K").T)
        columns.sort()
        medians = columns[:, [(genes - 1) // 2, genes // 2]].mean(axis=1, dtype=np.float64).astype(scores.dtype)
        centres[block], excess[block] = medians, (columns[:, genes // 2 :] - medians[:, None]).sum(axis=1)
        part = slice(truth.indptr[block.start], truth.indptr[block.stop])
        for counts, precedes in ((below, np.less), (up_to, np.less_equal)):
            counts[part] = _searched(columns, term[part] - block.start, own[part], precedes)
        for number in block.start + np.flatnonzero(excess[block] == 0):
            ordered = columns[number - block.start]
            best, lower = ordered[-1], ordered.searchsorted(ordered[-1])
            centre = ordered[lower - 1] if lower else best - max(1, abs(best))
            centres[number], excess[number] = centre, float(best - centre) * (genes - lower)

    numerics.over_blocks(work, terms, 256)
    # Positives tie exactly where their term and rank are the same, and these keys ascend.
    keys = term * genes + below
    hits = truth.indptr[term + 1] - keys.searchsorted(keys)
    return Columns(term, genes - up_to, genes - below, hits, np.diff(truth.indptr), centres, excess)


def _searched(ordered: np.ndarray, rows: np.ndarray, values: np.ndarray, precedes: np.ufunc) -> np.ndarray:
    """How many entries of its row precede each value: `searchsorted`, in all rows at once."""
    entries, size = ordered.ravel(), ordered.shape[1]
    places = rows * size
    while half := size // 2:
        places += half * precedes(entries[places + half], values)
        size -= half
    return places + precedes(entries[places], values) - rows * ordered.shape[1]
