"""What each network adds: the run on all networks, tested against the run on all but that one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...evaluation.results.result import Result
from ...stats.paired_tests import RobustTest, sign_flip_tests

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


@dataclass(frozen=True)
class TermGain:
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
    scopes = ({ALL_BRANCHES: branches} if len(branches) > 1 else {}) | {name: [name] for name in branches}
    return [gain for scope, names in scopes.items() for gain in _gains_in(scope, names, full, networks, margin)]


def _gains_in(
    scope: str, branches: list[str], full: Result, networks: Sequence[NetworkRuns], margin: float
) -> list[Gain]:
    def auprc(result: Result, covered_by: str | None = None) -> np.ndarray:
        parts = [result.branches[name] for name in branches]
        if covered_by is None:
            return np.concatenate([part.per_term["auprc"] for part in parts])
        return np.concatenate([part.subsets[f"covered by {covered_by}"].auprc for part in parts])

    def tests(with_all: np.ndarray, without: Mapping[str, np.ndarray]) -> list[RobustTest]:
        values = dict(enumerate([with_all, *without.values()]))
        return sign_flip_tests(values, [(0, other) for other in values if other], families, margin=margin)

    parts = [full.branches[name] for name in branches]
    families = np.hstack([np.asarray(part.overall_families if len(parts) > 1 else part.families) for part in parts])
    whole = tests(auprc(full), {each.name: auprc(each.without) for each in networks})
    return [
        Gain(
            network=each.name,
            short_name=each.short_name,
            branch=scope,
            test=test,
            alone=float(np.nanmean(auprc(each.alone))) if each.alone else math.nan,
            covered_genes=each.covered_genes,
            on_covered=tests(auprc(full, each.name), {each.name: auprc(each.without, each.name)})[0],
        )
        for each, test in zip(networks, whole, strict=True)
    ]


def top_terms(full: Result, network: NetworkRuns) -> list[TermGain]:
    """The terms that gain most, with one term for those of a branch that have nearly the same genes."""
    candidates = []
    for name, branch in full.branches.items():
        with_all, without = branch.per_term["auprc"], network.without.branches[name].per_term["auprc"]
        for i in np.flatnonzero(with_all > without):
            term = branch.terms[i], branch.names[i], int(branch.positives[i])
            gain = TermGain(network.name, name, *term, float(with_all[i]), float(without[i]))
            candidates.append(((name, i if branch.twins is None else branch.twins[i]), gain))
    best: dict[object, TermGain] = {}
    for twins, gain in sorted(candidates, key=lambda each: each[1].auprc_without - each[1].auprc_with):
        best.setdefault(twins, gain)
    return list(best.values())[:_TOP_TERMS]
