"""Differences with their intervals, placed for a plot in plain HTML, which fits a screen of any width."""

from __future__ import annotations

import math
from typing import Any

from ..ranking.parts import Plots
from ..text.differences import percent_text


def interval_plots(plots: Plots) -> list[dict[str, Any]]:
    """Places are in percent of a plot's width. All plots share one scale, and an endless interval stops at its edge."""
    tests = [test for own in plots.values() for test in own.values()]
    margin = 100 * max(test.margin for test in tests)
    ends = [-margin, margin, *(end for test in tests for end in test.percent if math.isfinite(end))]
    low, width = min(ends), max(ends) - min(ends) or 1

    def place(percent: float) -> float:
        return round(min(100, max(0, 2 + 96 * ((0 if math.isnan(percent) else percent) - low) / width)), 2)

    return [
        {
            "title": title,
            "band": [place(-margin), place(0), place(margin)],
            "rows": [
                {"name": name, "text": percent_text(test), "conclusion": test.conclusion}
                | {"places": list(map(place, test.percent)) if math.isfinite(test.percent[0]) else []}
                for name, test in own.items()
            ],
        }
        for title, own in plots.items()
    ]
