"""Where one run gains on another: the mean difference within bands of term size and of the genes' degree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...stats.paired_tests import Estimate, mean_estimates
from .rankings import RankedBranch

_BANDS = 4
Pair = tuple[str, str]


@dataclass(frozen=True)
class Bands:
    """Terms cut into bands of about equal count. `members[i]` holds the positions of band i's terms."""

    title: str
    labels: list[str]
    members: list[np.ndarray]


def size_bands(branch: RankedBranch) -> Bands:
    return _bands("Genes in the term", branch.outcome(branch.ranking.best).positives, branch.scored)


def term_bands(branch: RankedBranch) -> list[Bands]:
    """Runs that were stored without degrees have bands of size alone."""
    degrees = branch.run_set.stored(branch.name, "degrees")
    by_degree = [] if degrees is None else [_bands("Mean degree of its genes", degrees, branch.scored)]
    return [size_bands(branch), *by_degree]


def gains_by_band(branch: RankedBranch, pairs: Sequence[Pair], bands: Bands) -> dict[Pair, list[Estimate]]:
    gains: dict[Pair, list[Estimate]] = {pair: [] for pair in pairs}
    for terms in bands.members if pairs else ():
        differences = {(one, other): branch.values(one)[terms] - branch.values(other)[terms] for one, other in pairs}
        for pair, gain in mean_estimates(
            differences, None if branch.families is None else branch.families[terms]
        ).items():
            gains[pair].append(gain if gain.has_interval else Estimate(gain.value))
    return gains


def _bands(title: str, values: np.ndarray, scored: np.ndarray) -> Bands:
    known = scored[np.isfinite(values[scored])]
    edges = np.quantile(values[known], np.arange(1, _BANDS) / _BANDS, method="lower") if len(known) else []
    band = np.searchsorted(edges, values[known])
    members = [known[band == number] for number in np.unique(band)]
    ends = [(_short(values[terms].min()), _short(values[terms].max())) for terms in members]
    return Bands(title, [low if low == high else f"{low}\u2013{high}" for low, high in ends], members)


def _short(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"
