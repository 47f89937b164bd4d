"""Rows ranked on each scope of a verdict: a size group, a branch, or all terms of one or several organisms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...evaluation.results.description import MetricChoice
from ...evaluation.results.result import BranchResult
from ...evaluation.tasks import group_key, in_group
from ...stats.rankings import Contrast, Ranking, joined_by_size, rank_by_genes, rank_by_terms
from ..text.words import counted, listed
from .paired_runs import Setting, organisms_together

#: Figures, and tables of all pairs that are for reading, show no more runs than this.
MOST_RUNS = 20


@dataclass(frozen=True)
class Criteria:
    """What runs are ranked by, whose pairs are tested, and within which share they are practically equal."""

    metric: str
    focus: str | None
    margin: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ranked:
    ranking: Ranking
    term_count: int
    #: None if no row has stored its families.
    family_count: int | None
    #: Fmax as scored, and rescaled. Size groups have neither, and older runs lack the second.
    fmax: Ranking | None
    rescaled: Ranking | None

    @property
    def deciding_fmax(self) -> Ranking | None:
        return self.rescaled or self.fmax

    @property
    def rankings(self) -> list[Ranking]:
        return [self.ranking, self.deciding_fmax] if self.deciding_fmax else [self.ranking]

    @property
    def size(self) -> str:
        families = f" in {counted(self.family_count, 'family', 'families')}" if self.family_count else ""
        return counted(self.term_count, "term") + families

    @property
    def leading_pair(self) -> list[str]:
        """The focus or the best row, and the best of the others if there is one."""
        return [self.ranking.reference, *self.ranking.rivals[:1]]

    def shown_labels(self, most: int = MOST_RUNS) -> list[str]:
        """The best rows, and always the focus."""
        kept = {self.ranking.reference, *self.ranking.rivals[: most - 1]}
        return [label for label in self.ranking.labels if label in kept]

    def contrasts(self, most_runs: int | None) -> list[Contrast]:
        shown = set(self.shown_labels(most_runs) if most_runs else self.ranking.labels)
        return [contrast for pair, contrast in self.ranking.contrasts.items() if shown.issuperset(pair)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scope(Ranked):
    """One setting, branch and size group."""

    setting: Setting
    branch: str
    group: str
    #: The positions of the group's terms that every row has a value for.
    scored: np.ndarray
    #: A number for each term of the branch.
    families: np.ndarray | None

    def outcome(self, label: str) -> BranchResult:
        return self.setting.runs[label].branches[self.branch]

    def values(self, label: str) -> np.ndarray:
        return self.outcome(label).per_term[self.ranking.metric]

    def chosen_pair(self, wanted: Sequence[str]) -> list[str]:
        """The two runs to set against each other: the wanted ones if the branch has them."""
        is_here = wanted and set(wanted) <= self.ranking.estimates.keys()
        return list(wanted) if is_here else self.leading_pair

    def other_figures(self, label: str) -> dict[str, float | None]:
        """A row's other metrics. One that the rows computed with different options or code is left out."""
        outcome, figures = self.outcome(label), {}
        for metric in self.setting.runs[label].description.metrics:
            key = group_key(metric.name, self.group)
            if metric.name != self.ranking.metric and key in outcome.summary and self.setting.is_alike(metric.name):
                figures[metric.name] = outcome.summary[key]
        return figures | {"seconds": outcome.seconds} if self.group == "all" else figures


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Overall(Ranked):
    """Several branches together. An organism's terms weigh alike, and so do the organisms."""

    branches: list[Scope]
    #: The same for each organism alone, if there are several.
    organisms: list[Overall]
    #: Whether the runs were stored without families across branches.
    is_approximate: bool

    @property
    def settings(self) -> list[Setting]:
        return list(dict.fromkeys(scope.setting for scope in self.branches))

    @property
    def title(self) -> str:
        first, *others = self.settings
        if others:
            return listed(setting.name for setting in self.settings) + first.title.removeprefix(first.name)
        names = [scope.branch for scope in self.branches]
        return first.title if len(names) == len(first.branches) > 1 else f"{first.title} {listed(names)}"

    def place(self, scope: Scope) -> str:
        return f"{scope.setting.name} {scope.branch}" if self.organisms else scope.branch

    def places(self, first: str, second: str, conclusion: str) -> list[Scope]:
        """The branches in which that is the conclusion on the first run."""
        tests = {scope: scope.ranking.test(first, second) for scope in self.branches}
        return [scope for scope, test in tests.items() if test and test.conclusion == conclusion]

    def disagrees(self, first: str, second: str) -> bool:
        """Whether a branch shows the opposite of another branch, or of the whole."""
        tests = (each.ranking.test(first, second) for each in (self, *self.branches))
        return {"better", "worse"} <= {test.conclusion for test in tests if test}


@dataclass(frozen=True, eq=False, repr=False)
class RankedRuns:
    criteria: Criteria
    settings: list[Setting]
    scopes: list[Scope]
    overalls: list[Overall]
    #: The runs that failed, each with its cause.
    failures: Sequence[str] = ()

    def whole_branches(self, setting: Setting) -> list[Scope]:
        return [scope for scope in self.scopes if scope.setting is setting and scope.group == "all"]

    def overall_of(self, setting: Setting) -> Overall:
        return next(overall for overall in self.overalls if setting in overall.settings)

    def leading_pair(self, setting: Setting) -> list[str]:
        return self.overall_of(setting).leading_pair


