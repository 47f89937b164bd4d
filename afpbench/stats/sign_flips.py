"""The sign-flip test over families of terms, its interval, and Westfall and Young's step-down correction.

If two runs are equally good, each family's summed difference is as likely to have the one sign as the other. A draw
gives each family a random sign, the same for all pairs, and p is the share of draws whose total is as far from zero as
the observed one. The first draw flips nothing, so the test is valid however few the draws are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

LEVEL = 0.05
#: Up to 15 families, these are all the patterns of signs that there are.
MOST_DRAWS = 2**14
FEWEST_DRAWS = 2**10
#: The most that `design_effect` adds to a variance.
EXTRA_VARIANCE = 0.25
# Pairs x draws: in all, which bounds the time, and at once, which bounds the memory.
_CELLS, _CELLS_AT_ONCE = 2**22, 2**17
# Totals that are closer than this share of the largest possible one differ only by rounding.
_ROUNDING = 1e-12
# With more families, no pattern is drawn twice.
_NO_REPEATS = 48


def design_effect(families: int) -> float:
    """How much more a total varies than if its families were independent.

    Families still share some genes and edges. Among a few that adds nothing measurable, and among many up to about a
    quarter, as benchmarks/verdicts.py shows.
    """
    return float(np.interp(families, (15, 60), (1, 1 + EXTRA_VARIANCE)))


def _packed_flips(families: int, draws: int) -> np.ndarray:
    """Distinct patterns, eight families to a byte. A pattern and its opposite are one, so the first family stays."""
    if 2 ** (families - 1) <= draws:
        bits = (2 * np.arange(2 ** (families - 1))[:, None] >> np.arange(families)) & 1
        return np.packbits(bits, axis=1)
    # Raw bits, because NumPy keeps only those the same between its releases.
    packed = np.random.PCG64(0).random_raw((2 * draws, math.ceil(families / 64))).astype("<u8").view(np.uint8)
    packed[0] = 0
    packed[:, 0] &= 0b0111_1111
    if families > _NO_REPEATS:
        return packed[:draws]
    firsts = np.unique(packed.view(">u8") >> (64 - families), return_index=True)[1]
    return packed[np.sort(firsts)[:draws]]


def flipped_sums(sums: np.ndarray, draws: int) -> np.ndarray:
    """Rows x draws: each row of `sums` (rows x families) added up over the families that the draw flips."""
    families = sums.shape[1]
    parts = np.array_split(_packed_flips(families, draws), 1 + draws * families // _CELLS_AT_ONCE)
    return np.hstack([sums @ np.unpackbits(part, axis=1, count=families).astype(float).T for part in parts])


def draws_for(pairs: int) -> int:
    return min(MOST_DRAWS, max(FEWEST_DRAWS, 2 ** int(math.log2(_CELLS / pairs))))


class SignFlips:
    """The draws for some pairs of runs. They are held for each run, and made for a few pairs at a time.

    `values` is runs x terms, and the terms' `weights` add up to 1. `pairs` has the rows to compare, first minus second.
    """

    def __init__(self, values: np.ndarray, weights: np.ndarray, families: np.ndarray, pairs: np.ndarray, draws: int):
        family = np.unique(families, return_inverse=True)[1]
        self.pairs, self.sizes = pairs, np.bincount(family, weights)
        self.sums = np.array([np.bincount(family, row * weights) for row in values])
        flipped = flipped_sums(np.vstack([self.sums, self.sizes]), draws)
        # By draw: each run's sum over the families that the draw flips, and their weight.
        self.flipped, self.flipped_weight = flipped[:-1], flipped[-1]
        self.rounding = _ROUNDING * float(np.abs(self.sums).sum(axis=1).max())
        self._spread = math.sqrt(design_effect(len(self.sizes)))

    def _totals(self, differences: np.ndarray, flipped: np.ndarray) -> np.ndarray:
        """Pairs x draws. The observed total comes first, shrunk to the scale of independent families."""
        totals = np.abs(differences.sum(axis=1, keepdims=True) - 2 * flipped)
        totals[:, 0] /= self._spread
        return totals

    def _blocks(self, order: np.ndarray | None = None) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Some pairs' positions, their differences by family, and the flipped part of those by draw."""
        order = np.arange(len(self.pairs)) if order is None else order
        for block in np.array_split(order, math.ceil(len(order) * len(self.flipped_weight) / _CELLS_AT_ONCE)):
            first, second = self.pairs[block].T
            yield block, self.sums[first] - self.sums[second], self.flipped[first] - self.flipped[second]

    def intervals(self) -> np.ndarray:
        """Pairs x 2: the shifts that the test does not reject. With under six families it rejects none.

        A shift by the mean difference makes the observed total 0. Both totals are linear in the shift, so each draw
        stays as extreme as the observed one for a certain distance below that mean, and for another above it.
        """
        # Besides the first draw, this many must be as extreme for p to reach the level.
        needed = math.ceil(LEVEL * len(self.flipped_weight)) - 1
        ends, weight = np.tile([-np.inf, np.inf], (len(self.pairs), 1)), self.flipped_weight[1:]
        for block, differences, flipped in self._blocks():
            if needed:
                mean = differences.sum(axis=1)
                centred = 2 * (mean[:, None] * weight - flipped[:, 1:])
                slope = np.sign(centred) * (1 - 2 * weight)
                for end, side in enumerate((-1, 1)):
                    closing = 1 / self._spread + side * slope
                    reach = np.divide(np.abs(centred), closing, out=np.full(slope.shape, np.inf), where=closing > 0)
                    ends[block, end] = mean + side * np.partition(reach, -needed)[:, -needed]
        return ends.round(12)

    def p_values(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair's own p, and its p corrected by the step-down minimum p.

        Among thousands of pairs, nearly every draw is the most extreme one of some pair, and all those tie at the
        smallest p that the draws can give. Left so, no pair could be told apart. So they are put in order: by a bound
        on their true p, which needs no draws, and then by their size. The correction stays valid, since that order
        does not depend on which of the draws was the observed one.
        """
        count, draws = len(self.pairs), len(self.flipped_weight)
        own, largest, rarity, is_largest = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, bool)
        for block, differences, flipped in self._blocks():
            totals = self._totals(differences, flipped)
            own[block] = np.sum(totals >= totals[:, :1] - self.rounding, axis=1)
            largest[block] = totals.max(axis=1)
            is_largest[block] = totals[:, 0] >= largest[block] - self.rounding
            rarity[block] = _rarity(np.abs(differences), largest[block], self.rounding)
        if count == 1:
            return own / draws, own / draws
        # Less than one draw's worth, so that it only breaks ties.
        credit = np.argsort(np.lexsort((largest, rarity.round(6)))) / count
        observed = own - credit * is_largest
        order = np.argsort(-observed, kind="stable")
        adjusted, least = np.zeros(count), np.full(draws, np.inf)
        for block, differences, flipped in self._blocks(order):
            totals = self._totals(differences, flipped)
            # A draw matters only where it is rarer than for the pairs so far. Soon few are, which saves most sorting.
            kept = math.floor(min(draws - 1, least.max() + 1))
            top = np.argpartition(-totals, kept)[:, : kept + 1]
            totals = np.take_along_axis(totals, top, axis=1)
            credits = credit[block, None] * (totals >= largest[block, None] - self.rounding)
            for pair, places, row, less in zip(block, top, totals, credits, strict=True):
                as_large = len(row) - np.sort(row).searchsorted(row - self.rounding)
                least[places] = np.minimum(least[places], as_large - less)
                adjusted[pair] = np.count_nonzero(least <= observed[pair])
        adjusted[order[::-1]] = np.maximum.accumulate(adjusted[order[::-1]])
        return own / draws, np.maximum(adjusted, own) / draws


def _rarity(sizes: np.ndarray, totals: np.ndarray, rounding: float) -> np.ndarray:
    """-log of Chernoff's bound on the chance that a row of `sizes`, with random signs, adds up to its total."""
    sizes = np.where(sizes > rounding, sizes, 0)
    scale = np.maximum(np.linalg.norm(sizes, axis=1), np.finfo(float).tiny)
    sizes, totals = sizes / scale[:, None], np.minimum(totals, sizes.sum(axis=1)) / scale
    # Every tilt gives a bound. The first suits a total that many draws reach, the last one that only one does.
    bounds = []
    for tilt in (2, 4, 8, 16, 64, 256, 2**20):
        log_cosh = tilt * sizes + np.log((1 + np.exp(-2 * tilt * sizes)) / 2)
        bounds.append(tilt * totals - log_cosh.sum(axis=1))
    return np.max(bounds, axis=0)
