"""CAFA's propagation and figures against slow, obvious versions. tests/study/test_score.py holds them to cafaeval."""

import numpy as np
import pytest
from scipy import sparse

from afpbench.data.ontology import build_ontology
from afpbench.evaluation.cafa import Counts, best_terms, count, is_target, propagated


def problem(seed, proteins=40, size=30):
    """Each term's parents come before it, and the first is the root."""
    rng, terms = np.random.default_rng(seed), [f"GO:{number:07}" for number in range(size)]
    parents = {term: list(rng.choice(terms[:i], rng.integers(1, 3))) for i, term in enumerate(terms) if i}
    ontology = build_ontology(parents, dict.fromkeys(terms, "MF"), {})
    leaves = rng.random((proteins, size)) < 0.08
    scores = (rng.random(leaves.shape) < 0.1 + 0.5 * leaves) * rng.random(leaves.shape) * rng.random((proteins, 1))
    return ontology, sparse.csr_array(scores), sparse.csr_array(leaves) @ ontology.ancestors


@pytest.mark.parametrize("how", ["max", "fill"])
@pytest.mark.parametrize("seed", range(4))
def test_a_term_takes_the_best_of_its_children(seed, how):
    ontology, scores, _ = problem(seed)
    expected, parents = scores.toarray(), ontology.parents.toarray()
    for term in reversed(range(len(parents))):
        own, below = expected[:, term], expected[:, parents[:, term]].max(axis=1, initial=0)
        expected[:, term] = np.maximum(own, below) if how == "max" else np.where(own, own, below)
    found = propagated(scores, ontology, how)
    np.testing.assert_array_equal(found.toarray(), expected)
    assert found.nnz == np.count_nonzero(expected)
    assert propagated(scores.astype(np.float32), ontology, how).dtype == np.float32


def test_the_best_terms_are_no_more_than_asked_for_even_if_tied():
    scores = sparse.csr_array([[0.2, 0.9, 0.2, 0.2], [0, 0, 0.1, 0], [0.5, 0.5, 0.5, 0.5]])
    assert best_terms(scores, 2).toarray().tolist() == [[0.2, 0.9, 0, 0], [0, 0, 0.1, 0], [0.5, 0.5, 0, 0]]
    assert scores.nnz == 9


def test_information_is_conditional_on_all_parents_and_none_for_a_root():
    ontology = build_ontology(
        {"a": ["root"], "b": ["root"], "c": ["a", "b"]}, dict.fromkeys([*"abcd", "root"], "BP"), {}
    )
    held = [[1, 1, 1, 0, 1], [1, 1, 0, 0, 1], [1, 1, 0, 0, 1], [1, 0, 0, 1, 1], [0, 0, 0, 0, 0]]
    found = ontology.information(sparse.csr_array(np.array(held, bool)))
    np.testing.assert_allclose(found, np.log2([5 / 5, 5 / 4, 4 / 2, 6 / 2, 1]))


def test_protein_binding_alone_makes_no_target():
    root, binding, protein, kinase = "GO:0003674", "GO:0005488", "GO:0005515", "GO:0019900"
    parents = {binding: [root], protein: [binding], kinase: [protein]}
    ontology = build_ontology(parents, dict.fromkeys([root, *parents], "MF") | {"set": "BP"}, {})
    truth = sparse.csr_array(ontology.ancestors)
    assert is_target(truth, ontology, "MF").tolist() == [False, False, False, True, False]
    assert is_target(truth, ontology, "BP").tolist() == [False, False, False, False, True]


def slow_figures(scores, truth, weights):
    def f_score(chosen, weights):
        right, predicted, true = (chosen & truth) @ weights, chosen @ weights, truth @ weights
        if not right.any():
            return 0
        precision, recall = np.mean(right[predicted > 0] / predicted[predicted > 0]), np.mean(right / (true + 1e-99))
        return 2 * precision * recall / (precision + recall)

    cuts = [chosen for level in range(1, 100) if (chosen := scores >= level / 100).any()]
    plain = [f_score(chosen, np.ones(len(weights))) for chosen in cuts]
    return {
        "fmax": max(plain),
        "fmax_weighted": max(f_score(chosen, weights) for chosen in cuts),
        "smin": min(np.hypot(np.mean((truth & ~own) @ weights), np.mean((own & ~truth) @ weights)) for own in cuts),
        "coverage": cuts[np.argmax(plain)].any(axis=1).mean(),
    }


@pytest.mark.parametrize("seed", range(3))
def test_figures_and_their_samples_follow_the_definitions(seed, monkeypatch):
    monkeypatch.setattr("afpbench.evaluation.cafa.counts._BLOCK", 16)
    ontology, scores, truth = problem(seed)
    scores, weights = propagated(scores, ontology), ontology.information(problem(seed, 90)[2])
    counts = Counts.joined([count(scores[part], truth[part], weights, ontology, "MF") for part in np.s_[:25, 25:]])
    drawn = [np.arange(40), *np.random.default_rng(seed).integers(40, size=(3, 40))]
    samples = counts.resamples(np.array([np.bincount(rows, minlength=40) for rows in drawn]))
    for number, rows in enumerate(drawn):
        expected = slow_figures(scores.toarray()[rows, 1:], truth.toarray()[rows, 1:], weights[1:])
        assert counts[rows].figures() == pytest.approx(expected, abs=1e-6)
        assert {name: own[number] for name, own in samples.items()} == pytest.approx(expected, abs=1e-6)
    for name, (recall, precision) in counts.curves().items():
        assert np.all(np.diff(recall) >= -1e-12)
        assert np.max(2 * recall * precision / (recall + precision + 1e-99)) == pytest.approx(samples[name][0])


def test_the_lowest_score_counts_in_single_precision_and_no_score_gives_zero():
    ontology, _, truth = problem(0)
    truth = truth[is_target(truth, ontology, "MF")]
    perfect, empty = (count(truth * np.float32(own), truth, np.ones(30), ontology, "MF") for own in (0.01, 0))
    assert perfect.figures() == pytest.approx({"fmax": 1, "fmax_weighted": 1, "smin": 0, "coverage": 1})
    missed = truth.nnz / truth.shape[0] - 1
    assert empty.figures() == pytest.approx({"fmax": 0, "fmax_weighted": 0, "smin": missed, "coverage": 0})
    assert np.isnan(list(perfect[:0].figures().values())).all()
