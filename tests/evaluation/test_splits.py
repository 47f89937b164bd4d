"""Which genes each kind of split holds out."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic
from paralogs import with_hits
from scipy import sparse

from afpbench import Dataset, InputError, Split
from afpbench.data.matrices import UNDATED
from afpbench.evaluation.splitting.splits import Partition, make_partition, split_named
from afpbench.plugin_api.grouped_folds import assign_folds

DATA = synthetic.dataset()
PARALOGS = with_hits(DATA)
HOMOLOGY = Split(kind="homology")


def small(genes, order=None):
    """Gene i has term i % 2."""
    order = np.arange(genes) if order is None else order
    labels = order[:, None] % 2 == range(2)
    return Dataset.from_arrays({"a": np.ones((genes, genes))}, labels, genes=[f"g{gene:02}" for gene in order])


def dated(*dates):
    """Each gene's dates of the two terms; 0 for none."""
    return replace(small(len(dates)), dates=sparse.csr_array(np.array(dates)))


def folds_of(dataset, seed=0, **options):
    return make_partition(dataset, Split(**options), seed).assignments.tolist()


def write(name, *rows):
    Path(name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return name


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "randm"}, "unknown split 'randm'. Did you mean 'random'"),
        ({"pooling": "sum"}, "unknown split.pooling 'sum'"),
        ({"folds": 1}, "not 1 and 1"),
        ({"repeats": 0}, "not 3 and 0"),
        ({"test_fraction": 0}, "between 0 and 1"),
        ({"test_fraction": 1}, "between 0 and 1"),
        ({"identity": 30}, "split.identity is a share from 0 to 1, such as 0.3 for 30%, not 30."),
        ({"identity": 1.5}, "split.identity is a share"),
        ({"coverage": -0.1}, "split.coverage is a share"),
        ({"groups": "families.tsv"}, "needs split=homology"),
        ({"kind": "study_bias", "repeats": 2}, "takes no split.file or split.repeats"),
        ({"kind": "study_bias", "file": "folds.tsv"}, "takes no split.file or split.repeats"),
        ({"date": "2015-01-01"}, "need split=temporal"),
        ({"before": "older.gaf"}, "need split=temporal"),
        ({"kind": "temporal", "date": "2015-01-01", "before": "older.gaf"}, "needs either"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with refused(message):
        Split(**options)


def test_the_names_of_the_command_line():
    assert split_named("repeated") == {"kind": "random", "repeats": 5}
    for name in ("random", "homology", "limited_knowledge", "temporal", "study_bias"):
        assert split_named(name) == {"kind": name}
    with refused("unknown split 'paralogs'"):
        split_named("paralogs")


def test_random_folds_are_the_seeds_permutations():
    rng = np.random.default_rng(5)
    assert folds_of(small(9), 5, folds=2, repeats=2, pooling="pooled") == [list(rng.permutation(9) % 2) for _ in "12"]
    assert sorted(folds_of(small(3))[0]) == [0, 1, 2]
    with refused("split.folds=4 is more than the 3 genes"):
        folds_of(small(3), folds=4)
    with refused("seed must be 0 or more"):
        folds_of(small(3), -1)


@pytest.mark.parametrize("kind", ["random", "homology", "study_bias"])
def test_the_order_of_the_genes_plays_no_part(kind):
    order = np.random.default_rng(0).permutation(30)
    groups = {"groups": write("g.tsv", *((f"g{i:02}", i % 7) for i in range(14)))} if kind == "homology" else {}
    first, second = (np.array(folds_of(small(30, each), 3, kind=kind, **groups)) for each in (None, order))
    assert np.array_equal(first[:, order], second)
    assert folds_of(small(30), 4, kind=kind, **groups) != first.tolist()


def test_a_fold_holds_only_its_training_genes_labels():
    known = sparse.csr_array(np.eye(4, dtype=bool))
    partition = Partition(np.array([[0, 0, 1, 1], [5, -1, 2, 5]]), known)
    found = [(f.number, f.train.tolist(), f.test.tolist(), f.annotations.indices.tolist()) for f in partition.folds(1)]
    assert found == [(2, [0, 1, 3], [2], [0, 1, 3]), (5, [1, 2], [0, 3], [1, 2])]
    assert not any(genes.flags.writeable for fold in partition.folds(0) for genes in (fold.train, fold.test))


@pytest.mark.parametrize(("fraction", "tested"), [(0.01, [1]), (0.4, [1, 3]), (0.99, [0, 1, 3, 4])])
def test_the_least_studied_genes_are_tested(fraction, tested):
    dataset = replace(small(5), studies=np.array([5, 0, 9, 1, 7]))
    partition = make_partition(dataset, Split(kind="study_bias", test_fraction=fraction), 0)
    assert partition.assignments.tolist() == [[0 if gene in tested else -1 for gene in range(5)]]
    assert partition.known is dataset.annotations


def test_the_day_of_the_cut_is_training_and_the_next_is_not():
    dataset = dated([20160316, 20160317], [20160317, 0], [0, 20100101], [20170101, 20170101])
    partition = make_partition(dataset, Split(kind="temporal", date="2016-03-16"), 0)
    assert partition.assignments.tolist() == [[-1, 0, -1, 0]]
    assert partition.known.toarray().tolist() == [[1, 0], [0, 0], [0, 1], [0, 0]]
    assert dataset.dates.nnz == 6


def test_cuts_with_the_same_test_genes_and_other_training_labels_are_not_the_same_folds():
    dataset = dated([20100101, 20120101], [20170101, 0])
    one, other = (make_partition(dataset, Split(kind="temporal", date=f"{year}-01-01"), 0) for year in (2011, 2013))
    assert np.array_equal(one.assignments, other.assignments)
    assert one.fingerprint != other.fingerprint


def test_an_older_release_is_the_training_set():
    dataset = replace(small(3), earlier=sparse.csr_array([[0, 1], [0, 0], [1, 0]]))
    partition = make_partition(dataset, Split(kind="temporal", before="older.gaf"), 0)
    assert (partition.assignments.tolist(), partition.known.indices.tolist()) == ([[-1, 0, -1]], [1, 0])
    with refused("needs a dataset loaded with"):
        folds_of(small(3), kind="temporal", before="older.gaf")
    with refused("leaves no test gene. Give an older release"):
        folds_of(replace(dataset, earlier=dataset.dates), kind="temporal", before="older.gaf")


@pytest.mark.parametrize(
    ("first", "date", "message"),
    [
        (20100101, "2009-12-31", "no training gene. The annotations date from 20100101 to 20200101"),
        (20100101, "2020-01-01", "no test gene"),
        (20100101, "16 March", "a date such as 2016-03-16, not '16 March'"),
        (UNDATED, "2015-01-01", "1 of the 2 annotations have no date"),
    ],
)
def test_a_cut_that_cannot_work_is_refused(first, date, message):
    with refused(message):
        folds_of(dated([first, 0], [0, 20200101]), kind="temporal", date=date)


def test_limited_knowledge_needs_two_branches_and_keeps_the_folds():
    one = small(6)
    two = replace(one, ontology=replace(one.ontology, branches=("BP", "MF")))
    file = write("folds.tsv", *zip(one.genes, "010101", strict=True))
    for options in ({}, {"file": file}):
        plain, limited = (make_partition(two, Split(kind=k, **options), 0) for k in ("random", "limited_knowledge"))
        assert (plain.limited_knowledge, limited.limited_knowledge) == (False, True)
        assert plain.fingerprint == limited.fingerprint
        assert limited.known is two.annotations
    with refused("two branches"):
        folds_of(one, kind="limited_knowledge")


def test_a_fold_file_gives_its_repeats():
    file = write("folds.tsv", ("gene", "fold", "fold2"), ("g01", 0, 1), ("g00", 1, 0))
    assert folds_of(small(2), file=file) == folds_of(small(2), file=file, repeats=2) == [[1, 0], [0, 1]]
    with refused("folds.tsv: holds 2 repeats, not 3"):
        folds_of(small(2), file=file, repeats=3)


@pytest.mark.parametrize("seed", range(3))
def test_no_close_pair_crosses_folds_of_nearly_equal_size(seed):
    partition = make_partition(PARALOGS, replace(HOMOLOGY, folds=4, repeats=2), seed)
    for folds in partition.assignments:
        assert (np.ptp(folds[:60].reshape(15, 4), axis=1) == 0).all()
        assert sorted(np.bincount(folds)) == [37, 37, 38, 38]
    assert not np.array_equal(*partition.assignments)
    assert partition.known is PARALOGS.annotations


@pytest.mark.parametrize(
    ("options", "joined"),
    [
        ({}, []),
        ({"identity": 0.29}, [60]),
        ({"coverage": 0.49}, [62]),
        ({"identity": 0, "coverage": 0}, [60, 62]),
    ],
)
def test_the_thresholds_choose_the_close_pairs(options, joined):
    groups = make_partition(PARALOGS, replace(HOMOLOGY, **options), 0).groups
    assert [gene for gene in (60, 62) if groups[gene] == groups[gene + 1]] == joined
    assert len(set(groups)) == 15 + 90 - len(joined)
    assert len(set(make_partition(PARALOGS, replace(HOMOLOGY, identity=1, coverage=1), 0).groups)) == 150


def test_the_genes_with_a_paralog_in_training():
    pairs = sparse.csr_array((np.ones(3), ([0, 2, 4], [1, 3, 5])), (7, 7))
    partition = Partition(np.array([[0, 0, 0, 1, 1, -1, 0], [0, 1, 1, 1, -1, -1, 0]]), None)
    assert [np.flatnonzero(row).tolist() for row in partition.crossing(pairs + pairs.T)] == [[2, 3, 4], [0, 1]]


def test_a_group_too_large_for_a_fold_names_the_threshold():
    def chain(length):
        return with_hits(small(10), [(gene, gene + 1, 0.4, 0.6) for gene in range(length - 1)])

    assert sorted(np.bincount(folds_of(chain(4), kind="homology")[0])) == [3, 3, 4]
    with refused("5 genes is too large for a fold of 4. Raise split.identity from 0.3 or split.coverage from 0.5"):
        folds_of(chain(5), kind="homology")
    with refused("Remove the largest ones from g.tsv"):
        folds_of(small(10), kind="homology", groups=write("g.tsv", *((f"g{i:02}", "A") for i in range(5))))
    with refused("organism.homology=HITS"):
        folds_of(small(10), kind="homology")


@pytest.mark.parametrize(
    ("sizes", "warned"),
    [((4, 4, 4, 3), "from 4 to 7"), ((2, 2, 2, 1), ""), ((2, 2, 2, 2), "from 2 to 4"), ((20, 20, 18), "")],
)
def test_uneven_folds_are_a_warning(sizes, warned, caplog):
    file = write("g.tsv", *((f"g{i:02}", group) for i, group in enumerate(np.repeat(range(len(sizes)), sizes))))
    folds_of(small(sum(sizes)), kind="homology", groups=file)
    assert caplog.messages == [f"the groups are so large that the folds hold {warned} genes."] * bool(warned)


def test_a_table_of_groups_replaces_the_hits_and_groups_that_share_a_gene_are_joined(caplog):
    dataset = replace(with_hits(small(12), [(8, 9, 1, 1)]), aliases={"old": 4, "B": 1})
    rows = ("group", "gene"), ("x", "g00"), ("x", "B"), ("y", "g01"), ("y", "g02"), ("z", "g03"), ("z", "old")
    groups = make_partition(dataset, replace(HOMOLOGY, groups=write("g.tsv", *rows, ("z", "twice"))), 0).groups
    assert groups.tolist() == [0, 0, 0, 1, 1, *range(2, 9)]
    assert not groups.flags.writeable
    assert "g.tsv: 1 genes are not in the dataset (twice)" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("x", "g00"), ("x", "g01")], "names genes like x; the dataset, like g00"),
        ([("g00", "x"), ("g01", "y")], "g.tsv: puts no two of the dataset's genes in one group"),
    ],
)
def test_a_table_that_groups_nothing_is_refused(rows, message):
    with refused(message):
        folds_of(small(6), kind="homology", groups=write("g.tsv", *rows))


