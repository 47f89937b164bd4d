"""The rules that hold for every reader: what changes a row's meaning is used, and what is dropped is counted."""

import math
from pathlib import Path

import numpy as np
import pytest
import written_formats as written
from synthetic import gaf_row, go, obo_term
from written_formats import CHAIN, GENES, parsed, table, text, warned
from written_formats import edges_of as edges

from afpbench import InputError, load_dataset
from afpbench.data.files import NetworkFile
from afpbench.data.formats.catalogue import NETWORKS, read_networks
from afpbench.data.text import text_table
from afpbench.data.text.errors import DamagedFile

T = go(2)


def labelled(rows, file=None, network=CHAIN, **options):
    labels = {"path": text("labels", rows), **(file or {})}
    return parsed(networks=text("net", network), annotations=labels, **{"ontology": written.ontology()} | options)


def linked(rows, file=None, genes=GENES, **options):
    labels = table([(gene, T) for gene in genes], name="labels")
    network = {"path": text("net", rows), **(file or {})}
    return parsed(networks=network, annotations=labels, ontology=written.ontology(), **options)


@pytest.mark.parametrize("columns", [[], [1, 2]])
@pytest.mark.parametrize(
    ("name", "true", "false"),
    [
        ("qualifier", "enables", "NOT|enables"),
        ("Relation", "enables", "not_enables"),
        ("qualifier", "acts_upstream_of_negative_effect", "does not enable"),
        ("anything", "", "NOT"),
        ("anything", "located_in", "!located_in"),
        ("negated", "False", "True"),
        ("is_negative", "no", "yes"),
        ("NOT", "", "not"),
        ("label", "1", "0"),
        ("y", "1", "-1"),
        ("label", "1E+00", "0.0"),
        ("is_member", "TRUE", "FALSE"),
        ("frequency", "3/5", "0/5"),
        ("evidence", "IDA", "IEA"),
        ("how", "Inferred from Direct Assay", "ECO:0000501"),
        ("evidence", "IEA,IMP", "ISS;IEA"),
    ],
)
def test_a_column_that_reverses_a_row_is_used(name, true, false, columns):
    rows = f"gene\tterm\t{name}\nA1\t{T}\t{true}\nB1\t{T}\t{true}\nC1\t{T}\t{false}\n"
    dataset = labelled(rows, {"columns": columns})
    assert (dataset.genes, sum(dataset.report["dropped"].values())) == (("A1", "B1"), 1)


@pytest.mark.parametrize(("early", "late"), [("", "NOT"), ("enables", "NOT|enables"), ("", "IEA")])
def test_a_negation_or_evidence_after_the_first_rows_is_found(early, late):
    rows = f"A1\t{T}\t{early}\nB1\t{T}\t{early}\n" * 150 + f"C1\t{T}\t{late}\n"
    if late == "IEA":
        rows += f"A1\t{T}\tIDA\nB1\t{T}\tIDA\n"
    assert labelled(rows).genes == ("A1", "B1")


def test_a_negation_within_a_list_of_terms():
    dataset = labelled(f"A1\t{T}; NOT {go(3)}\nB1\tCCR4-NOT complex [{T}]\n")
    assert (dataset.dates.nnz, dataset.report["dropped"]) == (2, {"NOT qualifier": 1})


@pytest.mark.parametrize(
    ("name", "cells"), [("flag", "110"), ("target", "110"), ("status", ["seen", "seen", "not seen"])]
)
def test_a_column_that_may_reverse_rows_is_refused_until_it_is_ignored(name, cells):
    rows = f"gene\tterm\t{name}\n" + "".join(f"{g}\t{T}\t{cell}\n" for g, cell in zip(GENES, cells, strict=False))
    with pytest.raises(InputError, match=f"column 3 .{name}.*option ignore"):
        labelled(rows)
    assert len(labelled(rows, {"ignore": name}).genes) == 3


def test_the_fly_gene_not_is_no_negation():
    assert len(labelled(f"id,symbol,term\nA1,not,{T}\nB1,Not1,{T}\n").genes) == 2


@pytest.mark.parametrize("columns", [[2, 5], [3, 5], [2, 5, 7]])
def test_columns_does_not_turn_off_a_formats_meaning(columns):
    rows = gaf_row("A1", T) + gaf_row("B1", T) + gaf_row("C1", T, qualifier="NOT") + gaf_row("D1", T, evidence="IEA")
    assert labelled(rows, {"columns": columns}).genes == ("A1", "B1")
    links = "protein1 protein2 combined_score\n9.A1 9.B1 900\n9.B1 9.C1 400\n"
    assert edges(linked(links, {"columns": [1, 2, 3][: len(columns)], "min_score": 700})) == {"A1B1": 0.9}


