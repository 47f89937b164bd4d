"""`afpbench embed`, and the vectors that come with afpbench."""

from pathlib import Path

import numpy as np
import pytest

import afpbench
from afpbench.embeddings import embed
from scripts.build_embeddings import bundled_sequences

KMERS = afpbench.get_encoder("kmers", k=1)
WORDS = "encoder=kmers", "encoder.k=1"


def written(path):
    with np.load(path) as stored:
        return dict(zip(stored["genes"].tolist(), stored["vectors"].tolist(), strict=True))


@pytest.mark.parametrize("output", ["vectors.npz", "vectors.tsv"])
def test_the_file_is_read_back_as_features(cli, folder, output):
    genes = afpbench.load_dataset(path=str(folder)).genes
    sequences = ["MLK" + "W" * number for number in range(len(genes))]
    records = [f">{gene}\n{sequence}\n" for gene, sequence in zip(genes, sequences, strict=True)]
    Path("proteins.faa").write_text("".join(reversed(records)))
    assert f"organism.features={output}" in cli("embed", "proteins.faa", *WORDS, f"output={output}").out
    (features,) = afpbench.load_dataset(path=str(folder), features=output).features.values()
    np.testing.assert_allclose(features, KMERS.encode(sequences), rtol=1e-6)


def test_case_stops_gaps_rare_letters_and_titins_length_give_the_right_vectors(cli):
    titin = "MTTQAPTFTQPLQSVVVLEG" * 1800
    records = {"lower": "mlkw", "stop": "MLKW*", "gaps": "M-L\n..KW", "rare": "MLXUKW", "empty": "", "titin": titin}
    Path("odd.faa").write_text("".join(f">{name}\n{text}\n" for name, text in records.items()) + ">lower\nMLKW\n")
    assert "empty" in cli("embed", "odd.faa", *WORDS).err
    short, long = KMERS.encode(["MLKW", titin]).tolist()
    assert written("odd.kmers.npz") == dict.fromkeys(("lower", "stop", "gaps", "rare"), short) | {"titin": long}


def test_by_gene_takes_each_genes_longest_protein(cli):
    Path("isoforms.faa").write_text(">p1 gene:g1\nMLK\n>p2 gene:g1\nMLKW\n")
    cli("embed", "isoforms.faa", *WORDS, "by_gene=true")
    assert written("isoforms.kmers.npz") == {"g1": KMERS.encode(["MLKW"])[0].tolist()}


@pytest.mark.parametrize(
    ("text", "words", "said"),
    [
        (">a\nMLK\n>a\nMLW\n", WORDS, "in.faa, line 3"),
        (">a\n" + "ACGT" * 30, WORDS, "nucleotides"),
        (">a\nMLK\n", (*WORDS, "output=in.faa"), ".npz or .tsv"),
        (">a\nMLK\n", ("encoder=kmer",), "Did you mean 'kmers'"),
        (">a\nMLK\n", ("encoder=kmers", "encoder.k=9"), "k must be"),
        (">a\nMLK\n", ("second.faa",), "one FASTA file"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, text, words, said):
    Path("in.faa").write_text(text)
    assert said in cli("embed", "in.faa", *words, code=1).err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"in.faa": text}


@pytest.fixture(scope="module")
def bundled():
    return bundled_sequences()


def test_every_bundled_sequence_has_its_vector_without_torch(bundled, monkeypatch):
    monkeypatch.setattr("afpbench.plugins.encoders.language_models.find_spec", lambda name: None)
    vectors = embed(afpbench.get_encoder("esm2_8m"), bundled)
    assert vectors.shape == (len(bundled), 320)
    assert len(bundled) > 40_000
    assert np.linalg.norm(vectors, axis=1).min() > 1


@pytest.mark.embeddings
def test_the_bundled_vectors_are_the_models(bundled):
    pytest.importorskip("torch")
    encoder, sample = afpbench.get_encoder("esm2_8m"), bundled[:: len(bundled) // 8]
    stored, made = embed(encoder, sample), encoder.encode(sample)
    assert np.all(np.linalg.norm(stored - made, axis=1) < 0.03 * np.linalg.norm(made, axis=1))
