"""Choosing which of a dataset's networks and features a method sees. The genes, terms and folds stay."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...data.spec import as_list, matches
from ...errors import InputError, require_choice

log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Inputs:
    """What the method sees. Runs that differ only in this have the same genes, terms and folds, so they are paired.

    Each argument takes one word or a list. A word is a name, a type or a glob; the type of all features is
    "features". A gene that is left with no edge stays a test gene.

    Args:
        without: The networks and features to hide.
        only: The networks and features to show; all others are hidden.
        rewire: True, or the networks to rewire. Each gene keeps its number of neighbours, and gets random ones,
            drawn from the run's seed.
        covered_by: Also measure AUPRC on just the genes that have an edge in each of these, hidden or not.
            The values are in `BranchResult.subsets`, under "covered by WORD".
        derive: "embeddings", "hits" or both. Each adds a network of that name, which links every gene to those that
            are nearest by the encoder's vectors or by bit score. So network methods run where no network exists.
        neighbours: How many nearest genes that is.

    Raises:
        InputError: When the run starts, if a word matches nothing or nothing is left to see.

    Examples:
        >>> from afpbench import Inputs
        >>> Inputs(without="STRING", rewire=True).text
        'without STRING rewired'
    """

    without: Any = None
    only: Any = None
    rewire: Any = False
    covered_by: Any = None
    derive: Any = None
    neighbours: int = 10

    def __post_init__(self) -> None:
        for option in ("without", "only", "covered_by", "derive"):
            setattr(self, option, _words(option, getattr(self, option)))
        if self.rewire is not True:
            self.rewire = _words("rewire", self.rewire or None) or False
        for source in self.derive:
            require_choice("inputs.derive", source, ("embeddings", "hits"))
        if self.neighbours < 1:
            raise InputError(f"inputs.neighbours must be at least 1, not {self.neighbours}.")

    @property
    def text(self) -> str:
        """What differs from seeing everything, as in "without STRING"."""
        parts = [f"{key} {', '.join(words)}" for key in ("only", "without") if (words := getattr(self, key))]
        if self.rewire:
            parts.append("rewired" if self.rewire is True else f"with {', '.join(self.rewire)} rewired")
        if self.derive:
            count = "" if self.neighbours == Inputs.neighbours else f"{self.neighbours} "
            parts.insert(0, f"on {count}neighbours by {' and '.join(self.derive)}")
        return " ".join(parts)


def _words(option: str, given: Any) -> list[str]:
    words = list(as_list(given))
    if not all(type(word) is int or isinstance(word, str) for word in words):
        raise InputError(f"inputs.{option} takes names of networks, as in 'inputs.{option}=[A,B]', not {given!r:.80}.")
    return list(dict.fromkeys(map(str, words)))


@dataclass(frozen=True)
class Selection:
    """The sorted names of what a method sees."""

    networks: list[str]
    features: list[str]
    rewired: list[str]


def select_inputs(dataset: Dataset, inputs: Inputs) -> Selection:
    networks = [(name, dataset.network_types[name]) for name in sorted(dataset.weights)]
    features = [(name, "features") for name in sorted(dataset.features)]
    for name in set(inputs.derive).intersection(dataset.weights):
        raise InputError(f"a network is already named '{name}'. Rename it, or drop inputs.derive.")
    derived = [(name, "derived") for name in inputs.derive]
    everything = networks + derived + features
    shown = _matching("only", inputs.only, everything) if inputs.only else set(everything)
    shown -= _matching("without", inputs.without, everything)
    if everything and not shown:
        raise InputError(f"inputs.only and inputs.without leave nothing to see. There are: {_listing(everything)}.")
    _matching("covered_by", inputs.covered_by, networks)
    seen = [each for each in networks + derived if each in shown]
    to_rewire = (
        set(seen) if inputs.rewire is True else _matching("rewire", inputs.rewire or [], networks + derived) & set(seen)
    )
    if inputs.rewire and not to_rewire:
        raise InputError("inputs.rewire names no network that the method sees. Change inputs.only or inputs.without.")
    parts = seen, shown.intersection(features), to_rewire
    return Selection(*(sorted(name for name, _ in part) for part in parts))


def _matching(option: str, words: Sequence[str], named: Sequence[tuple[str, str]]) -> set[tuple[str, str]]:
    """Of (name, type) pairs. A word that is exactly a name means nothing else."""
    found = set()
    for word in words:
        chosen = [each for each in named if each[0] == word] or [each for each in named if matches([word], *each)]
        if not chosen:
            raise InputError(f"inputs.{option}: nothing has the name or type '{word}'. There are: {_listing(named)}.")
        found.update(chosen)
    return found


def _listing(named: Sequence[tuple[str, str]]) -> str:
    return ", ".join(f"{name} ({kind})" if kind and kind != name else name for name, kind in named)


def covered_genes(dataset: Dataset, word: str) -> np.ndarray:
    """For each gene, whether it has an edge in a network that `word` names."""
    named = _matching("covered_by", [word], list(dataset.network_types.items()))
    return np.any([np.diff(dataset.weights[name].indptr) > 0 for name, _ in named], axis=0)
