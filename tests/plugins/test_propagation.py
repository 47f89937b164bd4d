"""LP, MTLP and MTLP-inv against the paper's statements and dense closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import synthetic
from helpers import views
from scipy import linalg, sparse, stats

from afpbench import AfpbenchError, Dataset, TaskMatrix, get_measure, get_method, propagate_labels
from afpbench.numerics import linalg as numerics
from afpbench.numerics import linear_systems, products

SEEDS = range(4)


def signs(view):
    return 2 * view.labels.toarray() - 1


def harmonic(view, labels):
    weights, test = view.network.toarray(), view.test
    laplacian = np.diag(weights.sum(axis=1)) - weights
    return np.linalg.solve(laplacian[np.ix_(test, test)], weights[np.ix_(test, view.train)] @ labels)


def interaction(tasks, gamma):
    return gamma * np.eye(len(tasks)) + np.diag(tasks.sum(axis=1)) - tasks


@dataclass
class Given(TaskMatrix):
    name = "given"
    kind = "dissimilarity"
    matrix: np.ndarray

    def compute(self, view):
        return self.matrix


def mapped_labels(tasks, gamma, seed):
    """MTLP's map of the labels: each test gene hangs on one training gene, so it takes that gene's mapped row."""
    size, view = 30, views(synthetic.dataset(seed), Given(tasks))[0]
    labels = np.random.default_rng(seed).random((size, len(tasks))) < 0.3
    view = replace(
        view,
        genes=tuple(map(str, range(2 * size))),
        train=np.arange(size),
        test=np.arange(size, 2 * size),
        labels=sparse.csr_array(labels.astype(float)),
        network=sparse.csr_array(np.eye(2 * size, k=size) + np.eye(2 * size, k=-size)),
    )
    return labels, get_method("mtlp", gamma=gamma).predict(view)


def random_tasks(seed):
    upper = np.triu(np.random.default_rng(seed).random((18, 18)), 1)
    return upper + upper.T


@pytest.mark.parametrize("seed", SEEDS)
def test_fact_1(seed):
    tasks, gamma = random_tasks(seed), 0.25 + seed
    positive, mapped = mapped_labels(tasks, gamma, seed)
    expected = np.where(positive, gamma + 2 * (~positive @ tasks), -gamma - 2 * (positive @ tasks))
    np.testing.assert_allclose(mapped, expected, atol=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_fact_2(seed):
    positive, mapped = mapped_labels(random_tasks(seed), 1.0 + seed, seed)

    def distances(matrix):
        return np.linalg.norm(matrix[:, :, None] - matrix[:, None, :], axis=0)

    assert np.all(distances(2.0 * positive - 1) <= distances(mapped) + 1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_corollary_1(seed):
    positive, mapped = mapped_labels(1 - np.eye(18), 0.5, seed)
    counts = positive.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(mapped, np.where(positive, 0.5 + 2 * (18 - counts), -0.5 - 2 * counts), atol=1e-10)


@pytest.mark.parametrize("solver", ["dense", "sparse"])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_score_is_the_weighted_mean_of_its_neighbours(seed, solver):
    view = views(synthetic.dataset(seed))[0]
    scores = np.empty((len(view.genes), len(view.terms)))
    scores[view.train], scores[view.test] = signs(view), get_method("lp", balance=False, solver=solver).predict(view)
    means = view.network @ scores / view.network.sum(axis=1)[:, None]
    np.testing.assert_allclose(scores[view.test], means[view.test], atol=1e-9)


def test_balanced_labels():
    view = views(synthetic.dataset())[0]
    positive = view.labels.toarray()
    labels = positive / positive.sum(axis=0) - (1 - positive) / (1 - positive).sum(axis=0)
    np.testing.assert_allclose(get_method("lp").predict(view), harmonic(view, labels), atol=1e-12)


@pytest.mark.parametrize(
    ("measure", "power"),
    [
        ("diss3", 1),
        ("diss0", 1),
        ("random", 1),
        ("diss3", 0.5),
        ("diss0", 2.5),
        ("diss3", 3),
        ("sim1", -1),
        ("sim3", -1),
    ],
)
def test_mapping_before_or_after_propagation_is_the_same(measure, power):
    view = views(synthetic.dataset(), get_measure(measure))[1]
    method = get_method("mtlp", gamma=0.7, power=power) if power > 0 else get_method("mtlp_inv", gamma=0.7)
    mapping = linalg.fractional_matrix_power(interaction(view.task_matrix(), 0.7), power).real
    np.testing.assert_allclose(method.predict(view), harmonic(view, signs(view) @ mapping), atol=1e-8)


def with_tasks(view, tasks, is_sparse):
    form = (1, sparse.csr_array(tasks - 1)) if is_sparse else None
    return replace(view, _task_matrix=tasks.copy, _sparse_task_matrix=lambda: form)


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("solver", ["dense", "sparse"])
def test_the_genome_scale_path_matches_the_closed_form(solver, is_sparse, monkeypatch):
    monkeypatch.setattr(numerics, "_SMALL_SYSTEM", 0)
    monkeypatch.setattr(products, "_SMALL_PRODUCT", 0)
    view = views(synthetic.dataset(genes=900, terms=150, modules=30), get_measure("diss3"))[0]
    tasks = np.where(view.task_matrix() > 0.9, 1, view.task_matrix())
    scores = get_method("mtlp", solver=solver).predict(with_tasks(view, tasks, is_sparse))
    assert scores.dtype == np.float32
    np.testing.assert_allclose(scores, harmonic(view, signs(view) @ interaction(tasks, 1)), rtol=5e-5, atol=1e-3)
    assert any("relative residual" in note for note in view._notes) == (solver == "sparse")


@pytest.mark.parametrize("solver", ["dense", "sparse"])
def test_a_faint_link_is_solved_in_double_precision(solver, monkeypatch):
    monkeypatch.setattr(numerics, "_SMALL_SYSTEM", 0)
    view = views(synthetic.dataset())[0]
    weights, island = view.network.toarray(), view.test[:3]
    weights[island] = weights[:, island] = 0
    weights[np.ix_(island, island)] = 1 - np.eye(3)
    weights[island[0], view.train[0]] = weights[view.train[0], island[0]] = 1e-7
    scores = get_method("lp", balance=False, solver=solver).predict(replace(view, network=sparse.csr_array(weights)))
    np.testing.assert_allclose(scores[:3], np.tile(signs(view)[0], (3, 1)), atol=1e-3)


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(linear_systems, "_MOST_ITERATIONS", 1)
    with pytest.raises(AfpbenchError, match="did not converge"):
        get_method("lp", solver="sparse").predict(views(synthetic.dataset())[0])


@pytest.mark.parametrize("solver", ["dense", "sparse"])
def test_genes_that_no_training_gene_reaches_get_the_mean_label(solver):
    view = view_with_three_unreached_genes()
    scores = get_method("lp", balance=False, solver=solver).predict(view)
    np.testing.assert_allclose(scores[:3], np.tile(signs(view).mean(axis=0), (3, 1)))


@pytest.mark.parametrize("solver", ["dense", "sparse"])
@pytest.mark.parametrize(
    ("name", "options", "measure"),
    [("lp", {}, "diss3"), ("lp", {"balance": False}, "diss3"), ("mtlp", {}, "diss3"), ("mtlp_inv", {}, "sim3")],
)
def test_unreached_zero_is_what_an_iteration_from_zero_leaves(name, options, measure, solver):
    view = view_with_three_unreached_genes(get_measure(measure))
    labels, positive = signs(view), view.labels.toarray()
    if name != "lp":
        labels = labels @ np.linalg.matrix_power(interaction(view.task_matrix(), 1), 1 if name == "mtlp" else -1)
    elif not options:
        labels = positive / positive.sum(axis=0) - (1 - positive) / (1 - positive).sum(axis=0)
    weights = view.network.toarray()
    steps = (weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))[view.test]
    iterated = np.zeros((len(view.genes), len(view.terms)))
    iterated[view.train] = labels
    for _ in range(200):
        iterated[view.test] = steps @ iterated
    scores = get_method(name, unreached="zero", solver=solver, **options).predict(view)
    np.testing.assert_allclose(scores, iterated[view.test], atol=1e-8)
    assert not scores[:3].any()


@pytest.mark.parametrize("small_system", [0, 10**6], ids=["single", "double"])
def test_balanced_and_unbalanced_lp_rank_exactly_alike(small_system, monkeypatch):
    monkeypatch.setattr(numerics, "_SMALL_SYSTEM", small_system)
    view = view_with_weights_of_all_sizes()
    balanced, plain = (stats.rankdata(get_method("lp", balance=b).predict(view), axis=0) for b in (True, False))
    np.testing.assert_array_equal(balanced, plain)
    assert len(np.unique(plain[:, 0])) > 0.9 * len(plain)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_large_gamma_merges_no_scores_in_single_precision(is_sparse, monkeypatch):
    monkeypatch.setattr(numerics, "_SMALL_SYSTEM", 0)
    view = view_with_weights_of_all_sizes()
    tasks = np.zeros((len(view.terms),) * 2)
    scores = get_method("mtlp", gamma=64).predict(with_tasks(view, tasks, is_sparse))
    propagated = propagate_labels(view).astype(np.float64)
    np.testing.assert_allclose(scores, 64 * (2 * propagated - 1), rtol=0, atol=1e-11)


def view_with_weights_of_all_sizes():
    """Many of its scores differ only from the eighth decimal on."""
    view = views(synthetic.dataset())[0]
    upper = np.triu(np.random.default_rng(0).random(view.network.shape) ** 600, 1)
    return replace(view, network=sparse.csr_array(upper + upper.T))


def view_with_three_unreached_genes(measure=None):
    networks, labels = synthetic.arrays()
    cut_off = views(Dataset.from_arrays(networks, labels))[0].test[:3]
    for weights in networks.values():
        weights[cut_off] = weights[:, cut_off] = 0
        weights[cut_off[1], cut_off[2]] = weights[cut_off[2], cut_off[1]] = 1
    return views(Dataset.from_arrays(networks, labels), measure)[0]
