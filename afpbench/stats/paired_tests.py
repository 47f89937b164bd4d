"""The tests that decide verdicts: by families of terms for a per-term metric, by samples of the genes for Fmax."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError, require_choice
from ..evaluation.results.identity import branch_differences
from ..evaluation.results.result import BranchResult
from .sign_flips import LEVEL, SignFlips, draws_for

#: Merely breaking ties among scores moves AUPRC by about this share, so a smaller difference is of no use.
MARGIN = 0.02
#: With fewer, even signs that all agree come about by chance more often than the level.
FEWEST_FAMILIES = 6
# A figure's variance over that of its bootstrap samples. An edge enters the scores of both its genes, so they err
# together. Under CAFA's protocol, the proteins that do so are close homologs, which are drawn together.
_DEPENDENCE = {"paper": 2, "cafa": 1}
Verdict = Literal["better", "worse", "no difference shown", "too few families to tell", "not testable"]
Key = TypeVar("Key", bound=Hashable)


class Estimate(NamedTuple):
    """A figure and its 95% interval. The ends are NaN where nothing was tested, and infinite where any value fits."""

    value: float
    ci_low: float = math.nan
    ci_high: float = math.nan

    @property
    def has_interval(self) -> bool:
        return math.isfinite(self.ci_low) and math.isfinite(self.ci_high)


@dataclass(frozen=True, kw_only=True)
class RobustTest:
    """What `paired_test` returns: the difference of two runs, first minus second, and how sure it is.

    Attributes:
        mean_difference: The first run's figure minus the second's.
        ci_low: The lower end of the 95% interval. It is infinite with under six families, and NaN without a test.
        ci_high: The upper end.
        p_value: The two-sided p of this pair alone.
        p_adjusted: The same, corrected for the other pairs of a comparison. For a lone pair it is `p_value`.
        reference: The second run's figure, which percentages refer to.
        families: How many families the terms form. None for a test by genes.
        effective_families: How many families of equal size they are worth.
        higher_is_better: The metric's direction.
        margin: The share within which two figures are practically equal.

    Examples:
        >>> import afpbench
        >>> test = afpbench.RobustTest(mean_difference=0.003, ci_low=0.001, ci_high=0.005, p_value=0.01, reference=0.5)
        >>> test.verdict, test.practically_equal, round(test.percent[0], 1)
        ('better', True, 0.6)
    """

    mean_difference: float
    ci_low: float = math.nan
    ci_high: float = math.nan
    p_value: float = math.nan
    p_adjusted: float = math.nan
    reference: float = math.nan
    families: int | None = None
    effective_families: float | None = None
    higher_is_better: bool = True
    margin: float = MARGIN

    def __post_init__(self) -> None:
        if math.isnan(self.p_adjusted):
            object.__setattr__(self, "p_adjusted", self.p_value)

    @property
    def verdict(self) -> Verdict:
        """The verdict on the first run, from `p_adjusted`."""
        return self.verdict_at(self.p_adjusted)

    def verdict_at(self, p_value: float) -> Verdict:
        """The verdict on the first run, with a p that you have corrected yourself."""
        if math.isnan(p_value):
            return "not testable"
        if p_value < LEVEL:
            return "better" if (self.mean_difference > 0) == self.higher_is_better else "worse"
        identical = self.ci_low == self.ci_high == 0
        few = self.families is not None and self.families < FEWEST_FAMILIES
        return "too few families to tell" if few and not identical else "no difference shown"

    @property
    def percent(self) -> tuple[float, float, float]:
        """The difference and the two ends of its interval, in percent of the second figure, if both are positive."""
        first, second = self.reference + self.mean_difference, self.reference
        changes = self.mean_difference, self.ci_low, self.ci_high
        if not min(first, second) > 0:
            return math.nan, math.nan, math.nan
        # The interval belongs to the higher figure, as a ratio to the lower. So no end falls below -100%.
        if first >= second:
            ratios = [max(0, 1 + change / second) if math.isfinite(change) else change for change in changes]
        else:
            ratios = [math.inf if change >= first else first / (first - change) for change in changes]
        value, low, high = (100 * (ratio - 1) for ratio in ratios)
        return value, low, high

    @property
    def practically_equal(self) -> bool:
        """Whether the whole interval lies within `margin` of either run's figure."""
        limit = self.margin * min(abs(self.reference), abs(self.reference + self.mean_difference))
        return abs(self.ci_low) <= limit and abs(self.ci_high) <= limit

    @property
    def conclusion(self) -> str:
        """What reports say: "practically equal" where that holds, and else the verdict."""
        return "practically equal" if self.practically_equal else self.verdict


