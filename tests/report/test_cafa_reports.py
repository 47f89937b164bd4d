"""What is shown of runs under CAFA's protocol."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import read_tsv
from report.generated import cafa_result, noisy, result

from afpbench import InputError, paired_test
from afpbench.cli.show import show_comparison, show_result
from afpbench.report.comparison import compare
from afpbench.report.tabular.leaderboard import leaderboard_page


def trio(**changes):
    return [
        cafa_result("homology", {"BP": 0.25, "MF": 0.55, "CC": 0.4}, fmax=0.6, smin=9, **changes),
        cafa_result("embedding_knn", {"BP": 0.35, "MF": 0.5, "CC": 0.5}, fmax=0.5, smin=12, **changes),
        cafa_result("prior", {"BP": 0.2, "MF": 0.2, "CC": 0.3}, fmax=0.3, smin=15, control=True, **changes),
    ]


@pytest.mark.parametrize("terms", [60, 0])
def test_runs_are_ranked_by_the_mean_weighted_fmax_of_the_branches(terms):
    runs = trio(terms=terms)
    comparison = compare(runs)
    assert comparison.metric == "fmax_weighted"
    assert comparison.overall.loc[0, ["first", "second", "verdict", "worse_in"]].tolist() == [
        *("embedding_knn", "homology", "better", "MF")
    ]
    assert comparison.overall.mean_difference[0] == pytest.approx(0.45 - 0.4)
    assert "By Smin, embedding_knn is worse than its best rival, homology: its Smin is 33% higher" in comparison.verdict
    pair, alone = (
        comparison.pairwise.iloc[0],
        paired_test(runs[1].branches["BP"], runs[0].branches["BP"]),
    )
    assert (pair.ci_low, pair.ci_high, pair.p_robust) == pytest.approx((alone.ci_low, alone.ci_high, alone.p_value))
    assert set(comparison.ranking.group) == {"all"}
    assert len(comparison.terms) == 3 * terms


def test_another_of_cafas_metrics_can_decide():
    assert compare(trio(), metric="smin").verdict.startswith("On toy, homology is better than")
    with pytest.raises(InputError, match=r"'auprc'.*fmax_weighted"):
        compare(trio(), metric="auprc")


def test_protocols_are_ranked_apart_each_by_its_own_metric(no_figures):
    paper = [result(label, noisy(mean, 0)) for label, mean in (("homology", 0.5), ("prior", 0.1))]
    comparison = compare([*paper, *trio()])
    assert {each.title: each.metric for each in comparison.settings} == {
        "toy (protocol=paper)": "auprc",
        "toy (protocol=cafa)": "fmax_weighted",
    }
    assert (len(comparison.overall), len(comparison.terms)) == (1 + 3, 60 + 180)
    comparison.save(".")
    assert re.search("mean over terms of AUPRC.*ranked by weighted Fmax", Path("methods.tex").read_text())
    with pytest.raises(InputError, match="protocol"):
        compare([paper[0], trio()[0]])


def test_seeds_are_averaged_with_their_breakdowns(no_figures):
    compare([cafa_result("a", {"BP": value}, seed=seed) for seed, value in enumerate((0.3, 0.5))]).save(".")
    (row,) = read_tsv("ranking.tsv")
    assert (float(row["fmax_weighted"]), row["targets"]) == (pytest.approx(0.4), "300")
    assert [float(row["fmax_weighted"]) for row in read_tsv("breakdowns.tsv")] == pytest.approx([0.5, 0.3, 0.2, 0.6])


def test_the_terminal_shows_each_branchs_three_figures(capsys):
    show_comparison(compare(trio()), Path("out"))
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split()[1:7] for line in lines if line.startswith("homology")][-1] == [
        *("0.250", "0.600", "9.00", "0.550", "0.600", "9.00")
    ]


def test_a_single_run_is_told_against_its_baseline_and_by_species(capsys):
    homology, knn, _ = trio()
    run = replace(knn, baseline=homology)
    show_result(run)
    out = capsys.readouterr().out
    assert "its weighted Fmax is" in " ".join(out.split())
    assert re.search(r"human +0\.450 \(150\) +0\.600 \(150\)", out)
    assert not re.search("AUPRC|Wilcoxon", out)
    run.save("out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["overall"]["verdict"], summary["overall"]["smin_verdict"]) == ("better", "worse")
    assert summary["breakdowns"]["BP"][0]["figures"]["fmax_weighted"] == pytest.approx(0.45)
    assert [row["verdict"] for row in read_tsv("out/wilcoxon.tsv")] == ["better", "worse", "better"]


def test_the_figures_show_the_weighted_curves_and_the_breakdowns():
    figures = compare(trio()).figures()
    assert not {"toy_by_size", "toy_gain"} & figures.keys()
    assert list(figures["toy_precision_recall"].axes[0].lines[0].get_ydata()) == [0.35, 0]
    assert list(figures["toy_by_species"].axes[0].lines[0].get_ydata()) == pytest.approx([0.45, 0.25])
    assert [axis.get_xlabel() for axis in figures["toy_ranking"].axes[:3]] == ["Weighted Fmax", "Fmax", "Smin"]


def test_the_text_for_a_paper_names_our_fmax_and_fits_a_page(no_figures):
    compare(trio(), focus="homology").save(".")
    methods = Path("methods.tex").read_text()
    for words in ("protein binding", "300 in MF", "averaged over the targets with a prediction", "training proteins"):
        assert words in methods
    assert not re.search("Wilcoxon|famil|doubled", methods + Path("results.tex").read_text())
    assert Path("overview.tex").read_text().count(r"\begin{minipage}") == 1
    if shutil.which("pdflatex"):
        body = "".join(rf"\input{{{path.stem}}}" for path in Path().glob("*.tex"))
        Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
        latex = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper"]
        assert "Overfull" not in subprocess.run(latex, capture_output=True, text=True, check=True).stdout


def test_the_leaderboard_has_each_metric_by_branch():
    page = leaderboard_page(compare(trio()).ranked, "")
    assert "|method|weighted Fmax: all|BP|MF|CC|Fmax: BP|MF|CC|Smin: BP|MF|CC|" in page
    assert "|homology|0.400|0.250|**0.550**|0.400|**0.600**|**0.600**|**0.600**|**9.00**|" in page
    assert "AUPRC" not in page
