"""Where one run gains on another: in which branches, and in which bands of term size and of the genes' degree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...stats.paired_tests import Estimate, RobustTest, mean_estimates
from .rankings import Overall, Ranked, RankedBranch

_BANDS = 4
Pair = tuple[str, str]
#: By each plot's title, a test for each of its rows.
Plots = Mapping[str, Mapping[str, RobustTest | None]]


def gains_by_branch(overall: Overall) -> list[Plots]:
    """Each row against the reference: for each organism, over all its branches and in each."""
    reference = overall.ranking.reference
    found: list[Plots] = []
    rivals = [label for label in overall.shown_labels() if label != reference]
    # Controls lie so far off that they would squeeze the others together.
    rivals = [label for label in rivals if not overall.run_sets[0].is_control(label)] or rivals
    for organism in (overall.organisms or [overall]) if rivals else ():
        parts: dict[str, Ranked] = {organism.title: organism} if len(organism.branches) > 1 else {}
        parts |= {branch.name if parts else organism.title: branch for branch in organism.branches}
        found.append({name: {r: part.ranking.test(r, reference) for r in rivals} for name, part in parts.items()})
    return found


@dataclass(frozen=True)
class Bands:
    """Terms cut into bands of about equal count. `members[i]` holds the positions of band i's terms."""

    title: str
    labels: list[str]
    members: list[np.ndarray]


def size_bands(branch: RankedBranch) -> Bands:
    return _bands("Genes in the term", branch.outcome(branch.ranking.best).positives, branch.scored)


def term_bands(branch: RankedBranch) -> list[Bands]:
    """Runs that were stored without degrees have bands of size alone, and CAFA's protocol has none."""
    if branch.is_cafa:
        return []
    degrees = branch.run_set.stored(branch.name, "degrees")
    by_degree = (
        [] if degrees is None or not degrees.any() else [_bands("Mean degree of its genes", degrees, branch.scored)]
    )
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
