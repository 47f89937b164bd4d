"""From a file's numbers to weights, in which larger means closer."""

from __future__ import annotations

import numpy as np

from ...text.characters import readable
from ...text.errors import OptionNeeded, Remedy
from ..genes.names import line_of
from ..reading_log import RowFilter
from ..scores import names_a_weight
from .edges import OpenedNetwork

WEIGHT_OPTIONS = ("weights", "min_score")
UNWEIGHTED = Remedy({"weights": "none"}, "for an unweighted network")
_SMALLEST_P = 1e-300
_READINGS = {
    "distance": ("a distance or cost", Remedy({"weights": "distance"}, "to use exp(-d / mean d)")),
    "p_value": ("a p-value, e-value or FDR", Remedy({"weights": "p_value"}, "to use -log10(p)")),
}


def require_similarity(opened: OpenedNetwork, title: str, quantity: str, *, asked: bool = False) -> None:
    """Refuse distances and p-values as weights; only warn if the user picked them by name."""
    if quantity not in _READINGS or opened.file.weights != "auto":
        return
    what, conversion = _READINGS[quantity]
    problem = f"{readable(title)} seems to be {what}, in which smaller means closer."
    remedies = [conversion, Remedy({"weights": "similarity"}, "if larger does mean closer")]
    if names_a_weight(title):
        problem = f"{readable(title)} may be a score or a correlation; or {what}, in which smaller means closer."
        remedies.reverse()
    if not asked:
        raise OptionNeeded(problem, opened.path, remedies=[*remedies, UNWEIGHTED])
    opened.log.warn(f"{problem} As asked, it is used as it is. Set {conversion.written()} {conversion.effect}.")


def look_like_p_values(values: np.ndarray) -> bool:
    positive = values[values > 0]
    return bool(len(positive) and np.mean(positive < 1e-10) >= 0.25 and positive.max() <= 10)


def usable_weights(
    opened: OpenedNetwork, values: np.ndarray | None, lines: np.ndarray | None, row_filter: RowFilter
) -> np.ndarray:
    """Each row's weight. Rows whose number is bad or below `min_score` are dropped from the filter."""
    file = opened.file
    if values is None:
        opened.cannot_honour("min_score", "the network has no weights")
        if file.weights != "none":
            opened.cannot_honour("weights", "the network has no weights")
        return np.ones(len(row_filter.kept))
    if file.weights == "none" and not file.min_score:
        return np.ones(len(values))
    values = _without_bad(opened, values, lines, row_filter)
    if file.weights == "distance":
        values = np.exp(-values / (values[row_filter.kept].sum() / max(1, row_filter.kept.sum()) or 1))
    elif file.weights == "p_value":
        values = np.maximum(0, -np.log10(np.maximum(values, _SMALLEST_P)))
    if file.min_score:
        largest = values[row_filter.kept].max(initial=0)
        if 0 < largest < file.min_score:
            opened.cannot_honour("min_score", f"the largest weight is {largest:g}, so no edge would be left")
        else:
            row_filter.drop("below min_score", values < file.min_score)
    return np.ones(len(values)) if file.weights == "none" else values


def _without_bad(
    opened: OpenedNetwork, values: np.ndarray, lines: np.ndarray | None, row_filter: RowFilter
) -> np.ndarray:
    good = np.isfinite(values) & (values >= 0)
    if good.all():
        return values
    bad = ~good & row_filter.kept
    if bad.any() and opened.file.bad_weights == "error":
        remedies = [Remedy({"bad_weights": "drop"}, f"to leave out these {int(bad.sum()):,} edges")]
        if np.isfinite(values[bad]).any():
            remedies.append(Remedy({"bad_weights": "abs"}, "to keep the negative ones by their size"))
        problem = f"the weight {values[bad.argmax()]} is not a finite number >= 0."
        raise OptionNeeded(problem, opened.path, line_of(bad.argmax(), lines), remedies=[*remedies, UNWEIGHTED])
    if opened.file.bad_weights == "abs":
        good = np.isfinite(values)
    row_filter.drop("bad weight", ~good)
    return np.where(good, np.abs(values), 0)
