"""Runs in order of one metric, with their pairs tested."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..evaluation.results.description import MetricChoice
from .paired_tests import Estimate, GeneSamples, RobustTest, TermValues, holm, swapped
from .signed_ranks import PairedTest, wilcoxon

Pair = tuple[str, str]


class Ranking:
    """Rows by one metric, best first. Its pairs are corrected together: all of them, or those with the focus."""

    def __init__(self, metric: MetricChoice, rows: TermValues | GeneSamples, focus: str | None, margin: float):
        self.metric, self.higher_is_better, self._rows = metric.name, metric.higher_is_better, rows
        ordered = sorted(rows.estimates().items(), key=lambda item: item[1].value, reverse=self.higher_is_better)
        self.estimates = {label: _within_range(estimate, metric) for label, estimate in ordered}
        self.labels = list(self.estimates)
        self.best, self.focus = self.labels[0], focus if focus in self.labels else None
        #: The row that the others are set against.
        self.reference = self.focus or self.best
        self.rivals = [label for label in self.labels if label != self.reference]
        pairs = [(self.focus, r) for r in self.rivals] if self.focus else list(itertools.combinations(self.labels, 2))
        tests = rows.tests(pairs, higher_is_better=self.higher_is_better, margin=margin)
        #: The first of a pair is the focus, or else ranks higher.
        self.tests: dict[Pair, RobustTest] = dict(zip(pairs, tests, strict=True))

    def __getitem__(self, pair: Pair) -> RobustTest:
        """The test of the first minus the second. The reference is tested against every row."""
        return self.tests.get(pair) or swapped(self.tests[pair[::-1]])

    def test(self, one: str, other: str) -> RobustTest | None:
        """The same for a pair that may not have been tested."""
        return self[one, other] if (one, other) in self.tests or (other, one) in self.tests else None

    def standing(self, label: str) -> RobustTest | None:
        """The test of a row minus the reference."""
        return self.test(label, self.reference)

    def differs(self, label: str) -> bool:
        """Whether a row is shown to differ from the reference, and is not practically equal to it."""
        return label in self.rivals and self[self.reference, label].conclusion in ("better", "worse")

    @cached_property
    def p_holm(self) -> dict[Pair, float]:
        """Each pair's own p with Holm's correction, which ignores that pairs share their runs."""
        return dict(zip(self.tests, holm([test.p_value for test in self.tests.values()]), strict=True))

    @cached_property
    def signed_ranks(self) -> dict[Pair, PairedTest]:
        """Wilcoxon's test of each pair, if the metric has a value for each term."""
        values = self._rows.values if isinstance(self._rows, TermValues) else {}
        return {(one, other): wilcoxon(values[one], values[other]) for one, other in self.tests if values}

    def wilcoxon_p(self, one: str, other: str) -> float:
        return self.signed_ranks[one, other].p_value if (one, other) in self.signed_ranks else np.nan


def _within_range(estimate: Estimate, metric: MetricChoice) -> Estimate:
    """With few families, an interval can reach past what the metric can be, so it is cut there."""
    bounds = -np.inf if metric.lowest is None else metric.lowest, np.inf if metric.highest is None else metric.highest
    return Estimate(estimate.value, *np.clip(estimate[1:], *bounds).tolist())


def joined_by_size(families: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each branch's families numbered from the largest down, which joins those of equal rank across the branches.

    It stands in for families across branches where runs were stored without them. The largest families of the
    branches tend to be the same genes, such as the ribosome's, and they weigh most.
    """
    numbered = []
    for own in families:
        _, family, sizes = np.unique(own, return_inverse=True, return_counts=True)
        numbered.append(np.argsort(np.argsort(-sizes, kind="stable"))[family])
    return numbered
