"""Each refusal's advice is followed, word for word, to the right value."""

import re
from pathlib import Path

import numpy as np
import pytest
import written_formats as written
from hydra.core.override_parser.overrides_parser import OverridesParser
from synthetic import gaf_row, go
from written_formats import CHAIN, GENES, edges_of, parsed, sets_of, table, text

from afpbench import InputError

T, U = go(2), go(3)
ALL, FIRST_TWO = {"A1B1": 1, "B1C1": 1, "C1D1": 1}, {"A1B1": 1, "B1C1": 1}


def as_option(word):
    (override,) = OverridesParser.create().parse_overrides([word])
    return {override.key_or_group.removeprefix("organism."): override.value()}


def offered(message):
    """The options of each remedy, as the command line would take them."""
    listed = re.search(r"Set the option (.*)\. (Otherwise|A file takes)", message)[1].partition(". Otherwise")[0]
    remedies = [re.match(r'(\w+=("[^"]*"|\S+)( and )?)+', remedy)[0] for remedy in listed.split("; or ")]
    files = [f"organism.file={{{remedy.replace('=', ':').replace(' and ', ',')}}}" for remedy in remedies]
    assert files[0].replace("organism.file={", "{path:FILE,") in message
    return [as_option(file)["file"] for file in files]


def followed(key, file, **others):
    """The dataset that each remedy gives."""
    options = {"networks": text("net", CHAIN), "annotations": table((gene, "set") for gene in GENES)} | others
    with pytest.raises(InputError) as refusal:
        parsed(**options | {key: file})
    return [parsed(**options | {key: file | remedy}) for remedy in offered(str(refusal.value))]


def saved(content, **options):
    Path("given").write_bytes(content if isinstance(content, bytes) else content.encode())
    return {"path": "given", **options}


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("A1,B1\nB1,C1\nC1,D1,x\n", [FIRST_TWO]),
        ("A1\tB1\nB1\tC1\n#N/A\tD1\n", [FIRST_TWO]),
        ("A1 B1 1\nB1 C1 1\nC1 D1 -2\n", [FIRST_TWO, FIRST_TWO | {"C1D1": 2}, ALL]),
        ("A1 B1 1\nB1 C1 1\nC1 D1 NaN\n", [FIRST_TWO, ALL]),
        ("A1\tB1\t1,500\n", [{"A1B1": 1.5}, {"A1B1": 1500}]),
        ("A1\tB1\t1,500\nB1\tC1\t2.5\n", [{"A1B1": 1500, "B1C1": 2.5}]),
        ("from\tto\tw\nA1\tB1\t1,200.5\n", [{"A1B1": 1200.5}]),
        ("from,to,FDR\nA1,B1,0.01\n", [{"A1B1": 2}, {"A1B1": 0.01}, {"A1B1": 1}]),
        ("from,to,p_corr\nA1,B1,0.1\n", [{"A1B1": 0.1}, {"A1B1": 1}, {"A1B1": 1}]),
        ("from,to,x,pvalue\nA1,B1,7,0.01\n", [{"A1B1": 7}, {"A1B1": 2}, {"A1B1": 1}]),
        ("from,to,interaction\nA1,B1,positive\nB1,C1,positive\nC1,D1,negative\n", [ALL, FIRST_TWO]),
        ("A1\tB1\tC1\nB1\tC1\tD1\n", [FIRST_TWO, {"A1C1": 1, "B1D1": 1}, {"B1C1": 1, "C1D1": 1}]),
        ("A1\tbinds to\tB1\nB1\tbinds to\tC1\nC1\tno_binding\tD1\n", [ALL, FIRST_TWO]),
        ("gene,pfam\nA1,X\nB1,X\nC1,Y\nD1,Y\n", [{"A1B1": 1, "C1D1": 1}]),
        ("gene,a,b,c\nA1,1,2,3\nB1,2,4,6\n", [{"A1B1": 1}, {"A1B1": 1}]),
        ("A1 B1 {'score': 3, 'confidence': 4}\n", [{"A1B1": 3}, {"A1B1": 4}, {"A1B1": 1}]),
        ("A1 B1 {'weight': 'high'}\n", [{"A1B1": 1}]),
        ("A1 B1 {}\nB1 C1 {}\nmy gene D1 {}\n", [FIRST_TWO]),
    ],
)
def test_the_advice_on_a_network(content, readings):
    assert [edges_of(dataset) for dataset in followed("networks", saved(content))] == list(map(pytest.approx, readings))


