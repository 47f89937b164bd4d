"""Choosing a gene's most specific likely terms, one from each group that says the same."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology

# Terms whose gene sets overlap this much (Jaccard) are near-duplicates.
NEAR_DUPLICATE = 0.5
# A term gives way to one below it that is at least this share as likely.
NEARLY_AS_LIKELY = 0.75


class DistinctTerms:
    """`labels` are training genes x terms, and `indices` the terms' positions in the ontology."""

    def __init__(self, ontology: Ontology, indices: np.ndarray, labels: sparse.csr_array):
        ancestors, sizes = ontology.ancestors[indices], labels.sum(axis=0)
        self._lies_below = ancestors[:, indices].toarray()
        self._repeats = self._lies_below | self._lies_below.T
        shared = (labels.T.astype(np.int32) @ labels.astype(np.int32)).tocoo()
        alike = shared.data >= NEAR_DUPLICATE * (sizes[shared.row] + sizes[shared.col] - shared.data)
        self._repeats[shared.row[alike], shared.col[alike]] = True
        # Fewer genes make a term more specific; among equals, more ancestors do.
        self._generality = np.argsort(np.lexsort((-np.diff(ancestors.indptr), sizes)))

    def choose(
        self, terms: np.ndarray, chances: np.ndarray, count: int, uncounted: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the terms of up to `count` pairs for each gene, and any that are marked as `uncounted`.

        Each row of `terms` holds one gene's candidates, best first; `chances` holds how likely they are, or -1
        for those that must not be chosen.
        """
        open_to_choose, wanted = chances >= 0, np.full(len(terms), count)
        rows, chosen = np.arange(len(terms)), np.zeros(terms.shape, bool)
        while (left := open_to_choose.any(axis=1) & (wanted > 0)).any():
            best = open_to_choose.argmax(axis=1)
            likely = open_to_choose & (chances >= NEARLY_AS_LIKELY * chances[rows, best, None])
            refining = likely & self._lies_below[terms, terms[rows, best, None]]
            places = np.where(refining, self._generality[terms], len(self._generality)).argmin(axis=1)
            chosen[rows[left], places[left]] = True
            open_to_choose &= ~self._repeats[terms[rows, places, None], terms]
            wanted -= ~uncounted[rows, terms[rows, places]]
        return np.nonzero(chosen)[0], terms[chosen]
