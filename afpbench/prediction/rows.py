"""The rows of the answers. Their fields are the columns of the files."""

from __future__ import annotations

from typing import NamedTuple


class PredictedPair(NamedTuple):
    branch: str
    rank: int
    gene: str
    symbol: str
    term: str
    name: str
    score: float
    #: Whether the gene has any annotation.
    annotated: bool
    #: The closest neighbours that have the term.
    neighbours: str
    precision: float


class SimilarGene(NamedTuple):
    rank: int
    gene: str
    symbol: str
    score: float
    precision: float
    annotated: bool
    #: The closest neighbours that are on the list.
    neighbours: str
    full_name: str
    #: The networks that link it to the list.
    networks: str


class ListedGene(NamedTuple):
    """A gene of the list, as it scored while it was held out."""

    #: One more than the number of unlisted genes that scored at least as high.
    rank: int
    gene: str
    symbol: str
    score: float
    neighbours: str
    full_name: str
    #: Its names as the user wrote them.
    given: str
    #: Whether its rank is near enough to those of the rest.
    fits: bool


def rounded(precision: float) -> float:
    """Three significant figures: the estimate has no more."""
    return float(f"{precision:.3g}")
