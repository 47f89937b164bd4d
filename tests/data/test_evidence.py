"""What a file leaves open is decided by the names in the other files, and what is dropped gets a warning."""

import bz2
import json
import lzma
import sys
import unicodedata
from pathlib import Path

import numpy as np
import pytest
import written_formats as written
from scipy import io, sparse
from synthetic import gaf_row, go
from written_formats import CHAIN, GENES, edges_of, hdf5, parsed, sets_of, table, text, warned

from afpbench import InputError, read_table
from afpbench.data.formats.annotations.evidence import bundled_eco
from afpbench.data.formats.ontologies.obo import read_obo
from afpbench.data.spec import EXPERIMENTAL

T, U = go(2), go(3)
ALL = {"A1B1": 1, "B1C1": 1, "C1D1": 1}


def linked(rows, genes=GENES, **file):
    return parsed(networks={"path": text("net", rows), **file}, annotations=table([g, "set"] for g in genes))


def labelled(rows, network=CHAIN, file=None, **options):
    Path("labels").write_bytes(rows if isinstance(rows, bytes) else rows.encode())
    return parsed(networks=text("net", network), annotations={"path": "labels", **(file or {})}, **options)


def with_vectors(path, **file):
    dataset = labelled("".join(f"{gene},set\n" for gene in GENES), features={"path": path, "name": "x", **file})
    return dataset.features["x"].tolist()


@pytest.mark.parametrize("position", range(3))
def test_an_edge_between_genes_that_sound_like_column_names(position):
    rows = CHAIN.splitlines(keepends=True)
    rows.insert(position, "ID1\tID2\n")
    assert edges_of(linked("".join(rows), [*GENES, "ID1", "ID2"])) == ALL | {"ID1ID2": 1}


def test_a_first_row_of_labels_or_vectors_is_no_header_if_its_gene_is_known():
    assert sets_of(labelled("A1\tKinase\nB1\tRepair\nC1\tRepair\n")) == {"Kinase": "A1", "Repair": "B1 C1"}
    features = text("vectors", "SRC,1,2\nA1,3,4\n")
    dataset = labelled("SRC,X\nA1,X\n", "A1\tSRC\n", features=features)
    assert dataset.features["vectors"].tolist() == [[3, 4], [1, 2]]


def test_a_header_in_unknown_words_above_known_genes():
    sif = "ERSTER\tART\tZWEITER\nA1\tpp\tB1\nB1\tpp\tC1\n"
    assert linked(sif).report["networks"][0]["genes"] == 3
    dataset = labelled("GEEN\tRAJA\nA1\tX\nB1\tX\n")
    assert (dataset.ontology.terms, "1 rows (taken for a header)" in warned(dataset)) == (("X",), True)


@pytest.mark.parametrize(
    "rows",
    [
        "source,target,symbol_a,symbol_b\nP1,P2,A1,B1\nP2,P3,B1,C1\nP3,P4,C1,D1\n",
        "e1 A1 B1\ne2 B1 C1\ne3 C1 D1\n",
        "1.0 A1 B1\n1.0 B1 C1\n1.0 C1 D1\n",
        "A1\tB1\ttwo hybrid\nB1\tC1\ttwo hybrid\nC1\tD1\tpull down\n",
    ],
)
def test_the_columns_of_an_edge_list(rows):
    assert edges_of(linked(rows)) == ALL


def test_the_columns_of_labels_and_vectors():
    numbered = "11\t12\n12\t14\n14\t15\n"
    dump = labelled(f"id,gene_id,go\n11,15,{T}\n12,14,{T}\n14,11,{U}\n", numbered, ontology=written.ontology())
    assert sets_of(dump) == {T: "14 15", U: "11"}
    assert sets_of(labelled("map:a1\thsa:11\nmap:a1\thsa:12\n", numbered, disregard="prefix")) == {"map:a1": "11 12"}
    assert with_vectors(table([(f"probe{i}", g, i, 9) for i, g in enumerate(GENES)], name="v"))[3] == [3, 9]


