"""Which genes' proteins resemble each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...storage import fingerprint
from ..matrices import frozen, read_only

#: One alignment between two genes, with `first < second`. Identity and coverage are shares from 0 to 1.
HIT = np.dtype([("first", "i4"), ("second", "i4"), ("identity", "f4"), ("coverage", "f4"), ("bitscore", "f4")])


@dataclass(frozen=True)
class Hits:
    """Alignments as read. `proteins`, `starts` and `ends` are 2 x alignments: the query's row, then the subject's."""

    names: list[str]
    #: Positions in `names`.
    proteins: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    identity: np.ndarray
    bitscore: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Homology:
    """The similarity hits among a dataset's genes, as `Dataset.homology` holds them. It is not one of the networks.

    If the dataset has only sequences, DIAMOND searches them when the hits are first used, and they are cached.

    Attributes:
        has_sequence: For each gene, whether its protein took part in the search.
        hits: The alignments between different genes: a sorted record array with the positions `first` and `second`,
            `identity`, `coverage` (the share of the less covered protein) and `bitscore`.

    Examples:
        >>> import afpbench
        >>> dataset = afpbench.load_dataset("bacteria")
        >>> gadA, gadB = dataset.symbols.index("gadA"), dataset.symbols.index("gadB")
        >>> bool(dataset.homology.close_pairs(identity=0.9)[gadA, gadB])
        True
    """

    has_sequence: np.ndarray
    hits: np.ndarray

    def __post_init__(self) -> None:
        self.has_sequence.flags.writeable = self.hits.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Homology: {self.has_sequence.sum():,} proteins, {self.bitscores.nnz // 2:,} similar pairs>"

    @cached_property
    def bitscores(self) -> sparse.csr_array:
        """Genes x genes, symmetric: each pair's best bit score in either direction, without self hits."""
        return self._best(self.hits, "bitscore")

    @cached_property
    def identities(self) -> sparse.csr_array:
        """Genes x genes, symmetric: the largest share of identical residues in any of a pair's alignments."""
        return self._best(self.hits, "identity")

    def close_pairs(self, identity: float = 0.3, coverage: float = 0.5) -> sparse.csr_array:
        """The pairs of close paralogs.

        Args:
            identity: The least share of identical residues in an alignment, from 0 to 1.
            coverage: The least share of each of the two proteins that the same alignment spans, from 0 to 1.

        Returns:
            A symmetric genes x genes matrix of booleans.

        Raises:
            InputError: If a share is not between 0 and 1.
        """
        for name, share in (("identity", identity), ("coverage", coverage)):
            if not 0 <= share <= 1:
                raise InputError(f"{name} must be a share from 0 to 1, such as 0.3 for 30%; got {share}.")
        close = (self.hits["identity"] >= np.float32(identity)) & (self.hits["coverage"] >= np.float32(coverage))
        return read_only(self._best(self.hits[close], "bitscore").astype(bool))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, whatever the file's name and row order."""
        return fingerprint(self.has_sequence, self.hits.view(np.uint8))

    @property
    def unsearched(self) -> int:
        """How many proteins need DIAMOND for their hits: 0 if the hits were given."""
        return 0

    def find(self, progress: Callable[[str], None]) -> np.ndarray:
        """The `hits`. If they are yet to be searched for, `progress` is told how far that is."""
        return self.hits

    def only(self, genes: np.ndarray) -> Homology:
        """Among the genes at these ascending positions."""
        key = fingerprint(self.fingerprint, genes)
        return DeferredHomology(self.has_sequence[genes], key, self.unsearched, partial(_among, self, genes))

    def _best(self, hits: np.ndarray, column: str) -> sparse.csr_array:
        size = len(self.has_sequence)
        starts = np.flatnonzero(np.diff(hits["first"].astype(np.int64) * size + hits["second"], prepend=-1))
        best = np.maximum.reduceat(hits[column].astype(np.float64), starts)
        upper = sparse.csr_array((best, (hits["first"][starts], hits["second"][starts])), shape=(size, size))
        return read_only(upper + upper.T)


class DeferredHomology(Homology):
    """Hits that are made when they are first used. Its fingerprint is of what they are made from."""

    def __init__(self, has_sequence: np.ndarray, key: str, unsearched: int, make: Callable[..., np.ndarray]):
        vars(self).update(has_sequence=frozen(has_sequence), fingerprint=key)
        self._unsearched, self._make = unsearched, make
        self._hits: np.ndarray | None = None

    def __repr__(self) -> str:
        return f"<Homology: {self.has_sequence.sum():,} proteins>" if self._hits is None else super().__repr__()

    @property
    def hits(self) -> np.ndarray:
        return self.find(lambda message: None)

    @property
    def unsearched(self) -> int:
        return self._unsearched

    def find(self, progress: Callable[[str], None]) -> np.ndarray:
        if self._hits is None:
            self._hits = frozen(self._make(progress))
        return self._hits


def _among(homology: Homology, genes: np.ndarray, progress: Callable[[str], None]) -> np.ndarray:
    hits = homology.find(progress)
    hits = hits[np.isin(hits["first"], genes) & np.isin(hits["second"], genes)]
    for end in ("first", "second"):
        hits[end] = np.searchsorted(genes, hits[end])
    return hits


def between_genes(hits: Hits, gene_of: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """`gene_of` and `lengths` follow `hits.names`; -1 is no gene. A hit between a gene's isoforms is a self hit."""
    records = np.empty(len(hits.identity), HIT)
    query, subject = gene_of[hits.proteins]
    records["first"], records["second"] = np.minimum(query, subject), np.maximum(query, subject)
    records["identity"], records["bitscore"] = hits.identity, hits.bitscore
    records["coverage"] = np.divide(hits.ends - hits.starts + 1, lengths[hits.proteins], dtype=np.float32).min(axis=0)
    records = records[(records["first"] >= 0) & (records["first"] != records["second"])]
    records = records[np.lexsort([records[name] for name in reversed(HIT.names or ())])]
    return np.delete(records, np.flatnonzero(records[1:] == records[:-1]))
