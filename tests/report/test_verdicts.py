"""The overall verdict, and how it is said."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import read_tsv
from report.generated import changed, noisy, organism, result

from afpbench import InputError, RobustTest, Split
from afpbench.cli.show import show_comparison
from afpbench.evaluation.results.result import Subset
from afpbench.report.comparison import compare
from afpbench.report.tabular.leaderboard import leaderboard_page
from afpbench.report.text.differences import difference_sentence, percent_text
from afpbench.report.text.verdicts import baseline_table, verdict_lines

BASE = noisy(0.4, 0)
BRANCHES = ("BP", "MF", "CC")


def scaled(label, *factors, **changes):
    """A run whose branches are these multiples of one set of values."""
    return result(label, {name: factor * BASE for name, factor in zip(BRANCHES, factors, strict=False)}, **changes)


@pytest.mark.parametrize(
    ("figures", "sentence", "cell"),
    [
        (
            (0.02, 0.01, 0.03, 0.002),
            "a is better than b: its X is 4.0% higher (95% interval 2.0 to 6.0%, p = 0.002)",
            "+4.0% (+2.0 to +6.0%)",
        ),
        (
            (-0.1, -0.2, -0.05, 1e-4),
            "a is worse than b: its X is 20% lower (95% interval 11 to 33%, p < 0.001)",
            "-20% (-33 to -11%)",
        ),
        (
            (1.5, 1, 5.5, 0.03),
            "a is better than b: its X is 4.0 times as high (95% interval 3.0 to 12 times, p = 0.030)",
            "+300% (+200 to +1100%)",
        ),
        (
            (0.002, 0.001, 0.003, 1e-4),
            "a and b are practically equal: the X of a is 0.4% higher (95% interval 0.2 to 0.6%)",
            "+0.4% (+0.2 to +0.6%)",
        ),
        (
            (0.002, -0.06, 0.07, 0.7),
            "no difference was shown between a and b: the X of a is 0.4% higher "
            "(95% interval 12% lower to 14% higher, p = 0.70)",
            "+0.4% (-12 to +14%)",
        ),
        ((0, 0, 0, 1), "a and b are practically equal: the X of a is the same", "0% (0 to 0%)"),
        (
            (-0.7, -0.8, -0.6, 0.01),
            "a is worse than b: its X is 0.7000 lower (95% interval -0.8000 to -0.6000, p = 0.010)",
            "-0.7000",
        ),
        ((0.1, np.nan, np.nan, np.nan), "a cannot be tested against b: the X of a is 20% higher", "+20%"),
    ],
)
def test_a_difference_is_said_in_percent_with_its_interval(figures, sentence, cell):
    test = RobustTest(
        **dict(zip(("mean_difference", "ci_low", "ci_high", "p_value"), figures, strict=True)), reference=0.5
    )
    assert (difference_sentence(test, "a", "b", "X"), percent_text(test)) == (sentence, cell)


def test_the_verdict_opens_with_one_statement_and_names_branches_that_say_something_else():
    runs = [scaled("new", 1.2, 1.1, 1), scaled("old", 1, 1, 1), scaled("prior", 0.1, 0.1, 0.1, control=True)]
    headline, branches, fmax = compare(runs).verdict.split("\n")
    assert headline.startswith("On toy, new is better than old and prior (control). Against old, the runner-up, its")
    assert "AUPRC is 10% higher (95% interval" in headline
    assert (
        branches
        == "By branch, new is better than old in BP (+20%) and MF (+10%), and they are practically equal in CC."
    )
    assert fmax.startswith("By Fmax, ")
    assert "By branch" not in compare([scaled("new", 1.2, 1.1), scaled("old", 1, 1)]).verdict


def test_the_opening_statement_covers_every_other_run():
    swing = 0.1 * (-1) ** (np.arange(60) // 6)
    unsure = [result("x", BASE - 0.01 + swing), result("y", BASE - 0.02 - swing)]
    assert compare([scaled("a", 1), *unsure]).verdict.startswith(
        "On toy BP, a ranks first of 3, but no difference was shown between it and x or y. Against x, the runner-up,"
    )
    runs = [scaled(name, factor) for name, factor in {"top": 2, "a": 1, "twin": 0.999, "low": 0.1}.items()]
    assert compare([*runs, unsure[0]], focus="a").verdict.startswith(
        "On toy BP, a ranks second of 5. It is better than low, worse than top, and practically equal to twin; "
        "no difference was shown between it and x. Against top, the best, its AUPRC is 50% lower (95% interval"
    )


def test_a_certain_but_tiny_difference_is_practically_equal_and_keeps_its_verdict():
    runs = [scaled("a", 1.01), scaled("b", 1)]
    comparison, strict = compare(runs), compare(runs, margin=0.005)
    assert comparison.overall.loc[0, ["verdict", "practically_equal"]].tolist() == ["better", True]
    assert (comparison.pairwise.practically_equal[0], strict.overall.practically_equal[0]) == (True, False)
    assert comparison.verdict.startswith("On toy BP, a and b are practically equal")
    assert strict.verdict.startswith("On toy BP, a is better than b")
    for margin in (-0.1, 2, "0.02", True, np.nan):
        with pytest.raises(InputError, match="margin"):
            compare(runs, margin=margin)


def test_terms_weigh_alike_within_an_organism_and_organisms_weigh_equally():
    def runs(name, terms, gains):
        base = {branch: np.full(count, 0.4) for branch, count in zip(BRANCHES, terms, strict=False)}
        better = {branch: own + gain for (branch, own), gain in zip(base.items(), gains, strict=True)}
        return [result("a", better, data=organism(name)), result("b", base, data=organism(name))]

    fly, human = runs("fly", (48, 12), (0.1, 0.2)), runs("human", (24,), (0.3,))
    ((_, alone),), ((_, both),) = (compare(own).overall.iterrows() for own in (fly, fly + human))
    # The two branches' families are the same genes, and count once.
    assert (alone.mean_difference, alone.families, alone.p_robust) == (pytest.approx(0.12), 8, 1 / 2**7)
    assert (both.organism, both.mean_difference, both.families) == ("fly and human", pytest.approx(0.21), 12)
    assert "By organism, a is better than b in fly (+30%), and there are too few" in compare(fly + human).verdict


def test_the_same_data_under_two_names_do_not_count_twice():
    twice = [
        scaled(label, f, data=replace(organism("x"), name=name)) for name in "xy" for label, f in (("a", 2), ("b", 1))
    ]
    assert set(compare(twice, strict=False).overall.families) == {10}


def test_stored_runs_without_families_across_branches_get_an_overall_verdict():
    new = [scaled("a", 1.2, 1.1), scaled("b", 1, 1)]
    old = [changed(run, overall_families=None) for run in new]
    assert compare(old).overall.loc[0, ["verdict", "families"]].tolist() == ["better", 10]
    assert "by size" in compare(old).verdict
    assert "by size" not in compare([old[0], new[1]]).verdict


def test_branches_that_disagree_are_named():
    comparison = compare([scaled("a", 1.5, 0.9), scaled("b", 1, 1)])
    assert "The branches disagree: a is better than b in BP (+50%), but worse in MF (-10%)." in comparison.verdict
    assert comparison.overall.loc[0, ["better_in", "worse_in", "branches_disagree"]].tolist() == ["BP", "MF", True]
    assert "disagree" not in compare([scaled("a", 1.5, 0.999), scaled("b", 1, 1)]).verdict


def test_a_row_that_lacks_a_branch_is_never_set_against_means_over_other_terms():
    a, b, c = scaled("a", 1.2, 2), scaled("b", 1, 1), scaled("c", 1.5)
    assert compare([a, b, c]).overall[["first", "second", "terms"]].to_numpy().tolist() == [["a", "b", 120]]
    assert "Ranked by branch only, for lack of a branch or an organism: c." in compare([a, b, c]).verdict
    assert compare([a, c]).verdict.startswith("On toy BP, c is better than a: its AUPRC is 25% higher")
    assert set(compare([a, b, c], focus="c").overall.terms) == {60}
    assert compare([c, result("d", {"MF": BASE})]).verdict.count("no second run") == 2


def test_an_organism_without_a_part_in_the_overall_verdict_is_still_reported(no_figures):
    fly = [scaled(label, factor, data=organism("fly")) for label, factor in (("a", 2), ("b", 1))]
    human = [result(label, {branch: BASE}, data=organism("human")) for label, branch in (("a", "BP"), ("b", "MF"))]
    comparison = compare(fly + human)
    assert comparison.verdict.startswith("On fly BP, a is better than b")
    assert "Human: Ranked by branch only" in comparison.verdict
    assert "human, MF" in comparison.save(".")[-1].read_text()


def test_fmax_is_judged_rescaled_and_scale_is_named_where_it_misleads():
    runs = [scaled("lp", 1.1, fmax=0.2, rescaled=0.8), scaled("mtlp", 1, fmax=0.4, rescaled=0.8)]
    comparison = compare(runs)
    _, fmax = comparison.verdict.split("\n")
    assert fmax.startswith("By Fmax, lp and mtlp are practically equal")
    assert fmax.endswith("; as scored it is 50% lower, and the scale of the scores is the cause.")
    third = compare([*runs, scaled("lp", 1.05, fmax=0.2, rescaled=0.801)]).verdict
    assert "As scored, the Fmax of lp is 50% lower than that of mtlp, but rescaled the two are practically" in third
    assert comparison.overall.loc[0, ["fmax_verdict", "fmax_rescaled_verdict"]].tolist() == [
        "worse",
        "no difference shown",
    ]
    assert "s scored" not in compare([scaled("a", 1.1, fmax=0.5), scaled("b", 1, fmax=0.4)]).verdict
    summary = {key: value for key, value in runs[0].branches["BP"].summary.items() if key != "fmax_rescaled"}
    stored = compare([changed(runs[0], summary=summary), runs[1]]).verdict
    assert "By Fmax, lp is worse than mtlp" in stored
    assert "may only reflect the scale" in stored


def test_a_claim_on_fmax_is_made_against_the_best_rival_by_fmax(no_figures):
    def run(label, factor, bp, mf):
        made = scaled(label, factor, factor, fmax=bp)
        return replace(made, branches=made.branches | {"MF": scaled(label, factor, factor, fmax=mf).branches["MF"]})

    ours, gba = run("Ours", 1.5, 0.6, 0.4), run("gba", 1.2, 0.3, 0.3)
    compare([ours, gba, run("homology", 1, 0.3, 0.5)], focus="Ours").save(".")
    text = Path("results.tex").read_text()
    assert r"By Fmax, Ours is better than its best rival, homology: its rescaled Fmax is 25\% higher" in text
    assert r"homology is better than Ours in MF (+25\%)" in text
    beaten = compare([ours, gba, run("homology", 1, 0.7, 0.7)])
    assert "By Fmax, Ours is worse than its best rival, homology" in beaten.verdict
    assert beaten.ranking.set_index("run").fmax_rescaled_verdict["Ours"].iloc[0] == "worse"


def test_a_runs_notes_are_said_once(no_figures):
    runs = [scaled(label, factor, notes=["7 genes have no sequence."]) for label, factor in (("a", 2), ("b", 1))]
    assert compare(runs).verdict.count("7 genes have no sequence.") == 1
    assert "7 genes have no sequence." in verdict_lines(runs[0])
    assert json.loads((runs[0].save("out") / "summary.json").read_text())["warnings"] == ["7 genes have no sequence."]


def test_a_focus_is_tested_against_each_other_run_and_gets_a_paragraph(no_figures):
    runs = [result(f"m{n}", noisy(0.4, n)) for n in range(6)] + [result("Ours", noisy(0.413, 9)), scaled("top", 2)]
    every, focused = compare(runs).overall, compare(runs, focus="Ours")
    pairs = focused.overall
    assert (list(pairs["first"]), pairs.verdict[0], len(every)) == (["Ours"] * 7, "worse", 28)
    corrected = [table[table["first"] == "Ours"].set_index("second").p_adjusted for table in (pairs, every)]
    assert corrected[0].drop("top").sum() < corrected[1].sum()
    assert focused.verdict.startswith("On toy BP, Ours ranks second of 8")
    focused.save(".")
    opening = "by flipping the signs of 10 families of overlapping terms, and corrected for the 7 comparisons"
    assert opening in Path("results.tex").read_text()
    assert Path("report.html").read_text().index(opening) < Path("report.html").read_text().index("<table")
    with pytest.raises(InputError, match="Ours"):
        compare(runs, focus="ours")
    with pytest.raises(InputError, match="fits several runs"):
        compare([scaled("m k=1", 1), scaled("m k=2", 2)], focus="m")


def test_four_methods_on_three_branches_fit_one_screen(capsys):
    factors = {
        "mtlp-diss3 gamma=0.25": (1.3, 0.9, 1),
        "genemania": (1, 1, 1),
        "gba": (0.8, 1.2, 1),
        "prior": (0.1,) * 3,
    }
    runs = [
        scaled(label, *own, fmax=0.1 * len(label), rescaled=0.4, control=label == "prior")
        for label, own in factors.items()
    ]
    show_comparison(compare(runs), Path("out"))
    lines = capsys.readouterr().out.splitlines()
    assert (len(lines) <= 39, max(map(len, lines)) <= 80) == (True, True)
    assert lines[1].startswith("On toy, mtlp-diss3 gamma=0.25 is better than genemania")
    assert [line.split()[-1] for line in lines if line.startswith("prior (control)")] == ["0.400"]


def test_a_single_run_is_told_against_its_baseline():
    lp = scaled("lp", 1, 1)
    mine = replace(scaled("mine", 1.5, 0.9), baseline=lp)
    headline, branches, _ = verdict_lines(mine)
    assert headline.startswith("On toy, mine is better than lp: its AUPRC is 20% higher")
    assert branches.startswith("The branches disagree")
    table = baseline_table(mine)
    row = dict(zip(table.columns, table.rows[3], strict=True))
    assert (row["branch"], row["verdict"], row["percent"]) == ("MF", "worse", pytest.approx(-10))
    assert "practically equal" in verdict_lines(replace(mine, run=mine.run | {"margin": 0.5}))[0]
    assert "its own baseline" in verdict_lines(replace(lp, baseline=lp))[0]


def test_failed_runs_are_named_with_their_cause(no_figures):
    compare([scaled("a", 1)], failures=["b: <crashed>"]).save(".")
    assert "Failed, and left out: b: &lt;crashed&gt;" in Path("report.html").read_text()
    assert "Failed, and left out: b: <crashed>" in json.loads(Path("comparison.json").read_text())["verdict"]


def test_figures_are_split_by_paralogs_on_the_terms_that_have_both_kinds(no_figures):
    near, far = np.where(np.arange(60) < 10, np.nan, 0.6), np.arange(60) / 100
    subsets = {"with_paralog": Subset(genes=460, auprc=near), "without_paralog": Subset(genes=540, auprc=far)}
    comparison = compare([changed(scaled("a", 1, paralog_share=0.46), subsets=subsets), scaled("stored", 2)])
    assert "46% of the test genes have a close paralog in training; split=homology" in comparison.verdict
    comparison.save(".")
    (row,) = read_tsv("paralogs.tsv")
    found = [float(row[key]) for key in ("terms", "auprc_with_paralog", "auprc_without_paralog")]
    assert (row["run"], found) == ("a", pytest.approx([50, 0.6, 0.345]))
    assert re.search(r">0\.600</td><td[^>]*>0\.345<", Path("report.html").read_text())


def test_the_leaderboard_sets_the_splits_side_by_side_in_900_words():
    runs = [
        scaled(
            f"m{n}" + " k=2" * (n == 1),
            *[(1 - n / 100) * drop] * 3,
            data=organism(name),
            family_size=10,
            split=Split(kind=kind),
            folds_fingerprint=kind,
        )
        for name in ("bacteria", "human")
        for kind, drop in (("homology", 0.5), ("random", 1))
        for n in range(16)
    ]
    comparison = compare(runs)
    assert set(comparison.overall.organism) == {f"bacteria and human ({kind} split)" for kind in ("random", "homology")}
    page = leaderboard_page(comparison.ranked, "On <generated> data.")
    assert len(page.replace("|", " ").split()) <= 900
    assert "On &lt;generated&gt; data." in page
    assert page.count("|method|random: all|BP|MF|CC|Fmax|homology: all|BP|MF|CC|Fmax|") == 2
    rows = {cells[1]: cells[2::5] for line in page.splitlines() if len(cells := line.split("|")) > 1}
    assert rows["m0"][:2] == [f"**{BASE.mean() * drop:.3f}**" for drop in (1, 0.5)]
    assert rows["m1 k=2"][0] == f"{BASE.mean() * 0.99:.3f}\u2020"
