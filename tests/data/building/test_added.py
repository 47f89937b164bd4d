"""Networks that are added to a dataset, from files and from memory."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from afpbench import InputError, load_dataset

# The genes go by their symbols, and new0 is in the networks but has no label.
EDGES = pd.DataFrame([("G001", "G002", 2), ("G003", "G001", 1), ("G004", "new0", 1)], columns=["a", "b", "weight"])


def edges_of(dataset, name):
    upper = sparse.triu(dataset.weights[name], format="coo")
    return {(dataset.genes[a], dataset.genes[b]): w for a, b, w in zip(upper.row, upper.col, upper.data, strict=True)}


def test_a_file_a_frame_and_a_matrix_add_the_same_network_and_change_nothing_else(folder, caplog):
    EDGES.to_csv("mine.csv", index=False)
    plain, matrix = load_dataset(path=folder), np.zeros((150, 150))
    matrix[1, 2], matrix[1, 3] = 2, 1
    others = [
        plain.with_networks({"mine": given}) for given in ("mine.csv", EDGES, sparse.csr_array(matrix + matrix.T))
    ]
    for added in (load_dataset(path=folder, add=["mine.csv"]), *others):
        assert edges_of(added, "mine") == {("g001", "g002"): 2, ("g001", "g003"): 1}
        assert (added.added, added.network_types["mine"]) == (("mine",), "Other")
        assert (added.genes, added.fingerprints) == (plain.genes, plain.fingerprints)
        assert (added.network != plain.network).nnz
    assert plain.added == ()
    assert [row["name"] for row in plain.report["networks"]] == list(plain.networks)
    assert caplog.text.count("mine keeps 2 of its 3 edges") == 3


def test_a_file_takes_its_options_and_the_datasets_spelling(folder):
    Path("x.txt").write_text("7 G001.1 G002.4\n7 G001.1 G003.2\n")
    entry = {"path": "x.txt", "columns": [2, 3], "name": "mine", "type": "Pathway"}
    added = load_dataset(path=folder, disregard="version").with_networks([entry])
    assert set(edges_of(added, "mine")) == {("g001", "g002"), ("g001", "g003")}
    assert added.network_types["mine"] == "Pathway"


@pytest.mark.parametrize(
    ("networks", "message"),
    [
        (["other.txt"], r"other .*YAL001C.*organism\.mappings"),
        (["missing.txt"], r"missing\.txt"),
        ({"Physical.a": EDGES}, "already named 'Physical.a'"),
        ({"mine": np.ones((3, 3))}, r"\(3, 3\).*150"),
        ({"mine": np.triu(np.ones((150, 150)))}, "not symmetric"),
        (EDGES, "needs a name"),
    ],
)
def test_what_cannot_be_added_is_refused(folder, networks, message):
    Path("other.txt").write_text("YAL001C\tYAL002W\nYAL001C\tYAL003W\n")
    with pytest.raises(InputError, match=message):
        load_dataset(path=folder).with_networks(networks)


PLUGIN = """
import numpy as np
from afpbench import Dataset, DatasetProvider

class Tiny(DatasetProvider):
    name = "tiny"

    def load(self):
        return Dataset.from_arrays({"net": np.ones((6, 6))}, np.ones((6, 1)), genes="a b c d e f".split(),
                                   features={"vectors": np.ones((6, 7))})
"""


def test_a_plugins_dataset_can_be_inspected_and_added_to(cli):
    Path("tiny.py").write_text(PLUGIN)
    Path("mine.tsv").write_text("a\tb\nb\tc\n")
    words = ("inspect", "plugin=tiny.py", "organism=tiny")
    rows = [line.split() for line in cli(*words).out.splitlines()]
    assert ["net", "Other", "6", "15"] in rows
    assert ["vectors", "7"] in rows
    rows = [line.split() for line in cli(*words, "organism.add=[mine.tsv]").out.splitlines()]
    assert ["mine", "Other", "3", "2"] in rows
