"""What the page's scripts draw from: one branch's terms, runs and tests as plain JSON."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...stats.rankings import Ranking
from ..ranking.gains import gains_by_band, term_bands
from ..ranking.rankings import Scope
from ..tabular.tables import one_line
from ..text.differences import difference_sentence, p_words, percent_text
from ..text.words import capitalised, metric_title

_CURVE_POINTS = 150


def branch_data(scope: Scope) -> dict[str, Any]:
    labels, first, bands = scope.ranking.labels, scope.outcome(scope.ranking.best), term_bands(scope)
    twins, degrees = (scope.setting.stored(scope.branch, trait) for trait in ("twins", "degrees"))
    shown = scope.shown_labels()
    pairs = [pair for pair in scope.ranking.contrasts if scope.ranking.focus or set(pair) <= set(shown)]
    gains = [gains_by_band(scope, pairs, each) for each in bands]
    tested = {}
    for one, other in pairs:
        own = [[_rounded(gain, 6) for gain in each[one, other]] for each in gains]
        tested[f"{labels.index(one)},{labels.index(other)}"] = _pair(scope, one, other) | {"gains": own}
        if not scope.ranking.focus:
            tested[f"{labels.index(other)},{labels.index(one)}"] = _pair(scope, other, one)
    return {
        "name": one_line(scope.branch),
        "sign": 1 if scope.ranking.higher_is_better else -1,
        "terms": list(map(one_line, first.terms)),
        "names": [one_line(name or term) for name, term in zip(first.names, first.terms, strict=True)],
        "sizes": first.positives.tolist(),
        "scored": scope.scored.tolist(),
        "families": None if scope.families is None else scope.families.tolist(),
        "twins": None if twins is None else twins.tolist(),
        "degrees": None if degrees is None else _rounded(degrees, 1),
        "bands": [{**vars(each), "members": [terms.tolist() for terms in each.members]} for each in bands],
        "runs": [_run(scope, label) for label in labels],
        "shown": list(map(labels.index, shown)),
        "focus": scope.ranking.focus and labels.index(scope.ranking.focus),
        "fmaxTitle": scope.deciding_fmax and capitalised(metric_title(scope.deciding_fmax.metric)),
        "pairs": tested,
    }


def _rounded(values: Iterable[float], digits: int) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.round(np.array(values, float), digits).tolist()]


def _run(scope: Scope, label: str) -> dict[str, Any]:
    def standing(ranking: Ranking | None) -> dict[str, Any] | None:
        if ranking is None or label not in ranking.estimates:
            return None
        return {"estimate": _rounded(ranking.estimates[label], 7), "differs": ranking.differs(label)}

    curve = scope.outcome(label).curves.get("fmax", [[], []])
    return {
        "label": one_line(label),
        "control": scope.setting.is_control(label),
        "values": _rounded(scope.values(label), 5),
        "main": standing(scope.ranking),
        "fmax": standing(scope.deciding_fmax),
        "curve": [_rounded(axis[:: 1 + len(axis) // _CURVE_POINTS], 3) for axis in curve],
    }


def _pair(scope: Scope, first: str, second: str) -> dict[str, Any]:
    """The pair's sentences, and its cell in the table of all pairs."""
    tests = {each.metric: test for each in scope.rankings if (test := each.test(first, second))}
    sentences = [f"{difference_sentence(test, first, second, metric_title(name))}." for name, test in tests.items()]
    sentences = [
        f"{opening}, {each}" for opening, each in zip((f"In {scope.branch}", "By Fmax"), sentences, strict=False)
    ]
    contrast, main = scope.ranking.between(first, second), tests[scope.ranking.metric]
    if contrast and (ranks := contrast.signed_rank):
        is_upright = (contrast.first == first) == scope.ranking.higher_is_better
        wins, losses = (ranks.wins, ranks.losses) if is_upright else (ranks.losses, ranks.wins)
        sentences.append(
            f"Terms that {first} wins: {wins}; ties: {ranks.ties}; loses: {losses}. "
            f"Wilcoxon's test gives {p_words(ranks.p_value)}, but it overstates the certainty."
        )
    cell = percent_text(main, interval=False)
    return {"sentences": list(map(one_line, sentences)), "conclusion": main.conclusion, "cell": cell}