def swapped(test: RobustTest) -> RobustTest:
    """The same test, of second minus first."""
    difference, first = test.mean_difference, test.reference + test.mean_difference
    return replace(test, mean_difference=-difference, ci_low=-test.ci_high, ci_high=-test.ci_low, reference=first)


def paired_test(first: BranchResult, second: BranchResult, *, metric: str | None = None) -> RobustTest:
    """Test one run against another on one branch.

    A per-term metric is tested by flipping the signs of families of terms, and Fmax by resampling the genes. The runs
    may have seen different networks, but their genes, labels, folds and scoring must be the same.

    Args:
        first: A branch of one run, such as `result.branches["BP"]`.
        second: The same branch of the other run.
        metric: A per-term metric that both have, or one that was resampled, such as "fmax_rescaled". By default
            "auprc", or "fmax_weighted" under CAFA's protocol.

    Returns:
        The difference, first minus second, with its interval, p and verdict.

    Raises:
        InputError: If the runs cannot be paired, or one lacks the metric.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(120) // 10
        >>> data = afpbench.Dataset.from_arrays({"net": module[:, None] == module}, module[:, None] == np.arange(12))
        >>> gba, prior = (afpbench.evaluate(data, method).branches["BP"] for method in ("gba", "prior"))
        >>> afpbench.paired_test(gba, prior).verdict
        'better'
    """
    if not (isinstance(first, BranchResult) and isinstance(second, BranchResult)):
        raise InputError("paired_test takes two BranchResults, such as result.branches['BP'].")
    run = first.description
    metric = metric or (run.main_metric if run else "auprc")
    if reasons := branch_differences(first, second, metric):
        raise InputError(f"cannot pair these results: {'; '.join(reasons)}.")
    testable = [[*branch.per_term, *branch.resamples] for branch in (first, second)]
    require_choice("metric to test", metric, [name for name in testable[0] if name in testable[1]])
    choice, both = run and run.metric(metric), dict(enumerate((first, second)))
    higher = choice.higher_is_better if choice else True
    if metric not in first.per_term:
        figures = {side: (each.summary[metric] or 0.0, each.resamples[metric]) for side, each in both.items()}
        return GeneSamples(figures, run.protocol if run else "paper").tests([(0, 1)], higher_is_better=higher)[0]
    families = second.families if first.families is None else first.families
    if families is None:
        raise InputError("these results were stored without their terms' families. Run one of them again.")
    values = {side: each.per_term[metric] for side, each in both.items()}
    return TermValues(values, families).tests([(0, 1)], higher_is_better=higher)[0]


