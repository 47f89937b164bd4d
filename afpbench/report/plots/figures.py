"""The figures for a paper: each has one column per branch."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..ranking.breakdowns import BREAKDOWNS, parts_of
from ..ranking.gains import gains_by_band, gains_by_branch, size_bands, term_bands
from ..ranking.paired_runs import RunSet
from ..ranking.rankings import MOST_RUNS, Overall, RankedBranch
from ..text.words import capitalised, listed, metric_title
from .differences import differences_figure
from .style import BLUE, GREY, add_legend, drawing_style, listing_height, name_rows, plot_grid, wrapped
from .swept import swept_figure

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


@dataclass(frozen=True)
class Figures:
    #: One run set's whole branches.
    branches: Sequence[RankedBranch]
    overall: Overall
    #: The two runs to set against each other; the first is on the y axis.
    pair: Sequence[str]
    #: The swept options, such as `method.power`.
    axes: Sequence[str] = ()

    def all(self) -> list[tuple[str, Figure]]:
        """Each figure's name and drawing."""
        with drawing_style():
            figures = {
                "study": swept_figure(self._title(), self.branches, self.axes) if self.axes else None,
                "ranking": self._ranking(),
                "by_size": None if self._run_set.is_cafa else self._by_size(),
                **{f"by_{by}": self._breakdown(by) for by in BREAKDOWNS},
                "precision_recall": self._curves(),
                "seconds": self._times(),
            }
            if self._paired:
                gains = None if self._run_set.is_cafa else self._gains()
                figures |= {"scatter": self._scatter(), "gain": gains, "significance": self._matrix()}
        return [(name, figure) for name, figure in figures.items() if figure]

    @property
    def _run_set(self) -> RunSet:
        return self.branches[0].run_set

    @property
    def _metric(self) -> str:
        return metric_title(self.branches[0].ranking.metric)

    @cached_property
    def _labels(self) -> list[str]:
        here = [label for branch in self.branches for label in branch.ranking.labels]
        labels = [label for label in dict.fromkeys([*self.overall.ranking.labels, *here]) if label in here]
        kept = list(dict.fromkeys([*self.pair, *labels]))[:MOST_RUNS]
        return [label for label in labels if label in kept]

    def _labels_in(self, branch: RankedBranch) -> list[str]:
        return [label for label in self._labels if label in branch.labels]

    @property
    def _paired(self) -> list[RankedBranch]:
        return [branch for branch in self.branches if branch.ranking.contrasts]

    def _title(self, subject: str = "") -> str:
        flags = {"with LEAKING runs": self._run_set.is_leaking, "folds pooled": self._run_set.shared.pooled}
        title = self._run_set.title + "".join(f" ({flag})" for flag, holds in flags.items() if holds)
        return f"{title}: {subject}" if subject else title

    def _listing(
        self, subject: str, branches: Sequence[RankedBranch], *, numbered: bool = False, rows: int = 1
    ) -> tuple[Figure, list[list[Any]]]:
        """A grid whose plots have a line for each run."""
        names = [wrapped(f"{i}. {name}" if numbered else name) for i, name in enumerate(self._labels, 1)]
        figure, grid = plot_grid(self._title(subject), len(branches), rows=rows, height=listing_height(names))
        for branch, axes in zip(branches, grid, strict=True):
            for axis in axes:
                name_rows(axis, names, branch.name)
        return figure, grid

    def _ranking(self) -> Figure:
        rows = max(len(branch.rankings) for branch in self.branches)
        figure, grid = self._listing("figures with 95% intervals", self.branches, rows=rows)
        reference = self.overall.ranking.focus or "the best"
        looks: dict[str, dict[str, Any]] = {
            f"{reference}, or level with it": {"color": BLUE},
            "told apart from it": {"color": BLUE, "markerfacecolor": "white"},
            "control": {"color": GREY},
        }
        level, apart, control = looks.values()
        for branch, axes in zip(self.branches, grid, strict=True):
            for ranking, axis in zip(branch.rankings, axes, strict=False):
                for place, label in enumerate(self._labels):
                    if estimate := ranking.estimates.get(label):
                        look = (
                            control if self._run_set.is_control(label) else apart if ranking.differs(label) else level
                        )
                        axis.hlines(place, estimate.ci_low, estimate.ci_high, color=look["color"])
                        axis.plot(estimate.value, place, "o", **look)
                axis.set_xlabel(capitalised(metric_title(ranking.metric)))
        add_legend(figure, {name: Line2D([], [], marker="o", **look) for name, look in looks.items()})
        return figure

    def _times(self) -> Figure | None:
        if not any(branch.outcome(label).seconds for branch in self.branches for label in branch.labels):
            return None
        figure, grid = self._listing("run time", self.branches)
        for branch, (axis,) in zip(self.branches, grid, strict=True):
            runs = self._run_set.on(branch.name)
            seconds = {i: runs[n].seconds for i, n in enumerate(self._labels) if n in runs}
            axis.barh(list(seconds), list(seconds.values()), color=BLUE, height=0.6)
            axis.set_xlabel("Seconds")
        return figure

    def _style(self, label: str) -> dict[str, Any]:
        number = self._labels.index(label)
        if self._run_set.is_control(label):
            return {"color": GREY, "linestyle": (":", "--", "-.")[number % 3]}
        return {"color": matplotlib.colormaps["tab20"](2 * number % 20 + number // 10 % 2)}

    def _lines(self, subject: str, height: float = 2.3) -> tuple[Figure, list[list[Any]]]:
        figure, grid = plot_grid(self._title(subject), len(self.branches), height=height)
        add_legend(figure, {label: Line2D([], [], **self._style(label)) for label in self._labels})
        return figure, grid

    def _by_size(self) -> Figure:
        figure, grid = self._lines(f"mean {self._metric} by term size")
        for branch, (axis,) in zip(self.branches, grid, strict=True):
            bands = size_bands(branch)
            for label in self._labels_in(branch):
                values = branch.values(label)
                axis.plot([values[terms].mean() for terms in bands.members], marker="o", **self._style(label))
            axis.set_xticks(range(len(bands.labels)), bands.labels)
            axis.set(title=wrapped(branch.name), xlabel=bands.title, ylabel=capitalised(self._metric))
        return figure

    def _breakdown(self, by: str) -> Figure | None:
        if not any(parts_of(branch, by) for branch in self.branches):
            return None
        figure, grid = self._lines(f"{self._metric} by {BREAKDOWNS[by]} (number of targets)", height=2.8)
        for branch, (axis,) in zip(self.branches, grid, strict=True):
            parts = parts_of(branch, by)
            # Species have no order, so no line joins them.
            look = {"marker": "o"} | ({"linestyle": "none"} if by == "species" else {})
            for label in self._labels_in(branch):
                axis.plot([part.values.get(label, np.nan) for part in parts], **self._style(label) | look)
            names = [f"{part.name} ({part.targets:,})" for part in parts]
            axis.set_xticks(range(len(parts)), names, rotation=45, ha="right", rotation_mode="anchor")
            axis.set(title=wrapped(branch.name), ylabel=capitalised(self._metric), ylim=(0, None))
        return figure

    def _curves(self) -> Figure:
        figure, grid = self._lines(self.branches[0].curves_title)
        for branch, (axis,) in zip(self.branches, grid, strict=True):
            for label in self._labels_in(branch):
                axis.plot(*branch.outcome(label).curves.get(branch.curve_metric, ([], [])), **self._style(label))
            axis.set(title=wrapped(branch.name), xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1))
        return figure

    def _scatter(self) -> Figure | None:
        if not (branches := [branch for branch in self._paired if len(branch.scored)]):
            return None
        figure, grid = plot_grid(self._title(f"each term's {metric_title(branches[0].term_metric)}"), len(branches))
        for branch, (axis,) in zip(branches, grid, strict=True):
            first, second = branch.chosen_pair(self.pair)
            x, y = branch.values(second)[branch.scored], branch.values(first)[branch.scored]
            axis.scatter(x, y, s=5, alpha=0.5, linewidths=0, color=BLUE, rasterized=len(x) > 500)
            ends = [min(x.min(), y.min()), max(x.max(), y.max())]
            axis.plot(ends, ends, color=GREY, linewidth=0.7)
            axis.set(title=wrapped(branch.name), xlabel=wrapped(second, 26), ylabel=wrapped(first, 26))
        return figure

    def _gains(self) -> Figure:
        """Of one pair in all branches, so that the columns can be read together."""
        first, second = self._paired[0].chosen_pair(self.pair)
        branches = [branch for branch in self._paired if {first, second} <= branch.ranking.estimates.keys()]
        all_bands = [term_bands(branch) for branch in branches]
        title = self._title(f"{first} minus {second}, with 95% intervals")
        figure, grid = plot_grid(title, len(branches), rows=max(map(len, all_bands)), height=2.1)
        for branch, kinds, axes in zip(branches, all_bands, grid, strict=True):
            for bands, axis in zip(kinds, axes, strict=False):
                (gains,), places = gains_by_band(branch, [(first, second)], bands).values(), range(len(bands.labels))
                axis.axhline(0, color=GREY, linewidth=0.7)
                axis.vlines(places, [gain.ci_low for gain in gains], [gain.ci_high for gain in gains], color=BLUE)
                axis.plot(places, [gain.value for gain in gains], "o", color=BLUE)
                axis.set_xticks(places, bands.labels, rotation=25)
                axis.set(title=wrapped(branch.name), xlabel=bands.title, xlim=(-0.5, len(places) - 0.5))
        figure.supylabel(f"Difference in {self._metric}", size="medium")
        return figure

    def _matrix(self) -> Figure:
        subject = f"the verdict on each row against each column, by {self._metric}"
        figure, grid = self._listing(subject, self._paired, numbered=True)
        count = len(self._labels)
        edges, numbers = np.arange(count + 1) - 0.5, range(0, count, 1 + count // 8)
        for branch, (axis,) in zip(self._paired, grid, strict=True):
            levels = np.full((count, count), np.nan)
            for (row, first), (column, second) in itertools.permutations(enumerate(self._labels), 2):
                if test := branch.ranking.test(first, second):
                    levels[row, column] = [*_VERDICTS, test.conclusion].index(test.conclusion)
            colours = ListedColormap(list(_VERDICTS.values()))
            axis.pcolormesh(edges, edges, levels, cmap=colours, vmin=-0.5, vmax=4.5, edgecolors="white", linewidth=0.4)
            axis.set_xticks(numbers, [number + 1 for number in numbers])
        add_legend(figure, {name: Patch(color=colour) for name, colour in _VERDICTS.items()})
        return figure
