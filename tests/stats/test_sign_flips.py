"""The sign-flip test against slow, obvious versions of it."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from afpbench.stats import sign_flips
from afpbench.stats.paired_tests import TermValues


def table(runs, families, seed=0, step=0.02):
    """Runs that get steadily worse, on families of unequal size whose terms err together."""
    rng = np.random.default_rng(seed)
    family = np.repeat(np.arange(families), rng.integers(1, 6, families))
    noise = rng.normal(0, 0.03, (runs, families))[:, family] + rng.normal(0, 0.01, (runs, len(family)))
    return dict(enumerate(0.5 - step * np.arange(runs)[:, None] + noise)), family


def all_pairs(values):
    return list(itertools.combinations(values, 2))


def all_signs(families):
    return np.array(list(itertools.product((1, -1), repeat=families)))


def drawn_signs(families, draws):
    return 1 - 2 * sign_flips.flipped_sums(np.eye(families), draws).T


def p_of_each_draw(differences, family, signs):
    totals = np.abs(signs @ np.bincount(family, differences))
    totals[0] /= math.sqrt(sign_flips.design_effect(signs.shape[1]))
    return stats.rankdata(-totals.round(9), "max") / len(signs)


def step_down(values, pairs, family, signs):
    """Westfall and Young's algorithm, as in their book. The first row of `signs` flips nothing."""
    p = np.array([p_of_each_draw(values[a] - values[b], family, signs) for a, b in pairs])
    order, adjusted, highest = np.argsort(p[:, 0]), np.zeros(len(pairs)), 0
    for place, pair in enumerate(order):
        adjusted[pair] = highest = max(highest, np.mean(p[order[place:]].min(axis=0) <= p[pair, 0]))
    return p[:, 0], adjusted


@pytest.mark.parametrize("families", [2, 6, 9])
def test_p_is_that_of_scipys_permutation_test(families):
    values, family = table(2, families)
    sums = np.bincount(family, values[0] - values[1])
    expected = stats.permutation_test((sums,), lambda x, axis: x.sum(axis), permutation_type="samples").pvalue
    (test,) = TermValues(values, family).tests([(0, 1)])
    assert (test.p_value, test.p_adjusted, test.families) == (pytest.approx(expected), test.p_value, families)
    assert (test.mean_difference, test.reference) == pytest.approx(((values[0] - values[1]).mean(), values[1].mean()))
    assert test.effective_families == pytest.approx(len(family) ** 2 / np.sum(np.bincount(family) ** 2))


@pytest.mark.parametrize(("families", "seed", "decimals"), [(9, 0, 9), (10, 1, 1), (10, 2, 9), (21, 3, 9)])
def test_the_correction_is_the_step_down_minimum_p(families, seed, decimals, monkeypatch):
    monkeypatch.setattr(sign_flips, "MOST_DRAWS", 1024)
    monkeypatch.setattr(sign_flips, "_CELLS_AT_ONCE", 2048)
    values, family = table(6, families, seed, step=0.01)
    values = {run: own.round(decimals) for run, own in values.items()} | {"twin": values[0].round(decimals)}
    signs = all_signs(families) if families < 12 else drawn_signs(families, 1024)
    own, adjusted = step_down(values, all_pairs(values), family, signs)
    tests = TermValues(values, family).tests(all_pairs(values))
    found = np.array([test.p_adjusted for test in tests])
    assert [test.p_value for test in tests] == pytest.approx(own)
    # Only pairs at their smallest possible p are ordered more finely.
    at_floor = own == [p_of_each_draw(values[a] - values[b], family, signs).min() for a, b in all_pairs(values)]
    assert at_floor.sum() < len(own) / 2
    assert np.all((own <= found) & (found <= adjusted))
    assert found[~at_floor] == pytest.approx(adjusted[~at_floor])


def test_with_every_pattern_of_signs_equally_likely_at_most_5_percent_of_tables_hold_a_verdict():
    """The exact level, also where many more pairs than draws tie at the smallest p."""
    sums, pairs = np.random.default_rng(0).normal(size=(20, 7)), all_pairs(range(20))
    smallest = [
        min(test.p_adjusted for test in TermValues(dict(enumerate(sums * signs)), np.arange(7)).tests(pairs))
        for signs in all_signs(7)[:64]
    ]
    assert sorted(smallest)[:4] == [1 / 64, 2 / 64, 3 / 64, 4 / 64]


@pytest.mark.parametrize("families", [9, 60])
def test_more_pairs_than_draws_keep_their_power(families, monkeypatch):
    monkeypatch.setattr(sign_flips, "MOST_DRAWS", 256)
    values, family = table(60, families, step=0)
    # With many families, a small and steady loss is rarer than the largest noise.
    values["worse"] = np.mean(list(values.values()), axis=0) - (0.4 if families == 9 else 0.04)
    values |= {"wild": 0.5 + 20 * (table(1, families, step=0)[0][0] - 0.5)} if families == 60 else {}
    pairs = all_pairs(values)
    verdicts = dict(zip(pairs, (test.verdict for test in TermValues(values, family).tests(pairs)), strict=True))
    assert {verdicts[run, "worse"] for run in range(60)} == {"better"}
    assert np.mean([verdicts[pair] == "no difference shown" for pair in all_pairs(range(60))]) > 0.99


