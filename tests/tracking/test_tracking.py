"""What a run leaves in MLflow, also when it is stopped, killed or forks."""

import json
import math
import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
import proteins
import psutil
import pytest
from helpers import read_tsv, start, summary, wait_until, write_method
from mlflow import MlflowClient, MlflowException
from mlflow_stores import log_a_run, log_at_once, sql, statuses

import afpbench
from afpbench.report.folders.run_folder import finished_runs
from afpbench.tracking import Record, Store

ZEROS = "return np.zeros((len(view.test), len(view.terms)))"
FATAL = f"if Path('armed').exists():\n    Path('reached').touch()\n    time.sleep(600)\n{ZEROS}"


def logged(table):
    return dict(sql(f"SELECT key, value FROM {table}"))


def artifacts():
    (folder,) = Path("mlartifacts").glob("*/artifacts")
    return folder


def test_mlflow_gets_all_that_makes_a_run_repeatable(cli, data):
    cli("method=mtlp", "method.gamma=0.5", data, "organism=fly", "output=out")
    assert statuses() == {"mtlp-diss3 gamma=0.5 fly": "FINISHED"}
    options = {"method": "mtlp", "measure": "diss3", "method.gamma": "0.5", "organism": "fly", "seed": "0"}
    assert options.items() <= logged("params").items()
    assert logged("metrics")["BP/auprc"] == summary("out")["branches"]["BP"]["auprc"]
    assert {"CC/fmax", "MF/auprc_5_20", "BP/seconds"} <= logged("metrics").keys()
    assert {"fingerprint.data", "fingerprint.folds", "version.numpy", "plugin.method.mtlp"} <= logged("tags").keys()
    assert sql("SELECT name, digest FROM datasets") == [("fly", summary("out")["run"]["data"]["fingerprint"])]
    for name in ("config.yaml", "terms.tsv", "wilcoxon.tsv", "folds.tsv", "result.json", "summary.json"):
        assert (artifacts() / name).read_bytes() == Path("out", name).read_bytes()

    terms, table = read_tsv("out/terms.tsv"), json.loads((artifacts() / "terms.json").read_text())
    assert table["columns"] == list(terms[0])
    assert [list(map(str, row)) for row in table["data"]] == [list(row.values()) for row in terms]
    assert (artifacts() / "auprc_CC.txt").read_text() == (artifacts() / "CC_auprc.txt").read_text()
    listed = [line.split()[:3] for line in (artifacts() / "CC_auprc.txt").read_text().splitlines()[3::2]]
    assert listed == [[f"{float(t['auprc']):.4f}", t["positives"], t["term"]] for t in terms if t["branch"] == "CC"]


def test_mlflow_gets_the_tests_with_the_overall_verdict_first():
    # Twelve terms that share no gene are twelve families, which is enough for a verdict.
    module = np.arange(180) % 12
    linked = np.triu(np.random.default_rng(0).random((180, 180)) < np.where(module[:, None] == module, 0.3, 0.02), 1)
    dataset = afpbench.Dataset.from_arrays({"modules": (linked | linked.T) * 1.0}, module[:, None] == np.arange(12))
    afpbench.run(dataset, "degree", label="Ours", tracking=True, output="out")
    assert statuses() == {f"Ours {dataset.name}": "FINISHED"}
    assert [result.label for result in Store().results(["Ours"])] == ["Ours"]
    metrics, tags = logged("metrics"), logged("tags")
    names = {"wilcoxon_p_value": "p_value", "wilcoxon_mean_difference": "mean_difference"}
    names |= {name: name for name in ("p_robust", "p_adjusted", "ci_low", "percent", "fmax_p", "fmax_rescaled_p")}
    for test in read_tsv("out/wilcoxon.tsv"):
        branch, suffix = test["branch"], "" if test["group"] == "all" else f"_{test['group']}"
        for name, column in names.items():
            known = test[column] != "NA" and math.isfinite(float(test[column]))
            assert metrics.get(f"{branch}/{name}{suffix}") == (float(test[column]) if known else None)
        for column in () if suffix else ("verdict", "fmax_verdict", "fmax_rescaled_verdict", "practically_equal"):
            assert tags[f"{branch}/{column}"].lower() == test[column].lower()

    overall, terms = summary("out")["overall"], read_tsv("out/terms.tsv")
    assert {name: metrics[f"overall/{name}"] for name in names} == {name: overall[key] for name, key in names.items()}
    assert metrics["overall/auprc"] == pytest.approx(fmean(float(term["auprc"]) for term in terms))
    assert (tags["overall/verdict"], tags["overall/practically_equal"]) == ("worse", "false")
    assert tags["auprc_verdict"].startswith(f"vs lp: worse, {overall['percent']:+.0f}% (")
    assert "is worse than lp" in tags["mlflow.note.content"].splitlines()[0]
    assert metrics[f"{branch}/fmax_rescaled"] == summary("out")["branches"][branch]["fmax_rescaled"]
    assert metrics[f"{branch}/fmax_genes_low"] == summary("out")["gene_intervals"][branch]["fmax"][0]
    assert "pooling_bias" not in tags


