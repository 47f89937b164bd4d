"""Ontologies, annotations, identifiers, dataset folders and their cache."""

import gzip
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from synthetic import NAMESPACES, gaf_row, go, obo_term

from afpbench import InputError, load_dataset
from afpbench.data.building.assemble import assemble
from afpbench.data.sources.organisms import SNAPSHOTS
from afpbench.data.text import limits

OBO = "".join(
    [
        "format-version: 1.2\ndata-version: releases/2020-01-01\n",
        obo_term(go(1)),
        obo_term(go(2), f"is_a: {go(1)} ! root", f"alt_id: {go(20)}", f"alt_id: {go(21)}", name="β-oxidation"),
        obo_term(go(3), f"relationship: part_of {go(2)} {{source=x}}", 'xref: Wikipedia:A_(b\\,c) "odd: [x]"'),
        obo_term(go(4), f"relationship: regulates {go(2)}", f"relationship: has_part {go(3)}"),
        obo_term(go(5), f"relationship: part_of {go(2)}", namespace=NAMESPACES[1]),
        obo_term(go(6), "is_obsolete: true", f"replaced_by: {go(3)}"),
        obo_term(go(7), "is_obsolete: true", f"replaced_by: {go(3)}", f"replaced_by: {go(4)}"),
        obo_term(go(8), "is_obsolete: true", f"consider: {go(3)}"),
        "\n[Typedef]\nid: part_of\nnamespace: external\nis_a: overlaps\n",
    ]
)
BACKGROUND = gaf_row("c", go(1)) + gaf_row("d", go(1))


def load(annotations, *, network="a b\nb c\nc d\nd a\n", obo=OBO, mappings=None, **options):
    for name, text in {"labels.txt": annotations, "net.txt": network, "go.obo": obo, "map.txt": mappings}.items():
        Path(name).write_text(text or "", encoding="utf-8")
    files = {
        "networks": "net.txt",
        "annotations": "labels.txt",
        "ontology": "go.obo",
        "mappings": mappings and "map.txt",
    }
    return load_dataset(**files | options)


def terms_of(dataset, gene):
    if gene not in dataset.genes:
        return set()
    return {int(dataset.ontology.terms[i][3:]) for i in dataset.annotations[[dataset.genes.index(gene)]].indices}


@pytest.mark.parametrize("header", ["", "!gaf-version: 2.0\n", "!gaf-version: 2.1\n!\n", "!gaf-version: 2.2\n"])
@pytest.mark.parametrize("taxon", ["taxon:1", "1"])
def test_gaf_versions_read_alike_and_keep_their_first_row(header, taxon):
    dataset = load(header + (gaf_row("a", go(2)) + BACKGROUND).replace("taxon:1", taxon))
    assert dataset.genes == ("a", "c", "d")
    assert terms_of(dataset, "a") == {1, 2}


@pytest.mark.parametrize("qualifier", ["NOT", "NOT|enables", "not|contributes_to", "Contributes_to", "annotates", ""])
def test_any_not_token_is_never_a_positive(qualifier):
    dataset = load(gaf_row("a", go(2), qualifier=qualifier) + BACKGROUND)
    assert bool(terms_of(dataset, "a")) == (not qualifier.lower().startswith("not"))


def test_a_shifted_or_short_gaf_row_is_an_error_with_its_line():
    with pytest.raises(InputError, match=r"labels\.txt, line 3: column 5 should be a GO id"):
        load(BACKGROUND + gaf_row("a", go(2), qualifier="extra\t"))
    with pytest.raises(InputError, match=r"line 3: .*cut short"):
        load(BACKGROUND + gaf_row("a", go(2))[:35])


@pytest.mark.parametrize(("term", "expected"), [(20, {1, 2}), (21, {1, 2}), (6, {1, 2, 3}), (7, set()), (8, set())])
def test_alt_ids_and_obsolete_terms(term, expected):
    dataset = load(gaf_row("a", go(term)) + BACKGROUND)
    assert terms_of(dataset, "a") == expected
    assert dataset.report["dropped"] == ({} if expected else {"obsolete term": 1})


def test_only_is_a_and_part_of_within_a_branch_propagate():
    dataset = load(gaf_row("a", go(3)) + gaf_row("b", go(4)) + gaf_row("c", go(5)))
    assert [terms_of(dataset, gene) for gene in "abc"] == [{1, 2, 3}, {4}, {5}]
    assert dataset.ontology.names[1] == "β-oxidation"


def test_bad_ontologies(monkeypatch):
    cycle = obo_term(go(1), f"is_a: {go(2)}") + obo_term(go(2), f"relationship: part_of {go(1)}")
    with pytest.raises(InputError, match=rf"go\.obo: .*cycle: {go(1)} -> {go(2)} -> {go(1)}"):
        load(BACKGROUND, obo=cycle)
    with pytest.raises(InputError, match="does not define"):
        load(BACKGROUND, obo=obo_term(go(1), f"is_a: {go(9)}"))
    monkeypatch.setattr(limits, "TERMS", 3)
    with pytest.raises(InputError, match="limit of 3 terms"):
        load(BACKGROUND)


