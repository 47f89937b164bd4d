"""Conformance checks: each runs a plugin on a small generated problem and is named after what it holds."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset
from ..data.proteins.homology import HIT, Homology
from ..embeddings.compute import vectors_of
from ..errors import AfpbenchError, InputError, PluginError
from ..memo import Memo
from ..plugin_api.calls import fresh_copy, matrix_of, scores_of, sparse_form_of, value_of
from ..plugin_api.contracts import Plugin, Predictor
from ..plugin_api.plugin_errors import as_plugin_error
from ..plugin_api.registry import KINDS, Registry, validate
from ..plugin_api.views import TrainingView
from ..storage import fingerprint
from .job import Job
from .make_job import make_job
from .protocols.paper_record import scored_folds
from .splitting.splits import Partition

_GENES, _TERMS, _MODULES = 120, 14, 6
_FOLDS = np.arange(_GENES) % 3
_RESIDUES = list("ACDEFGHIKLMNPQRSTVWY")
#: The shortest protein, the rare letters, and more than most models see at once.
_UNUSUAL = ("M", "MXXUOBZJK", "MKVLAAGIVG" * 110)


def _sequences(module: np.ndarray, unusual: bool) -> list[str]:
    rng = np.random.default_rng(2)
    compositions = rng.dirichlet(np.ones(len(_RESIDUES)), _MODULES)
    sequences = ["".join(rng.choice(_RESIDUES, rng.integers(30, 120), p=compositions[each])) for each in module]
    # Both the tested and the training genes get each of them.
    for number, sequence in enumerate(("", *_UNUSUAL) if unusual else ()):
        sequences[3 * number : 3 * number + 2] = sequence, sequence
    return sequences


def _problem(
    *, isolated: bool = False, empty_term: bool = False, other_test_labels: bool = False, unusual: bool = False
) -> Dataset:
    """Genes in modules that the labels and all else follow. Fold 0 is the one that is tested."""
    rng = np.random.default_rng(0)
    module = np.arange(_GENES) // (_GENES // _MODULES)
    networks = {}
    for name in ("first", "second"):
        linked = rng.random((_GENES, _GENES)) < np.where(module[:, None] == module, 0.3, 0.02)
        upper = np.triu(linked * rng.uniform(0.1, 1, linked.shape), 1)
        if isolated:
            # Genes 0 and 1 have no edge; the test genes 3 and 6 have only each other.
            upper[[0, 1, 3, 6]] = upper[:, [0, 1, 3, 6]] = 0
            upper[3, 6] = 1
        networks[name] = upper + upper.T
    labels = rng.random((_GENES, _TERMS)) < np.where(module[:, None] == np.arange(_TERMS) % _MODULES, 0.6, 0.03)
    if empty_term:
        labels[:, :2] = (_FOLDS == 0)[:, None] & (module[:, None] == np.arange(2))
    if other_test_labels:
        labels[_FOLDS == 0] = rng.random(labels[_FOLDS == 0].shape) < 0.3
    terms = [f"term{term:02}" for term in range(_TERMS)]
    parents = {term: ["root"] for term in terms} | {terms[-1]: [terms[-1 - _MODULES]]}
    dataset = Dataset.from_arrays(
        networks,
        labels,
        terms=terms,
        parents=parents,
        name="generated",
        features={"expression": np.random.default_rng(3).normal(module[:, None], 1, (_GENES, 4))},
        sequences=_sequences(module, unusual),
        taxa=np.resize([9606, 0 if unusual else 10090], _GENES),
    )
    hits = np.array([(gene, gene + 1, 0.5, 0.9, 50 + gene) for gene in range(10, _GENES, 4)], HIT)
    return replace(dataset, homology=Homology(np.ones(_GENES, bool), hits))


class _Unused(Predictor):
    """Completes the job that a measure's or a metric's input is taken from."""

    name = "unused"

    def predict(self, view: TrainingView) -> np.ndarray:
        return np.zeros((len(view.test), len(view.terms)))


@dataclass(frozen=True)
class _Checked:
    kind: str
    plugin: Any
    registry: Registry

    def job(self, **problem: bool) -> Job:
        dataset = _problem(**problem)
        method = self.plugin if self.kind == "method" else _Unused()
        job = make_job(dataset, method, registry=self.registry, encoder="kmers")
        tasks = replace(job.selected[0], indices=np.arange(_TERMS) + 1, positives=dataset.annotations.sum(axis=0)[1:])
        return replace(job, partition=Partition(_FOLDS[None], dataset.annotations), selected=[tasks])

    def input(self, *, quality: float = 0.3, **problem: bool) -> Any:
        if self.kind == "encoder":
            return list(_UNUSUAL) if problem.get("unusual") else _sequences(np.arange(_MODULES), unusual=False)
        job = self.job(**problem)
        tasks, folds = job.selected[0], job.partition.folds(0)
        if self.kind == "metric":
            truth = job.dataset.annotations[:, tasks.indices].toarray()
            scores = np.random.default_rng(1).random(truth.shape) + quality * truth
            scores = (scores - scores.min()) / np.ptp(scores)
            folds = folds[1:] if problem.get("empty_term") else folds
            tested = np.isin(_FOLDS, [fold.number for fold in folds])
            return scored_folds(job, tasks, folds, scores[tested]).view(self.plugin)
        fold = job.problem(folds[0], tasks.branch, Memo())
        return (fold.task_view if self.kind == "measure" else fold.view)(self.plugin, tasks.indices)

    def output(self, given: Any) -> np.ndarray:
        guarded: Any = {"method": scores_of, "measure": matrix_of, "metric": value_of, "encoder": vectors_of}
        return guarded[self.kind](fresh_copy(self.plugin), given)

    def raw_output(self, given: Any) -> np.ndarray:
        with as_plugin_error(f"{self.kind} '{self.plugin.name}'"):
            value = getattr(fresh_copy(self.plugin), KINDS[self.kind].function)(given)
            return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise PluginError(otherwise)


def check_shape(checked: _Checked) -> None:
    shapes = {"method": (_GENES // 3, _TERMS), "measure": (_TERMS, _TERMS)}
    shape = checked.raw_output(checked.input()).shape
    shapes["encoder"] = _MODULES, shape[-1] if len(shape) > 1 else 1
    expected = shapes.get(checked.kind) or ((_TERMS,) if checked.plugin.per_term else ())
    _require(shape == expected, f"returned the shape {shape}; expected {expected}")


def check_finite(checked: _Checked) -> None:
    _require(np.isfinite(checked.raw_output(checked.input())).all(), "returned NaN or infinite values")


def check_same_seed_same_result(checked: _Checked) -> None:
    first, second = (checked.raw_output(checked.input()) for _ in range(2))
    _require(_alike(first, second), "two runs with one seed differ; draw random numbers from view.rng")


def _alike(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-9, atol=1e-12, equal_nan=True)


def _arrays(value: Any) -> list[np.ndarray]:
    if isinstance(value, dict | tuple | list):
        return [array for item in (value.values() if isinstance(value, dict) else value) for array in _arrays(item)]
    parts = (value.data, value.indices, value.indptr) if sparse.issparse(value) else (value,)
    return [part for part in parts if isinstance(part, np.ndarray)]


def check_inputs_unchanged(checked: _Checked) -> None:
    given, untouched = checked.input(), checked.input()
    checked.raw_output(given)
    # Some members are made only when they are read.
    names = [name for name, value in vars(given).items() if not callable(value) and hasattr(untouched, name)]
    after, before = (fingerprint(*_arrays([getattr(each, name) for name in names])) for each in (given, untouched))
    _require(after == before, "changed its input; work on a copy")


def check_isolated_genes(checked: _Checked) -> None:
    checked.output(checked.input(isolated=True))


def check_unusual_sequences(checked: _Checked) -> None:
    checked.output(checked.input(unusual=True))


def check_alone_as_in_a_batch(checked: _Checked) -> None:
    together = checked.output(sequences := checked.input())
    for sequence, vector in zip(sequences, together, strict=True):
        (alone,) = checked.output([sequence])
        # Half precision alone moves a vector by up to a hundredth.
        is_same = alone.shape == vector.shape and np.linalg.norm(alone - vector) <= 0.03 * np.linalg.norm(vector)
        _require(is_same, "a vector differs between calls; leave padding out of the mean, and turn dropout off")


def check_blocks(checked: _Checked) -> None:
    if type(checked.plugin).predict_blocks is Predictor.predict_blocks:
        return
    view = checked.input()
    with as_plugin_error(f"method '{checked.plugin.name}'"):
        scores = sparse.vstack(list(map(sparse.csr_array, fresh_copy(checked.plugin).predict_blocks(view))))
    expected = len(view.test), _TERMS
    _require(scores.shape == expected, f"the blocks have the shape {scores.shape} in all; expected {expected}")
    _require(scores.min() >= 0 and scores.max() <= 1 + 1e-6, "predict_blocks gave scores outside 0 to 1")


def check_empty_terms(checked: _Checked) -> None:
    checked.output(checked.input(empty_term=True))


def check_no_leak(checked: _Checked) -> None:
    def scores_after_other_folds(other_test_labels: bool) -> np.ndarray:
        job, memo = checked.job(other_test_labels=other_test_labels), Memo()
        return [job.score(fold, job.selected[0], memo)[0] for fold in reversed(job.partition.folds(0))][-1]

    _require(
        _alike(scores_after_other_folds(False), scores_after_other_folds(True)),
        "its scores change with the test genes' labels; keep nothing derived from labels between folds",
    )


def check_symmetric(checked: _Checked) -> None:
    matrix = checked.raw_output(checked.input())
    _require(_alike(matrix.round(6), matrix.T.round(6)), "the matrix is not symmetric")


def check_sparse_form(checked: _Checked) -> None:
    if form := sparse_form_of(fresh_copy(checked.plugin), checked.input()):
        is_alike = np.allclose(form[0] + form[1].toarray(), checked.raw_output(checked.input()), atol=1e-6)
        _require(is_alike, "sparse_form gives another matrix than compute")


def check_range(checked: _Checked) -> None:
    low, high = checked.plugin.bounds if checked.kind == "metric" else (0, 1)
    for quality in (-2, 0.3, 2):
        values = checked.raw_output(checked.input(quality=quality))
        inside = not np.any((values < low - 1e-6) | (values > high + 1e-6))
        _require(inside, f"returned values from {values.min():g} to {values.max():g}, outside {low} to {high}")


def check_direction(checked: _Checked) -> None:
    perfect, wrong = (np.mean(checked.raw_output(checked.input(quality=quality))) for quality in (2, -2))
    _require(
        perfect >= wrong if checked.plugin.higher_is_better else perfect <= wrong,
        f"higher_is_better is {checked.plugin.higher_is_better}, but perfect scores give {perfect:g} "
        f"and wrong ones {wrong:g}",
    )


_COMMON = (check_shape, check_finite, check_same_seed_same_result, check_inputs_unchanged, check_empty_terms)
CHECKS: dict[str, tuple[Callable[[_Checked], None], ...]] = {
    "method": (*_COMMON, check_unusual_sequences, check_blocks, check_isolated_genes, check_no_leak),
    "measure": (*_COMMON, check_symmetric, check_sparse_form, check_range),
    "metric": (*_COMMON, check_range, check_direction),
    "encoder": (check_shape, check_finite, check_alone_as_in_a_batch, check_unusual_sequences),
}


def run_checks(plugin: Plugin | type[Plugin], registry: Registry) -> dict[str, str | None]:
    """Each check's name, with None if it passes and otherwise why it fails."""
    cls = plugin if isinstance(plugin, type) else type(plugin)
    kind = next((name for name, kind in KINDS.items() if issubclass(cls, kind.base)), None)
    if kind is None:
        raise InputError(f"{plugin!r} is not a Predictor, TaskMatrix, Metric or Encoder.")
    validate(kind, cls)
    outcomes: dict[str, str | None] = {}
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(plugin, type):
            dataset = _problem()
            with as_plugin_error(cls.name):
                plugin = plugin.example(dataset.genes, dataset.ontology.terms[1:], Path(folder))
        for check in CHECKS[kind]:
            try:
                check(_Checked(kind, plugin, registry))
                outcomes[check.__name__] = None
            except AfpbenchError as error:
                outcomes[check.__name__] = str(error)
    return outcomes


def check_plugin(plugin: Plugin | type[Plugin]) -> None:
    """Run all conformance checks on a plugin, as `afpbench check` does. It is meant for a plugin's own tests.

    Args:
        plugin: A Predictor, TaskMatrix, Metric or Encoder, as a class or an instance.

    Raises:
        AssertionError: If any check fails. It names each one with its cause.
        InputError: If `plugin` is none of these.
        PluginError: If it does not declare all that its kind needs.

    Examples:
        >>> import afpbench
        >>> afpbench.check_plugin(afpbench.get_method("gba"))
    """
    failures = [f"{check}: {cause}" for check, cause in run_checks(plugin, Registry()).items() if cause]
    if failures:
        raise AssertionError("\n".join([f"{plugin.name} fails {len(failures)} conformance checks:", *failures]))
