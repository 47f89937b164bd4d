"""A figure of differences in percent, with their intervals."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...stats.paired_tests import RobustTest
from ..ranking.parts import Plots
from .style import BLUE, GREY, add_legend, drawing_style, listing_height, name_rows, plot_grid, wrapped

_LOOKS: dict[str, dict[str, Any]] = {
    "better": {"color": BLUE, "marker": "o"},
    "worse": {"color": "#c2571f", "marker": "o"},
    "practically equal": {"color": "#1b7837", "marker": "s"},
    "no difference shown": {"color": GREY, "marker": "o", "markerfacecolor": "white"},
}
_MOST_COLUMNS = 4


def differences_figure(title: str, lines: Sequence[tuple[str, Plots]]) -> Figure:
    """Each line of plots comes with the label of its x axis. A band marks the differences that are of no use."""
    names = [list(map(wrapped, next(iter(plots.values())))) for _, plots in lines]
    most = max(len(plots) for _, plots in lines)
    columns = min(most, _MOST_COLUMNS)
    places, height = -(-most // columns) * columns, max(map(listing_height, names))
    titles = [name for _, plots in lines for name in [*plots, *[""] * (places - len(plots))]]
    with drawing_style():
        figure, grid = plot_grid(f"{title}, with 95% intervals", titles, height=height, columns=columns)
        for number, (label, plots) in enumerate(lines):
            axes = [axis for (axis,) in grid[number * places : (number + 1) * places]]
            for tests, axis in zip(plots.values(), axes, strict=False):
                _draw(axis, tests.values())
                name_rows(axis, names[number])
                axis.set_xlabel(wrapped(label, 24))
                axis.sharex(axes[0])
            for axis in axes[len(plots) :]:
                axis.set_axis_off()
        add_legend(figure, {name: Line2D([], [], **look) for name, look in _LOOKS.items()})
    return figure


def _draw(axis: Any, tests: Collection[RobustTest]) -> None:
    margin = 100 * max(test.margin for test in tests)
    axis.axvspan(-margin, margin, color="#e9edf1", linewidth=0)
    axis.axvline(0, color="black", linewidth=0.6)
    for place, test in enumerate(tests):
        look, (value, *ends) = _LOOKS.get(test.conclusion, _LOOKS["no difference shown"]), test.percent
        axis.plot(ends, [place, place], color=look["color"])
        axis.plot(value, place, **look)