def test_evidence_codes():
    gaf = gaf_row("a", go(2), evidence="IEA") + gaf_row("b", go(2), evidence="IPI") + BACKGROUND
    assert load(gaf).genes == ("b", "c", "d")
    assert load(gaf, evidence=["ida", "IEA"]).genes == ("a", "c", "d")
    assert len(load(gaf, evidence="all").genes) == 4
    with pytest.raises(InputError, match="unknown evidence 'IDAA'"):
        load(gaf, evidence="IDAA")


GENE2GO = f"""#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\tGO_term\tPubMed\tCategory
9606\t1\t{go(2)}\tIDA\tenables\ta, b\t12|13\tProcess
9606\t2\t{go(4)}\tIMP\t-\tb\t-\tProcess
9606\t2\t{go(2)}\tIDA\tNOT involved_in\tb\t-\tProcess
9606\t3\t{go(2)}\tIEA\t-\tb\t-\tProcess
7227\t3\t{go(2)}\tIDA\t-\tb\t-\tProcess
"""


def test_gene2go():
    dataset = load(GENE2GO, network="1 2\n2 3\n", taxon=9606)
    assert [terms_of(dataset, gene) for gene in "123"] == [{1, 2}, {4}, set()]
    with pytest.raises(InputError, match="no row for taxon 4932, only for 7227, 9606"):
        load(GENE2GO, network="1 2\n", taxon=4932)
    with pytest.raises(InputError, match="several taxa"):
        load(GENE2GO, network="1 2\n")


def test_a_table_may_list_several_terms_in_a_cell():
    assert terms_of(load(f"a\t{go(2)}; {go(4)}\nb\t{go(1)}\n"), "a") == {1, 2, 4}


def test_mappings_rank_names_over_synonyms_and_drop_ambiguous_ones():
    mappings = "Preferred_Name\tName\tSource\nb\tONE\tSynonym\na\tONE\tGene Name\nb\tOLD\tSynonym\n"
    mappings += "a\tBOTH\tGene Name\nb\tBOTH\tGene Name\nelsewhere\tP9\tUniprot ID\n"
    rows = [gaf_row("P1", go(2), symbol="ONE"), gaf_row("OLD", go(4)), gaf_row("BOTH", go(5))]
    dataset = load("".join(rows) + gaf_row("P9", go(3), symbol="a") + BACKGROUND, mappings=mappings)
    assert [terms_of(dataset, gene) for gene in "ab"] == [{1, 2}, {4}]


@pytest.mark.parametrize("mappings", ["a,X\nb,Y\n", "symbol;locus\nX;a\nY;b\n"])
def test_a_two_column_mapping_works_in_either_order(mappings):
    assert load(gaf_row("X", go(2)) + gaf_row("Y", go(2)), mappings=mappings).genes == ("a", "b")


def test_a_network_in_another_naming_scheme_is_translated():
    mappings = "Preferred_Name\tName\tSource\nc\t10\tEntrez\nd\t20\tEntrez\n"
    assert load(BACKGROUND, network="10 20\n", mappings=mappings).genes == ("c", "d")


def test_column_11_decides_only_where_columns_2_and_3_fail():
    rows = [
        gaf_row("P1", go(2), synonyms="x|a"),
        gaf_row("P2", go(2), synonyms="b"),
        gaf_row("P3", go(2), synonyms="c|d"),
    ]
    assert load("".join(rows)).genes == ("a", "b")
    assert load(rows[0] + BACKGROUND).genes == ("c", "d")


def test_a_synonym_that_two_genes_claim_labels_neither_but_one_genes_proteins_share_it():
    claims = [("P1", "one", "a"), ("P2", "two", "a"), ("P3", "same", "b"), ("P4", "Same", "b"), ("P5", "five", "c")]
    dataset = load("".join(gaf_row(name, go(2), symbol=symbol, synonyms=tag) for name, symbol, tag in claims))
    assert (dataset.genes, dataset.report["dropped"]) == (("b", "c"), {"ambiguous name": 2})
    assert dataset.lookup(["P4", "five", "P1"]).positions.tolist() == [0, 1, -1]


def test_a_synonym_does_not_lead_to_a_gene_that_only_dropped_rows_name():
    mappings = "Preferred_Name\tName\tSource\na\tOLD\tSynonym\nb\tFORMER\tSynonym\n"
    rows = gaf_row("a", go(2), evidence="IEA") + gaf_row("OLD", go(2)) + gaf_row("FORMER", go(2)) + BACKGROUND
    assert load(rows, mappings=mappings).genes == ("b", "c", "d")


def test_identifiers_that_do_not_match_are_an_error_with_examples_of_both():
    with pytest.raises(InputError, match=r"0\.0% .* like P1; the networks, like a, b, c, d.*mappings"):
        load(gaf_row("P1", go(2)))
    Path("other.txt").write_text("x y\n")
    with pytest.raises(InputError, match=r"network other .* like x, y; .* like c, d"):
        load(BACKGROUND, networks=["net.txt", "other.txt"])


