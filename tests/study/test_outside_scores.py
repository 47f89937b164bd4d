"""Scores from another program are taken only on the folds and terms that they were made for."""

import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from helpers import read_tsv, summary


def write_scores(path="scores.csv"):
    """gba, as another program would compute it from the export."""
    folds = {row["gene"]: row["fold"] for row in read_tsv("export/folds.tsv")}
    edges = [(row["Gene_A"], row["Gene_B"], float(row["Weight"])) for row in read_tsv("export/network.tsv")]
    scores = Counter()
    for fold in set(folds.values()) - {"-1"}:
        terms = {}
        for row in read_tsv(f"export/train_{fold}.tsv"):
            terms.setdefault(row["gene"], []).append(row["term"])
        for gene, other, weight in [*edges, *((b, a, weight) for a, b, weight in edges)]:
            scores.update({(gene, term): weight for term in terms.get(other, ()) if folds[gene] == fold})
    Path(path).write_text("gene,term,score\n" + "".join(f"{g},{t},{score}\n" for (g, t), score in scores.items()))


@pytest.fixture
def older(folder):
    rows = (folder / "annotations.gaf").read_text().splitlines(keepends=True)
    kept = [row for number, row in enumerate(rows) if row[0] == "!" or (number % 3 and "\tg1" not in row)]
    Path("older.gaf").write_text("".join(kept))


@pytest.mark.parametrize("options", ["split=temporal split.before=older.gaf", "tasks.sample=3 seed=2"])
def test_the_advice_of_export_scores_on_its_folds_and_terms(cli, quick, older, options):
    options = *options.split(), "branch=BP", *quick
    cli("export", *options, "output=export")
    write_scores()
    cli("method=gba", *options, "output=inside")
    command = cli("export", "--help").out.splitlines()[-1].replace("DIR", "export").replace("FILE", "scores.csv")
    cli(*command.split()[1:], "tracking.enabled=false", "output=outside")
    assert summary("outside")["branches"]["BP"]["auprc"] == pytest.approx(summary("inside")["branches"]["BP"]["auprc"])
    assert summary("outside")["run"]["split"] == summary("inside")["run"]["split"]

    only_folds = "method=external", "method.file=scores.csv", "split.file=export/folds.tsv", "branch=BP", *quick
    assert shlex.split(cli(*only_folds, code=1).err.partition("Score them with: ")[2]) == command.split()
    assert (
        "other folds"
        in cli(*command.split()[1:], "split.before=null", "split.kind=random", "seed=9", *quick, code=1).err
    )


def test_without_its_export_a_file_must_show_its_folds_and_terms(cli, quick):
    cli("export", *quick, "branch=BP", "tasks.sample=5", "output=export")
    write_scores()
    shutil.copy("export/folds.tsv", "folds.tsv")
    outside = "method=external", "method.file=scores.csv", "branch=BP", *quick
    assert "no score for 1 of this run's 6 terms" in cli(*outside, "split.file=folds.tsv", code=1).err
    assert "no column 'fold'" in cli(*outside, "tasks.sample=5", code=1).err
    cli(*outside, "tasks.sample=5", "export=export")
    cli(*outside, "tasks.sample=5", "split.file=folds.tsv")


def test_a_cafa_submission_is_scored_on_an_export_with_sequences(cli, quick):
    Path("proteins.faa").write_text(">g001\nMKVLAAGIVE\n>g002\nMSTNPKPQRE\n")
    options = "protocol=cafa", "branch=BP", "organism.sequences=proteins.faa", "organism.homology=none", *quick
    cli("export", *options, "output=export")
    assert Path("export/sequences.fasta").read_text() == Path("proteins.faa").read_text()
    true = {(row["gene"], row["term"]) for path in Path("export").glob("train_*") for row in read_tsv(path)}
    rows = "".join(f"{gene}\t{term}\t0.90\n" for gene, term in sorted(true))
    Path("team_1_all.txt").write_text(f"AUTHOR Team\nMODEL 1\nKEYWORDS machine learning.\n{rows}END\n")
    outside = "method=external", "method.file=team_1_all.txt", "baseline=null", "tracking.enabled=false"
    cli("--config-path", "export", *outside, "output=out")
    assert summary("out")["branches"]["BP"]["fmax"] == pytest.approx(1)
    assert summary("out")["run"]["protocol"] == "cafa"
