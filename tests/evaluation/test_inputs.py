"""What a method is shown of the networks and features, and the figures on subsets of the genes."""

from dataclasses import replace

import numpy as np
import pytest
import synthetic
from helpers import views
from paralogs import with_hits
from scipy import sparse
from sklearn.metrics import average_precision_score

from afpbench import Dataset, InputError, Inputs, Predictor, Split, evaluate, load_result
from afpbench.evaluation.crossval import cross_validate
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.method_inputs.rewiring import rewired
from afpbench.evaluation.results.identity import differences
from afpbench.memo import Memo

NETWORKS, LABELS = synthetic.arrays()
A, B, C = "Physical.a", "Co-expression.b", "Physical.[c]"
PART = NETWORKS[A] * np.outer(*[np.arange(150) < 90] * 2)
DATA = Dataset.from_arrays(NETWORKS | {C: PART}, LABELS, features={"esm": np.eye(150)[:, :2]})


def auprc(dataset, method="gba", **inputs):
    return evaluate(dataset, method, inputs=Inputs(**inputs)).branches["BP"].per_term["auprc"]


@pytest.mark.parametrize(
    ("inputs", "seen", "label"),
    [
        ({}, [B, C, A, "esm"], "gba"),
        ({"without": "physical"}, [B, "esm"], "gba without physical"),
        ({"without": [C, "features"]}, [B, A], "gba without Physical.[c], features"),
        ({"only": ["*.a", "b"]}, [B, A], "gba only *.a, b"),
        ({"only": "Physical", "without": "a"}, [C], "gba only Physical without a"),
        ({"only": "esm"}, ["empty", "esm"], "gba only esm"),
    ],
)
def test_words_choose_by_name_type_or_glob(inputs, seen, label):
    view = views(DATA, inputs=Inputs(**inputs))[0]
    assert [*view.networks, *view.features] == [*view.weights, *view.features] == seen
    result = evaluate(DATA, "gba", inputs=Inputs(**inputs))
    assert result.label == label
    assert differences(result, evaluate(DATA, "gba")) == []


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"without": "string"}, r"inputs.without: nothing has .* 'string'. There are: Co-expression.b .*esm"),
        ({"only": "string"}, "inputs.only: nothing has"),
        ({"rewire": "esm"}, "inputs.rewire: nothing has"),
        ({"covered_by": "esm"}, "inputs.covered_by: nothing has"),
        ({"without": "*"}, "leave nothing to see"),
        ({"without": "a", "rewire": "a"}, "names no network that the method sees"),
        ({"without": True}, "takes names of networks"),
    ],
)
def test_bad_inputs_are_refused_before_any_work(inputs, message):
    with pytest.raises(InputError, match=message):
        make_job(DATA, "gba", inputs=Inputs(**inputs))


def test_hiding_networks_gives_the_figures_of_never_having_them_with_all_genes_tested():
    assert np.array_equal(auprc(DATA, "lp", only=C), auprc(Dataset.from_arrays({C: PART}, LABELS), "lp"))
    assert sum(len(view.test) for view in views(DATA, inputs=Inputs(only=C))) == 150


def test_adding_a_network_and_leaving_it_out_is_the_same_run():
    more = DATA.with_networks({"mine": PART})
    assert np.array_equal(auprc(more, without="mine"), auprc(DATA))
    plain, added, hidden = (
        make_job(dataset, "gba", inputs=Inputs(without=words)).description
        for dataset, words in [(DATA, []), (more, []), (more, "mine")]
    )
    assert plain.fingerprint == hidden.fingerprint != added.fingerprint
    assert (added.label, added.inputs_text, hidden.label) == ("gba with mine", "with mine", "gba without mine")


def test_runs_that_share_a_cache_get_nothing_from_other_inputs():
    memo, folds = Memo(), Split(file=str(evaluate(DATA, "gba").save("first") / "folds.tsv"))
    for seed, inputs in [
        (0, {}),
        (0, {"without": A}),
        (0, {"rewire": A}),
        (0, {"rewire": True}),
        (1, {"rewire": True}),
    ]:
        job = make_job(DATA, "rwr", inputs=Inputs(**inputs), seed=seed, split=folds)
        shared, alone = (cross_validate(job, memo=each).branches["BP"].summary for each in (memo, Memo()))
        assert shared == alone


