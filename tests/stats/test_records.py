"""Percentages, Wilcoxon's test, the test by genes, and rankings, on arrays alone."""

import math
from dataclasses import replace

import numpy as np
import pytest
from report.generated import METRICS, changed, noisy, result
from scipy import stats

from afpbench import InputError, RobustTest, paired_test, wilcoxon
from afpbench.stats.paired_tests import GeneSamples, TermValues, holm, resampled_estimate, swapped
from afpbench.stats.rankings import Ranking, joined_by_size

FAMILIES = np.arange(60) // 6


def made(difference, low, high, reference=0.5, p_value=0.01, **more):
    return RobustTest(
        mean_difference=difference, ci_low=low, ci_high=high, reference=reference, p_value=p_value, **more
    )


def with_samples(figures, samples):
    return GeneSamples({run: (figure, samples[run]) for run, figure in figures.items()})


def test_percentages_are_of_the_second_figure_and_turn_round_with_the_pair():
    test = made(0.1, 0.05, 0.5)
    assert test.percent == pytest.approx((20, 10, 100))
    assert swapped(test).percent == pytest.approx((-100 / 6, -50, -100 / 11))
    assert vars(swapped(test)) == pytest.approx(vars(made(-0.1, -0.5, -0.05, 0.6)))
    assert made(0, -0.1, 0.1).percent == pytest.approx((0, -20, 20))
    assert made(0.1, -0.7, 0.2).percent[1] == -100
    assert made(-0.25, -0.3, 0.25).percent[2] == math.inf
    assert made(0.1, -math.inf, math.inf).percent[1:] == (-math.inf, math.inf)
    assert np.isnan([made(0.1, 0, 1, 0).percent, made(-0.5, -1, 0).percent, made(0.1, 0, 1, -3).percent]).all()


@pytest.mark.parametrize(
    ("test", "conclusion"),
    [
        (made(0.005, 0.001, 0.01), "practically equal"),
        (made(0.005, 0.001, 0.0101), "better"),
        (made(0, -0.01, 0.001, p_value=0.9), "practically equal"),
        (made(0, -0.0101, 0.001, p_value=0.05), "no difference shown"),
        (made(-0.005, -0.01, -0.001), "worse"),
        (made(-0.005, -0.0098, -0.001), "practically equal"),
        (made(0.02, 0.01, 0.024, margin=0.05), "practically equal"),
        (made(0.1, 0.05, 0.2, higher_is_better=False), "worse"),
        (made(-0.1, -0.2, -0.05, higher_is_better=False), "better"),
        (made(0.1, 0.05, 0.2, p_adjusted=0.06), "no difference shown"),
        (made(0.001, math.nan, math.nan, p_value=math.nan), "not testable"),
    ],
)
def test_practically_equal_needs_the_whole_interval_within_the_margin(test, conclusion):
    assert test.conclusion == conclusion
    assert swapped(test).practically_equal == test.practically_equal
    assert test.verdict != "practically equal"


@pytest.mark.parametrize(("pairs", "decimals"), [(1, 9), (7, 9), (14, 9), (50, 9), (51, 9), (7, 0), (14, 0), (51, 0)])
def test_wilcoxon_is_scipys_with_and_without_ties(pairs, decimals):
    differences = np.random.default_rng(pairs).normal(1, 2, pairs).round(decimals) + 0.5
    test = wilcoxon([*differences, 0, 1e-14, np.nan], np.zeros(pairs + 3))
    ranks = stats.rankdata(np.abs(differences))
    assert test.p_value == pytest.approx(stats.wilcoxon(differences).pvalue)
    assert test.effect_size == pytest.approx(ranks @ np.sign(differences) / ranks.sum())
    assert test.mean_difference == pytest.approx(differences.sum() / (pairs + 2))
    assert (test.pairs, test.wins, test.ties, test.losses) == (pairs + 2, sum(differences > 0), 2, sum(differences < 0))


