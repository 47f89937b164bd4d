"""The weights that resample the genes."""

import numpy as np
import pytest
import synthetic
from scipy import stats

from afpbench import Metric, Split, evaluate
from afpbench.evaluation.protocols.scoring import bootstrap_counts, defined_mean
from afpbench.storage import fingerprint

counts_of = bootstrap_counts.__wrapped__


def test_the_counts_are_independent_poisson_draws_with_mean_one():
    counts = counts_of(400)
    assert np.bincount(counts.ravel())[:6] / counts.size == pytest.approx(stats.poisson.pmf(range(6), 1), abs=0.003)
    assert np.abs(np.corrcoef(counts) - np.eye(400)).max() < 0.3


def test_they_never_change_so_that_stored_runs_pair():
    assert fingerprint(counts_of(400)) == "e2f8100a3cf40069"
    assert np.array_equal(counts_of(400)[:7], counts_of(7))


@pytest.mark.parametrize("pooling", ["mean", "pooled"])
def test_each_gene_keeps_its_own_counts_in_any_fold(pooling):
    class Positives(Metric):
        name, bounds, higher_is_better = "count", (0, np.inf), True

        def compute(self, evaluation):
            return evaluation.truth.sum()

        def resample(self, evaluation, weights):
            return weights @ evaluation.truth.sum(axis=1)

    dataset = synthetic.dataset()
    branch = evaluate(dataset, "gba", metrics=[Positives()], split=Split(pooling=pooling, repeats=2)).branches["BP"]
    expected = dataset.annotations[:, 1:].sum(axis=1) @ counts_of(150) / (3 if pooling == "mean" else 1)
    assert branch.resamples["count"] == pytest.approx(expected)


def test_a_mean_skips_what_is_undefined():
    np.testing.assert_array_equal(defined_mean(np.array([[1, np.nan, np.nan], [3, 5, np.nan]])), [2, 5, np.nan])
