"""The quirks of published files that were once misread, each in a few made-up rows of the same kind."""

from pathlib import Path

import numpy as np
import pytest
import written_formats as written
from synthetic import gaf_row, go
from written_formats import CHAIN, GENES, edges_of, parsed, sets_of, table, text, warned

from afpbench import InputError, read_table

T, U = go(2), go(3)
TWO = {"A1B1": 1, "B1C1": 1}
PROFILES = {"A1\t7157": "\t1\t2\t3", "B1\t672": "\t2\t4\t6", "C1\t1956": "\t3\t2\t1", "D1\t4609": "\t6\t4\t2"}
# A file, the option that its refusal offers, and its edges with that option.
NETWORKS = {
    "GeneMANIA": ("Gene_A\tGene_B\tWeight\nA1\tB1\t8E-1\n", {}, {"A1B1": 0.8}),
    "correlations with CR line ends": (
        "Gene1\tGene2\tPearson Correlation Coefficient\rA1\tB1\t0.9\rB1\tC1\t-0.7\r",
        {"bad_weights": "drop"},
        {"A1B1": 0.9},
    ),
    "pairs with a comma in a name": ("A1,B1\nB1,C1\nC1,ARG5,6\nB1,A1\n", {"bad_rows": "skip"}, TWO),
    "FlyBase's report": (
        "## FlyBase genetic interactions\n\n## Starting_gene(s)_symbol\tStarting_gene(s)_FBgn\t"
        "Interacting_gene(s)_symbol\tInteracting_gene(s)_FBgn\tInteraction_type\tPublication_FBrf\n"
        "a|c\tA1|C1\tb\tB1\tenhanceable\tFBrf1\nb\tB1\ta\tA1\tsuppressible\tFBrf2\n\n## Finished report\n",
        {},
        TWO,
    ),
    "cBioPortal": (
        "\t".join(["Hugo_Symbol", "Entrez_Gene_Id", *(f"TCGA-A1-A0S{letter}-01" for letter in "ABCDEFGHIJKL")])
        + "".join(f"\n{gene}{profile * 4}" for gene, profile in PROFILES.items()),
        {"format": "expression"},
        {"A1B1": 1, "C1D1": 1},
    ),
    "domains with two names of a gene": (
        "entrez\tsymbol\tpfam_id\n1\tA1\tPF1\n10\tB1\tPF1\n100\tC1\tPF2\n1000\tD1\tPF2\n",
        {"format": "membership", "columns": [2, 3]},
        {"A1B1": 1, "C1D1": 1},
    ),
    "a last column that is mostly empty": ("from\tto\tnote\nA1\tB1\t\nB1\tC1\tsure\n", {}, TWO),
}


@pytest.mark.parametrize("kind", NETWORKS)
def test_a_network_has_its_edges_or_names_the_remedy(kind):
    content, remedy, edges = NETWORKS[kind]
    network, labels = text("net", content), table((gene, "set") for gene in GENES)
    for option in remedy:
        with pytest.raises(InputError, match=f"{option}="):
            parsed(networks=network, annotations=labels)
    assert edges_of(parsed(networks={"path": network, **remedy}, annotations=labels)) == pytest.approx(edges)


def test_sif_with_numbers_for_genes_has_no_weights():
    dataset = parsed(networks=text("net.sif", "11 pp 12 13\n13 pp 14\n"), annotations=text("labels", "11,X\n13,X\n"))
    assert edges_of(dataset) == {"1113": 1}


def test_an_adjacency_matrix_is_no_expression_table():
    network = {"path": text("net", ",A1,B1,C1\nA1,0,1,0\nB1,1,0,1\nC1,0,1,0\n"), "format": "expression"}
    with pytest.raises(InputError, match=r"net: .*adjacency matrix"):
        parsed(networks=network, annotations=table((gene, "set") for gene in GENES))


LABELS = {
    "GOA with a bare taxon": "DB\tP{0}\t{0}\t\t{1}\tPMID:1\tIDA\t\tP\tx\t\tprotein\t83333\t20200229\tX\t\t",
    "MGI's GPAD": "MGI\t{0}\tacts_upstream_of_or_within\t{1}\tMGI:MGI:3|PMID:1\tECO:0000316\t\t\t20100825\tMGI\t\t",
    "GPAD with a new ECO term": "DB\t{0}\tenables\t{1}\tPMID:1\tECO:0009999\t\t\t20030730\tSGD\t\tgo_evidence=IDA",
    "a dash for no term": "{0}\t{1}\nC1\t-",
    "mostly without terms": "C1\t\nD1\t\n{0}\t{1}",
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels(kind):
    rows = "".join(LABELS[kind].format(gene, T) + "\n" for gene in ("A1", "B1"))
    dataset = parsed(networks=text("net", CHAIN), annotations=text("labels", rows), ontology=written.ontology())
    assert sets_of(dataset) == {T: "A1 B1"}


def test_strings_annotations_in_other_vocabularies_are_counted():
    rows = [("9.A1", "Process", T, "x"), ("9.B1", "Process", T, "x"), ("9.B1", "Diseases", "DOID:4", "y")]
    labels = table(rows, "#string_protein_id,category,term,description")
    dataset = parsed(networks=text("net", CHAIN), annotations=labels, ontology=written.ontology())
    assert (sets_of(dataset), dataset.report["dropped"]) == ({T: "A1 B1"}, {"term of another vocabulary": 1})


def test_a_gaf_that_matches_only_through_column_11_leaves_out_an_entry_with_two_loci():
    loci = {"P1": "a|A1", "P2": "b|B1", "P3": "C1|D1"}
    rows = "".join(gaf_row(name, T, symbol=name.lower(), synonyms=synonyms) for name, synonyms in loci.items())
    dataset = parsed(networks=text("net", CHAIN), annotations=text("gaf", rows), ontology=written.ontology())
    assert (sets_of(dataset), dataset.report["dropped"]) == ({T: "A1 B1"}, {"ambiguous name": 1})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("#string_protein_id\talias\tsource", "9.{0}\tQ{0}\tUniProt_AC"),
        ("## string_protein_id ## alias ## source ##", "9.{0}\tQ{0}\tBLAST_UniProt_AC Ensembl_UniProt_AC"),
        ("string_protein_id\tpreferred_name\tprotein_size\tannotation", "9.{0}\tQ{0}\t21\tA kinase; or not"),
        ("protein_external_id\tpreferred_name\tprotein_size\tannotation", "9.{0}\tQ{0}\t21\tA kinase; or not"),
    ],
)
def test_strings_names_in_every_version(header, row):
    links = text("links", "protein1 protein2 combined_score\n9.A1 9.B1 900\n")
    names = text("names", "\n".join([header, row.format("A1"), row.format("B1")]))
    dataset = parsed(networks=links, annotations=text("labels", "QA1,X\nQB1,X\n"), mappings=names)
    assert (sets_of(dataset), dataset.report["warnings"]) == ({"X": "A1 B1"}, [])


