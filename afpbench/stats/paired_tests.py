"""The tests that decide verdicts: by families of terms for a per-term metric, by samples of the genes for Fmax."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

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
    choice = run and run.metric(metric)
    higher = choice.higher_is_better if choice else True
    if metric not in first.per_term:
        figures = {side: each.summary[metric] or 0.0 for side, each in enumerate((first, second))}
        samples = {0: first.resamples[metric], 1: second.resamples[metric]}
        protocol = run.protocol if run else "paper"
        return resampled_tests(figures, [(0, 1)], samples, higher_is_better=higher, protocol=protocol)[0]
    families = second.families if first.families is None else first.families
    if families is None:
        raise InputError("these results were stored without their terms' families. Run one of them again.")
    values = {0: first.per_term[metric], 1: second.per_term[metric]}
    return sign_flip_tests(values, [(0, 1)], families, higher_is_better=higher)[0]


def sign_flip_tests(
    values: Mapping[Key, np.ndarray],
    pairs: Sequence[tuple[Key, Key]],
    families: np.ndarray | None,
    *,
    weights: np.ndarray | None = None,
    higher_is_better: bool = True,
    margin: float = MARGIN,
) -> list[RobustTest]:
    """A test of each pair of runs, with `p_adjusted` corrected over just these pairs.

    `values` has each run's value for each term, `families` a number for each term, and `weights` each term's weight
    in the means. A term is left out if any run lacks its value. Without families, only the means are given.
    """
    if not pairs:
        return []
    means, flips = _means_and_flips(values, pairs, families, weights, draws_for(len(pairs)))
    untested = np.full((len(pairs), 2), np.nan)
    ends, p_values = (flips.intervals(), np.column_stack(flips.p_values())) if flips else (untested, untested)
    tests = []
    for (first, second), (low, high), (own, adjusted) in zip(pairs, ends.tolist(), p_values.tolist(), strict=True):
        if math.isinf(low) and not np.nan_to_num(values[first] - values[second]).round(12).any():
            low = high = 0.0
        test = RobustTest(
            mean_difference=round(means[first] - means[second], 12),
            ci_low=low,
            ci_high=high,
            p_value=own,
            p_adjusted=adjusted,
            reference=means[second],
            families=len(flips.sizes) if flips else None,
            effective_families=1 / float(flips.sizes @ flips.sizes) if flips else None,
            higher_is_better=higher_is_better,
            margin=margin,
        )
        tests.append(test)
    return tests


def mean_estimates(
    values: Mapping[Key, np.ndarray], families: np.ndarray | None, *, weights: np.ndarray | None = None
) -> dict[Key, Estimate]:
    """The mean of each array over the terms, with the sign-flip interval."""
    with_zero: dict[Hashable, np.ndarray] = {None: np.zeros_like(next(iter(values.values())))}
    with_zero.update(values.items())
    # Each draw is a subset of the families, and the ends are found from far fewer of them than a small p is.
    means, flips = _means_and_flips(with_zero, [(key, None) for key in values], families, weights, 2048)
    ends = flips.intervals() if flips else np.full((len(values), 2), np.nan)
    return {key: Estimate(means[key], *own) for key, own in zip(values, ends.tolist(), strict=True)}


def _means_and_flips(
    values: Mapping[Key, np.ndarray],
    pairs: Sequence[tuple[Key, Key]],
    families: np.ndarray | None,
    weights: np.ndarray | None,
    draws: int,
) -> tuple[dict[Key, float], SignFlips | None]:
    """Both over the terms that all runs have a value for."""
    table, rows = np.array(list(values.values()), dtype=float), {key: row for row, key in enumerate(values)}
    if not (kept := ~np.isnan(table).any(axis=0)).any():
        return dict.fromkeys(values, math.nan), None
    table, weights = table[:, kept], np.ones(kept.sum()) if weights is None else weights[kept]
    weights = weights / weights.sum()
    means = {key: float(np.sum(table[row] * weights)) for key, row in rows.items()}
    compared = np.array([[rows[key] for key in pair] for pair in pairs])
    return means, None if families is None else SignFlips(table, weights, families[kept], compared, draws)


def resampled_tests(
    figures: Mapping[Key, float],
    pairs: Sequence[tuple[Key, Key]],
    samples: Mapping[Key, np.ndarray | None],
    *,
    higher_is_better: bool = True,
    margin: float = MARGIN,
    protocol: str = "paper",
) -> list[RobustTest]:
    """The same for a figure of a whole branch, from its bootstrap samples of the genes, with Holm's correction."""
    found = []
    for first, second in pairs:
        own, other = samples[first], samples[second]
        paired = own - other if own is not None and other is not None and len(own) == len(other) else None
        found.append(resampled_estimate(round(figures[first] - figures[second], 12), paired, protocol))
    return [
        RobustTest(
            mean_difference=difference,
            ci_low=low,
            ci_high=high,
            p_value=p_value,
            p_adjusted=adjusted,
            reference=figures[second],
            higher_is_better=higher_is_better,
            margin=margin,
        )
        for (_, second), ((difference, low, high), p_value), adjusted in zip(
            pairs, found, holm([p_value for _, p_value in found]).tolist(), strict=True
        )
    ]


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


def holm(p_values: Sequence[float]) -> np.ndarray:
    """A NaN stays one, and does not count as a test."""
    given = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(given, kind="stable"), np.empty(len(given))
    adjusted[order] = np.maximum.accumulate(given[order] * (np.sum(~np.isnan(given)) - np.arange(len(given))))
    return np.minimum(adjusted, 1)
