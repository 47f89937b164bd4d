"""The ontology as a directed acyclic graph."""

from __future__ import annotations

import itertools
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy import sparse

from ..errors import InputError
from .matrices import frozen

BRANCHES = ("BP", "MF", "CC")
# GO has under 20 levels. The table of ancestors grows with the square of the depth.
_DEEPEST = 200


def in_branch_order(names: Iterable[str]) -> tuple[str, ...]:
    """Each name once: GO's branches in their usual order, then any others alphabetically."""
    present = set(names)
    return (*(name for name in BRANCHES if name in present), *sorted(present - set(BRANCHES)))


def branch_name(text: str) -> str:
    """A name from the data, made safe for file names, MLflow keys and `branch=`."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    if not name or len(name) > 40 or not text.isascii():
        return f"{name[:31] or 'branch'}_{zlib.crc32(text.encode(errors='replace')):08x}"
    return f"{name}_" if name.lower() in ("all", "null", "true", "false") or name.isdigit() else name


@dataclass(frozen=True, eq=False, repr=False)
class Ontology:
    """A dataset's terms and the links between them. Methods get it as `view.ontology`.

    Attributes:
        terms: The identifiers, sorted.
        names: Each term's name in words.
        branches: Each term's branch, such as BP, MF or CC. No link leaves a branch.
        parents: Terms x terms; `parents[i, j]` is true if term j is a direct parent of term i.
        release: The release that the ontology's file states, if any.
        is_flat: Whether the terms are gene sets that were read without an ontology.

    Examples:
        >>> import afpbench
        >>> data = afpbench.Dataset.from_arrays(
        ...     {"ppi": [[0, 1], [1, 0]]}, [[1], [0]], terms=["leaf"], parents={"leaf": ["mid"], "mid": ["root"]}
        ... )
        >>> ontology = data.ontology
        >>> above = ontology.ancestors[[ontology.index["mid"]]].indices
        >>> sorted(ontology.terms[term] for term in above)
        ['mid', 'root']
    """

    terms: tuple[str, ...]
    names: tuple[str, ...]
    branches: tuple[str, ...]
    parents: sparse.csr_array
    release: str = ""
    is_flat: bool = False

    def __repr__(self) -> str:
        return f"<Ontology: {len(self.terms):,} terms in {', '.join(self.branch_names)}>"

    @cached_property
    def branch_names(self) -> tuple[str, ...]:
        """Each branch once: GO's in their usual order, then any others."""
        return in_branch_order(self.branches)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each term's position."""
        return {term: position for position, term in enumerate(self.terms)}

    @cached_property
    def ancestors(self) -> sparse.csr_array:
        """`ancestors[i, j]` is true if term j is term i or lies above it."""
        reach, leap = sparse.eye_array(len(self.terms), dtype=bool, format="csr"), self.parents
        while leap.nnz:  # Each round doubles the length of the paths that `reach` holds.
            reach, leap = reach + leap @ reach, leap @ leap
        return reach

    @cached_property
    def roots(self) -> np.ndarray:
        """For each term, whether it has children and no parent."""
        return frozen((np.diff(self.parents.indptr) == 0) & (self.parents.sum(axis=0) > 0))

    def information(self, annotations: sparse.csr_array) -> np.ndarray:
        """Each term's information accretion: log2((genes with all its parents + 1) / (genes with it + 1)).

        Args:
            annotations: Genes x all terms, propagated, such as those of a fold's training genes.

        Returns:
            The bits of each term. A root has none.
        """
        parents = self.parents.astype(np.int32)
        needed = np.diff(parents.indptr)
        with_parents = np.where(needed, 0, annotations.shape[0])
        for start in range(0, annotations.shape[0], 4096):
            held = annotations[start : start + 4096].astype(np.int32) @ parents.T
            with_parents += np.bincount(held.indices[held.data == needed[held.indices]], minlength=len(needed))
        return np.where(self.roots, 0, np.log2((with_parents + 1) / (annotations.sum(axis=0) + 1)))


def build_ontology(
    parents: Mapping[str, Sequence[str]],
    branches: Mapping[str, str],
    names: Mapping[str, str],
    release: str = "",
) -> Ontology:
    """The ontology of the terms in `branches`. Links that leave a branch are ignored."""
    terms = tuple(sorted(branches))
    index, links = dict(zip(terms, itertools.count())), [parents.get(term, ()) for term in terms]
    below = np.repeat(np.arange(len(terms), dtype=np.int32), list(map(len, links)))
    above = np.fromiter(map(index.get, itertools.chain.from_iterable(links), itertools.repeat(-1)), np.int32)
    branch_of = np.array([branches[term] for term in terms], object)
    kept = (above >= 0) & (branch_of[below] == branch_of[above])
    matrix = sparse.csr_array((np.ones(kept.sum(), bool), (below[kept], above[kept])), shape=(len(terms),) * 2)
    can_go_on = np.ones(len(terms), bool)
    for _ in range(_DEEPEST):
        if not (can_go_on := matrix @ can_go_on).any():
            break
    else:
        raise _endless_paths({terms[term]: parents[terms[term]] for term in np.flatnonzero(can_go_on)})
    return Ontology(terms, tuple(map(names.get, terms, terms)), tuple(branch_of), matrix, release)


def _endless_paths(parents: Mapping[str, Sequence[str]]) -> InputError:
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        return InputError(f"is_a and part_of form a cycle: {cycle}. Remove one of these links.")
    return InputError(f"{min(parents)} is deeper than the limit of {_DEEPEST} levels of terms. Check its links.")
