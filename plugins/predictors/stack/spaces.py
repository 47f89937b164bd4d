"""Genes as dense unit vectors, and kernel ridge regression on them in memory that is linear in the genes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, sparse

from afpbench import numerics

from .loops import times_dense
from .rows import ROW_BLOCK, single

DIMENSIONS = 384
LANDMARKS = 1024
_RIDGE = 1.0
_JITTER = 0.01
_CACHED_COLUMNS = 64
# Larger matrices are multiplied with fused operations. Those round differently, so another limit moves the figures.
_FUSED_ENTRIES = 1e9 / (2 * DIMENSIONS)


@dataclass(frozen=True)
class Space:
    #: Genes x dimensions; unit rows, or zero for a gene about which nothing is known.
    vectors: np.ndarray
    #: Genes x landmarks; the dot products of its rows approximate the kernel (Nystrom's method).
    basis: np.ndarray


def kernel(cosines: np.ndarray) -> np.ndarray:
    return np.exp(cosines - 1)


def space_of_networks(profiles: sparse.csr_array, of_each: Sequence[sparse.csr_array]) -> Space:
    """The leading principal directions of the genes' profiles in the summed network and in each network."""
    blocks = [profiles, *(single(each / np.sqrt(len(of_each))) for each in of_each)]
    size = profiles.shape[0]
    factors = numerics.over_items(lambda block: (_product_with(block), _product_with(single(block.T))), blocks)

    def gram_times(dense: np.ndarray) -> np.ndarray:
        def work(part: slice) -> np.ndarray:
            columns = np.ascontiguousarray(dense[:, part])
            total = np.zeros_like(columns)
            for forward, backward in factors:
                total += forward(backward(columns))
            return total

        return np.hstack(numerics.over_blocks(work, dense.shape[1], _CACHED_COLUMNS))

    span = np.random.default_rng(0).standard_normal((size, min(size, DIMENSIONS)), np.float32)
    for _ in range(2):
        span = np.ascontiguousarray(linalg.qr(gram_times(span), mode="economic", check_finite=False)[0])
    image = gram_times(span)
    values, directions = np.linalg.eigh((span.T @ image).astype(float))
    weights = np.where(values > 1e-4 * max(values[-1], 1), np.maximum(values, 1e-4) ** -0.75, 0)
    return _space(image @ (directions * weights).astype(np.float32))


def _product_with(matrix: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    return numerics.product_with(matrix) if matrix.nnz >= _FUSED_ENTRIES else partial(times_dense, matrix)


def space_of_table(table: np.ndarray) -> Space:
    """Standardised columns. A row of zeros is a gene that the table lacks."""
    present = table.any(axis=1)
    vectors = np.zeros(table.shape, np.float32)
    if present.any():
        known = table[present].astype(float)
        vectors[present] = (known - known.mean(axis=0)) * numerics.reciprocal(known.std(axis=0))
    return _space(vectors)


def _space(vectors: np.ndarray) -> Space:
    vectors = vectors * numerics.reciprocal(np.linalg.norm(vectors, axis=1)).astype(np.float32)[:, None]
    landmarks = vectors[np.random.default_rng(0).permutation(len(vectors))[:LANDMARKS]]
    whitening = _inverse_root(kernel(landmarks @ landmarks.T), _JITTER)
    basis = np.empty((len(vectors), len(landmarks)), np.float32)
    numerics.over_blocks(
        lambda rows: np.matmul(kernel(vectors[rows] @ landmarks.T), whitening, basis[rows]), len(basis), ROW_BLOCK
    )
    return Space(vectors, basis)


def _inverse_root(matrix: np.ndarray, ridge: float) -> np.ndarray:
    """R with R R' = (matrix + ridge I)^-1."""
    factor = linalg.cholesky(matrix.astype(float) + ridge * np.eye(len(matrix)), check_finite=False)
    return linalg.lapack.dtrtri(factor)[0].astype(np.float32)


class KernelRidge:
    """Kernel ridge regression on one space and one set of training genes, which may come in `groups`."""

    def __init__(self, space: Space, train: np.ndarray, groups: np.ndarray | None = None):
        self.basis = space.basis
        self._known = known = space.basis[train]
        root = _inverse_root(known.T @ known, _RIDGE)
        self.precision = root @ root.T
        projected = known @ self.precision
        self.leverages = np.einsum("ij,ij->i", projected, known)
        #: (I - H)^-1, where H is the hat matrix within each group. Left out, a group's residuals grow by this.
        self.inflation = None
        if groups is not None:
            order = np.argsort(groups, kind="stable")
            members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
            blocks = [np.linalg.inv(np.eye(len(each)) - projected[each] @ known[each].T) for each in members]
            self.inflation = single(sparse.block_diag(blocks, format="csr")[np.argsort(order)][:, np.argsort(order)])

    def coefficients(self, members: sparse.csr_array) -> np.ndarray:
        """Landmarks x terms, for `members` of terms x training genes. A gene's row of `basis` times them predicts."""
        return (members @ self._known @ self.precision).T

    def without_own(self, rows: np.ndarray, truth: sparse.csr_array, coefficients: np.ndarray) -> np.ndarray:
        """For these rows of the training genes' `truth`: each one's predictions by a fit without it and its group."""
        own = truth[rows]
        if self.inflation is None:
            predicted, leverages, positives = self._known[rows] @ coefficients, self.leverages[rows], own.nonzero()
            predicted[positives] -= leverages[positives[0]]
            predicted /= 1 - leverages[:, None]
            return predicted
        inflation = self.inflation[rows]
        used = np.unique(inflation.indices)
        return own.toarray() + inflation[:, used] @ self._known[used] @ coefficients - (inflation @ truth).toarray()
