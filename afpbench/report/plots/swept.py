"""The figure of a sweep over options: lines for one option, a heat map for two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..ranking.rankings import Scope
from ..text.words import capitalised, metric_title
from .style import add_legend, plot_grid, wrapped


def swept_figure(title: str, scopes: Sequence[Scope], options: Sequence[str]) -> Figure | None:
    """None if no run has the options, which are named as in `method.power`."""
    if not any(_points(scope, options) for scope in scopes):
        return None
    return _heat_maps(title, scopes, options) if len(options) == 2 else _lines(title, scopes, options[0])


def _points(scope: Scope, options: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    """The values of the options in each run that has them all, the best run first."""
    points = {}
    for label in scope.ranking.labels:
        run = scope.setting.runs[label].run
        parts = (option.partition(".") for option in options)
        values = tuple((run.get(kind) or {}).get("options", {}).get(name) for kind, _, name in parts)
        if None not in values:
            points[label] = tuple(value if isinstance(value, int | float) else str(value) for value in values)
    return points


def _lines(title: str, scopes: Sequence[Scope], option: str) -> Figure:
    def line_of(label: str) -> str:
        return " ".join(word for word in label.split() if not word.startswith(option.partition(".")[2] + "="))

    names = sorted({line_of(label) for scope in scopes for label in _points(scope, [option])})
    (figure, grid), handles = plot_grid(title, len(scopes), rows=2, height=2), {}
    for scope, axes in zip(scopes, grid, strict=True):
        points = sorted(_points(scope, [option]).items(), key=lambda point: point[1])
        for ranking, axis in zip(scope.rankings, axes, strict=False):
            for number, name in enumerate(names):
                line = [
                    (x, ranking.estimates[n].value)
                    for n, (x,) in points
                    if line_of(n) == name and n in ranking.estimates
                ]
                if line:
                    (handles[name],) = axis.plot(*zip(*line, strict=True), marker="o", color=f"C{number}")
            axis.set(title=wrapped(scope.branch), xlabel=option, ylabel=capitalised(metric_title(ranking.metric)))
            axis.set_ylim(min(0, axis.get_ylim()[0]), 1.08 * axis.get_ylim()[1])
    add_legend(figure, handles)
    return figure


def _heat_maps(title: str, scopes: Sequence[Scope], options: Sequence[str]) -> Figure:
    figure, grid = plot_grid(title, len(scopes), height=3)
    for scope, (axis,) in zip(scopes, grid, strict=True):
        points = _points(scope, options)
        if not points:
            axis.set_axis_off()
            continue
        rows, columns = (sorted({values[i] for values in points.values()}) for i in (0, 1))
        cells = np.full((len(rows), len(columns)), np.nan)
        for label, (row, column) in reversed(points.items()):
            cells[rows.index(row), columns.index(column)] = scope.ranking.estimates[label].value
        image = axis.imshow(cells, origin="lower", aspect="auto")
        axis.set_xticks(range(len(columns)), columns, rotation=90)
        axis.set_yticks(range(len(rows)), rows)
        name = metric_title(scope.ranking.metric)
        axis.set(title=wrapped(f"{scope.branch}: mean {name}"), ylabel=options[0], xlabel=options[1])
        figure.colorbar(image, ax=axis)
    return figure