def test_sets_that_have_a_column_of_go_terms_are_not_passed_over_in_silence():
    dataset = labelled(f"complex,genes,GO\nP,A1;B1,{T}\nQ,C1;D1,{T}\n", ontology=written.ontology())
    assert "each row is one set of column 1 (complex)" in warned(dataset)


def test_marks_within_names():
    assert sets_of(labelled("X\tARG5,6;A1\nY\tB1,ARG5,6\n", "ARG5,6\tA1\nB1\tA1\n")) == {
        "X": "A1 ARG5,6",
        "Y": "ARG5,6 B1",
    }
    for name in ("H2,Ea", "a|b"):
        assert labelled(gaf_row(name, T) + gaf_row("A1", T), f"A1\t{name}\n", ontology="none").genes == ("A1", name)
    enzymes = labelled(
        "A1\t1.1.1.1,2.7.1.-\nB1\t1.1.1.1\nC1\trepair,growth\nC1\trepair\nD1\tgrowth\nD1\t1,2-diol, acid\n"
    )
    assert enzymes.ontology.terms == ("1,2-diol, acid", "1.1.1.1", "2.7.1.-", "growth", "repair")
    assert sets_of(labelled("A1\tEC:2.7.1.1;EC:2.1.1.-\nB1\tEC:2.7.1.1\n")) == {
        "EC:2.1.1.-": "A1",
        "EC:2.7.1.1": "A1 B1",
    }
    hit = ["gi|7|ref|A1|", "gi|8|ref|B1|", 41.5, 90, 3, 0, 1, 90, 2, 91, "1e-9", 60]
    assert edges_of(linked(Path(table([hit], name="hits")).read_text())) == {"A1B1": 60}


def test_a_gene_called_not1_does_not_hide_a_gmt_file():
    assert sets_of(labelled("X\tna\tNot1\tA1\tno\nY\tna\tA1\n", "Not1\tA1\nno\tA1\n")) == {"X": "A1 Not1 no", "Y": "A1"}


def mitab(kinds, database="entrez gene/locuslink"):
    def side(i):
        return [
            f"{database}:50{i}",
            f"biogrid:9{i}|{database}:{GENES[i]}",
            f"{database}:{GENES[i - 1]}(gene name synonym)",
        ]

    rows = [[cell for pair in zip(side(i), side(i + 1), strict=True) for cell in pair] for i in range(3)]
    rest = [["-", "-", "-", "taxid:1", "taxid:1", f'psi-mi:"MI:0001"({kind})', "-", "-", "-"] for kind in kinds]
    return Path(table((row + more for row, more in zip(rows, rest, strict=True)), name="mitab")).read_text()


def test_mitab_takes_the_names_that_the_labels_use_and_splits_by_kind():
    for file in ({}, {"columns": [3, 4]}, {"columns": [5, 6]}):
        assert edges_of(linked(mitab(["association"] * 3, "flybase"), **file)) == ALL
    mixed = linked(mitab(["association", "synthetic lethality", "direct interaction"]), [500, 501, 502, 503])
    assert {name: set(edges_of(mixed, name)) for name in mixed.weights} == {
        "net.physical": {"500501", "502503"},
        "net.genetic": {"501502"},
    }


def test_graphs_and_biogrid_take_the_names_that_the_labels_use():
    nodes = "".join(f'node [ id {i} label "x{i}" orf "{gene}" ]\n' for i, gene in enumerate(GENES))
    repeated = "edge [ source 0 target 1 weight 1e-05 ]\nedge [ source 0 target 1 weight 2E-05 ]\n"
    assert edges_of(linked(f'Creator "é"\ngraph [\n{nodes}{repeated}]')) == {"A1B1": 2e-5}
    header = f"{written.BIOGRID},Systematic Name Interactor A,Systematic Name Interactor B"
    assert edges_of(linked(f"{header}\n1,x,y,physical,1,1,A1,B1\n")) == {"A1B1": 1}