def test_mlflow_gets_the_pooling_bias_and_what_tuning_chose(cli, data):
    cli("method=gba", "tune.combine=[sum,max]", "split.pooling=pooled", "branch=BP", data, "output=out")
    tags = logged("tags")
    assert tags["auprc_verdict"].startswith("[pooled, biased] vs lp: ")
    assert tags["pooling_bias"] == summary("out")["warnings"][0]
    assert tags["BP/tuned.combine"].split(", ") == [
        fold["options"]["combine"] for fold in summary("out")["tuned"]["BP"]
    ]


def test_a_failed_run_is_marked_failed(cli, folder, data):
    (folder / "networks/bad.txt").write_text("g001\tg002\t-1\n")
    assert "bad.txt, line 1" in cli(data, "output=out", code=1).err
    assert statuses() == {"mtlp-diss3 custom": "FAILED"}
    assert "bad.txt" in logged("tags")["afpbench.error"]
    assert not Path("out/summary.json").exists()


def test_the_environment_names_the_experiment_unless_an_option_does(cli, data, monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "theirs")
    cli("method=gba", data, "branch=BP")
    cli("method=voting", data, "branch=BP", "tracking.experiment=mine")
    placed = sql("SELECT runs.name, experiments.name FROM runs JOIN experiments USING (experiment_id)")
    assert dict(placed) == {"gba custom": "theirs", "voting custom": "mine"}
    cli("leaderboard")
    assert ["gba" in (page := Path("leaderboard.md").read_text()), "voting" in page] == [True, False]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_four_processes_share_a_new_store():
    assert log_at_once([Store()] * 4) == [None] * 4
    assert list(statuses().values()) == ["FINISHED"] * 4


def test_a_run_that_loses_the_race_to_add_its_dataset_still_gets_it(monkeypatch):
    def lose(*_):
        monkeypatch.setattr(MlflowClient, "log_inputs", log_inputs)
        raise MlflowException("UNIQUE constraint failed: datasets.experiment_id, datasets.name, datasets.digest")

    log_inputs = MlflowClient.log_inputs
    monkeypatch.setattr(MlflowClient, "log_inputs", lose)
    assert log_a_run() is None
    assert sql("SELECT count(*) FROM inputs") == [(1,)]


def test_ctrl_c_marks_the_run_and_its_sweep_killed():
    store = Store()
    with (
        pytest.raises(KeyboardInterrupt),
        Record(store, "sweep", "sweep") as sweep,
        Record(store, "a", "run", sweep.id),
    ):
        raise KeyboardInterrupt
    assert statuses() == {"sweep": "KILLED", "a": "KILLED"}


def test_ctrl_c_in_a_method_marks_its_run_killed(cli, data):
    cli(write_method("mine", "raise KeyboardInterrupt"), "method=mine", data, "branch=BP", code=130)
    assert statuses() == {"mine custom": "KILLED"}


def test_a_killed_sweep_is_marked_by_the_next_command_and_resumes(cli, data):
    words = "-m", write_method("fatal", FATAL, "import os, time\nfrom pathlib import Path"), "method=gba,fatal"
    words += data, "branch=BP", "output=out"
    Path("armed").touch()
    Store().open()
    with start(*words, start_new_session=True) as killed:
        try:
            wait_until(lambda: Path("reached").exists() and len(statuses()) == 3)
            assert log_a_run("meanwhile") is None
        finally:
            os.killpg(killed.pid, signal.SIGKILL)
    assert list(statuses().values()) == ["RUNNING", "FINISHED", "RUNNING", "FINISHED"]
    assert log_a_run() is None
    assert [name for name, status in statuses().items() if status == "KILLED"] == ["sweep custom", "fatal custom"]
    assert [path.name for path in finished_runs(Path("out"))] == ["gba-custom"]
    assert "no finished result (it is KILLED)" in cli("compare", "fatal custom", code=1).err

    Path("armed").unlink()
    cli(*words)
    assert [summary(f"out/{name}-custom")["run"]["reused"] for name in ("gba", "fatal")] == [True, False]


