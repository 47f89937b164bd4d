"""The neighbours that speak for a prediction."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset

_NEIGHBOURS_SHOWN = 5


def closest_neighbours(
    network: sparse.csr_array, gene: int | np.integer, among: np.ndarray | None = None
) -> np.ndarray:
    """The gene's neighbours, or those within a mask, by falling weight."""
    edges = slice(network.indptr[gene], network.indptr[gene + 1])
    kept = slice(None) if among is None else among[network.indices[edges]]
    return network.indices[edges][kept][np.argsort(-network.data[edges][kept], kind="stable")]


def supporters(dataset: Dataset, gene: int | np.integer, among: np.ndarray) -> str:
    closest = closest_neighbours(dataset.network, gene, among)[:_NEIGHBOURS_SHOWN]
    return "|".join(dataset.symbols[other] for other in closest)
