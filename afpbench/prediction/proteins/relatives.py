"""The annotated proteins that are closest to others: by their hits, and by their embeddings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...evaluation.job import Job
from ...memo import Memo
from ..support import closest_neighbours
from ..terms.precision import top_columns

_NEAREST, _BLOCK = 50, 500


@dataclass(frozen=True)
class Relatives:
    """Each matrix is proteins x the dataset's genes, and empty where there are no hits or no embeddings."""

    bitscores: sparse.csr_array
    identities: sparse.csr_array
    cosines: sparse.csr_array

    def closeness(self, among: np.ndarray) -> np.ndarray:
        """For each protein: the identity and the bit score of its best hit within the mask, and its best cosine."""
        bitscores, cosines = (sparse.csr_array(each.multiply(among)) for each in (self.bitscores, self.cosines))
        best = bitscores.max(axis=1).toarray()
        identity = self.identities[np.arange(len(best)), bitscores.argmax(axis=1)] * (best > 0)
        return np.column_stack([identity, best, cosines.max(axis=1).toarray()])

    def closest_first(self, row: int) -> dict[int, float | None]:
        """One protein's hits with their identities, and then its other neighbours among the embeddings."""
        hits, others = (closest_neighbours(each, row).tolist() for each in (self.bitscores, self.cosines))
        own = self.identities[[row]]
        return dict.fromkeys(hits + others) | dict(zip(own.indices.tolist(), own.data.tolist(), strict=True))


class Similarity(NamedTuple):
    """What the new proteins can be compared by."""

    hits: bool
    embeddings: bool

    def relatives(self, job: Job, proteins: np.ndarray, among: np.ndarray, memo: Memo) -> Relatives:
        """`proteins` are positions, and `among` is a mask over the genes."""
        bitscores = identities = cosines = sparse.csr_array((len(proteins), len(among)))
        if self.hits and (hits := job.dataset.homology):
            kept = sparse.diags_array(among, dtype=np.float32)
            bitscores, identities = hits.bitscores[proteins] @ kept, hits.identities[proteins] @ kept
        if self.embeddings:
            vectors = job.run_encoder.vectors(job.dataset.sequences, memo.part(job.seen(memo).fingerprint))
            cosines = _nearest(vectors, proteins, among)
        return Relatives(bitscores, identities, cosines)


def _nearest(vectors: np.ndarray, proteins: np.ndarray, among: np.ndarray) -> sparse.csr_array:
    """By the cosine of the vectors, standardised on the genes of the mask."""
    others = np.flatnonzero(among & vectors.any(axis=1))
    unit = (vectors - vectors[others].mean(axis=0)) / np.maximum(vectors[others].std(axis=0), 1e-12)
    unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-12)
    blocks, known = [], unit[others].T
    for start in range(0, len(proteins), _BLOCK):
        cosines = unit[proteins[start : start + _BLOCK]] @ known
        best = top_columns(cosines, _NEAREST)
        rows, columns = np.indices(best.shape)[0].ravel(), best.ravel()
        blocks.append(sparse.csr_array((cosines[rows, columns], (rows, others[columns])), (len(best), len(among))))
    return sparse.vstack(blocks, format="csr")
