"""What a dataset's other files say about names. Readers try their guesses against it."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar

from ...names.identifiers import DIFFERENCES, accession_of, respelled
from ...names.lookup import Lookup
from .names import listed_genes

Choice = TypeVar("Choice")
_loosely = partial(respelled, DIFFERENCES)


@dataclass
class KnownNames:
    lookup: Lookup = field(default_factory=Lookup)
    #: Those of the ontology that will be used, such as GO; none for flat sets.
    term_prefixes: Collection[str] = ("GO",)
    #: The evidence codes of ECO's terms, from a file that the user gave.
    eco: Mapping[int, str] = field(default_factory=dict)

    def gene(self, name: str) -> int | None:
        return self.lookup.index.get(self.lookup.spelling.respell(name))

    def is_gene(self, name: str) -> bool:
        return self.gene(name) is not None

    def counts(self, columns: Sequence[Iterable[str]]) -> list[int]:
        """How many known genes each column lists. If none lists any, case, prefixes and versions do not matter."""
        listed = [{accession_of(n) for cell in {*cells} for n in listed_genes(cell, self.is_gene)} for cells in columns]
        counts = [sum(map(self.is_gene, names)) for names in listed]
        return counts if any(counts) else [sum(_loosely(n) in self._loose_names for n in names) for names in listed]

    def clearly_best(self, choices: Mapping[Choice, Iterable[str]], usual: Choice, times: int = 10) -> Choice:
        """The usual way of naming the genes, unless another gives many times as many known ones."""
        counts = dict(zip(choices, self.counts(list(choices.values())), strict=True))
        best = max(counts, key=counts.__getitem__)
        return best if counts[best] > times * counts[usual] else usual

    @cached_property
    def _loose_names(self) -> set[str]:
        """With those in the mappings, even of genes that no network is known to have."""
        return set(map(_loosely, set(self.lookup.index).union(*itertools.chain(*self.lookup.spelling.links))))


@dataclass
class NamesNotYetKnown(KnownNames):
    """For a file that is read before the networks. It knows no gene, and notes what it was asked."""

    asked: set[str] = field(default_factory=set)
    has_counted: bool = False

    def is_gene(self, name: str) -> bool:
        self.asked.add(name)
        return False

    def counts(self, columns: Sequence[Iterable[str]]) -> list[int]:
        self.has_counted = True
        return [0] * len(columns)
