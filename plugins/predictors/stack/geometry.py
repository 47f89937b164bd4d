"""What `stack` takes from the networks and feature tables alone, once for all folds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import numerics

from .loops import diffuse, row_products
from .rows import (
    TINY,
    among_largest,
    lengths,
    masked,
    row_maxima,
    row_numbers,
    single,
    stacked,
    times_columns,
    times_rows,
    unit_rows,
    with_values,
)
from .spaces import Space, space_of_networks, space_of_table

DAMPING = 0.7
#: A gene is linked to this many genes by diffusion, and to this many in each space.
BY_DIFFUSION, BY_SPACE = 256, 64
#: Columns of the links' features; the spaces follow the profile.
DIFFUSION, PROFILE = 0, 3
#: A column of the genes' features.
DEGREE = 2
_THRESHOLD_PER_EDGE, _ROUNDS = 2e-6, 10
# The bit score at which a hit counts half.
_STRONG_HIT = 500


def _normalised(weights: Any) -> sparse.csr_array:
    """D^-1/2 W D^-1/2, as the networks are."""
    factors = numerics.reciprocal(np.sqrt(weights.sum(axis=1)))
    return times_columns(times_rows(single(weights), factors), factors)


def diffusion_of(network: sparse.csr_array, count: int) -> sparse.csr_array:
    """The `count` largest entries off the diagonal in each row of (I - DAMPING network)^-1."""
    step = DAMPING * network

    def work(rows: slice) -> sparse.csr_array:
        dense = diffuse(step, rows.start, rows.stop, _THRESHOLD_PER_EDGE, _ROUNDS)
        np.fill_diagonal(dense[:, rows], 0)
        return masked(dense, among_largest(dense, count))

    return stacked(work, network.shape[0])


def profiles_of(closeness: sparse.csr_array) -> sparse.csr_array:
    """Unit vectors whose cosine is high if two genes reach the same genes. A gene counts like its closest one."""
    with_self = single(closeness + sparse.diags_array(row_maxima(closeness)))
    return unit_rows(with_values(with_self, np.sqrt(with_self.data)))


@dataclass(frozen=True)
class Links:
    """The entries of `pattern`, each with a row of `features`, the square roots of similarities from 0 to 1."""

    pattern: sparse.csr_array
    features: np.ndarray

    def joined(self, other: Links) -> Links:
        rows = np.concatenate([row_numbers(self.pattern), row_numbers(other.pattern)])
        columns = np.concatenate([self.pattern.indices, other.pattern.indices])
        order, features = np.argsort(rows, kind="stable"), np.vstack([self.features, other.features])
        return _links(rows[order], columns[order], features[order], self.pattern.shape)


def _links(rows: np.ndarray, columns: np.ndarray, features: np.ndarray, shape: tuple[int, int]) -> Links:
    indptr = rows.searchsorted(np.arange(shape[0] + 1)).astype(np.int32)
    return Links(sparse.csr_array((np.ones(len(rows), np.float32), columns, indptr), shape), features)


class Geometry:
    def __init__(self, network: Any, networks: Mapping[str, Any], tables: list[np.ndarray], hits: Any = None):
        self.networks = [single(matrix) for matrix in networks.values()]
        self._hits = None
        if hits is not None:
            self._hits = with_values(single(hits), np.sqrt(hits.data / (hits.data + _STRONG_HIT)))
            self.networks.append(_normalised(hits))
            network = _normalised(network + self.networks[-1] / len(networks))
        self.diffusion = diffusion_of(single(network), BY_DIFFUSION)
        self.profiles = profiles_of(self.diffusion)
        self.spaces: list[Space] = [space_of_networks(self.profiles, [profiles_of(each) for each in self.networks])]
        self.spaces += map(space_of_table, tables)
        #: How many of the links' features, from PROFILE on, are similarities in their own right.
        self.cosines = 1 + len(self.spaces) + (hits is not None)
        self._closest = row_maxima(self.diffusion)
        self._lengths = [lengths(matrix) for matrix in self.networks]
        counts = [np.diff(matrix.indptr) for matrix in (network, *self.networks)]
        #: Genes x features.
        self.gene_features = np.column_stack(
            [np.log(self._closest + 1e-3), np.sqrt(network.sum(axis=1)), *map(np.log1p, counts)]
        ).astype(np.float32)
        # Each block of genes writes into room for its most links, as joining the blocks would take twice the memory.
        most = np.diff(self.diffusion.indptr) + BY_SPACE * len(self.spaces)
        self._starts = np.cumsum([0, *(most if self._hits is None else most + np.diff(self._hits.indptr))])
        self._features = np.empty((self._starts[-1], PROFILE + self.cosines + 2 * len(self.networks)), np.float16)
        self._pattern = stacked(self._link, network.shape[0])

    def links(self, genes: np.ndarray, positions: np.ndarray, groups: np.ndarray | None) -> Links:
        """From `genes`, with the columns moved to `positions`; those at -1 or in the row's group are dropped."""
        own = self._pattern[genes]
        rows, columns = row_numbers(own), positions[own.indices]
        places = (self._starts[genes] - own.indptr[:-1])[rows] + np.arange(own.nnz)
        kept = columns >= 0
        if groups is not None:
            kept &= groups[genes[rows]] != groups[own.indices]
        features = self._features.take(places[kept], axis=0)
        return _links(rows[kept], columns[kept], features, (len(genes), positions.max() + 1))

    def _link(self, genes: slice) -> sparse.csr_array:
        """The links of a block of genes. Their features and `_starts` are filled in."""
        numbers, cosines = np.arange(genes.start, genes.stop), self._cosines(genes)
        linked = np.zeros(cosines[0].shape, bool)
        for matrix in (self.diffusion, self._hits):
            if matrix is not None:
                linked[matrix[genes].nonzero()] = True
        for each in cosines:
            np.fill_diagonal(each[:, genes], 0)
            linked |= among_largest(each, BY_SPACE)
        pattern, start = masked(linked, linked), self._starts[genes.start]
        self._starts[genes] = start + pattern.indptr[:-1]
        self._features[start : start + pattern.nnz] = self.described(numbers, pattern, cosines)
        return pattern

    def _cosines(self, genes: np.ndarray | slice) -> list[np.ndarray]:
        return [space.vectors[genes] @ space.vectors.T for space in self.spaces]

    def described(self, genes: np.ndarray, pattern: sparse.csr_array, cosines: Any = None) -> np.ndarray:
        """The features of the links in `pattern`, which is a block of `genes` x all genes."""
        rows, others = row_numbers(pattern), pattern.indices
        first, places = genes[rows], rows.astype(np.int64) * pattern.shape[1] + others
        identity = single(sparse.eye_array(pattern.shape[1]))

        def entries(matrix: sparse.csr_array) -> np.ndarray:
            return row_products(matrix, identity, first, others)

        close = entries(self.diffusion)
        columns = [close, *(np.minimum(close / (self._closest[end] + TINY), 1) for end in (first, others))]
        columns.append(row_products(self.profiles, self.profiles, first, others))
        columns += [np.maximum(each.take(places), 0) ** 2 for each in cosines or self._cosines(genes)]
        if self._hits is not None:
            columns.append(entries(self._hits))
        for network, length in zip(self.networks, self._lengths, strict=True):
            shared = row_products(network, network, first, others)
            columns += [entries(network), shared / (length[first] * length[others] + TINY)]
        features = np.zeros((len(rows), len(columns)), np.float16)
        for feature, column in zip(features.T, columns, strict=True):
            # Most are 0, and converting to half precision is slow.
            present = np.flatnonzero(column != 0)
            feature[present] = np.sqrt(column[present])
        return features
