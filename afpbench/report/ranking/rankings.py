"""Rows ranked on the terms of a verdict: a size group, a branch, or all branches of one or several organisms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ...errors import counted
from ...evaluation.results.description import MetricChoice
from ...evaluation.results.result import BranchResult
from ...evaluation.tasks import group_key, in_group
from ...stats.paired_tests import GeneSamples, TermValues
from ...stats.rankings import Pair, Ranking, joined_by_size
from ..text.words import group_title, grouped, listed
from .merged_runs import Trait, stored_trait
from .paired_runs import RunSet, organisms_together

#: Figures, and tables of all pairs that are for reading, show no more runs than this.
MOST_RUNS = 20


class Ranked:
    """Rows ranked on one or more branches.

    Under the paper's protocol an organism's terms weigh alike, and under CAFA's its branches. So do the organisms.
    """

    group = "all"

    def __init__(self, branches: list[RankedBranch], labels: list[str]):
        self.branches, self.labels = branches, labels
        self.by_run_set = grouped((branch.run_set, branch) for branch in branches)
        self.run_sets = list(self.by_run_set)
        self.metric, self.is_cafa = self.run_sets[0].metric, self.run_sets[0].is_cafa

    @cached_property
    def ranking(self) -> Ranking:
        first = self.branches[0]
        if first is not self and len(self.branches) == 1 and self.labels == first.labels:
            return first.ranking
        if self.is_cafa:
            return self._by_genes(self.metric)
        values = {label: np.concatenate([b.values(label)[b.scored] for b in self.branches]) for label in self.labels}
        totals = [sum(len(branch.scored) for branch in own) for own in self.by_run_set.values()]
        weights = np.repeat(np.divide(1, totals), totals)
        return self._ranked(self.metric, TermValues(values, self._scored_families, weights))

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
    def term_count(self) -> int:
        return sum(b.count("terms") if self.is_cafa else len(b.scored) for b in self.branches)

    @cached_property
    def family_count(self) -> int | None:
        """None if no row has stored its families, or the tests do not count them."""
        return None if self.is_cafa or self._scored_families is None else len(np.unique(self._scored_families))

    @property
    def size(self) -> str:
        if not self.is_cafa:
            families = f" in {counted(self.family_count, 'family', 'families')}" if self.family_count else ""
            return counted(self.term_count, "term") + families
        if len(self.run_sets) > 1 or len(self.branches) == 1:
            return counted(sum(branch.count("targets") for branch in self.branches), "target")
        return "targets: " + ", ".join(f"{branch.count('targets'):,} in {branch.name}" for branch in self.branches)

    @property
    def leading_pair(self) -> list[str]:
        """The focus or the best row, and the best of the others if there is one."""
        return [self.ranking.reference, *self.ranking.rivals[:1]]

    def shown_labels(self, most: int = MOST_RUNS) -> list[str]:
        """The best rows, and always the focus."""
        kept = {self.ranking.reference, *self.ranking.rivals[: most - 1]}
        return [label for label in self.ranking.labels if label in kept]

    def pairs(self, ranking: Ranking, *, only_shown: bool) -> list[Pair]:
        labels = set(self.shown_labels() if only_shown else self.labels)
        return [pair for pair in ranking.tests if labels.issuperset(pair)]

    def has_figure(self, metric: str) -> bool:
        """Whether every row has it for each whole branch, computed alike."""
        is_missing = any(b.outcomes[label].summary.get(metric) is None for b in self.branches for label in self.labels)
        return not (is_missing or any(metric in run_set.unlike_metrics for run_set in self.run_sets))

    def _ranked(self, metric: str, rows: TermValues | GeneSamples) -> Ranking:
        first, unknown = self.run_sets[0], MetricChoice(name=metric, options={}, higher_is_better=True, per_term=True)
        return Ranking(first.shared.metric(metric) or unknown, rows, first.focus, first.margin)

    def _by_genes(self, metric: str) -> Ranking:
        """By the mean of each row's branches. The branches share their samples."""
        weights = [1 / len(self.by_run_set[branch.run_set]) / len(self.run_sets) for branch in self.branches]
        figures = {}
        for label in self.labels:
            own = [branch.outcomes[label] for branch in self.branches]
            is_resampled = all(metric in each.resamples for each in own)
            samples = np.dot(weights, [each.resamples[metric] for each in own]) if is_resampled else None
            figures[label] = float(np.dot(weights, [each.summary[metric] for each in own])), samples
        return self._ranked(metric, GeneSamples(figures, self.run_sets[0].shared.protocol))

    @cached_property
    def _scored_families(self) -> np.ndarray | None:
        """A number for each scored term. No family spans two organisms."""
        numbers = []
        for position, own in enumerate(self.by_run_set.values()):
            families = [branch.families for branch in own if branch.families is not None]
            if len(families) < len(own):
                return None
            if len(own) > 1:
                across = [each for branch in own if (each := branch.stored("overall_families")) is not None]
                families = across if len(across) == len(own) else joined_by_size(families)
            numbers += [each[b.scored] * len(self.run_sets) + position for each, b in zip(families, own, strict=True)]
        return np.concatenate(numbers)