def with_vectors(features):
    return parsed(networks=text("net", CHAIN), annotations=table((gene, "set") for gene in GENES), features=features)


@pytest.mark.parametrize("kind", [str, bytes])
def test_kaggles_vectors_are_named_by_an_array_given_or_beside_them(kind):
    Path("t5").mkdir()
    np.save("t5/train_embeds.npy", np.arange(8.0).reshape(4, 2))
    np.save("t5/train_ids.npy", np.array(GENES[::-1], kind))
    for features in ({"path": "t5/train_embeds.npy", "genes": "t5/train_ids.npy"}, "t5/train_embeds.npy", "t5"):
        assert with_vectors(features).features["train_embeds"][:, 0].tolist() == [6, 4, 2, 0]


@pytest.mark.parametrize("names", [np.array(GENES, object), np.arange(4.0), np.array([GENES, GENES])])
def test_an_array_that_holds_no_plain_names_is_refused(names):
    np.save("vectors.npy", np.eye(4))
    np.save("ids.npy", names)
    with pytest.raises(InputError, match=r"ids\.npy: .*dtype=str"):
        with_vectors({"path": "vectors.npy", "genes": "ids.npy"})


def test_a_table_that_takes_no_options_is_not_advised_one():
    with pytest.raises(InputError, match=r"cut, line 4: .*cut short") as refusal:
        list(read_table(text("cut", "gene\tgroup\nA1\tx\nB1\tx\nC1"), text=["gene", "group"]))
    assert "bad_rows" not in str(refusal.value)
    with pytest.raises(InputError, match="bad_rows=skip"):
        parsed(networks=text("net", CHAIN), annotations="cut")
    assert parsed(networks="net", annotations={"path": "cut", "bad_rows": "skip"}).genes == ("A1", "B1")


def test_all_taxa_are_offered_and_kept():
    rows = gaf_row("A1", T) + gaf_row("B1", T).replace("taxon:1", "taxon:7|taxon:1")
    options = {"networks": text("net", CHAIN), "ontology": written.ontology()}
    with pytest.raises(InputError, match=r"taxon=all"):
        parsed(annotations=text("gaf", rows), **options)
    assert parsed(annotations={"path": "gaf", "taxon": "all"}, **options).genes == ("A1", "B1")


def test_yeds_graphml_is_named_by_its_labels():
    node = '<node id="n{}"><data key="d0"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data></node>'
    content = node.format(0, "A1") + node.format(1, "B1") + '<edge source="n0" target="n1"/>'
    network = text("net", f'<graphml xmlns="g" xmlns:y="y"><graph>{content}</graph></graphml>')
    assert edges_of(parsed(networks=network, annotations=text("labels", "A1,X\nB1,X\n"))) == {"A1B1": 1}


@pytest.mark.parametrize(
    ("content", "option", "edges"),
    [
        (b"ERSTER\tZWEITER\nA1\tB1\nB1\tC1\n", {"header": False}, TWO),
        (b"a,b,taxid\nA1,B1,7\nB1,C1,9\nC1,D1,9\n", {"taxon": 7}, {"A1B1": 1}),
        (b"A1 B1 {'strength': 3}\n", {"edge_weight": "strength"}, {"A1B1": 3}),
        (b"A1 B1 {'weight': 3, 'pvalue': 0.1}\n", {"ignore": "pvalue"}, {"A1B1": 3}),
        (b"# Sj\xf6gren\nA1\tB1\n", {"encoding": "cp1252"}, {"A1B1": 1}),
    ],
)
def test_the_option_that_a_warning_names_ends_it(content, option, edges):
    Path("net").write_bytes(content)
    labels, (name,) = table((gene, "set") for gene in GENES), option
    assert name in warned(parsed(networks="net", annotations=labels))
    dataset = parsed(networks={"path": "net", **option}, annotations=labels)
    assert (edges_of(dataset), name in warned(dataset)) == (edges, False)
