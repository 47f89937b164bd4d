"""A finished result is reused exactly when nothing that decides it has changed."""

import sys
from pathlib import Path

import proteins
import pytest
from helpers import summary, write_method

import afpbench
from afpbench.plugin_api.registry import Registry


def write_declared(**parts):
    option = write_method("mine", **parts)
    Path("mine.py").write_text(Path("mine.py").read_text() + "    def files(self): return []\n")
    return option


@pytest.fixture
def reused(cli, quick):
    def run(*words):
        cli(*quick, "baseline=null", *words, "output=out")
        return summary("out")["run"]["reused"]

    return run


def test_a_second_run_is_reused_with_the_same_files(reused):
    assert not reused()
    first = Path("out/terms.tsv").read_text(), summary("out")["branches"]
    assert reused()
    assert first == (Path("out/terms.tsv").read_text(), summary("out")["branches"])


@pytest.mark.parametrize(
    "change",
    [
        "rerun=true",
        "save_scores=true",
        "method.gamma=2",
        "organism.exclude=Physical",
    ],
)
def test_another_option_is_computed(reused, change):
    reused()
    assert not reused(change)


def test_changed_data_are_computed(reused, folder):
    reused()
    with (folder / "networks/Physical.a.txt").open("a") as network:
        network.write("g001\tg002\t5\n")
    assert not reused()


def test_an_edited_plugin_is_never_reused(reused):
    words = write_declared(), "method=mine"
    assert [reused(*words), reused(*words)] == [False, True]
    Path("mine.py").write_text(Path("mine.py").read_text().replace("zeros", "ones"))
    assert not reused(*words)


def test_nor_is_one_whose_helper_module_was_edited(reused, monkeypatch):
    Path("my_helper.py").write_text("SIGN = 1\n")
    monkeypatch.syspath_prepend(Path.cwd())
    words = write_declared(top="import my_helper"), "method=mine"
    assert [reused(*words), reused(*words)] == [False, True]
    Path("my_helper.py").write_text("SIGN = -1\n")
    assert not reused(*words)
    del sys.modules["my_helper"]


@pytest.mark.parametrize("reads", [False, True])
def test_the_encoder_counts_only_for_a_method_that_reads_its_vectors(reads):
    vectors = "view.embeddings" if reads else "np.ones((len(view.genes), 1))"
    write_declared(body=f"return {vectors}[view.test] @ (view.labels.T @ {vectors}[view.train]).T")
    data, method = proteins.dataset(), Registry(["mine.py"]).create("method", "mine")
    encoders = [afpbench.get_encoder("kmers", k=k) for k in (1, 1, 2)]
    runs = [afpbench.run(data, method, encoder=encoder, baseline=None).description for encoder in encoders]
    assert [run.reused for run in runs] == [False, True, not reads]
    assert [run.encoder and run.encoder.options["k"] for run in runs] == ([1, 1, 2] if reads else [None] * 3)


def test_a_damaged_result_is_computed_again(reused, tmp_path):
    reused()
    (stored,) = (tmp_path / "cache/results").iterdir()
    stored.write_bytes(stored.read_bytes().replace(b"0.", b"1.", 1))
    assert not reused()


def test_adding_a_method_to_a_study_computes_only_that_one(cli, quick):
    cli("-m", "method=lp,gba", *quick, "branch=BP")
    out = cli("-m", "method=lp,gba,voting", *quick, "branch=BP").out
    assert [line.split()[-1] for line in out.splitlines()[:3]] == ["reused", "reused", "done"]
