"""Rows ranked on the terms of a verdict: a size group, a branch, or all branches of one or several organisms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...evaluation.results.description import MetricChoice
from ...evaluation.results.result import BranchResult
from ...evaluation.tasks import group_key, in_group
from ...stats.rankings import Contrast, Ranking, joined_by_size, rank_by_genes, rank_by_terms
from ..text.words import counted, group_title, listed
from .paired_runs import RunSet, organisms_together

#: Figures, and tables of all pairs that are for reading, show no more runs than this.
MOST_RUNS = 20


@dataclass(frozen=True)
class Criteria:
    """Whose pairs are tested, and within which share two runs are practically equal."""

    focus: str | None
    margin: float


class Ranked:
    """Rows ranked on one or more branches.

    Under the paper's protocol an organism's terms weigh alike, and under CAFA's its branches. So do the organisms.
    """

    criteria: Criteria
    labels: list[str]
    branches: list[RankedBranch]
    group: str = "all"

    @property
    def metric(self) -> str:
        return self.branches[0].run_set.metric

    @property
    def is_cafa(self) -> bool:
        return self.branches[0].run_set.is_cafa

    @cached_property
    def ranking(self) -> Ranking:
        first, criteria = self.branches[0], self.criteria
        if first is not self and len(self.branches) == 1 and self.labels == first.labels:
            return first.ranking
        if self.is_cafa:
            return self._by_genes(self.metric)
        values = {label: np.concatenate([b.values(label)[b.scored] for b in self.branches]) for label in self.labels}
        totals = {each: sum(len(b.scored) for b in self.branches if b.run_set is each) for each in self.run_sets}
        weights = np.concatenate([np.full(len(b.scored), 1 / totals[b.run_set]) for b in self.branches])
        choice = self._choice(self.metric)
        return rank_by_terms(
            choice, values, self._scored_families, weights=weights, focus=criteria.focus, margin=criteria.margin
        )

    @cached_property
    def others(self) -> dict[str, Ranking]:
        """By the other figures of whole branches that all rows have. Older runs lack the rescaled Fmax."""
        names = ("fmax_weighted", "fmax", "smin") if self.is_cafa else ("fmax", "fmax_rescaled")
        others = (name for name in names if self.group == "all" and name != self.metric)
        return {name: self._by_genes(name) for name in others if self.has_figure(name)}

    @property
    def rankings(self) -> list[Ranking]:
        """Those that reports show. Fmax as scored gives way to the rescaled one."""
        hidden = "fmax" if "fmax_rescaled" in self.others else None
        return [self.ranking, *(other for name, other in self.others.items() if name != hidden)]

    @property
    def run_sets(self) -> list[RunSet]:
        return list(dict.fromkeys(branch.run_set for branch in self.branches))

    @property
    def term_count(self) -> int:
        return sum(b.count("terms") if self.is_cafa else len(b.scored) for b in self.branches)

    @cached_property
    def family_count(self) -> int | None:
        """None if no row has stored its families, or the tests do not count them."""
        return None if self.is_cafa or self._scored_families is None else len(np.unique(self._scored_families))

    @property
    def size(self) -> str:
        if self.is_cafa:
            counts = [branch.count("targets") for branch in self.branches]
            if len(self.run_sets) > 1 or len(counts) == 1:
                return counted(sum(counts), "target")
            return "targets: " + ", ".join(f"{n:,} in {b.name}" for n, b in zip(counts, self.branches, strict=True))
        families = f" in {counted(self.family_count, 'family', 'families')}" if self.family_count else ""
        return counted(self.term_count, "term") + families

    @property
    def heading(self) -> str:
        first = self.branches[0]
        branch = f"{first.run_set.title}, {first.name}" + f", {group_title(self.group)}" * (not self.is_cafa)
        return f"{f'{self.title}, overall' if isinstance(self, Overall) else branch} ({self.size})"

    @property
    def leading_pair(self) -> list[str]:
        """The focus or the best row, and the best of the others if there is one."""
        return [self.ranking.reference, *self.ranking.rivals[:1]]

    def shown_labels(self, most: int = MOST_RUNS) -> list[str]:
        """The best rows, and always the focus."""
        kept = {self.ranking.reference, *self.ranking.rivals[: most - 1]}
        return [label for label in self.ranking.labels if label in kept]

    def contrasts(self, most_runs: int | None) -> list[Contrast]:
        shown = set(self.shown_labels(most_runs) if most_runs else self.labels)
        return [contrast for pair, contrast in self.ranking.contrasts.items() if shown.issuperset(pair)]

    def has_figure(self, metric: str) -> bool:
        """Whether every row has it for each whole branch, computed alike."""
        is_missing = any(b.outcome(label).summary.get(metric) is None for b in self.branches for label in self.labels)
        return not (is_missing or any(metric in run_set.unlike_metrics for run_set in self.run_sets))

    def _choice(self, metric: str) -> MetricChoice:
        stored = self.run_sets[0].shared.metric(metric)
        return stored or MetricChoice(name=metric, options={}, higher_is_better=True, per_term=True)

    def _by_genes(self, metric: str) -> Ranking:
        """By the mean of each row's branches. The branches share their samples."""
        runs = {label: [branch.outcome(label) for branch in self.branches] for label in self.labels}
        counts = Counter(branch.run_set for branch in self.branches)
        weights = [1 / counts[branch.run_set] / len(counts) for branch in self.branches]
        figures = {label: float(np.dot(weights, [b.summary[metric] for b in own])) for label, own in runs.items()}
        samples: dict[str, np.ndarray | None] = dict.fromkeys(runs)
        for label, own in runs.items():
            if all(metric in outcome.resamples for outcome in own):
                samples[label] = np.dot(weights, [outcome.resamples[metric] for outcome in own])
        choice, focus, protocol = self._choice(metric), self.criteria.focus, self.run_sets[0].shared.protocol
        return rank_by_genes(choice, figures, samples, focus=focus, margin=self.criteria.margin, protocol=protocol)

    @cached_property
    def _scored_families(self) -> np.ndarray | None:
        """A number for each scored term. No family spans two organisms."""
        numbers = []
        for position, run_set in enumerate(self.run_sets):
            own = [branch for branch in self.branches if branch.run_set is run_set]
            families = [branch.families for branch in own if branch.families is not None]
            if len(families) < len(own):
                return None
            if len(own) > 1:
                across = [each for b in own if (each := run_set.stored(b.name, "overall_families")) is not None]
                families = across if len(across) == len(own) else joined_by_size(families)
            numbers += [each[b.scored] * len(self.run_sets) + position for each, b in zip(families, own, strict=True)]
        return np.concatenate(numbers)


