"""What every network reader takes and gives."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...files import NetworkFile
from ...matrices import symmetric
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
        first, second = self._ends(index)
        kept = (first >= 0) & (second >= 0) & (first != second) & (self.weights > 0)
        return symmetric(first[kept], second[kept], self.weights[kept], len(index))

    def tally(self) -> tuple[int, Counter[str]]:
        """The number of edges, and the rows that add none, by reason."""
        first, second = self._ends(dict(zip(self.genes, itertools.count())))
        loops, weightless = first == second, (first != second) & (self.weights == 0)
        keys = np.minimum(first, second).astype(np.int64) * len(self.genes) + np.maximum(first, second)
        keys = np.sort(keys[~(loops | weightless)])
        edges = int(np.count_nonzero(np.diff(keys, prepend=-1)))
        idle = {"self-loop": int(loops.sum()), "weight 0": int(weightless.sum()), "repeated pair": len(keys) - edges}
        return edges, self.skipped + Counter({} if self.is_matrix else idle)

    def _ends(self, index: Mapping[str, int]) -> np.ndarray:
        return np.fromiter(map(index.get, self.genes, itertools.repeat(-1)), np.int32, len(self.genes))[self.pairs.T]
