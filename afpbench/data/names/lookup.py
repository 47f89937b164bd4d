"""The one way from a name in a file to a gene."""

from __future__ import annotations

import itertools
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError, examples
from .identifiers import Spelling, plain_identifier
from .mappings import Mappings

#: In place of a position: the gene is not one of these, or the names fit several.
ABSENT, AMBIGUOUS = -1, -2
#: The names that one row gives its gene, such as an accession and a symbol.
Entry = tuple[str, ...]


class Found(NamedTuple):
    #: For each name, its gene's position or -1.
    positions: np.ndarray
    #: The names that have no gene, each once.
    missed: list[str]


def are_too_few(matched: int, first: int, second: int) -> bool:
    """Whether two lists of genes of these sizes share so few that they must be named in different ways."""
    return matched < max(1, 0.02 * min(first, second))


@dataclass(frozen=True)
class Lookup:
    genes: Sequence[str] = ()
    #: The position of the one gene that has each other name.
    aliases: Mapping[str, int] = field(default_factory=dict)
    spelling: Spelling = field(default_factory=Spelling)
    #: While a dataset is read. They also know the names of other genes, and which names are mere synonyms.
    mappings: Mappings = field(default_factory=Mappings)

    @cached_property
    def identifiers(self) -> dict[str, int]:
        return dict(zip(self.genes, itertools.count()))

    @cached_property
    def index(self) -> dict[str, int]:
        """Every name. An identifier outranks another gene's alias."""
        return {**self.aliases, **self.identifiers}

    def among(self, genes: Iterable[str], names: Mapping[str, str]) -> Lookup:
        """That of these genes, sorted, and of their other `names`. An identifier never becomes an alias."""
        index = dict(zip(sorted(genes), itertools.count()))
        taken = {*self.genes, *index}
        aliases = {name: index[gene] for name, gene in names.items() if gene in index and name not in taken}
        return replace(self, genes=tuple(index), aliases=aliases)

    def position(self, name: str) -> int:
        index, respell = self.index, self.spelling.respell
        found = index.get(respell(name))
        return index.get(respell(plain_identifier(name)), ABSENT) if found is None else found

    def __call__(self, names: Iterable[str], path: str | os.PathLike[str] | None = None) -> Found:
        """With the `path` of the names' file, that file is refused if next to none of them is known."""
        listed = list(names)
        positions = np.fromiter(map(self.position, listed), np.int64, len(listed))
        missed = list(dict.fromkeys(itertools.compress(listed, positions < 0)))
        found = len(np.unique(positions[positions >= 0]))
        if path and are_too_few(found, found + len(missed), len(self.genes)):
            unmatched = sorted(set(map(plain_identifier, missed)))
            raise InputError(
                f"only {found} of its {found + len(missed):,} names are genes of the dataset. It names genes like "
                f"{examples(unmatched)}; the dataset, like {examples(self.genes)}. "
                f"{self.spelling.advice(unmatched, self.index)}",
                path,
            )
        return Found(positions, missed)

    def of_rows(self, synonyms: Mapping[Entry, set[str]], others: Iterable[Entry]) -> tuple[dict[Entry, int], int]:
        """The genes of rows that give several names, which are respelled already, and how many a synonym found.

        `synonyms` has the wanted entries, each with the synonyms that its file lists. A synonym never leads to a gene
        that the file names properly, even among its `others`.
        """
        proper = {entry: self._by_proper_name(entry) for entry in {*synonyms, *others}}
        taken = set(proper.values())
        positions = {
            entry: self._by_mapped_synonym(entry, taken) if (at := proper[entry]) is None else at for entry in synonyms
        }
        found = {entry: at for entry, at in positions.items() if at >= 0}
        # A file's synonyms are full of old symbols that now belong to other genes. They decide only if the other
        # names mostly fail and they hold more of the networks' identifiers, as they do locus tags.
        if 2 * len(found) > len(positions):
            return positions, 0
        unmatched = {entry: words for entry, words in synonyms.items() if entry not in found}
        by_synonyms = self._by_own_synonyms(unmatched, taken | set(found.values()))
        guessed = [at for at in by_synonyms.values() if at >= 0]
        confirmed = {at for entry, at in found.items() if self.genes[at] in synonyms[entry] - set(entry)}
        is_better = len({*guessed, *confirmed}) > len(set(found.values()) - confirmed)
        return (positions | by_synonyms, len(guessed)) if is_better else (positions, 0)

    def _by_proper_name(self, entry: Entry) -> int | None:
        """The first name that is known decides, even if its gene is not one of these."""
        for name in itertools.chain(entry, map(plain_identifier, entry[:1])):
            if name in self.identifiers or self.mappings.gene_by_proper_name(name):
                return self.index.get(name, ABSENT)
        return None

    def _by_mapped_synonym(self, entry: Entry, taken: set[int | None]) -> int:
        for name in filter(self.mappings.gene_by_synonym, entry):
            at = self.index.get(name, ABSENT)
            return AMBIGUOUS if at >= 0 and at in taken else at
        is_shared = any(gene in self.identifiers for name in entry for gene in self.mappings.shared.get(name, ()))
        return AMBIGUOUS if is_shared else ABSENT

    def _by_own_synonyms(self, synonyms: Mapping[Entry, set[str]], taken: set[int | None]) -> dict[Entry, int]:
        positions, symbols = {}, defaultdict(set)
        for entry, words in synonyms.items():
            genes = {self.index[word] for word in self.identifiers.keys() & words or self.index.keys() & words}
            if genes:
                positions[entry] = min(genes) if len(genes) == 1 and genes.isdisjoint(taken) else AMBIGUOUS
                symbols[positions[entry]].add(entry[-1].lower())
        # One gene's proteins have several accessions, but one symbol.
        return {entry: at if len(symbols[at]) == 1 else AMBIGUOUS for entry, at in positions.items()}
