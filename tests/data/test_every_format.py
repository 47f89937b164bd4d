"""One dataset in every format gives the same content; damaged, each fails with an InputError or not at all."""

import contextlib
import os
import random
from pathlib import Path

import numpy as np
import pytest
import written_formats as written
from synthetic import go
from written_formats import parsed

from afpbench import InputError, load_dataset
from afpbench.data.text import text_table

NETWORKS = written.WEIGHTED | written.UNWEIGHTED
FUZZ_ROUNDS = int(os.environ.get("AFPBENCH_FUZZ_ROUNDS", "4"))


def with_network(content, name):
    labels = written.table(content.positives, name="labels")
    return {"networks": NETWORKS[name](content), "annotations": labels, "ontology": written.ontology()}


def with_labels(content, name):
    network = written.table(content.edges, name="network")
    return {"networks": network, "annotations": written.LABELS[name](content), "ontology": written.ontology()}


def assert_holds(dataset, content, weighted=True):
    order = np.argsort(content.genes)
    assert dataset.genes == tuple(sorted(content.genes))
    (weights,) = dataset.weights.values()
    np.testing.assert_array_equal(
        weights.toarray(), (content.matrix if weighted else content.matrix > 0)[order][:, order]
    )
    found = {(dataset.genes[g], dataset.ontology.terms[t]) for g, t in zip(*dataset.annotations.nonzero(), strict=True)}
    assert found == {*content.positives, *((gene, go(1)) for gene in content.genes)}


def contents(monkeypatch):
    """Each style of names. Python reads the first two, and Arrow the others."""
    for seed in range(4):
        monkeypatch.setattr(text_table, "ARROW_FROM", 0 if seed > 1 else 10**6)
        yield written.content(seed)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_in_every_format(name, monkeypatch):
    for content in contents(monkeypatch):
        assert_holds(parsed(**with_network(content, name)), content, name in written.WEIGHTED)


@pytest.mark.parametrize("name", written.LABELS)
def test_labels_in_every_format(name, monkeypatch):
    for content in contents(monkeypatch):
        assert_holds(parsed(**with_labels(content, name)), content)


def test_the_fingerprint_is_the_same_in_any_format():
    content = written.content(0)
    assert load_dataset(**with_network(content, "cx2")).fingerprint == parsed(**with_labels(content, "gmt")).fingerprint


PIECES = [
    *b'\t \n , ; " # ! | : - . { } [ ] < > & \0 \xff \xc2\xb2 0 -1 1e999 nan NOT GO: null 99999999999999999999'.split(
        b" "
    )
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(min(len(data), rng.choice([80, 400, 10**6])) + 1)
        lines = data.split(b"\n")
        data = rng.choice(
            [
                data[:at],
                data[:at] + data[at + rng.choice([1, 4, 30]) :],
                data[:at] + rng.choice([b" ", *PIECES]) + data[at + rng.choice([0, 1, 6]) :],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                b"\n".join(rng.sample(lines, rng.randint(1, len(lines)))),
                data.replace(
                    rng.choice([b"\t", b"0", b"1", b":", b'"', data[at : at + 3] or b"x"]), rng.choice(PIECES)
                ),
            ]
        )
    return data


def with_features(content, name):
    vectors = np.random.default_rng(0).normal(size=(len(content.genes), 4)).round(3)
    rows = [[gene, *row] for gene, row in zip(content.genes, vectors, strict=True)]
    np.savez("vectors.npz", genes=content.genes, vectors=vectors)
    path = {
        "npz": "vectors.npz",
        "hdf5": written.hdf5("vectors.h5", dict(zip(content.genes, vectors, strict=True))),
        "table": written.table(rows, "gene,a1,a2,a3,a4", name="vectors"),
    }[name]
    return with_labels(content, "gaf") | {"features": {"path": path, "neighbours": 3}}


def with_other_files(content, name):
    options = with_labels(content, "gaf") | {"mappings": written.table([(g, f"X{g}") for g in content.genes])}
    if name == "networks":
        groups = written.table([(gene, f"PF{i % 3}") for i, gene in enumerate(content.genes)], name="groups")
        options["networks"] = {"path": groups, "format": "membership"}
    return options


@pytest.mark.parametrize(
    ("write", "name", "key"),
    [(with_network, name, "networks") for name in NETWORKS]
    + [(with_labels, name, "annotations") for name in written.LABELS]
    + [(with_features, name, "features") for name in ("npz", "hdf5", "table")]
    + [(with_other_files, key, key) for key in ("ontology", "mappings", "networks")],
)
def test_an_input_error_is_the_only_way_to_fail(write, name, key, monkeypatch):
    options, rng = write(written.content(0), name), random.Random(f"{name}{key}{FUZZ_ROUNDS}")
    path = Path(options[key]["path"] if isinstance(options[key], dict) else options[key])
    whole = path.read_bytes()
    assert len(parsed(**options).genes) == 14
    for number in range(FUZZ_ROUNDS):
        monkeypatch.setattr(text_table, "ARROW_FROM", number % 2 * 10**6)
        path.write_bytes(damaged(whole, rng))
        with contextlib.suppress(InputError):
            assert np.isfinite(parsed(**options).network.data).all()