def rank_runs(settings: Sequence[Setting], criteria: Criteria, failures: Sequence[str] = ()) -> RankedRuns:
    found = (
        _scope(setting, branch, group, criteria)
        for setting in settings
        for branch in setting.branches
        for group in setting.shared.tasks.size_groups
    )
    scopes, overalls = list(filter(None, found)), []
    for together in organisms_together(settings, criteria.metric, criteria.focus):
        overalls += _overalls([s for s in scopes if s.setting in together and s.group == "all"], criteria)
    return RankedRuns(criteria, list(settings), scopes, overalls, failures)


def _scope(setting: Setting, branch: str, group: str, criteria: Criteria) -> Scope | None:
    runs = setting.on(branch)
    values = {label: run.per_term[criteria.metric] for label, run in runs.items()}
    defined = ~np.isnan(list(values.values())).any(axis=0)
    scored = np.flatnonzero(defined & in_group(next(iter(runs.values())).positives, group))
    if not len(scored):
        return None
    families = setting.stored(branch, "families")
    own = None if families is None else families[scored]
    ranking = rank_by_terms(
        _choice(setting, criteria.metric),
        {label: each[scored] for label, each in values.items()},
        own,
        focus=criteria.focus,
        margin=criteria.margin,
    )
    whole = {label: [run] for label, run in runs.items()} if group == "all" else {}
    return Scope(
        setting=setting,
        branch=branch,
        group=group,
        scored=scored,
        families=families,
        ranking=ranking,
        term_count=len(scored),
        family_count=None if own is None else len(np.unique(own)),
        fmax=_by_genes(setting, "fmax", whole, [1], criteria),
        rescaled=_by_genes(setting, "fmax_rescaled", whole, [1], criteria),
    )


def _choice(setting: Setting, metric: str) -> MetricChoice:
    return setting.shared.metric(metric) or MetricChoice(name=metric, options={}, higher_is_better=True, per_term=True)


def _by_genes(
    setting: Setting,
    metric: str,
    runs: Mapping[str, Sequence[BranchResult]],
    weights: Sequence[float],
    criteria: Criteria,
) -> Ranking | None:
    """By the weighted mean of each row's branches, if all have the figure. The branches share their samples."""
    if not runs or any(branch.summary.get(metric) is None for own in runs.values() for branch in own):
        return None
    figures = {label: float(np.dot(weights, [b.summary[metric] for b in own])) for label, own in runs.items()}
    samples = {
        label: np.dot(weights, [b.resamples[metric] for b in own]) if all(metric in b.resamples for b in own) else None
        for label, own in runs.items()
    }
    return rank_by_genes(_choice(setting, metric), figures, samples, focus=criteria.focus, margin=criteria.margin)


def _overalls(branches: Sequence[Scope], criteria: Criteria) -> list[Overall]:
    """Of the rows that have every branch; failing that, of the branches that have every row, or of each alone."""
    labels = list(dict.fromkeys(label for scope in branches for label in scope.ranking.labels))
    complete = [label for label in labels if all(label in scope.ranking.estimates for scope in branches)]
    if len(complete) > 1 and (criteria.focus in complete or criteria.focus not in labels):
        return [_overall(branches, complete, criteria)]
    if common := [scope for scope in branches if len(scope.ranking.labels) == len(labels)]:
        return [_overall(common, labels, criteria)]
    return [_overall([scope], scope.ranking.labels, criteria) for scope in branches]


def _overall(branches: Sequence[Scope], labels: Sequence[str], criteria: Criteria) -> Overall:
    organisms: dict[Setting, list[Scope]] = {}
    for scope in branches:
        organisms.setdefault(scope.setting, []).append(scope)
    weights, shares, families, is_approximate = [], [], [], False
    for number, own in enumerate(organisms.values()):
        terms = sum(scope.term_count for scope in own)
        weights += [1 / terms] * terms
        shares += [1 / len(own) / len(organisms)] * len(own)
        across, is_stored = _families_across(own)
        families.append(None if across is None else across * len(organisms) + number)
        is_approximate |= not is_stored
    known = [own for own in families if own is not None]
    joined = np.concatenate(known) if len(known) == len(families) else None
    first = branches[0]
    if len(branches) == 1 and len(labels) == len(first.ranking.labels):
        ranking, fmax, rescaled = first.ranking, first.fmax, first.rescaled
    else:
        ranking = rank_by_terms(
            _choice(first.setting, criteria.metric),
            {label: np.concatenate([scope.values(label)[scope.scored] for scope in branches]) for label in labels},
            joined,
            weights=np.array(weights),
            focus=criteria.focus,
            margin=criteria.margin,
        )
        runs = {label: [scope.outcome(label) for scope in branches] for label in labels}
        fmax, rescaled = (_by_genes(first.setting, name, runs, shares, criteria) for name in ("fmax", "fmax_rescaled"))
    return Overall(
        branches=list(branches),
        organisms=[_overall(own, labels, criteria) for own in organisms.values()] if len(organisms) > 1 else [],
        is_approximate=is_approximate and joined is not None,
        ranking=ranking,
        term_count=len(weights),
        family_count=None if joined is None else len(np.unique(joined)),
        fmax=fmax,
        rescaled=rescaled,
    )


def _families_across(branches: Sequence[Scope]) -> tuple[np.ndarray | None, bool]:
    """A number for each scored term of one setting's branches, and whether the runs had stored them."""
    own = [scope.families for scope in branches]
    across = own if len(own) == 1 else [s.setting.stored(s.branch, "overall_families") for s in branches]
    if any(each is None for each in own):
        return None, False
    is_stored = all(each is not None for each in across)
    numbers = across if is_stored else joined_by_size(own)  # type: ignore[arg-type]
    return np.concatenate([np.asarray(each)[s.scored] for each, s in zip(numbers, branches, strict=True)]), is_stored
