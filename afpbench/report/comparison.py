"""Comparing results: who ranks where, and which differences are shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import groupby
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import lazy_pandas as pd
from ..errors import InputError, counted
from ..evaluation.results.result import Result
from ..stats.paired_tests import MARGIN
from .folders.comparison_folder import named_figures, write_report
from .ranking.paired_runs import row_named, run_sets_of
from .ranking.rankings import RankedRuns
from .tabular.data_tables import overall_table, overview_table, pairwise_table, ranking_table, terms_by_runs
from .text.sentences import verdict_text
from .text.words import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure
else:
    # Importing Matplotlib would slow every command down.
    Figure = Any


class Comparison:
    """Runs ranked by one metric and tested in pairs: overall, and for each branch and size group.

    `compare` returns one, and so does a sweep. The DataFrames are the report's files of the same names.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(120) // 10
        >>> data = afpbench.Dataset.from_arrays({"net": module[:, None] == module}, module[:, None] == np.arange(12))
        >>> comparison = afpbench.compare([afpbench.evaluate(data, method) for method in ("gba", "prior")])
        >>> comparison.overall.loc[0, ["first", "second", "verdict"]].tolist()
        ['gba', 'prior (control)', 'better']
    """

    def __init__(self, ranked: RankedRuns) -> None:
        self.ranked, self.settings = ranked, ranked.run_sets

    def __repr__(self) -> str:
        runs = counted(sum(len(run_set.runs) for run_set in self.settings), "row")
        return f"<Comparison by {self.metric}: {runs} on {listed((s.title[:40] for s in self.settings), 3)}>"

    @property
    def metric(self) -> str:
        """The metric that the runs are ranked by. If both protocols are compared, that of the first runs."""
        return self.settings[0].metric

    @property
    def verdict(self) -> str:
        """Which run is better, by how much and how surely, and what to keep in mind."""
        return verdict_text(self.ranked)

    @property
    def overall(self) -> pd.DataFrame:
        """A row for each pair, tested over all branches and organisms, with `verdict` and `practically_equal`."""
        return overall_table(self.ranked).frame()

    @property
    def ranking(self) -> pd.DataFrame:
        """A row for each run, branch and size group, with its verdict against the best run or the focus."""
        return ranking_table(self.ranked).frame()

    @property
    def pairwise(self) -> pd.DataFrame:
        """A row for each pair, branch and size group."""
        return pairwise_table(self.ranked).frame()

    @property
    def overview(self) -> pd.DataFrame:
        """A row for each run, with the metric by branch and size group, and Fmax; or with CAFA's figures by branch."""
        return overview_table(self.ranked).frame()

    @property
    def terms(self) -> pd.DataFrame:
        """A row for each term, with the metric in a column for each run, and for each run's baseline."""
        run_sets = []
        for metric, own in groupby(self.settings, lambda run_set: run_set.metric):
            results = [result for run_set in own for row in run_set.sources.values() for result in row]
            run_sets += run_sets_of(results, metric, strict=False, baselines=True)
        return terms_by_runs(run_sets).frame()

    def figures(self, *, pair: Sequence[str] = (), axes: Sequence[str] = ()) -> dict[str, Figure]:
        """Draw the figures that `save` writes.

        Args:
            pair: As for `save`.
            axes: As for `save`.

        Returns:
            Matplotlib figures, by their files' names without the suffix.

        Raises:
            InputError: If `pair` does not name two runs.
        """
        return dict(named_figures(self.ranked, pair, axes))

    def save(
        self,
        folder: str | PathLike[str],
        *,
        title: str = "comparison",
        figure_format: str = "svg",
        pair: Sequence[str] = (),
        axes: Sequence[str] = (),
        failures: Sequence[str] = (),
    ) -> list[Path]:
        """Write report.html, the tables and the figures.

        Args:
            folder: Where they go. Only the files of an earlier report are replaced.
            title: The page's title.
            figure_format: "svg" or "pdf".
            pair: The two runs that figures set against each other. With a focus, it must be one of them.
            axes: One or two swept options to draw, such as "method.gamma".
            failures: Runs that failed, each with its cause, for the report to name.

        Returns:
            The paths of the files.

        Raises:
            InputError: If `pair` does not name two runs, or a file of yours would be overwritten.
        """
        ranked = copy(self.ranked)
        ranked.failures = list(dict.fromkeys([*ranked.failures, *failures]))
        return write_report(ranked, Path(folder).expanduser(), title, figure_format, pair, axes)


def require_margin(margin: object) -> None:
    if isinstance(margin, bool) or not isinstance(margin, Real) or not 0 <= float(margin) < 1:
        raise InputError(f"margin must be a share from 0 to below 1, such as 0.02 for 2%, not {margin!r:.40}.")


def compare(
    results: Iterable[Result],
    *,
    metric: str | None = None,
    strict: bool = True,
    focus: str | None = None,
    margin: float = MARGIN,
    baselines: bool = False,
    failures: Sequence[str] = (),
) -> Comparison:
    """With `strict`, runs of one organism that cannot be paired are refused; without it, they are ranked apart."""
    results = list(results)
    if not results:
        raise InputError("there is no result to compare.")
    require_margin(margin)
    for result in results:
        branch, is_cafa = next(iter(result.branches.values())), result.description.protocol == "cafa"
        available = (
            [name for name in branch.resamples if branch.summary.get(name) is not None] if is_cafa else branch.per_term
        )
        if metric and metric not in available:
            kind = "metric of CAFA's protocol" if is_cafa else "per-term metric"
            raise InputError(f"'{result.name}' has no {kind} '{metric}'. Valid choices: {', '.join(available)}.")
    run_sets = run_sets_of(results, metric, strict=strict, baselines=baselines)
    focus = None if focus in (None, "") else row_named(str(focus), run_sets, "focus")
    return Comparison(RankedRuns([replace(each, focus=focus, margin=margin) for each in run_sets], failures))
