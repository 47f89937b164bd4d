"""A comparison's folder: the page, tables in three formats, figures, and the methods with their references."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError, require_choice
from ...evaluation.results.result import FORMAT
from ..ranking.paired_runs import row_named
from ..ranking.rankings import MOST_RUNS, Overall, RankedBranch, RankedRuns
from ..tabular import data_tables
from ..tabular.latex import latex_tables
from ..tabular.layouts import breakdown_layouts, overview_layouts, pairs_layout, ranking_layout, size_layouts
from ..tabular.tables import markdown_text, slug
from ..text.methods import methods_paragraph
from ..text.references import paper_files
from ..text.sentences import caveats, paper_paragraph, verdict_text
from .output_folder import TABLES, OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"
MANIFEST = "comparison.json"
_OTHERS = ["overall.tsv", "overall.md", "by_size.tex", "methods.tex", "references.bib"]


def require_report_folder(folder: Path) -> None:
    """Refuse, before the work, a folder where the report would overwrite somebody's files."""
    OutputFolder(folder, "comparison").require([REPORT, MANIFEST, *TABLES, *_OTHERS])


def write_report(
    ranked: RankedRuns, folder: Path, title: str, figure_format: str, pair: Sequence[str], axes: Sequence[str]
) -> list[Path]:
    from ..pages.report import report_page
    from ..plots.style import rendered

    require_choice("figures", figure_format, ("svg", "pdf"))
    require_report_folder(folder)
    pair = _checked_pair(ranked, pair)
    figures = {f"{n}.{figure_format}": rendered(each, figure_format) for n, each in named_figures(ranked, pair, axes)}
    texts = _tables(ranked) | _for_a_paper(ranked) | {REPORT: report_page(ranked, title, pair, axes)}
    return OutputFolder(folder, "comparison").write({MANIFEST: _manifest(ranked), **figures, **texts})


def named_figures(ranked: RankedRuns, pair: Sequence[str], axes: Sequence[str]) -> Iterator[tuple[str, Figure]]:
    from ..plots.figures import Figures, overall_figure

    pair, stems = _checked_pair(ranked, pair), set()
    for number, (run_set, branches) in enumerate(ranked.by_run_set.items(), 1):
        stem = slug(run_set.key)
        stem += f"-{number}" if stem.lower() in stems else ""
        stems.add(stem.lower())
        figures = Figures(branches, overall := ranked.overall_of(run_set), pair or overall.leading_pair)
        yield from ((f"{stem}_{name}", figure) for name, figure in figures.all(axes))
    if figure := overall_figure(ranked.overalls):
        yield "overall", figure


def _checked_pair(ranked: RankedRuns, pair: Sequence[str]) -> list[str]:
    """The rows' labels, with any focus first, which is the y axis."""
    labels = [] if isinstance(pair, str) else [row_named(name, ranked.run_sets, "run in pair") for name in pair]
    if pair and not len(labels) == len(set(labels)) == 2:
        raise InputError("pair must name two runs, as in pair=mtlp-diss3,lp.")
    focus = ranked.focus
    if labels and focus and focus not in labels:
        raise InputError(f"pair must include the focus, {focus}, since only its pairs are tested.")
    return sorted(labels, key=lambda label: label != focus)


def _tables(ranked: RankedRuns) -> dict[str, str]:
    tables = {
        "overall": data_tables.overall_table(ranked),
        "overview": data_tables.overview_table(ranked),
        "ranking": data_tables.ranking_table(ranked),
        "pairwise": data_tables.pairwise_table(ranked),
    }
    parts = {"paralogs": data_tables.paralog_table(ranked), "breakdowns": data_tables.breakdown_table(ranked)}
    texts = {f"{name}.tsv": table.tsv() for name, table in (tables | parts).items() if table.columns}
    # The Markdown files are for reading, which nobody can do with all pairs of 200 runs.
    if any(len(run_set.runs) > MOST_RUNS for run_set in ranked.run_sets):
        tables["overall"] = data_tables.overall_table(ranked, only_shown=True)
        tables["pairwise"] = data_tables.pairwise_table(ranked, only_shown=True)
    notes = "".join(f"\n{markdown_text(note)}\n" for note in caveats(ranked))
    return texts | {f"{name}.md": table.markdown() + notes for name, table in tables.items()}


def _for_a_paper(ranked: RankedRuns) -> dict[str, str]:
    parts: list[Overall | RankedBranch] = [
        *(each for each in ranked.overalls if len(each.branches) > 1),
        *ranked.with_size_groups,
    ]
    layouts = {
        "overview": [layout for overall in ranked.overalls for layout in overview_layouts(overall)],
        "by_size": [layout for overall in ranked.overalls for layout in size_layouts(overall)],
        "ranking": list(map(ranking_layout, parts)),
        "pairwise": [pairs_layout(each, ranking) for each in parts for ranking in each.rankings if ranking.tests],
    }
    if breakdowns := [layout for branch in ranked.branches for layout in breakdown_layouts(branch)]:
        layouts["breakdowns"] = breakdowns
    if all(run_set.is_cafa for run_set in ranked.run_sets):
        del layouts["by_size"]
    texts = {f"{name}.tex": latex_tables(tables) for name, tables in layouts.items()}
    return texts | paper_files(methods_paragraph(ranked), list(filter(None, map(paper_paragraph, ranked.overalls))))


def _manifest(ranked: RankedRuns) -> str:
    sources = {
        run_set.key: {label: [run.description.fingerprint for run in runs] for label, runs in run_set.sources.items()}
        for run_set in ranked.run_sets
    }
    firsts = {title: {label: runs[0] for label, runs in rows.items()} for title, rows in sources.items()}
    summary = {"format": FORMAT, "metric": ranked.run_sets[0].metric, "focus": ranked.focus, "margin": ranked.margin}
    summary |= {"verdict": verdict_text(ranked), "failures": ranked.failures}
    return json.dumps(summary | {"runs": firsts, "sources": sources}, indent=1) + "\n"
