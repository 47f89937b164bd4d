"""A refused command is shown the one that was meant, and following that advice works."""

import shlex
from pathlib import Path

import pytest
import yaml
from helpers import read_tsv, summary, write_method


def advice(cli, words):
    last = cli(*shlex.split(words), code=1).err.splitlines()[-1]
    return shlex.split(last.removeprefix("Try: afpbench ")) if last.startswith("Try: ") else None


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("method=lp,gba", "-m method=lp,gba"),
        ("method=[lp,gba]", "-m method=lp,gba"),
        ("method=lp, gab seed=0,1", "-m method=lp,gba seed=0,1"),
        ("metrics=auroc,smin", "metrics=[auroc,smin]"),
        ("tune.gamma=1,2 method=mtlp,mtlp_inv", "-m tune.gamma=[1,2] method=mtlp,mtlp_inv"),
        ("gamma=2", "method.gamma=2"),
        ("method=embedding_knn encoder.k=2", "method=embedding_knn encoder=kmers encoder.k=2"),
        ("folds=5 organism=ecoli", "split.folds=5 organism=bacteria"),
        ("species=Homo_sapiens", "organism=human"),
        ("like=genes.txt", "predict predict.like=genes.txt"),
        ("predict.like=genes.txt", "predict predict.like=genes.txt"),
        ("predict like=A,B", "predict predict.like=[A,B]"),
        ("--method GBA --rerun", "method=gba rerun=true"),
        ("run gba e.coli", "method=gba organism=bacteria"),
        ("inspect bacteria", "inspect organism=bacteria"),
        ("method=mine.py", "plugin=mine.py method=mine"),
        ("inspect organism.networks=a.tsv,b.tsv", "inspect organism.networks=[a.tsv,b.tsv]"),
    ],
)
def test_the_advice_is_the_command_that_was_meant(cli, typed, meant):
    write_method("mine")
    assert advice(cli, typed) == meant.split()


@pytest.mark.parametrize(
    "typed", ["organism=mouse", "method=lp gamma=2", "gamma=-1", "inspect seed=1,2", "method=lp,gba margin=7"]
)
def test_advice_that_would_fail_is_not_given(cli, typed):
    assert advice(cli, typed) is None


def test_an_option_of_another_method_is_named_with_its_owners(cli):
    assert "'method.gamma' (of mtlp" in cli("method=lp", "gamma=2", code=1).err


def test_following_the_advice_gives_the_right_runs(cli, folder):
    cli(*advice(cli, f"method=mtlp,gba gamma=2 organism={folder} branch=BP enabled=false --output out"))
    assert summary("out/mtlp-diss3-gamma-2-custom")["run"]["method"]["options"]["gamma"] == 2
    assert list(summary("out/gba-custom")["branches"]) == ["BP"]
    assert yaml.safe_load(cli(*advice(cli, "out"), "--cfg").out)["branch"] == "BP"

    Path("genes.txt").write_text("g001\ng002\ng003\ng004\ng005\ng006\n")
    cli(*advice(cli, f"like=genes.txt path={folder} method=gba output=like"))
    assert len(read_tsv("like/predictions.listed.tsv")) == 6


def test_advice_shows_no_password(cli):
    err = cli("method=lp,gba", "mirror=http://me:secret@127.0.0.1:9", "tracking.uri=mysql://me:secret@db/x", code=1).err
    assert "Try: " in err
    assert "secret" not in err