def test_networks_in_the_labels_two_schemes_are_joined():
    rows = "".join(gaf_row(f"P{gene}", T, symbol=gene) for gene in GENES)
    networks = [text("symbols", CHAIN), text("accessions", "PA1\tPD1\n")]
    dataset = parsed(networks=networks, annotations=text("gaf", rows), ontology=written.ontology())
    assert (edges_of(dataset), edges_of(dataset, "accessions")) == (ALL, {"A1D1": 1})


@pytest.mark.parametrize(
    ("name", "true", "false"), [("qualifier", "enables", "NOT"), ("Frequency-Raw", "3/9", "0/9"), ("label", 1, 0)]
)
def test_a_row_dropped_for_a_word_warns_until_an_option_settles_it(name, true, false):
    rows = f"gene,set,{name}\nA1,X,{true}\nB1,X,{true}\nC1,X,{false}\n"
    assert f"1 rows are dropped as untrue, as column 3 ({name}) holds '{false}'" in warned(labelled(rows))
    for option, genes in (("truth", "A1 B1"), ("ignore", "A1 B1 C1")):
        dataset = labelled(rows, file={option: 3})
        assert (sets_of(dataset), warned(dataset)) == ({"X": genes}, "")


def test_a_formats_own_not_is_counted_without_a_warning():
    dataset = labelled(gaf_row("A1", T) + gaf_row("B1", T) + gaf_row("C1", T, qualifier="NOT"), ontology="none")
    assert (dataset.report["dropped"], warned(dataset)) == ({"NOT qualifier": 1}, "")


@pytest.mark.parametrize("name", ["prediction_score", "padj", "E-value", "threshold", "pInt"])
def test_an_unused_score_warns_until_it_is_ignored(name):
    edges, labels = f"from,to,weight,{name}\nA1,B1,2,0.9\n", f"gene,set,{name}\nA1,X,0.9\nB1,X,0.8\nC1,X,0.1\n"
    assert f"whatever column 4 ({name}) holds" in warned(linked(edges))
    assert f"whatever column 3 ({name}) holds" in warned(labelled(labels))
    assert warned(linked(edges, GENES[:2], ignore=4)) == warned(labelled(labels, file={"ignore": 3})) == ""


@pytest.mark.parametrize("columns", [[], [1, 2], [1, 2, 3]])
def test_min_score_cuts_by_a_score_of_any_name(columns):
    rows = "gene,set,prediction_score\nA1,X,0.9\nB1,X,0.8\nC1,X,0.1\n"
    assert sets_of(labelled(rows, file={"min_score": 0.5, "columns": columns})) == {"X": "A1 B1"}


def test_the_totals_of_a_count_table_are_no_genes():
    dataset = linked(
        "A1,1,2,4\nB1,2,4,8\n__no_feature,10,20,40\nN_ambiguous,9,9,8\n", format="expression", neighbours=1
    )
    assert (dataset.report["networks"][0]["genes"], "2 rows (a total, not a gene)" in warned(dataset)) == (2, True)


@pytest.mark.parametrize(
    "other",
    [
        "Sjögren\xa0syndrome",
        "Sjö\u200bgren syn\xaddrome",
        "\u200eSjögren\u202fsyndrome\xa0",
        "\uff33jögren syn\u200ddrome",
        unicodedata.normalize("NFD", "Sjögren syndrome"),
    ],
)
def test_names_that_look_the_same_are_the_same(other):
    assert sets_of(labelled(f"A1\tSjögren syndrome\nB1\u200b\t{other}\n")) == {"Sjögren syndrome": "A1 B1"}


def test_sets_that_differ_only_in_case_get_a_warning():
    assert "'DNA repair', 'DNA Repair'" in warned(labelled("A1\tDNA repair\nB1\tDNA Repair\n"))


