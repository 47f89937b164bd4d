"""Networks of nearest neighbours, made from embeddings or from hits. Neither holds a label."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.matrices import read_only

_BLOCK_CELLS = 2**24
# Only the best of each run of this many genes is looked at first, which spares sorting whole rows.
_RUN = 32


def embedding_network(vectors: np.ndarray, neighbours: int) -> sparse.csr_array:
    """By the cosine of the standardised vectors. A gene with a zero vector gets no edge."""
    present = vectors.any(axis=1)
    unit = (vectors - vectors[present].mean(axis=0)) / np.maximum(vectors[present].std(axis=0), 1e-12)
    unit *= (present / np.maximum(np.linalg.norm(unit, axis=1), 1e-12))[:, None]
    blocks, step = [], max(1, _BLOCK_CELLS // len(unit))
    for start in range(0, len(unit), step):
        cosines = unit[start : start + step] @ unit.T
        np.fill_diagonal(cosines[:, start:], 0)
        best = np.maximum.reduceat(cosines, np.arange(0, len(unit), _RUN), axis=1)
        least = np.sort(best, axis=1)[:, [-neighbours]] if best.shape[1] >= neighbours else 0
        rows, columns = np.divmod(np.flatnonzero(cosines >= np.maximum(least, 1e-6)), len(unit))
        blocks.append(sparse.csr_array((cosines[rows, columns], (rows, columns)), cosines.shape))
    return nearest_network(sparse.vstack(blocks, format="csr"), neighbours)


def nearest_network(similarity: sparse.csr_array, neighbours: int) -> sparse.csr_array:
    """An edge stays if either of its genes has it among its best; of equals, the first genes."""
    pairs = similarity.tocoo()
    order = np.lexsort((pairs.col, -pairs.data, pairs.row))
    kept = order[np.arange(len(order)) - similarity.indptr[pairs.row[order]] < neighbours]
    directed = sparse.csr_array((pairs.data[kept].astype(float), (pairs.row[kept], pairs.col[kept])), pairs.shape)
    return read_only(directed.maximum(directed.T))
