"""A method's scores as CAFA's protocol takes them: from 0 to 1, sparse, and at least those of the terms below."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...errors import PluginError
from ...plugin_api.calls import blocks_of
from ...plugin_api.contracts import Predictor
from ...plugin_api.views import TrainingView
from .scores import best_terms, propagated

#: What a submission to CAFA may hold for a protein, in all branches together.
MOST_TERMS = 1500
_LOWEST = 0.01
# Solvers overshoot by their tolerance.
_OVERSHOOT = 1e-3
# If the typical protein's best score is below this, thresholds in steps of 0.01 cannot tell the scores apart.
_TOO_SMALL = 0.05
# A ranked score becomes 0.5 where the proteins have this many terms above it, on average.
_TERMS_AT_HALF = 20
_BLOCK_CELLS = 2**22


def probabilities_of(method: Predictor, view: TrainingView) -> Iterator[sparse.csr_array]:
    """Consecutive blocks of the test genes x all terms of the ontology."""
    for scores in blocks_of(method, view):
        if not scores.shape[0]:
            continue
        low, high, is_whole = scores.min(), scores.max(), scores.shape[0] == len(view.test)
        fits = low >= -_OVERSHOOT and high <= 1 + _OVERSHOOT
        if not fits and not is_whole:
            raise PluginError(f"method '{method.name}' yielded scores from {low:g} to {high:g}, not from 0 to 1.")
        if not fits or (is_whole and not method.calibrated and _are_small(scores)):
            view.note(f"its scores, from {low:.3g} to {high:.3g}, were put between 0 and 1 by their ranks")
            scores = _ranked(sparse.vstack([_best(block, low, 0) for block in _row_blocks(scores)], format="csr"))
        for block in _row_blocks(scores):
            kept = _best(block, 0, _LOWEST)
            parts = np.minimum(kept.data, 1).astype(np.float32), view.term_indices[kept.indices], kept.indptr
            yield propagated(sparse.csr_array(parts, (kept.shape[0], len(view.ontology.terms))), view.ontology)


def _row_blocks(scores: np.ndarray | sparse.csr_array) -> Iterator[np.ndarray | sparse.csr_array]:
    step = max(1, _BLOCK_CELLS * scores.shape[0] // max(1, scores.size))
    return (scores[start : start + step] for start in range(0, scores.shape[0], step))


def _are_small(scores: np.ndarray | sparse.csr_array) -> bool:
    best = scores.max(axis=1).toarray() if sparse.issparse(scores) else scores.max(axis=1)
    return bool(best.any() and np.median(best[best > 0]) < _TOO_SMALL)


def _best(scores: np.ndarray | sparse.csr_array, floor: float, lowest: float) -> sparse.csr_array:
    """How far each row's best scores lie above `floor`, where that is at least `lowest`."""
    if sparse.issparse(scores) and not floor:
        kept = sparse.csr_array(scores, dtype=float, copy=True)
        kept.data[kept.data.astype(np.float32) < np.float32(lowest)] = 0
        kept.eliminate_zeros()
        return best_terms(kept, MOST_TERMS)
    dense = scores if isinstance(scores, np.ndarray) else scores.toarray()
    # Most terms reach `lowest` for no protein of a block.
    terms = np.flatnonzero((dense.max(axis=0).astype(float) - floor).astype(np.float32) >= np.float32(lowest))
    above = dense.take(terms, axis=1).astype(float) - floor
    above[above.astype(np.float32) < np.float32(lowest)] = 0
    if len(crowded := np.flatnonzero(np.count_nonzero(above, axis=1) > MOST_TERMS)):
        least = np.partition(above[crowded], -MOST_TERMS, axis=1)[:, [-MOST_TERMS]]
        above[crowded] *= above[crowded] >= least
    kept = sparse.csr_array(above)
    return best_terms(sparse.csr_array((kept.data, terms[kept.indices], kept.indptr), dense.shape), MOST_TERMS)


def _ranked(scores: sparse.csr_array) -> sparse.csr_array:
    """In the same order, between 0 and 1. The map looks at the scores alone."""
    _, level, counts = np.unique(scores.data, return_inverse=True, return_counts=True)
    terms_above = (scores.nnz - np.cumsum(counts)) / scores.shape[0]
    return sparse.csr_array(
        (1 / (1 + terms_above / _TERMS_AT_HALF)[level], scores.indices, scores.indptr), scores.shape
    )