def test_a_run_of_another_machine_is_not_marked():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("socket.gethostname", lambda: "elsewhere")
        patch.setattr("os.getpid", lambda: 2**30)
        assert Record(Store(), "remote", "run").id
    assert log_a_run() is None
    assert statuses() == {"remote": "RUNNING", "new": "FINISHED"}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_call_can_log_too():
    record = Record(Store(), "parent", "run")
    child = multiprocessing.get_context("fork").Process(target=log_a_run, args=["child"])
    child.start()
    child.join(120)
    child.kill()
    assert record.finish() is None
    assert statuses() == {"parent": "FINISHED", "child": "FINISHED"}


@pytest.mark.parametrize("uri", ["./mlruns", "file:///runs", "sqlite://"])
def test_what_is_no_store_is_refused(cli, data, uri):
    assert "Use sqlite:///FILE.db" in cli(data, f"tracking.uri={uri}", code=1).err


def test_a_refused_store_from_the_environment_is_blamed_on_the_variable(cli, data, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "file:///runs")
    assert cli(data, code=1).err.startswith("error: MLFLOW_TRACKING_URI 'file:///runs'")


def test_a_sagemaker_address_goes_to_mlflow_which_needs_its_plugin():
    store = Store("arn:aws:sagemaker:eu-west-1:0:mlflow-tracking-server/lab")
    assert "pip install sagemaker-mlflow" in log_a_run(store=store)


def test_a_run_under_cafa_is_logged_with_its_own_figures_and_what_the_dataset_chose():
    dataset = replace(proteins.dataset(), protocol="cafa", cutoff="2015-12-31")
    result = afpbench.run(dataset, "prior", tracking=True)
    settled = {"protocol": "cafa", "split": "temporal", "split.date": "2015-12-31", "baseline": "homology"}
    assert settled.items() <= logged("params").items()
    assert logged("metrics")["overall/fmax_weighted"] == result.branches["BP"].summary["fmax_weighted"]
    assert "overall/auprc" not in logged("metrics")
    assert logged("tags")["fmax_weighted_verdict"].startswith("vs homology: ")


def test_a_command_logs_from_another_process_and_shows_its_results_first(data, monkeypatch):
    monkeypatch.delenv("AFPBENCH_IN_PROCESS")
    Store().open()
    with closing(sqlite3.connect("mlflow.db.lock")) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        plugin = write_method("mine", f"assert 'mlflow' not in sys.modules\n{ZEROS}", "import sys")
        process = start(plugin, "method=mine", data, "branch=BP", "baseline=null")
        assert any(line.startswith("Files: ") for line in process.stdout)
        children = psutil.Process(process.pid).children()
        assert (len(children), statuses()) == (1, {})
    assert "MLflow: sqlite" in process.communicate(timeout=120)[0]
    assert (process.returncode, statuses()) == (0, {"mine custom": "FINISHED"})
    assert not children[0].is_running()


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, "KILLED"), (signal.SIGKILL, "RUNNING")])
def test_the_logging_process_ends_with_a_stopped_command(data, monkeypatch, sent, status):
    monkeypatch.delenv("AFPBENCH_IN_PROCESS")
    Store().open()
    Path("armed").touch()
    plugin = write_method("fatal", FATAL, "import time\nfrom pathlib import Path")
    process = start(plugin, "method=fatal", data, "branch=BP", start_new_session=True)
    try:
        wait_until(lambda: Path("reached").exists() and statuses())
    finally:
        os.killpg(process.pid, sent)
    # The output is open for as long as either process lives.
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert statuses() == {"fatal custom": status}


def test_a_logging_process_that_dies_costs_no_result_and_is_reported(data, monkeypatch):
    monkeypatch.delenv("AFPBENCH_IN_PROCESS")
    plugin = write_method("mine", f"[each.kill() for each in psutil.Process().children()]\n{ZEROS}", "import psutil")
    process = start(plugin, "method=mine", data, "branch=BP", "baseline=null", "output=out")
    said = process.communicate(timeout=120)[0]
    assert (process.returncode, "AFPBENCH_IN_PROCESS=1" in said, "Traceback" in said) == (1, True, False)
    assert summary("out")["branches"]
