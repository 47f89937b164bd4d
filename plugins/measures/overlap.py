"""Measures of how far two terms' positive genes overlap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import TaskMatrix, TaskView, numerics


def jaccard(first: Any, second: Any) -> sparse.csr_array:
    """Between the columns of two 0/1 matrices."""
    shared = sparse.csr_array(first.T.tocsr() @ second)
    sizes = np.repeat(first.sum(axis=0), np.diff(shared.indptr)) + second.sum(axis=0)[shared.indices]
    shared.data /= sizes - shared.data
    return shared


def _between_terms(view: TaskView) -> sparse.csr_array:
    similarity = jaccard(view.labels, view.labels)
    # The matrix's own `astype` would first sort its entries.
    similarity.data = similarity.data.astype(numerics.precision_for(len(view.terms)))
    return similarity


class _Overlap(TaskMatrix):
    citation = "Frasca and Cesa-Bianchi"

    def memory(self, genes: int, terms: int) -> int:
        """The matrix, and the work on the pairs that share a gene, taken to be a tenth."""
        return (np.dtype(numerics.precision_for(terms)).itemsize + 3) * terms**2


@dataclass(frozen=True, kw_only=True)
class Sim3(_Overlap):
    """The Jaccard index of two terms' training positives."""

    name = "sim3"
    kind = "similarity"

    def compute(self, view: TaskView) -> np.ndarray:
        return _between_terms(view).toarray()


@dataclass(frozen=True, kw_only=True)
class Diss3(_Overlap):
    """One minus the Jaccard index of two terms' training positives."""

    name = "diss3"
    kind = "dissimilarity"

    def compute(self, view: TaskView) -> np.ndarray:
        similarity = _between_terms(view).toarray()
        return np.subtract(1, similarity, out=similarity)

    def sparse_form(self, view: TaskView) -> tuple[float, sparse.csr_array]:
        rest = _between_terms(view)
        rest.data = (1 - rest.data) - 1  # Rounded as in `compute`.
        return 1.0, rest