def test_wilcoxon_at_its_edges():
    assert wilcoxon([1] * 13, [0] * 13).p_value == 2 / 2**13
    assert wilcoxon([1, 0], [0, 1]).p_value == 1
    assert (wilcoxon([1], [1]).p_value, wilcoxon([1], [1]).effect_size) == (1, 0)
    assert math.isnan(wilcoxon([], []).mean_difference)
    with pytest.raises(InputError, match="not 2 and 1"):
        wilcoxon([1, 2], [1])


def test_holm_counts_only_the_tests_that_were_made():
    np.testing.assert_allclose(holm([0.04, np.nan, 0.01, 0.03, 0.9, 0.6]), [0.12, np.nan, 0.05, 0.12, 1, 1])


def test_the_test_by_genes_is_students_with_twice_the_variance():
    samples = np.array([0.1, 0.3, np.nan, 0.2, 0.25])
    student = stats.t(3, -0.2, np.nanstd(samples, ddof=1) * 2**0.5)
    estimate, p_value = resampled_estimate(-0.2, samples)
    assert (*estimate, p_value) == pytest.approx((-0.2, *student.interval(0.95), 2 * student.sf(0)))
    assert resampled_estimate(0, np.zeros(2)) == ((0, 0, 0), 1)
    assert resampled_estimate(0, samples)[0].ci_low < 0
    assert resampled_estimate(1e-8, np.zeros(9))[1] > 0.9 > 1e-6 > resampled_estimate(1e-5, np.zeros(9))[1]
    assert np.isnan([resampled_estimate(0.2, own)[1] for own in (None, samples[1:3])]).all()


def test_samples_are_paired_and_corrected_by_holm():
    shared, own = np.random.default_rng(0).normal(0, [[0.1], [0.003]], (2, 50))
    figures, samples = (
        {"a": 0.42, "b": 0.4, "c": 0.3, "d": 0.3},
        {"a": shared + own, "b": shared, "c": None, "d": own[:9]},
    )
    pairs = [("a", "b"), ("b", "a"), ("a", "c"), ("c", "a"), ("a", "d")]
    tests = with_samples(figures, samples).tests(pairs, margin=0.1)
    assert [test.verdict for test in tests] == ["better", "worse", *["not testable"] * 3]
    estimate, p_value = resampled_estimate(0.02, own)
    assert (tests[0].mean_difference, tests[0].ci_low, tests[0].ci_high) == pytest.approx(tuple(estimate))
    assert (tests[0].p_value, tests[0].p_adjusted, tests[0].reference) == pytest.approx((p_value, 2 * p_value, 0.4))
    assert tests[0].practically_equal


def test_a_ranking_tests_all_pairs_or_those_of_the_focus():
    values = {
        "low": noisy(0.2, 0),
        "top": noisy(0.5, 1),
        "twin": noisy(0.5, 1) - 0.001,
        "close": noisy(0.497, 5, spread=0.1),
    }
    values["close"] += 0.49 - values["close"].mean()
    every, focused, absent = (
        Ranking(METRICS[0], TermValues(values, FAMILIES), focus=f, margin=0.02) for f in (None, "close", "x")
    )
    assert (every.metric, every.labels, every.reference, every.rivals) == (
        "auprc",
        ["top", "twin", "close", "low"],
        "top",
        ["twin", "close", "low"],
    )
    assert (len(every.tests), absent.focus, list(absent.tests)) == (6, None, list(every.tests))
    assert list(focused.tests) == [("close", "top"), ("close", "twin"), ("close", "low")]
    assert (focused.best, focused.reference, focused.test("top", "low")) == ("top", "close", None)
    assert [every.differs(label) for label in every.labels] == [False, False, False, True]
    assert (every.test("top", "twin").verdict, every.test("twin", "top").verdict) == ("better", "worse")
    assert every.signed_ranks == {pair: wilcoxon(values[pair[0]], values[pair[1]]) for pair in every.tests}
    assert list(focused.p_holm.values()) == holm([test.p_value for test in focused.tests.values()])
    assert Ranking(METRICS[0], TermValues(values, FAMILIES), focus=None, margin=0.001).differs("twin")