@pytest.mark.parametrize(
    ("content", "options", "readings"),
    [
        ("A1\tX\nB1\tX\n\tY\n", {}, [{"X": "A1 B1"}]),
        ("gene,set,kept\nA1,X,1\nB1,X,1\nC1,X,0\n", {}, [{"X": "A1 B1 C1"}, {"X": "A1 B1"}]),
        ("gene,pathway,complex\nA1,P,Q\nB1,P,R\n", {}, [{"P": "A1 B1"}, {"Q": "A1", "R": "B1"}]),
        ("regulator,target,set\nA1,C1,X\nB1,D1,X\n", {}, [{"X": "A1 B1"}, {"X": "C1 D1"}]),
        (f"complex,genes,GO\nP,A1;B1,{T}\nQ,C1;D1,{T}\n", {}, [{"P": "A1 B1", "Q": "C1 D1"}, {T: "A1 B1 C1 D1"}]),
        (
            "gene,set,score,ppv\nA1,X,9,0.9\nB1,X,8,0.8\nC1,X,7,0.1\n",
            {"min_score": 0.5},
            [{"X": "A1 B1 C1"}, {"X": "A1 B1"}],
        ),
        ("X\tsome words\tA1\tB1\nY\tothers\tB1\tD1\n", {}, [{"X": "A1 B1", "Y": "B1 D1"}]),
        # Of the taxa, only the one whose genes the network has is offered.
        (gaf_row("A1", T) + gaf_row("B1", T) + gaf_row("Z9", U).replace("taxon:1", "taxon:7") * 3, {}, [{T: "A1 B1"}]),
    ],
)
def test_the_advice_on_labels(content, options, readings):
    datasets = followed("annotations", saved(content, **options), ontology="none")
    assert list(map(sets_of, datasets))[: len(readings)] == readings
    assert len(datasets) == len(readings) or "some words" in content


def test_a_first_row_that_is_a_gene_and_a_header_gets_both_readings():
    labels = saved("TF\tKinase\nA1\tRepair\nB1\tRepair\n")
    datasets = followed("annotations", labels, networks=text("more", CHAIN + "D1\tTF\n"))
    assert list(map(sets_of, datasets)) == [{"Kinase": "TF", "Repair": "A1 B1"}, {"Repair": "A1 B1"}]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Sjögren", "mac_roman"), ("Sjögren", "cp850"), ("Wiśniewski", "cp1250"), ("Болезнь", "cp1251"), ("修复", "gbk")],
)
def test_an_encoding_that_cannot_be_told_is_among_those_offered(name, encoding):
    labels = saved(f"A1\t{name}\nB1\t{name}\n".encode(encoding))
    assert {name: "A1 B1"} in map(sets_of, followed("annotations", labels))


def test_a_negative_interaction_in_sif_gets_both_readings():
    sif = text("given.sif", "A1\tpositive\tB1\nB1\tpositive\tC1\nC1\tnegative\tD1\n")
    assert list(map(edges_of, followed("networks", {"path": sif}))) == [ALL, FIRST_TWO]


def test_the_advice_on_workbooks_arrays_mappings_and_features():
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["These are our notes"])
    book.create_sheet("Our edges").append(["A1", "B1"])
    book.save("book.xlsx")
    assert list(map(edges_of, followed("networks", {"path": "book.xlsx"}))) == [{"A1B1": 1}]
    np.savez("vectors.npz", genes=GENES, vectors=[[1, 0], [1, 0], [0, 1], [0, 1]])
    assert list(map(edges_of, followed("networks", {"path": "vectors.npz"}))) == [{"A1B1": 1, "C1D1": 1}]
    names, labels = saved("A1,11,a kinase\nB1,12,a pump\n"), text("by_number", "11,X\n12,X\n")
    assert list(map(sets_of, followed("mappings", names, annotations=labels))) == [{"X": "A1 B1"}]
    (dataset,) = followed("features", saved("".join(f"{g},{7001 + 9 * i},0.5,2.5\n" for i, g in enumerate(GENES))))
    assert dataset.features["given"].tolist() == [[0.5, 2.5]] * 4