def test_the_bound_that_orders_ties_is_chernoffs():
    sizes = np.array([[1.0] * 40, [3.0] * 20 + [0] * 20, [1.0] * 40, [0] * 40])
    found = sign_flips._rarity(sizes, np.array([40, 60, 20, 0]), 1e-12)
    assert found[[0, 1, 3]] == pytest.approx([40 * math.log(2), 20 * math.log(2), 0])
    assert found[2] == pytest.approx(40 * stats.entropy([0.75, 0.25], [0.5, 0.5]), rel=0.03)


def test_the_level_holds_where_many_families_err_a_little_together():
    assert [sign_flips.design_effect(families) for families in (6, 15, 24, 60, 500)] == [1, 1, 1.05, 1.25, 1.25]
    rng, families = np.random.default_rng(0), 80
    sums = rng.normal(size=(4000, families)) + rng.normal(0, math.sqrt(0.25 / families), (4000, 1))
    with_zero, pairs = np.vstack([sums, np.zeros(families)]), np.array([[row, -1] for row in range(len(sums))])
    flips = sign_flips.SignFlips(with_zero, np.full(families, 1 / families), np.arange(families), pairs, 512)
    p_values = flips.p_values()[0]
    assert np.mean(p_values < 0.05) == pytest.approx(0.05, abs=0.012)


def test_memory_does_not_grow_with_pairs_times_draws():
    values, family = table(70, 12)
    tracemalloc.start()
    TermValues(values, family).tests(all_pairs(values))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2415 * 1024 * 8


def test_larger_tables_take_fewer_draws():
    assert [sign_flips.draws_for(pairs) for pairs in (1, 256, 257, 2048, 19_900)] == [16384, 16384, 8192, 2048, 1024]


@pytest.mark.parametrize("families", [6, 8, 30, 70])
def test_the_interval_holds_the_shifts_that_the_test_does_not_reject(families):
    values, family = table(2, families)
    (test,) = TermValues(values, family).tests([(0, 1)])

    def is_rejected(shift):
        return TermValues({0: values[0] - shift, 1: values[1]}, family).tests([(0, 1)])[0].p_value < 0.05

    shifts = [end + step for end in (test.ci_low, test.ci_high) for step in (-1e-8, 1e-8)]
    assert list(map(is_rejected, shifts)) == [True, False, False, True]


def test_a_means_interval_is_that_of_its_difference_from_zero():
    values, family = table(3, 9)
    tests = TermValues(values | {"zero": 0 * values[0]}, family).tests([(run, "zero") for run in values])
    estimates = list(TermValues(values, family).estimates().values())
    assert np.array(estimates) == pytest.approx(np.array([(t.mean_difference, t.ci_low, t.ci_high) for t in tests]))
    assert [TermValues(values, own).estimates()[0].has_interval for own in (family, family // 2, None)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("families", [11, 12, 70])
def test_draws_are_distinct_fair_and_start_with_the_observed_signs(families):
    signs = drawn_signs(families, 1024)
    assert len(np.unique(signs, axis=0)) == len(signs) == 1024
    assert np.all(signs[0] == 1)
    assert np.all(signs[:, 0] == 1)
    assert np.abs(signs[:, 1:].mean(axis=0)).max() < 0.12


def test_draws_never_change():
    assert sign_flips.flipped_sums(np.arange(70.0)[None], 1024)[0, [0, 1, -1]].tolist() == [0, 1255, 1254]


def test_a_weight_of_two_counts_a_term_twice_and_a_term_with_a_gap_is_left_out():
    values, family = table(3, 8)
    weights = 1 + np.arange(len(family)) % 3
    repeated = {run: own.repeat(weights)[1:] for run, own in values.items()}
    (expected,) = TermValues(repeated, family.repeat(weights)[1:]).tests([(0, 1)])
    values[2][0] = np.nan
    (found,) = TermValues(values, 7 * family, weights).tests([(0, 1)])
    assert vars(found) == pytest.approx(vars(expected))


def test_what_too_few_families_can_say():
    def test(differences, families):
        return TermValues({0: 0.5 + differences, 1: np.full(12, 0.5)}, families).tests([(0, 1)])[0]

    gains, terms = np.linspace(0.1, 0.2, 12), np.arange(12)
    five, six, same, untested = (
        test(gains, terms % 5),
        test(gains, terms % 6),
        test(0 * gains, terms % 2),
        test(gains, None),
    )
    assert (five.verdict, five.p_value, five.ci_low, five.ci_high) == (
        "too few families to tell",
        1 / 16,
        -np.inf,
        np.inf,
    )
    assert (six.verdict, six.p_value) == ("better", 1 / 32)
    assert test(gains - 0.15, terms % 6).verdict == "no difference shown"
    assert (same.verdict, same.p_value, same.ci_low, same.ci_high) == ("no difference shown", 1, 0, 0)
    assert (test(gains, 0 * terms).p_value, same.practically_equal, five.practically_equal) == (1, True, False)
    assert (untested.verdict, untested.families, untested.mean_difference) == (
        "not testable",
        None,
        pytest.approx(0.15),
    )
    assert (test(gains * np.nan, terms).verdict, math.isnan(untested.ci_low)) == ("not testable", True)
    assert math.isnan(test(gains * np.nan, terms).mean_difference)
    assert TermValues({0: gains}, terms).tests([]) == []


def test_rounding_is_no_difference():
    values, family = table(1, 20)
    (test,) = TermValues(values | {1: values[0] + 2e-16}, family).tests([(0, 1)])
    assert (test.p_value, test.mean_difference, test.ci_low, test.ci_high) == (1, 0, 0, 0)
