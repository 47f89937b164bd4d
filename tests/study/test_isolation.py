"""Whatever one run of a sweep does, the others finish. These tests use real worker processes."""

import os
import shutil
import signal
import sys
import threading
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import psutil
import pytest
import synthetic
from helpers import read_tsv, start, summary, wait_until, without_times, write_method

import afpbench
from afpbench import Predictor
from afpbench.cli.main import main
from afpbench.study.engine import Engine
from afpbench.study.sweeping.worker import Worker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="objects reach a worker by fork")


@pytest.fixture(autouse=True)
def _with_workers(monkeypatch):
    monkeypatch.delenv("AFPBENCH_IN_PROCESS", raising=False)


def method(name, action=lambda view: None, **members):
    def predict(self, view):
        action(view)
        return view.rng.random((len(view.test), len(view.terms)))

    return type(name, (Predictor,), {"name": name, "predict": predict, **members})()


def sweep(methods, **options):
    return afpbench.sweep(synthetic.dataset(), methods, baseline=None, **options)


def killed_with_a_child(view):
    if not (child := os.fork()):
        threading.Event().wait()
    Path("child").write_text(str(child))
    os.kill(os.getpid(), signal.SIGKILL)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_way_to_fail_is_named_and_the_others_finish():
    def interrupt(view):
        raise KeyboardInterrupt

    locked = method("locked")
    locked.lock = threading.Lock()
    failing = [
        (method("crash", lambda view: signal.raise_signal(signal.SIGSEGV)), "Segmentation fault"),
        (method("killed", killed_with_a_child), "for want of memory"),
        (method("leaves", lambda view: os._exit(0)), "exit status 0"),
        (method("interrupts", interrupt), "KeyboardInterrupt"),
        (method("estimates", memory=lambda self, genes, terms: 1 / 0), "ZeroDivisionError"),
        (locked, "lock"),
    ]
    study = sweep(["gba", *(each for each, _ in failing), "voting"])
    assert [result.label for result in study.results] == ["gba", "voting"]
    for (name, error), (plugin, cause) in zip(study.failures, failing, strict=True):
        assert name.startswith(plugin.name)
        assert cause in str(error)
    assert Path(__file__).name in str(study.failures[0][1])
    alone = afpbench.evaluate(synthetic.dataset(), "voting")
    assert study.results[1].branches["BP"].summary == alone.branches["BP"].summary
    wait_until(lambda: is_gone(int(Path("child").read_text())))


def test_a_time_limit_stops_one_run():
    endless = method("endless", lambda view: threading.Event().wait())
    study = sweep([{"method": endless, "time_limit": 0.2}, {"method": "degree", "time_limit": 600}])
    assert [result.label for result in study.results] == ["degree"]
    assert "time limit of 0.2 s" in str(study.failures[0][1])
    with pytest.raises(afpbench.AfpbenchError, match="time limit"):
        afpbench.run(synthetic.dataset(), endless, time_limit=0.2)


def test_runs_share_cached_work_and_see_the_callers_objects():
    state = {"text": "as defined"}

    def work():
        with Path("calls").open("a") as calls:
            calls.write(state["text"])

    methods = [method(name, lambda view: view.cached("work", work, across_folds=True)) for name in ("one", "two")]
    state["text"] = "as set later"
    assert len(sweep(methods).results) == 2
    assert Path("calls").read_text() == "as set later"


def test_openmp_works_in_a_fork_after_the_caller_has_used_it():
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    def cluster(view):
        with threadpool_limits(2, "openmp"):
            KMeans(2, n_init=1, max_iter=2).fit(np.random.default_rng(0).random((600, 2)))

    cluster(None)
    assert not sweep([method("threads", cluster)], time_limit=60).failures


def test_without_fork_objects_are_run_by_the_caller_and_a_time_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    pids = []
    assert sweep([method("here", lambda view: pids.append(os.getpid()))]).results
    assert set(pids) == {os.getpid()}
    with pytest.raises(afpbench.InputError, match="time_limit"):
        sweep(["gba"], time_limit=5)


