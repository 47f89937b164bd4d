"""CAFA's submission formats: that of rounds 1 to 4, and that of round 5 onwards."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from itertools import groupby, islice

import numpy as np

from ...data.text.records import FORMULA_STARTS
from ...errors import examples

MOST_TERMS_PER_TARGET = 1500
#: A target, a term and a score.
Pair = tuple[str, str, float]
log = logging.getLogger(__name__)


def writable(pairs: Sequence[Pair]) -> list[Pair]:
    """The formats have no quoting, so a name with a space, or one that a spreadsheet would run, is left out."""
    names = {name for pair in pairs for name in pair[:2]}
    unwritable = {name for name in names if name.split() != [name] or name.startswith(FORMULA_STARTS)}
    if unwritable:
        log.warning("CAFA's formats cannot hold these names, so they are left out: %s", examples(sorted(unwritable)))
    return [pair for pair in pairs if unwritable.isdisjoint(pair[:2])]


def cafa_text(pairs: Sequence[Pair], *, calibrated: bool) -> str:
    """Two decimals from 0.01 to 1.00, so scores that are not probabilities become their quantiles."""
    scores = np.array([score for _, _, score in pairs])
    if not calibrated:
        scores = np.sort(scores).searchsorted(scores, "right") / max(1, len(scores))
    rows = [
        f"{gene}\t{term}\t{min(max(score, 0.01), 1):.2f}" for (gene, term, _), score in zip(pairs, scores, strict=True)
    ]
    return "\n".join(["AUTHOR afpbench", "MODEL 1", "KEYWORDS protein interactions.", *sorted(rows), "END", ""])


def cafa_table(pairs: Sequence[Pair]) -> str:
    """No header, probabilities from 0.001 to 1 with three significant figures, and each target's best terms."""
    ordered = sorted(pairs, key=lambda pair: (pair[0], -pair[2]))
    return "".join(
        f"{gene}\t{term}\t{min(max(probability, 0.001), 1):.3g}\n"
        for _, own in groupby(ordered, lambda pair: pair[0])
        for gene, term, probability in islice(own, MOST_TERMS_PER_TARGET)
    )
