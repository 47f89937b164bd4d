"""Genes as vectors, from the networks alone."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from afpbench import numerics

from .factorisation import Profiles, Storage, gram_of, is_dense, leading_eigenpairs, refined, unit_columns

# 0.5 / (1 - 0.5 x) = (1 + 2 sum of r^k T_k(x)) / sqrt(3) in Chebyshev polynomials. Nine terms leave 3e-6.
_CHEBYSHEV_RATIO = 2 - 3**0.5
_CHEBYSHEV_TERMS = 9


def mashup_embedding(networks: Iterable[sparse.csr_array], dimensions: int, storage: Storage) -> np.ndarray:
    """The leading eigenvectors of the sum of R R^T, each scaled to [0, 1], where R = log(Q + 1/n).

    R is S - log n with S = log(1 + n Q). The constant dwarfs the rest, so it is added in double precision.
    """
    networks = list(networks)
    genes = networks[0].shape[0]
    gram_times, row_sums = gram_of([_diffusion_states(network) for network in networks if network.nnz], genes, storage)
    # A gene without an edge in a network keeps its whole walk to itself.
    alone = np.sum([network.sum(axis=1) == 0 for network in networks], axis=0)
    own, offset = np.log1p(genes), np.log(genes)
    sums = offset * (row_sums + own * alone)

    def times(vectors: np.ndarray) -> np.ndarray:
        product = (own**2 * alone)[:, None] * vectors
        product += gram_times(vectors)
        product += np.outer(len(networks) * genes * offset**2 - sums, vectors.sum(axis=0))
        product -= sums @ vectors
        return product

    vectors = leading_eigenpairs(times, genes, dimensions)[1]
    # Stretching a vector that is constant but for rounding would make a feature of noise.
    spans = np.ptp(vectors, axis=0)
    factors = numerics.reciprocal(spans * (spans > 1e-7 / genes**0.5))
    return ((vectors - vectors.min(axis=0)) * factors).astype(np.float32)


def _diffusion_states(network: sparse.csr_array) -> Profiles:
    """log(1 + n Q) for the genes with an edge, where column j of Q is a walk from j that restarts half the time."""
    degrees = network.sum(axis=0)
    linked = np.flatnonzero(degrees)
    twice_walk = sparse.csr_array(network[linked][:, linked] * (2 / degrees[linked]))
    two_steps = numerics.product_with(twice_walk)

    def columns(part: slice) -> np.ndarray:
        before = unit_columns(len(linked), part)
        now = twice_walk[:, part].astype(np.float32).toarray() / 2
        total = before / 2 + _CHEBYSHEV_RATIO * now
        for order in range(2, _CHEBYSHEV_TERMS + 1):
            before, now = now, np.subtract(two_steps(now), before, out=before)
            total += _CHEBYSHEV_RATIO**order * now
        total *= 2 * len(degrees) / 3**0.5
        return np.log1p(np.maximum(total, 0, out=total), out=total)

    return Profiles(linked, columns)


def netmf_embedding(
    network: sparse.csr_array, dimensions: int, window: int, negatives: float, storage: Storage
) -> np.ndarray:
    """U sqrt(Sigma) of log max(1, M), with M = volume / (negatives window) (P + ... + P^window) D^-1."""
    degrees = network.sum(axis=1)
    genes, inverse = len(degrees), numerics.reciprocal(degrees)
    step = numerics.product_with(network * inverse[:, None])
    factors = (inverse * degrees.sum() / (negatives * window)).astype(np.float32)

    def columns(part: slice) -> np.ndarray:
        now = unit_columns(genes, part) * factors[part]
        total = np.zeros_like(now)
        for _ in range(window):
            now = step(now)
            total += now
        return np.log(np.maximum(total, 1, out=total), out=total)

    profiles = Profiles(np.arange(genes), columns)
    times = gram_of([profiles], genes, storage)[0]
    if is_dense(storage, genes):
        squares, vectors = leading_eigenpairs(times, genes, dimensions)
        return (vectors * squares**0.25).astype(np.float32)
    # Pruning flattens this matrix's wide plateaus, so the pruned one only says where to look.
    values, vectors = refined(profiles, leading_eigenpairs(times, genes, 3 * dimensions)[1], dimensions)
    return vectors * np.sqrt(values)
