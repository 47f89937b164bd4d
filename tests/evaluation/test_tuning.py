"""Nested tuning, inner views, and limited knowledge."""

import gc
from dataclasses import dataclass, replace

import numpy as np
import pytest
import synthetic
from helpers import summary, views
from scipy import sparse

from afpbench import InputError, Predictor, Split, evaluate, get_method, load_dataset
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.protocols.paper_record import scored_folds
from afpbench.evaluation.splitting.splits import make_partition
from afpbench.memo import Memo
from afpbench.plugin_api.registry import Registry

LIMITED = Split(kind="limited_knowledge")


@dataclass(frozen=True)
class Needle(Predictor):
    """Noise that is fixed for each setting, gene and term; only setting 7 predicts."""

    name = "needle"
    setting: int = 0

    def predict(self, view):
        if self.setting == 7:
            return view.network[view.test][:, view.train] @ view.labels
        return np.random.default_rng([self.setting, view.seed]).random((len(view.genes), len(view.terms)))[view.test]


def auprc(*arguments, **options):
    return evaluate(*arguments, **options).branches["BP"].summary["auprc"]


def test_tuning_finds_the_one_good_setting_among_noise():
    tuned = evaluate(synthetic.dataset(), Needle(), tune={"setting": range(1, 10)}).branches["BP"]
    assert [(choice.fold, choice.options) for choice in tuned.tuned] == [(fold, {"setting": 7}) for fold in range(3)]
    assert tuned.summary["auprc"] == auprc(synthetic.dataset(), Needle(7))


def test_tuning_gains_nothing_from_noise_alone_though_picking_on_the_test_folds_does():
    dataset, settings, registry = synthetic.dataset(terms=8), range(10, 16), Registry()

    def figure(method, **options):
        job = make_job(dataset, method, registry=registry, **options)
        tasks, values = job.selected[0], []
        for fold in job.partition.folds(0):
            scored = scored_folds(job, tasks, [fold], job.score(fold, tasks, Memo()).scores)
            values.append(job.metrics[0].compute(scored.view(job.metrics[0])))
        return np.nanmean(values, axis=0).mean()

    each = np.array([[figure(Needle(setting), seed=seed) for setting in settings] for seed in range(16)])
    tuned = np.mean([figure(Needle(), tune={"setting": settings}, seed=seed) for seed in range(16)])
    assert tuned < each.mean() + 2 * each.std() / np.sqrt(16) < each.max(axis=1).mean()


def last_fold_before_and_after(dataset, method, **options):
    """The last fold's BP scores, before and after its genes' BP labels change, with all other work done first."""
    job = make_job(dataset, method, **options)
    dates, test = dataset.dates.toarray(), job.partition.folds(0)[-1].test
    block = np.ix_(test, np.array(dataset.ontology.branches) == "BP")
    dates[block] = np.random.default_rng(0).permuted(dates[block], axis=0)
    changed = replace(dataset, dates=sparse.csr_array(dates))
    for each in (job, replace(job, dataset=changed, partition=make_partition(changed, job.split, 0))):
        memo = Memo()
        yield [each.score(fold, tasks, memo) for fold in each.partition.folds(0) for tasks in each.selected[::-1]][-1]


@pytest.mark.parametrize(("method", "tune"), [(Needle(), {"setting": range(10, 16)}), ("mtlp", {"gamma": [0.1, 9]})])
def test_no_test_label_reaches_the_tuning(folder, method, tune):
    before, after = last_fold_before_and_after(load_dataset(path=str(folder)), method, tune=tune)
    assert before.tuned == after.tuned
    np.testing.assert_array_equal(before.scores, after.scores)


def test_the_command_line_tunes_and_records_each_folds_choice(cli, quick):
    out = cli(*quick, "method=msknn", "tune.k=[1,9]", "branch=BP", "output=out").out
    assert "BP k, chosen on each fold's training genes: 9, 9, 9" in out
    assert [choice["options"] for choice in summary("out")["tuned"]["BP"]] == [{"k": 9}] * 3
    assert summary("out")["run"]["label"] == "msknn tune.k=[1,9]"


@pytest.mark.parametrize(
    ("tune", "message"),
    [({"gama": [1]}, "Did you mean 'gamma'"), ({"gamma": 1}, "must list"), ({"gamma": [1, -1]}, "above 0")],
)
def test_bad_grids_are_refused_before_any_work(tune, message):
    with pytest.raises(InputError, match=message):
        make_job(synthetic.dataset(), "mtlp", tune=tune)
    with pytest.raises(InputError, match="both set and tuned"):
        make_job(synthetic.dataset(), get_method("mtlp", gamma=2), tune={"gamma": [1]})


def test_a_view_holds_no_reference_to_all_genes_labels():
    dataset = synthetic.dataset()
    seen, waiting = {}, [views(dataset)[0]]
    while waiting:
        if id(item := waiting.pop()) not in seen and not isinstance(item, type | type(gc) | type(views)):
            seen[id(item)] = item
            waiting += gc.get_referents(item)
    shapes = {item.shape for item in seen.values() if sparse.issparse(item)}
    assert (100, 19) in shapes
    assert dataset.annotations.shape == (150, 19) not in shapes


def test_only_limited_knowledge_shows_the_other_branches(folder):
    dataset = load_dataset(path=str(folder))
    plain, limited = views(dataset, branch="MF")[0], views(dataset, branch="MF", split="limited_knowledge")[0]
    assert plain.knowledge is None
    assert np.array_equal(plain.test, limited.test)
    assert (plain.annotations != limited.annotations).nnz == 0
    expected = dataset.annotations.toarray() & (np.array(dataset.ontology.branches) != "MF")
    assert np.array_equal(limited.knowledge.toarray(), expected)
    with pytest.raises(InputError, match="two branches"):
        evaluate(synthetic.dataset(), "gba", split=LIMITED)


@pytest.mark.parametrize("scope", [{}, {"across_folds": True}, {"across_folds": True, "persist": True}])
@pytest.mark.parametrize("through_inner_view", [False, True])
def test_no_cache_carries_one_branchs_knowledge_to_another(folder, scope, through_inner_view):
    class Careless(Predictor):
        name = "careless"

        def predict(self, view):
            source = view.inner_folds()[0].view if through_inner_view else view
            known = view.cached("known", lambda: source.knowledge.toarray(), **scope)
            return known[view.test][:, view.term_indices] + known[view.test].sum(axis=1, keepdims=True)

    before, after = last_fold_before_and_after(load_dataset(path=str(folder)), Careless(), split=LIMITED)
    assert before.scores.any()
    np.testing.assert_array_equal(before.scores, after.scores)
