"""The files that say which genes stay together, and which are tested."""

from pathlib import Path

import numpy as np
import pytest

from afpbench import Dataset, InputError
from afpbench.evaluation.splitting.fold_files import has_roles, read_fold_file, read_roles
from afpbench.evaluation.splitting.gene_groups import table_groups

DATA = Dataset.from_arrays({}, np.ones((6, 1)), genes=[f"g{number}" for number in range(1, 7)])
MMSEQS = "g3\tg3\ng3\tg1\ng3\tg2\ng4\tg4\ng4\tg5\n"
CLUSTERS = {
    "table": "gene,group\ng1,a\ng2,a\ng3,a\ng4,b\ng5,b\n",
    "lists": "group\tgene\na\tg1, g2, g3\nb\tg4;g5\n",
    "MMseqs2": MMSEQS,
    "DIAMOND": "centroid\tmember\n" + MMSEQS,
    "CD-HIT": ">Cluster 0\n0\t99aa, >g1... *\n1\t90aa, >sp|g2|X_HUM... at 91.20%\n2\t90aa, >g3... at 1:90:1:90/95.00%\n"
    ">Cluster 1\n0\t99aa, >g4... *\n1\t90aa, >g5... at 91.20%\n",
    "Orthogroups.tsv": "Orthogroup\tother\tmine\nOG0000000\t\tg1, g2, g3\nOG0000001\th1, h2\tg4, g5\nOG0000002\th3\t\n",
    "N0.tsv": "HOG\tOG\tGene Tree Parent Clade\tmine\nN0.HOG0\tOG0\tn1\tg1, g2, g3\nN0.HOG1\tOG0\tn2\tg4, g5\n",
    "Orthogroups.txt": "OG0000000: g1 g2 g3 h0\nOG0000001: g4 g5\n",
}


def written(text):
    Path("file.txt").write_text(text)
    return "file.txt"


@pytest.mark.parametrize("program", CLUSTERS)
def test_each_programs_clusters_give_the_same_groups(program, caplog):
    assert table_groups(DATA, written(CLUSTERS[program])).tolist() == [0, 0, 0, 1, 1, 2]
    assert "1 of the 6 genes are in no group (g6)" in caplog.text


def test_numbered_groups_are_not_taken_for_numbered_genes():
    entrez = Dataset.from_arrays({}, np.ones((4, 1)), genes=[1, 2, 3, 4])
    assert table_groups(entrez, written("1\t1\n2\t1\n3\t2\n4\t2\n")).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Orthogroup\tmine\tother\nOG0\tg1, g2\th1\nOG1\tg3\tg1\n", "line 3: mine and other .*g1"),
        (">Cluster 0\n0\t99aa, >g1... *\n1\t90aa, >g\n", "line 3: .*clstr"),
    ],
)
def test_unclear_clusters_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        table_groups(DATA, written(text))


@pytest.mark.parametrize("header", ["gene\trole\n", "Gene\tSplit\n", "gene\tfold\n", ""])
def test_roles_are_read_and_never_taken_for_folds(header):
    path = written(header + "g2\ttrain\ng1\tTest\ng3\tval\ng5\tvalidation\ng6\ttraining\n")
    assert has_roles(path)
    assert read_roles(path, DATA).tolist() == ["test", "train", "valid", "", "valid", "train"]
    with pytest.raises(InputError, match="split=fixed"):
        read_fold_file(path, DATA)


def test_folds_with_a_column_of_roles_are_folds():
    assert not has_roles(written("gene\tfold\trole\ng1\t0\ttest\ng2\t-1\ttrain\n"))


@pytest.mark.parametrize(("row", "message"), [("g1\ttest", "g1 a second role"), ("g3\ttset", "train, valid or test")])
def test_an_unclear_role_is_refused(row, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        read_roles(written(f"gene\trole\ng1\ttrain\ng2\ttest\n{row}\n"), DATA)
