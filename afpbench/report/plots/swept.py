"""The figure of a sweep over options: lines for one option, a heat map for two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..ranking.rankings import RankedBranch
from ..text.words import capitalised, grouped, metric_title
from .style import add_legend, plot_grid

#: For each branch, the values of the options in each run that has them all, the best run first.
Points = dict[RankedBranch, dict[str, tuple[Any, ...]]]


def swept_figure(title: str, branches: Sequence[RankedBranch], options: Sequence[str]) -> Figure | None:
    """None if no run has the options, which are named as in `method.power`."""
    points: Points = {}
    for branch, label in [(each, label) for each in branches for label in each.ranking.labels]:
        run, parts = branch.run_set.runs[label].run, (option.partition(".") for option in options)
        values = [(run.get(kind) or {}).get("options", {}).get(name) for kind, _, name in parts]
        if values and None not in values:
            points.setdefault(branch, {})[label] = tuple(v if isinstance(v, int | float) else str(v) for v in values)
    if not points:
        return None
    return _heat_maps(title, points, options) if len(options) == 2 else _lines(title, points, options[0])


def _lines(title: str, points: Points, option: str) -> Figure:
    def line_of(label: str) -> str:
        return " ".join(word for word in label.split() if not word.startswith(option.partition(".")[2] + "="))

    names, handles = sorted({line_of(label) for own in points.values() for label in own}), {}
    figure, grid = plot_grid(title, [b.name for b in points], rows=len(next(iter(points)).rankings), height=2)
    for (branch, own), axes in zip(points.items(), grid, strict=True):
        lines = grouped((line_of(label), label) for label in sorted(own, key=own.__getitem__))
        for ranking, axis in zip(branch.rankings, axes, strict=False):
            for name, labels in sorted(lines.items()):
                x, y = [own[label][0] for label in labels], [ranking.estimates[label].value for label in labels]
                (handles[name],) = axis.plot(x, y, marker="o", color=f"C{names.index(name)}")
            axis.set(xlabel=option, ylabel=capitalised(metric_title(ranking.metric)))
            axis.set_ylim(min(0, axis.get_ylim()[0]), 1.08 * axis.get_ylim()[1])
    add_legend(figure, handles)
    return figure


def _heat_maps(title: str, points: Points, options: Sequence[str]) -> Figure:
    figure, grid = plot_grid(title, [f"{branch.name}: {metric_title(branch.metric)}" for branch in points], height=3)
    for (branch, own), (axis,) in zip(points.items(), grid, strict=True):
        rows, columns = (sorted(set(values)) for values in zip(*own.values(), strict=True))
        cells = np.full((len(rows), len(columns)), np.nan)
        for label, (row, column) in reversed(own.items()):
            cells[rows.index(row), columns.index(column)] = branch.ranking.estimates[label].value
        image = axis.imshow(cells, origin="lower", aspect="auto")
        axis.set_xticks(range(len(columns)), columns, rotation=90)
        axis.set_yticks(range(len(rows)), rows)
        axis.set(ylabel=options[0], xlabel=options[1])
        figure.colorbar(image, ax=axis)
    return figure
