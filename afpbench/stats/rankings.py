"""Runs in order of one metric, with their pairs tested."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..evaluation.results.description import MetricChoice
from .paired_tests import (
    Estimate,
    RobustTest,
    holm,
    mean_estimates,
    resampled_estimate,
    resampled_tests,
    sign_flip_tests,
    swapped,
)
from .sign_flips import LEVEL
from .signed_ranks import PairedTest, wilcoxon


@dataclass(frozen=True)
class Contrast:
    """The tests of `first` against `second`. The first is the focus, or else ranks higher."""

    first: str
    second: str
    robust: RobustTest
    #: The robust p with Holm's correction, which ignores that pairs share their runs.
    p_holm: float
    signed_rank: PairedTest | None


@dataclass(frozen=True)
class Ranking:
    """Rows by one metric, best first. Its pairs are corrected together: all of them, or those with the focus."""

    metric: str
    higher_is_better: bool
    estimates: dict[str, Estimate]
    contrasts: dict[tuple[str, str], Contrast]
    focus: str | None

    @property
    def labels(self) -> list[str]:
        return list(self.estimates)

    @property
    def best(self) -> str:
        return next(iter(self.estimates))

    @property
    def reference(self) -> str:
        """The row that the others are set against."""
        return self.focus or self.best

    @property
    def rivals(self) -> list[str]:
        return [label for label in self.estimates if label != self.reference]

    def between(self, one: str, other: str) -> Contrast | None:
        return self.contrasts.get((one, other)) or self.contrasts.get((other, one))

    def test(self, one: str, other: str) -> RobustTest | None:
        """Of `one` minus `other`, if they were tested."""
        if (contrast := self.between(one, other)) is None:
            return None
        return contrast.robust if contrast.first == one else swapped(contrast.robust)

    def differs(self, label: str) -> bool:
        """Whether a row is shown to differ from the reference, and is not practically equal to it."""
        contrast = self.between(self.reference, label)
        return bool(contrast and contrast.robust.p_adjusted < LEVEL and not contrast.robust.practically_equal)


def rank_by_terms(
    metric: MetricChoice,
    values: Mapping[str, np.ndarray],
    families: np.ndarray | None,
    *,
    weights: np.ndarray | None = None,
    focus: str | None,
    margin: float,
) -> Ranking:
    estimates = _in_order(mean_estimates(values, families, weights=weights), metric)
    pairs, higher = _pairs(list(estimates), focus), metric.higher_is_better
    tests = sign_flip_tests(values, pairs, families, weights=weights, higher_is_better=higher, margin=margin)
    return _ranking(metric, estimates, focus, tests, values)


def rank_by_genes(
    metric: MetricChoice,
    figures: Mapping[str, float],
    samples: Mapping[str, np.ndarray | None],
    *,
    focus: str | None,
    margin: float,
    protocol: str = "paper",
) -> Ranking:
    estimates = {name: resampled_estimate(own, samples[name], protocol)[0] for name, own in figures.items()}
    estimates, higher = _in_order(estimates, metric), metric.higher_is_better
    pairs = _pairs(list(estimates), focus)
    tests = resampled_tests(figures, pairs, samples, higher_is_better=higher, margin=margin, protocol=protocol)
    return _ranking(metric, estimates, focus, tests)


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


def _in_order(estimates: Mapping[str, Estimate], metric: MetricChoice) -> dict[str, Estimate]:
    """With few families, an interval can reach past what the metric can be, so it is cut there."""
    bounds = -np.inf if metric.lowest is None else metric.lowest, np.inf if metric.highest is None else metric.highest
    ordered = sorted(estimates.items(), key=lambda item: item[1].value, reverse=metric.higher_is_better)
    return {label: Estimate(value, *np.clip(ends, *bounds).tolist()) for label, (value, *ends) in ordered}


def _pairs(labels: Sequence[str], focus: str | None) -> list[tuple[str, str]]:
    if focus is None or focus not in labels:
        return list(itertools.combinations(labels, 2))
    return [(focus, label) for label in labels if label != focus]


def _ranking(
    metric: MetricChoice,
    estimates: dict[str, Estimate],
    focus: str | None,
    tests: Sequence[RobustTest],
    per_term: Mapping[str, np.ndarray] | None = None,
) -> Ranking:
    contrasts, corrected = {}, holm([test.p_value for test in tests]).tolist()
    for (first, second), test, p_holm in zip(_pairs(list(estimates), focus), tests, corrected, strict=True):
        signed_rank = wilcoxon(per_term[first], per_term[second]) if per_term else None
        contrasts[first, second] = Contrast(first, second, test, p_holm, signed_rank)
    return Ranking(metric.name, metric.higher_is_better, estimates, contrasts, focus if focus in estimates else None)
