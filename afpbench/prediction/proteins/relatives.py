"""The annotated proteins that are closest to others: by their hits, and by their embeddings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...evaluation.job import Job
from ...memo import Memo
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
        identities = _row(self.identities, row)
        hits: dict[int, float | None] = {gene: identities.get(gene) for gene in _row(self.bitscores, row)}
        return hits | {gene: None for gene in _row(self.cosines, row) if gene not in hits}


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


def _row(matrix: sparse.csr_array, row: int) -> dict[int, float]:
    """By falling value."""
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return dict(sorted(zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True), key=lambda e: -e[1]))


def _nearest(vectors: np.ndarray, proteins: np.ndarray, among: np.ndarray) -> sparse.csr_array:
    """By the cosine of the vectors, standardised on the genes of the mask."""
    others = np.flatnonzero(among & vectors.any(axis=1))
    unit = (vectors - vectors[others].mean(axis=0)) / np.maximum(vectors[others].std(axis=0), 1e-12)
    unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-12)
    blocks, known = [], unit[others].T
    for start in range(0, len(proteins), _BLOCK):
        cosines = unit[proteins[start : start + _BLOCK]] @ known
        best = top_columns(cosines, _NEAREST)
        rows = np.indices(best.shape)[0].ravel()
        values = cosines[rows, best.ravel()]
        blocks.append(sparse.csr_array((values, (rows, others[best.ravel()])), (len(best), len(among))))
    return sparse.vstack(blocks, format="csr")