class TermValues(Generic[Key]):
    """Each run's value for each term, whose means are tested by flipping the signs of families.

    `families` has a number for each term, and `weights` each term's weight in the means. A term is left out if any run
    lacks its value. Without families, only the means are given.
    """

    def __init__(
        self, values: Mapping[Key, np.ndarray], families: np.ndarray | None, weights: np.ndarray | None = None
    ):
        kept = ~np.isnan(list(values.values())).any(axis=0)
        weights = np.ones(kept.sum()) if weights is None else weights[kept]
        self.values, self._weights = {key: own[kept] for key, own in values.items()}, weights / weights.sum()
        self.means = {k: float(np.sum(own * self._weights)) if len(own) else math.nan for k, own in self.values.items()}
        self._families = families[kept] if families is not None and kept.any() else None

    def estimates(self) -> dict[Key, Estimate]:
        if self._families is None:
            return {key: Estimate(mean) for key, mean in self.means.items()}
        table = np.array([*self.values.values(), np.zeros(len(self._weights))])
        against_zero = np.array([[row, -1] for row in range(len(self.values))])
        # Each draw is a subset of the families, and the ends are found from far fewer of them than a small p is.
        ends = SignFlips(table, self._weights, self._families, against_zero, 2048).intervals().tolist()
        return {key: Estimate(mean, *own) for (key, mean), own in zip(self.means.items(), ends, strict=True)}

    def tests(self, pairs: Sequence[tuple[Key, Key]], **reading: Any) -> list[RobustTest]:
        """A test of each pair, corrected over just these pairs. `reading` is their `higher_is_better` and `margin`."""
        tests = [_untested(self.means[first], self.means[second], **reading) for first, second in pairs]
        if self._families is None or not pairs:
            return tests
        table, rows = np.array(list(self.values.values())), {key: row for row, key in enumerate(self.values)}
        compared = np.array([[rows[key] for key in pair] for pair in pairs])
        flips = SignFlips(table, self._weights, self._families, compared, draws_for(len(pairs)))
        counts: dict = {"families": len(flips.sizes), "effective_families": 1 / float(flips.sizes @ flips.sizes)}
        for i, (low, high, own, adjusted) in enumerate(
            np.column_stack([flips.intervals(), *flips.p_values()]).tolist()
        ):
            if math.isinf(low) and not np.diff(table[compared[i]], axis=0).round(12).any():
                low = high = 0.0
            tests[i] = replace(tests[i], ci_low=low, ci_high=high, p_value=own, p_adjusted=adjusted, **counts)
        return tests


@dataclass(frozen=True)
class GeneSamples(Generic[Key]):
    """Each run's figure for a whole branch, with its values on the bootstrap samples of the genes if it has them."""

    figures: Mapping[Key, tuple[float, np.ndarray | None]]
    protocol: str = "paper"

    def estimates(self) -> dict[Key, Estimate]:
        return {key: resampled_estimate(*own, self.protocol)[0] for key, own in self.figures.items()}

    def tests(self, pairs: Sequence[tuple[Key, Key]], **reading: Any) -> list[RobustTest]:
        """As `TermValues.tests`, with Holm's correction."""
        tests = []
        for pair in pairs:
            (first, own), (second, other) = (self.figures[key] for key in pair)
            paired = own - other if own is not None and other is not None and len(own) == len(other) else None
            test = _untested(first, second, **reading)
            (_, low, high), p_value = resampled_estimate(test.mean_difference, paired, self.protocol)
            tests.append(replace(test, ci_low=low, ci_high=high, p_value=p_value))
        return [replace(test, p_adjusted=p) for test, p in zip(tests, holm([t.p_value for t in tests]), strict=True)]


def _untested(first: float, second: float, **reading: Any) -> RobustTest:
    return RobustTest(mean_difference=round(first - second, 12), reference=second, **reading)


def resampled_estimate(value: float, samples: np.ndarray | None, protocol: str = "paper") -> tuple[Estimate, float]:
    """Student's interval with the standard error of the samples, and the p against zero."""
    from scipy.special import stdtr, stdtrit

    samples = np.array([]) if samples is None else samples[~np.isnan(samples)]
    if len(samples) < 2:
        return Estimate(value), math.nan
    if not (value or samples.any()):
        return Estimate(value, value, value), 1.0
    # Samples are stored to seven decimals, so no smaller difference is real.
    error, freedom = max(math.sqrt(_DEPENDENCE[protocol] * samples.var(ddof=1)), 1e-7), len(samples) - 1
    half = float(stdtrit(freedom, 1 - LEVEL / 2)) * error
    return Estimate(value, value - half, value + half), float(2 * stdtr(freedom, -abs(value) / error))


def holm(p_values: Sequence[float]) -> list[float]:
    """A NaN stays one, and does not count as a test."""
    given = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(given, kind="stable"), np.empty(len(given))
    adjusted[order] = np.maximum.accumulate(given[order] * (np.sum(~np.isnan(given)) - np.arange(len(given))))
    return np.minimum(adjusted, 1).tolist()
