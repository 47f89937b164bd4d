"""Programs written against the releases, and what those stored. The tests of tracking have more MLflow stores."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, read_tsv, summary

import afpbench

STORED = ROOT / "tests/stored"


def assert_keeps(now, then, **tolerance):
    """Later releases may add figures."""
    assert {key: now[key] for key in then} == pytest.approx(then, **tolerance)


def test_a_program_of_release_0_1_gives_what_it_gave(folder, capsys):
    runpy.run_path(STORED / "program_of_release_0_1.py")["main"](str(folder), str(STORED / "format1/folds.tsv"))
    now, then = json.loads(capsys.readouterr().out), json.loads((STORED / "program_of_release_0_1.json").read_text())
    assert now["words"] == then["words"]
    assert_keeps(now["numbers"], then["numbers"])


@pytest.mark.parametrize("name", ["format1", "format1-repeated"])
def test_a_stored_folder_opens_whole_and_saves_again(name):
    result = afpbench.load_result(STORED / name)
    assert result.branches["BP"].summary == summary(STORED / name)["branches"]["BP"]
    result.save("copy")
    for file in ("terms.tsv", "wilcoxon.tsv", "folds.tsv", "config.yaml"):
        assert Path("copy", file).read_text() == (STORED / name / file).read_text()
    assert summary(STORED / name).items() <= summary("copy").items()


def test_stored_scores_and_folds_are_those_of_the_same_run_today(cli, quick):
    stored = STORED / "format1-repeated"
    cli(
        *quick,
        "branch=BP",
        f"split.file={stored / 'folds.tsv'}",
        "split.pooling=pooled",
        "save_scores=true",
        "output=a",
    )
    old, new = afpbench.load_result(stored).branches["BP"], afpbench.load_result("a").branches["BP"]
    np.testing.assert_allclose(new.scores, old.scores, atol=1e-4)
    assert_keeps(new.summary, old.summary, abs=1e-6)
    assert afpbench.paired_test(new, old).verdict == "no difference shown"


def test_a_stored_config_repeats_its_run_with_its_pooling(cli, data):
    cli("--config-path", STORED / "format1-repeated", "--config-name", "config", data, "output=again")
    then = summary(STORED / "format1-repeated")["branches"]["BP"]
    assert_keeps(summary("again")["branches"]["BP"], then, abs=1e-6)


def test_a_stored_run_is_never_paired_with_one_scored_by_folds(cli, quick):
    cli(*quick, "branch=BP", "split=repeated", "split.repeats=2", "output=new")
    assert "pooling differs" in cli("compare", "new", STORED / "format1-repeated", quick[1], code=1).err
    with pytest.raises(afpbench.InputError, match="pooling differs"):
        afpbench.paired_test(*(afpbench.load_result(f).branches["BP"] for f in ("new", STORED / "format1-repeated")))


def test_a_folder_of_release_0_1_can_be_written_again(cli, quick):
    shutil.copytree(STORED / "format1-repeated", "out", copy_function=shutil.copy)
    cli(*quick, "output=out")
    assert not Path("out/scores_BP.npz").exists()
    assert "p_robust" in read_tsv("out/wilcoxon.tsv")[0]


@pytest.mark.parametrize("release", ["0_2", "0_3"])
def test_a_program_of_a_release_gives_what_it_gave(release, folder, capsys):
    program = STORED / f"program_of_release_{release}.py"
    runpy.run_path(program)["main"](str(folder))
    now, then = json.loads(capsys.readouterr().out), json.loads(program.with_suffix(".json").read_text())
    assert now["words"] == then["words"]
    assert now["numbers"] == pytest.approx(then["numbers"])
    assert {key: lost for key, names in then["names"].items() if (lost := set(names) - set(now["names"][key]))} == {}


@pytest.fixture
def study_of_release_0_2():
    """A sweep of mtlp and gba, a tuned run and their MLflow store, written in /former/study. The page is left out."""
    shutil.unpack_archive(STORED / "study_of_release_0_2.tar.xz", filter="data")


@pytest.mark.usefixtures("study_of_release_0_2")
@pytest.mark.parametrize("name", ["tuned", "sweep/mtlp-diss3-custom"])
def test_a_folder_of_release_0_2_opens_whole_and_its_config_repeats_it(name, cli, quick):
    afpbench.load_result(name).save("copy")
    for file in ("terms.tsv", "folds.tsv", "config.yaml"):
        assert Path("copy", file).read_text() == Path(name, file).read_text()
    assert all(summary("copy")[key] == summary(name)[key] for key in ("branches", "tuned", "notes", "run"))
    cli("--config-path", name, "--config-name", "config", *quick, "output=again")
    for branch, then in summary(name)["branches"].items():
        assert_keeps(summary("again")["branches"][branch], then, abs=1e-6)


@pytest.mark.usefixtures("study_of_release_0_2")
def test_runs_of_release_0_2_pair_with_new_ones_from_folders_and_from_mlflow(cli, quick):
    cli(*quick, "method=degree", "output=new")
    for stored in ("sweep/gba-custom", "gba custom"):
        assert {"gba", "degree (control)"} <= set(afpbench.compare([stored, "new"]).ranking["run"])


def test_a_sweep_of_release_0_3_is_repeated_by_its_config_and_pairs_with_new_runs(cli, quick):
    """mtlp and homology with hits and an added network, written in /former/study. Pages and figures are left out."""
    shutil.unpack_archive(STORED / "study_of_release_0_3.tar.xz", filter="data")
    cli("--config-path", "sweep/homology-custom", "--config-name", "config", *quick, "output=again")
    assert_keeps(summary("again")["branches"]["BP"], summary("sweep/homology-custom")["branches"]["BP"], abs=1e-6)
    for stored in ("sweep/mtlp-diss3-custom", "mtlp-diss3 custom"):
        assert {"homology with mine", "mtlp-diss3 with mine"} == set(afpbench.compare([stored, "again"]).ranking["run"])
