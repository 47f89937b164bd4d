"""Tables as people read them: headers in words, and each value's standing. The page and LaTeX set them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ...stats.rankings import Ranking
from ..ranking.paired_runs import RunSet
from ..ranking.parts import BREAKDOWNS, parts_of, split_by_paralogs
from ..ranking.rankings import MOST_RUNS, Overall, Ranked, RankedBranch
from ..text.differences import percent_text
from ..text.words import capitalised, interval_text, listed, metric_title, p_text, value_text
from .tables import Table, shown


class Cell(NamedTuple):
    text: str = ""
    bold: bool = False
    #: Practically equal to the best or the focus, or not told apart from it.
    marked: bool = False


@dataclass(frozen=True)
class ShownColumn:
    header: str
    cells: list[Cell]
    #: The header that it shares with its neighbours.
    above: str = ""
    is_text: bool = False
    #: Left out where a page of print has no room for it.
    optional: bool = False


@dataclass(frozen=True)
class TableLayout:
    title: str
    names: list[str]
    columns: list[ShownColumn]
    note: str
    corner: str = "Method"

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper header: each text, and the number of columns under it."""
        return [(text, len(list(under))) for text, under in groupby(column.above for column in self.columns)]


def _column(header: str, texts: Iterable[str], above: str = "", **look: bool) -> ShownColumn:
    return ShownColumn(header, list(map(Cell, texts)), above, **look)


def as_layout(table: Table) -> TableLayout:
    """Its first column names the rows."""
    rows, (corner, *headers) = table.shown_rows(), table.columns
    columns = [_column(header, (row[i] for row in rows)) for i, header in enumerate(headers, 1)]
    return TableLayout(table.title, [row[0] for row in rows], columns, "", corner)


def _overall_order(overall: Overall) -> list[str]:
    """The overall ranking, and then the rows that only some branches have."""
    return list(dict.fromkeys(label for each in (overall, *overall.branches) for label in each.ranking.labels))


def overview_layouts(overall: Overall) -> list[TableLayout]:
    """The main metric and Fmax of every organism and branch: side by side for one organism, else a table each."""
    labels, layouts, is_alone = _overall_order(overall), [], len(overall.run_sets) == 1
    places: list[tuple[str, str, Ranked]] = [("", "All", overall)] if len(overall.branches) > 1 else []
    places += [(branch.run_set.name, branch.name, branch) for branch in overall.branches]
    note = _marks(overall.ranking) + _scoring(overall.run_sets)
    note += " All: the mean over the branches." * (overall.is_cafa and len(overall.branches) > 1)
    for number, whole in enumerate(overall.rankings):
        metric = metric_title(whole.metric)
        columns = [
            value_column(branch, ranking, labels, capitalised(metric) if is_alone else organism)
            for organism, branch, ranked in places
            for ranking in [ranked.others.get(whole.metric) if number else ranked.ranking]
            if ranking
        ]
        title = f"{overall.title}: {metric if number or overall.is_cafa else f'mean {metric} over terms'}"
        layouts.append(TableLayout(title, labels, columns, note))
    if not is_alone or len(layouts) == 1:
        return layouts
    main, *others = layouts
    # Three metrics fit the line only without the overall figures of the last two.
    columns = [column for each in others for column in each.columns if len(others) < 2 or column.header != "All"]
    titles = [main.title + "," * (len(others) < 2), *(metric_title(each.metric) for each in overall.rankings[1:])]
    return [TableLayout(listed(titles), labels, main.columns + columns, note)]


def size_layouts(overall: Overall) -> list[TableLayout]:
    labels, layouts = _overall_order(overall), []
    for run_set, branches in overall.by_run_set.items():
        groups = [group for branch in branches for group in branch.size_groups]
        columns = [value_column(each.group.replace("_", "\u2013"), each.ranking, labels, each.name) for each in groups]
        title = f"{run_set.title}: mean {metric_title(overall.ranking.metric)} by the number of genes in a term"
        layouts.append(TableLayout(title, labels, columns, _marks(overall.ranking) + _scoring([run_set])))
    return [layout for layout in layouts if layout.columns]


def breakdown_layouts(branch: RankedBranch) -> list[TableLayout]:
    labels, layouts = branch.ranking.labels, []
    best = max if branch.ranking.higher_is_better else min
    note = "Each part is scored at its own best threshold. Bold: the best value; parts are not tested."
    for by, subject in BREAKDOWNS.items():
        columns = []
        for part in parts_of(branch, by):
            values, top = [part.values.get(label, math.nan) for label in labels], best(part.values.values())
            cells = [Cell(value_text(value), value == top) for value in values]
            columns.append(ShownColumn(f"{part.name} ({part.targets:,})", cells))
        title = f"{branch.run_set.title}, {branch.name}: {metric_title(branch.metric)} by {subject} (number of targets)"
        layouts += [TableLayout(title, labels, columns, note)] if columns else []
    return layouts


