"""Calling plugins, and holding what they return to their contracts."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import PluginError
from .contracts import Metric, Predictor, TaskMatrix
from .options import AnyPlugin
from .plugin_errors import as_plugin_error
from .views import Evaluation, TaskView, TrainingView

_TOLERANCE = 1e-6
_SCORES = "test genes x terms"
_END: Any = object()


def fresh_copy(plugin: AnyPlugin) -> AnyPlugin:
    """So that nothing that a plugin learns from one fold's labels reaches another fold."""
    try:
        return copy.deepcopy(plugin)
    except Exception as error:
        raise PluginError(
            f"'{plugin.name}' cannot be copied for each fold ({type(error).__name__}: {error}). Make locks, open "
            "files and connections where they are used, not when the plugin is created."
        ) from error


def _array(who: str, value: object, shape: tuple[int, ...], layout: str) -> np.ndarray:
    with as_plugin_error(who):
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)  # type: ignore[attr-defined]
    if array.dtype.kind not in "biuf":
        raise PluginError(f"{who} returned {type(value).__name__} of {array.dtype}, not numbers ({layout}).")
    if array.shape != shape:
        raise PluginError(f"{who} returned the shape {array.shape}; expected {shape} ({layout}).")
    return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)


def scores_of(method: Predictor, view: TrainingView) -> np.ndarray:
    who = f"method '{method.name}'"
    with as_plugin_error(who):
        value = method.predict(view)
    return _finite(who, _array(who, value, (len(view.test), len(view.terms)), _SCORES), view)


def _stands_in(plugin: object, optional: str, main: str) -> bool:
    """A subclass that changes only the main method must not be answered for by its parent's optional one."""
    return optional in next(vars(kind) for kind in type(plugin).__mro__ if {optional, main} & vars(kind).keys())


def blocks_of(method: Predictor, view: TrainingView) -> Iterator[np.ndarray | sparse.csr_array]:
    """The scores of consecutive test genes. Sparse ones stay sparse."""
    who, done = f"method '{method.name}'", 0
    with as_plugin_error(who):
        has_blocks = _stands_in(method, "predict_blocks", "predict")
        blocks = iter(method.predict_blocks(view) if has_blocks else [method.predict(view)])
    while True:
        with as_plugin_error(who):
            if (value := next(blocks, _END)) is _END:
                break
            rows = next(iter(np.shape(value)), 0)
        shape = min(rows, len(view.test) - done), len(view.terms)
        stays_sparse = sparse.issparse(value) and value.shape == shape
        yield _finite(who, sparse.csr_array(value) if stays_sparse else _array(who, value, shape, _SCORES), view, done)
        done += rows
    if done != len(view.test):
        raise PluginError(f"{who} returned {done:,} rows; expected {len(view.test):,} ({_SCORES}).")


def _finite(who: str, scores: Any, view: TrainingView, first_row: int = 0) -> Any:
    if scores.size and not np.isfinite([scores.min(), scores.max()]).all():
        gene, term = np.argwhere(~np.isfinite(scores.toarray() if sparse.issparse(scores) else scores))[0]
        raise PluginError(
            f"{who} returned NaN or infinite scores, first for the gene {view.genes[view.test[first_row + gene]]} and "
            f"the term {view.terms[term]}. Look for a division by a zero degree or by zero positives."
        )
    return scores


def matrix_of(measure: TaskMatrix, view: TaskView) -> np.ndarray:
    who = f"measure '{measure.name}'"
    with as_plugin_error(who):
        value = measure.compute(view)
    matrix = _array(who, value, (len(view.terms),) * 2, "terms x terms")
    strips = (matrix[at : at + 128, at:] - matrix[at:, at : at + 128].T for at in range(0, len(matrix), 128))
    _require_measured(who, matrix.min(), matrix.max(), strips)
    return matrix


def sparse_form_of(measure: TaskMatrix, view: TaskView) -> tuple[float, sparse.csr_array] | None:
    who = f"measure '{measure.name}'"
    with as_plugin_error(who):
        if not (form := _stands_in(measure, "sparse_form", "compute") and measure.sparse_form(view)):
            return None
        # A copy, whose entries this sorts more quickly than `sort_indices`.
        constant, rest = float(form[0]), sparse.csr_array(form[1].tocsc().tocsr())
    if rest.shape != (shape := (len(view.terms),) * 2):
        raise PluginError(f"{who} returned the shape {rest.shape}; expected {shape} (terms x terms).")
    _require_measured(who, constant + rest.min(), constant + rest.max(), [rest - rest.T])
    return constant, rest


def _require_measured(who: str, low: float, high: float, asymmetries: Iterable[Any]) -> None:
    if not np.isfinite([low, high]).all():
        raise PluginError(f"{who} returned NaN or infinite entries. Look for terms with no training positive.")
    if low < -_TOLERANCE or high > 1 + _TOLERANCE:
        raise PluginError(f"{who} returned entries from {low:g} to {high:g}, outside the range 0 to 1.")
    if any(abs(part).max() > _TOLERANCE for part in asymmetries):
        raise PluginError(f"{who} returned a matrix that is not symmetric.")


def value_of(metric: Metric, evaluation: Evaluation) -> np.ndarray:
    who = f"metric '{metric.name}'"
    with as_plugin_error(who):
        value = metric.compute(evaluation)
    shape, layout = ((len(evaluation.terms),), "one per term") if metric.per_term else ((), "one number")
    values = _array(who, value, shape, layout).astype(np.float64)
    low, high = metric.bounds
    outside = np.isinf(values) | (values < low - _TOLERANCE) | (values > high + _TOLERANCE)
    if outside.any():
        raise PluginError(f"{who} returned {values[outside][0]:g}: not finite within its range {low} to {high}.")
    defined = evaluation.truth.sum(axis=0) > 0 if metric.per_term else np.array(evaluation.truth.nnz > 0)
    if defined.any() and np.isnan(values[defined]).all():
        raise PluginError(f"{who} returned only NaN, although there are positives to score.")
    return values


def curve_of(metric: Metric, evaluation: Evaluation) -> np.ndarray | None:
    """2 x points, without the undefined ones."""
    with as_plugin_error(f"metric '{metric.name}'"):
        if (curve := metric.curve(evaluation)) is None:
            return None
        points = np.array(curve, dtype=float)
        return points[:, np.isfinite(points).all(axis=0)]


def resamples_of(metric: Metric, evaluation: Evaluation, weights: np.ndarray) -> np.ndarray | None:
    who = f"metric '{metric.name}'"
    with as_plugin_error(who):
        value = metric.resample(evaluation, weights)
    return None if value is None else _array(who, value, (len(weights),), "one per row of weights").astype(np.float64)
