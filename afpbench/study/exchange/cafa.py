"""CAFA's submission formats: that of rounds 1 to 4, and that of round 5 onwards."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise

import numpy as np
from scipy import sparse

from ...data.text import FORMULA_STARTS
from ...errors import examples
from ...evaluation.cafa import best_terms

MOST_TERMS_PER_TARGET = 1500
#: A target, a term and a score.
Pair = tuple[str, str, float]
# Three decimals are never more than the three significant figures that CAFA allows.
_SCORES = np.array([f"\t{level / 1000:g}\n" for level in range(1001)], object)
log = logging.getLogger(__name__)


def unwritable(names: Iterable[str]) -> set[str]:
    """The formats have no quoting, so a name with a space, or one that a spreadsheet would run, is left out."""
    if found := {name for name in names if name.split() != [name] or name.startswith(FORMULA_STARTS)}:
        log.warning("CAFA's formats cannot hold these names, so they are left out: %s", examples(sorted(found)))
    return found


def writable(pairs: Sequence[Pair]) -> list[Pair]:
    left_out = unwritable({name for pair in pairs for name in pair[:2]})
    return [pair for pair in pairs if left_out.isdisjoint(pair[:2])]


def cafa_text(pairs: Sequence[Pair], *, calibrated: bool) -> str:
    """Two decimals from 0.01 to 1.00, so scores that are not probabilities become their quantiles."""
    scores = np.array([score for _, _, score in pairs])
    if not calibrated:
        scores = np.sort(scores).searchsorted(scores, "right") / max(1, len(scores))
    rows = [
        f"{gene}\t{term}\t{min(max(score, 0.01), 1):.2f}" for (gene, term, _), score in zip(pairs, scores, strict=True)
    ]
    return "\n".join(["AUTHOR afpbench", "MODEL 1", "KEYWORDS protein interactions.", *sorted(rows), "END", ""])


def submission_lines(
    names: Sequence[str], scores: sparse.csr_array, terms: Sequence[str] | np.ndarray, most: int = MOST_TERMS_PER_TARGET
) -> Iterator[str]:
    """For each target, the rows of its best terms. The best come first, as CAFA's scorer reads only so many."""
    scores, left_out, words = best_terms(scores, most), unwritable(names), np.asarray(terms, object)
    for name, (start, end) in zip(names, pairwise(scores.indptr), strict=True):
        if name not in left_out:
            order = start + np.argsort(-scores.data[start:end], kind="stable")
            levels = np.rint(1000 * scores.data[order]).clip(1, 1000).astype(int)
            yield f"{name}\t".join(["", *(words[scores.indices[order]] + _SCORES[levels])])


def cafa_table(pairs: Sequence[Pair]) -> str:
    """No header, probabilities from 0.001 to 1 with three significant figures, and each target's best terms."""
    ordered = sorted(pairs, key=lambda pair: (pair[0], -pair[2]))
    return "".join(
        f"{gene}\t{term}\t{min(max(probability, 0.001), 1):.3g}\n"
        for _, own in groupby(ordered, lambda pair: pair[0])
        for gene, term, probability in islice(own, MOST_TERMS_PER_TARGET)
    )