def test_the_command_line_reports_on_the_runs_that_survive(cli, quick):
    write_method("crash", "ctypes.string_at(0)", top="import ctypes")
    write_method(
        "moves", "os.chdir('/')\nreturn np.zeros((len(view.test), len(view.terms)))", "import os; os.chdir('..')"
    )
    words = "plugin=[moves.py,crash.py]", "method=gba,crash,moves,voting", "baseline=null", "branch=BP"
    err = cli("-m", *words, *quick, "output=out", code=1).err
    assert "crash custom: its process crashed: Segmentation fault" in err
    assert "crash.py, line 7" in err
    assert {row["run"] for row in read_tsv("out/overview.tsv")} == {"gba", "moves", "voting"}
    assert "Segmentation fault" in Path("out/report.html").read_text()


def test_a_worker_gives_the_files_and_the_words_that_the_command_itself_would(quick, capfd, monkeypatch):
    body = """
Path('pid').write_text(str(os.getpid()))
print('printed'), view.note('noted'), logging.getLogger('afpbench').warning('warned')
return view.rng.random((len(view.test), len(view.terms)))"""
    plugin = write_method("mine", body, "import logging, os\nfrom pathlib import Path")
    Path("mine.py").write_text(Path("mine.py").read_text() + "    def files(self): return []\n")
    words = "-m", plugin, "method=mine,mtlp,external", "tune.gamma=[1,2]", "save_scores=true", "branch=BP", "rerun=true"

    def outputs():
        assert main([*words, *quick, "output=out"]) == 1
        texts = {path: without_times(path) for path in Path("out").rglob("[!.]*") if path.suffix in (".tsv", ".json")}
        del texts[Path("out/ranking.tsv")]  # It has the seconds.
        scores = [afpbench.load_result(run).branches["BP"].scores.tolist() for run in sorted(Path("out").glob("m*/"))]
        out, err = capfd.readouterr()
        shutil.rmtree("out")
        return int(Path("pid").read_text()), (texts, scores, out, err)

    worker, in_worker = outputs()
    monkeypatch.setenv("AFPBENCH_IN_PROCESS", "1")
    caller, in_process = outputs()
    assert worker != caller == os.getpid()
    for there, here in zip(in_worker, in_process, strict=True):
        assert there == here
    _, scores, out, err = in_worker
    assert (len(scores), out.count("printed"), err.count("warning: warned")) == (2, 3, 1)


def test_a_worker_passes_on_its_progress_and_each_kind_of_error_with_its_traceback(folder):
    write_method("mine", "1 / 0")
    shared = {"organism.path": folder, "organism": "custom", "plugin": "mine.py"}
    runs = [shared | {"method": "mine"}, shared | {"method": "gba", "tasks.min_positives": 99}]
    with closing(Worker(Engine(["mine.py"]), runs)) as worker:
        said = []
        with pytest.raises(afpbench.PluginError, match="ZeroDivisionError") as raised:
            worker.result(0, said.append, None, None)
        with pytest.raises(afpbench.InputError, match="no term"):
            worker.result(1, said.append, None, None)
    assert "Traceback" in raised.value.__notes__[0]
    assert any("fold 1/3" in text for text in said)


def test_a_process_that_cannot_be_started_names_the_way_to_do_without(monkeypatch):
    monkeypatch.setattr(os, "fork", Mock(side_effect=BlockingIOError))
    with pytest.raises(afpbench.AfpbenchError, match="AFPBENCH_IN_PROCESS=1"):
        sweep(["gba"])


def test_an_infinite_option_is_a_value_like_any_other(cli, quick, monkeypatch):
    monkeypatch.setenv("AFPBENCH_IN_PROCESS", "1")
    words = "method=sklearn", "method.estimator=LogisticRegression", "method.params.C=inf", "method.dimensions=4"
    cli(*words, *quick, "branch=BP", "baseline=null", "output=out")
    assert summary("out")["branches"]["BP"]["auprc"] > 0
    assert "C: .inf" in cli("--config-path", "out", "--cfg").out


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_leaves_no_process_and_loses_no_run(cli, quick, sent, status):
    plugin = write_method(
        "slow",
        "Path('pid').write_text(f'{os.getpid()}\\n')\ntime.sleep(600)",
        "import os, time\nfrom pathlib import Path",
    )
    options = *quick, "branch=BP", "baseline=null"
    process = start("-m", plugin, "method=degree,slow", *options, "output=out", start_new_session=True)
    wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
    os.killpg(process.pid, sent)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == status
    wait_until(lambda: is_gone(int(Path("pid").read_text())))
    assert summary("out/degree-custom")
    assert "reused" in cli("method=degree", *options).out
