"""From the scores that a method gives to those that are counted."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology
from ...errors import require_choice

PROPAGATIONS = ("max", "fill")


def propagated(scores: sparse.csr_array, ontology: Ontology, how: str = "max") -> sparse.csr_array:
    """Each term with the largest of its own and its children's scores; under "fill", with its own if it has one."""
    from .kernels import pass_upwards

    require_choice("propagation", how, PROPAGATIONS)
    scores, parents = sparse.csr_array(scores), ontology.parents
    # One type of each argument, so that the kernel is compiled once.
    rows = scores.indptr.astype(np.int64), scores.indices.astype(np.int32), scores.data.astype(np.float64)
    links = parents.indptr.astype(np.int32), parents.indices.astype(np.int32)
    values, terms, starts = pass_upwards(*rows, *links, how == "fill")
    starts = starts.astype(np.int32 if len(terms) < 2**31 else np.int64)
    passed = sparse.csr_array((values.astype(scores.dtype), terms.copy(), starts), shape=scores.shape)
    passed.sort_indices()
    return passed


def best_terms(scores: sparse.csr_array, most: int) -> sparse.csr_array:
    """Each protein's `most` highest scores. Of equal ones, the first terms stay."""
    kept = sparse.csr_array(scores, copy=True)
    kept.sort_indices()
    for protein in np.flatnonzero(np.diff(kept.indptr) > most):
        own = kept.data[kept.indptr[protein] : kept.indptr[protein + 1]]
        cut = np.partition(own, -most)[-most]
        own[np.flatnonzero(own == cut)[most - np.count_nonzero(own > cut) :]] = 0
        own[own < cut] = 0
    kept.eliminate_zeros()
    return kept
