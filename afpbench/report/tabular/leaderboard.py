"""The leaderboard: a Markdown page with one table for each organism, and its splits side by side."""

from __future__ import annotations

from collections.abc import Sequence

from ...stats.rankings import Ranking
from ..ranking.paired_runs import RunSet
from ..ranking.rankings import Overall, RankedRuns
from ..text.sentences import caveats, headline
from ..text.words import grouped, listed, metric_title
from .layouts import value_column
from .tables import markdown_text

START = "# Leaderboard\n\n`afpbench leaderboard` writes this page."
_BRANCHES = {"BP": "biological process", "MF": "molecular function", "CC": "cellular component"}
_SPLITS = {
    "random": "The **random** split draws the folds freely, so close paralogs can lie on both sides.",
    "homology": "The **homology** split keeps close paralogs in one fold.",
}


def leaderboard_page(ranked: RankedRuns, note: str) -> str:
    # CAFA's three figures leave no room for another split beside them.
    organisms = grouped((each.title if each.is_cafa else each.name, each) for each in ranked.by_run_set)
    parts = [f"{START} {markdown_text(note)}", *_key(ranked)]
    for name, run_sets in organisms.items():
        run_sets.sort(key=lambda run_set: run_set.shared.split.kind != "random")
        overalls = [each for run_set in run_sets for each in _overalls(ranked, run_set)]
        lines = [headline(overall) for overall in overalls if overall.ranking.rivals]
        if run_sets[0].is_cafa:
            lines.append(run_sets[0].description)
        elif run_sets[0].shared.split.kind == "random" and (share := run_sets[0].paralog_share):
            lines.append(f"With random folds, {share:.0%} of the test genes have a close paralog in training.")
        table = _table([group for run_set in run_sets for group in _columns(ranked, run_set).items()])
        parts += [f"## {markdown_text(name)}", markdown_text(" ".join(lines)), table]
    parts += map(markdown_text, caveats(ranked))
    return "\n\n".join(filter(None, map(str.strip, parts))) + "\n"


def _overalls(ranked: RankedRuns, run_set: RunSet) -> list[Overall]:
    return [each for overall in ranked.overalls for each in overall.organisms if each.run_sets == [run_set]]


def _key(ranked: RankedRuns) -> list[str]:
    names = dict.fromkeys(branch for run_set in ranked.run_sets for branch in run_set.branches)
    branches = listed(f"{_BRANCHES[name]} ({name})" if name in _BRANCHES else name for name in names)
    kinds = {run_set.shared.split.kind for run_set in ranked.run_sets}
    runs = [run.description for run_set in ranked.run_sets for run in run_set.runs.values()]
    figures = []
    if not all(run_set.is_cafa for run_set in ranked.run_sets):
        figures.append(
            f"Each figure is the area under the precision-recall curve (AUPRC), averaged over the terms of {branches}, "
            "or over all of them. Fmax is the best F-measure per gene, after each term's scores are rescaled."
        )
    if any(run_set.is_cafa for run_set in ranked.run_sets):
        figures.append(
            "Under CAFA's protocol, the figures are weighted Fmax, Fmax and Smin (where lower is better), and "
            '"all" is the mean over the branches.'
        )
    marks = (
        "The best value of a column is **bold**. \u2020 marks those that are practically equal to it or were not told "
        "apart from it by the [test](verdicts.md). The page on [methods](methods.md) explains each name."
    )
    if any("=" in run.label for run in runs):
        marks += " Options after a name replace that method's defaults."
    splits = [text for kind, text in _SPLITS.items() if kind in kinds and len(kinds) > 1]
    return [markdown_text(" ".join(figures)), " ".join([*splits, marks])]


def _columns(ranked: RankedRuns, run_set: RunSet) -> dict[str, dict[str, Ranking]]:
    """Groups of columns by their titles."""
    branches, overalls = ranked.by_run_set[run_set], _overalls(ranked, run_set)
    whole = overalls[0] if len(branches) > 1 and len(overalls) == 1 else branches[0]
    main = ({} if whole is branches[0] else {"all": whole.ranking}) | {each.name: each.ranking for each in branches}
    if run_set.is_cafa:
        others = {metric_title(name): {b.name: b.others[name] for b in whole.branches} for name in whole.others}
        return {metric_title(whole.metric): main} | others
    fmax = {"Fmax": whole.others["fmax_rescaled"]} if "fmax_rescaled" in whole.others else {}
    return {run_set.variant.strip(" ()").removesuffix(" split"): main | fmax}


def _table(groups: Sequence[tuple[str, dict[str, Ranking]]]) -> str:
    """A group's title stands in the header of its first column."""
    labels = list(dict.fromkeys(label for _, own in groups for ranking in own.values() for label in ranking.labels))
    columns = [["method", "---", *map(markdown_text, labels)]]
    for title, rankings in groups:
        for number, (name, ranking) in enumerate(rankings.items()):
            header, cells = (
                f"{title}: {name}" if title and not number else name,
                value_column("", ranking, labels).cells,
            )
            texts = (f"**{text}**" if bold else text + "\u2020" * marked for text, bold, marked in cells)
            columns.append([markdown_text(header), "--:", *texts])
    return "".join(f"|{'|'.join(row)}|\n" for row in zip(*columns, strict=True))
