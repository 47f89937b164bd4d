"""Nearest neighbours and the neural network on vectors, against scikit-learn and known probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from afpbench.plugins.predictors import embeddings, neighbours
from helpers import views
from scipy import sparse
from scipy.special import expit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import StandardScaler

from afpbench import Dataset, InputError, Tasks, check_plugin, evaluate, get_method

ALL_TERMS = Tasks(max_positives=10**6)
QUICK = {"embedding_knn": {}, "embedding_mlp": {"hidden": 32, "steps": 100}}


def with_vectors(genes=300, missing=(), signal=3.0):
    """Vectors in uneven units, and the chances of which the labels are a draw."""
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(genes, 6))
    chances = expit(signal * vectors[:, :4] - 1)
    vectors = (vectors + 5) * 10.0 ** np.arange(-3, 3)
    vectors[list(missing)] = 0
    labels = np.c_[rng.random(chances.shape) < chances, np.arange(genes) % 2, 1 - np.arange(genes) % 2]
    return Dataset.from_arrays({}, labels, features={"mine": vectors}), chances


def first_view(dataset):
    return views(dataset, tasks=ALL_TERMS)[0]


def method(name, **options):
    return get_method(name, features="mine", **QUICK[name] | options)


@pytest.mark.parametrize("name", QUICK)
def test_conforms(name):
    check_plugin(get_method(name, **QUICK[name]))


@pytest.mark.parametrize(("k", "temperature"), [(20, 0.1), (3, 1.0), (1, 1e-4)])
def test_knn_agrees_with_scikit_learn(k, temperature):
    view = first_view(with_vectors()[0])
    vectors = StandardScaler().fit(view.features["mine"][view.train]).transform(view.features["mine"])
    oracle = KNeighborsRegressor(k, metric="cosine", weights=lambda far: np.exp((far[:, :1] - far) / temperature))
    expected = oracle.fit(vectors[view.train], view.labels.toarray()).predict(vectors[view.test])
    np.testing.assert_allclose(method("embedding_knn", k=k, temperature=temperature).predict(view), expected, atol=1e-4)


def test_a_gene_without_a_vector_is_nobodys_neighbour_and_has_none():
    view = first_view(with_vectors(missing=range(280))[0])
    scores = method("embedding_knn", temperature=1e9).predict(view)
    assert not scores[view.test < 280].any()
    expected = view.labels[view.train >= 280].mean(axis=0)
    np.testing.assert_allclose(scores[view.test >= 280] - expected, 0, atol=1e-6)


def test_the_network_learns_the_probabilities():
    dataset, chances = with_vectors(3000, missing=range(30))
    view = first_view(dataset)
    scores = method("embedding_mlp", steps=400).predict(view)
    assert np.abs(scores[:, :4] - chances[view.test])[view.test >= 30].mean() < 0.04
    np.testing.assert_allclose(scores[view.test < 30] - view.labels.mean(axis=0), 0, atol=1e-6)


def test_the_network_stops_early_if_there_is_nothing_to_learn():
    view = first_view(with_vectors(signal=0)[0])
    method("embedding_mlp", steps=1000).predict(view)
    assert int(view._notes[-1].split()[-1]) < 300


def test_under_cafa_the_network_leaves_rare_terms_at_their_frequency(monkeypatch):
    monkeypatch.setattr(embeddings, "_MOST_TERMS", 4)
    view = views(with_vectors()[0], protocol="cafa")[0]
    varies = np.ptp(method("embedding_mlp").predict(view), axis=0) > 0
    assert set(np.flatnonzero(varies)) == set(np.argsort(-view.labels.sum(axis=0), kind="stable")[:4])


@pytest.mark.parametrize("name", ["prior", "embedding_knn"])
def test_blocks_make_up_the_whole(name, monkeypatch):
    monkeypatch.setattr(neighbours, "_BLOCK_SCORES", 100)
    view, predictor = first_view(with_vectors()[0]), get_method(name) if name == "prior" else method(name)
    blocks = [sparse.csr_array(block) for block in predictor.predict_blocks(view)]
    assert len(blocks) > 2
    np.testing.assert_allclose(sparse.vstack(blocks).toarray(), predictor.predict(view), atol=1e-9)


@pytest.mark.parametrize("name", QUICK)
def test_a_genes_scores_do_not_depend_on_the_other_test_genes(name):
    dataset = with_vectors()[0]
    view, vectors = first_view(dataset), dataset.features["mine"].copy()
    vectors[view.test[1:]] *= 7
    changed = first_view(replace(dataset, features={"mine": vectors}))
    np.testing.assert_allclose(method(name).predict(changed)[0], method(name).predict(view)[0], atol=1e-6)


def test_features_stand_in_where_there_are_no_sequences():
    dataset = with_vectors()[0]
    named, unnamed = (evaluate(dataset, each, tasks=ALL_TERMS) for each in (method("embedding_knn"), "embedding_knn"))
    assert named.branches["BP"].summary == unnamed.branches["BP"].summary


def test_an_unknown_table_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"method\.features.*mine"):
        evaluate(with_vectors()[0], get_method("embedding_knn", features="yours"), tasks=ALL_TERMS)