@pytest.mark.parametrize("slip", ["d1", "D1.", "**D1**", "<b>D1</b>"])
def test_a_name_that_nearly_matches_gets_a_warning(slip):
    assert f"{slip!r} for 'D1'" in warned(labelled(f"A1\tX\nB1\tX\nC1\tX\n{slip}\tX\n"))
    assert ("nearly" in warned(linked(f"{CHAIN}A1\t{slip}\n"))) == (slip != "d1")


@pytest.mark.parametrize("number", ["(0.25)", "0.25-", "1 200.5", "1.200,5", "40%"])
def test_a_column_of_oddly_written_numbers_is_not_passed_over_as_text(number):
    with pytest.raises(InputError, match="is not a number"):
        linked(f"from\tto\tw\nA1\tB1\t{number}\n")
    with pytest.raises(InputError, match="is not a number"):
        with_vectors(table([(gene, 0.5, number) for gene in GENES], "gene,d1,d2"))


def test_windows_text_is_read_with_a_warning_even_within_utf_8(caplog):
    name = "Behçet\u2019s \u2013 Sjögren"
    dataset = labelled(f"A1\t{name}\n".encode() + f"B1\t{name}\n".encode("cp1252"))
    assert (sets_of(dataset), "read as Windows-1252 ('Behçet\u2019s')" in warned(dataset)) == ({name: "A1 B1"}, True)
    assert [row["set"] for _, row in read_table("labels", text=["gene", "set"])] == [name, name]
    assert caplog.text.count("Windows-1252") == 1


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_bzip2_and_xz(compress):
    packed = compress(b"A1,X\nB1,X\n")
    assert sets_of(labelled(packed)) == {"X": "A1 B1"}
    with pytest.raises(InputError, match="cut short"):
        labelled(packed[:-9])


VECTORS = np.arange(12.0).reshape(4, 3)


def test_embeddings_in_hdf5_and_matlab():
    import h5py

    per_protein = {f"sp|{gene}|X_HUMAN": row.astype(np.float16) for gene, row in zip(GENES, VECTORS, strict=True)}
    per_residue = {
        f"proteins/{g}": np.repeat([row - 1, row + 1], i + 1, 0)
        for i, (g, row) in enumerate(zip(GENES, VECTORS, strict=True))
    }
    with h5py.File("hashed.h5", "w") as file:
        for number, gene in enumerate(GENES):
            file.create_dataset(f"f{number}", data=VECTORS[number]).attrs["original_id"] = gene
    io.savemat("m.mat", {"x": VECTORS, "genes": np.array(GENES, object)})
    files = [hdf5("a.h5", per_protein), hdf5("b.h5", per_residue), hdf5("c.h5", {"x": VECTORS, "ids": GENES})]
    for path in [*files, "hashed.h5", "m.mat"]:
        assert with_vectors(path) == VECTORS.tolist(), path


def test_word2vec_and_node2vec():
    rows = "".join(f"{gene} {' '.join(map(str, row))} \n" for gene, row in zip(GENES, VECTORS, strict=True))
    assert with_vectors(text("words", f"5 3\n</s> 0 0 0\n{rows}")) == VECTORS.tolist()
    with pytest.raises(InputError, match="declares 6 vectors but holds 4"):
        with_vectors(text("words", f"6 3\n{rows}"))
    numbered = labelled("1,X\n2,X\n", "1 2\n", features=text("nodes", "2 2\n1 0.5 0.25\n2 1.5 2.5\n"))
    assert numbered.features["nodes"].tolist() == [[0.5, 0.25], [1.5, 2.5]]


