"""A sweep as a paper needs it: named runs, one screen, and a folder that a reviewer can repeat."""

import json
import shutil
from pathlib import Path

import pytest
import synthetic
from helpers import read_tsv, summary, write_method

import afpbench
from afpbench.study.sweeping.sweep_folder import reserved

BODY = """\
votes = (view.network[view.test][:, view.train] @ view.labels).toarray()
return view.rng.random(votes.shape) + helper.WEIGHT * votes"""


def labels(grid, **options):
    study = afpbench.sweep(synthetic.dataset(), grid, **{"baseline": None} | options)
    return [result.label for result in study.results]


def test_a_moved_folder_repeats_its_sweep_and_says_what_differs(cli, folder, monkeypatch):
    shutil.copytree(folder, "data")
    Path("helper.py").write_text("WEIGHT = 9\n")
    plugin = write_method("mine", BODY, top="import helper; open('imported', 'w').close()")
    words = "method=mine,gba", "label=Ours", "focus=Ours", "seed=3", "branch=BP", "tracking.enabled=false"
    cli("-m", plugin, *words, "organism.path=data", "output=first")
    Path("reviewer").mkdir()
    Path("first").rename("reviewer/study")
    Path("mine.py").unlink(), Path("helper.py").unlink()
    monkeypatch.chdir("reviewer")

    cli("compare", "study", "tracking.enabled=false")
    assert not Path("imported").exists()
    assert "the same as the original's" in cli("--config-path", "study", "--config-name", "config", "output=again").out
    assert Path("imported").exists()
    assert summary("again/Ours-custom")["branches"] == summary("study/Ours-custom")["branches"]
    assert read_tsv("again/overall.tsv") == read_tsv("study/overall.tsv")

    facts = json.loads(Path("study/study.json").read_text())
    facts["versions"]["numpy"] = "1.0"
    Path("study/study.json").write_text(json.dumps(facts))
    with Path("../data/networks/Physical.a.txt").open("a") as network:
        network.write("g001\tg149\t7\n")
    finished = cli("--config-path", "study")
    assert "differ from the original's in: networks" in finished.err
    assert "numpy 1.0 is now" in finished.err
    assert "the same as" not in finished.out


def test_a_config_of_the_users_own_is_not_replaced(caplog):
    Path("config.yaml").write_text("seed: 1\n")
    labels(["gba"], output=".")
    assert Path("config.yaml").read_text() == "seed: 1\n"
    assert "cannot be repeated" in caplog.text


def test_four_methods_on_three_branches_fit_one_screen(cli, quick):
    finished = cli("-m", "method=lp,mtlp,gba,voting", *quick, "output=out")
    lines = (finished.out + finished.err).splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 80


def test_labels_go_with_their_methods():
    assert labels({"method": ["gba", "voting"], "label": [None, "Votes"]}) == ["gba", "Votes"]
    assert labels({"method": "gba", "method.combine": ["sum", "max"]}, label="Ours") == ["Ours", "Ours combine=max"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "Ours"}, "one value for each of the 2 methods"),
        ({"focus": "votign"}, "Did you mean 'voting'"),
        ({"margin": -1}, "margin"),
        ({"time_limit": 0}, "above 0"),
        ({"networks.by": "type"}, "experiment=networks"),
        ({"experiment": "networks"}, "one method"),
        ({"folds": 5}, "'split.folds'"),
    ],
)
def test_a_mistake_is_refused_before_any_run(options, message):
    with pytest.raises(afpbench.AfpbenchError, match=message):
        labels(["gba", "voting"], output="out", **options)
    assert not Path("out").exists()


def test_a_network_in_memory_is_added_and_left_out_again():
    dataset = synthetic.dataset()
    added = {"organism.add": {"mine": synthetic.dataset(seed=1).network}}
    plain, seen, hidden = (
        afpbench.run(dataset, "gba", baseline=None, **options).branches["BP"].summary
        for options in ({}, added, added | {"inputs.without": "mine"})
    )
    assert plain == hidden != seen


def test_a_second_sweep_into_a_folder_is_refused_while_the_first_runs(cli, quick):
    words = "-m", "method=gba,degree", *quick, "branch=BP", "baseline=null", "output=out"
    with reserved(Path("out")):
        assert "out: another sweep" in cli(*words, code=1).err
        assert not list(Path("out").glob("[!.]*"))
    cli(*words)
