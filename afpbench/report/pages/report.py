"""report.html: one page that needs no other file and no network."""

from __future__ import annotations

from collections.abc import Sequence

from plotly.offline import get_plotlyjs

from ..plots.style import drawing_style, rendered
from ..plots.swept import swept_figure
from ..ranking.parts import gains_by_branch
from ..ranking.rankings import MOST_RUNS, RankedRuns
from ..tabular import layouts
from ..tabular.tables import one_line
from ..text import sentences
from ..text.methods import methods_paragraph
from ..text.references import numbered
from .intervals import interval_plots
from .page_data import branch_data
from .templates import render


def report_page(ranked: RankedRuns, title: str, pair: Sequence[str], swept: Sequence[str]) -> str:
    # A branch at a time, since several side by side are too wide for a phone.
    with drawing_style():
        figures = {branch: swept_figure(branch.run_set.title, [branch], swept) for branch in ranked.branches}
    parts = [*((each.title, each) for each in ranked.overalls), *((each.name, each) for each in ranked.branches)]
    tests = ((place, test) for place, each in parts for test in each.ranking.tests.values())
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
        plots={overall: list(map(interval_plots, gains_by_branch(overall))) for overall in ranked.overalls},
        undecided=sentences.undecided_note(tests),
        layouts=layouts,
        words=sentences,
        drawings={branch: rendered(figure, "svg") for branch, figure in figures.items() if figure},
        methods=numbered(methods_paragraph(ranked)),
        most_runs=MOST_RUNS,
        data=data,
    )
