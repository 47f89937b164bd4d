"""One figure of all networks' gains."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..plots.style import BLUE, GREY, drawing_style, wrapped
from .gains import ALL_BRANCHES, Gain
from .sentences import effect_word

_COLOURS = {"helps": BLUE, "harms": "#c2571f", "negligible or not shown": GREY}
_MOST_PLOTS = 4


def gains_figure(gains: Sequence[Gain], title: str) -> Figure:
    """A plot for each branch, with a row for each network. The band marks the gains that are of no practical use."""
    networks = list(dict.fromkeys(gain.network for gain in gains))
    branches = list(dict.fromkeys(gain.branch for gain in gains))[:_MOST_PLOTS]
    with drawing_style():
        figure = Figure(figsize=(7 if len(branches) > 1 else 4.5, 1.3 + 0.24 * len(networks)), layout="constrained")
        axes = figure.subplots(1, len(branches), sharex=True, sharey=True, squeeze=False)[0]
        margin = 100 * gains[0].test.margin
        for axis, branch in zip(axes, branches, strict=True):
            axis.set_title("all terms" if branch == ALL_BRANCHES else branch)
            axis.axvspan(-margin, margin, color="#e9edf1", linewidth=0)
            axis.axvline(0, color=GREY, linewidth=0.6)
            axis.locator_params("x", nbins=4)
            for gain in (gain for gain in gains if gain.branch == branch):
                (value, low, high), row = gain.test.percent, networks.index(gain.network)
                colour = _COLOURS.get(effect_word(gain.test), GREY)
                axis.plot([low, high], [row, row], color=colour)
                axis.plot(value, row, "o", color=colour)
        axes[0].set_yticks(range(len(networks)), [wrapped(name, 40) for name in networks])
        axes[0].set_ylim(len(networks) - 0.5, -0.5)
        figure.supxlabel(wrapped(f"Gain in AUPRC (%) from adding it to the others: {title}", 75), size=8)
        marks = [Line2D([], [], color=colour, marker="o") for colour in _COLOURS.values()]
        figure.legend(marks, list(_COLOURS), loc="outside upper center", frameon=False, ncols=len(marks))
    return figure