@pytest.mark.parametrize("density", [0, 0.0005, 0.03, 0.5, 1])
def test_rewiring_keeps_each_degree_and_the_weights(density):
    upper = sparse.triu(sparse.random_array((80, 80), density=density, random_state=0), 1)
    before = sparse.csr_array(upper + upper.T)
    after = rewired(before, np.random.default_rng(0))
    assert np.array_equal(after.indptr, before.indptr)
    assert np.array_equal(np.sort(after.data), np.sort(before.data))
    assert (after != after.T).nnz == 0 == after.diagonal().sum()
    if 0.01 < density < 1:
        assert after.multiply(before).nnz / before.nnz < density + 0.1


def test_rewiring_is_seeded_and_touches_only_the_named_networks():
    first, again, other = (views(DATA, inputs=Inputs(rewire=A), seed=seed)[0].weights for seed in (0, 0, 1))
    assert (first[B] != DATA.weights[B]).nnz == 0 == (first[A] != again[A]).nnz
    assert (first[A] != other[A]).nnz


def test_on_rewired_networks_gba_falls_to_the_degree_control():
    assert auprc(DATA).mean() > 2 * auprc(DATA, "degree").mean()
    assert auprc(DATA, rewire=True).mean() == pytest.approx(auprc(DATA, "degree").mean(), rel=0.15)


@pytest.mark.parametrize("pooling", ["mean", "pooled"])
def test_subsets_rank_only_their_own_genes(pooling):
    dataset = with_hits(DATA, without_sequence=7)
    inputs, split = Inputs(without=C, covered_by=C), Split(pooling=pooling)
    folder = evaluate(dataset, "gba", inputs=inputs, split=split, keep_scores=True).save("run")
    result = load_result(folder)
    folds, branch = result.folds.folds[0], result.branches["BP"]
    close = dataset.homology.close_pairs().toarray()
    paralog = (close & (folds[:, None] != folds)).any(axis=1)
    expected = {f"covered by {C}": PART.any(axis=1), "with_paralog": paralog, "without_paralog": ~paralog}
    assert branch.subsets.keys() == expected.keys()
    for name, members in expected.items():
        parts = [members] if pooling == "pooled" else [members & (folds == fold) for fold in range(3)]
        values = [
            np.mean([average_precision_score(truth[part], scores[part]) for part in parts if truth[part].any()])
            for truth, scores in zip(LABELS.T, branch.scores.T, strict=True)
        ]
        assert branch.subsets[name].auprc == pytest.approx(values)
        assert branch.subsets[name].genes == members.sum()
    assert (result.description.paralog_share, result.description.data.without_sequence) == (paralog.mean(), 7)


def test_without_paralogs_across_folds_there_are_no_subsets():
    kept, unknown = evaluate(with_hits(DATA), "gba", split="homology"), evaluate(DATA, "gba")
    assert (kept.description.paralog_share, unknown.description.paralog_share) == (0, None)
    assert kept.branches["BP"].subsets == unknown.branches["BP"].subsets == {}
    assert kept.description.split_text == "3 folds, seed 0, close paralogs kept together"


def test_a_label_names_the_run_and_cannot_hide_a_leak():
    job = make_job(DATA, "mtlp", label="Ours", inputs=Inputs(without=A))
    assert (job.description.label, job.description.own_label) == ("Ours", True)
    assert replace(job, tasks=replace(job.tasks, matrix_labels="all")).description.label == "Ours [LEAKING]"
    with pytest.raises(InputError, match="one line of text"):
        make_job(DATA, "gba", label="two\nlines")


def test_a_method_that_needs_hits_is_refused_without_them():
    method = type("Blast", (Predictor,), {"name": "blast", "needs_homology": True, "predict": lambda self, view: 0})()
    make_job(with_hits(DATA), method)
    with pytest.raises(InputError, match=r"blast needs hits.*organism.homology="):
        make_job(DATA, method)
