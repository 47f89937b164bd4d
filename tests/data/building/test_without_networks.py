"""Datasets as lists of proteins: the one lookup, genes without an edge, and the origin."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from afpbench import Dataset, InputError, load_dataset
from afpbench.evaluation.splitting.fold_files import read_fold_file
from afpbench.evaluation.splitting.gene_groups import table_groups


def written(name, *rows):
    Path(name).write_text("".join("\t".join(map(str, row.split())) + "\n" for row in rows))
    return name


def hits(*pairs):
    return written("hits.m8", *(f"{pair} 90 50 0 0 1 50 1 50 1e-30 99" for pair in pairs))


@pytest.fixture
def labels():
    return written("labels.tsv", "gene term", "a x", "b x", "c y", "d y")


def test_labels_alone_are_a_dataset(labels, cli):
    for dataset in load_dataset(annotations=labels), load_dataset(annotations=labels):
        assert (dataset.genes, dataset.weights, dataset.annotations.nnz) == (tuple("abcd"), {}, 4)
        assert (dataset.network.shape, dataset.network.nnz) == ((4, 4), 0)
    assert "4 genes are annotated." in cli("inspect", f"organism.annotations={labels}").out
    from_frame = Dataset.from_arrays({}, pd.read_csv(labels, sep="\t"), branch="sets")
    assert from_frame.fingerprint == dataset.fingerprint


def test_without_networks_the_mappings_lead_to_the_labels_genes(labels):
    mappings = written("names.tsv", "P1 a", "P2 b", "P3 c", "P4 d")
    dataset = load_dataset(annotations=labels, mappings=mappings, homology=hits("P1 P1", "P4 P4", "P1 P4"))
    assert dataset.genes == tuple("abcd")
    assert dataset.homology.bitscores[0, 3] == 99


@pytest.mark.parametrize("networks", [None, "net.tsv"])
def test_predictions_keep_the_genes_that_have_hits_but_no_edge(labels, networks):
    written("net.tsv", "a b", "b c")
    options = {"annotations": labels, "networks": networks, "homology": hits("a a", "d d", "new new", "new a", "a far")}
    dataset = load_dataset(**options, keep_unannotated=True)
    assert dataset.genes == (*"abcd", "new")
    assert dataset.annotations.sum(axis=1).tolist() == [1, 1, 1, 1, 0]
    assert dataset.homology.bitscores[4, 0] == 99
    assert load_dataset(**options).genes == tuple("abc" if networks else "abcd")


def test_the_lookup_knows_aliases_and_spellings_and_says_what_it_missed(labels):
    dataset = load_dataset(annotations=labels, mappings=written("names.tsv", "a P1", "b P2"), disregard="version")
    found = dataset.lookup(["d", "P2", "c.7", "sp|P1|A_HUMAN", "9606.b", "e", "e", "102.a1"])
    assert (found.positions.tolist(), found.missed) == ([3, 1, 2, 0, 1, -1, -1, -1], ["e", "102.a1"])
    with pytest.raises(InputError, match=r"mine\.tsv.*organism\.disregard=\[version,case\]"):
        dataset.lookup(["A", "B"], "mine.tsv")


def test_groups_and_folds_follow_the_datasets_spelling(labels):
    dataset = load_dataset(annotations=labels, mappings=written("names.tsv", "a P1", "b P2"), disregard="version")
    assert table_groups(dataset, written("g.tsv", "gene group", "P1 f", "c.2 f")).tolist() == [0, 1, 0, 2]
    rows = "gene fold", "P1 0", "b 1", "P2 0", "c.2 2", "d.1 0"
    assert read_fold_file(written("f.tsv", *rows), dataset).tolist() == [[0, 1, 2, 0]]
    with pytest.raises(InputError, match=r"f\.tsv.* c, one as c\.3"):
        read_fold_file(written("f.tsv", *rows, "c.3 1"), dataset)


def test_strings_prefix_may_stand_in_every_file():
    Path("links.txt").write_text("protein1 protein2 combined_score\n9606.E1 9606.E2 800\n9606.E2 9606.E3 500\n")
    labels = written("labels.tsv", "gene term", "9606.E1 x", "9606.E2 x", "9606.E3 y")
    dataset = load_dataset(networks="links.txt", annotations=labels, homology=hits("9606.E1 9606.E3"))
    assert (dataset.genes, dataset.homology.bitscores[0, 2]) == (("E1", "E2", "E3"), 99)


def test_the_origin_gives_the_dataset_again_after_additions(labels):
    dataset = load_dataset(annotations=labels).with_networks({"mine": written("net.tsv", "a b", "b c")})
    dataset = dataset.with_homology(hits("a a", "b b", "a b"))
    options = vars(dataset.origin.options).copy()
    again = load_dataset(options.pop("name"), **options)
    assert (again.added, again.homology.fingerprint) == (("mine",), dataset.homology.fingerprint)


def test_a_part_of_the_genes_keeps_its_data_aligned(labels):
    dataset = load_dataset(annotations=labels, add=written("net.tsv", "b d", "a c"), homology=hits("a d", "c d"))
    part = dataset.only(np.array([1, 2, 3]))
    assert (part.genes, part.annotations.indices.tolist()) == (tuple("bcd"), [0, 1, 1])
    assert (part.weights["net"].nnz, part.weights["net"][0, 2]) == (2, 1)
    assert (part.homology.bitscores.nnz, part.homology.bitscores[1, 2]) == (2, 99)


def test_an_ontology_that_is_too_deep_is_refused_at_once():
    chain = {f"t{level}": [f"t{level + 1}"] for level in range(3000)}
    with pytest.raises(InputError, match="limit of 200 levels"):
        Dataset.from_arrays({}, [[1]], terms=["t0"], parents=chain)
