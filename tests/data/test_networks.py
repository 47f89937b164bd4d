"""The network readers, and the forms in which people save a table."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from afpbench import Dataset, InputError
from afpbench.data.files import AnnotationFile, NetworkFile
from afpbench.data.formats.catalogue import read_annotations, read_networks
from afpbench.data.text import limits
from afpbench.evaluation.splitting.fold_files import read_fold_file

ABC = Dataset.from_arrays({}, [[1], [1], [0]], genes=["a", "b", "c"])


def written(content, name="table.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


def as_dict(network):
    genes = sorted(set(network.genes))
    upper = sparse.triu(network.matrix({gene: i for i, gene in enumerate(genes)}), format="coo")
    return {(genes[a], genes[b]): weight for a, b, weight in zip(upper.row, upper.col, upper.data, strict=True)}


def edges(content, **options):
    (network,) = read_networks(NetworkFile(path=written(content), **options))
    return as_dict(network)


def zipped(members):
    with zipfile.ZipFile("archive.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return Path("archive.zip").read_bytes()


def from_r(text, separator, corner):
    header, *rows = ([c if c[0].isdigit() else f'"{c}"' for c in line.split("\t")] for line in text.splitlines())
    lines = [corner + header, *([f'"{number}"', *row] for number, row in enumerate(rows, 1))]
    return "".join(separator.join(line) + "\n" for line in lines)


VARIANTS = {
    "clean": lambda t: t,
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.encode("utf-16"),
    "UTF-16 without a mark": lambda t: t.encode("utf-16-be"),
    "CR": lambda t: t.replace("\n", "\r"),
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "no last line end": lambda t: t.rstrip(),
    "commas": lambda t: t.replace("\t", ","),
    "commas and spaces": lambda t: t.replace("\t", ", "),
    "semicolons and decimal commas": lambda t: t.replace("\t", ";").replace(".", ","),
    "tabs and decimal commas": lambda t: t.replace(".", ","),
    "spaces and decimal commas": lambda t: t.replace("\t", "  ").replace(".", ","),
    "empty rows": lambda t: "\n" + t.replace("\n", "\n\n\t\t\n"),
    "empty columns": lambda t: t.replace("\n", "\t\t\n"),
    "title": lambda t: "Supplementary table 2, as of March; final\n\n" + t,
    "padded title": lambda t: "My data;;\n;;\n" + t.replace("\t", ";"),
    "title with a comma": lambda t: "Export, March 2024\n" + t.replace("\t", ","),
    "title over spaces": lambda t: "Our own data\n" + t.replace("\t", " "),
    "title in a code page": lambda t: ("Données\n" + t).encode("cp1252"),
    "Excel's sep line": lambda t: "sep=;\n" + t.replace("\t", ";"),
    "comments": lambda t: "# made by hand\n" + t + "# end\n",
    "commented header": lambda t: "#" + t,
    "no header": lambda t: t.partition("\n")[2],
    "upper-case header": lambda t: t.partition("\n")[0].upper() + "\n" + t.partition("\n")[2],
    "write.table": lambda t: from_r(t, " ", []),
    "write.csv": lambda t: from_r(t, ",", ['""']),
    "gzip": lambda t: gzip.compress(t.encode()),
    "zip": lambda t: zipped({"table.txt": t, "__MACOSX/._table.txt": "x"}),
}
NETWORK = "Gene_A\tGene_B\tWeight\na\tb\t0.5\nb\tc\t2\nc\td\t1.25E-1\n"


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_network_in_any_ordinary_form(variant):
    assert edges(VARIANTS[variant](NETWORK)) == {("a", "b"): 0.5, ("b", "c"): 2, ("c", "d"): 0.125}


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_annotation_table_in_any_ordinary_form(variant):
    text = "gene\tterm\tevidence\na\tGO:0000001\tIDA\nb\tGO:0000002\tIEA\nb\tGO:0000003\tIMP\n"
    rows = read_annotations(AnnotationFile(path=written(VARIANTS[variant](text))))
    assert [
        (gene, term[-1], code)
        for gene, term, code in zip(*(c.cells() for c in (*rows.names, rows.terms, rows.evidence)), strict=True)
    ] == [
        ("a", "1", "IDA"),
        ("b", "2", "IEA"),
        ("b", "3", "IMP"),
    ]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_fold_file_in_any_ordinary_form(variant):
    path = written(VARIANTS[variant]("gene\tfold\nb\t1\na\t0\nc\t2\n"))
    assert read_fold_file(str(path), ABC).tolist() == [[0, 1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\t0\nb\t1\n", r"lacks 1 .*\(c\)"),
        ("a\t0\nb\t1\nc\t1\na\t1\n", "line 4: puts the gene a in a second fold"),
        ("a\t0\nb\t1.5\nc\t1\n", "line 2: the fold '1.5'"),
        ("a\t0\nb\t1,000\nc\t1\n", "line 2: the fold '1,000'"),
        ("a\t0\nb\t1.000\nc\t1\n", "line 2: the fold '1.000'"),
        ("a\t0\nb\t0\nc\t0\n", "one fold"),
    ],
)
def test_bad_fold_files(text, message):
    with pytest.raises(InputError, match=message):
        read_fold_file(str(written(text)), ABC)


def test_a_repeated_pair_keeps_its_largest_weight_and_loops_go():
    assert edges("a b 1\nb a 3\na b 2\na a 9\n") == {("a", "b"): 3}


def test_names_are_kept_as_typed():
    found = edges("NA,nan\nnull,1\n007,7\nb,B\n")
    assert set(found) == {("NA", "nan"), ("1", "null"), ("007", "7"), ("B", "b")}


@pytest.mark.parametrize(
    "text", ["gene1\tgene2\ngene2\tgene3\n", "gene1\tgene2\t0.5\nx\ty\t1\n", "1\t2\t3\n2\t3\t4\n", "to\tx\nx\ty\n"]
)
def test_a_first_edge_is_not_taken_for_a_header(text):
    assert len(edges(text)) == 2


def test_columns_by_header_name_and_number():
    assert edges("score,source,target\n0.5,a,b\n") == {("a", "b"): 0.5}
    table = "id,p,q,r\n1,a,b,0.5\n2,b,c,0.25\n"
    assert (
        edges(table, columns=("p", "q", "r")) == edges(table, columns=(2, 3, 4)) == {("a", "b"): 0.5, ("b", "c"): 0.25}
    )


@pytest.mark.parametrize("weight", ["-0.5", "NaN", "inf", "NA"])
def test_bad_weights_name_the_line_and_the_option(weight):
    text = f"a\tb\t1\nb\tc\t{weight}\nc\td\t2\n"
    with pytest.raises(InputError, match=r"table.txt, line 2: .*bad_weights=drop"):
        edges(text)
    assert edges(text, bad_weights="drop") == {("a", "b"): 1, ("c", "d"): 2}
    assert edges(text, bad_weights="abs").get(("b", "c")) == (0.5 if weight == "-0.5" else None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(NETWORK.encode() * 50)[:-30], "table.txt: the archive is cut short"),
        ("", "empty"),
        ("Gene_A\tGene_B\tWeight\n", "no rows"),
        ("<!DOCTYPE html><html>Not found", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
        ("a\tb\t1\nb\tc\t1\nc\td", "line 3: has 2 columns"),
        ("a,b\nb,c\nc,d,e\n", "line 3: has 3 columns.*bad_rows=skip"),
        ("a\tb\tstrong\nb\tc\t1\nc\td\t1\n", "line 1: 'strong' is not a number"),
        ("a\tb\t1\n#N/A\tc\t1\n", "line 2: an identifier is missing"),
        ("a\tb\t1\n\tc\t1\n", "line 2: an identifier is missing"),
        ("a\tb\t1,234\nb\tc\t7\n", "line 1: .*decimal=comma.*decimal=point"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: '2.5' has a point"),
        ("Gene_A,Gene_B,Weight\na,b,0,5\nc,d,0,25\n", "line 2: has 4 columns"),
        ("gene1\tgene2\tp_value\na\tb\t0.01\n", "weights=p_value"),
        ("a\tb\t1\t2\n", "option columns"),
        ("a\tb\né\tc\n".encode("mac_roman"), "line 2: .*encoding=mac_roman"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quote is not closed"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_gets_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        edges(content)


def test_the_remedies_work():
    assert edges("a\tb\t1,234\n", decimal="point") == {("a", "b"): 1234}
    assert edges("a\tb\t1,234\n", decimal="comma") == {("a", "b"): 1.234}
    assert edges("é\tc\n".encode("cp1252"), encoding="cp1252") == {("c", "é"): 1}
    assert len(edges("a,b\nb,c\nc,d,e\n", bad_rows="skip")) == 2


def test_archives_that_are_not_one_table():
    with pytest.raises(InputError, match="holds 2 files"):
        edges(zipped({"a.txt": NETWORK, "b.txt": NETWORK}))
    with pytest.raises(InputError, match="workbook"):
        edges(zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}))


def test_limits(monkeypatch):
    with pytest.raises(InputError, match="line 2: is longer than the limit"):
        edges("a b\n" + "x" * (limits.LINE_CHARACTERS + 1))
    monkeypatch.setattr(limits, "RATIO_CHECKED_FROM_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        edges(gzip.compress(b"a b\n" * 10**6))
    monkeypatch.setattr(limits, "GENES", 3)
    with pytest.raises(InputError, match="has more than the limit of 3 genes"):
        edges(NETWORK)


STRING = """protein1 protein2 experimental textmining combined_score
9606.P1 9606.P2 800 0 800
9606.P2 9606.P1 800 0 800
9606.P2 9606.P3 100 500 550
9606.P3 9606.P2 100 500 550
"""


def test_string_gives_one_edge_per_pair_without_the_taxon():
    assert edges(STRING) == {("P1", "P2"): 0.8, ("P2", "P3"): 0.55}
    assert edges(STRING, min_score=700) == {("P1", "P2"): 0.8}


def test_string_channels():
    networks = read_networks(NetworkFile(path=written(STRING), channels=("experimental", "textmining"), min_score=150))
    assert {n.type: as_dict(n) for n in networks} == {
        "experimental": {("P1", "P2"): 0.8},
        "textmining": {("P2", "P3"): 0.5},
    }
    with pytest.raises(InputError, match="Did you mean 'experimental'"):
        edges(STRING, channels=("experiments",))


def test_biogrid_is_split_by_type_and_counts_what_it_skips():
    header = "#BioGRID Interaction ID,Entrez Gene Interactor A,Entrez Gene Interactor B,Official Symbol Interactor A,"
    header += (
        "Official Symbol Interactor B,Experimental System Type,Organism ID Interactor A,Organism ID Interactor B\n"
    )
    rows = "1,1,2,A,B,physical,9606,9606\n2,2,3,B,C,genetic,9606,9606\n"
    rows += "3,1,-,A,-,physical,9606,9606\n4,1,9,A,tat,physical,9606,11676\n"
    path = written((header + rows).replace(",", "\t"), "BIOGRID.tab3.txt")
    physical, genetic = read_networks(NetworkFile(path=path))
    assert (physical.name, as_dict(physical)) == ("BIOGRID.physical", {("A", "B"): 1})
    assert (genetic.type, as_dict(genetic)) == ("Genetic_Interactions", {("B", "C"): 1})
    assert physical.skipped == {"no identifier": 1, "another organism": 1}
    assert as_dict(read_networks(NetworkFile(path=path, columns=(2, 3)))[0]) == {("1", "2"): 1}


@pytest.mark.parametrize(
    ("content", "default"),
    [
        ("A B {'weight': 3}\nB C {}\n", 1),
        ('*Vertices 3\n1 "A"\n2 "B"\n3 "C"\n*Edges\n1 2 3\n2 3\n', 1),
        (
            '<graphml><key id="w" for="edge" attr.name="weight"><default> 2 </default></key><graph>'
            '<edge source="A" target="B"><data key="w">3</data></edge><edge source="B" target="C"/></graph></graphml>',
            2,
        ),
        (
            '[{"CXVersion": "2.0"}, {"attributeDeclarations": [{"edges": {"weight": {"a": "w", "v": 2}}}]}, {"nodes": ['
            '{"id": 0, "v": {"name": "A"}}, {"id": 1, "v": {"name": "B"}}, {"id": 2, "v": {"name": "C"}}]}, '
            '{"edges": [{"s": 0, "t": 1, "v": {"w": 3}}, {"s": 1, "t": 2}]}]',
            2,
        ),
    ],
    ids=["networkx", "pajek", "graphml", "cx2"],
)
def test_an_edge_without_a_weight_has_its_formats_default(content, default):
    assert edges(content) == {("A", "B"): 3, ("B", "C"): default}


def test_biogrids_types_are_the_same_however_they_are_typed():
    header = "Official Symbol Interactor A,Official Symbol Interactor B,Experimental System Type,"
    header += "Organism ID Interactor A,Organism ID Interactor B\n"
    assert len(edges(header + "A,B,physical,9606,9606\nB,C,Physical,9606,9606\nC,D,physical.,9606,9606\n")) == 3


def test_npz():
    sparse.save_npz("net.npz", sparse.csr_array([[0, 2, 0], [2, 0, -1], [0, -1, 0.0]]))
    with pytest.raises(InputError, match=r"net\.genes\.txt"):
        read_networks(NetworkFile(path=Path("net.npz")))
    written("c\nb\na\n", "net.genes.txt")
    with pytest.raises(InputError, match="bad_weights"):
        read_networks(NetworkFile(path=Path("net.npz")))
    assert as_dict(read_networks(NetworkFile(path=Path("net.npz"), bad_weights="drop"))[0]) == {("b", "c"): 2}
    written(Path("net.npz").read_bytes()[:200], "net.npz")
    with pytest.raises(InputError, match="cut short"):
        read_networks(NetworkFile(path=Path("net.npz")))


@pytest.mark.parametrize("corner", ["gene\t", "\t", ""])
def test_expression_links_each_gene_to_its_best_correlated(corner):
    values = np.random.default_rng(0).random((12, 8)).round(3)
    rows = [f"g{i:02}\t" + "\t".join(map(str, row)) for i, row in enumerate(values)]
    text = "\n".join([corner + "\t".join(f"s{i}" for i in range(8)), *rows, "flat" + "\t1" * 8])
    correlation = np.corrcoef(values) - 2 * np.eye(12)
    nearest = [sorted((a, b)) for a in range(12) for b in np.argsort(-correlation[a])[:2]]
    expected = {(f"g{a:02}", f"g{b:02}"): correlation[a, b] for a, b in nearest if correlation[a, b] > 0}
    assert edges(text, format="expression", neighbours=2) == pytest.approx(expected)


def test_membership_weighs_rare_groups_most():
    found = edges("gene\tdomain\na\tX\nb\tX\nc\tX\na\tY\nb\tY\nd\tZ\n", format="membership")
    common, rare = np.log(4 / 3), np.log(4 / 2)
    partial = common / np.hypot(common, rare)
    assert found == pytest.approx({("a", "b"): 1, ("a", "c"): partial, ("b", "c"): partial})


@pytest.mark.parametrize("text", ["Gene_B\tWeight\na\t0.5\nb\t0.7\n", "score\tleft\tright\n5\t10\t11\n7\t12\t13\n"])
def test_a_weight_column_is_never_read_as_genes(text):
    with pytest.raises(InputError, match="cannot tell which columns"):
        edges(text)


def test_folds_as_numpy_writes_them():
    text = "gene\tfold\na\t0.000000e+00\nb\t1.000000e+00\nc\t2E+00\n"
    assert read_fold_file(str(written(text)), ABC).tolist() == [[0, 1, 2]]