@pytest.mark.parametrize(
    "option", [{"min_score": 1}, {"channels": ["x"]}, {"taxon": 9606}, {"neighbours": 5}, {"sheet": 1}, {"log": True}]
)
def test_an_option_that_cannot_be_honoured_is_an_error(option):
    with pytest.raises(InputError, match=f"option {next(iter(option))} cannot be used"):
        linked(CHAIN, option)
    with pytest.raises(InputError, match="applies to none of the files"):
        linked(CHAIN, read=option)


def test_options_on_labels_that_cannot_be_honoured():
    rows = f"A1\t{T}\nB1\t{T}\n"
    assert set(labelled(rows, taxon=9606).taxa) == {9606}, "a file without taxa is of the one that is given"
    with pytest.raises(InputError, match="states no evidence"):
        labelled(rows, evidence="IDA")
    with pytest.raises(InputError, match="the terms are in column 5"):
        labelled(gaf_row("A1", T), {"columns": [2, 4]})


def test_taxa():
    human = "".join(gaf_row(gene, T) for gene in ["A1", "B1"] * 5)
    cow = gaf_row("C1", T).replace("taxon:1", "taxon:9913|taxon:1")
    assert labelled(human + cow).genes == ("A1", "B1")
    assert "skipped 1 rows (not the commonest taxon)" in warned(labelled(human + cow))
    assert len(labelled(human + cow * 5, {"taxon": [1, 9913]}).genes) == 3
    with pytest.raises(InputError, match="several taxa"):
        labelled(human + cow * 5)
    rows = "gene1,gene2,taxid\nA1,B1,9606\nB1,C1,10090\nC1,D1,10090\n"
    assert edges(linked(rows, taxon=9606)) == {"A1B1": 1}


@pytest.mark.parametrize("name", ["cost", "Evolutionary distance", "p.adj", "FDR", "E-value", "qval", "distance_score"])
def test_a_cost_or_p_value_is_no_weight_unasked(name):
    with pytest.raises(InputError, match=r"smaller means closer. Set the option weights="):
        linked(f"from\tto\t{name}\nA1\tB1\t0.01\nB1\tC1\t0.03\n")


def test_conversions_of_weights():
    rows = "A1 B1 0.01\nB1 C1 0.03\n"
    assert edges(linked(rows, {"weights": "distance"})) == pytest.approx(
        {"A1B1": math.exp(-0.5), "B1C1": math.exp(-1.5)}
    )
    assert edges(linked(rows, {"weights": "p_value", "min_score": 1.9})) == pytest.approx({"A1B1": 2})
    assert edges(linked("a,b,-log10(p)\nA1,B1,7\n")) == {"A1B1": 7}
    with pytest.raises(InputError, match="p-value"):
        linked("A1 B1 1e-40\nB1 C1 2e-12\n")
    with pytest.raises(InputError, match="zeros on its diagonal"):
        linked(",A1,B1,C1,D1\nA1,0,1,2,3\nB1,1,0,1,2\nC1,2,1,0,1\nD1,3,2,1,0\n")


@pytest.mark.parametrize(
    "header",
    [
        "TF\tTarget_gene",
        "Kinase\tSubstrate",
        "Quelle\tZiel",
        "PARTNERIN\tGEGNERIN",
        "0\t1",
        "u\tv",
        "g1\tg2",
        "miRNA\tGene Symbol",
    ],
)
def test_a_header_is_never_an_edge(header):
    (row,) = linked(f"{header}\n{CHAIN}").report["networks"]
    assert (row["genes"], row["edges"]) == (4, 3)


def test_a_repeated_header_is_no_edge_and_a_first_edge_is_no_header():
    assert linked(f"from\tto\n{CHAIN}" * 2).report["networks"][0]["skipped"] == {
        "repeated header": 1,
        "repeated pair": 3,
    }
    for first in (["SRC", "TF"], ["Egfr", "Kras"]):
        assert len(edges(linked("\t".join(first) + f"\n{CHAIN}Trp53\tMdm2\n", genes=[*first, *GENES]))) == 4


def test_rows_of_a_network_that_are_no_edges():
    assert edges(linked("gene1,gene2,label\nA1,B1,1\nB1,C1,0\n", {"columns": [1, 2]})) == {"A1B1": 1}
    rows = [("A1-x", "B1"), ("A1", "B1"), ("B1", "C1", 0.5, 9606, "true"), ("C1", "D1", 0.5, 10090)]
    mitab = Path(table(written.mitab_row(*row) for row in rows)).read_text().replace("uniprotkb:A1-x", "chebi:1")
    assert linked(mitab).report["networks"][0]["skipped"] == {
        "NOT qualifier": 1,
        "not a gene": 1,
        "another organism": 1,
    }


