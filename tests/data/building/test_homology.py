"""Similarity hits: from a table, from sequences, and bundled."""

import gzip
import itertools
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED

from afpbench import AfpbenchError, Dataset, InputError, load_dataset
from afpbench.data.formats.networks.blast import COLUMNS
from afpbench.data.proteins import diamond
from afpbench.data.proteins.fasta import read_proteins

GENES = ["a", "b", "c", "d", "e"]
LENGTHS = {"a": 100, "b": 100, "c": 300, "d": 100}
needs_diamond = pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")


def hit(query, subject, identity, span, bitscore, subject_start=1):
    cells = [query, subject, identity, span, 0, 0, 1, span, subject_start, subject_start + span - 1, 1e-9, bitscore]
    return "\t".join(map(str, cells)) + "\n"


def rows(scale=1, name=str):
    found = [(gene, gene, 100, length, 500) for gene, length in LENGTHS.items()]
    # On both thresholds; a domain of a long protein; two alignments, of which neither meets both thresholds.
    found += [("a", "b", 30, 50, 80), ("b", "a", 30, 50, 90), ("a", "c", 90, 100, 200)]
    found += [("b", "d", 29.9, 100, 60), ("b", "d", 80, 20, 40), ("a", "other", 99, 100, 300)]
    return [hit(name(query), name(subject), identity / scale, *rest) for query, subject, identity, *rest in found]


def pairs(matrix, genes=GENES):
    return {genes[a] + genes[b]: matrix[a, b] for a, b in zip(*matrix.nonzero(), strict=True) if a <= b}


@pytest.fixture
def small():
    return Dataset.from_arrays({"net": np.ones((5, 5))}, np.eye(5), genes=GENES)


def with_text(dataset, text):
    Path("hits.m8").write_text(text)
    return dataset.with_homology("hits.m8")


def test_bit_scores_are_the_best_of_a_pair_without_self_hits(small):
    homology = with_text(small, "".join(rows())).homology
    assert pairs(homology.bitscores) == {"ab": 90, "ac": 200, "bd": 60}
    assert (homology.bitscores != homology.bitscores.T).nnz == 0
    assert homology.has_sequence.tolist() == [True] * 4 + [False]


def test_a_close_pair_meets_both_thresholds_on_both_proteins_in_one_alignment(small):
    homology = with_text(small, "".join(rows())).homology
    assert set(pairs(homology.close_pairs())) == {"ab"}
    assert set(pairs(homology.close_pairs(0.299, 0.5))) == {"ab", "bd"}
    assert set(pairs(homology.close_pairs(0.3, 0.33))) == {"ab", "ac"}
    assert set(pairs(homology.close_pairs(0.3, 0.51))) == set()
    with pytest.raises(InputError, match=r"0\.3 for 30%"):
        homology.close_pairs(30)


@pytest.mark.parametrize(
    "text",
    [
        "".join(rows()[::-1] * 2),
        "".join(rows(scale=100)),
        "".join(rows(name=lambda gene: f"sp|{gene}|X_HUMAN")),
        "".join(rows(name=lambda gene: f"gi|1234|ref|{gene}|")),
        "".join(rows()).replace("\n", "\t100\ta title\r\n"),
        COLUMNS.replace(" ", "\t") + "\n" + "".join(rows()),
        "".join(f"# BLASTP 2.12.0+\n# Query: a\n# 1 hits found\n{row}" for row in rows()),
        "".join(rows()).replace("\t", ","),
        "".join("\t".join(row.split()[::-1]) + "\n" for row in [COLUMNS, *rows()]),
    ],
    ids=["reordered", "mmseqs", "uniprot", "ncbi", "more columns", "header", "outfmt 7", "outfmt 10", "named"],
)
def test_every_tools_layout_gives_the_same_hits(small, text):
    assert with_text(small, text).homology.fingerprint == with_text(small, "".join(rows())).homology.fingerprint


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 10, 11], "has 4 of the 12 columns"),
        ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 10], "columns 11 and 12"),
        ([0, 1, 2, 3, 6, 7, 8, 9, 3, 3, 11, 10], "columns 11 and 12"),
        ([0, 1, 2, 3, 4, 5, 6, 7, 9, 8, 10, 11], "columns 7 to 10"),
        ([0, 1, 11, 3, 4, 5, 6, 7, 8, 9, 10, 2], "column 3"),
        ([0, 3, 1, 3, 2, 5, 6, 7, 8, 9, 10, 11], "has words"),
    ],
)
def test_other_columns_are_refused_with_the_line(small, order, message):
    text = "".join("\t".join(row.split()[i] for i in order) + "\n" for row in rows())
    with pytest.raises(InputError, match=rf"hits\.m8, line 1: {message}.*-outfmt 6"):
        with_text(small, text)


def test_names_that_match_nothing_are_refused_with_examples(small):
    with pytest.raises(InputError, match=r"hits\.m8.*XP_a.*organism\.mappings"):
        with_text(small, "".join(rows(name="XP_{}".format)))


