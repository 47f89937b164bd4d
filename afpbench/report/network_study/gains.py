"""What each network adds: the run on all networks, tested against the run on all but that one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...evaluation.results.result import Result
from ...stats.paired_tests import RobustTest, TermValues
from ..text.words import grouped

#: What stands for the branch where the terms of all branches are taken together.
ALL_BRANCHES = "all"
_TOP_TERMS = 10


@dataclass(frozen=True)
class NetworkRuns:
    """The runs that concern one network, or one type of networks. `alone` is None if that run failed."""

    name: str
    short_name: str
    without: Result
    alone: Result | None
    covered_genes: int
    caution: str


@dataclass(frozen=True)
class Gain:
    """One network in one branch. Each test is of all networks minus all but this one, in mean AUPRC."""

    network: str
    #: What sentences call it: STRING for Physical_Interactions.STRING.
    short_name: str
    branch: str
    test: RobustTest
    alone: float
    covered_genes: int
    #: The same when only the covered genes are ranked. It is not corrected for the other networks.
    on_covered: RobustTest
    #: Why the gain may only repeat what the labels' curators knew; empty if there is no such doubt.
    caution: str = ""

    @property
    def auprc_with(self) -> float:
        return self.test.reference + self.test.mean_difference


class TermGain(NamedTuple):
    network: str
    branch: str
    term: str
    name: str
    genes: int
    auprc_with: float
    auprc_without: float


def gains_of(full: Result, networks: Sequence[NetworkRuns], margin: float) -> list[Gain]:
    """Over all branches if there are several, then by branch. Within each, p is corrected for all the networks."""
    branches = [name for name, branch in full.branches.items() if branch.terms]
    parts = ({ALL_BRANCHES: branches} if len(branches) > 1 else {}) | {name: [name] for name in branches}
    gains = []
    for part, names in parts.items():
        trait = "overall_families" if len(names) > 1 else "families"
        families = np.hstack([getattr(full.branches[name], trait) for name in names])
        values = dict(enumerate(_auprc(run, names) for run in (full, *(each.without for each in networks))))
        tests = TermValues(values, families).tests([(0, other) for other in values if other], margin=margin)
        for each, test in zip(networks, tests, strict=True):
            covered = dict(enumerate(_auprc(run, names, each.name) for run in (full, each.without)))
            (on_covered,) = TermValues(covered, families).tests([(0, 1)], margin=margin)
            alone = float(np.nanmean(_auprc(each.alone, names))) if each.alone else math.nan
            figures = test, alone, each.covered_genes, on_covered
            gains.append(Gain(each.name, each.short_name, part, *figures, each.caution))
    losses = {gain.network: -gain.test.mean_difference for gain in overall_gains(gains)}
    return sorted(gains, key=lambda gain: (list(parts).index(gain.branch), losses[gain.network]))


def by_branch(gains: Sequence[Gain]) -> dict[str, list[Gain]]:
    return grouped(("all terms" if gain.branch == ALL_BRANCHES else gain.branch, gain) for gain in gains)


def overall_gains(gains: Sequence[Gain]) -> list[Gain]:
    return [gain for gain in gains if gain.branch == gains[0].branch]


def _auprc(result: Result, branches: Sequence[str], covered_by: str = "") -> np.ndarray:
    parts, subset = (result.branches[name] for name in branches), f"covered by {covered_by}"
    return np.concatenate([part.subsets[subset].auprc if covered_by else part.per_term["auprc"] for part in parts])


def top_terms(full: Result, network: NetworkRuns) -> list[TermGain]:
    """The terms that gain most, with one term for those of a branch that have nearly the same genes."""
    candidates = []
    for name, branch in full.branches.items():
        with_all, without = branch.per_term["auprc"], network.without.branches[name].per_term["auprc"]
        for i in np.flatnonzero(with_all > without):
            term = branch.terms[i], branch.names[i], int(branch.positives[i]), float(with_all[i]), float(without[i])
            twins = name, i if branch.twins is None else branch.twins[i]
            candidates.append((twins, TermGain(network.name, name, *term)))
    candidates.sort(key=lambda each: each[1].auprc_without - each[1].auprc_with)
    return [best for best, *_ in grouped(candidates).values()][:_TOP_TERMS]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkStudy:
    """The fields of `NetworkAssessment`, which describes them. Its page and its text are made from these."""

    title: str
    genes: int
    notes: Sequence[str]
    warnings: Sequence[str]
    full: Result
    #: For each added network that lost edges: how many it kept, and how many it had.
    kept_edges: Mapping[str, tuple[int, int]]
    #: Over all branches first, and each branch's in that order: from the largest gain down.
    gains: Sequence[Gain]
    top_terms: Sequence[TermGain]
    #: The networks that the user added or named, which the answer starts with.
    asked: Sequence[str]
