"""From a FASTA file to annotations."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from threading import current_thread

import numpy as np
import pandas as pd
import pytest
from helpers import read_tsv
from scipy import sparse

from afpbench import AfpbenchError, Dataset, InputError, Predictor, load_dataset, predict
from afpbench.data.ontology import build_ontology
from afpbench.prediction.proteins.calibration import Calibration, _best_child
from afpbench.prediction.proteins.lineages import impossible_terms, lineage_of
from afpbench.prediction.terms.precision import PairPrecision
from benchmarks.precision import bands, checked_proteins


@pytest.fixture
def fasta(families):
    """A nuclear and a synaptic protein, a stranger, and one of part 0 under the name of a nuclear one."""
    proteins = {"nuclear": 0, "synaptic": 1, "stranger": 32, "P00000": 2}
    return families.write("new.faa", {name: families.relative(family) for name, family in proteins.items()})


@pytest.fixture
def reference(families):
    return load_dataset(path=str(families.folder), sequences=str(families.folder / "proteins.faa"))


def terms_in(rows):
    return [(row["gene"], row["name"]) for row in rows]


def test_proteins_get_their_most_specific_terms_and_files_for_other_tools(cli, families, fasta):
    shown = cli("predict", fasta, *families.options, "method=homology", "output=out").out
    rows = read_tsv("out/predictions.tsv")
    expected = [
        ("nuclear", "nucleus"),
        ("synaptic", "synapse"),
        ("stranger", "no trustworthy term"),
        ("P00000", "part 0"),
    ]
    assert terms_in(rows) == expected
    assert (rows[0]["term"], rows[0]["branch"], rows[2]["precision"]) == ("GO:0005634", "CC", "NA")
    assert 0.8 < float(rows[0]["precision"]) < 1
    assert re.fullmatch(r"(P0000[0-6] \((human|mouse), [789]\d%\)\|?){3}", rows[0]["evidence"])
    assert shown.startswith("3 of the 4 proteins")
    assert json.loads(Path("out/predictions.json").read_text())["proteins"]["held_out"] == [6239]

    assert Path("out/predictions.topgo.tsv").read_text().splitlines()[:2] == [
        "nuclear\tGO:0005634",
        "synaptic\tGO:0045202",
    ]
    by_term = read_tsv("out/predictions.clusterprofiler.tsv")
    assert {row["name"] for row in by_term if row["gene"] == "nuclear"} == {"nucleus", "cell"}
    assert "nuclear\tGO:0005634\t1\n" in Path("out/predictions.cafa.tsv").read_text()
    gaf = [line.split("\t") for line in Path("out/predictions.gaf").read_text().splitlines() if line[0] != "!"]
    assert [len(row) for row in gaf] == [17] * 3
    assert [gaf[0][column] for column in (1, 3, 4, 6, 8)] == ["nuclear", "located_in", "GO:0005634", "IEA", "C"]


def test_python_gives_the_rows_of_the_command_line_with_the_default_method(cli, families, fasta, reference):
    cli("predict", fasta, *families.options, "output=out")
    predictions = predict(reference, proteins=fasta, encoder="kmers")
    stored = pd.read_csv("out/predictions.tsv", sep="\t", keep_default_na=False, na_values="NA")
    pd.testing.assert_frame_equal(predictions.to_frame(), stored)
    assert (predictions.description.method.name, stored.name[0]) == ("ensemble", "nucleus")


def test_a_lineage_removes_its_impossible_terms_from_every_file(cli, families, fasta):
    words = "predict", fasta, *families.options, "method=homology", "output=out"
    assert "predict.lineage=" in cli(*words, "predict.taxon=123456", code=1).err
    assert "in plants: 1." in cli(*words, "predict.taxon=123456", "predict.lineage=plants").out.replace("\n", " ")
    assert terms_in(read_tsv("out/predictions.tsv"))[:2] == [
        ("nuclear", "nucleus"),
        ("synaptic", "no trustworthy term"),
    ]
    assert "taxon:123456" in Path("out/predictions.gaf").read_text()
    assert not any("GO:0045202" in path.read_text() for path in Path("out").glob("predictions.*"))


def test_a_rule_covers_the_terms_below_and_their_regulation():
    names = {"GO:0007610": "behavior", "a": "sleep", "b": "negative regulation of sleep", "GO:0005634": "nucleus"}
    ontology = build_ontology({"a": ["GO:0007610"]}, dict.fromkeys(names, "BP"), names)

    def impossible(taxon):
        return set(np.array(ontology.names)[impossible_terms(ontology, lineage_of(taxon, None))])

    assert impossible(3702) == impossible("Plants") == impossible(562) - {"nucleus"} == {*names.values()} - {"nucleus"}
    assert "nucleus" in impossible(562)
    assert impossible(7955) == impossible("eukaryotes") == set()


@dataclass(frozen=True)
class Spy(Predictor):
    name = "spy"
    needs = ("hits",)

    def predict(self, view):
        with Path("calls.txt").open("a") as calls:
            print(*np.unique(view.taxa[view.train]), "/", *np.unique(view.taxa[view.test]), file=calls)
        hits = view.homology[view.test][:, view.train]
        return (hits @ view.labels).toarray() / np.maximum(hits.sum(axis=1), 1)[:, None]


@pytest.mark.parametrize(
    ("taxon", "measured"), [(3702, "7955 9606 10090 / 6239"), (9606, "6239 7955 9606 10090 / 6239 7955 9606 10090")]
)
def test_whole_species_are_held_out_for_a_new_one(reference, fasta, taxon, measured):
    predict(reference, Spy(), proteins=fasta, taxon=taxon, encoder="kmers")
    assert Path("calls.txt").read_text().splitlines() == [measured, f"6239 7955 9606 10090 / {taxon}"]


def test_the_precision_is_measured_once_for_a_reference_and_again_after_damage(families, reference, fasta, monkeypatch):
    from afpbench.prediction.proteins import calibration

    fits, fitted = [], calibration._measured
    monkeypatch.setattr(calibration, "_measured", lambda *arguments: fits.append(1) or fitted(*arguments))
    first = predict(reference, "homology", proteins=fasta, encoder="kmers").to_frame()
    other = families.write("other.faa", {"nuclear": families.relative(0)})
    assert predict(reference, "homology", proteins=other, encoder="kmers").to_frame().precision[0] == first.precision[0]
    assert len(fits) == 1
    for path in Path(os.environ["AFPBENCH_CACHE"], "kept").iterdir():
        path.write_bytes(path.read_bytes()[:-50])
    assert predict(reference, "homology", proteins=fasta, encoder="kmers").to_frame().equals(first)
    assert len(fits) == 2


def test_measuring_beside_the_prediction_changes_no_row(reference, fasta, monkeypatch, tmp_path):
    from afpbench.prediction.proteins import calibration

    threads, measured, frames = [], calibration._measured, []
    monkeypatch.setattr(calibration, "_measured", lambda *given: threads.append(current_thread()) or measured(*given))
    for count in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", count)
        monkeypatch.setenv("AFPBENCH_CACHE", str(tmp_path / count))
        frames.append(predict(reference, proteins=fasta, encoder="kmers").to_frame())
    assert [thread is current_thread() for thread in threads] == [True, False]
    pd.testing.assert_frame_equal(*frames)


def test_the_precision_follows_the_distance_from_the_reference(families):
    """A close homolog always shares its family's term, and a distant one in 40% of cases."""
    rng, sequences, taxa, terms = np.random.default_rng(0), [], [], []
    for number in range(1600):
        family, taxon = number % 32, [1, 1, 2, 2, 3][number % 5]
        is_far = taxon == 3 and rng.random() < 0.5
        sequences.append(families.relative(family, 0.45 if is_far else 0.1, number))
        taxa.append(taxon)
        terms.append(rng.integers(32) if is_far and rng.random() < 0.6 else family)
    reference = Dataset.from_arrays({}, np.eye(32)[terms], sequences=sequences, taxa=taxa)
    new = {
        f"{kind}{family}": families.relative(family, changed, 9999)
        for kind, changed in (("close", 0.1), ("far", 0.45))
        for family in range(32)
    }
    rows = predict(
        reference, "homology", proteins=families.write("new.faa", new), min_precision=0.2, encoder="kmers"
    ).to_frame()
    assert rows[rows.gene.str.startswith("close")].precision.mean() > 0.9
    assert rows[rows.gene.str.startswith("far")].precision.mean() == pytest.approx(0.42, abs=0.1)