def test_hits_without_self_hits_warn_that_lengths_are_unknown(small, caplog):
    with_text(small, "".join(rows()))
    assert "no hit on themselves" not in caplog.text
    with_text(small, "".join(rows()[4:]))
    assert "no hit on themselves" in caplog.text


def test_a_folders_hits_are_mapped_cached_and_leave_the_fingerprint(folder):
    plain = load_dataset(path=folder)
    (folder / "identifier_mappings.txt").write_text("Preferred_Name\tName\tSource\ng001\tP1\tID\ng001\tP2\tID\n")
    found = [("P1", "P1"), ("P2", "P2"), ("G002", "G002"), ("P1", "P2"), ("P2", "G002")]
    (folder / "homology.m8.gz").write_bytes(gzip.compress("".join(hit(*pair, 50, 80, 70) for pair in found).encode()))
    parsed, cached = load_dataset(path=folder), load_dataset(path=folder)
    assert pairs(parsed.homology.bitscores, parsed.genes) == {"g001g002": 70}
    assert parsed.homology.fingerprint == cached.homology.fingerprint
    assert parsed.fingerprints == plain.fingerprints
    assert plain.homology is None
    assert load_dataset(path=folder, homology="none").homology is None


def write_proteins(headers):
    """The first two are 80% identical; the third is a short isoform, and the fourth unrelated."""
    rng, letters = np.random.default_rng(0), list("ACDEFGHIKLMNPQRSTVWY")
    first, other = rng.choice(letters, (2, 200))
    sequences = [first, np.where(np.arange(200) % 5, first, other), first[:60], rng.choice(letters, 200)]
    lines = [
        [f">{header}", "".join(s[:70]), "".join(s[70:]) + "*"] for header, s in zip(headers, sequences, strict=True)
    ]
    Path("proteins.faa").write_text("\n".join(itertools.chain(*lines)))


@needs_diamond
def test_sequences_are_searched_once_and_the_hits_then_need_no_program(small, monkeypatch):
    write_proteins(["sp|a|A_HUMAN Protein", "tr|Q9|Q9_HUMAN X OS=Homo sapiens GN=b PE=1", "a", "lcl|x_1 [gene=c]"])
    homology = small.with_homology(sequences="proteins.faa").homology
    assert set(pairs(homology.close_pairs(0.75, 0.9))) == set(pairs(homology.bitscores)) == {"ab"}
    assert homology.has_sequence.tolist() == [True, True, True, False, False]
    monkeypatch.setenv("PATH", "")
    assert small.with_homology(sequences="proteins.faa").homology.hits.tolist() == homology.hits.tolist()


def test_without_diamond_the_error_says_how_to_get_it(cli, quick, monkeypatch):
    write_proteins(["g001", "g002", "g003", "g004"])
    monkeypatch.setenv("PATH", "")
    words = *quick, "organism.sequences=proteins.faa"
    assert "DIAMOND" in cli("inspect", *words).out
    assert "apt install diamond-aligner" in cli(*words, "method=homology", code=1).err


def test_a_failure_of_diamond_is_told_and_not_cached(small, tmp_path, monkeypatch):
    write_proteins("abcd")
    (tmp_path / "diamond").write_text("#!/bin/sh\necho 'Error: no space'; exit 1\n")
    (tmp_path / "diamond").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(AfpbenchError, match="Error: no space"):
        small.with_homology(sequences="proteins.faa").homology.close_pairs()
    assert not (tmp_path / "cache" / "homology").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nATGGCGTNAC\n>b\nauggcu\n", "holds nucleotides"),
        ("".join(rows()), r"line 1.*organism\.homology"),
        (">x1\nMKVLW\n>x2\nMKVLW\n", r"x1.*organism\.mappings"),
        (">a\n>b\n", "holds no sequence"),
    ],
)
def test_sequences_that_cannot_be_used_are_refused(small, text, message):
    Path("proteins.faa").write_text(text)
    with pytest.raises(InputError, match=message):
        small.with_homology(sequences="proteins.faa")


def test_a_fasta_file_is_not_taken_for_hits(small):
    write_proteins("abcd")
    with pytest.raises(InputError, match=r"organism\.sequences"):
        small.with_homology("proteins.faa")


def test_rows_of_blast_and_of_mmseqs_may_be_joined(small):
    joined = with_text(small, "".join(rows()[:6] + rows(scale=100)[6:])).homology
    assert pairs(joined.identities) == pytest.approx({"ab": 0.3, "ac": 0.9, "bd": 0.8})


@pytest.mark.parametrize("name", ["AF-{}-F1-model_v4.cif.gz", "AF-{}-F1-model_v6", "{}.pdb", "{}.pdb.gz_A"])
def test_foldseeks_names_are_those_of_the_proteins(small, name):
    assert set(pairs(with_text(small, "".join(rows(100, name.format))).homology.close_pairs())) == {"ab"}


def test_a_self_hit_may_spell_its_protein_in_two_ways(small, caplog):
    found = [hit(f"sp|{gene}|X_HUMAN", gene, 100, 100, 500) for gene in "abcd"] + [hit("sp|c|X_HUMAN", "b", 90, 40, 70)]
    assert with_text(small, "".join(found)).homology.hits["coverage"].tolist() == pytest.approx([0.4])
    assert "no hit on themselves" not in caplog.text


