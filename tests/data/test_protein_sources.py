"""Datasets of proteins without a network: the bundled Swiss-Prot, the folders of Kaggle, and UniProt's download."""

import gzip
from pathlib import Path

import pytest
import written_formats as written
from mirror import serving
from synthetic import go
from written_formats import sets_of, text, warned

from afpbench import InputError, load_dataset
from afpbench.data.sources.organisms import SNAPSHOTS, SPECIES_NAMES

T, U = go(2), go(3)
SEQUENCES = {"P1": "MKVLAAGIWE", "P2": "MSTNPKPQRE", "P3": "MEEPQSDPSV", "T9": "MLLFWYHHKE"}
TAXA = {"P1": 9606, "P2": 3702, "P3": 559292, "T9": 7955}


def fasta(header, names):
    return "".join(f">{header.format(name, TAXA[name])}\n{SEQUENCES[name]}\n" for name in names)


def kaggle_folder(round_):
    is_5 = round_ == 5
    test = "Test (Targets)" if is_5 else "Test"
    for folder in ("Train", test):
        Path("cafa", folder).mkdir(parents=True)
    labels = [("P1", T), ("P2", T), ("P3", U)] + [(name, go(1)) for name in ("P1", "P2", "P3") if is_5]
    rows = "".join(f"{name}\t{term}\t{'BPO' if is_5 else 'P'}\n" for name, term in labels)
    files = {
        "Train/train_terms.tsv": f"EntryID\tterm\taspect\n{rows}",
        "Train/train_taxonomy.tsv": "EntryID\ttaxonomyID\n" * is_5 + "P1\t9606\nP2\t3702\nP3\t559292\n",
        "Train/train_sequences.fasta": fasta("{0} sp|{0}|X_Y A kinase" if is_5 else "sp|{0}|X_Y", ["P1", "P2", "P3"]),
        "Train/go-basic.obo": Path(written.ontology()).read_text(),
        f"{test}/testsuperset.fasta": fasta("{}\t{}" if is_5 else "{} {}", ["T9", "P1", "T9"]),
        f"{test}/testsuperset-taxon-list.tsv": "ID\tSpecies\n7955\tDanio rerio\n",
        "IA.txt" if is_5 else "IA.tsv": f"{go(1)}\t0.0\n{T}\t0.5\n{U}\t2.25\n",
        "sample_submission.tsv": f"T9\t{T}\t0.123\n",
    }
    for name, content in files.items():
        text(f"cafa/{name}", content)


@pytest.mark.parametrize("round_", [5, 6])
def test_a_kaggle_folder_as_it_unpacks(round_):
    kaggle_folder(round_)
    dataset = load_dataset(path="cafa", keep_unannotated=True)
    assert (dataset.protocol, dataset.report["warnings"]) == ("cafa", [])
    assert dict(zip(dataset.genes, dataset.sequences, strict=True)) == SEQUENCES
    assert dict(zip(dataset.genes, dataset.taxa, strict=True)) == TAXA
    assert sorted(dataset.genes[gene] for gene in dataset.targets) == ["P1", "T9"]
    assert (sets_of(dataset)[T], dataset.information[dataset.ontology.index[U]]) == ("P1 P2", 2.25)
    assert load_dataset(path="cafa/Train").genes == load_dataset(path="cafa").genes == ("P1", "P2", "P3")


def entry(name, *terms):
    lines = [f"ID   X_{name}   Reviewed;   10 AA.", f"AC   {name}; Q{name};", "AC   Q0;"]
    lines += [f"GN   Name=g{name} {{ECO:0000303}}; Synonyms=x;"] * (name != "P2")
    lines += [f"OX   NCBI_TaxID={TAXA[name]} {{ECO:0000313}};", f"CC   -!- See DR   GO; {go(7)}; P:x; IDA:X."]
    lines += [f"DR   GO; {term}; P:a; b; {code}:UniProtKB." for term, code in terms]
    return "\n".join([*lines, "SQ   SEQUENCE   10 AA;", f"     {SEQUENCES[name]}", "//\n"])


ENTRIES = entry("P1", (T, "IDA"), (U, "IEA")) + entry("P2", (T, "TAS")) + entry("T9") + entry("P3", (U, "IMP"))


