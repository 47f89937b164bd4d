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

from ...stats.rankings import Ranking
from ..ranking.gains import gains_by_band, size_bands, term_bands
from ..ranking.paired_runs import Setting
from ..ranking.rankings import MOST_RUNS, Overall, Ranked, Scope
from ..text.words import capitalised, metric_title
from .style import BLUE, GREY, add_legend, drawing_style, plot_grid, wrapped
from .swept import swept_figure

_CONCLUSIONS: dict[str, dict[str, Any]] = {
    "better or worse": {"color": BLUE, "marker": "o"},
    "practically equal": {"color": "#1b7837", "marker": "s"},
    "no difference shown": {"color": GREY, "marker": "o", "markerfacecolor": "white"},
}
_VERDICTS = {
    "worse": "#e08a63",
    "better": "#4f94c9",
    "practically equal": "#b8dbb0",
    "no difference shown": "#e8e8e8",
    "no test": "#fff6d6",
}


def overall_figure(overalls: Sequence[Overall]) -> Figure | None:
    """Each row against the reference in percent: a line of plots for each organism, and a plot for each branch."""
    lines = [(whole, each) for whole in overalls if whole.ranking.rivals for each in whole.organisms or [whole]]
    if not lines:
        return None
    rivals = {whole: _methods_against(whole) for whole, _ in lines}
    columns = max(len(each.branches) + (len(each.branches) > 1) for _, each in lines)
    names = {whole: list(map(wrapped, own)) for whole, own in rivals.items()}
    title = f"Difference in mean {metric_title(overalls[0].ranking.metric)}, with 95% intervals"
    with drawing_style():
        height = max(map(_listing_height, names.values()))
        places = -(-columns // 4) * min(columns, 4)
        figure, grid = plot_grid(title, places * len(lines), height=height, columns=min(columns, 4))
        for number, (whole, organism) in enumerate(lines):
            axes = [axis for (axis,) in grid[number * places : (number + 1) * places]]
            parts: dict[str, Ranked] = {organism.title: organism} if len(organism.branches) > 1 else {}
            parts |= {scope.branch if parts else organism.title: scope for scope in organism.branches}
            for (name, ranked), axis in zip(parts.items(), axes, strict=False):
                _differences(axis, ranked.ranking, rivals[whole], whole.ranking.reference)
                _name_rows(axis, names[whole], name)
                axis.sharex(axes[0])
            for axis in axes[len(parts) :]:
                axis.set_axis_off()
        add_legend(figure, {name: Line2D([], [], **look) for name, look in _CONCLUSIONS.items()})
    return figure


def _methods_against(overall: Overall) -> list[str]:
    """Controls lie so far off that they would squeeze the others together."""
    rivals = [label for label in overall.shown_labels() if label != overall.ranking.reference]
    return [label for label in rivals if not overall.settings[0].is_control(label)] or rivals


def _differences(axis: Any, ranking: Ranking, labels: Sequence[str], reference: str) -> None:
    shown, equal, undecided = _CONCLUSIONS.values()
    axis.axvline(0, color="black", linewidth=0.6)
    for place, label in enumerate(labels):
        if test := ranking.test(label, reference):
            look = equal if test.practically_equal else shown if test.verdict in ("better", "worse") else undecided
            value, *ends = test.percent
            axis.plot(ends, [place, place], color=look["color"])
            axis.plot(value, place, **look)
    axis.set_xlabel(wrapped(f"% against {reference}", 24))


def _listing_height(names: Sequence[str]) -> float:
    return 0.8 + len(names) * (0.155 + 0.13 * max(name.count("\n") for name in names))


def _name_rows(axis: Any, names: Sequence[str], title: str) -> None:
    shown = names if axis.get_subplotspec().is_first_col() else []
    axis.set_yticks(range(len(shown)), shown, parse_math=False)
    axis.set(ylim=(len(names) - 0.5, -0.5), title=wrapped(title, 24))
    axis.hlines(range(len(names)), 0, 1, "#ececec", lw=0.5, zorder=0, transform=axis.get_yaxis_transform())


@dataclass(frozen=True)
class Figures:
    #: One setting's whole branches.
    scopes: Sequence[Scope]
    overall: Overall
    #: The two runs to set against each other; the first is on the y axis.
    pair: Sequence[str]
    #: The swept options, such as `method.power`.
    axes: Sequence[str] = ()

    def all(self) -> list[tuple[str, Figure]]:
        """Each figure's name and drawing."""
        with drawing_style():
            figures = {
                "study": swept_figure(self._title(), self.scopes, self.axes) if self.axes else None,
                "ranking": self._ranking(),
                "by_size": self._by_size(),
                "precision_recall": self._curves(),
                "seconds": self._times(),
            }
            if self._paired:
                figures |= {"scatter": self._scatter(), "gain": self._gains(), "significance": self._matrix()}
        return [(name, figure) for name, figure in figures.items() if figure]

    @property
    def _setting(self) -> Setting:
        return self.scopes[0].setting

    @property
    def _metric(self) -> str:
        return metric_title(self.scopes[0].ranking.metric)

    @cached_property
    def _labels(self) -> list[str]:
        here = [label for scope in self.scopes for label in scope.ranking.labels]
        labels = [label for label in dict.fromkeys([*self.overall.ranking.labels, *here]) if label in here]
        kept = list(dict.fromkeys([*self.pair, *labels]))[:MOST_RUNS]
        return [label for label in labels if label in kept]

    @property
    def _paired(self) -> list[Scope]:
        return [scope for scope in self.scopes if scope.ranking.contrasts]

    def _title(self, subject: str = "") -> str:
        flags = {"with LEAKING runs": self._setting.is_leaking, "folds pooled": self._setting.shared.pooled}
        title = self._setting.title + "".join(f" ({flag})" for flag, holds in flags.items() if holds)
        return f"{title}: {subject}" if subject else title

    def _listing(
        self, subject: str, scopes: Sequence[Scope], *, numbered: bool = False, rows: int = 1
    ) -> tuple[Figure, list[list[Any]]]:
        """A grid whose plots have a line for each run."""
        names = [wrapped(f"{i}. {name}" if numbered else name) for i, name in enumerate(self._labels, 1)]
        figure, grid = plot_grid(self._title(subject), len(scopes), rows=rows, height=_listing_height(names))
        for scope, axes in zip(scopes, grid, strict=True):
            for axis in axes:
                _name_rows(axis, names, scope.branch)
        return figure, grid

    def _ranking(self) -> Figure:
        figure, grid = self._listing("means with 95% intervals", self.scopes, rows=2)
        reference = self.overall.ranking.focus or "the best"
        looks: dict[str, dict[str, Any]] = {
            f"{reference}, or level with it": {"color": BLUE},
            "told apart from it": {"color": BLUE, "markerfacecolor": "white"},
            "control": {"color": GREY},
        }
        level, apart, control = looks.values()
        for scope, axes in zip(self.scopes, grid, strict=True):
            for ranking, axis in zip(scope.rankings, axes, strict=False):
                for place, label in enumerate(self._labels):
                    if estimate := ranking.estimates.get(label):
                        look = (
                            control if self._setting.is_control(label) else apart if ranking.differs(label) else level
                        )
                        axis.hlines(place, estimate.ci_low, estimate.ci_high, color=look["color"])
                        axis.plot(estimate.value, place, "o", **look)
                axis.set_xlabel(capitalised(metric_title(ranking.metric)))
        add_legend(figure, {name: Line2D([], [], marker="o", **look) for name, look in looks.items()})
        return figure

    def _times(self) -> Figure:
        figure, grid = self._listing("run time", self.scopes)
        for scope, (axis,) in zip(self.scopes, grid, strict=True):
            runs = self._setting.on(scope.branch)
            seconds = {i: runs[n].seconds for i, n in enumerate(self._labels) if n in runs}
            axis.barh(list(seconds), list(seconds.values()), color=BLUE, height=0.6)
            axis.set_xlabel("Seconds")
        return figure

    def _style(self, label: str) -> dict[str, Any]:
        number = self._labels.index(label)
        if self._setting.is_control(label):
            return {"color": GREY, "linestyle": (":", "--", "-.")[number % 3]}
        return {"color": matplotlib.colormaps["tab20"](2 * number % 20 + number // 10 % 2)}

    def _lines(self, subject: str) -> tuple[Figure, list[list[Any]]]:
        figure, grid = plot_grid(self._title(subject), len(self.scopes))
        add_legend(figure, {label: Line2D([], [], **self._style(label)) for label in self._labels})
        return figure, grid

    def _by_size(self) -> Figure:
        figure, grid = self._lines(f"mean {self._metric} by term size")
        for scope, (axis,) in zip(self.scopes, grid, strict=True):
            bands = size_bands(scope)
            for label in filter(scope.ranking.estimates.__contains__, self._labels):
                values = scope.values(label)
                axis.plot([values[terms].mean() for terms in bands.members], marker="o", **self._style(label))
            axis.set_xticks(range(len(bands.labels)), bands.labels)
            axis.set(title=wrapped(scope.branch), xlabel=bands.title, ylabel=capitalised(self._metric))
        return figure

    def _curves(self) -> Figure:
        figure, grid = self._lines("precision and recall per gene, before rescaling")
        for scope, (axis,) in zip(self.scopes, grid, strict=True):
            for label in filter(scope.ranking.estimates.__contains__, self._labels):
                axis.plot(*scope.outcome(label).curves.get("fmax", ([], [])), **self._style(label))
            axis.set(title=wrapped(scope.branch), xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1))
        return figure

    def _scatter(self) -> Figure:
        pairs = [scope.chosen_pair(self.pair) for scope in self._paired]
        subject = f"each term's {self._metric}"
        figure, grid = plot_grid(self._title(subject), len(pairs))
        for scope, (first, second), (axis,) in zip(self._paired, pairs, grid, strict=True):
            x, y = scope.values(second)[scope.scored], scope.values(first)[scope.scored]
            axis.scatter(x, y, s=5, alpha=0.5, linewidths=0, color=BLUE, rasterized=len(x) > 500)
            ends = [min(x.min(), y.min()), max(x.max(), y.max())]
            axis.plot(ends, ends, color=GREY, linewidth=0.7)
            axis.set(title=wrapped(scope.branch), xlabel=wrapped(second, 26), ylabel=wrapped(first, 26))
        return figure

    def _gains(self) -> Figure:
        """Of one pair in all branches, so that the columns can be read together."""
        first, second = self._paired[0].chosen_pair(self.pair)
        scopes = [scope for scope in self._paired if {first, second} <= scope.ranking.estimates.keys()]
        all_bands = [term_bands(scope) for scope in scopes]
        title = self._title(f"{first} minus {second}, with 95% intervals")
        figure, grid = plot_grid(title, len(scopes), rows=max(map(len, all_bands)), height=2.1)
        for scope, kinds, axes in zip(scopes, all_bands, grid, strict=True):
            for bands, axis in zip(kinds, axes, strict=False):
                (gains,), places = gains_by_band(scope, [(first, second)], bands).values(), range(len(bands.labels))
                axis.axhline(0, color=GREY, linewidth=0.7)
                axis.vlines(places, [gain.ci_low for gain in gains], [gain.ci_high for gain in gains], color=BLUE)
                axis.plot(places, [gain.value for gain in gains], "o", color=BLUE)
                axis.set_xticks(places, bands.labels, rotation=25)
                axis.set(title=wrapped(scope.branch), xlabel=bands.title, xlim=(-0.5, len(places) - 0.5))
        figure.supylabel(f"Difference in {self._metric}", size="medium")
        return figure

    def _matrix(self) -> Figure:
        subject = f"the verdict on each row against each column, by {self._metric}"
        figure, grid = self._listing(subject, self._paired, numbered=True)
        count = len(self._labels)
        edges, numbers = np.arange(count + 1) - 0.5, range(0, count, 1 + count // 8)
        for scope, (axis,) in zip(self._paired, grid, strict=True):
            levels = np.full((count, count), np.nan)
            for (row, first), (column, second) in itertools.permutations(enumerate(self._labels), 2):
                if test := scope.ranking.test(first, second):
                    levels[row, column] = [*_VERDICTS, test.conclusion].index(test.conclusion)
            colours = ListedColormap(list(_VERDICTS.values()))
            axis.pcolormesh(edges, edges, levels, cmap=colours, vmin=-0.5, vmax=4.5, edgecolors="white", linewidth=0.4)
            axis.set_xticks(numbers, [number + 1 for number in numbers])
        add_legend(figure, {name: Patch(color=colour) for name, colour in _VERDICTS.items()})
        return figure
