"""The modern peers, against dense closed forms and scikit-learn."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import synthetic
from afpbench.plugins.numerics import embeddings, factorisation, kernel_machines
from afpbench.plugins.numerics.logistic import logistic_probabilities, logistic_regression
from afpbench.plugins.predictors import logistic_peers, mashup
from afpbench.plugins.predictors.inner_search import Grid, choose, coordinate_search
from helpers import views
from paralogs import with_hits
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import minmax_scale, normalize, scale
from sklearn.svm import SVC

from afpbench import Dataset, InputError, Split, check_plugin, evaluate, get_measure, get_method
from afpbench.numerics import products

PEERS = ["mashup", "geneplexus", "netmf"]


def auprc(dataset, method, **options):
    return evaluate(dataset, get_method(method, **options)).branches["BP"].summary["auprc"]


def with_loners(**sizes):
    """Gene 0 has no edge, and ten more have none in one network."""
    networks, labels = synthetic.arrays(**sizes)
    for network, count in zip(networks.values(), (1, 11), strict=True):
        network[:count] = network[:, :count] = 0
    return Dataset.from_arrays(networks, labels), list(networks.values())


def mashup_by_definition(networks, dimensions):
    size, total = len(networks[0]), 0
    for weights in networks:
        weights = weights + np.diag(weights.sum(axis=0) == 0)
        states = 0.5 * np.linalg.inv(np.eye(size) - 0.5 * weights / weights.sum(axis=0))
        logs = np.log(states + 1 / size)
        total = total + logs @ logs.T
    values, vectors = np.linalg.eigh(total)
    return minmax_scale(vectors[:, -dimensions:] * values[-dimensions:] ** 0.25)


def netmf_by_definition(weights, dimensions, window=10, negatives=1):
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)))
    walks = sum(np.linalg.matrix_power(inverse @ weights, steps) for steps in range(1, window + 1))
    vectors, values, _ = np.linalg.svd(np.log(np.maximum(weights.sum() / negatives / window * walks @ inverse, 1)))
    return vectors[:, :dimensions] * np.sqrt(values[:dimensions])


def per_term(view, features, model, output):
    labels = view.labels.toarray().T
    return np.transpose([output(model.fit(features[view.train], term), features[view.test]) for term in labels])


def probabilities(view, features, cost):
    model = LogisticRegression(C=cost, tol=1e-8, solver="newton-cg")
    return per_term(view, features, model, lambda fitted, test: fitted.predict_proba(test)[:, 1])


def distances(embedding):
    """Squared, between genes: unlike the vectors, they have no arbitrary signs."""
    lengths = (embedding**2).sum(axis=1)
    return lengths[:, None] + lengths - 2 * embedding @ embedding.T


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_mashup_is_kernel_ridge_on_the_published_embedding(storage):
    dataset, networks = with_loners()
    view, features = views(dataset)[0], mashup_by_definition(networks, 12)
    model = KernelRidge(kernel="rbf", gamma=0.3, alpha=0.5).fit(features[view.train], view.labels.toarray())
    scores = get_method("mashup", dimensions=12, gamma=0.3, cost=2, storage=storage).predict(view)
    np.testing.assert_allclose(scores, model.predict(features[view.test]), atol=1e-3)


@pytest.mark.parametrize("cost", [0.5, 10])
def test_mashup_with_the_published_classifier_agrees_with_libsvm(cost):
    dataset, networks = with_loners()
    view = views(dataset)[0]
    expected = per_term(view, mashup_by_definition(networks, 12), SVC(C=cost, gamma=1, tol=1e-6), SVC.decision_function)
    scores = get_method("mashup", dimensions=12, gamma=1, cost=cost, classifier="svm").predict(view)
    np.testing.assert_allclose(scores, expected, atol=0.01)


@pytest.mark.parametrize(("standardise", "cost"), [(True, 1), (True, 0.01), (False, 1)])
def test_geneplexus_is_logistic_regression_on_adjacency_rows(standardise, cost):
    view = views(with_loners()[0])[0]
    rows = view.network.toarray()
    expected = probabilities(view, scale(rows) if standardise else rows, cost)
    scores = get_method("geneplexus", cost=cost, standardise=standardise).predict(view)
    np.testing.assert_allclose(scores, expected, atol=0.02 if standardise and cost == 1 else 1e-3)


def test_geneplexus_with_a_self_loop_and_unit_rows():
    view = views(with_loners()[0])[0]
    rows = view.network.toarray()
    expected = probabilities(view, normalize(rows + np.diag(rows.max(axis=1))), 1)
    scores = get_method("geneplexus", cost=1, self_loop=True, unit_rows=True).predict(view)
    np.testing.assert_allclose(scores, expected, atol=2e-3)


@pytest.mark.parametrize("options", [{}, {"unit_rows": True}, {"window": 3, "negatives": 2, "storage": "sparse"}])
def test_netmf_is_logistic_regression_on_the_deepwalk_matrix(options):
    view = views(with_loners()[0])[0]
    features = netmf_by_definition(view.network.toarray(), 16, options.get("window", 10), options.get("negatives", 1))
    features = normalize(features.round(9)) if "unit_rows" in options else features
    scores = get_method("netmf", dimensions=16, cost=1, **options).predict(view)
    np.testing.assert_allclose(scores, probabilities(view, features, 1), atol=3e-3)


def test_iterated_embeddings_agree_with_the_definitions(monkeypatch):
    monkeypatch.setattr(products, "_SMALL_MATRIX", 0)
    dataset, networks = with_loners(genes=400)
    embedded = embeddings.mashup_embedding(dataset.weights.values(), 6, "dense")
    np.testing.assert_allclose(distances(embedded), distances(mashup_by_definition(networks, 6)), atol=2e-3)
    embedded = embeddings.netmf_embedding(dataset.network, 6, 10, 1, "dense")
    expected = netmf_by_definition(dataset.network.toarray(), 6)
    np.testing.assert_allclose(distances(embedded), distances(expected), atol=2e-3)


@pytest.mark.parametrize(("method", "options"), [("mashup", {"gamma": 0.1}), ("netmf", {})])
def test_sparse_storage_is_within_two_percent_of_dense(monkeypatch, method, options):
    monkeypatch.setattr(factorisation, "KEPT_PER_GENE", 60)
    monkeypatch.setattr(mashup, "LANDMARKS", 150)
    dataset, options = synthetic.dataset(genes=480, terms=48, modules=12), options | {"dimensions": 16, "cost": 1}
    dense, pruned = (auprc(dataset, method, storage=storage, **options) for storage in ("dense", "sparse"))
    assert pruned != dense
    assert pruned == pytest.approx(dense, rel=0.02)


def test_with_every_gene_a_landmark_the_ridge_is_exact(monkeypatch):
    monkeypatch.setattr(kernel_machines, "_ROWS", 16)
    rng = np.random.default_rng(0)
    (train, test), labels = rng.random((2, 50, 8), np.float32), rng.random((50, 4)) < 0.2
    expected = KernelRidge(kernel="rbf", gamma=1, alpha=0.3).fit(train, labels).predict(test)
    scores = kernel_machines.landmark_ridge(train, test, 1, 0.3, 50)(sparse.csr_array(labels))
    np.testing.assert_allclose(scores, expected, atol=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_logistic_regression_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    unit, cost = 10.0 ** rng.integers(-2, 3), 10.0 ** rng.integers(-2, 2)
    features = rng.normal(3, 1, (90, 7))
    labels = features[:, :3] + rng.normal(size=(90, 3)) > [3, 4, 5]
    columns = np.c_[labels, np.zeros(90), np.ones(90)]
    scores, _ = logistic_probabilities(unit * features, columns, unit * features, cost / unit**2)
    model = LogisticRegression(C=cost, tol=1e-9, solver="newton-cg")
    expected = [model.fit(features, term).predict_proba(features)[:, 1] for term in labels.T]
    np.testing.assert_allclose(scores, np.c_[np.transpose(expected), columns[:, 3:]], atol=5e-3)


def test_weighted_logistic_regression_is_pulled_to_the_expected_slopes():
    rng = np.random.default_rng(0)
    features, weights = rng.normal(2, 1, (400, 3)).astype(np.float32), rng.uniform(0, 2, 400).astype(np.float32)
    labels, expected = np.float32(features[:, 0] + rng.logistic(size=400) > 4), np.array([3.0, -2, 0])
    *slopes, intercept = logistic_regression(features, labels, weights, expected)
    errors = weights * (labels - 1 / (1 + np.exp(-features @ slopes - intercept)))
    # At the optimum the loss's gradient balances the penalty's, and the intercept is free.
    np.testing.assert_allclose([*errors @ features, errors.sum()], [*(slopes - expected), 0], atol=0.01)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((peer, {}) for peer in PEERS),
        ("mashup", {"classifier": "svm", "cost": 1, "gamma": 0.1}),
        ("mashup", {"storage": "sparse"}),
        ("netmf", {"storage": "sparse"}),
        ("homology", {}),
        ("mtlp_knowledge", {}),
        ("mtlp_knowledge", {"map": "paper"}),
    ],
)
def test_conformance(method, options):
    check_plugin(get_method(method, **options))


@pytest.mark.parametrize("method", PEERS)
def test_falls_to_chance_on_shuffled_labels(method):
    dataset = synthetic.dataset(genes=300, terms=36)
    shuffled = dataset.with_shuffled_labels(1)
    chance = auprc(shuffled, "random")
    assert auprc(dataset, method) > 2.5 * chance
    assert auprc(shuffled, method) == pytest.approx(chance, abs=0.03)


@pytest.mark.parametrize("method", PEERS)
def test_a_network_without_edges_gives_finite_scores(method):
    view = views(synthetic.dataset())[0]
    empty = sparse.csr_array(view.network.shape)
    assert np.isfinite(get_method(method).predict(replace(view, network=empty, _weights=lambda: {"a": empty}))).all()


@pytest.mark.parametrize(("method", "module"), [("mashup", mashup), ("netmf", logistic_peers)])
def test_an_embedding_is_kept_between_commands_and_seeds(monkeypatch, method, module):
    calls, embed = [], getattr(module, f"{method}_embedding")
    monkeypatch.setattr(module, f"{method}_embedding", lambda *given: calls.append(1) or embed(*given))
    for seed in (0, 1):
        evaluate(synthetic.dataset(), method, seed=seed)
    assert len(calls) == 1
    evaluate(synthetic.dataset(), get_method(method, dimensions=5))
    evaluate(synthetic.dataset(seed=1), method)
    assert len(calls) == 3


@pytest.mark.parametrize("method", PEERS)
@pytest.mark.parametrize("cost", [0, -1, float("inf"), float("nan")])
def test_a_cost_must_be_positive(method, cost):
    with pytest.raises(InputError, match="cost"):
        get_method(method, cost=cost)


def test_the_search_reaches_the_peak_from_either_side_and_tries_nothing_twice():
    tried = []

    def quality(a, b):
        tried.append((a, b))
        return -((a - 1) ** 2) - (b - 4) ** 2

    steps = (0, 1, 2, 3, 4, 5)
    assert coordinate_search(quality, {"a": Grid(steps, 4), "b": Grid(steps, 0)}) == {"a": 1, "b": 4}
    assert len(tried) == len(set(tried))


def test_settings_are_chosen_on_held_out_training_genes():
    view = views(synthetic.dataset())[0]

    def scorer(train, labels, test, sign):
        assert sorted([*train, *test]) == list(view.train)
        return sign * (view.network[test][:, train] @ labels).toarray()

    assert choose(view, "sign", scorer, sign=Grid((-1, 0, 1), start=-1)) == {"sign": 1}


def test_settings_are_chosen_with_close_paralogs_held_out_together():
    view, sizes = views(with_hits(synthetic.dataset()), split=Split(kind="homology"))[0], []

    def scorer(train, labels, test, value):
        assert not np.isin(view.groups[test], view.groups[train]).any()
        sizes.append(np.bincount(view.groups[test]).max())
        return np.zeros((len(test), labels.shape[1]))

    choose(view, "value", scorer, value=Grid((0, 1), start=0))
    assert max(sizes) == 4


def test_homology_is_the_share_of_the_bit_scores_to_training_genes():
    view = views(with_hits(synthetic.dataset()))[0]
    (gene, other, *_), (first, second, third, *_) = view.test, view.train
    bitscores = np.zeros(view.network.shape)
    bitscores[gene, [other, first, second, third]] = 999, 100, 300, 600
    labels = view.labels.toarray()
    expected = np.zeros((len(view.test), len(view.terms)))
    expected[0] = 0.1 * labels[0] + 0.3 * labels[1] + 0.6 * labels[2]
    scores = get_method("homology").predict(replace(view, homology=sparse.csr_array(bitscores + bitscores.T)))
    np.testing.assert_allclose(scores, expected)
    assert expected.any()


def test_homology_without_hits_says_how_to_give_them():
    with pytest.raises(InputError, match=r"organism\.homology=FILE"):
        evaluate(synthetic.dataset(), "homology")


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("mashup", {"dimensions": 50, "gamma": 0.1}),
        ("netmf", {}),
        ("netmf", {"storage": "sparse", "dimensions": 32}),
        ("mashup", {"dimensions": 50, "gamma": 0.1, "storage": "sparse"}),
    ],
)
def test_memory_is_between_the_peak_and_three_times_it(monkeypatch, method, options):
    monkeypatch.setattr(mashup, "_NETWORKS", 2)
    rng, genes = np.random.default_rng(0), 1200
    upper = [sparse.triu(sparse.random_array((genes, genes), density=0.08, random_state=rng), 1) for _ in range(2)]
    networks = {f"n{number}": part + part.T for number, part in enumerate(upper)}
    view = views(Dataset.from_arrays(networks, rng.random((genes, 64)) < 0.03))[0]
    plugin = get_method(method, **options, cost=1)
    products.product_with(view.network)(np.ones((genes, 1), np.float32))
    tracemalloc.start()
    plugin.predict(view)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    edges = sum(network.nnz for network in networks.values())
    estimate = plugin.memory(genes, 64) + 44 * edges  # What the engine allows any method.
    assert peak <= estimate <= 3 * peak


def featured():
    """The network says nothing of the labels, and one table says all, in tiny units beside a loud one."""
    networks, labels = synthetic.arrays()[0], synthetic.arrays(seed=1)[1]
    noise = np.random.default_rng(0).normal(size=(len(labels), 30))
    features = {"telling": 1e-4 * np.c_[labels, np.ones(len(labels))], "loud": 1e4 * noise}
    return Dataset.from_arrays(networks, labels, features=features), Dataset.from_arrays(networks, labels)


def test_sklearn_uses_features_unless_told_not_to():
    dataset, plain = featured()
    assert auprc(dataset, "sklearn") > 0.9
    assert auprc(dataset, "sklearn", inputs="features") > 0.9
    assert auprc(dataset, "sklearn", inputs="network") == auprc(plain, "sklearn") < 0.3


def test_sklearn_refuses_to_use_features_that_are_not_there():
    with pytest.raises(InputError, match=r"organism\.features"):
        auprc(synthetic.dataset(), "sklearn", inputs="features")


def knowing():
    """A view whose test genes keep their labels of another branch, with those labels and the harmonic solution."""
    view = views(synthetic.dataset())[0]
    known = synthetic.arrays(terms=25)[1]
    weights, test = view.network.toarray(), view.test
    laplacian = np.diag(weights.sum(axis=1)) - weights
    harmonic = np.linalg.solve(laplacian[test][:, test], weights[test][:, view.train] @ view.labels)
    together = np.c_[view.labels.toarray(), known[view.train]].T
    jaccard = 1 - cdist(together, together, "jaccard")
    return replace(view, _knowledge=sparse.csr_array(known)), known[test], harmonic, jaccard


def test_known_terms_are_carried_over_by_a_power_of_the_jaccard_index():
    view, known, harmonic, jaccard = knowing()
    scores = get_method("mtlp_knowledge", weight=0.5, power=3).predict(view)
    np.testing.assert_allclose(scores, harmonic + 0.5 * known @ jaccard[18:, :18] ** 3, atol=1e-9)


def test_the_papers_map_runs_over_the_known_terms_too():
    view, known, harmonic, jaccard = knowing()
    interaction = np.diag(1 + (1 - jaccard).sum(axis=1)) - (1 - jaccard)
    expected = (2 * np.c_[harmonic, known] - 1) @ interaction
    np.testing.assert_allclose(get_method("mtlp_knowledge", map="paper").predict(view), expected[:, :18], atol=1e-9)


def test_without_knowledge_the_papers_map_is_mtlp():
    view = views(synthetic.dataset(), get_measure("diss3"))[0]
    scores = get_method("mtlp_knowledge", map="paper").predict(view)
    np.testing.assert_allclose(scores, get_method("mtlp").predict(view), atol=1e-4)