@pytest.fixture
def uniprot(monkeypatch):
    place = "/ftp.uniprot.org/pub/databases/uniprot/current_release/knowledgebase/complete/uniprot_sprot"
    files = {
        f"{place}.dat.gz": gzip.compress(ENTRIES.encode()),
        f"{place}.fasta.gz": gzip.compress(fasta("sp|{0}|X_Y A kinase OS=A b OX={1} PE=1 SV=1", SEQUENCES).encode()),
        "/current.geneontology.org/ontology/go-basic.obo": Path(written.ontology()).read_bytes(),
    }
    with serving(files) as server:
        monkeypatch.setenv("AFPBENCH_MIRROR", server.url)
        yield server


def test_uniprot_gives_all_taxa_with_cafas_evidence(uniprot, monkeypatch):
    monkeypatch.setattr("afpbench.data.text.containers.CHUNK", 100)
    dataset = load_dataset("swissprot", source="uniprot")
    assert (sets_of(dataset), dataset.symbols) == ({T: "P1 P2", U: "P3"}, ("gP1", "P2", "gP3"))
    assert (dataset.taxa.tolist(), dataset.sequences[2]) == ([9606, 3702, 559292], SEQUENCES["P3"])
    assert (dataset.protocol, dataset.cutoff) == ("cafa", "")


@pytest.mark.parametrize(
    ("organism", "options", "genes"),
    [("swissprot", {"taxa": [3702, 9606]}, ("P1", "P2")), ("human", {}, ("P1",)), ("yeast", {}, ("P3",))],
)
def test_uniprot_gives_the_chosen_taxa(uniprot, organism, options, genes):
    assert load_dataset(organism, source="uniprot", keep_unannotated=True, **options).genes == genes


def test_one_absent_taxon_among_others_gets_a_warning(uniprot):
    assert "no row for taxon 42" in warned(load_dataset("swissprot", source="uniprot", taxa=[9606, 42]))


def test_an_older_flat_file_gives_a_temporal_split(uniprot):
    dataset = load_dataset("swissprot", source="uniprot", before=text("old.dat", entry("P1", (T, "IDA"))))
    assert dataset.earlier.nonzero()[0].tolist() == [dataset.genes.index("P1")]


def test_uniprot_on_the_command_line(uniprot, cli):
    assert "swissprot is ready: 2 genes" in cli("fetch", "organism.source=uniprot", "organism.taxa=[3702,9606]").out
    uniprot.requests.clear()
    assert "swissprot is ready: 3 genes" in cli("fetch", "source=uniprot").out
    assert "no row for taxon 42" in cli("fetch", "source=uniprot", "organism.taxa=[42]", code=1).err
    assert not uniprot.requests


@pytest.mark.parametrize("content", [ENTRIES[:-30], ENTRIES.replace("//\n", "", 1)], ids=["last", "first"])
def test_a_flat_file_with_an_unfinished_entry_is_refused(content):
    with pytest.raises(InputError, match=r"cut\.dat: .*cut short"):
        load_dataset(annotations=text("cut.dat", content), ontology=written.ontology())


@pytest.mark.slow
def test_the_bundled_swiss_prot():
    dataset = load_dataset("swissprot")
    assert (dataset.protocol, dataset.cutoff, len(dataset.networks)) == ("cafa", "2015-12-31", 0)
    assert set(dataset.taxa) == set(list(SPECIES_NAMES)[:7])
    assert len(dataset.genes) == sum(map(bool, dataset.sequences)) > 43_000
    human, mouse = dataset.genes.index("P04637"), dataset.genes.index("P02340")
    assert (dataset.symbols[human], dataset.sequences[human][:10]) == ("TP53", "MEEPQSDPSV")
    assert dataset.homology.close_pairs(identity=0.7)[human, mouse]


def test_the_bundled_e_coli_has_sequences_and_uniprots_accessions():
    dataset = load_dataset("bacteria")
    gene = dataset.aliases["P00561"]
    assert (dataset.symbols[gene], dataset.sequences[gene][:10]) == ("thrA", "MRVLKFGGTS")


def test_every_bundled_file_is_in_the_notice_and_all_are_small():
    notice = (Path(__file__).parents[2] / "NOTICE").read_text()
    files = [path for path in SNAPSHOTS.rglob("*") if path.is_file() and path.suffix not in (".md", ".yaml")]
    assert [path.name for path in files if path.name.removesuffix(".txt.gz") not in notice] == []
    assert sum(path.stat().st_size for path in files) < 70e6