@dataclass(eq=False, repr=False)
class RankedBranch(Ranked):
    """One branch of a run set, or one of its size groups."""

    criteria: Criteria
    run_set: RunSet
    name: str
    group: str = "all"

    def __post_init__(self) -> None:
        runs = self.run_set.on(self.name)
        self.labels, self.branches = list(runs), [self]
        defined = ~np.isnan([self.values(label) for label in runs]).any(axis=0)
        #: The positions of the group's terms that every row has a value for.
        self.scored = np.flatnonzero(defined & in_group(runs[self.labels[0]].positives, self.group))
        #: A number for each term of the branch.
        self.families = self.run_set.stored(self.name, "families")

    @cached_property
    def size_groups(self) -> list[RankedBranch]:
        groups = (replace(self, group=group) for group in self.run_set.shared.tasks.size_groups if group != "all")
        return [] if self.is_cafa else [group for group in groups if len(group.scored)]

    def outcome(self, label: str) -> BranchResult:
        return self.run_set.runs[label].branches[self.name]

    def values(self, label: str) -> np.ndarray:
        """Each term's figure. Under CAFA's protocol that is its AUPRC, which decides nothing."""
        return self.outcome(label).per_term.get(self.term_metric, np.empty(0))

    @property
    def term_metric(self) -> str:
        return "auprc" if self.is_cafa else self.metric

    @property
    def curve_metric(self) -> str:
        """The figure whose precision and recall are drawn."""
        return "fmax_weighted" if self.metric == "fmax_weighted" else "fmax"

    @property
    def curves_title(self) -> str:
        if not self.is_cafa:
            return "precision and recall per gene, before rescaling"
        return "precision and recall per protein" + ", weighted by information" * (self.metric == "fmax_weighted")

    def count(self, key: str) -> int:
        return int(self.outcome(self.labels[0]).summary.get(key, 0))

    def chosen_pair(self, wanted: Sequence[str]) -> list[str]:
        """The two runs to set against each other: the wanted ones if the branch has them."""
        return list(wanted) if wanted and set(wanted) <= set(self.labels) else self.leading_pair

    def other_figures(self, label: str) -> dict[str, float | None]:
        """A row's other metrics. One that the rows computed with different options or code is left out."""
        outcome, left_out = self.outcome(label), {self.metric, *self.run_set.unlike_metrics}
        keys = {each.name: group_key(each.name, self.group) for each in self.run_set.runs[label].description.metrics}
        figures = {n: outcome.summary[key] for n, key in keys.items() if key in outcome.summary and n not in left_out}
        return figures | {"seconds": outcome.seconds} if self.group == "all" and outcome.seconds else figures