def test_a_new_species_gets_the_precision_of_the_worst_one_and_a_known_one_its_own():
    rng = np.random.default_rng(0)
    scores, is_sparse = rng.random(20_000), rng.random(20_000) < 0.5
    right = rng.random(20_000) < scores * np.where(is_sparse, 0.5, 1)
    fitted = PairPrecision.fit(np.c_[scores, ~is_sparse, is_sparse], right, np.arange(20_000))
    stated = [Calibration(fitted, np.array([1, 2]), 0).precision(np.array([[0.6]]), taxon)[0] for taxon in (1, 2, 3)]
    assert stated == pytest.approx([0.6, 0.3, 0.3], abs=0.06)


def test_the_many_unlikely_pairs_do_not_decide_how_two_species_differ():
    rng = np.random.default_rng(0)
    scores, is_sparse = np.where(rng.random(200_000) < 0.95, 0.03, 0.6), rng.random(200_000) < 0.5
    right = rng.random(200_000) < np.where(is_sparse & (scores > 0.5), 0.3, scores)
    fitted = PairPrecision.fit(np.c_[scores, is_sparse], right, np.arange(200_000))
    assert fitted.weights[1] == pytest.approx(np.log(0.3 / 0.7 / (0.6 / 0.4)), abs=0.25)


