"""protocol=cafa against its definitions, written out densely, and that no test label reaches a method under it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import proteins
import pytest
import synthetic
from helpers import views
from scipy import sparse

from afpbench import InputError, Inputs, PluginError, Predictor, Split, Tasks, evaluate, get_method, paired_test
from afpbench.evaluation.make_job import make_job
from afpbench.memo import Memo

DATA = proteins.dataset()
TRUTH = DATA.annotations.toarray()
TEMPORAL = Split(kind="temporal", date="2015-01-01")
SPLITS = {
    "temporal": TEMPORAL,
    "species": Split(kind="species", taxa=[10090]),
    "fixed": Split(kind="fixed", file="roles.tsv"),
    "homology": Split(kind="homology", identity=0.8),
}
NOISE = np.random.default_rng(0).random(TRUTH.shape).round(3) * 0.7 + 0.0004 + 0.29 * TRUTH


@pytest.fixture(autouse=True)
def _roles():
    roles = np.resize(["train", "test", "train", "valid", "train"], 170)
    Path("roles.tsv").write_text("gene\trole\n" + "".join(map("{}\t{}\n".format, DATA.genes, roles)))


@dataclass(frozen=True)
class Noisy(Predictor):
    name, needs = "noisy", ()
    scale: float = 1
    shift: float = 0

    def predict(self, view):
        return self.scale * NOISE[view.test][:, view.term_indices] + self.shift


class InBlocks(Noisy):
    def predict_blocks(self, view):
        scores = self.predict(view)
        yield from (sparse.csr_array(scores[:7]), scores[7:7], scores[7:])


def figures(method, dataset=DATA, split=TEMPORAL, **options):
    return evaluate(dataset, method, protocol="cafa", split=split, **options).branches["BP"]


def test_the_figures_are_those_of_the_definitions():
    train, ontology = np.arange(180) % 4 > 0, DATA.ontology
    train &= TRUTH.any(axis=1)
    targets = (np.arange(180) % 4 == 0) & TRUTH.any(axis=1)
    scores = (NOISE[targets][:, :, None] * ontology.ancestors.toarray())[:, 1:, 1:].max(axis=1)
    parents = ontology.parents.toarray()
    with_parents = [TRUTH[train][:, row].all(axis=1).sum() for row in parents[1:]]
    information = np.log2((np.array(with_parents) + 1) / (TRUTH[train].sum(axis=0)[1:] + 1))
    truth, expected = TRUTH[targets, 1:], {"fmax": 0, "fmax_weighted": 0, "smin": np.inf}
    for threshold in np.arange(1, 100) / 100:
        said = scores >= threshold
        for name, weights in (("fmax", np.ones(18)), ("fmax_weighted", information)):
            right, some = (said & truth) @ weights, said @ weights > 0
            if right.any():
                precision, recall = np.mean(right[some] / (said @ weights)[some]), np.mean(right / (truth @ weights))
                expected[name] = max(expected[name], 2 * precision * recall / (precision + recall))
        wrong, missed = ((said & ~truth) @ information).mean(), ((~said & truth) @ information).mean()
        expected["smin"] = min(expected["smin"], np.hypot(wrong, missed))
    summary = figures(Noisy()).summary
    assert {key: summary[key] for key in expected} == pytest.approx(expected, abs=1e-5)
    assert (summary["targets"], summary["training"], summary["terms"]) == (targets.sum(), train.sum(), 18)


def test_blocks_give_what_whole_scores_give_unless_a_subclass_changes_predict():
    class Reversed(InBlocks):
        def predict(self, view):
            return 1 - super().predict(view)

        predict_blocks = InBlocks.predict_blocks

    class Homologs(type(get_method("homology"))):
        def predict(self, view):
            return Noisy().predict(view)

    assert figures(InBlocks()).summary == figures(Noisy()).summary == figures(Homologs()).summary
    assert figures(Reversed()).summary["fmax"] < figures(Noisy()).summary["fmax"]


@pytest.mark.parametrize("changes", [{"scale": 1000, "shift": -300}, {"scale": 1e-4}])
def test_scores_on_another_scale_are_ranked_and_lose_little(changes):
    ranked = figures(Noisy(**changes))
    assert ranked.summary["fmax"] == pytest.approx(figures(Noisy()).summary["fmax"], abs=0.02)
    assert "ranks" in ranked.notes[0]


def test_blocks_must_cover_the_test_genes_and_lie_between_0_and_1():
    class Short(Noisy):
        def predict_blocks(self, view):
            yield self.predict(view)[:5]

    with pytest.raises(PluginError, match="5 rows"):
        figures(Short())
    with pytest.raises(PluginError, match="from 0 to 1"):
        figures(InBlocks(scale=9))


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize(
    ("method", "options"),
    [
        *[(name, {}) for name in ("prior", "homology", "embedding_knn", "embedding_mlp", "ensemble")],
        ("mtlp", {"inputs": Inputs(derive=["embeddings", "hits"]), "tune": {"gamma": [0.5, 2]}}),
        (Noisy(scale=50), {}),
    ],
)
def test_changing_test_labels_changes_neither_scores_nor_information(method, options, split, monkeypatch):
    def seen(dataset):
        job = make_job(dataset, method, protocol="cafa", split=SPLITS[split], encoder="kmers", **options)
        fold = job.partition.folds(0)[0]
        scores = sparse.vstack(list(job.probabilities(fold, "BP", Memo()))).toarray()
        return fold.test, scores, job.problem(fold, "BP", Memo()).information()

    test, *before = seen(DATA)
    _, *after = seen(proteins.with_other_labels(DATA, test))
    assert before[0].any()
    for one, other in zip(before, after, strict=True):
        np.testing.assert_array_equal(one, other)


def test_a_view_has_neither_the_terms_nor_the_targets_that_only_test_labels_give():
    dates = DATA.dates.toarray()
    dates[np.arange(180) % 4 > 0, 3] = 0
    dates[4] = 0
    dataset = replace(DATA, dates=sparse.csr_array(dates))
    (view,) = views(dataset, protocol="cafa", split=TEMPORAL)
    assert set(view.term_indices) == set(range(19)) - {0, 3}
    assert 4 in view.test
    assert figures(Noisy(), dataset).summary["terms"] == 18


def test_given_information_replaces_that_of_the_training_genes():
    summary = figures(Noisy(), replace(DATA, information=np.full(19, 2.0))).summary
    assert summary["fmax_weighted"] == pytest.approx(summary["fmax"])


def test_runs_under_different_protocols_never_pair():
    paper = evaluate(DATA, Noisy(), split=TEMPORAL).branches["BP"]
    with pytest.raises(InputError, match="protocols differ"):
        paired_test(paper, figures(Noisy()))


def test_the_dataset_s_protocol_and_cut_apply_unless_others_are_given():
    dataset = replace(DATA, protocol="cafa", cutoff="2015-01-01")
    own, given = evaluate(dataset, Noisy()), evaluate(dataset, Noisy(), protocol="paper", split="random")
    assert (own.description.protocol, own.description.split) == ("cafa", TEMPORAL)
    assert (given.description.protocol, given.description.split) == ("paper", Split())


def test_breakdowns_part_the_targets_by_species_and_by_the_closest_training_protein():
    branch = figures(Noisy(), split=Split())
    for by in ("species", "identity"):
        parts = [part for part in branch.breakdowns if part.by == by]
        assert len(parts) > 2
        assert branch.summary["targets"] - 10 < sum(part.targets for part in parts) <= branch.summary["targets"]
    held = figures(Noisy(), split=Split(kind="species", taxa=[3702])).summary
    plant = next(part for part in branch.breakdowns if part.name.startswith("Arabidopsis"))
    assert (plant.targets, plant.figures["fmax"]) == (held["targets"], pytest.approx(held["fmax"]))


def test_close_homologs_are_resampled_together():
    apart = figures(Noisy(), split=Split(identity=1)).resamples["fmax"]
    together = figures(Noisy(), split=Split(identity=0.2)).resamples["fmax"]
    assert apart.mean() == pytest.approx(together.mean(), abs=0.01)
    assert not np.allclose(apart, together)


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        ("species", lambda genes: DATA.taxa[genes] == 3702),
        ("fixed", lambda genes: genes % 5 == 3),
        ("temporal", lambda genes: genes % 13 >= 10),
    ],
)
def test_the_held_out_genes_resemble_the_test_genes(split, expected):
    (view,) = views(DATA, protocol="cafa", split=SPLITS[split])
    ((inner, rows, labels),) = view.held_out()
    assert list(inner.test[rows]) == list(inner.test) == list(view.train[expected(view.train)])
    assert sorted([*inner.train, *inner.test]) == list(view.train)
    assert np.array_equal(labels.toarray(), TRUTH[inner.test][:, view.term_indices])


@pytest.mark.parametrize("protocol", ["paper", "cafa"])
def test_a_fixed_split_scores_the_test_genes_and_tunes_on_the_validation_genes(protocol):
    seen = []

    @dataclass(frozen=True)
    class Spy(Noisy):
        def predict(self, view):
            seen.append(view)
            return super().predict(view) if self.scale > 0 else 1 - NOISE[view.test][:, view.term_indices]

    result = evaluate(DATA, Spy(), protocol=protocol, split=Split(file="roles.tsv"), tune={"scale": [-1, 1]})
    assert [choice.options for choice in result.branches["BP"].tuned] == [{"scale": 1}]
    assert [set(view.train % 5) for view in seen] == [{0, 2, 4}, {0, 2, 4}, {0, 2, 3, 4}]
    assert list(seen[-1].test) == list(range(1, 170, 5))
    assert seen[-1].train.max() < 170
    assert "10 genes have no role" in result.description.notes[0]


def test_a_fold_file_that_looks_like_three_roles_gets_a_note():
    Path("folds.tsv").write_text("".join(map("{}\t{}\n".format, DATA.genes, np.resize([-1, -1, 0, 1], 180))))
    (note,) = evaluate(DATA, Noisy(), split=Split(file="folds.tsv")).description.notes
    assert "90 genes" in note
    assert "split=fixed" in note


@pytest.mark.parametrize(
    ("dataset", "options", "remedy"),
    [
        (DATA, {"split": Split(kind="species", taxa=[7955])}, "7955.*split.taxa among 9606, 10090, 3702"),
        (DATA, {"split": Split(kind="species", taxa=[9606, 10090, 3702])}, "no training gene"),
        (synthetic.dataset(), {"split": Split(kind="species", taxa=3702)}, "OX="),
        (DATA, {"split": "temporal"}, "split.date="),
        (DATA, {"tasks": Tasks(sample=3)}, "protocol=paper"),
        (DATA, {"split": Split(pooling="pooled")}, "split.pooling"),
    ],
)
def test_what_cannot_be_run_is_refused_with_a_remedy(dataset, options, remedy):
    with pytest.raises(InputError, match=remedy):
        evaluate(dataset, "prior", protocol="cafa", **options)