@dataclass(eq=False, repr=False)
class Overall(Ranked):
    """Several branches together."""

    criteria: Criteria
    branches: list[RankedBranch]
    labels: list[str]

    @cached_property
    def organisms(self) -> list[Overall]:
        """The same for each organism alone, if there are several."""
        alone = [replace(self, branches=[b for b in self.branches if b.run_set is each]) for each in self.run_sets]
        return alone if len(alone) > 1 else []

    @property
    def is_approximate(self) -> bool:
        """Whether the runs were stored without families across branches."""
        joined = (b for each in self.organisms or [self] if len(each.branches) > 1 for b in each.branches)
        return bool(self.family_count) and any(b.run_set.stored(b.name, "overall_families") is None for b in joined)

    @property
    def title(self) -> str:
        first, *others = self.run_sets
        if others:
            return listed(run_set.name for run_set in self.run_sets) + first.title.removeprefix(first.name)
        names = [branch.name for branch in self.branches]
        return first.title if len(names) == len(first.branches) > 1 else f"{first.title} {listed(names)}"

    def place(self, branch: RankedBranch) -> str:
        return f"{branch.run_set.name} {branch.name}" if self.organisms else branch.name

    def places(self, first: str, second: str, conclusion: str) -> list[RankedBranch]:
        """The branches in which that is the conclusion on the first run."""
        return [b for b in self.branches if (test := b.ranking.test(first, second)) and test.conclusion == conclusion]

    def disagrees(self, first: str, second: str) -> bool:
        """Whether a branch shows the opposite of another branch, or of the whole."""
        tests = (each.ranking.test(first, second) for each in (self, *self.branches))
        return {"better", "worse"} <= {test.conclusion for test in tests if test}


@dataclass(frozen=True, eq=False, repr=False)
class RankedRuns:
    criteria: Criteria
    run_sets: Sequence[RunSet]
    branches: list[RankedBranch]
    overalls: list[Overall]
    #: The runs that failed, each with its cause.
    failures: Sequence[str] = ()

    @property
    def with_size_groups(self) -> list[RankedBranch]:
        return [each for branch in self.branches for each in (branch, *branch.size_groups)]

    @property
    def by_run_set(self) -> dict[RunSet, list[RankedBranch]]:
        """Of the run sets that have anything to rank."""
        return {each: own for each in self.run_sets if (own := [b for b in self.branches if b.run_set is each])}

    def overall_of(self, run_set: RunSet) -> Overall:
        return next(overall for overall in self.overalls if run_set in overall.run_sets)


def rank_runs(run_sets: Sequence[RunSet], criteria: Criteria, failures: Sequence[str] = ()) -> RankedRuns:
    found = (RankedBranch(criteria, run_set, name) for run_set in run_sets for name in run_set.branches)
    branches, overalls = [b for b in found if (b.has_figure(b.metric) if b.is_cafa else len(b.scored))], []
    for together in organisms_together(run_sets, criteria.focus):
        overalls += _overalls([branch for branch in branches if branch.run_set in together], criteria)
    return RankedRuns(criteria, run_sets, branches, overalls, failures)


def _overalls(branches: list[RankedBranch], criteria: Criteria) -> list[Overall]:
    """Of the rows that have every branch; failing that, of the branches that have every row, or of each alone."""
    labels = list(dict.fromkeys(label for branch in branches for label in branch.labels))
    complete = [label for label in labels if all(label in branch.labels for branch in branches)]
    if len(complete) > 1 and (criteria.focus in complete or criteria.focus not in labels):
        return [Overall(criteria, branches, complete)]
    if common := [branch for branch in branches if len(branch.labels) == len(labels)]:
        return [Overall(criteria, common, labels)]
    return [Overall(criteria, [branch], branch.labels) for branch in branches]
