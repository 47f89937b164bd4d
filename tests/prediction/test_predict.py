"""`afpbench predict`."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cafaeval_table, evaluation, read_tsv, write_method

from afpbench import InputError, get_metric, load_dataset
from afpbench.study.exchange.cafa import cafa_table
from afpbench.study.predictions import predict


def known_pairs(folder):
    dataset = load_dataset(path=str(folder))
    return {(dataset.genes[g], dataset.ontology.terms[t]) for g, t in zip(*dataset.annotations.nonzero(), strict=True)}


@pytest.mark.parametrize("method", ["mtlp", "mtlp_knowledge"])
def test_new_pairs_are_ranked_with_their_support(cli, folder, data, method):
    cli("predict", f"method={method}", data, "predict.rounds=2", "output=out")
    rows, known = read_tsv("out/predictions.tsv"), known_pairs(folder)
    assert not known & {(row["gene"], row["term"]) for row in rows}
    assert {row["annotated"] for row in rows} == {"true", "false"}
    scores = [float(row["score"]) for row in rows if row["branch"] == "BP"]
    assert scores == sorted(scores, reverse=True)
    assert all((name.lower(), row["term"]) in known for row in rows for name in row["neighbours"].split("|") if name)
    assert all(row["symbol"] == row["gene"].upper() for row in rows if row["annotated"] == "true")
    assert all(0 < float(row["precision"]) < 1 for row in rows)
    # The unannotated gene new0 is linked to six genes of this term, and to no other.
    best = next(row for row in rows if (row["gene"], row["branch"]) == ("new0", "BP"))
    assert (best["term"], best["name"], best["neighbours"].count("|")) == ("GO:0000115", "process 15", 4)


def test_cafaeval_reads_the_export_and_agrees(cli, data, tmp_path):
    cli("predict", "method=gba", data, "branch=BP", "output=out")
    text = Path("out/predictions.cafa.txt").read_text()
    lines = text.splitlines()
    assert (lines[0].split()[0], lines[1], lines[-1]) == ("AUTHOR", "MODEL 1", "END")
    rows = [line.split("\t") for line in lines[3:-1]]
    assert len(rows) == len(read_tsv("out/predictions.tsv"))

    genes, terms = (sorted({row[column] for row in rows}) for column in (0, 1))
    scores = np.zeros((len(genes), len(terms)))
    for gene, term, score in rows:
        scores[genes.index(gene), terms.index(term)] = float(score)
    truth = np.random.default_rng(0).random(scores.shape) < scores**2
    table = cafaeval_table(tmp_path, terms, [(genes[g], terms[t]) for g, t in np.argwhere(truth)], text)
    assert get_metric("fmax").compute(evaluation(scores, truth)) == pytest.approx(table["f"].max())


def test_predict_takes_no_split(cli, data):
    assert "takes no split" in cli("predict", data, "split=study_bias", code=1).err


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def test_a_list_ranks_all_other_genes_and_names_the_unknown(cli, data, folder):
    members = sorted(gene for gene, term in known_pairs(folder) if term == "GO:0000115")
    Path("list.txt").write_text("\n".join(["gene", *(gene.upper() for gene in members[:-5]), "NOPE"]))
    shown = cli("predict", data, "list.txt", "output=out").out
    rows, about = read_tsv("out/predictions.tsv"), json.loads(Path("out/predictions.json").read_text())
    assert list(rows[0])[:7] == ["rank", "gene", "symbol", "score", "precision", "annotated", "neighbours"]
    assert len({row["gene"] for row in rows} - set(members[:-5])) == len(rows) == 153 - len(members[:-5])
    assert len({row["gene"] for row in rows[:15]} & {"new0", *members[-5:]}) >= 5
    listed = {row["gene"]: row["given"] for row in read_tsv("out/predictions.listed.tsv")}
    assert listed == {gene: gene.upper() for gene in members[:-5]}
    assert about["names"]["unknown"] == ["NOPE"]
    assert re.match(rf"The genes most like your list are {rows[0]['symbol']},.*\(1\): NOPE", shown, re.DOTALL)
    assert max(map(len, shown.splitlines())) <= 80


def test_bare_genes_are_a_list_and_a_short_one_states_no_precision(cli, data):
    shown = cli("predict", "g001", "g002", data, "predict.rounds=2").out
    assert "A list of 2 genes is too short to estimate a precision" in shown
    assert "%" not in shown
    assert "predict.genes=G001." in cli("predict", "g001", data, code=1).err
    assert "names no file, and no gene" in cli("predict", "nope", data, code=1).err


@pytest.mark.parametrize(
    ("words", "method"),
    [(["g001", "g002"], "gba"), (["predict.genes=g001"], "genemania"), (["g001", "g002", "method.gamma=2"], "mtlp")],
)
def test_the_default_method_depends_on_the_question(cli, data, words, method):
    cli("predict", data, *words, "predict.rounds=2", "branch=BP", "output=out")
    assert json.loads(Path("out/predictions.json").read_text())["method"]["name"] == method


@pytest.mark.parametrize("network", [[], ["organism.networks=net.tsv", "method=homology"]])
@pytest.mark.parametrize("question", [[], ["predict.genes=g1"]])
def test_a_gene_with_hits_and_no_edge_gets_its_homologs_terms(cli, network, question):
    genes = range(2, 41)
    Path("net.tsv").write_text("".join(f"g{gene}\tg{gene + 1}\n" for gene in genes[:-1]))
    Path("labels.tsv").write_text("".join(f"g{gene}\t{'setA' if gene < 20 else 'setB'}\n" for gene in genes))
    pairs = [
        (1, 2),
        (1, 3),
        (1, 4),
        *((gene, gene + 1) for gene in genes[:-1]),
        *((gene, gene) for gene in range(1, 41)),
    ]
    Path("hits.m8").write_text("".join(f"g{a} g{b} 90 50 0 0 1 50 1 50 1e-30 99\n" for a, b in pairs))
    cli("predict", "organism.annotations=labels.tsv", "organism.homology=hits.m8", *network, *question, "output=out")
    (row,) = (row for row in read_tsv("out/predictions.tsv") if row["gene"] == "g1")
    assert (row["term"], float(row["score"]), {*row["neighbours"].split("|")}) == (
        "setA",
        pytest.approx(1),
        {"g2", "g3", "g4"},
    )


def test_genes_get_their_terms_in_the_terminal(cli, data):
    shown = cli("predict", data, "predict.genes=[NEW0,G003,7157]", "output=out").out
    assert [*dict.fromkeys(row["gene"] for row in read_tsv("out/predictions.tsv"))] == ["new0", "g003"]
    assert re.search(r"new0 +BP +process 15 +\d+% +G\d+", shown)
    assert "NEW0 = new0" in shown
    assert "(1): 7157" in shown


@pytest.mark.parametrize("question", [{"like": ["g001", "g002", "g004"]}, {"genes": ["new1", "g002"]}, {"rounds": 2}])
def test_python_gives_the_files_of_the_command_line(cli, data, folder, question):
    ((key, value),) = question.items()
    cli("predict", data, "method=gba", f"predict.{key}={value}", "output=command")
    given = {key: value if key == "rounds" else pd.Series(value)}
    predictions = predict(load_dataset(path=str(folder), keep_unannotated=True), "gba", **given)
    python, command = files_in(predictions.save("python")), files_in("command")
    abouts = [json.loads(files.pop("predictions.json")) for files in (python, command)]
    assert (python, abouts[0]["predict"]) == (command, abouts[1]["predict"])
    pd.testing.assert_frame_equal(
        predictions.to_frame(), pd.read_csv("command/predictions.tsv", sep="\t", keep_default_na=False)
    )
    assert len(repr(predictions)) < 120


def test_python_says_when_the_unannotated_genes_were_not_loaded(folder, caplog):
    predict(load_dataset(path=str(folder), keep_unannotated=True), "gba", genes="g001")
    assert not caplog.text
    predict(load_dataset(path=str(folder)), "gba", genes="g001")
    assert "keep_unannotated=True" in caplog.text


def test_prior_gives_every_gene_the_commonest_terms(cli, data, folder):
    cli("predict", data, "method=prior", "branch=BP", "predict.per_gene=1", "output=out")
    terms = [term for _, term in known_pairs(folder) if int(term[3:]) in range(100, 118, 3)]
    commonest = max(terms, key=terms.count)
    rows = read_tsv("out/predictions.tsv")
    assert len(rows) == len({row["gene"] for row in rows}) == 153
    assert {row["term"] for row in rows if row["annotated"] == "false"} == {commonest}
    assert f"new0\t{commonest}\t{terms.count(commonest) / 150:.3g}\n" in Path("out/predictions.cafa.tsv").read_text()


def test_an_empty_answer_is_an_error(cli, data):
    assert "favours no new pair" in cli("predict", data, write_method("nil"), "method=nil", "output=out", code=1).err
    assert "same score" in cli("predict", data, "method=prior", "predict.like=[g001,g002]", "output=out", code=1).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"like": ["g001", "G001"]}, "at least 2 genes"),
        ({"like": []}, "it is empty"),
        ({"genes": ["TP53"]}, r"no gene of the networks \(TP53\)"),
        ({"genes": ["g001"], "like": ["g001", "g002"]}, "one at a time"),
        ({"genes": pd.DataFrame({"gene": ["g001"]})}, "one column"),
        ({"per_gene": 0, "per_term": 0}, "no pair to list"),
    ],
)
def test_a_question_without_an_answer_is_refused(folder, question, message):
    with pytest.raises(InputError, match=message):
        predict(load_dataset(path=str(folder), keep_unannotated=True), "gba", **question)


def test_a_new_answer_leaves_no_file_of_the_old_one_and_keeps_the_users(cli, data):
    cli("predict", data, "method=gba", "predict.genes=g001", "output=out")
    Path("out/notes.txt").write_text("mine")
    cli("predict", data, "method=gba", "predict.like=[g001,g002]", "output=out")
    endings = "json", "tsv", "html", "listed.tsv", "enrichment.tsv", "graphml"
    assert set(files_in("out")) == {"notes.txt", *(f"predictions.{ending}" for ending in endings)}


@pytest.mark.parametrize("name", ["predictions.json", "predictions.tsv", "predictions.cafa.tsv"])
def test_a_users_file_stops_the_command_before_the_work(cli, data, name):
    Path("out").mkdir()
    Path("out", name).write_text("{}")
    failing = write_method("failing", "raise RuntimeError")
    assert f"holds {name}" in cli("predict", data, failing, "method=failing", "output=out", code=1).err
    assert files_in("out") == {name: b"{}"}


def test_todays_cafa_format_keeps_each_targets_best_1500_terms():
    pairs = [("P1", f"GO:{term:07}", term / 1600) for term in range(1601)]
    pairs += [("P2", "GO:0000001", 1e-9), ("P2", "GO:0000002", 0.012345)]
    rows = [line.split("\t") for line in cafa_table(pairs).splitlines()]
    assert {term for gene, term, _ in rows if gene == "P1"} == {f"GO:{term:07}" for term in range(101, 1601)}
    assert rows[-2:] == [["P2", "GO:0000002", "0.0123"], ["P2", "GO:0000001", "0.001"]]
    assert all(re.fullmatch(r"1|0\.0*[1-9]\d{0,2}", score) for _, _, score in rows)


def test_both_cafa_files_hold_the_pairs_and_todays_holds_their_precision(folder):
    predictions = predict(load_dataset(path=str(folder), keep_unannotated=True), "gba", rounds=2, output="out")
    rows = [line.split("\t") for line in Path("out/predictions.cafa.tsv").read_text().splitlines()]
    expected = {(row.gene, row.term): max(row.precision, 0.001) for row in predictions.to_frame().itertuples()}
    assert {(gene, term): float(score) for gene, term, score in rows} == expected
    assert len(Path("out/predictions.cafa.txt").read_text().splitlines()) == len(rows) + 4
