"""The rows' figures on parts of the data: branches, bands of terms, species, and genes with and without paralogs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...stats.paired_tests import Estimate, RobustTest, TermValues
from ...stats.rankings import Pair
from .rankings import Overall, Ranked, RankedBranch

#: Each way to part CAFA's targets, and its name in titles.
BREAKDOWNS = {"species": "species", "identity": "identity to the closest training protein"}
PARALOG_SUBSETS = ("with_paralog", "without_paralog")
_BANDS = 4
#: By each plot's title, a test for each of its rows.
Plots = Mapping[str, Mapping[str, RobustTest]]


def gains_by_branch(overall: Overall) -> list[Plots]:
    """Each row against the reference: for each organism, over all its branches and in each."""
    reference = overall.ranking.reference
    found: list[Plots] = []
    rivals = [label for label in overall.shown_labels() if label != reference]
    # Controls lie so far off that they would squeeze the others together.
    rivals = [label for label in rivals if label not in overall.run_sets[0].controls] or rivals
    for organism in overall.organisms if rivals else ():
        parts: dict[str, Ranked] = {organism.title: organism} if len(organism.branches) > 1 else {}
        parts |= {branch.name if parts else organism.title: branch for branch in organism.branches}
        found.append({name: {r: part.ranking[r, reference] for r in rivals} for name, part in parts.items()})
    return found


class Bands:
    """A branch's terms in bands of about equal count. `members[i]` holds the positions of band i's terms."""

    def __init__(self, title: str, values: np.ndarray, scored: np.ndarray):
        known = scored[np.isfinite(values[scored])]
        edges = np.quantile(values[known], np.arange(1, _BANDS) / _BANDS, method="lower") if len(known) else []
        band = np.searchsorted(edges, values[known])
        self.title, self.members = title, [known[band == number] for number in np.unique(band)]
        ends = [(_short(values[terms].min()), _short(values[terms].max())) for terms in self.members]
        self.labels = [low if low == high else f"{low}\u2013{high}" for low, high in ends]


def _short(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def term_bands(branch: RankedBranch) -> list[Bands]:
    """By size, and by degree unless the runs were stored without. CAFA's protocol has none."""
    bands, degrees = [Bands("Genes in the term", branch.shared.positives, branch.scored)], branch.stored("degrees")
    if degrees is not None and degrees.any():
        bands.append(Bands("Mean degree of its genes", degrees, branch.scored))
    return [] if branch.is_cafa else bands


def gains_by_band(branch: RankedBranch, pairs: Sequence[Pair], bands: Bands) -> dict[Pair, list[Estimate]]:
    gains: dict[Pair, list[Estimate]] = {pair: [] for pair in pairs}
    for terms in bands.members if pairs else ():
        differences = {(one, other): branch.values(one)[terms] - branch.values(other)[terms] for one, other in pairs}
        families = None if branch.families is None else branch.families[terms]
        for pair, gain in TermValues(differences, families).estimates().items():
            gains[pair].append(gain if gain.has_interval else Estimate(gain.value))
    return gains


class Part(NamedTuple):
    name: str
    targets: int
    #: The figure that the rows are ranked by, for each row that has it.
    values: dict[str, float]


def parts_of(branch: RankedBranch, by: str) -> list[Part]:
    """A single part would only repeat the whole, so it is left out."""
    parts: dict[str, Part] = {}
    for label, outcome in branch.outcomes.items():
        for each in outcome.breakdowns:
            if each.by == by and (value := each.figures.get(branch.metric)) is not None:
                parts.setdefault(each.name, Part(each.name, each.targets, {})).values[label] = value
    return list(parts.values()) if len(parts) > 1 else []


def split_by_paralogs(branches: Sequence[RankedBranch], label: str) -> tuple[int, float, float] | None:
    """How many terms have genes of both kinds, and a row's mean AUPRC of those terms among each kind."""
    subsets = [branch.outcomes[label].subsets for branch in branches]
    if not all(name in own for own in subsets for name in PARALOG_SUBSETS):
        return None
    values = np.array([np.concatenate([own[name].auprc for own in subsets]) for name in PARALOG_SUBSETS])
    values = values[:, ~np.isnan(values).any(axis=0)]
    return (values.shape[1], float(values[0].mean()), float(values[1].mean())) if values.size else None
