"""Splits, pooling, and that no test label reaches a method."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic
from helpers import views
from paralogs import with_hits
from scipy import sparse, stats
from sklearn.metrics import average_precision_score

from afpbench import AfpbenchError, Dataset, InputError, Split, Tasks, evaluate, get_measure, load_dataset
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.splitting.splits import make_partition
from afpbench.memo import Memo
from afpbench.plugin_api.registry import Registry

METHODS = sorted(name for name, entry in Registry().entries["method"].items() if entry.built_in and name != "external")
PAIRS = [(method, None) for method in METHODS] + [("mtlp", "diss0"), ("mtlp_inv", "sim1"), ("mtlp_inv", "sim2")]
SPLITS = {
    "random": Split(),
    "repeated": Split(repeats=2),
    "temporal": Split(kind="temporal", date="2015-06-01"),
    "two releases": Split(kind="temporal", before="older.gaf"),
    "study_bias": Split(kind="study_bias"),
    "homology": Split(kind="homology"),
}


@pytest.fixture
def dated(folder):
    rows = (folder / "annotations.gaf").read_text().splitlines(keepends=True)
    Path("older.gaf").write_text("".join(row for row in rows if "20200101" not in row))
    return with_vectors(with_hits(load_dataset(path=str(folder), before="older.gaf")))


def with_vectors(dataset):
    """Features that follow the network, for the methods on embeddings."""
    noise = np.random.default_rng(0).normal(size=(len(dataset.genes), 32))
    return replace(dataset, features={"smoothed": dataset.network @ (dataset.network @ noise)})


def scores_before_and_after_changing_test_labels(dataset, method, measure, split, tasks=None):
    job = make_job(dataset, method, measure=measure, split=split, tasks=tasks, branch="BP")
    repeat = split.repeats - 1
    test = job.partition.folds(repeat)[-1].test
    dates = dataset.dates.toarray()
    # Each term by itself and with fewer positives, so that overlaps and frequencies change too.
    rng = np.random.default_rng(0)
    dates[test] = rng.permuted(dates[test], axis=0) * (rng.random(dates[test].shape) < 0.7)
    changed = replace(dataset, dates=sparse.csr_array(dates))
    assert (changed.annotations != dataset.annotations).nnz
    changed_job = replace(job, dataset=changed, partition=make_partition(changed, split, 0))
    found = []
    for each in (job, changed_job):
        # The earlier folds train on the changed labels, and share a cache with the last one.
        memo = Memo()
        found.append([each.score(fold, job.selected[0], memo, repeat)[0] for fold in each.partition.folds(repeat)][-1])
    return found


# Every method under the splits that change what a view holds; two methods under all.
@pytest.mark.parametrize(
    ("method", "measure", "split"),
    [
        (*pair, split)
        for pair in PAIRS
        for split in (SPLITS if pair[0] in ("gba", "mtlp") else ("random", "homology", "temporal"))
    ],
)
def test_changing_test_labels_changes_none_of_their_scores(dated, method, measure, split):
    np.testing.assert_array_equal(*scores_before_and_after_changing_test_labels(dated, method, measure, SPLITS[split]))


def test_all_label_matrices_do_leak_and_say_so(dated):
    tasks = Tasks(matrix_labels="all")
    assert not np.allclose(*scores_before_and_after_changing_test_labels(dated, "mtlp", None, Split(), tasks))
    assert evaluate(dated, "mtlp", tasks=tasks).label == "mtlp-diss3 [LEAKING]"
    assert evaluate(dated, "lp", tasks=tasks).label == "lp"


@pytest.mark.parametrize("method", METHODS)
def test_shuffled_labels_bring_every_method_to_chance(method):
    dataset = with_vectors(with_hits(synthetic.dataset(genes=400, terms=24, modules=8)))
    real, shuffled = (evaluate(each, method, metrics=["auroc"]) for each in (dataset, dataset.with_shuffled_labels(0)))
    assert shuffled.branches["BP"].summary["auroc"] == pytest.approx(0.5, abs=0.06)
    if not real.run["control"] and method not in ("rw", "homology"):
        assert real.branches["BP"].summary["auroc"] > 0.7


@pytest.mark.parametrize("split", ["temporal", "two releases"])
def test_a_temporal_split_trains_only_on_what_was_known(dated, split):
    (view,) = views(dated, split=SPLITS[split], branch="BP")
    assert [dated.genes[gene] for gene in view.test] == [f"g{gene:03}" for gene in range(0, 150, 4)]
    late_terms = np.array(view.terms) > synthetic.go(110)
    expected = dated.annotations[view.train][:, view.term_indices].toarray()
    assert expected[np.ix_(view.train % 4 == 1, late_terms)].any()
    expected[np.ix_(view.train % 4 == 1, late_terms)] = False
    assert np.array_equal(view.labels.toarray(), expected)


def test_study_bias_tests_the_genes_with_the_fewest_papers(dated):
    (view,) = views(dated, split=Split(kind="study_bias", test_fraction=0.4), branch="BP")
    assert set(view.test) == {gene for gene in range(150) if gene % 5 < 2}


def test_a_temporal_split_needs_dates_and_genes_on_both_sides(dated):
    with pytest.raises(InputError, match="no date"):
        evaluate(synthetic.dataset(), "lp", split=SPLITS["temporal"])
    with pytest.raises(InputError, match=r"no test gene.*20100101 to 20200101"):
        evaluate(dated, "lp", split=Split(kind="temporal", date="2030-01-01"))


@pytest.mark.parametrize("pooling", ["pooled", "mean"])
def test_pooling(pooling):
    dataset = synthetic.dataset()
    branch = evaluate(dataset, "lp", split=Split(pooling=pooling), keep_scores=True).branches["BP"]
    folds = views(dataset)
    truth = dataset.annotations[:, folds[0].term_indices].toarray()
    parts = [np.arange(150)] if pooling == "pooled" else [view.test for view in folds]
    expected = [
        np.mean([average_precision_score(labels[p], scores[p]) for p in parts if labels[p].any()])
        for labels, scores in zip(truth.T, branch.scores.T, strict=True)
    ]
    np.testing.assert_allclose(branch.per_term["auprc"], expected)
    assert branch.summary["auprc_5_20"] == pytest.approx(np.mean(np.array(expected)[branch.positives <= 20]))


def test_repeats_give_the_t_interval_of_their_means():
    dataset = synthetic.dataset()
    means = []
    for assignment in make_partition(dataset, Split(repeats=4), 0).assignments:
        Path("folds.tsv").write_text("".join(f"{g}\t{f}\n" for g, f in zip(dataset.genes, assignment, strict=True)))
        means.append(evaluate(dataset, "gba", split=Split(file="folds.tsv")).branches["BP"].summary["auprc"])
    branch = evaluate(dataset, "gba", split=Split(repeats=4)).branches["BP"]
    assert branch.summary["auprc"] == pytest.approx(np.mean(means))
    assert branch.intervals["auprc"] == pytest.approx(stats.t.interval(0.95, 3, np.mean(means), stats.sem(means)))


def test_grouping_by_size_shows_a_method_each_group_apart():
    dataset, tasks = synthetic.dataset(), Tasks(group_by="size")
    small, large = views(dataset, get_measure("diss3"), tasks=tasks)[:2]
    positives = dataset.annotations.sum(axis=0)
    assert positives[small.term_indices].max() <= 20 < positives[large.term_indices].min()
    together, apart = (evaluate(dataset, "gba", tasks=t, keep_scores=True).branches["BP"].scores for t in (None, tasks))
    assert np.array_equal(together, apart)


def test_a_job_that_cannot_fit_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setenv("AFPBENCH_MEMORY_GB", "0.1")
    with pytest.raises(AfpbenchError, match=r"needs about 0\.4\d GB, and 0\.10 GB are available"):
        evaluate(synthetic.dataset(), "mtlp")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w, y: (np.triu(w), y), "not symmetric"),
        (lambda w, y: (-w, y), "negative"),
        (lambda w, y: (w[1:, 1:], y), "shape"),
        (lambda w, y: (w, 2 * y - 1), "only 0 and 1"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    networks, labels = synthetic.arrays()
    weights, labels = change(networks["Physical.a"], labels.astype(int))
    with pytest.raises(InputError, match=message):
        Dataset.from_arrays({"a": weights}, labels)
