"""FASTA files, and the sequences and taxa that they give a dataset."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import gaf_row, go

from afpbench import Dataset, InputError, load_dataset
from afpbench.data.building.assemble import assemble
from afpbench.data.files import AnnotationFile
from afpbench.data.proteins.fasta import read_proteins
from afpbench.data.spec import DataSpec


def written(text, name="proteins.faa"):
    Path(name).write_text(text)
    return Path(name)


def labelled(*genes):
    return written("gene\tterm\n" + "".join(f"{gene}\tx\n" for gene in genes), "labels.tsv")


@pytest.mark.parametrize(
    ("typed", "sequence"),
    [
        ("mkvl\nw*", "MKVLW"),
        ("MKXULW**", "MKXULW"),
        ("MK-V..L-\n\n; a comment\nW .", "MKVLW"),
        ("MK*VLW", "MKXVLW"),
        ("GATCGGACTAGC", "GATCGGACTAGC"),
        ("MKVLW" * 7000, "MKVLW" * 7000),
    ],
    ids=["lower case", "rare residues", "gaps", "inner stop", "peptide", "titin"],
)
def test_a_sequence_is_plain_upper_case(typed, sequence):
    assert read_proteins(written(f">a\n{typed}\n>b\n{'MEL' * 10}\n"))[0].sequence == sequence


def test_records_without_a_protein_are_named_and_left_out(caplog):
    text = f">empty\n>a\n{'MEL' * 50}\n>cds\n{'ACGT' * 20}\n>a\n{'MEL' * 50}\n>stop\n*\n"
    assert [protein.name for protein in read_proteins(written(text))] == ["a"]
    assert [message.rpartition(": ")[2] for message in caplog.messages] == ["empty, stop.", "cds."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nMKVL\n>a\nMKVW\n", "line 3: a .*line 1"),
        (">a\nMKVL\nMKVLW*>b its name\nMKVW\n", "line 3: a has '>' .*new line"),
        (">a\n1 MKVL\n", "line 2: a has '1'"),
        (">a\nMKVß\n", "line 2: a has 'ß'"),
        (">a\nMKVL\n>\nMKVL\n", "line 3: .*no name"),
        (">a\nMKVL\n>huge\n" + "MKVLW\n" * 20_001, "line 3: huge .*limit of 100,000"),
        (">chr1\n" + "ACGTN\n" * 20_001, "nucleotides"),
    ],
    ids=["repeated", "joined", "numbered", "accent", "nameless", "huge", "genome"],
)
def test_a_bad_record_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=rf"proteins\.faa.*{message}"):
        read_proteins(written(text))


def test_a_file_that_takes_no_options_is_not_advised_to_set_one():
    Path("proteins.faa").write_bytes(">ген\nMKVL\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"proteins\.faa, line 1: .*as UTF-8") as refusal:
        read_proteins("proteins.faa")
    assert "option" not in str(refusal.value)


CALLERS = [
    ("ENSP0000000000{n}.{i} pep gene:ENSG0000000010{n}.4 gene_biotype:protein_coding", "ENSG0000000010{n}"),
    ("rna{n}{i} gene=g{n}", "g{n}"),
    ("TRINITY_DN{n}_c0_g1_i{i}.p1 TRINITY_DN{n}_c0_g1~~TRINITY_DN{n}_c0_g1_i{i}.p1 len:122", "TRINITY_DN{n}_c0_g1"),
    ("TRINITY_DN{n}_c0_g1_i{i}.p1 GENE.TRINITY_DN{n}_c0_g1_i{i}~~TRINITY_DN{n}_c0_g1_i{i}.p1", "TRINITY_DN{n}_c0_g1"),
    ("g{n}.t{i}", "g{n}"),
    ("maker-scaffold1-gene-0.{n}-mRNA-{i} protein AED:0.1", "maker-scaffold1-gene-0.{n}"),
    ("FUN_00000{n}-T{i} FUN_00000{n}", "FUN_00000{n}"),
    ("lcl|NC_1_prot_{n}{i} [gene=tnp] [locus_tag=b000{n}]", "b000{n}"),
    ("FBpp00{n}{i} type=polypeptide; parent=FBgn000{n},FBtr00{n}{i}; length=9;", "FBgn000{n}"),
]


def isoforms(header):
    return written("".join(f">{header.format(n=n, i=i)}\n{'ML' * i}{'E' * n}\n" for n in (1, 2, 3) for i in (2, 1)))


@pytest.mark.parametrize(
    ("header", "gene"),
    [
        *CALLERS,
        ("NP_00{n}{i}.1 TP5{n} [organism=Homo sapiens] [GeneID=715{n}] [isoform={i}]", "TP5{n}"),
        ("gnl|extdb|pgaptmp_00000{n}.t{i} a kinase [Bacillus]", "pgaptmp_00000{n}"),
        ("AT1G0101{n}.{i} | Symbols: NAC001", "AT1G0101{n}"),
    ],
)
def test_new_proteins_are_named_by_their_genes(header, gene):
    found = {protein.name: protein.sequence for protein in read_proteins(isoforms(header), by_gene=True)}
    assert found == {gene.format(n=n): "MLML" + "E" * n for n in (1, 2, 3)}


def test_the_species_of_a_similar_protein_is_not_the_proteins_own():
    header = 'ABCD_01-RA protein Name:"Similar to Tp53: Cellular tumor antigen p53 (Mus musculus OX=10090)" AED:0.05'
    assert read_proteins(written(f">{header}\nMKL\n"))[0].taxon == 0


def test_identifiers_that_are_no_isoforms_stay():
    headers = [
        "sp|P04637|P53_HUMAN p53 OX=9606 GN=TP53",
        "NP_414542.1 leader",
        "k1_7 # 2 # 99 # 1 # ID=1_7",
        "Q8ZIN0\t632",
    ]
    proteins = read_proteins(written("".join(f">{header}\nMKL\n" for header in headers)), by_gene=True)
    assert [(p.name, p.taxon) for p in proteins] == [("P04637", 9606), ("NP_414542.1", 0), ("k1_7", 0), ("Q8ZIN0", 0)]


@pytest.mark.parametrize(
    ("header", "gene"),
    [
        *CALLERS,
        ("AT1G0{n}.{i} | Symbols: X", "AT1G0{n}"),
        ("p{n}{i} SYM{n} a kinase", "SYM{n}"),
        ("p{n}{i} id=A{n}", "A{n}"),
    ],
)
def test_the_part_of_the_header_that_fits_the_dataset_is_taken_and_told(header, gene):
    options = {"annotations": labelled(gene.format(n=1), gene.format(n=2)), "sequences": isoforms(header)}
    dataset = load_dataset(**options)
    assert dataset.sequences == ("MLMLE", "MLMLEE")
    assert "taken from" in str(dataset.report)
    assert dataset.lookup([header.split()[0].format(n=2, i=1)]).positions.tolist() == [1]
    assert load_dataset(**options, keep_unannotated=True).genes == tuple(gene.format(n=n) for n in (1, 2, 3))


def test_a_length_in_the_header_is_not_taken_for_an_entrez_gene():
    with pytest.raises(InputError, match=r"organism\.mappings"):
        load_dataset(annotations=labelled(101, 102), sequences=written(">x len=101\nMKL\n>y len=102\nMKL\n"))


def test_sequences_need_no_program_and_leave_the_fingerprint(monkeypatch):
    monkeypatch.setenv("PATH", "")
    options = {"annotations": labelled(*"abc"), "sequences": written(">c OX=9606\nmkl*\n>a\nMEL\n")}
    plain = load_dataset(annotations="labels.tsv")
    for dataset in load_dataset(**options), load_dataset(**options), plain.with_homology(sequences="proteins.faa"):
        assert (dataset.sequences, dataset.taxa.tolist()) == (("MEL", "", "MKL"), [0, 0, 9606])
        assert (dataset.has_hits, dataset.hits_at_hand, dataset.fingerprint) == (True, False, plain.fingerprint)
        assert dataset.only(np.array([1, 2])).sequences == ("", "MKL")
    assert (plain.sequences, plain.taxa, plain.has_hits, plain.hits_key) == ((), None, False, "")
    assert dataset.sequences_key != plain.sequences_key
    assert not load_dataset(**options, homology="none").has_hits
    assert load_dataset(annotations="labels.tsv", taxon=562).taxa.tolist() == [562] * 3


def test_labels_of_several_species_give_the_taxa_and_can_be_narrowed():
    rows = [gaf_row(gene, go(1)).replace("taxon:1", f"taxon:{taxon}") for gene, taxon in (("a", 9606), ("b", 3702))]
    options = {"annotations": written("".join(rows), "labels.gaf"), "ontology": "none", "keep_unannotated": True}
    assert load_dataset(**options).taxa.tolist() == [9606, 3702]
    fasta = written(">b\nMKL\n>c OX=3702\nMKL\n>d OX=9606\nMKL\n")
    assert load_dataset(**options, taxa=[3702], sequences=fasta).genes == ("b", "c")


def test_inspect_counts_sequences_and_taxa_and_blames_no_absent_network(cli):
    written(gaf_row("a", go(1), evidence="IPI") + gaf_row("b", go(1)), "labels.gaf")
    written(">a\nMKL\n>c\nMKL\n")
    options = "annotations=labels.gaf", "ontology=none", "sequences=proteins.faa", "homology=none"
    shown = cli("inspect", *(f"organism.{option}" for option in options))
    assert all(part in shown.out for part in ("Sequences: 1 of the 2", "taxon: 1 (2)", "unknown (c)"))
    assert "IPI" not in shown.err


def test_a_challenges_files_are_aligned_to_the_genes():
    files = {
        "annotations": AnnotationFile(path=written("gene\tterm\nP00001\tx\nP00002\ty\n", "labels.tsv")),
        "sequences": written(">sp|P00001|A\nMKL\n>sp|P00002|B\nMEL\n"),
        "targets": written(">P00003\t562\nMWL\n>P00002\t9606\nMEL\n>P00003\t562\nMWL\n", "targets.fasta"),
        "taxa": written("EntryID\ttaxonomyID\nP00001\t10090\n", "taxa.tsv"),
        "information": written("y\t1.5\nz\t2\n", "IA.txt"),
    }
    dataset = assemble(DataSpec(**files, keep_unannotated=True), print)
    assert (dataset.sequences, dataset.targets.tolist()) == (("MKL", "MEL", "MWL"), [1, 2])
    assert (dataset.taxa.tolist(), dataset.information.tolist()) == ([10090, 9606, 562], [0, 1.5])
    assert "IA.txt: 1 of its terms are not in the ontology (z)" in str(dataset.report["warnings"])
    assert assemble(DataSpec(**files), print).targets is None
    written("x\tabout 2\ny\t1.5\n", "IA.txt")
    with pytest.raises(InputError, match=r"IA\.txt, line 1: 'about 2'"):
        assemble(DataSpec(**files), print)


def test_a_table_picks_the_datasets_records_from_a_shared_file():
    spec = DataSpec(
        annotations=AnnotationFile(path=labelled("a", "b")),
        sequences=written(">P1\nMKL\n>P2\nMEL\n"),
        sequence_names=written("gene\trecord\na\tP2\nb\tP2\n", "names.tsv"),
        keep_unannotated=True,
    )
    assert assemble(spec, print).sequences == ("MEL", "MEL")


def test_arrays_take_sequences_and_taxa_by_name_or_by_position():
    labels = pd.DataFrame({"x": [1, 0, 1]}, index=list("abc"))
    named = Dataset.from_arrays(
        {}, labels, sequences={"c": "mkl*", "a": "MEL"}, taxa=pd.Series({"c": 9606, "b": np.nan})
    )
    listed = Dataset.from_arrays({}, labels.to_numpy(), sequences=["MEL", None, "MKL"], taxa=np.array([0, 0, 9606]))
    for dataset in named, listed:
        assert (dataset.sequences, dataset.taxa.tolist(), dataset.has_hits) == (("MEL", "", "MKL"), [0, 0, 9606], True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sequences": "proteins.faa"}, "must be a list"),
        ({"sequences": ["MKL"]}, r"\(1,\).* 2 "),
        ({"sequences": ["MKL", "M1L"]}, "gene1 has '1'"),
        ({"sequences": ["ATGC", "ATGA"]}, "nucleotides"),
        ({"taxa": ["human", "human"]}, "9606"),
        ({"taxa": -1}, "9606"),
    ],
)
def test_arrays_refuse_what_is_no_sequence_or_taxon(options, message):
    with pytest.raises(InputError, match=message):
        Dataset.from_arrays({}, [[1], [0]], **options)