def test_a_bands_margin_counts_the_rows_of_one_gene_as_one():
    apart = pd.DataFrame({"gene": range(400), "term": range(400), "precision": 0.7, "right": np.arange(400) < 200})
    assert bands(apart) == "0.70, 0.50 ±0.05 (400)"
    assert bands(apart.assign(gene=apart.gene // 100)) == "0.70, 0.50 ±0.49 (400)"


def test_the_benchmark_checks_a_held_out_species_against_its_own_labels(reference):
    rows = checked_proteins(reference, "homology", 7955, 0.3)
    assert (len(rows), rows.right.all()) == (32, True)


def test_a_terms_best_child_is_found_among_its_own_proteins_scores():
    ontology = build_ontology({"b": ["a"], "c": ["a"], "d": ["c"]}, dict.fromkeys("abcd", "BP"), {})
    scores = sparse.coo_array(np.array([[0.9, 0.5, 0.7, 0.1], [0, 0, 0.4, 0], [0.3, 0.2, 0, 0]]))
    assert _best_child(scores, ontology).tolist() == [0.7, 0, 0.1, 0, 0, 0.2, 0]


def test_mostly_far_proteins_get_a_warning(families, reference, caplog):
    alone = families.write("alone.faa", {"stranger": families.relative(32)})
    assert predict(reference, "homology", proteins=alone, encoder="kmers").sentence.startswith("stranger has no")
    assert "far from the reference" in caplog.text


@pytest.mark.parametrize("lacking", ["DIAMOND", "torch", "DIAMOND and torch"])
def test_a_missing_tool_is_named_with_what_it_adds(reference, fasta, monkeypatch, caplog, lacking):
    from afpbench.plugins.encoders.kmers import Kmers

    if "DIAMOND" in lacking:
        monkeypatch.setenv("PATH", "")
    if "torch" in lacking:
        monkeypatch.setattr(Kmers, "missing", lambda self: "torch: pip install")
    if "and" in lacking:
        with pytest.raises(AfpbenchError, match=r"apt install diamond.*pip install"):
            predict(reference, proteins=fasta, encoder="kmers")
        return
    rows = predict(reference, proteins=fasta, encoder="kmers").to_frame()
    assert (rows.name[0], "by embedding" in rows.evidence[0]) == ("nucleus", lacking == "DIAMOND")
    assert re.search(f"would add .* needs {lacking}", caplog.text)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"method": "lp"}, "inputs.derive=embeddings"),
        ({"min_precision": 50}, "such as 0.5"),
        ({"taxon": "plant"}, "plants"),
        ({"genes": ["P00001"]}, "one at a time"),
    ],
)
def test_a_question_that_cannot_be_answered_names_its_remedy(reference, fasta, options, remedy):
    with pytest.raises(InputError, match=remedy):
        predict(reference, proteins=fasta, encoder="kmers", **options)


def test_a_network_method_runs_on_a_derived_network(reference, fasta):
    options = {"inputs": {"derive": "embeddings", "neighbours": 5}, "encoder": "kmers"}
    assert predict(reference, "gba", proteins=fasta, **options).to_frame().name[0] == "nucleus"


@pytest.mark.parametrize(
    "header",
    [
        "ENSP00000000001.2 pep chromosome:GRCh38:1:1:9:1 gene:mine transcript:ENST00000000001.1",
        "rna-1 gene=mine",
        "mine.t1",
    ],
)
def test_a_gene_callers_header_names_the_gene(families, reference, header):
    fasta = families.write("called.faa", {header.replace("mine", "g7"): families.relative(0)})
    assert list(predict(reference, "homology", proteins=fasta, encoder="kmers").to_frame().gene) == ["g7"]
