"""Keeping ties that rounding would break.

Genes often tie exactly: they have the same neighbours, or hang on one gene. A solver gives them scores that differ
in the last digits, which ranks them by accident. On a network of shared domains that raised a mean AUPRC by 0.014.
Genes that tie whatever the labels are found by solving for random labels. The other ties are kept by rounding.
"""

from __future__ import annotations

import numpy as np

from .threads import over_blocks

#: The significant bits that a direct computation and an iteration get right, by the bytes of a number.
SOUND_BITS, ITERATED_BITS = {4: 16, 8: 36}, {4: 15, 8: 30}
_PROBES, _PROBE_TOLERANCE = 4, 1e-9


def round_off(scores: np.ndarray, bits: int | None = None) -> np.ndarray:
    """Round away the digits that hold only rounding noise, so that scores that should tie do.

    Args:
        scores: A matrix in single or double precision. It is changed in place.
        bits: The significant bits to keep; by default 16 in single precision, and 36 in double.

    Returns:
        `scores`.
    """
    dropped = np.finfo(scores.dtype).nmant + 1 - (bits or SOUND_BITS[scores.itemsize])
    words = (scores.T if scores.flags.f_contiguous else scores).view(f"i{scores.itemsize}")

    def work(rows: slice) -> None:
        words[rows] += 1 << (dropped - 1)
        words[rows] &= -1 << dropped

    over_blocks(work, len(words), max(1, 2**18 // max(1, words.shape[1])))
    return scores


def random_labels(genes: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(1, 2, (genes, _PROBES))


def first_equal_rows(solved: np.ndarray) -> np.ndarray:
    """For each row of a solution for `random_labels` in double precision, the first in order of those that equal it."""
    order = np.argsort(solved[:, 0], kind="stable")
    ordered = solved[order]
    starts = np.ones(len(order), bool)
    starts[1:] = (np.abs(np.diff(ordered, axis=0)) > _PROBE_TOLERANCE * np.abs(ordered[1:])).any(axis=1)
    firsts = np.empty_like(order)
    firsts[order] = order[starts][np.cumsum(starts) - 1]
    return firsts


def copy_equal_rows(scores: np.ndarray, firsts: np.ndarray) -> None:
    copies = np.flatnonzero(firsts != np.arange(len(firsts)))
    for start in range(0, scores.shape[1], 256):
        scores[copies, start : start + 256] = scores[firsts[copies], start : start + 256]