def paralog_layout(overall: Overall) -> TableLayout | None:
    labels, columns = overall.ranking.labels, []
    for run_set, branches in overall.by_run_set.items():
        splits = [split_by_paralogs(branches, label) for label in labels]
        for side, header in enumerate(("With a paralog", "Without"), 1):
            columns.append(_column(header, (value_text(s[side]) if s else "" for s in splits), run_set.name))
    note = (
        "Each kind of test gene is ranked by itself, for the terms that have both kinds. The kinds differ in size and "
        "in how well their genes are studied, so compare methods within a column. split=homology measures the effect."
    )
    title = f"{overall.title}: mean AUPRC among test genes with and without a close paralog in training"
    return TableLayout(title, labels, _filled(columns), note) if _filled(columns) else None


def ranking_layout(ranked: RankedBranch | Overall) -> TableLayout:
    labels, columns = ranked.ranking.labels, []
    for ranking in ranked.rankings:
        name, is_main = capitalised(metric_title(ranking.metric)), ranking is ranked.ranking
        tests, reference = list(map(ranking.standing, labels)), "focus" if ranking.focus else "best"
        values = value_column("Mean" if is_main and not ranked.is_cafa else "Value", ranking, labels, name)
        verdict = _column(
            "Verdict", (t.conclusion if t else reference for t in tests), name, is_text=True, optional=True
        )
        if not is_main:
            columns += [values, verdict]
            continue
        columns += [
            values,
            _column("95% interval", (interval_text(*each[1:]) for each in ranking.estimates.values()), name),
            _column(f"Against the {reference}", (percent_text(test) if test else "" for test in tests), name),
            verdict,
            _column("Corrected p", (p_text(test.p_adjusted) if test else "" for test in tests), name),
            _column("Wilcoxon p", (p_text(ranking.wilcoxon_p(ranking.reference, label)) for label in labels), name),
        ]
    note = f"{_marks(ranked.ranking)} {_tests(ranked)}{_scoring(ranked.run_sets)}"
    if len(ranked.rankings) > 1 and len(labels) > 1 and not ranked.ranking.focus:
        note += " Each metric's verdicts are against the best by that metric."
    return TableLayout(ranked.heading, labels, _filled(columns), note)


def others_layout(branch: RankedBranch) -> TableLayout:
    shown_already = {ranking.metric for ranking in branch.rankings}
    rows = [branch.other_figures(label) for label in branch.ranking.labels]
    keys = dict.fromkeys(key for row in rows for key in row if key not in shown_already)
    columns = [_column(capitalised(metric_title(k)), (shown(k, row.get(k)) for row in rows), branch.name) for k in keys]
    note = (
        "Seconds are the time to predict and score. They include cached work that another run did, such as an "
        "embedding. Work that a run's branches share counts for its first branch."
    )
    return TableLayout(f"{branch.name}: other metrics and run time", branch.ranking.labels, columns, note)


def pairs_layout(ranked: RankedBranch | Overall, ranking: Ranking) -> TableLayout:
    tests = {pair: ranking[pair] for pair in ranked.pairs(ranking, only_shown=True)}
    changes = [Cell(percent_text(test), bold=test.conclusion in ("better", "worse")) for test in tests.values()]
    columns = [
        ShownColumn("Difference (95% interval)", changes),
        _column("Corrected p", (p_text(test.p_adjusted) for test in tests.values())),
        _column("Wilcoxon p", (p_text(ranking.wilcoxon_p(*pair)) for pair in tests)),
    ]
    note = f"Bold: told apart, and not practically equal. {_tests(ranked)}{_scoring(ranked.run_sets)}"
    note += f" Of the best {MOST_RUNS} methods." * (len(ranking.labels) > MOST_RUNS)
    names = list(map(" vs. ".join, tests))
    return TableLayout(f"{ranked.heading}: {metric_title(ranking.metric)}", names, _filled(columns), note, "Pair")


def _tests(ranked: Ranked) -> str:
    uncorrected = "Intervals (95%)" if ranked.is_cafa else "Intervals (95%) and Wilcoxon's p"
    return f"The corrected p decides. {uncorrected} are not corrected for the number of pairs."


def _marks(ranking: Ranking) -> str:
    reference = ranking.focus or "the best"
    return f"Bold: the best value. \u2020: practically equal to {reference}, or not told apart from it."


def _scoring(run_sets: Sequence[RunSet]) -> str:
    """What must stay with a table that is printed alone."""
    first = run_sets[0]
    notes = {
        f" Means over {len(first.seeds)} seeds.": first.seeds,
        " Pooled folds: biased towards scores that shrink as training positives grow.": first.shared.pooled,
        " LEAKING runs saw test labels.": any(run_set.is_leaking for run_set in run_sets),
    }
    return "".join(note for note, holds in notes.items() if holds)


def value_column(header: str, ranking: Ranking, labels: Sequence[str], above: str = "") -> ShownColumn:
    cells = dict.fromkeys(labels, Cell())
    for label, (value, *_) in ranking.estimates.items():
        is_best = value == ranking.estimates[ranking.best].value
        is_level = label != ranking.reference and not ranking.differs(label)
        cells[label] = Cell(value_text(value), is_best, is_level and (bool(ranking.focus) or not is_best))
    return ShownColumn(header, [cells[label] for label in labels], above)


def _filled(columns: Sequence[ShownColumn]) -> list[ShownColumn]:
    return [column for column in columns if any(cell.text for cell in column.cells)]