def test_matrices_and_graphs_that_were_refused():
    text("net.genes.txt", "A1\nB1\n")
    matrix = sparse.coo_array(np.array([[0, 3], [3, 0]], np.uint32))
    io.mmwrite("net.mtx", matrix)
    io.savemat("net.mat", {"W": matrix.astype(float), "n": 2})
    default = (
        '<graphml><key id="w" attr.name="weight"><default>3</default></key><edge source="A1" target="B1"/></graphml>'
    )
    pajek = '% made by hand\n*Vertices 2\n1 "A1" 0.1 0.2 0.5\n2 "B1"\n*Arcs\n*Edges\n1 2 3 c Blue\n'
    for path in ("net.mtx", "net.mat", text("net.graphml", default), text("net.net", pajek)):
        assert edges_of(parsed(networks=path, annotations=text("labels", "A1,X\nB1,X\n"))) == {"A1B1": 3}, path


def test_a_damaged_matlab_file_does_not_crash_the_interpreter():
    io.savemat("net.mat", {"W": np.eye(2)})
    whole = Path("net.mat").read_bytes()
    Path("net.mat").write_bytes(whole[:176] + bytes(4) + whole[180:])  # The type of its numbers.
    with pytest.raises(InputError, match="not a whole MATLAB file"):
        parsed(networks="net.mat", annotations=text("labels", "A1,X\nB1,X\n"))


@pytest.mark.parametrize(
    ("edges", "message"),
    [("*Edgeslist\n1 2 2", "section \\*edgeslist"), ("*Edges\n1 2 0,5", "line 5"), ("*Edges\n1 3", "declares 2")],
)
def test_pajek_that_networkx_would_misread(edges, message):
    with pytest.raises(InputError, match=message):
        linked(f'*Vertices 2\n1 "A1"\n2 "B1"\n{edges}\n')


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match=r"afpbench\[graphs\]"):
        linked("graph [\n]")


def test_obo_graphs_json_gives_what_obo_does():
    def iri(number):
        return f"http://purl.obolibrary.org/obo/GO_{number:07}"

    def node(number, deprecated=False, **values):
        listed = [{"pred": f"http://x/oboInOwl#{key}", "val": value} for key, value in values.items()]
        return {
            "id": iri(number),
            "lbl": f"t{number}",
            "meta": {"deprecated": deprecated, "basicPropertyValues": listed},
        }

    live = {"hasOBONamespace": "cellular_component"}
    nodes = [node(1, **live), node(2, **live, hasAlternativeId=go(8)), node(3, **live), node(8, True)]
    nodes += [node(9, True, IAO_0100001=iri(3)), node(7, True), {"id": "http://x/BFO_0000050", "type": "PROPERTY"}]
    links = [(2, "is_a", 1), (3, "http://x/BFO_0000050", 2), (1, "http://x/RO_0002211", 3)]
    edges = [{"sub": iri(a), "pred": link, "obj": iri(b)} for a, link, b in links]
    obo = read_obo(Path(text("go.json", json.dumps({"graphs": [{"nodes": nodes, "edges": edges}]}))))
    assert {term: list(parents) for term, parents in obo.parents.items()} == {go(1): [], T: [go(1)], U: [T]}
    assert (obo.aliases, obo.obsolete, set(obo.branches.values())) == ({go(8): T, go(9): U}, {go(7)}, {"CC"})


def test_the_table_of_eco_codes():
    assert sum(code in EXPERIMENTAL for code in bundled_eco().values()) == 624
    assert [bundled_eco()[term] for term in (314, 6279, 6352, 7295, 8016, 8163, 8164)] == [
        "IDA",
        "IPI",
        "IDA",
        "IEA",
        "IEP",
        "IPI",
        "IEA",
    ]


def test_a_folder_with_strings_download_at_its_top():
    Path("data").mkdir()
    text("data/9.protein.links.v12.0.txt", "protein1 protein2 combined_score\n9.A1 9.B1 900\n")
    text("data/annotations.tsv", "A1\tX\nB1\tX\n")
    assert edges_of(parsed(path="data")) == {"A1B1": 0.9}