class RankedBranch(Ranked):
    """One branch of a run set, or one of its size groups."""

    def __init__(self, run_set: RunSet, name: str, group: str = "all"):
        self.run_set, self.name, self.group, self.outcomes = run_set, name, group, run_set.on(name)
        super().__init__([self], list(self.outcomes))
        #: Any row's outcome, for the terms and counts that all have in common.
        self.shared: BranchResult = self.outcomes[self.labels[0]]
        #: Under CAFA's protocol a term's figure is its AUPRC, which decides nothing.
        self.term_metric = "auprc" if self.is_cafa else self.metric
        defined = ~np.isnan([self.values(label) for label in self.labels]).any(axis=0)
        #: The positions of the group's terms that every row has a value for.
        self.scored = np.flatnonzero(defined & in_group(self.shared.positives, group))
        self.families = self.stored("families")

    @cached_property
    def size_groups(self) -> list[RankedBranch]:
        names = [] if self.is_cafa else [group for group in self.run_set.shared.tasks.size_groups if group != "all"]
        groups = (RankedBranch(self.run_set, self.name, group) for group in names)
        return [group for group in groups if len(group.scored)]

    @property
    def heading(self) -> str:
        group = "" if self.is_cafa else f", {group_title(self.group)}"
        return f"{self.run_set.title}, {self.name}{group} ({self.size})"

    def stored(self, trait: Trait) -> np.ndarray | None:
        return stored_trait(self.outcomes.values(), trait)

    def values(self, label: str) -> np.ndarray:
        return self.outcomes[label].per_term.get(self.term_metric, np.empty(0))

    def curve(self, label: str) -> list[list[float]]:
        """Recall and precision."""
        return self.outcomes[label].curves.get("fmax_weighted" if self.metric == "fmax_weighted" else "fmax", [[], []])

    @property
    def curves_title(self) -> str:
        if not self.is_cafa:
            return "precision and recall per gene, before rescaling"
        return "precision and recall per protein" + ", weighted by information" * (self.metric == "fmax_weighted")

    def count(self, key: str) -> int:
        return int(self.shared.summary.get(key, 0))

    def other_figures(self, label: str) -> dict[str, float | None]:
        """A row's other metrics. One that the rows computed with different options or code is left out."""
        outcome, left_out = self.outcomes[label], {self.metric, *self.run_set.unlike_metrics}
        keys = {each.name: group_key(each.name, self.group) for each in self.run_set.runs[label].description.metrics}
        figures = {n: outcome.summary[key] for n, key in keys.items() if key in outcome.summary and n not in left_out}
        return figures | {"seconds": outcome.seconds} if self.group == "all" and outcome.seconds else figures


class Overall(Ranked):
    """Several branches together."""

    @cached_property
    def organisms(self) -> list[Overall]:
        """The same for each organism alone."""
        alone = [Overall(own, self.labels) for own in self.by_run_set.values()]
        return alone if len(alone) > 1 else [self]

    @property
    def is_approximate(self) -> bool:
        """Whether the runs were stored without families across branches."""
        joined = (branch for own in self.by_run_set.values() if len(own) > 1 for branch in own)
        return bool(self.family_count) and any(branch.stored("overall_families") is None for branch in joined)

    def named(self, organisms: Iterable[str]) -> str:
        first, names = self.run_sets[0], [branch.name for branch in self.branches]
        is_whole = len(self.run_sets) > 1 or len(names) == len(first.branches) > 1
        return listed(organisms) + first.variant + ("" if is_whole else f" {listed(names)}")

    @property
    def title(self) -> str:
        return self.named(each.name for each in self.run_sets)

    @property
    def heading(self) -> str:
        return f"{self.title}, overall ({self.size})"

    def place(self, branch: RankedBranch, organism: str = "") -> str:
        return f"{organism or branch.run_set.name} {branch.name}" if len(self.run_sets) > 1 else branch.name

    def places(self, pair: Pair, conclusion: str) -> list[RankedBranch]:
        """The branches in which that is the conclusion on the first run."""
        return [branch for branch in self.branches if branch.ranking[pair].conclusion == conclusion]

    def disagrees(self, pair: Pair) -> bool:
        """Whether a branch shows the opposite of another branch, or of the whole."""
        return all(self.ranking[pair].conclusion == each or self.places(pair, each) for each in ("better", "worse"))


class RankedRuns:
    """All the rankings of a comparison. `failures` are the runs that failed, each with its cause."""

    def __init__(self, run_sets: Sequence[RunSet], failures: Sequence[str] = ()):
        self.run_sets, self.failures, self.focus, self.margin = (
            run_sets,
            failures,
            run_sets[0].focus,
            run_sets[0].margin,
        )
        found = (RankedBranch(run_set, name) for run_set in run_sets for name in run_set.branches)
        self.branches = [b for b in found if (b.has_figure(b.metric) if b.is_cafa else len(b.scored))]
        self.with_size_groups = [each for branch in self.branches for each in (branch, *branch.size_groups)]
        #: Of the run sets that have anything to rank.
        self.by_run_set = grouped((branch.run_set, branch) for branch in self.branches)
        self.overalls: list[Overall] = []
        for together in organisms_together(run_sets):
            self.overalls += _overalls([branch for branch in self.branches if branch.run_set in together], self.focus)

    def overall_of(self, run_set: RunSet) -> Ranked:
        """Its first branch stands in if it lacks a row in every branch, and so has no part in an overall verdict."""
        return next((each for each in self.overalls if run_set in each.run_sets), self.by_run_set[run_set][0])


def _overalls(branches: list[RankedBranch], focus: str | None) -> list[Overall]:
    """Of the rows that have every branch; failing that, of the branches that have every row, or of each alone."""
    labels = list(dict.fromkeys(label for branch in branches for label in branch.labels))
    complete = [label for label in labels if all(label in branch.labels for branch in branches)]
    if len(complete) > 1 and (focus in complete or focus not in labels):
        return [Overall(branches, complete)]
    if common := [branch for branch in branches if len(branch.labels) == len(labels)]:
        return [Overall(common, labels)]
    return [Overall([branch], branch.labels) for branch in branches]
