"""What the page's scripts draw from: one branch's terms, runs and tests as plain JSON."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...stats.rankings import Ranking
from ..ranking.parts import BREAKDOWNS, gains_by_band, parts_of, term_bands
from ..ranking.rankings import RankedBranch
from ..tabular.tables import one_line
from ..text.differences import difference_sentence, p_words, percent_text
from ..text.words import capitalised, metric_title

_CURVE_POINTS = 150


def branch_data(branch: RankedBranch) -> dict[str, Any]:
    labels, first, bands, degrees = branch.ranking.labels, branch.shared, term_bands(branch), branch.stored("degrees")
    pairs = branch.pairs(branch.ranking, only_shown=not branch.ranking.focus)
    gains = [gains_by_band(branch, pairs, each) for each in bands]
    tested = {}
    for one, other in pairs:
        own = [[_rounded(gain, 6) for gain in each[one, other]] for each in gains]
        tested[f"{labels.index(one)},{labels.index(other)}"] = _pair(branch, one, other) | {"gains": own}
        if not branch.ranking.focus:
            tested[f"{labels.index(other)},{labels.index(one)}"] = _pair(branch, other, one)
    return {
        "name": one_line(branch.name),
        "sign": 1 if branch.is_cafa or branch.ranking.higher_is_better else -1,
        "terms": list(map(one_line, first.terms)),
        "names": [one_line(name or term) for name, term in zip(first.names, first.terms, strict=True)],
        "sizes": first.positives.tolist(),
        "scored": branch.scored.tolist(),
        "families": None if branch.families is None else branch.families.tolist(),
        "twins": None if (twins := branch.stored("twins")) is None else twins.tolist(),
        "degrees": None if degrees is None else _rounded(degrees, 1),
        "bands": [{"title": b.title, "labels": b.labels, "members": [m.tolist() for m in b.members]} for b in bands],
        "runs": [_run(branch, label) for label in labels],
        "shown": list(map(labels.index, branch.shown_labels())),
        "focus": branch.ranking.focus and labels.index(branch.ranking.focus),
        "metric": metric_title(branch.metric),
        "termMetric": metric_title(branch.term_metric),
        "curvesTitle": capitalised(branch.curves_title),
        "rankings": [_axis_title(branch, ranking) for ranking in branch.rankings],
        "breakdowns": [_breakdown(branch, by) for by in BREAKDOWNS],
        "pairs": tested,
    }


def _rounded(values: Iterable[float], digits: int) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.round(np.array(values, float), digits).tolist()]


def _axis_title(branch: RankedBranch, ranking: Ranking) -> str:
    title = "mean " * (ranking.metric == branch.term_metric) + metric_title(ranking.metric)
    return capitalised(title) + " (lower is better)" * (not ranking.higher_is_better)


def _breakdown(branch: RankedBranch, by: str) -> dict[str, Any]:
    parts = parts_of(branch, by)
    return {
        "title": f"{capitalised(BREAKDOWNS[by])} (targets)",
        "isOrdered": by != "species",
        "labels": [one_line(part.name) for part in parts],
        "targets": [part.targets for part in parts],
        "values": [
            _rounded([part.values.get(label, math.nan) for part in parts], 4) for label in branch.ranking.labels
        ],
    }


def _run(branch: RankedBranch, label: str) -> dict[str, Any]:
    standings = [{"estimate": _rounded(r.estimates[label], 7), "differs": r.differs(label)} for r in branch.rankings]
    return {
        "label": one_line(label),
        "control": label in branch.run_set.controls,
        "values": _rounded(branch.values(label), 5),
        "standings": standings,
        "curve": [_rounded(axis[:: 1 + len(axis) // _CURVE_POINTS], 3) for axis in branch.curve(label)],
    }


def _pair(branch: RankedBranch, first: str, second: str) -> dict[str, Any]:
    """The pair's sentences, and its cell in the table of all pairs."""
    sentences: list[str] = []
    for ranking in branch.rankings:
        title = metric_title(ranking.metric)
        opening = f"By {title.removeprefix('rescaled ')}" if sentences else f"In {branch.name}"
        sentences.append(f"{opening}, {difference_sentence(ranking[first, second], first, second, title)}.")
    main, counted = branch.ranking[first, second], branch.ranking.signed_ranks
    if ranks := counted.get((first, second)) or counted.get((second, first)):
        is_upright = ((first, second) in counted) == branch.ranking.higher_is_better
        wins, losses = (ranks.wins, ranks.losses) if is_upright else (ranks.losses, ranks.wins)
        sentences.append(
            f"Terms that {first} wins: {wins}; ties: {ranks.ties}; loses: {losses}. "
            f"Wilcoxon's test gives {p_words(ranks.p_value)}, but it overstates the certainty."
        )
    cell = percent_text(main, interval=False)
    return {"sentences": list(map(one_line, sentences)), "conclusion": main.conclusion, "cell": cell}
