"""The figure of a sweep over options: lines for one option, a heat map for two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..ranking.rankings import RankedBranch
from ..text.words import capitalised, metric_title
from .style import add_legend, plot_grid, wrapped


def swept_figure(title: str, branches: Sequence[RankedBranch], options: Sequence[str]) -> Figure | None:
    """None if no run has the options, which are named as in `method.power`."""
    if not any(_points(branch, options) for branch in branches):
        return None
    return _heat_maps(title, branches, options) if len(options) == 2 else _lines(title, branches, options[0])


def _points(branch: RankedBranch, options: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    """The values of the options in each run that has them all, the best run first."""
    points = {}
    for label in branch.ranking.labels:
        run = branch.run_set.runs[label].run
        parts = (option.partition(".") for option in options)
        values = tuple((run.get(kind) or {}).get("options", {}).get(name) for kind, _, name in parts)
        if None not in values:
            points[label] = tuple(value if isinstance(value, int | float) else str(value) for value in values)
    return points


def _lines(title: str, branches: Sequence[RankedBranch], option: str) -> Figure:
    def line_of(label: str) -> str:
        return " ".join(word for word in label.split() if not word.startswith(option.partition(".")[2] + "="))

    names = sorted({line_of(label) for branch in branches for label in _points(branch, [option])})
    (figure, grid), handles = plot_grid(title, len(branches), rows=len(branches[0].rankings), height=2), {}
    for branch, axes in zip(branches, grid, strict=True):
        points = sorted(_points(branch, [option]).items(), key=lambda point: point[1])
        for ranking, axis in zip(branch.rankings, axes, strict=False):
            for number, name in enumerate(names):
                line = [
                    (x, ranking.estimates[n].value)
                    for n, (x,) in points
                    if line_of(n) == name and n in ranking.estimates
                ]
                if line:
                    (handles[name],) = axis.plot(*zip(*line, strict=True), marker="o", color=f"C{number}")
            axis.set(title=wrapped(branch.name), xlabel=option, ylabel=capitalised(metric_title(ranking.metric)))
            axis.set_ylim(min(0, axis.get_ylim()[0]), 1.08 * axis.get_ylim()[1])
    add_legend(figure, handles)
    return figure


def _heat_maps(title: str, branches: Sequence[RankedBranch], options: Sequence[str]) -> Figure:
    figure, grid = plot_grid(title, len(branches), height=3)
    for branch, (axis,) in zip(branches, grid, strict=True):
        points = _points(branch, options)
        if not points:
            axis.set_axis_off()
            continue
        rows, columns = (sorted({values[i] for values in points.values()}) for i in (0, 1))
        cells = np.full((len(rows), len(columns)), np.nan)
        for label, (row, column) in reversed(points.items()):
            cells[rows.index(row), columns.index(column)] = branch.ranking.estimates[label].value
        image = axis.imshow(cells, origin="lower", aspect="auto")
        axis.set_xticks(range(len(columns)), columns, rotation=90)
        axis.set_yticks(range(len(rows)), rows)
        name = metric_title(branch.ranking.metric)
        axis.set(title=wrapped(f"{branch.name}: {name}"), ylabel=options[0], xlabel=options[1])
        figure.colorbar(image, ax=axis)
    return figure
