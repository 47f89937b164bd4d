"""The figures for a paper: each has one column per branch."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..ranking.parts import BREAKDOWNS, gains_by_band, gains_by_branch, parts_of, term_bands
from ..ranking.rankings import MOST_RUNS, Overall, Ranked, RankedBranch
from ..text.words import capitalised, listed, metric_title
from .differences import differences_figure
from .style import BLUE, GREY, add_legend, drawing_style, listing_height, name_rows, plot_grid, wrapped
from .swept import swept_figure

#: A figure, and each branch's plots in it.
Grid = tuple[Figure, dict[RankedBranch, list[Any]]]
_VERDICTS = {
    "worse": "#e08a63",
    "better": "#4f94c9",
    "practically equal": "#b8dbb0",
    "no difference shown": "#e8e8e8",
    "no test": "#fff6d6",
}


def overall_figure(overalls: Sequence[Overall]) -> Figure | None:
    """Each row against the reference in percent: a line of plots for each organism, and a plot for each branch."""
    metrics = listed(dict.fromkeys(metric_title(overall.metric) for overall in overalls), link="or")
    lines = [(f"% against {each.ranking.reference}", plots) for each in overalls for plots in gains_by_branch(each)]
    return differences_figure(f"Difference in {metrics}", lines) if lines else None


class Figures:
    """Of one run set's whole branches, with the runs in the order of `overall`.

    `pair` has the two runs to set against each other, and the first is on the y axis.
    """

    def __init__(self, branches: Sequence[RankedBranch], overall: Ranked, pair: Sequence[str]):
        self.branches, self.pair, self.run_set = branches, list(pair), branches[0].run_set
        self.metric, self.reference = metric_title(self.run_set.metric), overall.ranking.focus or "the best"
        self.paired = [branch for branch in branches if branch.ranking.rivals]
        here = [label for branch in branches for label in branch.ranking.labels]
        labels = [label for label in dict.fromkeys([*overall.ranking.labels, *here]) if label in here]
        kept = list(dict.fromkeys([*pair, *labels]))[:MOST_RUNS]
        self.labels = [label for label in labels if label in kept]
        flags = {"with LEAKING runs": self.run_set.is_leaking, "folds pooled": self.run_set.shared.pooled}
        self.title = self.run_set.title + "".join(f" ({flag})" for flag, holds in flags.items() if holds)

    def all(self, swept: Sequence[str]) -> list[tuple[str, Figure]]:
        """Each figure's name and drawing. `swept` names options such as `method.power`."""
        with drawing_style():
            figures = {
                "study": swept_figure(self.title, self.branches, swept),
                "ranking": self._ranking(),
                "by_size": None if self.run_set.is_cafa else self._by_size(),
                **{f"by_{by}": self._breakdown(by) for by in BREAKDOWNS},
                "precision_recall": self._curves(),
                "seconds": self._times(),
            }
            if self.paired:
                gains = None if self.run_set.is_cafa else self._gains()
                figures |= {"scatter": self._scatter(), "gain": gains, "significance": self._matrix()}
        return [(name, figure) for name, figure in figures.items() if figure]

    def _grid(self, subject: str, branches: Sequence[RankedBranch], **size: Any) -> Grid:
        figure, grid = plot_grid(f"{self.title}: {subject}", [branch.name for branch in branches], **size)
        return figure, dict(zip(branches, grid, strict=True))

    def _listing(
        self, subject: str, branches: Sequence[RankedBranch], *, numbered: bool = False, rows: int = 1
    ) -> Grid:
        """A grid whose plots have a line for each run."""
        names = [wrapped(f"{i}. {name}" if numbered else name) for i, name in enumerate(self.labels, 1)]
        figure, grid = self._grid(subject, branches, rows=rows, height=listing_height(names))
        for axis in figure.axes:
            name_rows(axis, names)
        return figure, grid

    def _ranking(self) -> Figure:
        rows = max(len(branch.rankings) for branch in self.branches)
        figure, grid = self._listing("figures with 95% intervals", self.branches, rows=rows)
        looks: dict[str, dict[str, Any]] = {
            f"{self.reference}, or level with it": {"color": BLUE},
            "told apart from it": {"color": BLUE, "markerfacecolor": "white"},
            "control": {"color": GREY},
        }
        level, apart, control = looks.values()
        for branch, axes in grid.items():
            for ranking, axis in zip(branch.rankings, axes, strict=False):
                for place, label in enumerate(self.labels):
                    if estimate := ranking.estimates.get(label):
                        look = control if label in self.run_set.controls else apart if ranking.differs(label) else level
                        axis.hlines(place, estimate.ci_low, estimate.ci_high, color=look["color"])
                        axis.plot(estimate.value, place, "o", **look)
                axis.set_xlabel(capitalised(metric_title(ranking.metric)))
        add_legend(figure, {name: Line2D([], [], marker="o", **look) for name, look in looks.items()})
        return figure

    def _times(self) -> Figure | None:
        if not any(outcome.seconds for branch in self.branches for outcome in branch.outcomes.values()):
            return None
        figure, grid = self._listing("run time", self.branches)
        for branch, (axis,) in grid.items():
            seconds = {i: branch.outcomes[n].seconds for i, n in enumerate(self.labels) if n in branch.outcomes}
            axis.barh(list(seconds), list(seconds.values()), color=BLUE, height=0.6)
            axis.set_xlabel("Seconds")
        return figure

    def _lines(
        self, subject: str, points: Callable[[RankedBranch, str], Any], height: float = 2.3, **look: str
    ) -> Grid:
        """A grid with a line for each run, through the `points` that it has in each branch."""
        figure, grid = self._grid(subject, self.branches, height=height)
        styles: dict[str, dict[str, Any]] = {}
        for number, label in enumerate(self.labels):
            styles[label] = {"color": matplotlib.colormaps["tab20"](2 * number % 20 + number // 10 % 2)}
            if label in self.run_set.controls:
                styles[label] = {"color": GREY, "linestyle": (":", "--", "-.")[number % 3]}
            for branch, (axis,) in grid.items():
                if label in branch.labels:
                    axis.plot(*points(branch, label), **styles[label] | look)
        add_legend(figure, {label: Line2D([], [], **style) for label, style in styles.items()})
        return figure, grid

    def _by_size(self) -> Figure:
        bands = {branch: term_bands(branch)[0] for branch in self.branches}
        figure, grid = self._lines(
            f"mean {self.metric} by term size",
            lambda branch, label: [[branch.values(label)[terms].mean() for terms in bands[branch].members]],
            marker="o",
        )
        for branch, (axis,) in grid.items():
            axis.set_xticks(range(len(bands[branch].labels)), bands[branch].labels)
            axis.set(xlabel=bands[branch].title, ylabel=capitalised(self.metric))
        return figure

    def _breakdown(self, by: str) -> Figure | None:
        parts = {branch: parts_of(branch, by) for branch in self.branches}
        if not any(parts.values()):
            return None
        # Species have no order, so no line joins them.
        look = {"marker": "o"} | ({"linestyle": "none"} if by == "species" else {})
        subject = f"{self.metric} by {BREAKDOWNS[by]} (number of targets)"
        figure, grid = self._lines(subject, lambda b, run: [[p.values.get(run, np.nan) for p in parts[b]]], 2.8, **look)
        for branch, (axis,) in grid.items():
            names = [f"{part.name} ({part.targets:,})" for part in parts[branch]]
            axis.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
            axis.set(ylabel=capitalised(self.metric), ylim=(0, None))
        return figure

    def _curves(self) -> Figure:
        figure, _ = self._lines(self.branches[0].curves_title, RankedBranch.curve)
        for axis in figure.axes:
            axis.set(xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1))
        return figure

    def _pair_in(self, branch: RankedBranch) -> list[str]:
        return self.pair if len(set(self.pair) & set(branch.labels)) == 2 else branch.leading_pair

    def _scatter(self) -> Figure | None:
        if not (branches := [branch for branch in self.paired if len(branch.scored)]):
            return None
        figure, grid = self._grid(f"each term's {metric_title(branches[0].term_metric)}", branches)
        for branch, (axis,) in grid.items():
            first, second = self._pair_in(branch)
            x, y = branch.values(second)[branch.scored], branch.values(first)[branch.scored]
            axis.scatter(x, y, s=5, alpha=0.5, linewidths=0, color=BLUE, rasterized=len(x) > 500)
            ends = [min(x.min(), y.min()), max(x.max(), y.max())]
            axis.plot(ends, ends, color=GREY, linewidth=0.7)
            axis.set(xlabel=wrapped(second, 26), ylabel=wrapped(first, 26))
        return figure

    def _gains(self) -> Figure:
        """Of one pair in all branches, so that the columns can be read together."""
        first, second = self._pair_in(self.paired[0])
        kinds = {branch: term_bands(branch) for branch in self.paired if {first, second} <= set(branch.labels)}
        subject = f"{first} minus {second}, with 95% intervals"
        figure, grid = self._grid(subject, list(kinds), rows=max(map(len, kinds.values())), height=2.1)
        for branch, axes in grid.items():
            for bands, axis in zip(kinds[branch], axes, strict=False):
                (gains,), places = gains_by_band(branch, [(first, second)], bands).values(), range(len(bands.labels))
                axis.axhline(0, color=GREY, linewidth=0.7)
                axis.vlines(places, [gain.ci_low for gain in gains], [gain.ci_high for gain in gains], color=BLUE)
                axis.plot(places, [gain.value for gain in gains], "o", color=BLUE)
                axis.set_xticks(places, bands.labels, rotation=25)
                axis.set(xlabel=bands.title, xlim=(-0.5, len(places) - 0.5))
        figure.supylabel(f"Difference in {self.metric}", size="medium")
        return figure

    def _matrix(self) -> Figure:
        subject = f"the verdict on each row against each column, by {self.metric}"
        figure, grid = self._listing(subject, self.paired, numbered=True)
        count, colours = len(self.labels), ListedColormap(list(_VERDICTS.values()))
        edges, numbers = np.arange(count + 1) - 0.5, range(0, count, 1 + count // 8)
        for branch, (axis,) in grid.items():
            levels = np.full((count, count), np.nan)
            for (row, first), (column, second) in itertools.permutations(enumerate(self.labels), 2):
                if test := branch.ranking.test(first, second):
                    levels[row, column] = [*_VERDICTS, test.conclusion].index(test.conclusion)
            axis.pcolormesh(edges, edges, levels, cmap=colours, vmin=-0.5, vmax=4.5, edgecolors="white", linewidth=0.4)
            axis.set_xticks(numbers, [number + 1 for number in numbers])
        add_legend(figure, {name: Patch(color=colour) for name, colour in _VERDICTS.items()})
        return figure
