"""The other methods against plain dense forms and the published packages' figures."""

import math
from dataclasses import replace

import numpy as np
import pytest
import synthetic
from afpbench.plugins.numerics import hopfield
from afpbench.plugins.predictors.propagation.genemania import simultaneous_weights
from helpers import views
from scipy import sparse

from afpbench import InputError, evaluate, get_method

EDGES = "1 2 .4,1 3 .2,1 7 .6,2 3 .1,2 4 .3,2 7 .5,3 4 .8,3 6 .1,3 7 .1,4 5 .7,5 6 .6,5 8 .5,6 8 .4,7 8 .2"


class SeedsWithoutTemporaryPositives:
    def integers(self, high, size):
        seed = next(s for s in range(99) if (np.random.default_rng(s).random(2) > 1 / 3).all())
        return np.full(size, seed)


@pytest.fixture
def view():
    return views(synthetic.dataset())[0]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("cosnet", {"cost": 0}, [0.8833511637, -0.1827623097]),
        ("cosnet", {"cost": 0.01}, [0.8901906483, -0.1896017943]),
        ("cosnetm", {"cost": 0}, [1.3885714286, 0.2685714286]),
        ("rw", {"steps": 2}, [0.1503944773, 0.0631868132]),
        ("rwr", {}, [0.1340267059, 0.0093944777]),
        ("gba", {}, [1.1, 0]),
        ("gba", {"combine": "max"}, [0.6, 0]),
        ("voting", {}, [0.7857142857, 0]),
    ],
)
def test_eight_gene_example_of_the_r_packages(view, name, options, expected):
    weights = np.zeros((8, 8))
    for a, b, weight in map(str.split, EDGES.split(",")):
        weights[int(a) - 1, int(b) - 1] = weights[int(b) - 1, int(a) - 1] = float(weight)
    example = replace(
        view,
        genes=tuple("12345678"),
        terms=("term",),
        train=np.arange(6),
        test=np.array([6, 7]),
        labels=sparse.csr_array([[1.0], [1], [0], [0], [0], [0]]),
        network=sparse.csr_array(weights),
        rng=SeedsWithoutTemporaryPositives(),
    )
    np.testing.assert_allclose(get_method(name, **options).predict(example).ravel(), expected, atol=1e-9)


def f_score(predicted, positive):
    return 2 * np.sum(predicted & positive) / (predicted.sum() + positive.sum())


def first_best(candidates, score):
    scores = [score(candidate) for candidate in candidates]
    return (candidates[np.argmax(scores)], max(scores)) if scores and max(scores) else (0, 0)


def best_prefix(order, positive):
    scores = 2 * np.cumsum(positive[order]) / (np.arange(1, len(order) + 1) + positive[order].sum())
    return order[: scores.argmax() + 1], scores.max()


def line_by_exhaustion(x, z, positive):
    angles = np.array([math.atan(b / a) if a else math.pi / 2 for a, b in zip(x, z, strict=True)])
    candidates = np.unique(angles[angles < 1.57])
    below, below_score = first_best(candidates, lambda angle: f_score(angles <= angle, positive))
    above, above_score = first_best(candidates, lambda angle: f_score(angles > angle, positive))
    if above_score <= below_score or not np.any(positive & (x == 0)):
        angle = above if above_score > below_score else below
        q = z - x * math.tan(angle)
        return angle, -first_best(np.unique(q), lambda cut: f_score(q <= cut, positive))[0] * math.cos(angle), False
    unlinked = np.flatnonzero(x == 0)
    prefix, best = best_prefix(unlinked[np.argsort(z[unlinked], kind="stable")], positive)
    predicted, slope = np.isin(np.arange(len(x)), prefix), math.tan(1.58)
    for value, point in sorted(((z[i] - z[prefix[-1]]) / x[i], i) for i in np.flatnonzero(x)):
        predicted[point] = value <= -1
        if value <= -1 and f_score(predicted, positive) > best:
            best, slope = f_score(predicted, positive), value
    q, angle = z - slope * x, math.pi + math.atan(slope)
    return angle, -q[best_prefix(np.argsort(q, kind="stable"), positive)[0][-1]] * math.cos(angle), True


def test_cosnet_learns_the_line_that_exhaustive_search_finds():
    rng, fallbacks = np.random.default_rng(0), 0
    for _ in range(300):
        x, z = rng.random(40).round(1) * (rng.random(40) < 0.5), rng.uniform(0.1, 3, 40).round(1)
        x[-2:] = 0
        positive = np.isin(np.arange(40), rng.choice(40, rng.integers(1, 8)))
        learned = hopfield.learn_line(x, z, positive)
        assert learned == pytest.approx(line_by_exhaustion(x, z, positive), abs=1e-9)
        fallbacks += learned[2]
    assert 20 < fallbacks < 280


