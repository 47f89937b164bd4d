"""Calling plugins: whatever goes wrong inside one comes out as an error that names it."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from .contracts import Metric, Predictor, TaskMatrix
from .errors import AfpbenchError, PluginError
from .views import Evaluation, TaskView, TrainingView

_TOLERANCE = 1e-6


def describe(error: BaseException) -> str:
    """The exception and the line that raised it."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith("<")]
    own = [frame for frame in frames[1:] if "site-packages" not in frame.filename] or frames
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own and not isinstance(error, SyntaxError) else ""
    return f"{type(error).__name__}: {error}{place}"


@contextmanager
def blamed_on(who: str) -> Iterator[None]:
    try:
        yield
    except AfpbenchError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{who} raised {describe(error)}") from error


def _array(who: str, value: object, shape: tuple[int, ...], meaning: str) -> np.ndarray:
    with blamed_on(who):
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)  # type: ignore[attr-defined]
    if array.dtype.kind not in "biuf":
        raise PluginError(f"{who} returned {type(value).__name__} of {array.dtype}, not numbers ({meaning}).")
    if array.shape != shape:
        raise PluginError(f"{who} returned the shape {array.shape}; expected {shape} ({meaning}).")
    return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)


def scores_of(method: Predictor, view: TrainingView) -> np.ndarray:
    who = f"method '{method.name}'"
    with blamed_on(who):
        value = method.predict(view)
    scores = _array(who, value, (len(view.test), len(view.terms)), "test genes x terms")
    if not np.isfinite([scores.min(), scores.max()]).all():
        gene, term = np.argwhere(~np.isfinite(scores))[0]
        raise PluginError(
            f"{who} returned NaN or infinite scores, first for the gene {view.genes[view.test[gene]]} and "
            f"the term {view.terms[term]}. Look for a division by a zero degree or by zero positives."
        )
    return scores


def matrix_of(measure: TaskMatrix, view: TaskView) -> np.ndarray:
    who = f"measure '{measure.name}'"
    with blamed_on(who):
        value = measure.compute(view)
    matrix = _array(who, value, (len(view.terms),) * 2, "terms x terms")
    low, high = matrix.min(), matrix.max()
    if not np.isfinite([low, high]).all():
        raise PluginError(f"{who} returned NaN or infinite entries. Look for terms with no training positive.")
    if low < -_TOLERANCE or high > 1 + _TOLERANCE:
        raise PluginError(f"{who} returned entries from {low:g} to {high:g}, outside the range 0 to 1.")
    for start in range(0, len(matrix), 128):
        if np.abs(matrix[start : start + 128, start:] - matrix[start:, start : start + 128].T).max() > _TOLERANCE:
            raise PluginError(f"{who} returned a matrix that is not symmetric.")
    return matrix


def value_of(metric: Metric, evaluation: Evaluation) -> np.ndarray:
    who = f"metric '{metric.name}'"
    with blamed_on(who):
        value = metric.compute(evaluation)
    shape, meaning = ((len(evaluation.terms),), "one per term") if metric.per_term else ((), "one number")
    values = _array(who, value, shape, meaning).astype(np.float64)
    low, high = metric.bounds
    outside = np.isinf(values) | (values < low - _TOLERANCE) | (values > high + _TOLERANCE)
    if outside.any():
        raise PluginError(f"{who} returned {values[outside][0]:g}: not finite within its range {low} to {high}.")
    defined = evaluation.truth.sum(axis=0) > 0 if metric.per_term else np.array(evaluation.truth.nnz > 0)
    if defined.any() and np.isnan(values[defined]).all():
        raise PluginError(f"{who} returned only NaN, although there are positives to score.")
    return values
