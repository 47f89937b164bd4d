from dataclasses import replace

import numpy as np
import pytest
import synthetic
from helpers import cafaeval_table, evaluation
from scipy import sparse
from sklearn.metrics import average_precision_score, roc_auc_score

from afpbench import evaluate, get_metric
from afpbench.study.exchange.cafa import cafa_text


def problem(seed, decimals, genes=300, terms=70):
    rng = np.random.default_rng(seed)
    truth = rng.random((genes, terms)) < 0.03
    truth[rng.integers(genes, size=terms), np.arange(terms)] = True
    return (rng.normal(size=truth.shape) + seed % 3 * truth).round(decimals), truth


def value(name, scores, truth, **options):
    return get_metric(name, **options).compute(evaluation(scores, truth))


@pytest.mark.parametrize("decimals", [0, 1, 9])
@pytest.mark.parametrize("seed", range(3))
def test_auprc_and_auroc_agree_with_scikit_learn(seed, decimals):
    scores, truth = problem(seed, decimals)
    precision = average_precision_score(truth, scores, average=None)
    np.testing.assert_allclose(value("auprc", scores, truth), precision)
    np.testing.assert_allclose(value("auroc", scores, truth), roc_auc_score(truth, scores, average=None))
    np.testing.assert_allclose(value("log2_auprc_prior", scores, truth), np.log2(precision / truth.mean(axis=0)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("decimals", [0, 2, 9])
@pytest.mark.parametrize(("genes", "terms"), [(280, 6), (30, 2), (40, 400)])
@pytest.mark.parametrize("seed", range(3))
def test_fmax_is_exact_over_every_distinct_score(seed, genes, terms, decimals, dtype):
    scores, truth = problem(seed, decimals if terms < 100 else min(decimals, 2), genes, terms)
    scores, kept = scores.astype(dtype, order="CF"[seed % 2]), truth.any(axis=1)
    rows = []
    for threshold in np.unique(scores[kept])[::-1]:
        predicted = scores[kept] >= threshold
        hits, counts = (predicted & truth[kept]).sum(axis=1), predicted.sum(axis=1)
        precisions, recall = hits / np.maximum(counts, 1), np.mean(hits / truth[kept].sum(axis=1))
        f_scores = [2 * p * recall / (p + recall or 1) for p in (precisions[counts > 0].mean(), precisions.mean())]
        rows.append([*f_scores, np.mean(counts > 0)])
    fmax, fmax_all, coverage = np.transpose(rows)
    assert value("fmax", scores, truth) == pytest.approx(fmax.max(), abs=1e-12)
    assert value("fmax_all", scores, truth) == pytest.approx(fmax_all.max(), abs=1e-12)
    assert value("coverage", scores, truth) == pytest.approx(coverage[fmax.round(12).argmax()])


@pytest.mark.parametrize("name", ["fmax", "fmax_all", "auprc_micro"])
@pytest.mark.parametrize(("genes", "terms", "tolerance"), [(40, 8, 1e-6), (600, 60, 0.006)])
@pytest.mark.parametrize("seed", range(3))
def test_a_replicate_is_the_figure_of_the_drawn_genes(seed, genes, terms, tolerance, name):
    """With few positives the grid holds all their scores, and the replicates are exact."""
    scores, truth = problem(seed, 9, genes, terms)
    drawn = [np.arange(genes), *np.random.default_rng(seed).integers(genes, size=(15, genes))]
    weights = np.array([np.bincount(rows, minlength=genes) for rows in drawn], np.float32)
    replicates = get_metric(name).resample(evaluation(scores, truth), weights)
    expected = [value(name, scores[rows], truth[rows]) for rows in drawn]
    assert replicates[0] == pytest.approx(expected[0], abs=1e-6)
    np.testing.assert_allclose(replicates, expected, atol=tolerance)
    assert np.std(replicates) == pytest.approx(np.std(expected), rel=0.15)


def test_a_replicate_without_an_evaluated_gene_is_undefined():
    given = evaluation(np.array([[0.9, 0.1], [0.5, 0.4]]), np.array([[1, 0], [0, 0]]))
    np.testing.assert_array_equal(get_metric("fmax").resample(given, np.float32([[0, 2], [2, 0]])), [np.nan, 1])


@pytest.mark.parametrize("seed", range(3))
def test_cafaeval_reads_the_export_and_agrees_on_fmax_and_smin(seed, tmp_path):
    scores, truth = problem(seed, 9, genes=80, terms=25)
    scores = np.clip(0.4 + scores / 8, 0.01, 0.99).round(2)
    given = evaluation(scores, truth, training=problem(seed + 9, 0, genes=80, terms=25)[1])
    pairs = [(f"p{gene}", given.terms[term], score) for (gene, term), score in np.ndenumerate(scores)]
    true_pairs = [(f"p{gene}", given.terms[term]) for gene, term in np.argwhere(truth)]
    accretion = given.ontology.information(given.folds[0][1])
    table = cafaeval_table(tmp_path, given.terms, true_pairs, cafa_text(pairs, calibrated=True), accretion)
    assert get_metric("fmax").compute(given) == pytest.approx(table["f"].max(), abs=1e-9)
    assert get_metric("smin").compute(given) == pytest.approx(table["s_w"].min(), abs=1e-9)
    assert get_metric("fmax_weighted").compute(given) == pytest.approx(table["f_w"].max(), abs=1e-9)


def in_two_folds(scores, truth, seed):
    """With other training labels in each. In the second, term 0 has every gene and so no weight, and term 1 none."""
    trainings = np.random.default_rng(seed).random((2, 50, truth.shape[1])) < np.linspace(0.05, 0.6, truth.shape[1])
    trainings[1, :, 0], trainings[1, :, 1] = True, False
    folds = tuple((np.arange(fold, len(truth), 2), sparse.csr_array(trainings[fold])) for fold in (0, 1))
    return replace(evaluation(scores, truth), folds=folds)


def slow_fmax(scores, truth, weights):
    scores, truth, weights, best = *(each[truth.any(axis=1)] for each in (scores, truth, weights)), 0
    for threshold in np.unique(scores):
        chosen = weights * (scores >= threshold)
        hits, predicted = (chosen * truth).sum(axis=1), chosen.sum(axis=1)
        if hits.any():
            precision = np.mean(hits[predicted > 0] / predicted[predicted > 0])
            recall = np.mean(hits / np.maximum((weights * truth).sum(axis=1), 1e-9))
            best = max(best, 2 * precision * recall / (precision + recall))
    return best


@pytest.mark.parametrize("decimals", [0, 2])
@pytest.mark.parametrize(("genes", "terms"), [(20, 3), (150, 40)])
@pytest.mark.parametrize("seed", range(3))
def test_weighted_and_rescaled_fmax_follow_their_definitions_in_each_fold(seed, genes, terms, decimals):
    scores, truth = problem(seed, decimals, genes, terms)
    given, (weights, rescaled) = in_two_folds(scores, truth, seed), np.empty((2, genes, terms))
    for rows, training in given.folds:
        weights[rows] = given.ontology.information(training)
        centred = scores[rows] - np.median(scores[rows], axis=0)
        rescaled[rows] = centred / (np.maximum(centred, 0).sum(axis=0) + 1e-99) * training.sum(axis=0)
    assert get_metric("fmax_weighted").compute(given) == pytest.approx(slow_fmax(scores, truth, weights))
    if genes > 20:
        expected = slow_fmax(rescaled.astype(np.float32), truth, np.ones_like(weights))
        assert get_metric("fmax_rescaled").compute(given) == pytest.approx(expected)


@pytest.mark.parametrize("tied", ["none", "at the bottom", "at the top", "all"])
@pytest.mark.parametrize("seed", range(3))
def test_rescaled_fmax_ignores_each_terms_shift_and_factor(seed, tied):
    scores, truth = problem(3 * seed + 2, 9)
    scores = np.clip(scores, *{"none": (-9, 9), "at the bottom": (1, 9), "at the top": (-9, -1), "all": (0, 0)}[tied])
    rng = np.random.default_rng(seed)
    moved = scores * rng.lognormal(0, 3, 70) + rng.normal(0, 100, 70)
    original, changed = (get_metric("fmax_rescaled").compute(in_two_folds(each, truth, 0)) for each in (scores, moved))
    assert changed == pytest.approx(original, rel=0.005)
    assert tied != "none" or value("fmax", moved, truth) < 0.8 * value("fmax", scores, truth)


def test_rescaled_constant_scores_rank_the_terms_by_their_training_genes():
    truth = np.random.default_rng(0).random((200, 12)) < np.geomspace(0.02, 0.5, 12)
    frequencies = np.tile(truth.mean(axis=0), (200, 1))
    assert value("fmax_rescaled", np.zeros((200, 12)), truth) == value("fmax", frequencies, truth)


def test_lp_and_mtlp_differ_in_fmax_by_their_scale_alone():
    dataset = synthetic.dataset(genes=300, terms=60, modules=12)
    results = [evaluate(dataset, method, metrics=["fmax_rescaled"]) for method in ("lp", "mtlp")]
    lp, mtlp = (result.branches["BP"].summary for result in results)
    assert lp["fmax_rescaled"] == pytest.approx(mtlp["fmax_rescaled"], rel=0.04)
    assert lp["fmax"] < 0.96 * mtlp["fmax"]


@pytest.mark.parametrize("decimals", [0, 9])
def test_micro_auprc_agrees_with_scikit_learn(decimals):
    scores, truth = problem(2, decimals, genes=60, terms=300)
    assert value("auprc_micro", scores, truth) == pytest.approx(average_precision_score(truth, scores, average="micro"))


@pytest.mark.parametrize(("name", "perfect"), [("fmax_weighted", 1), ("smin", 0)])
def test_a_root_has_no_weight_though_some_training_genes_lack_it(name, perfect):
    truth, training = np.array([[1, 1, 0], [1, 0, 1]], bool), np.array([[1, 1, 0], [1, 0, 1], [0, 0, 0]], bool)
    parents = dict.fromkeys(["GO:0000002", "GO:0000003"], ("GO:0000001",))
    all_but_the_root = np.array([[0, 1, 0.5], [0, 0.5, 1]])
    assert get_metric(name).compute(evaluation(all_but_the_root, truth, training, parents)) == pytest.approx(perfect)


@pytest.mark.parametrize(
    ("scores", "labels", "expected"),
    [
        ("54321", "11000", 0.5),
        ("54321", "10000", 0),
        ("54321", "10100", 0.291667),
        ("54321", "01010", 0.333333),
        ("00000", "11000", 0.5),
        ("00000", "00011", 0.225),
        ("21100", "10101", 0.377778),
    ],
)
def test_trapezoid_auprc_gives_the_figures_of_perfmeas(scores, labels, expected):
    scores, labels = (np.array(list(digits), float)[:, None] for digits in (scores, labels))
    assert value("auprc_trapezoid", scores, labels) == pytest.approx([expected], abs=1e-6)


def test_precision_at_k_shares_a_tie_at_the_cut():
    scores, truth = np.array([[9, 5, 5, 5, 5, 1.0]]).T, np.array([[1, 1, 0, 0, 0, 1]]).T
    assert value("precision_at_k", scores, truth, k=3) == pytest.approx([(1 + 2 / 4) / 3])