def test_a_ranking_follows_the_metrics_direction_range_and_weights():
    metric = replace(METRICS[0], higher_is_better=False, lowest=0, highest=1)
    values, weights = {"high": noisy(0.6, 0), "low": noisy(0.3, 1)}, np.arange(60.0) + 1
    ranking = Ranking(metric, TermValues(values, FAMILIES, weights), focus=None, margin=0.02)
    means = [np.average(values[label], weights=weights) for label in ("low", "high")]
    assert (ranking.best, ranking.higher_is_better, ranking.test("low", "high").verdict) == ("low", False, "better")
    assert [each.value for each in ranking.estimates.values()] == pytest.approx(means)
    assert ranking.test("low", "high").mean_difference == pytest.approx(means[0] - means[1])
    few = [
        Ranking(m, TermValues(values, FAMILIES // 5), focus=None, margin=0).estimates["low"][1:]
        for m in (metric, METRICS[0])
    ]
    assert few == [(0, 1), (-np.inf, np.inf)]
    samples = dict(zip("abc", np.random.default_rng(0).normal(0, 0.01, (3, 50)), strict=True))
    by_genes = Ranking(metric, with_samples({"a": 0.5, "b": 0.3, "c": 0.4}, samples), focus="c", margin=0.6)
    assert (by_genes.labels, by_genes.reference, by_genes.higher_is_better) == (["b", "c", "a"], "c", False)
    assert (by_genes.test("c", "a").verdict, by_genes.differs("a")) == ("better", False)
    assert by_genes.estimates["a"] == resampled_estimate(0.5, samples["a"])[0]


def test_families_of_equal_rank_in_size_are_joined():
    joined = joined_by_size([np.array([7, 3, 9, 9, 9, 3]), np.array([0, 1, 1])])
    assert [each.tolist() for each in joined] == [[2, 1, 0, 0, 0, 1], [1, 0, 0]]


def test_paired_test_takes_two_branches():
    def branch(run):
        return run.branches["BP"]

    high, low = result("high", noisy(0.5, 0), fmax=0.3), result("low", noisy(0.4, 1), fmax=0.45)
    test, fmax = (paired_test(branch(high), branch(low), metric=metric) for metric in ("auprc", "fmax"))
    assert (test.verdict, test.families, test.reference) == ("better", 10, pytest.approx(noisy(0.4, 1).mean()))
    assert (fmax.verdict, fmax.families, fmax.mean_difference) == ("worse", None, pytest.approx(-0.15))
    assert fmax.ci_high - fmax.ci_low == pytest.approx(2 * 1.97 * 0.002 * 2, rel=0.15)
    reverse = [replace(metric, higher_is_better=False) for metric in METRICS]
    lower = branch(result("high", noisy(0.5, 0), fmax=0.3, metrics=reverse))
    assert [paired_test(lower, branch(low), metric=metric).verdict for metric in ("auprc", "fmax")] == [
        "worse",
        "better",
    ]
    old = [branch(changed(run, families=None, description=None)) for run in (high, low)]
    assert paired_test(old[0], branch(low)) == paired_test(branch(high), old[1]) == test
    refused = {
        "two BranchResults": (branch(high), low),
        "without their terms' families": old,
        "folds differ": (branch(high), branch(result("a", noisy(0.4, 1), seed=1))),
    }
    for message, pair in refused.items():
        with pytest.raises(InputError, match=message):
            paired_test(*pair)
    with pytest.raises(InputError, match="metric to test"):
        paired_test(branch(high), branch(changed(low, resamples={})), metric="fmax")