def test_lists_are_split_and_names_with_such_marks_are_not():
    assert set(edges(linked("A1|B1\tC1; D1\n"))) == {"A1C1", "A1D1", "B1C1", "B1D1"}
    assert set(edges(linked("ARG5,6\tA1\n", genes=["ARG5,6", "A1"]))) == {"A1ARG5,6"}
    for cell in ("A1/B1/C1", "A1 B1 C1", "['A1', 'B1', 'C1']", "A1 /// B1 /// C1"):
        assert labelled(f"{T}\t{cell}\n").genes == ("A1", "B1", "C1")


@pytest.mark.parametrize(
    ("header", "start"),
    [("Symbol,Entrez_Gene_Id", "{gene},{id}"), (",gene", "{row},{gene}"), ("Geneid,Chr,Length", "{gene},X,{id}")],
)
def test_identifiers_and_row_numbers_are_no_samples(header, start):
    profiles = ["1,2,3", "2,4,7", "3,2,1", "9,6,4"]
    rows = [f"{start.format(gene=g, id=7001 + 900 * i, row=i)},{profiles[i]}\n" for i, g in enumerate(GENES)]
    assert set(edges(linked(f"{header},s1,s2,s3\n" + "".join(rows), {"format": "expression"}))) == {"A1B1", "C1D1"}


def test_unnamed_identifiers_and_row_numbers_are_refused():
    with pytest.raises(InputError, match="column 2 seems to hold identifiers"):
        linked("".join(f"{g},{7001 + 9 * i},0.5,{i}.5,2.5\n" for i, g in enumerate(GENES)), {"format": "expression"})
    with pytest.raises(InputError, match="seems to number the rows"):
        linked("".join(f"{row},{100 + row},{205 - row}\n" for row in range(5)))


def test_surprising_losses_warn(caplog):
    dataset = labelled(f"gene,term,evidence\nA1,{T},IDA\nB1,{T},IDA\nC1,{T},\nD1,{T},ECO:0009999\n")
    assert "1 rows (blank evidence)" in warned(dataset)
    assert "1 rows (unknown evidence code)" in warned(dataset)
    networks = [text("good", CHAIN), text("other", "A1 X1\nB1 X2\n")]
    load_dataset(networks=networks, annotations="labels", ontology="go.obo")
    assert "the network other keeps none of its 2 edges" in caplog.text


def test_a_synonym_never_gives_one_gene_anothers_labels():
    rows = (
        gaf_row("A1", T) + gaf_row("B1", T) + gaf_row("X1", go(3), synonyms="C1") + gaf_row("Y1", T) + gaf_row("Z1", T)
    )
    assert labelled(rows).genes == ("A1", "B1")
    mappings = text("names", "Preferred_Name,Name,Source\nA1,A1,Gene Name\nA1,OLD,Synonym\n")
    dataset = labelled(f"A1,{T}\nB1,{T}\nOLD,{go(3)}\n", mappings=mappings)
    assert (dataset.dates.nnz, dataset.report["dropped"]) == (2, {"ambiguous name": 1})


def test_a_mapping_to_isoforms_outside_the_networks_does_not_void_a_name():
    assert labelled(f"a,{T}\nb,{T}\n", mappings=text("names", "A1,a\nB1,b\nB2,b\n")).genes == ("A1", "B1")


@pytest.mark.parametrize(
    ("spelling", "difference"), [(str.lower, "case"), ("{}.7".format, "version"), ("DB:{}".format, "prefix")]
)
def test_names_that_differ_slightly_get_the_cause_and_a_remedy_that_works(spelling, difference):
    rows = "".join(f"{spelling(gene)}\t{T}\n" for gene in GENES)
    with pytest.raises(InputError, match=rf"differ only in {difference}.*disregard=\[{difference}\]"):
        labelled(rows)
    assert labelled(rows, disregard=difference).genes == tuple(GENES)


def test_whole_numbers_written_as_floats():
    assert set(edges(linked("gene1,gene2\n11,12.0\n12,13.0\n", genes=[11, 12, 13]))) == {"1112", "1213"}


def test_aliases_are_unambiguous_and_cached():
    rows = gaf_row("P1", T, symbol="A1", synonyms="old|both|P2") + gaf_row("P2", T, symbol="B1", synonyms="both|C1")
    labelled(rows)
    for _ in range(2):
        aliases = load_dataset(
            networks="net", annotations="labels", ontology="go.obo", mappings=text("names", "B1,77\n")
        ).aliases
        assert aliases == {"P1": 0, "old": 0, "P2": 1, "77": 1}