def test_the_length_of_a_known_sequence_outranks_a_short_self_hit(small, caplog):
    Path("proteins.faa").write_text("".join(f">{gene}\n{'L' * 200}\n" for gene in GENES))
    Path("hits.m8").write_text("".join(rows()[4:]))
    homology = small.with_homology("hits.m8", sequences="proteins.faa").homology
    assert homology.hits["coverage"].tolist() == pytest.approx([0.25, 0.25, 0.5, 0.5, 0.1])
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COLUMNS.replace(" ", "\t") + "\n", r"hits\.m8: .*header but no rows"),
        ("".join(rows()).replace("a\tother", "a\t"), r"hits\.m8, line 10: .*no name"),
        ("".join(rows())[:-20], r"hits\.m8, line 10: "),
        ("".join([*rows()[:5], "a\tb\t50\n", *rows()[5:]]), r"hits\.m8, line 6: "),
    ],
)
def test_a_table_that_is_cut_is_refused_without_advising_an_option(small, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        with_text(small, text)
    assert "bad_rows" not in str(refusal.value)


def test_a_rare_range_that_exceeds_its_alignment_is_cut_to_it(small):
    repeat = "c\td\t31.3\t30\t0\t0\t1\t300\t1\t30\t1e-9\t50\n"
    assert with_text(small, "".join(rows()) + repeat).homology.hits["coverage"][-1] == pytest.approx(0.1)


def test_too_many_hits_are_refused(small, monkeypatch):
    monkeypatch.setattr("afpbench.data.formats.networks.blast.MOST_HITS", 9)
    with pytest.raises(InputError, match=r"hits\.m8: .*limit of 9 .*--max-target-seqs"):
        with_text(small, "".join(rows()))


def test_a_lack_of_memory_names_the_file_and_a_remedy(small, monkeypatch):
    monkeypatch.setattr("afpbench.data.building.proteins.between_genes", lambda *_: np.empty(2**60, bool))
    with pytest.raises(InputError, match=r"hits\.m8: .*memory.*--max-target-seqs"):
        with_text(small, "".join(rows()))


@needs_diamond
def test_a_damaged_or_unwritable_cache_of_hits_costs_only_a_search(small, tmp_path, caplog, monkeypatch):
    write_proteins("abcd")
    searches = []
    first = small.with_homology(sequences="proteins.faa").homology.hits
    (path,) = (tmp_path / "cache" / "homology").iterdir()
    whole = path.read_bytes()
    table = hit(0, 1, 80, 200, 300)
    monkeypatch.setattr(diamond, "search", lambda queries, target, *_: searches.append(target.write_text(table)))
    at = whole.index(first.tobytes())
    for damaged in b"", whole[:-30], whole[:at] + b"\x03" + whole[at + 1 :]:
        path.write_bytes(damaged)
        assert pairs(small.with_homology(sequences="proteins.faa").homology.bitscores) == {"ab": 300}
    monkeypatch.setenv("AFPBENCH_CACHE", "proteins.faa")
    assert pairs(small.with_homology(sequences="proteins.faa").homology.bitscores) == {"ab": 300}
    assert (len(searches), caplog.text.count("is damaged"), caplog.text.count("not cached")) == (4, 3, 1)


@needs_diamond
def test_new_proteins_get_hits_on_the_reference_and_no_labels():
    write_proteins(["a", "b", "a2", "c"])
    a, b, _, c = read_proteins("proteins.faa")
    sequences = {"peptide": "GATCGGACTAGC", "a": a.sequence, "c": c.sequence}
    labels = pd.DataFrame({"gene": list(sequences), "term": ["x", "y", "z"]})
    reference = Dataset.from_arrays({}, labels, genes=list(sequences), sequences=sequences, taxa=9606)
    new = [b._replace(name="c"), b._replace(taxon=7955)]
    dataset = pickle.loads(pickle.dumps(reference.with_proteins(new, taxon=3702)))
    assert (dataset.genes[3:], dataset.symbols[3:], dataset.taxa[2:].tolist()) == (
        ("c_new", "b"),
        ("c", "b"),
        [9606, 3702, 7955],
    )
    assert dataset.annotations.sum(axis=1).tolist() == [1, 1, 1, 0, 0]
    assert set(pairs(dataset.homology.close_pairs(), dataset.genes)) == {"ac_new", "ab"}
    assert dataset.hits_key not in (reference.hits_key, reference.with_proteins(new, search=False).hits_key)


@pytest.mark.skipif(not (SHARED / "data/homology").is_dir(), reason="needs the reference data")
def test_the_reference_hits_give_the_independently_measured_groups():
    from scipy.sparse.csgraph import connected_components

    homology = load_dataset(path=SHARED / "data/bacteria", homology=SHARED / "data/homology/bacteria.m8.gz").homology
    assert homology.has_sequence.sum() == 3186
    assert np.bincount(connected_components(homology.close_pairs())[1]).max() == 39
