"""Sweeps, presets, `compare` and `leaderboard`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, mlflow_runs, read_tsv, summary
from scipy import stats


def rows_of(path, branch="BP", group="all"):
    return [row for row in read_tsv(path) if (row["branch"], row["group"]) == (branch, group)]


def test_a_sweep_ends_with_a_comparison_that_is_the_parent_of_its_runs(cli, data):
    out = cli("-m", "method=lp,mtlp,random", "measure=diss0,diss3", data, "branch=BP", "output=out").out
    client, runs = mlflow_runs()
    parent = runs.pop("sweep custom")
    assert sorted(runs) == ["lp custom", "mtlp-diss0 custom", "mtlp-diss3 custom", "random custom"]
    assert out.count(": done") + out.count(": reused") == 4
    assert {run.data.tags["mlflow.parentRunId"] for run in runs.values()} == {parent.info.run_id}
    assert {"report.html", "ranking.tex", "pairwise.md", "overview.tsv", "custom_significance.svg"} <= {
        artifact.path for artifact in client.list_artifacts(parent.info.run_id)
    }
    assert rows_of("out/ranking.tsv")[-1]["run"] == "random (control)"


def test_the_figures_of_a_comparison(cli, quick, no_figures):
    cli("-m", "method=lp,gba,degree", *quick, "output=out")
    values = {
        name: np.array([float(row["auprc"]) for row in read_tsv(f"out/{name}-custom/terms.tsv")[:6]])
        for name in ("lp", "gba", "degree")
    }
    ranking, pairs = rows_of("out/ranking.tsv"), rows_of("out/pairwise.tsv")
    assert [row["run"].split()[0] for row in ranking] == sorted(values, key=lambda name: -values[name].mean())
    for pair in pairs:
        first, second = (values[pair[side].split()[0]] for side in ("first", "second"))
        assert float(pair["p_value"]) == pytest.approx(stats.wilcoxon(first, second).pvalue)
        assert float(pair["mean_difference"]) == pytest.approx((first - second).mean())
    assert len(pairs) == 3


def test_runs_are_taken_from_mlflow_by_name_or_id_and_from_folders(cli, data, no_figures):
    for method in ("lp", "gba", "voting"):
        cli(f"method={method}", data, f"output={method}")
    by_id = mlflow_runs()[1]["gba custom"].info.run_id
    cli("compare", "lp custom", by_id, "voting", "output=named")
    shutil.rmtree("lp")
    cli("compare", "output=all")
    assert len(rows_of("named/ranking.tsv")) == 3
    assert read_tsv("named/ranking.tsv") == read_tsv("all/ranking.tsv")
    assert "neither a folder nor" in cli("compare", "' OR 1=1 --", code=1).err


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("seed=1", "their folds differ (3 folds, seed 0 against 3 folds, seed 1)"),
        ("organism.exclude=Physical", "their data differ in networks"),
        ("shuffle_labels=true", "their data differ in annotations"),
        ("tasks.sample=3", "their BP terms differ (6 against 3)"),
        ("split.pooling=pooled", "their pooling differs"),
    ],
)
def test_runs_that_differ_are_not_paired(cli, quick, option, message):
    cli("method=lp", *quick, "output=a")
    cli("method=gba", *quick, option, "output=b")
    assert message in cli("compare", "a", "b", code=1).err


def test_a_sweep_over_seeds_has_one_verdict(cli, quick, no_figures):
    out = cli("-m", "method=gba", "seed=0,1", *quick, "output=out").out
    (pair,) = rows_of("out/pairwise.tsv")
    assert {pair["first"], pair["second"]} == {"gba", "lp"}
    assert "mean over seeds 0 and 1" in out
    runs = [summary(path.parent)["branches"]["BP"]["auprc"] for path in Path("out").glob("*/summary.json")]
    (row,) = (row for row in rows_of("out/ranking.tsv") if row["run"] == "gba")
    assert (len(set(runs)), float(row["auprc"])) == (2, pytest.approx(np.mean(runs)))


def test_an_option_applies_to_the_methods_that_have_it(cli, quick, no_figures):
    cli("-m", "method=gba,mtlp", "method.gamma=1,2", *quick, "output=out")
    assert {row["run"] for row in rows_of("out/ranking.tsv")} == {"gba", "mtlp-diss3", "mtlp-diss3 gamma=2"}


def test_damaged_and_later_results_are_refused(cli, quick):
    cli(*quick, "output=out")
    stored = json.loads(Path("out/result.json").read_text())
    Path("out/result.json").write_text(json.dumps(stored | {"format": 99}))
    assert "Upgrade afpbench" in cli("compare", "out", code=1).err
    Path("out/result.json").write_text("{")
    assert "damaged" in cli("compare", "out", code=1).err
    Path("out/summary.json").unlink()
    assert "no finished run" in cli("compare", "out", code=1).err


def test_a_stored_run_of_format_1_opens(cli):
    stored = ROOT / "tests/stored/format1"
    cli("compare", stored, "output=out", "figures=pdf", "tracking.enabled=false")
    best = rows_of("out/ranking.tsv")[0]
    assert float(best["auprc"]) == pytest.approx(summary(stored)["branches"]["BP"]["auprc"])
    assert Path("out/custom_ranking.pdf").read_bytes().startswith(b"%PDF")


def test_one_command_runs_all_of_the_papers_experiments(cli, quick, no_figures):
    cli("experiment=paper", *quick, "branch=CC", "output=out")
    counts = {path.parent.name: len(rows_of(path, "CC")) for path in Path("out").glob("*/ranking.tsv")}
    assert counts == {"measures": 6, "methods": 8, "random": 102, "grouping": 5, "power": 7, "gamma": 7}


@pytest.mark.parametrize(
    ("words", "axis"), [("experiment=power", "method.power"), ("experiment=mine measure.tau=0.1,1", "measure.density")]
)
def test_a_preset_draws_its_swept_options(cli, quick, words, axis):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text(
        "# @package study\ngrids: ['measure=random measure.density=0.1,0.9']\naxes: [measure.density, measure.tau]\n"
    )
    cli("--config-dir", "conf", *words.split(), *quick, "branch=CC", "output=out")
    assert axis in Path("out/custom_study.svg").read_text()


def test_leaderboard(cli, quick, folder, no_figures):
    cli("-m", "method=gba,prior", *quick, "output=out")
    cli("leaderboard", "out", "output=page.md", "note=On <generated> data.")
    page = Path("page.md").read_text()
    assert "On &lt;generated&gt; data." in page
    (gba,) = (line for line in page.partition(f"## {folder.name}")[2].splitlines() if line.startswith("|gba|"))
    assert f"{summary('out/gba-custom')['branches']['MF']['auprc']:.3f}" in gba.split("|")[4]


def test_compare_takes_a_focus_and_a_margin(cli, quick, no_figures):
    for method in ("gba", "mtlp"):
        cli(f"method={method}", *quick, "branch=BP", f"output={method}")
    cli("compare", "gba", "mtlp", quick[1], "focus=mtlp", "margin=0.9", "output=out")
    (pair,) = read_tsv("out/overall.tsv")
    assert (pair["first"], pair["second"]) == ("mtlp-diss3", "gba")
    assert json.loads(Path("out/comparison.json").read_text())["margin"] == 0.9
    for option, message in {"focus=lp": "gba, mtlp-diss3", "margin=2": "0.02 for 2%", "margin=2%": "0.02 for"}.items():
        assert message in cli("compare", "gba", "mtlp", quick[1], option, code=1).err
