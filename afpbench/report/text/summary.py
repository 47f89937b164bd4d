"""What the terminal prints of a comparison: the verdict, and one ranking."""

from __future__ import annotations

from dataclasses import replace

from ..ranking.rankings import Overall, RankedRuns
from ..tabular.tables import Table
from .differences import percent_text
from .sentences import caveats, verdict_sentences
from .words import listed, metric_title, value_text

WIDTH = 80
_MOST_ROWS = 12


def terminal_blocks(ranked: RankedRuns) -> list[str | Table]:
    """Paragraphs and tables."""
    blocks: list[str | Table] = []
    for overall in ranked.overalls:
        headline, *details = verdict_sentences(overall)
        blocks += [headline, _ranking(overall), *_cafa_figures(overall), "\n".join(details)]
    return list(filter(None, [*blocks, "\n".join(caveats(ranked))]))


def _cafa_figures(overall: Overall) -> list[Table]:
    """The table that papers print: each run's figures in each branch."""
    tables = []
    for each in overall.organisms if overall.is_cafa else ():
        metrics = [ranking.metric for ranking in each.rankings]
        rows = [
            [label, *(" ".join(value_text(b.outcomes[label].summary[m]) for m in metrics) for b in each.branches)]
            for label in each.shown_labels(_MOST_ROWS)
        ]
        header = ["run", *(f"{branch.name} ({branch.count('targets'):,})" for branch in each.branches)]
        tables.append(Table(header, rows, f"{each.title}: {listed(map(metric_title, metrics))} by branch (targets)"))
    return tables


def _ranking(overall: Overall) -> Table:
    ranking, records = overall.ranking, []
    fmax = None if overall.is_cafa else next(iter(overall.rankings[1:]), None)
    reference = "focus" if ranking.focus else "best"
    for label in overall.shown_labels(_MOST_ROWS):
        record = {"run": label, metric_title(ranking.metric): value_text(ranking.estimates[label].value)}
        if ranking.rivals:
            test = ranking.standing(label)
            record[f"against the {reference}"] = percent_text(test) if test else ""
            record["verdict"] = test.conclusion.replace(" to tell", "") if test else reference
        records.append(record | ({"Fmax": value_text(fmax.estimates[label].value)} if fmax else {}))
    more = f", {_MOST_ROWS} of {len(ranking.labels)} runs" * (len(ranking.labels) > _MOST_ROWS)
    size = "the mean over the branches" if overall.is_cafa and len(overall.branches) > 1 else overall.size
    table = Table.of_records(records, f"{overall.title}: {size}{more}")
    # Long names get the room of Fmax, which the verdict has spoken of.
    if fmax and sum(max(map(len, column)) + 2 for column in zip(table.columns, *table.rows, strict=True)) > WIDTH + 2:
        return Table(table.columns[:-1], [row[:-1] for row in table.rows], table.title)
    return replace(table, title=table.title + "; Fmax is rescaled" * ("fmax_rescaled" in overall.others))
