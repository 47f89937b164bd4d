"""Choosing a method's options on inner folds of the training genes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..plugin_api.calls import value_of
from ..plugin_api.contracts import Metric, Predictor
from ..plugin_api.options import changed_values, storable, values_of, with_options
from . import cafa
from .method_inputs.fold_views import FoldProblem, InnerProblem
from .protocols.scoring import Scored, defined_mean
from .results.result import TunedChoice, finite_or_none
from .tasks import BranchTasks


def checked_grid(method: Predictor, tune: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    """Each tuned option with its candidates, once every combination is known to be valid."""
    grid = {}
    for name, values in (tune or {}).items():
        if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
            raise InputError(f"tune.{name} must list the values to choose from, as in 'tune.{name}=[0.5,1,2]'.")
        if name in changed_values(method):
            raise InputError(f"{name} is both set and tuned. Drop method.{name} or tune.{name}.")
        grid[name] = [values_of(with_options(method, {name: value}))[name] for value in values]
    candidates(method, grid)
    return grid


def candidates(method: Predictor, grid: Mapping[str, Sequence[Any]]) -> list[Predictor]:
    return [with_options(method, dict(zip(grid, values, strict=True))) for values in itertools.product(*grid.values())]


def choose_by_metric(
    problem: FoldProblem,
    inner_folds: Sequence[InnerProblem],
    tasks: BranchTasks,
    method: Predictor,
    grid: Mapping[str, Sequence[Any]],
    criterion: Metric,
    score: Callable[[FoldProblem, Predictor], np.ndarray],
) -> tuple[Predictor, TunedChoice]:
    """By the criterion's mean over the terms."""

    def values(candidate: Predictor, inner: InnerProblem) -> np.ndarray:
        scored = Scored(
            ontology=problem.data.ontology,
            tasks=tasks,
            scores=score(inner.problem, candidate)[inner.rows],
            annotations=inner.annotations,
            folds=[(np.arange(len(inner.rows)), inner.problem.fold.annotations)],
        )
        return value_of(criterion, scored.view(criterion))

    methods = candidates(method, grid)
    means = [defined_mean(defined_mean([values(each, inner) for inner in inner_folds])) for each in methods]
    return _best(problem, methods, grid, np.array(means))


def choose_for_cafa(
    problem: FoldProblem, method: Predictor, grid: Mapping[str, Sequence[Any]]
) -> tuple[Predictor, TunedChoice | None]:
    """By weighted Fmax on held-out training genes."""
    if not grid:
        return method, None
    (inner,), methods, ontology = problem.held_out(), candidates(method, grid), problem.data.ontology
    targets = cafa.is_target(inner.annotations, ontology, problem.branch)
    weights = inner.problem.information()

    def figure(candidate: Predictor) -> float:
        scores = sparse.vstack(list(inner.problem.probabilities(candidate)), format="csr")[targets]
        counts = cafa.count(scores, inner.annotations[targets], weights, ontology, problem.branch)
        return counts.figures()["fmax_weighted"]

    return _best(problem, methods, grid, np.array([figure(each) for each in methods]))


def _best(
    problem: FoldProblem, methods: Sequence[Predictor], grid: Mapping[str, Any], figures: np.ndarray
) -> tuple[Predictor, TunedChoice]:
    """Of equals, the first."""
    best = methods[int(np.nan_to_num(figures, nan=-np.inf).argmax())]
    return best, TunedChoice(
        repeat=problem.place[0],
        fold=problem.fold.number,
        options={name: storable(values_of(best)[name]) for name in grid},
        inner_auprc=list(map(finite_or_none, figures)),
    )