def test_a_slim_is_named():
    slim = text("slim.obo", obo_term(go(1)) + obo_term(T, "subset: goslim_yeast"))
    assert "The ontology is a slim" in warned(labelled(f"A1,{T}\nB1,{T}\nC1,{go(3)}\n", ontology=slim))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<?xml version="1.0"?>\n<rdf:RDF xmlns:owl="http://www.w3.org/2002/07/owl#">', "OWL.*robot convert"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), r"\.xls.*Save it as \.xlsx"),
        (b"MATLAB 7.3 MAT-file" + bytes(99), "version 7.3.*-v7"),
        (b"digraph G {\n a -> b\n}", "Graphviz.*GraphML"),
    ],
)
@pytest.mark.parametrize("key", ["networks", "annotations", "ontology"])
def test_a_known_file_that_is_not_read_is_refused_by_name(content, message, key):
    linked(CHAIN)
    Path("other").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_dataset(**{"networks": "net", "annotations": "labels", "ontology": "go.obo", key: "other"})


def test_inspect_says_how_each_file_was_read(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    linked("score,bait,prey\n0.5,A1,B1\n")
    shown = cli("inspect", "organism.networks=net", "organism.annotations=labels", "organism.ontology=go.obo").out
    assert "an edge list" in shown
    assert "gene: 2 (bait), 3 (prey); weight: 1 (score)" in shown


ODD_ROWS = [
    "",
    "# a\tb\t1",
    "from\tto\tw",
    '"A1"\tB1\t2',
    " A1 \tD1\t 3",
    "A1\tB1\t4\t",
    "\t\t",
    "é\tA1\t1e-3",
    "A1\tB1",
]
BAD_ROWS = ["A1\tB1\t1,5", "A1\tB1\tx", "A1\tB1\tnan", "A1\tB1\t-1", "A1\t\t1", "A1\tB1\t1\t2", "#N/A\tB1\t1"]


@pytest.mark.parametrize("delimiter", ["\t", " "])
@pytest.mark.parametrize("odd", [None, *ODD_ROWS, *BAD_ROWS])
def test_arrow_and_python_read_alike(odd, delimiter, monkeypatch):
    rng = np.random.default_rng(0)
    rows = [f"g{a}\tg{b}\t{rng.random()!r}" for a, b in rng.integers(50, size=(300, 2))]
    rows = ["from\tto\tw", *rows[:250], *([] if odd is None else [odd]), *rows[250:]]
    path = Path(text("net", "\n".join(rows).replace("\t", delimiter)))
    monkeypatch.setattr("afpbench.data.text.containers.CHUNK", 1000)
    monkeypatch.setattr(text_table, "BATCH", 2500)
    quick, results, with_arrow = [], [], text_table.TextTable._with_arrow
    monkeypatch.setattr(text_table.TextTable, "_with_arrow", lambda *a: quick.append(with_arrow(*a)) or quick[-1])
    for threshold in (10**9, 0):
        monkeypatch.setattr(text_table, "ARROW_FROM", threshold)
        try:
            (found,) = read_networks(NetworkFile(path=path))
            results.append((np.array(found.genes)[found.pairs].tolist(), found.weights.tolist(), found.skipped))
        except InputError as error:
            results.append(str(error))
    assert results[0] == results[1]
    assert any(block is not None for block in quick)


def test_a_matrix_of_labels_may_end_in_an_empty_column():
    assert written.sets_of(labelled(f",{T},{go(3)},\nA1,1,0,\nB1,1,1,\n")) == {T: "A1 B1", go(3): "B1"}


def test_locus_tags_among_the_synonyms_add_to_what_the_mappings_match():
    rows = [gaf_row(f"P{i}", T, symbol=f"sym{i}", synonyms=tag) for i, tag in enumerate(["A1", "B1", "C1", "X1", "Y1"])]
    assert labelled("".join(rows), mappings=text("names", "A1,sym0\nB1,sym1\n")).genes == ("A1", "B1", "C1")


def test_a_wrong_option_never_makes_a_whole_file_count_as_damaged():
    wrong = [
        {"format": format.name} for format in NETWORKS[:-1] if format.name not in ("membership", "mitab", "networkx")
    ]
    for option in [*wrong, {"delimiter": "semicolon"}, {"encoding": "utf-16"}, {"columns": [1, 9]}]:
        with pytest.raises(InputError) as raised:
            linked(CHAIN, option)
        assert not isinstance(raised.value, DamagedFile), option
