"""Choosing a method's options on inner folds of the training genes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..plugin_api.calls import value_of
from ..plugin_api.contracts import Metric, Predictor
from ..plugin_api.options import changed_values, storable, values_of, with_options
from .fold_views import FoldProblem
from .results.result import TunedChoice, finite_or_none
from .scoring import Scored, defined_mean
from .tasks import BranchTasks

INNER_FOLDS = 3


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


def choose(
    problem: FoldProblem,
    tasks: BranchTasks,
    method: Predictor,
    grid: Mapping[str, Sequence[Any]],
    criterion: Metric,
    score: Callable[[FoldProblem, Predictor], np.ndarray],
) -> tuple[Predictor, TunedChoice]:
    """The candidate with the best mean over the terms; of equals, the first."""
    methods = candidates(method, grid)
    values: list[list[np.ndarray]] = [[] for _ in methods]
    for inner, rows, held_out in problem.inner(INNER_FOLDS):
        for candidate, own in zip(methods, values, strict=True):
            scored = Scored(
                ontology=problem.data.ontology,
                tasks=tasks,
                scores=score(inner, candidate)[rows],
                annotations=held_out,
                folds=[(np.arange(len(rows)), inner.fold.annotations)],
            )
            own.append(value_of(criterion, scored.view(criterion)))
    means = np.array([defined_mean(defined_mean(own)) for own in values])
    best = methods[int(np.nan_to_num(means, nan=-np.inf).argmax())]
    return best, TunedChoice(
        repeat=problem.place[0],
        fold=problem.fold.number,
        options={name: storable(values_of(best)[name]) for name in grid},
        inner_auprc=list(map(finite_or_none, means)),
    )
