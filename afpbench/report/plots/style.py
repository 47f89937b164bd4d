"""What all figures share: a journal's width and type, and a grid with a plot for each branch."""

from __future__ import annotations

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..tabular.tables import one_line

BLUE, GREY = "#2166ac", "#8a8f94"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "afpbench",
}
_MOST_LINES = 4


def wrapped(text: str, width: int = 32) -> str:
    """Broken at spaces and commas where possible."""
    lines = [""]
    for piece in re.findall(rf"(?:[^ ,]{{1,{width}}},?|,) *", one_line(text)):
        if lines[-1] and len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join(map(str.rstrip, lines[:_MOST_LINES])) + "..." * (len(lines) > _MOST_LINES)


@contextmanager
def drawing_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure, form: str) -> bytes:
    """As "svg" or "pdf", without a date, so that equal figures are equal files."""
    buffer = io.BytesIO()
    with drawing_style():
        figure.savefig(buffer, format=form, dpi=300, metadata={"Date" if form == "svg" else "CreationDate": None})
    return buffer.getvalue()


def plot_grid(
    title: str, names: Sequence[str], *, rows: int = 1, height: float = 2.3, columns: int = 3
) -> tuple[Figure, list[list[Any]]]:
    """`rows` plots under each of the names, as `axes[name][row]`. Each takes `height` inches with its labels."""
    columns, lines = min(len(names), columns), math.ceil(len(names) / columns) * rows
    width = 7.0 if columns > 1 else 4.5
    figure = Figure(figsize=(width, 0.3 + height * lines), layout="constrained")
    figure.suptitle(textwrap.fill(one_line(title), int(width * 13)), x=0.01, ha="left", weight="bold", size=7.5)
    grid = figure.add_gridspec(lines, columns)
    axes = [
        [figure.add_subplot(grid[i // columns * rows + j, i % columns], title=wrapped(name, 24)) for j in range(rows)]
        for i, name in enumerate(names)
    ]
    for axis in figure.axes:
        axis.tick_params(labelsize=7.5, length=2.5, width=0.6)
        axis.locator_params(nbins=4)
    return figure, axes


def listing_height(names: Sequence[str]) -> float:
    """In inches, of a plot with a row for each of the wrapped names."""
    return 0.8 + len(names) * (0.155 + 0.13 * max(name.count("\n") for name in names))


def name_rows(axis: Any, names: Sequence[str]) -> None:
    shown = names if axis.get_subplotspec().is_first_col() else []
    axis.set_yticks(range(len(shown)), shown, parse_math=False)
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.hlines(range(len(names)), 0, 1, "#ececec", lw=0.5, zorder=0, transform=axis.get_yaxis_transform())


def add_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Below the plots. The figure grows by its height."""
    keys = list(map(wrapped, handles))
    longest = max(len(line) for key in keys for line in key.split("\n"))
    columns = max(1, int(figure.get_figwidth() * 17 / (longest + 8)))
    legend = figure.legend(handles.values(), keys, loc="outside lower center", frameon=False, ncols=columns)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)
