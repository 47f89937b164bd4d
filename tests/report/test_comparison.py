"""Rows, tests and verdicts of a comparison."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT
from report.generated import DATA, METRICS, changed, noisy, result
from scipy import stats

from afpbench import InputError, Split, Tasks, paired_test
from afpbench.evaluation.results.description import PluginChoice
from afpbench.evaluation.results.result import from_json
from afpbench.report.comparison import compare


def of_all_terms(frame):
    return frame[frame.group == "all"].reset_index(drop=True)


def trio():
    return [
        result("close", noisy(0.503, 1), fmax=0.5),
        result("top", noisy(0.505, 2), fmax=0.401),
        result("degree", noisy(0.2, 3), fmax=0.4, control=True),
    ]


def test_the_tables_hold_the_tests_of_each_pair():
    runs = trio()
    comparison = compare(runs)
    branches = {run.label: run.branches["BP"] for run in runs}
    pairs, ranking = of_all_terms(comparison.pairwise), of_all_terms(comparison.ranking)
    for pair in pairs.itertuples():
        first, second = (branches[label.split()[0]] for label in (pair.first, pair.second))
        alone = paired_test(first, second)
        assert (pair.p_robust, pair.ci_low, pair.ci_high) == (alone.p_value, alone.ci_low, alone.ci_high)
        assert pair.percent == pytest.approx(100 * (first.summary["auprc"] / second.summary["auprc"] - 1))
        expected = stats.wilcoxon(first.per_term["auprc"], second.per_term["auprc"]).pvalue
        assert pair.p_value == pytest.approx(expected, rel=1e-6, abs=0)
    assert sorted(pairs.p_holm)[::2] == pytest.approx([3 * pairs.p_robust.min(), pairs.p_robust.max()], abs=0)
    assert list(ranking.run) == ["top", "close", "degree (control)"]
    assert list(ranking.verdict) == ["best", "no difference shown", "worse"]
    assert list(ranking.p_vs_best[1:]) == list(pairs.p_adjusted[:2])
    assert list(comparison.overall.p_adjusted) == list(pairs.p_adjusted)


def test_one_lucky_family_convinces_wilcoxon_but_decides_nothing():
    values = noisy(0.4, 0, terms=300)
    lucky = values + np.where(np.arange(300) < 30, np.linspace(0.2, 0.3, 300), 0)
    comparison = compare([result("plain", values, family_size=30), result("lucky", lucky, family_size=30)])
    pair = comparison.pairwise.iloc[0]
    assert pair.p_value < 1e-5
    assert (pair.p_adjusted, pair.verdict) == (1, "no difference shown")


def test_too_few_families_are_said():
    comparison = compare([result(name, noisy(0.4, seed), family_size=30) for seed, name in enumerate("ab")])
    assert comparison.ranking.verdict[1] == "too few families to tell"
    assert "too few families to tell" in comparison.verdict


def test_fmax_has_its_own_order_and_paired_tests():
    comparison = compare(trio())
    ranking, pair = of_all_terms(comparison.ranking), comparison.pairwise.iloc[0]
    assert list(ranking.fmax_verdict) == ["worse", "best", "worse"]
    # The variance is doubled, as the methods paragraph says.
    assert ranking.fmax_ci_high[0] - ranking.fmax[0] == pytest.approx(1.97 * 0.03 * 2**0.5, rel=0.1)
    assert (pair["first"], pair.fmax_verdict, pair.fmax_difference) == ("top", "worse", pytest.approx(-0.099))
    assert pair.fmax_ci_high - pair.fmax_ci_low == pytest.approx(2 * 1.97 * 0.002 * 2, rel=0.15)
    assert of_all_terms(comparison.pairwise).fmax_verdict[1] == "no difference shown"


def test_a_metric_where_lower_is_better_ranks_the_lowest_first():
    metrics = [replace(METRICS[0], higher_is_better=False), METRICS[1]]
    comparison = compare([result(f"m{mean}", noisy(mean, 0), metrics=metrics) for mean in (0.6, 0.3)])
    assert list(comparison.ranking.run[:2]) == ["m0.3", "m0.6"]
    assert "m0.3 is better than m0.6: its AUPRC is 50% lower" in comparison.verdict


def test_a_baseline_is_a_row_only_if_it_was_asked_for_or_the_run_is_alone():
    def rows(runs, **options):
        return list(compare(runs, **options).settings[0].runs)

    lp = result("lp", {"BP": noisy(0.3, 0), "MF": noisy(0.35, 0)})
    runs = [replace(result(name, {"BP": noisy(0.4, 1), "MF": noisy(0.4, 2)}), baseline=lp) for name in "ab"]
    assert (rows(runs), rows(runs[:1])) == (["a", "b"], ["a", "lp"])
    regrouped = replace(runs[0], baseline=replace(lp, run=lp.run | {"label": "lp group_by=size"}))
    for own in (runs, [*runs, lp, lp], [regrouped, runs[1]]):
        assert rows(own, baselines=True) == ["a", "b", "lp"]
    partly = compare([runs[0], result("lp", noisy(0.3, 0))], baselines=True)
    assert partly.overview["MF auprc"][1] == noisy(0.35, 0).mean()


def test_seeds_are_one_row_with_one_verdict():
    values = {(name, seed): noisy(0.4, [seed, ord(name)]) for name in "ab" for seed in (0, 1, 2)}
    del values["b", 2]
    comparison = compare([result(n, own, seed=seed, fmax=0.3 + seed / 10) for (n, seed), own in values.items()])
    assert len(comparison.settings) == len(of_all_terms(comparison.pairwise)) == 1
    assert comparison.terms["a"].to_numpy() == pytest.approx((values["a", 0] + values["a", 1]) / 2)
    assert list(comparison.overview["BP fmax"]) == pytest.approx([0.35, 0.35])
    assert comparison.overview["BP auprc"][0] == pytest.approx(comparison.terms["a"].mean())
    assert "mean over seeds 0 and 1" in comparison.verdict
    assert "seed 2 of a" in comparison.verdict


def test_the_baselines_of_several_seeds_are_averaged_too():
    runs = [replace(result("a", noisy(0.4, s), seed=s), baseline=result("lp", noisy(s / 5, 9), seed=s)) for s in (1, 2)]
    assert compare(runs).terms["lp"].to_numpy() == pytest.approx(noisy(0.3, 9))
    assert "The baseline lp is left out" in compare([runs[0], replace(runs[1], baseline=None)]).verdict


def test_on_given_folds_rows_need_no_common_seed():
    given = {"split": Split(file="folds.tsv"), "folds_fingerprint": "given"}
    runs = [result(name, noisy(seed / 10, 0), seed=seed, **given) for name, seed in (("a", 2), ("a", 4), ("b", 5))]
    assert list(compare(runs).overview["BP auprc"]) == pytest.approx([noisy(mean, 0).mean() for mean in (0.3, 0.5)])


def test_seeds_that_shuffle_the_labels_are_averaged_but_other_labels_are_not():
    def runs(name):
        data = [replace(DATA, name=name, fingerprints=DATA.fingerprints | {"annotations": own}) for own in "xy"]
        return [result("a", noisy(0.2, seed), seed=seed, data=data[seed]) for seed in (0, 1)]

    assert compare(runs("toy-shuffled")).settings[0].seeds == [0, 1]
    assert len(compare(runs("toy"), strict=False).settings) == 2


def test_seeds_that_sample_other_terms_are_ranked_apart():
    first, second = (result("a", noisy(0.4, seed), seed=seed, tasks=Tasks(sample=60)) for seed in (0, 1))
    comparison = compare([first, changed(second, terms=tuple(f"GO:{n}" for n in range(60)))], strict=False)
    assert [setting.title for setting in comparison.settings] == ["toy (3 folds, seed 0)", "toy (3 folds, seed 1)"]
    assert "each seed draws other terms" in comparison.verdict


def test_two_versions_of_a_method_are_never_averaged():
    versions = [result("a", noisy(mean, 0)) for mean in (0.3, 0.4)]
    assert list(compare(versions).settings[0].runs) == ["a", "a #2"]
    apart = compare([*versions, *(result("a", noisy(mean, 1), seed=1) for mean in (0.4, 0.3))], strict=False)
    assert [setting.seeds for setting in apart.settings] == [[], []]


def with_k(label, k, metric="auprc"):
    return result(
        label, noisy(0.4, k), metrics=[replace(m, options={"k": k}) if m.name == metric else m for m in METRICS]
    )


def test_other_metric_options_or_pooling_are_never_paired():
    with pytest.raises(InputError, match="k=5 against k=100"):
        compare([with_k("a", 5), with_k("b", 100)])
    apart = compare([with_k("a", 5), with_k("b", 100)], strict=False)
    assert [setting.title for setting in apart.settings] == ["toy (k=5)", "toy (k=100)"]
    assert apart.pairwise.empty
    pooled = result("a", noisy(0.4, 0), seed=1, split=Split(pooling="pooled"))
    assert len(compare([result("a", noisy(0.4, 0)), pooled], strict=False).settings) == 2


def test_a_side_metric_with_other_options_is_not_set_side_by_side():
    def run(k):
        extra = replace(METRICS[1], name="hits", options={"k": k})
        plain = result(f"m{k}", noisy(0.4, k), metrics=[*METRICS, extra])
        return changed(plain, summary=plain.branches["BP"].summary | {"hits": 1 / k})

    assert compare([run(5)]).ranking.hits[0] == 0.2
    assert "hits" not in compare([run(5), run(100)]).ranking


def test_a_stored_run_without_families_borrows_them_or_gets_no_verdict():
    stored = from_json(json.loads((ROOT / "tests/stored/format1/result.json").read_text()))
    values = stored.branches["BP"].per_term["auprc"]
    rival = changed(stored, per_term={"auprc": values - np.linspace(0.1, 0.11, len(values))})
    rival = replace(rival, run=stored.run | {"label": "rival"}, branches={"BP": rival.branches["BP"]})
    old = compare([stored, rival])
    assert old.pairwise.verdict[0] == "not testable"
    assert old.pairwise.p_value[0] == 2 / 2 ** len(values)
    assert "no robust verdict is possible without a rerun" in old.verdict
    assert "Pooled figures are biased" in old.verdict
    assert compare([stored, changed(rival, families=np.arange(len(values)))]).pairwise.verdict[0] == "better"


def test_a_sweep_over_options_says_that_its_best_row_was_picked_on_the_test_folds():
    runs = [result(f"mtlp gamma={g}", noisy(0.4, 0), options={"gamma": g, "power": 1}) for g in (0.5, 2.0)]
    assert "picked on the test folds" in compare(runs).verdict
    assert "'tune.gamma=[0.5,2]' chooses" in compare(runs).verdict
    assert "picked" not in compare(trio()).verdict


def test_rows_that_differ_in_their_measure_are_not_told_to_tune_it():
    runs = [result(f"mtlp {name}", noisy(0.4, 0), measure=PluginChoice(name=name, options={})) for name in "ab"]
    assert "picked on the test folds" in compare(runs).verdict
    assert "tune" not in compare(runs).verdict


def test_an_edited_metric_ranks_nothing_across_its_versions():
    def run(label, code, metric="auprc"):
        return result(label, noisy(0.4, 0), metrics=[replace(m, code=code * (m.name == metric)) for m in METRICS])

    with pytest.raises(InputError, match="code of the metric auprc was edited"):
        compare([run("a", "one"), run("b", "two")])
    assert compare([run("a", "one"), run("b", "two")], strict=False).overall.empty
    assert "fmax" not in compare([run("a", "one", "fmax"), run("b", "two", "fmax")]).ranking


@pytest.mark.parametrize(
    ("one", "other", "labels"),
    [
        ({"data": replace(DATA, features=["esm"])}, {}, ["a with esm", "a without features"]),
        ({"data": replace(DATA, inputs="x")}, {"data": replace(DATA, inputs="y")}, ["a", "a #2"]),
        (*({"measure": PluginChoice(name="mine", options={}, code=code)} for code in "xy"), ["a", "a #2"]),
    ],
)
def test_runs_that_saw_other_inputs_or_code_are_not_seeds_of_one_row(one, other, labels):
    def run(seed, changes):
        return result("a", noisy(0.4, seed), seed=seed, **changes)

    assert [s.seeds for s in compare([run(0, one), run(1, other)], strict=False).settings] == [[], []]
    both = compare([run(seed, changes) for changes in (one, other) for seed in (0, 1)])
    assert [(list(setting.runs), setting.seeds) for setting in both.settings] == [(labels, [0, 1])]
    assert ("a #2 differs from a in its" in both.verdict) == ("a #2" in labels)


def test_what_a_notebook_shows():
    comparison = compare(trio())
    assert repr(comparison) == "<Comparison by auprc: 3 rows on toy>"
    assert comparison.terms.shape == (60, 6 + 3)


def test_a_branch_without_any_value_is_named(no_figures):
    comparison = compare([result("a", np.full(60, np.nan))])
    assert comparison.verdict == "No term of BP has a value in every run."
    assert comparison.verdict in comparison.save("out")[-1].read_text()
