"""report.html: one page that needs no other file and no network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from plotly.offline import get_plotlyjs

from ..ranking.paired_runs import RunSet
from ..ranking.rankings import MOST_RUNS, RankedRuns
from ..tabular import layouts
from ..tabular.tables import one_line
from ..text import sentences
from ..text.methods import as_text, methods_paragraph, references_in
from ..text.words import capitalised, metric_title
from .page_data import branch_data
from .templates import render


def report_page(ranked: RankedRuns, title: str, pair: Sequence[str], drawings: Mapping[RunSet | None, bytes]) -> str:
    """`drawings` has SVG figures: of each run set's swept options, and under None that of all branches."""
    paragraph, metric = methods_paragraph(ranked), metric_title(ranked.criteria.metric)
    data = [
        {
            "branches": list(map(branch_data, branches)),
            "pair": list(map(one_line, pair or ranked.overall_of(run_set).leading_pair)),
        }
        for run_set, branches in ranked.by_run_set.items()
    ]
    return render(
        "pages/report.html.jinja",
        # A browser reads every line end as \n before it checks the digest.
        plotly=get_plotlyjs().replace("\r\n", "\n"),
        title=title,
        ranked=ranked,
        metric=capitalised(metric),
        layouts=layouts,
        words=sentences,
        drawings=drawings,
        methods=as_text(paragraph),
        references=references_in(paragraph),
        most_runs=MOST_RUNS,
        data={"metric": metric, "settings": data},
    )
