"""Families of terms that share their genes. One lucky gene wins a whole family, so tests count families."""

from __future__ import annotations

import numpy as np
from scipy import sparse

FAMILY_COSINE = 0.05
#: From here on, terms are near enough to identical for a table to fold them into one row.
NEAR_IDENTICAL_COSINE = 0.8
#: The most cosines that are held at once.
_BLOCK = 2**20


def term_families(labels: sparse.csr_array, least_cosine: float = FAMILY_COSINE) -> np.ndarray:
    """A family number per column: average linkage on the cosine of the gene sets, cut at `least_cosine`.

    The mean cosine between two clusters is the dot product of their mean unit vectors, so no terms x terms matrix
    is needed. Merging all mutually nearest clusters at once gives the same tree as merging one pair at a time.
    """
    count = labels.shape[1]
    means = sparse.csr_array((labels @ sparse.diags_array(1 / np.sqrt(np.maximum(labels.sum(axis=0), 1)))).T)
    families, alive, sizes = np.arange(count), np.arange(count), np.ones(count)
    nearest, closeness = _nearest(means, alive)
    while (open_ := closeness >= least_cosine).any():
        own = np.arange(len(alive))
        merging = open_ & (nearest[nearest] == own) & (nearest < own)
        if not merging.any():
            # Rounding has made a tie look different from its two sides.
            merging[closeness.argmax()] = True
        target = np.where(merging, nearest, own)
        renamed = np.arange(count)
        renamed[alive] = alive[target]
        families = renamed[families]
        kept, position = np.unique(target[open_], return_inverse=True)
        merged_sizes = np.bincount(position, sizes[open_])
        shares = sizes[open_] / merged_sizes[position]
        mean = sparse.csr_array((shares, (position, own[open_])), shape=(len(kept), len(alive)))
        means, alive, sizes = sparse.csr_array(mean @ means), alive[kept], merged_sizes
        # A merged cluster is no nearer than its parts were, so only those that it involves must look again.
        changed = merging | np.isin(own, target[merging]) | ~open_
        again = np.flatnonzero((changed | changed[nearest])[kept])
        nearest, closeness = np.searchsorted(kept, nearest[kept]), closeness[kept]
        nearest[again], closeness[again] = _nearest(means, again)
    return np.unique(families, return_inverse=True)[1]


def _nearest(means: sparse.csr_array, clusters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `clusters`, the nearest other one (the first of equals) and their mean cosine."""
    by_gene, step = sparse.csr_array(means.T), max(1, _BLOCK // means.shape[0])
    nearest, closeness = np.zeros(len(clusters), int), np.zeros(len(clusters))
    for start in range(0, len(clusters), step):
        part = slice(start, start + step)
        block = means[clusters[part]] @ by_gene
        sizes = np.diff(block.indptr)
        cosines = block.data.round(12) * (block.indices != np.repeat(clusters[part], sizes))
        linked, starts = start + np.flatnonzero(sizes), block.indptr[:-1][sizes > 0]
        closeness[linked] = np.maximum.reduceat(cosines, starts)
        is_best = cosines == np.repeat(closeness[part], sizes)
        nearest[linked] = np.minimum.reduceat(np.where(is_best, block.indices, means.shape[0]), starts)
    return nearest, closeness