def test_symbols_turned_into_dates_are_named_even_from_the_cache(caplog):
    for _ in range(2):
        caplog.clear()
        load(BACKGROUND, network="c d\nc 2-Sep\nd 1-Mar\nd SEPT2\n")
        assert "dates: 1-Mar, 2-Sep." in caplog.text


def test_networks_are_restricted_normalised_summed_and_normalised():
    Path("other.txt").write_text("a c 5\na b 1\n")
    gaf = gaf_row("a", go(1)) + gaf_row("b", go(1)) + gaf_row("c", go(1))
    dataset = load(gaf, network="a b 2\nb c 1\nc d 9\n", networks=["net.txt", "other.txt"])

    def normalised(rows):
        return rows / np.sqrt(np.outer(np.sum(rows, 0), np.sum(rows, 0)))

    expected = normalised(normalised([[0, 2, 0], [2, 0, 1], [0, 1, 0]]) + normalised([[0, 1, 5], [1, 0, 0], [5, 0, 0]]))
    np.testing.assert_allclose(dataset.network.toarray(), expected)


def test_networks_are_chosen_by_name_or_type(folder):
    assert list(load_dataset(path=str(folder), include="physical").networks) == ["Physical.a"]
    assert list(load_dataset(path=str(folder), exclude=["a"]).networks) == ["Co-expression.b"]
    with pytest.raises(InputError, match=r"no network has the name or type 'typo'.*Physical\.a"):
        load_dataset(path=str(folder), exclude="typo")


def test_the_manifest_gives_options_per_file(folder):
    (folder / "networks/signed.csv").write_text("g001,g002,-0.5\n")
    (folder / "dataset.yaml").write_text("description: Mine.\nfiles:\n  networks/signed.csv: {bad_weights: abs}\n")
    dataset = load_dataset(path=str(folder))
    assert (dataset.description, dataset.networks["signed"].nnz) == ("Mine.", 2)
    (folder / "dataset.yaml").write_text("files:\n  networks/signed.csv: {bad_weight: abs}\n")
    with pytest.raises(InputError, match="Did you mean 'bad_weights'"):
        load_dataset(path=str(folder))


def test_the_fingerprint_ignores_the_order_of_rows(folder):
    before = load_dataset(path=str(folder)).fingerprint
    for path in [*folder.glob("networks/*"), folder / "annotations.gaf"]:
        header, *rows = path.read_text().splitlines(keepends=True)
        random.Random(0).shuffle(rows)
        path.write_text(header + "".join(rows))
    assert load_dataset(path=str(folder)).fingerprint == before


def test_the_cache_is_used_and_follows_content_and_options(folder, monkeypatch):
    parsed = []
    monkeypatch.setattr(
        "afpbench.data.building.assemble.assemble", lambda *arguments: parsed.append(1) or assemble(*arguments)
    )
    first, second = (load_dataset(path=str(folder)) for _ in range(2))
    assert (len(parsed), first.fingerprint, first.symbols) == (1, second.fingerprint, second.symbols)
    path = folder / "networks/Physical.a.txt"
    status = path.stat()
    path.write_text(path.read_text().replace("\t0.5", "\t0.6"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert load_dataset(path=str(folder)).fingerprint != first.fingerprint
    load_dataset(path=str(folder), evidence="all")
    assert len(parsed) == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:9000] + b"wrong" + b[9005:]]
)
def test_a_damaged_cache_is_rebuilt(folder, tmp_path, damage):
    expected = load_dataset(path=str(folder)).fingerprint
    (stored,) = (tmp_path / "cache/datasets").iterdir()
    whole = stored.read_bytes()
    stored.write_bytes(damage(whole))
    assert load_dataset(path=str(folder)).fingerprint == expected
    assert stored.read_bytes() == whole


@pytest.mark.parametrize(
    ("organism", "megabytes", "genes", "terms"), [("human", 12, 10_000, 3000), ("bacteria", 3, 2500, 900)]
)
def test_snapshots_are_real_sized_small_and_credited(organism, megabytes, genes, terms):
    dataset = load_dataset(organism)
    positives = dataset.annotations.sum(axis=0)[np.array(dataset.ontology.branches) == "BP"]
    assert len(dataset.genes) > genes
    assert np.sum((positives >= 5) & (positives <= 100)) > terms
    assert sum(path.stat().st_size for path in (SNAPSHOTS / organism).rglob("*")) <= megabytes * 10**6
    credits = (SNAPSHOTS / organism / "CREDITS.md").read_text()
    assert all(name in credits for name in (*dataset.networks, "homology.m8.gz"))
    assert dataset.homology.has_sequence.mean() > 0.95


def test_no_bundled_gene_is_a_placeholder():
    network = gzip.decompress((SNAPSHOTS / "human/networks/Physical_Interactions.scNET.txt.gz").read_bytes())
    assert not re.search(rb"^\W|\t\W", network, re.MULTILINE)
