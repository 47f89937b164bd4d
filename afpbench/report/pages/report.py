"""report.html: one page that needs no other file and no network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from plotly.offline import get_plotlyjs

from ..ranking.paired_runs import Setting
from ..ranking.rankings import MOST_RUNS, Overall, RankedRuns
from ..tabular.layouts import others_layout, overview_layouts, paralog_layout, ranking_layout, size_layouts
from ..tabular.tables import one_line
from ..text.methods import as_text, methods_paragraph, references_in
from ..text.sentences import caveats, paper_paragraph, verdict_sentences
from ..text.words import capitalised, metric_title
from .page_data import branch_data
from .templates import render


def report_page(ranked: RankedRuns, title: str, pair: Sequence[str], drawings: Mapping[Setting | None, bytes]) -> str:
    """`drawings` has SVG figures: of each setting's swept options, and under None that of all branches."""
    shown = {setting: scopes for setting in ranked.settings if (scopes := ranked.whole_branches(setting))}
    paragraph, sections, data = methods_paragraph(ranked), [], []
    for setting, scopes in shown.items():
        branches = [
            {
                "rankings": [
                    ranking_layout(s) for s in ranked.scopes if (s.setting, s.branch) == (setting, scope.branch)
                ],
                "others": others_layout(scope),
            }
            for scope in scopes
        ]
        about = {"title": setting.title, "description": setting.description, "study": drawings.get(setting)}
        sections.append({**about, "branches": branches})
        chosen = list(map(one_line, pair or ranked.leading_pair(setting)))
        data.append({"branches": list(map(branch_data, scopes)), "pair": chosen})
    metric, references = metric_title(ranked.criteria.metric), references_in([paragraph])
    return render(
        "pages/report.html.jinja",
        # A browser reads every line end as \n before it checks the digest.
        plotly=get_plotlyjs().replace("\r\n", "\n"),
        title=title,
        metric=capitalised(metric),
        focus=ranked.criteria.focus,
        overalls=[_overall(overall, ranked) for overall in ranked.overalls],
        caveats=caveats(ranked),
        failures=ranked.failures,
        figure=drawings.get(None),
        sections=sections,
        methods=as_text(paragraph, references),
        references=[reference.text for reference in references],
        most_runs=MOST_RUNS,
        is_cut=any(len(setting.runs) > MOST_RUNS for setting in shown),
        data={"metric": metric, "settings": data},
    )


def _overall(overall: Overall, ranked: RankedRuns) -> dict[str, Any]:
    sentences, paragraph = verdict_sentences(overall), paper_paragraph(overall)
    details = [*overview_layouts(overall), *size_layouts(overall, ranked.scopes), paralog_layout(overall)]
    return {
        "sentences": sentences,
        "paragraph": paragraph,
        "remarks": [sentence for sentence in sentences if sentence not in paragraph],
        "ranking": ranking_layout(overall),
        "details": list(filter(None, details)),
    }
