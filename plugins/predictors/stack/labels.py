"""One fold's training labels."""

from __future__ import annotations

import re
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from afpbench import TrainingView, numerics

from .rows import single, times_columns, times_rows

# The first letters of a word that begins with a letter, so that identifiers used as names say nothing.
_STEM = re.compile(r"\b([^\W\d_]{2,7})\w*")


class Labels:
    """All that `stack` learns from. It holds nothing about a test gene."""

    def __init__(self, view: TrainingView):
        self.train, self.ontology = train, ontology = view.train, view.ontology
        #: Each training gene's group of close paralogs, if the split keeps those apart from the test genes.
        self.groups = None if view.groups is None else view.groups[train]
        self.assign_folds = view.assign_folds
        #: Training genes x all terms of the ontology.
        self.annotations = single(view.annotations)
        self.counts = self.annotations.sum(axis=0)
        #: Each term's position in `ontology.branch_names`.
        self.branches = np.array(list(map(ontology.branch_names.index, ontology.branches)))
        #: A term's weight when genes are compared: most for rare terms.
        self.rarity = np.log((len(train) + 1) / np.maximum(self.counts, 2)).astype(np.float32)

    @cached_property
    def stems(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Terms x word stems: 1 where the term's name has the stem, and the stem's share of the name's information."""
        stems = _stems(self.ontology.names)
        uses = (self.counts > 0) @ stems
        weighted = times_columns(stems, np.log((np.count_nonzero(self.counts) + 2) / (uses + 1)) ** 2)
        return stems, times_rows(weighted, numerics.reciprocal(weighted.sum(axis=1)))

    def of_other_branches(self, branch: int) -> sparse.csr_array:
        kept = times_columns(self.annotations, self.branches != branch).copy()
        kept.eliminate_zeros()
        return kept


@lru_cache(maxsize=1)
def _stems(names: tuple[str, ...]) -> sparse.csr_array:
    """Names x word stems, 1 where a name has the stem."""
    numbers: dict[str, int] = {}
    stems = [{numbers.setdefault(stem, len(numbers)) for stem in _STEM.findall(name.lower())} for name in names]
    indices = np.array([stem for own in stems for stem in sorted(own)], np.int32)
    indptr = np.cumsum([0, *map(len, stems)])
    return single(sparse.csr_array((np.ones(len(indices)), indices, indptr), (len(names), len(numbers) + 1)))
