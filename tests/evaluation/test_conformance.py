"""Each conformance check fails some plugin, and no built-in."""

from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from helpers import write_method

from afpbench import Encoder, Metric, Predictor, TaskMatrix, check_plugin
from afpbench.evaluation.conformance import CHECKS, run_checks
from afpbench.plugin_api.registry import Registry


def votes(view):
    return (view.network[view.test][:, view.train] @ view.labels).toarray()


def overlap(view):
    return (view.labels.T @ view.labels).toarray() / view.labels.shape[0]


def margin(evaluation):
    return float(evaluation.scores[evaluation.truth.nonzero()].mean())


def method(function):
    return type("Method", (Predictor,), {"name": "m", "predict": lambda self, view: function(view)})


def measure(function, **others):
    members = {"name": "m", "kind": "similarity", "compute": lambda self, view: function(view)}
    return type("Measure", (TaskMatrix,), members | others)


def metric(function, bounds=(0, 1), higher_is_better=True, per_term=False):
    members = {"name": "m", "bounds": bounds, "higher_is_better": higher_is_better, "per_term": per_term}
    return type("Figure", (Metric,), members | {"compute": lambda self, evaluation: function(evaluation)})


def encoder(function):
    return type("Vectors", (Encoder,), {"name": "e", "encode": lambda self, sequences: function(sequences)})


def counts(sequences):
    return np.array([[len(each), each.count("K")] for each in sequences])


def in_blocks(function):
    return type("Blocks", (method(votes),), {"predict_blocks": lambda self, view: function(votes(view) / 10)})


def doubling(array, then):
    def function(given):
        array(given)[:] *= 2
        return then(given)

    return function


def unseeded(values):
    return values * np.random.default_rng().random()


class RemembersPriors(Predictor):
    """Averages the terms' frequencies over all folds so far, in which today's test genes were training."""

    name = "m"
    seen: ClassVar[dict] = {}

    def predict(self, view):
        self.seen[view.test[0]] = view.labels.mean(axis=0)
        return votes(view) + np.mean(list(self.seen.values()), axis=0)


FAILING = [
    ("method", "check_shape", method(lambda view: votes(view).T)),
    ("method", "check_finite", method(lambda view: votes(view) * np.nan)),
    ("method", "check_same_seed_same_result", method(lambda view: unseeded(votes(view)))),
    ("method", "check_inputs_unchanged", method(doubling(lambda view: view.network.data, votes))),
    ("method", "check_empty_terms", method(lambda view: votes(view) / view.labels.sum(axis=0))),
    ("method", "check_isolated_genes", method(lambda view: votes(view) / view.network.sum(axis=1)[view.test, None])),
    ("method", "check_unusual_sequences", method(lambda view: votes(view) / counts(view.sequences)[view.test, :1])),
    ("method", "check_blocks", in_blocks(lambda scores: [scores[:9], scores[10:]])),
    ("method", "check_blocks", in_blocks(lambda scores: [scores - 1])),
    ("method", "check_no_leak", RemembersPriors),
    ("measure", "check_shape", measure(lambda view: overlap(view)[1:, 1:])),
    ("measure", "check_finite", measure(lambda view: overlap(view) * np.nan)),
    ("measure", "check_same_seed_same_result", measure(lambda view: unseeded(overlap(view)))),
    ("measure", "check_inputs_unchanged", measure(doubling(lambda view: view.labels.data, overlap))),
    ("measure", "check_empty_terms", measure(lambda view: np.diag(1 / view.labels.sum(axis=0)))),
    ("measure", "check_symmetric", measure(lambda view: np.triu(overlap(view)))),
    (
        "measure",
        "check_sparse_form",
        measure(overlap, sparse_form=lambda self, view: (0, view.labels.T @ view.labels * 0)),
    ),
    ("measure", "check_range", measure(lambda view: overlap(view) + 1)),
    ("metric", "check_shape", metric(margin, per_term=True)),
    ("metric", "check_finite", metric(lambda evaluation: np.nan)),
    ("metric", "check_same_seed_same_result", metric(lambda evaluation: unseeded(margin(evaluation)))),
    ("metric", "check_inputs_unchanged", metric(doubling(lambda evaluation: evaluation.truth.data, margin))),
    ("metric", "check_empty_terms", metric(lambda evaluation: 1 / evaluation.truth.sum(axis=0), per_term=True)),
    ("metric", "check_range", metric(margin, bounds=(0, 0.5))),
    ("metric", "check_direction", metric(margin, higher_is_better=False)),
    ("encoder", "check_shape", encoder(lambda sequences: counts(sequences).T)),
    ("encoder", "check_finite", encoder(lambda sequences: counts(sequences) * np.nan)),
    ("encoder", "check_alone_as_in_a_batch", encoder(lambda sequences: counts(sequences) / counts(sequences).max())),
    ("encoder", "check_unusual_sequences", encoder(lambda sequences: [[each[1] == "K"] for each in sequences])),
]
BUILT_IN = {
    f"{kind}-{name}": entry.plugin
    for kind, entries in Registry().entries.items()
    for name, entry in entries.items()
    if entry.built_in and (kind != "encoder" or name == "kmers")
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("kind", "check", "plugin"), FAILING, ids=[f"{kind}-{check}" for kind, check, _ in FAILING])
def test_a_check_fails_the_plugin_that_breaks_it(kind, check, plugin):
    with pytest.raises(AssertionError, match=check):
        check_plugin(plugin)


@pytest.mark.parametrize(
    "plugin", [in_blocks(lambda scores: [scores[:9], scores[9:]]), measure(overlap), metric(margin), encoder(counts)]
)
def test_the_same_plugins_pass_without_their_faults(plugin):
    assert set(run_checks(plugin, Registry()).values()) == {None}


def test_every_check_has_a_failing_plugin():
    assert {case[:2] for case in FAILING} == {(kind, c.__name__) for kind, checks in CHECKS.items() for c in checks}


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_plugins_pass(name):
    assert set(run_checks(BUILT_IN[name], Registry()).values()) == {None}


def test_a_method_of_sequences_taxa_and_embeddings_passes(cli):
    body = """
lengths = np.array([[len(each) / 100] for each in view.sequences])
vectors = np.hstack([view.embeddings, lengths, view.taxa[:, None] == 9606])
assert all(np.ptp(part) for part in (view.embeddings, lengths, view.taxa))
return vectors[view.test] @ (view.labels.T @ vectors[view.train]).T"""
    assert "FAILED" not in cli("check", write_method("mine", body)).out


def test_the_check_command(cli):
    assert "passed check_no_leak" in cli("check", "gba", "method.combine=max").out
    write_method("flat", "return np.zeros(3)")
    assert "FAILED check_shape: returned the shape (3,)" in cli("check", "flat.py", code=1).out
    assert "Did you mean 'gba'" in cli("check", "gbaa", code=1).err


def test_an_option_that_ends_in_py_is_no_plugin_file(cli):
    body = "assert self.script == 'fit.py'\nreturn np.ones((len(view.test), len(view.terms)))"
    plugin = write_method("mine", body, "from dataclasses import dataclass\n@dataclass")
    Path("mine.py").write_text(Path("mine.py").read_text() + "    script: str = ''\n")
    assert "passed check_shape" in cli("check", plugin, "method.script=fit.py").out
