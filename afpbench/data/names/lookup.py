"""The one way from a name in a further file to a gene of a dataset."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError, examples
from .identifiers import Spelling, plain_identifier
from .matching import LOWEST_MATCH_RATE


class Found(NamedTuple):
    #: For each name, its gene's position or -1.
    positions: np.ndarray
    #: The names that have no gene, each once.
    missed: list[str]


@dataclass(frozen=True)
class Lookup:
    """`aliases` gives the position of the one gene that has each other name."""

    genes: Sequence[str]
    aliases: Mapping[str, int]
    spelling: Spelling

    @cached_property
    def index(self) -> dict[str, int]:
        """Every name. An identifier outranks another gene's alias."""
        return {**self.aliases, **{gene: position for position, gene in enumerate(self.genes)}}

    def names(self) -> dict[str, str]:
        return {name: self.genes[position] for name, position in self.index.items()}

    def position(self, name: str) -> int:
        index, respell = self.index, self.spelling.respell
        found = index.get(respell(name))
        return index.get(respell(plain_identifier(name)), -1) if found is None else found

    def __call__(self, names: Iterable[str], path: str | os.PathLike[str] | None = None) -> Found:
        """With the `path` of the names' file, that file is refused if next to none of them is known."""
        listed = list(names)
        positions = np.fromiter(map(self.position, listed), np.int64, len(listed))
        missed = list(dict.fromkeys(listed[at] for at in np.flatnonzero(positions < 0)))
        found = len(np.unique(positions[positions >= 0]))
        if path and found < max(1, LOWEST_MATCH_RATE * min(found + len(missed), len(self.genes))):
            unmatched = sorted(set(map(plain_identifier, missed)))
            raise InputError(
                f"only {found} of its {found + len(missed):,} names are genes of the dataset. It names genes like "
                f"{examples(unmatched)}; the dataset, like {examples(self.genes)}. "
                f"{self.spelling.advice(unmatched, self.index)}",
                path,
            )
        return Found(positions, missed)
