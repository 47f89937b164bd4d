"""The ensemble, on members whose worth is known."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import synthetic
from afpbench.plugins.predictors import neighbours
from scipy import sparse
from scipy.special import expit

from afpbench import Dataset, InputError, Predictor, Tasks, check_plugin, evaluate, get_method

TERMS = [synthetic.go(100 + term) for term in range(8)]
MAIN = {"paper": "auprc", "cafa": "fmax_weighted"}


@dataclass(frozen=True)
class Reads(Predictor):
    """Its scores follow one table."""

    name = "reads"
    needs = ("features",)
    table: str = "first"
    scale: float = 1.0

    def predict(self, view):
        columns = [TERMS.index(term) for term in view.terms]
        return self.scale * expit(view.features[self.table][view.test][:, columns])


def labelled(genes=900, **others):
    """Each label follows the sum of two tables. The first term is the parent of the second."""
    rng = np.random.default_rng(0)
    features = dict(zip(["first", "second", "noise"], rng.normal(size=(3, genes, 8)), strict=True))
    labels = rng.random((genes, 8)) < expit(2 * (features["first"] + features["second"]) - 2)
    parents = {term: [synthetic.go(1)] for term in TERMS} | {TERMS[1]: [TERMS[0]]}
    return Dataset.from_arrays({}, labels, terms=TERMS, parents=parents, features=features, **others)


def ensemble(*members):
    return get_method("ensemble", members=list(members), trees=30)


def run(dataset, method, protocol="paper", **options):
    tasks = {"tasks": Tasks(max_positives=len(dataset.genes) * 3 // 4)} if protocol == "paper" else {}
    return evaluate(dataset, method, protocol=protocol, **tasks, **options).branches["BP"]


def test_conforms():
    check_plugin(ensemble("prior", "homology", "embedding_knn"))


@pytest.mark.parametrize("protocol", MAIN)
def test_it_gains_from_a_member_that_knows_something_new_and_only_from_that(protocol):
    def figure(method):
        return run(labelled(), method, protocol).summary[MAIN[protocol]]

    alone = figure(ensemble(Reads()))
    assert alone == pytest.approx(figure(Reads()), abs=0.05)
    assert figure(ensemble(Reads(), Reads("noise"))) == pytest.approx(alone, abs=0.03)
    assert figure(ensemble(Reads(), Reads("second"))) > alone + 0.08


def test_scores_of_any_scale_become_probabilities_that_respect_the_ontology():
    dataset = labelled()
    result = run(dataset, ensemble(Reads(scale=1e-6), Reads("second", -500)), keep_scores=True)
    truth = dataset.annotations[:, [dataset.ontology.index[term] for term in result.terms]].toarray()
    for low in (0, 0.25, 0.5, 0.75):
        band = (result.scores >= low) & (result.scores < low + 0.25)
        assert truth[band].mean() == pytest.approx(result.scores[band].mean(), abs=0.06)
    assert np.all(result.scores[:, result.terms.index(TERMS[0])] >= result.scores[:, result.terms.index(TERMS[1])])


@pytest.mark.parametrize("protocol", MAIN)
def test_the_taxon_is_used(protocol):
    taxa = np.arange(400) % 4
    labels = np.random.default_rng(0).random((400, 8)) < np.where(taxa[:, None] == np.arange(8) % 4, 0.9, 0.02)
    dataset = Dataset.from_arrays({}, labels, taxa=taxa + 1)
    prior, combined = (run(dataset, each, protocol).summary[MAIN[protocol]] for each in ("prior", ensemble("prior")))
    assert prior < 0.5 < 0.8 < combined


def test_a_member_that_has_learnt_its_training_genes_by_heart_earns_no_trust():
    class ByHeart(Predictor):
        name, needs = "by_heart", ()

        def predict(self, view):
            scores = view.rng.random((len(view.genes), len(view.terms)))
            scores[view.train] = view.labels.toarray()
            return scores[view.test]

    figures = [run(labelled(), ensemble(*members)).summary["auprc"] for members in ([Reads()], [Reads(), ByHeart()])]
    assert figures[1] == pytest.approx(figures[0], abs=0.03)


def test_labels_of_test_genes_change_none_of_their_scores():
    dataset, method = labelled(300), ensemble(Reads(), "embedding_knn")
    before = evaluate(dataset, method, tasks=Tasks(max_positives=len(dataset.genes) * 3 // 4), keep_scores=True)
    test, dates = np.flatnonzero(before.folds.folds[0] == 0), dataset.dates.toarray()
    dates[test] = dates[test[::-1]]
    after = run(replace(dataset, dates=sparse.csr_array(dates)), method, keep_scores=True)
    np.testing.assert_array_equal(after.scores[test], before.branches["BP"].scores[test])


def test_a_members_need_is_refused_with_its_remedy():
    with pytest.raises(InputError, match=r"homology.*organism\.homology"):
        run(labelled(), "ensemble")


@pytest.mark.parametrize("members", [[], [3]])
def test_members_must_be_methods(members):
    with pytest.raises(InputError, match=r"method\.members"):
        get_method("ensemble", members=members)


def test_under_cafa_members_are_asked_for_their_scores_block_by_block(monkeypatch):
    made, asked = [], []

    class InSevens(Reads):
        def predict_blocks(self, view):
            for start in range(0, len(view.test), 7):
                made.append(start)
                yield self.predict(view)[start : start + 7]

    class Spy(type(ensemble("prior"))):
        def predict_blocks(self, view):
            regrouped = list(view.blocks_of(InSevens(), 10))
            assert {block.shape[0] for block in regrouped[:-1]} == {10}
            np.testing.assert_allclose(
                sparse.vstack(regrouped).toarray()[:, 1:], Reads().predict(view)[:, 1:], atol=0.01
            )
            blocks = super().predict_blocks(view)
            made.clear()
            yield next(blocks)
            asked.append(made.copy())
            yield from blocks

    monkeypatch.setattr(neighbours, "_BLOCK_SCORES", 80)
    run(labelled(300), Spy(members=[InSevens()], trees=5), "cafa")
    assert asked == [[0, 7]] * 3
