"""Real files in their native formats, where ../shared has them."""

import gzip
import itertools
import json

import numpy as np
import pytest
from helpers import SHARED

from afpbench import InputError, load_dataset
from afpbench.data.files import AnnotationFile, NetworkFile, TableFile
from afpbench.data.formats.catalogue import read_annotations, read_names, read_networks
from afpbench.data.formats.ontologies.obo import read_obo

FORMATS = SHARED / "formats"
pytestmark = pytest.mark.skipif(not FORMATS.is_dir(), reason="needs the files in ../shared")


def rows_of(name, delimiter="\t", skip=0):
    """Read without afpbench."""
    path = FORMATS / name
    if name.endswith(".xlsx"):
        import pandas

        return pandas.read_excel(path).to_numpy().tolist()
    lines = (gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()).decode().splitlines()
    return [line.split(delimiter) for line in lines[skip:] if line.strip() and line[0] not in "#!"]


def pairs_of(rows, first=0, second=1):
    cells = ((row[first].split("|"), row[second].split("|")) for row in rows)
    return {frozenset(pair) for ends in cells for pair in itertools.product(*ends) if pair[0] != pair[1]}


def cx2_pairs(name):
    aspects = {key: value for part in json.loads((FORMATS / name).read_text()) for key, value in part.items()}
    names = {node["id"]: node["v"]["n"] for node in aspects["nodes"]}
    return pairs_of([(names[edge["s"]], names[edge["t"]]) for edge in aspects["edges"]])


def correlated_pairs(name):
    rows = rows_of(name, skip=1)
    positive = np.corrcoef(np.array([row[2:] for row in rows], float)) > 0
    return pairs_of([(rows[a][0], rows[b][0]) for a, b in np.argwhere(positive)])


NETWORKS = {
    "Physical_Interactions.IREF-matrixdb.txt": ({}, lambda name: pairs_of(rows_of(name, skip=1))),
    "511145.protein.physical.links.full.v12.0.txt.gz": (
        {},
        lambda name: pairs_of([(row[0][7:], row[1][7:]) for row in rows_of(name, " ", 1)]),
    ),
    "human.bioplex.txt.gz": ({}, lambda name: pairs_of(rows_of(name, " "))),
    "fly.coexpression_cr_line_ends.txt": (
        {"bad_weights": "drop"},
        lambda name: pairs_of(row for row in rows_of(name, skip=1) if float(row[2]) > 0),
    ),
    "human.biogrid_pairs.csv.gz": ({"bad_rows": "skip"}, lambda n: pairs_of(r for r in rows_of(n, ",") if len(r) == 2)),
    "fly.genetic_interactions.tsv.gz": ({"columns": (2, 4)}, lambda name: pairs_of(rows_of(name), 1, 3)),
    "arabidopsis.regulations.xlsx": ({"columns": (1, 2)}, lambda name: pairs_of(rows_of(name))),
    "cbioportal.expression.txt": ({"format": "expression"}, correlated_pairs),
    "string_web_export.tsv": ({}, lambda name: pairs_of(rows_of(name))),
    "galFiltered.sif": ({}, lambda name: pairs_of(rows_of(name, None), 0, 2)),
    "demo.cx2": ({}, cx2_pairs),
    "intact.mitab.txt": ({}, lambda name: pairs_of([(row[0][10:], row[1][10:]) for row in rows_of(name)])),
}


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * n.endswith(".gz")) for n in NETWORKS])
def test_a_real_network_has_its_edges_or_names_the_remedy(name):
    remedy, expected = NETWORKS[name]
    for option in remedy:
        with pytest.raises(InputError, match=f"{option}="):
            read_networks(NetworkFile(path=FORMATS / name))
    (network,) = read_networks(NetworkFile(path=FORMATS / name, **remedy))
    assert pairs_of(np.array(network.genes)[network.pairs[network.weights > 0]].tolist()) == expected(name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "remedy", "genes"),
    [
        ("fly.expression_counts.tsv.gz", {"format": "expression"}, lambda row: len(set(row[1:])) > 1 and row[0]),
        ("human.pfam_membership.tsv.gz", {"format": "membership", "columns": (2, 3)}, lambda row: row[1]),
    ],
)
def test_a_real_table_gives_a_network_of_its_genes(name, remedy, genes):
    with pytest.raises(InputError, match=f"Set format={remedy['format']}"):
        read_networks(NetworkFile(path=FORMATS / name))
    (network,) = read_networks(NetworkFile(path=FORMATS / name, **remedy))
    assert set(network.genes) == set(filter(None, map(genes, rows_of(name, skip=1))))


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("bacteria.2020.goa.gz", lambda row: [(row[1], row[4])]),
        ("mouse.gpad", lambda row: [(row[1], row[3])]),
        ("yeast.gpa", lambda row: [(row[1], row[3])]),
        ("hallmark.gmt", lambda row: [(gene, row[0]) for gene in row[2:] if gene]),
        ("sample.emapper.annotations", lambda row: [(row[0], term) for term in row[9].split(",") if term != "-"]),
    ],
)
def test_real_labels(name, pairs):
    found = read_annotations(AnnotationFile(path=FORMATS / name))
    expected = [pair for row in rows_of(name) for pair in pairs(row)]
    assert list(zip(found.names[0].cells(), found.terms.cells(), strict=True)) == expected


@pytest.mark.slow
def test_real_mappings_and_a_real_slim():
    names = read_names(TableFile(path=FORMATS / "human.identifier_mappings.txt.gz"))
    assert names.names.cells() == [row[1].strip() for row in rows_of("human.identifier_mappings.txt.gz", skip=1)]
    slim, text = read_obo(FORMATS / "goslim_generic.obo"), (FORMATS / "goslim_generic.obo").read_text()
    assert (slim.is_slim, len(slim.branches)) == (True, text.count("[Term]") - text.count("is_obsolete: true"))


@pytest.mark.slow
def test_string_and_a_gaf_that_match_only_through_column_11_or_the_info_file():
    files = {
        "networks": str(FORMATS / "511145.protein.physical.links.full.v12.0.txt.gz"),
        "annotations": str(FORMATS / "bacteria.2020.goa.gz"),
    }
    by_locus = load_dataset(**files)
    by_symbol = load_dataset(**files, mappings=str(FORMATS / "511145.protein.info.v12.0.txt.gz"))
    assert len(set(by_locus.genes) & set(by_symbol.genes)) > 0.9 * len(by_locus.genes) > 1500
