"""Multitask label propagation as the paper writes it, beside the built-in and a plugin author's version."""

import numpy as np
import pytest
import synthetic
from helpers import views
from scipy import sparse

from afpbench import PluginError, Predictor, get_measure, get_method, propagate_labels


def mtlp_as_in_the_paper(W, S, U, positive, gamma, inverse=False):
    """W is the network, S and U are the training and the test genes, and `positive` is training genes x terms."""
    Y = np.where(positive, 1, -1)
    terms = range(Y.shape[1])
    jaccard = np.array([[np.sum(a & b) / np.sum(a | b) for b in positive.T] for a in positive.T])
    C = jaccard if inverse else 1 - jaccard
    A = gamma * np.eye(len(terms)) + np.diag(C.sum(axis=1)) - C
    mapped = Y @ np.linalg.inv(A) if inverse else Y @ A
    D = np.diag(W.sum(axis=1))
    D_UU, W_UU, W_US = D[U][:, U], W[U][:, U], W[U][:, S]
    return np.linalg.inv(D_UU - W_UU) @ W_US @ mapped


class Mine(Predictor):
    name = "mine"
    measure_kind = "dissimilarity"
    default_measure = "diss3"

    def predict(self, view):
        tasks = view.task_matrix()
        interaction = np.diag(1 + tasks.sum(axis=1)) - tasks
        return 2 * propagate_labels(view, mixing=interaction) - 1


def expected(view, gamma, inverse=False):
    positive = view.labels.toarray() > 0
    return mtlp_as_in_the_paper(view.network.toarray(), view.train, view.test, positive, gamma, inverse)


@pytest.mark.parametrize("solver", ["dense", "sparse"])
@pytest.mark.parametrize(("method", "measure"), [("mtlp", "diss3"), ("mtlp_inv", "sim3")])
def test_the_built_in_is_the_papers_formula(method, measure, solver):
    view = views(synthetic.dataset(), get_measure(measure))[0]
    scores = get_method(method, gamma=0.5, solver=solver).predict(view)
    np.testing.assert_allclose(scores, expected(view, 0.5, method == "mtlp_inv"), atol=1e-8)


def test_a_plugin_can_write_it_in_a_few_lines():
    view = views(synthetic.dataset(), get_measure("diss3"))[0]
    np.testing.assert_allclose(Mine().predict(view), expected(view, 1), atol=1e-8)


@pytest.mark.parametrize("density", [0.02, 0.6])
def test_mixing_may_be_a_constant_and_a_sparse_matrix(density):
    view, rng = views(synthetic.dataset())[0], np.random.default_rng(0)
    rest = rng.random((len(view.terms),) * 2) * (rng.random((len(view.terms),) * 2) < density)
    mixed = propagate_labels(view, mixing=(-0.5, sparse.csr_array(rest)))
    np.testing.assert_allclose(mixed, propagate_labels(view) @ (rest - 0.5), atol=1e-8)


def test_a_measure_that_changes_only_compute_is_not_answered_for_by_its_parents_sparse_form():
    class Squared(type(get_measure("diss3"))):
        def compute(self, view):
            return super().compute(view) ** 2

    view = views(synthetic.dataset(), Squared())[0]
    assert view.sparse_task_matrix() is None
    np.testing.assert_allclose(get_method("mtlp").predict(view), Mine().predict(view), atol=1e-8)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(sparse.triu, "not symmetric"), (lambda rest: rest * 2, "outside the range"), (lambda rest: rest[1:], "shape")],
)
def test_a_sparse_form_is_held_to_a_measures_contract(spoil, cause):
    class Spoilt(type(get_measure("diss3"))):
        def sparse_form(self, view):
            return 1, spoil(super().sparse_form(view)[1])

    with pytest.raises(PluginError, match=cause):
        views(synthetic.dataset(), Spoilt())[0].sparse_task_matrix()
