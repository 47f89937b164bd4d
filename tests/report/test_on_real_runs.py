"""Families, bootstrap samples and verdicts of runs that are really made."""

from dataclasses import dataclass

import numpy as np
import pytest
import synthetic
from helpers import read_tsv, summary
from scipy import sparse, stats
from scipy.cluster.hierarchy import fcluster, linkage

import afpbench
from afpbench import Dataset, InputError, Predictor, Split, evaluate, get_metric, paired_test, wilcoxon
from afpbench.evaluation.protocols.scoring import bootstrap_counts
from afpbench.evaluation.results.families import term_families
from benchmarks.verdicts import Trials, sampled, scopes_of, told_apart, verdicts


def same_family(families):
    return families[:, None] == families


@pytest.mark.parametrize("seed", range(5))
def test_families_are_scipys_average_linkage(seed):
    rng = np.random.default_rng(seed)
    cores = rng.random((900, 30)) < 0.03
    labels = cores[:, rng.integers(30, size=150)] & (rng.random((900, 150)) < 0.7) | (rng.random((900, 150)) < 0.01)
    labels[:, 1] = labels[:, 2] = labels[:, 0]
    expected = fcluster(linkage(labels.T.astype(float), "average", "cosine"), 0.95, "distance")
    assert 10 < expected.max() < 100
    assert np.array_equal(same_family(term_families(sparse.csr_array(labels * 1.0))), same_family(expected))


def test_terms_without_genes_or_overlap_are_families_of_their_own():
    assert term_families(sparse.csr_array(np.diag([1.0, 0, 1, 0]))).tolist() == [0, 1, 2, 3]


@pytest.fixture(scope="module")
def nested():
    """40 modules, each with ten terms of nearly the same genes, as in the Gene Ontology."""
    rng, module = np.random.default_rng(0), np.arange(600) // 15
    linked = np.triu(rng.random((600, 600)) < np.where(module[:, None] == module, 0.5, 0.02), 1)
    weights = linked * rng.uniform(0.1, 1, linked.shape)
    labels = (module[:, None] == np.arange(400) // 10) & (rng.random((600, 400)) < 0.9)
    return Dataset.from_arrays({"modules": weights + weights.T}, labels)


def test_the_tests_hold_their_level_where_wilcoxon_does_not_and_see_a_real_loss(nested):
    trials = Trials(nested, evaluate(nested, "gba"), with_fmax=True)
    runs = trials.runs(0.5, 0, range(14)) + trials.runs(0.3, 0, range(50, 52))
    values, families = scopes_of(runs)["BP"]
    equals, unequals = sampled(range(14), range(14), 80), sampled(range(14), range(14, 16), 20)
    assert np.mean([wilcoxon(values[i], values[j]).p_value < 0.05 for i, j in equals]) > 0.25
    for pairs, (least, most) in ((equals, (0, 0.12)), (unequals, (0.6, 1))):
        by_genes = [paired_test(runs[i]["BP"], runs[j]["BP"], metric="fmax_rescaled").verdict for i, j in pairs]
        assert least <= told_apart(verdicts(values, families, pairs)) <= most
        assert least <= told_apart(by_genes) <= most


def test_bootstrap_counts_are_poisson_and_never_change():
    counts = bootstrap_counts(400)
    assert np.bincount(counts.ravel())[:4] / counts.size == pytest.approx(stats.poisson.pmf(range(4), 1), abs=0.005)
    # Stored runs are paired with new ones through these very numbers.
    assert counts[399, -12:].tolist() == [0, 0, 1, 1, 3, 1, 1, 0, 3, 0, 0, 0]


@dataclass(frozen=True)
class Bent(Predictor):
    """Votes, through an increasing function that differs by fold and term."""

    name = "bent"
    how: str = "straight"

    def predict(self, view):
        votes = (view.network[view.test][:, view.train] @ view.labels).toarray().round(6)
        if self.how == "count":
            return votes / view.labels.sum(axis=0) ** 2
        scale, shift, power = view.rng.uniform(0.5, 3, (3, len(view.terms)))
        return votes if self.how == "straight" else scale * votes**power + shift * (votes > 0)


@pytest.mark.parametrize("how", ["count", "random"])
def test_an_increasing_transform_per_fold_and_term_moves_only_pooled_figures(how):
    metrics = ["auroc", "log2_auprc_prior", "precision_at_k", "auprc_trapezoid"]

    def per_term(method, **split):
        return evaluate(synthetic.dataset(), method, metrics=metrics, split=Split(**split)).branches["BP"].per_term

    straight, bent = per_term(Bent()), per_term(Bent(how))
    assert len(straight) == 5
    for metric in straight:
        np.testing.assert_allclose(bent[metric], straight[metric], rtol=1e-12)
    assert not np.allclose(per_term(Bent(how), pooling="pooled")["auprc"], per_term(Bent(), pooling="pooled")["auprc"])


def test_what_cannot_be_paired_is_refused():
    def branch(k=5, **options):
        metrics = [get_metric("precision_at_k", k=k)]
        return evaluate(synthetic.dataset(), "gba", metrics=metrics, **options).branches["BP"]

    assert paired_test(branch(), branch(k=100)).p_value == 1
    for other, cause in [(branch(k=100), "k=5 against k=100"), (branch(seed=1), "folds differ")]:
        with pytest.raises(InputError, match=cause):
            paired_test(branch(), other, metric="precision_at_k")


def test_the_terminal_and_the_files_give_the_same_verdict(cli, quick):
    out = cli(*quick, "method=mtlp", "baseline=random", "branch=BP", "output=out").out
    row = read_tsv("out/wilcoxon.tsv")[0]
    overall = summary("out")["overall"]
    assert (overall["verdict"], overall["percent"]) == (row["verdict"], float(row["percent"]))
    said = " ".join(out.split())
    assert f"the AUPRC of mtlp-diss3 is {1 + overall['percent'] / 100:.1f} times as high" in said
    assert "By Fmax, mtlp-diss3 is better than random" in said
    low, high = summary("out")["gene_intervals"]["BP"]["fmax"]
    assert low < summary("out")["branches"]["BP"]["fmax"] < high
    assert "biased" not in out
    assert "biased" in cli(*quick, "split.pooling=pooled", "output=out").out
    assert "biased" in summary("out")["warnings"][0]


def test_a_rankings_interval_stays_within_the_metrics_range():
    module = np.arange(60) // 30
    labels = (module[:, None] == np.arange(4) // 2) & (np.random.default_rng(0).random((60, 4)) < [0.9, 0.9, 0.3, 0.3])
    result = evaluate(Dataset.from_arrays({"n": module[:, None] == module}, labels), "gba")
    best = afpbench.compare([result]).ranking.iloc[0]
    assert (best["ci_low"], best["ci_high"]) == (0, 1)