@pytest.mark.parametrize("angle", [0.5, 1.2, 1.9])
def test_cosnet_settles_at_a_fixed_point_of_its_input_formula(view, angle):
    among = view.network[view.test][:, view.test]
    field, cost, expected = np.random.default_rng(0).normal(size=among.shape[0]) / 5, 0.01, 6
    inputs, values, settled = hopfield.settle(among.indptr, among.indices, among.data, field, angle, cost, expected, 1)
    high, low = math.sin(angle), -math.cos(angle)
    strength = cost * abs(math.tan(2 * angle - math.pi / 2)) * (angle > math.pi / 4)
    other_positives = np.sum(values == high) - (values == high)
    penalty = strength / (high - low) * (2 * (other_positives - expected) + 1)
    assert settled
    np.testing.assert_allclose(inputs, field + among @ values - penalty, atol=1e-12)
    np.testing.assert_array_equal(values, np.where(inputs > 0, high, low))


def start_vectors(view):
    starts = np.zeros((len(view.genes), len(view.terms)))
    starts[view.train] = view.labels.toarray()
    return starts


@pytest.mark.parametrize("steps", [3, 35, 100])
def test_random_walk_is_the_matrix_power(steps):
    view = views(synthetic.dataset(genes=400))[0]
    transition = view.network.toarray() / view.network.sum(axis=1)[:, None]
    expected = np.linalg.matrix_power(transition.T, steps) @ (start_vectors(view) / view.labels.sum(axis=0))
    np.testing.assert_allclose(get_method("rw", steps=steps).predict(view), expected[view.test], atol=1e-13)


@pytest.mark.parametrize("average", [False, True])
def test_msknn_takes_each_networks_heaviest_training_neighbours(view, average):
    tied = {name: network.sign() for name, network in view.networks.items()}
    view = replace(view, networks={"tied": tied["Physical.a"], "weighted": view.networks["Co-expression.b"]})
    expected = np.zeros((len(view.test), len(view.terms)))
    for network in view.networks.values():
        for row, weights in enumerate(network.toarray()[np.ix_(view.test, view.train)]):
            nearest = np.argsort(-weights, kind="stable")[:3]
            divisor = (weights[nearest].sum() or 1) if average else 1
            expected[row] += weights[nearest] @ view.labels.toarray()[nearest] / divisor / 2
    np.testing.assert_allclose(get_method("msknn", k=3, average=average).predict(view), expected, atol=1e-12)


def test_genemania_fits_its_weights_by_least_squares_and_solves_the_field(view):
    labels = view.labels.toarray()
    centred = labels - labels.mean(axis=0)
    target = centred @ centred.T - np.diag(labels.sum(axis=1))
    columns = [network.toarray()[np.ix_(view.train, view.train)].ravel() for network in view.networks.values()]
    fitted = np.linalg.lstsq(np.column_stack([np.ones(target.size), *columns]), target.ravel())[0][1:]
    weights = fitted / fitted.sum()
    np.testing.assert_allclose(simultaneous_weights(view), weights)
    combined = sum(weight * network.toarray() for weight, network in zip(weights, view.networks.values(), strict=True))
    biased = 2 * start_vectors(view) - 1
    biased[view.test] = biased[view.train].mean(axis=0)
    field = np.linalg.solve(np.diag(1 + combined.sum(axis=1)) - combined, biased)
    np.testing.assert_allclose(get_method("genemania").predict(view), (field[view.test] + 1) / 2, atol=1e-9)


def test_genemania_drops_a_network_that_contradicts_the_labels(view):
    labels = start_vectors(view)
    opposed = sparse.csr_array((labels @ labels.T == 0) * (1 - np.eye(len(labels))))
    weights = simultaneous_weights(replace(view, networks={**view.networks, "opposed": opposed}))
    assert weights[-1] == 0
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("estimator", "params"),
    [("RidgeClassifier", {"alpha": 0.5}), ("sklearn.ensemble.ExtraTreesClassifier", {"n_estimators": 10})],
)
def test_sklearn_wraps_any_classifier(estimator, params):
    result = evaluate(synthetic.dataset(), get_method("sklearn", estimator=estimator, params=params, dimensions=6))
    assert result.branches["BP"].summary["auprc"] > 0.3


@pytest.mark.parametrize("estimator", ["Ridge", "pathlib.Path", "nowhere.Thing"])
def test_sklearn_refuses_what_is_not_a_classifier(estimator):
    with pytest.raises(InputError, match=estimator):
        get_method("sklearn", estimator=estimator)
