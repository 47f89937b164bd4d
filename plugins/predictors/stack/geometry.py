"""What `stack` takes from the networks alone, once for all folds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numerics.linalg import csr_parts, dense_inverse, reciprocal
from ...numerics.threads import over_blocks

DIFFUSION = 0.7
NEIGHBOURS = 100
# Columns of `gene_features`, after each network's neighbour count.
NEIGHBOUR_COUNT, DEGREE = -3, -2


@dataclass(frozen=True)
class Geometry:
    #: (I - 0.7 W)^-1 with a zero diagonal.
    diffusion: np.ndarray
    #: The cosine of the square roots of two genes' diffusions: high if they reach the same genes.
    profile: np.ndarray
    #: Genes x NEIGHBOURS: each gene's closest genes, and features of each such pair, the diffusion first.
    neighbours: np.ndarray
    pair_features: np.ndarray
    gene_features: np.ndarray


def build_geometry(network: Any, networks: Mapping[str, Any]) -> Geometry:
    from .loops import links_and_overlaps

    size = network.shape[0]
    system = (-DIFFUSION * network).astype(np.float32).toarray()
    np.fill_diagonal(system, 1)
    diffusion = dense_inverse(system)
    np.maximum(diffusion, 0, out=diffusion)
    roots = np.sqrt(diffusion)
    # A gene's own entry would dwarf the rest, so it counts like its closest neighbour.
    np.fill_diagonal(roots, 0)
    np.fill_diagonal(roots, roots.max(axis=1))
    np.fill_diagonal(diffusion, 0)
    roots -= roots.mean(axis=0)
    roots *= reciprocal(np.sqrt(np.einsum("ij,ij->i", roots, roots))).astype(np.float32)[:, None]
    profile = roots @ roots.T
    del roots
    count = min(NEIGHBOURS, size - 1)
    neighbours = _closest(diffusion, count)
    rows = np.arange(size)[:, None]
    close = diffusion[rows, neighbours]
    best = np.maximum(close[:, 0], 1e-12)
    counts = np.column_stack([np.diff(matrix.indptr) for matrix in (*networks.values(), network)])
    genes = np.column_stack([counts, network.sum(axis=1), best]).astype(np.float32)
    pairs = [close, close / best[:, None], close / best[neighbours], profile[rows, neighbours]]
    pairs += [
        np.broadcast_to(np.arange(count), close.shape),
        genes[neighbours, NEIGHBOUR_COUNT],
        genes[neighbours, DEGREE],
    ]
    linked = np.zeros(close.shape)
    # The sum first: it takes the longest.
    matrices = [network, *networks.values()]
    of_sum, *of_each = over_blocks(
        lambda at: links_and_overlaps(*csr_parts(matrices[at.start], np.float64), neighbours), len(matrices), 1
    )
    for weight, overlap in (*of_each, of_sum):
        pairs += [weight, overlap]
        linked += weight > 0
    return Geometry(diffusion, profile, neighbours, np.stack([*pairs, linked], axis=-1, dtype=np.float32), genes)


def _closest(diffusion: np.ndarray, count: int) -> np.ndarray:
    closest = np.empty((len(diffusion), count), np.int64)
    for gene, row in enumerate(diffusion):
        chosen = np.argpartition(-row, count)[:count]
        closest[gene] = chosen[np.argsort(-row[chosen])]
    return closest
