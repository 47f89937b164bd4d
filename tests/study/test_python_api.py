"""The engine from Python: it gives the command line's files, and shares its results."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import synthetic
from helpers import ROOT, mlflow_runs, summary, without_times

import afpbench
from afpbench import InputError


def test_a_study_gives_the_same_files_through_both_doors_and_each_reuses_the_other(cli, folder, quick):
    dataset, grid = afpbench.load_dataset(path=str(folder)), {"method": ["mtlp", "gba"], "method.gamma": [0.5, 2]}
    study = afpbench.sweep(dataset, grid, split="repeated", branch="BP", output=Path("python"), **{"split.repeats": 2})
    words = "split=repeated", "split.repeats=2", "branch=BP"
    out = cli("-m", "method=mtlp,gba", "method.gamma=0.5,2", *words, *quick, "output=shell").out
    assert out.count(": reused") == len(study.results) == 3
    files = [
        {path.relative_to(top) for path in Path(top).rglob("[!.]*.*") if path.is_file()} for top in ("python", "shell")
    ]
    assert files[0] == files[1] > {Path("report.html"), Path("gba-custom/config.yaml")}
    for file in files[0]:
        if file.parent.name or file.suffix in (".tsv", ".json"):
            assert without_times("python" / file) == without_times("shell" / file), file
    cli("method=voting", *quick)
    assert afpbench.run(dataset, "voting").run["reused"]


def test_a_result_saves_loads_and_gives_the_rows_of_its_table():
    result = afpbench.evaluate(synthetic.dataset(), "gba", split="repeated", metrics=["auroc"], keep_scores=True)
    result.save("out")
    loaded = afpbench.load_result("out")
    pd.testing.assert_frame_equal(result.to_frame(), pd.read_csv("out/terms.tsv", sep="\t"))
    pd.testing.assert_frame_equal(result.to_frame(), loaded.to_frame())
    assert loaded.run == result.run
    assert np.array_equal(loaded.branches["BP"].scores, result.branches["BP"].scores)
    assert np.array_equal(loaded.folds.folds, result.folds.folds)
    assert loaded.folds.folds.shape == (5, 150)


def test_compare_takes_results_and_folders():
    dataset = synthetic.dataset()
    afpbench.run(dataset, "gba", output="gba")
    comparison = afpbench.compare(["gba", afpbench.evaluate(dataset, "degree")])
    assert sorted(comparison.overview["run"]) == ["degree (control)", "gba"]


def test_nothing_is_written_or_logged_unless_asked_and_reprs_are_short():
    dataset = synthetic.dataset()
    study = afpbench.sweep(dataset, ["lp", afpbench.get_method("mtlp", gamma=2), "external"])
    assert list(Path().iterdir()) == []
    assert list(study.to_frame()["run"]) == ["lp", "mtlp-diss3 gamma=2"]
    assert [name.split()[-1] for name, _ in study.failures] == ["method=external"]
    result = study.results[0]
    shown = [dataset, dataset.ontology, study, study.comparison, result, result.branches]
    assert max(len(repr(each)) for each in shown) < 300


def test_a_run_is_logged_to_mlflow_when_asked():
    result = afpbench.run(synthetic.dataset(), "gba", tracking=True)
    logged = mlflow_runs()[1]["gba in-memory"]
    assert logged.data.metrics["BP/auprc"] == result.branches["BP"].summary["auprc"]
    assert afpbench.compare([logged.info.run_id]).overview["run"].tolist() == ["gba", "lp"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sead": 1}, "Did you mean 'seed'"),
        ({"seed": "one"}, "seed must be of type int"),
        ({"split": "repeat"}, "Did you mean 'repeated'"),
        ({"split": {"fold": 5}}, "Did you mean 'split.folds'"),
        ({"organism.exclude": "Physical"}, "already loaded"),
    ],
)
def test_a_mistake_gets_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        afpbench.run(synthetic.dataset(), "gba", **options)


def test_the_example_notebook_runs(capsys):
    cells = json.loads((ROOT / "examples/study.ipynb").read_text())["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert set(names["study"].to_frame()["run"]) == {"lp", "mtlp-diss3", "gba", "degree"}
    assert summary("runs/two_steps")["run"]["tune"] == {"weight": [0.0, 0.5, 2.0]}
    assert Path("comparison/report.html").exists()
    assert len(names["similar"].to_frame()) > 10