def test_a_remedy_that_would_not_work_is_not_offered():
    network = text("net", "A1,B1\n" * 300 + 'C1,D1,x\nB1,"D1\n')
    with pytest.raises(InputError, match="line 301: has 3 columns") as refusal:
        parsed(networks=network, annotations=text("labels", "A1,X\nB1,X\n"))
    assert "bad_rows" not in str(refusal.value)


@pytest.mark.parametrize(
    ("network", "labels", "mappings"),
    [
        ("Q9ZZ0{}-2", "A{}", ("Q9ZZ0{}", "A{}")),
        ("ENSG{}", "abc{}", ("ENSG{}", "ABC{}")),
        ("ENSG{}.7", "HGNC:{}", ("{}", "ENSG{}")),
        ("10{}", "hsa:10{}", None),
    ],
)
def test_names_that_the_mappings_nearly_link(network, labels, mappings):
    options = {
        "networks": table(((network.format(i), network.format(i + 1)) for i in range(4)), name="net"),
        "annotations": table((("path:hsa00010", labels.format(i)) for i in range(5)), name="labels"),
        "mappings": mappings and table([side.format(i) for side in mappings] for i in range(5)),
    }
    with pytest.raises(InputError) as refusal:
        parsed(**options)
    assert "organism.mappings" not in str(refusal.value)
    dataset = parsed(**options, **as_option(re.search(r"set '(organism\..*)'", str(refusal.value))[1]))
    assert (len(dataset.genes), dataset.ontology.terms) == (5, ("path:hsa00010",))


def test_mappings_are_advised_only_where_they_can_help():
    options = {"networks": text("net", CHAIN), "annotations": text("labels", "a,X\nb,X\n")}
    with pytest.raises(InputError, match=r"organism\.mappings=FILE"):
        parsed(**options)
    assert sets_of(parsed(**options, mappings=text("names", "a,A1\nb,B1\n"))) == {"X": "A1 B1"}
    with pytest.raises(InputError, match="The mappings hold 0 names of the first kind and 2 of the second"):
        parsed(**options, mappings=text("names", "11,A1\n12,B1\n"))
    many = table([(gene, "X") for gene in (*GENES, *(f"Z{i}" for i in range(9)))])
    (warning,) = parsed(networks="net", annotations=many).report["warnings"]
    assert "the networks lack the others" in warning
    assert "mappings" not in warning


def test_the_advice_on_evidence_codes():
    rows = "gene,term,evidence\n" + f"A1,{T},IDA\nB1,{T},IDA\nC1,{T},ECO:0009998\nD1,{T},ECO:0009999\n"
    options = {"networks": text("net", CHAIN), "annotations": text("labels", rows), "ontology": written.ontology()}
    assert "organism.eco=FILE" in parsed(**options).report["warnings"][0]
    mapping = text("eco.txt", "# ECO:0000001 IDA\nECO:0009998\tIMP\t\nECO:0009999\tIEA\t\nECO:0009999\tEXP\t\n")
    stanza = '[Term]\nid: ECO:000999{}\nis_a: ECO:0000001\nproperty_value: ECO:9000002 "{}" xsd:string\n\n'
    for eco in (mapping, text("eco.obo", stanza.format(8, "IMP") + stanza.format(9, "IEA"))):
        report = parsed(**options, eco=eco).report
        assert (report["evidence"], report["dropped"]) == ({"IDA": 2, "IMP": 1}, {"evidence code": 1})
    with pytest.raises(InputError, match="links no ECO term"):
        parsed(**options, eco="net")
