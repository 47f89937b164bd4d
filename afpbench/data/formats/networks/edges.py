"""What every network reader takes and gives."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...files import NetworkFile
from ..format import Opened
from ..reading_log import ReadingLog

OpenedNetwork = Opened[NetworkFile]


@dataclass
class Edges:
    """One network as read: `pairs` (edges x 2) indexes `genes`."""

    name: str
    type: str
    genes: list[str]
    pairs: np.ndarray
    weights: np.ndarray
    log: ReadingLog
    skipped: Counter[str] = field(default_factory=Counter)
    #: Whether the pairs are a matrix's entries, among which each edge is expected twice.
    is_matrix: bool = False

    def gene_names(self) -> list[str]:
        return self.genes

    def matrix(self, index: Mapping[str, int]) -> sparse.csr_array:
        """Symmetric weights among the genes in `index`; no self-loops, the largest weight of a pair."""
        size = len(index)
        low, high = self._ends(index)
        kept = (low >= 0) & (low != high) & (self.weights > 0)
        keys = (low * size + high)[kept]
        order = np.argsort(keys)
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        largest = np.maximum.reduceat(self.weights[kept][order], starts)
        upper = sparse.csr_array((largest, np.divmod(keys[starts], max(size, 1))), shape=(size, size))
        return upper + upper.T

    def tally(self) -> tuple[int, Counter[str]]:
        """The number of edges, and the rows that add none, by reason."""
        low, high = self._ends(dict(zip(self.genes, itertools.count())))
        loops, weightless = low == high, (low != high) & (self.weights == 0)
        keys = np.sort((low * len(self.genes) + high)[~(loops | weightless)])
        edges = int(np.count_nonzero(np.diff(keys, prepend=-1)))
        idle = {"self-loop": int(loops.sum()), "weight 0": int(weightless.sum()), "repeated pair": len(keys) - edges}
        return edges, self.skipped + Counter({} if self.is_matrix else idle)

    def _ends(self, index: Mapping[str, int]) -> tuple[np.ndarray, np.ndarray]:
        positions = np.fromiter(map(index.get, self.genes, itertools.repeat(-1)), np.int64, len(self.genes))
        first, second = positions[self.pairs[:, 0]], positions[self.pairs[:, 1]]
        return np.minimum(first, second), np.maximum(first, second)
