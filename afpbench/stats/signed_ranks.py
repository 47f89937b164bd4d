"""Wilcoxon's signed-rank test, which the paper uses. Importing SciPy's would add half a second to every run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import InputError

# As in SciPy, the distribution is exact up to this many pairs, without and with ties, and else normal.
_EXACT_PAIRS, _EXACT_TIED_PAIRS = 50, 13


@dataclass(frozen=True, kw_only=True)
class PairedTest:
    """What `wilcoxon` returns.

    Attributes:
        pairs: How many pairs have both values.
        mean_difference: The mean of first minus second.
        wins: In how many pairs the first is higher.
        ties: In how many they are equal.
        losses: In how many the first is lower.
        p_value: The two-sided p.
        effect_size: The matched-pairs rank-biserial correlation, from -1 to 1.

    Examples:
        >>> import afpbench
        >>> test = afpbench.wilcoxon([3, 5, 2, 4], [1, 1, 2, 5])
        >>> test.wins, test.ties, test.losses
        (2, 1, 1)
    """

    pairs: int
    mean_difference: float
    wins: int
    ties: int
    losses: int
    p_value: float
    effect_size: float


def wilcoxon(first: Sequence[float] | np.ndarray, second: Sequence[float] | np.ndarray) -> PairedTest:
    """Wilcoxon's two-sided signed-rank test of `first - second`.

    It takes the pairs for independent. Terms are not, so use `paired_test` for a verdict on two runs.

    Args:
        first: One value for each pair, such as a run's AUPRC of each term. Pairs with a NaN are left out.
        second: The other values, in the same order.

    Returns:
        The test. Differences are rounded to 12 decimals and zeros are dropped; p is 1 if none is left.

    Raises:
        InputError: If the two differ in length.

    Examples:
        >>> import afpbench
        >>> afpbench.wilcoxon([2, 4, 6, 8, 10, 12], [1, 2, 3, 4, 5, 6]).p_value
        0.03125
    """
    if np.shape(first) != np.shape(second):
        raise InputError(f"wilcoxon needs paired values, not {len(first)} and {len(second)}.")
    differences = np.subtract(first, second, dtype=float).round(12)
    differences = differences[~np.isnan(differences)]
    moved = differences[differences != 0]
    _, size, tied = np.unique(np.abs(moved), return_inverse=True, return_counts=True)
    ranks = (tied.cumsum() - (tied - 1) / 2)[size]
    balance = float(np.sign(moved) @ ranks)
    if len(ranks) > (_EXACT_TIED_PAIRS if len(tied) < len(ranks) else _EXACT_PAIRS):
        p_value = math.erfc(abs(balance) / math.sqrt(2 * (ranks @ ranks)))
    else:
        p_value = min(1.0, 2 * float(_at_most(tuple(sorted(ranks)))[round(ranks.sum() - abs(balance))]))
    return PairedTest(
        pairs=len(differences),
        mean_difference=float(differences.mean()) if len(differences) else math.nan,
        wins=int(np.sum(moved > 0)),
        ties=len(differences) - len(moved),
        losses=int(np.sum(moved < 0)),
        p_value=p_value,
        effect_size=balance / float(ranks.sum()) if len(ranks) else 0.0,
    )


@lru_cache(256)
def _at_most(ranks: tuple[float, ...]) -> np.ndarray:
    """The chance that a random subset of the doubled ranks adds up to no more than each number."""
    chances = np.ones(1)
    for rank in ranks:
        gap = np.zeros(round(2 * rank))
        chances = (np.append(chances, gap) + np.append(gap, chances)) / 2
    return np.cumsum(chances)