def test_a_fold_file_must_keep_the_groups_too():
    dataset = with_hits(small(4), [(1, 3, 1, 1)])
    kept = write("kept.tsv", *zip(dataset.genes, "0101", strict=True))
    assert make_partition(dataset, replace(HOMOLOGY, file=kept), 0).groups.tolist() == [0, 1, 2, 1]
    parted = write("parted.tsv", ("gene", "fold", "fold2"), *zip(dataset.genes, "0101", "0011", strict=True))
    with refused("parted.tsv: parts g01 and g03"):
        folds_of(dataset, kind="homology", file=parted)


def test_groups_go_largest_first_to_the_smallest_fold():
    groups = np.repeat([7, 3, 9, 5], [1, 4, 2, 3])
    assert assign_folds(10, 2, np.random.default_rng(0), groups).tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]
    assert sorted(set(assign_folds(10, 4, np.random.default_rng(0), groups))) == [0, 1, 2, 3]
    # Equal groups go in the shuffled order on every machine, which only a stable sort ensures.
    singles = assign_folds(302, 2, np.random.default_rng(0), np.r_[0, 0, 0:300])[2:]
    order = np.random.default_rng(0).permutation(300)
    assert singles[order[order > 0]].tolist() == [1, 1, 1, *[0, 1] * 148]
    assert np.array_equal(assign_folds(9, 2, np.random.default_rng(0)), np.random.default_rng(0).permutation(9) % 2)
    with refused("4 groups of genes cannot fill 5 folds"):
        assign_folds(10, 5, np.random.default_rng(0), groups)


def test_a_missing_value_is_not_a_group(caplog):
    file = write("g.tsv", ("g00", "x"), ("g01", "x"), ("g02", "NA"), ("g03", "NA"), ("g04", "-"))
    assert make_partition(small(6), replace(HOMOLOGY, groups=file), 0).groups.tolist() == [0, 0, 1, 2, 3, 4]
    assert "g.tsv: 3 rows are read as genes without a group ('NA')" in caplog.text
