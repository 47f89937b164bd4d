"""From a method's scores to the share of such predictions that held-out labels bear out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_SIZE_POWERS = (0.0, 0.5, 1.0)
# A method's own order of the terms is changed only for this much more hits.
_CLEAR_GAIN = 1.05
_GENES_TRIED, _TERMS_TRIED = 1500, 5
_GENES_IN_BIN = 100


def top_columns(scores: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` highest scores, in no order."""
    count = min(count, scores.shape[1])
    columns = np.empty((len(scores), count), np.intp)
    for start in range(0, len(scores) if count else 0, 256):
        block = np.negative(scores[start : start + 256], order="C")
        columns[start : start + 256] = np.argpartition(block, count - 1, axis=1)[:, :count]
    return columns


@dataclass(frozen=True)
class TermScale:
    """Makes scores comparable between terms.

    Some methods divide by a term's size, so that the same score means far more for a large term than for a
    small one. The strength of a pair undoes that: (score - typical score) x size^power.
    """

    typical: float = 0.0
    power: float = 0.0

    @classmethod
    def fit(cls, scores: np.ndarray, sizes: np.ndarray, truth: np.ndarray) -> TermScale:
        """The scale under which held-out genes' best terms are most often right."""
        step = 1 + len(scores) // _GENES_TRIED
        scores, truth = scores[::step], truth[::step]
        sample = scores[:: 1 + scores.size // 10**6]
        if not np.isfinite(sample).any():
            return cls()
        # Where most pairs are ruled out (-inf), the lowest of the others stands in for them.
        typical = max(float(np.quantile(sample, 0.5, method="lower")), float(sample[np.isfinite(sample)].min()))
        scales = [cls(typical if power else 0.0, power) for power in _SIZE_POWERS]
        hits = [
            np.take_along_axis(truth, top_columns(scale.strength(scores, sizes), _TERMS_TRIED), axis=1).sum()
            for scale in scales
        ]
        return scales[int(np.argmax(hits))] if max(hits) > _CLEAR_GAIN * hits[0] + np.sqrt(hits[0]) else scales[0]

    def strength(self, scores: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """`sizes` are the terms' training positives."""
        if not self.power:
            return scores
        return (scores - self.typical) * (np.maximum(sizes, 1) ** self.power).astype(scores.dtype)


@dataclass(frozen=True)
class PrecisionCurve:
    """The share of right predictions as a rising function of their strength."""

    strengths: np.ndarray
    shares: np.ndarray

    @classmethod
    def fit(cls, strengths: np.ndarray, right: np.ndarray, support: int | None = None) -> PrecisionCurve:
        """Isotonic regression on bins of `support` held-out predictions, by default the root of their number.

        Without bins, a lucky run at the very top would promise certainty. Each bin also gets one
        prediction of average luck, or of even odds if that is less, which keeps the shares off 0 and 1.
        """
        from scipy.optimize import isotonic_regression

        if not len(strengths):
            return cls(np.zeros(1), np.zeros(1))
        support = support or round(np.sqrt(len(strengths)))
        order = np.argsort(-strengths)
        falling, right = strengths[order].astype(np.float64), right[order]
        # A bin starts where its first strength first occurs, so that ties stay together.
        starts = np.unique(np.searchsorted(-falling, -falling[: max(1, len(falling) - support + 1) : support]))
        counts = np.diff(starts, append=len(falling))
        shares = (np.add.reduceat(right.astype(np.int64), starts) + min(right.mean(), 0.5)) / (counts + 1)
        shares = isotonic_regression(shares, weights=counts, increasing=False).x
        return cls(falling[starts + counts // 2][::-1], shares[::-1])

    def __call__(self, strengths: np.ndarray) -> np.ndarray:
        return np.interp(strengths, self.strengths, self.shares)


@dataclass(frozen=True)
class PairPrecision:
    """The precision of gene-term pairs from their evidence: rows of a strength, and of whatever else bears on it.

    The score alone would not do. One neighbour with a term gives a poorly connected gene the highest score,
    and unannotated genes are poorly connected far more often than the held-out ones.
    """

    by_strength: PrecisionCurve
    weights: np.ndarray
    combined: PrecisionCurve

    @classmethod
    def fit(cls, evidence: np.ndarray, right: np.ndarray, genes: np.ndarray) -> PairPrecision:
        """A logistic regression weighs the evidence, and an isotonic one turns its sum into shares.

        In the first, a pair counts as much as it is likely. Else the many pairs that are never listed would decide.
        """
        from sklearn.linear_model import LogisticRegression

        by_strength, weights = PrecisionCurve.fit(evidence[:, 0], right), np.zeros(evidence.shape[1])
        features = _features(by_strength, evidence)
        if right.any() and not right.all():
            counts = by_strength(evidence[:, 0]) / by_strength.shares.max()
            weights = LogisticRegression(solver="newton-cholesky").fit(features, right, counts).coef_[0]
        sums = features @ weights
        return cls(by_strength, weights, PrecisionCurve.fit(sums, right, _support(sums, genes)))

    def __call__(self, evidence: np.ndarray) -> np.ndarray:
        return self.combined(_features(self.by_strength, evidence) @ self.weights)


def _support(strengths: np.ndarray, genes: np.ndarray) -> int:
    """A gene's pairs are right or wrong together, so the strongest bin must be worth enough independent genes."""
    if not len(genes):
        return 1
    falling = genes[np.argsort(-strengths)]
    order, earlier = np.argsort(falling, kind="stable"), np.empty(len(genes), np.int64)
    earlier[order] = np.arange(len(genes)) - np.searchsorted(falling[order], falling[order])
    # Kish's effective sample size of the first 1, 2, 3, ... pairs.
    worth = np.arange(1, len(genes) + 1) ** 2 / np.cumsum(2 * earlier + 1)
    reach = 1 + np.argmax(worth >= min(_GENES_IN_BIN, worth.max() / 10))
    return max(int(reach), round(np.sqrt(len(strengths))))


def _features(by_strength: PrecisionCurve, evidence: np.ndarray) -> np.ndarray:
    chance = np.clip(by_strength(evidence[:, 0]), 1e-6, 1 - 1e-6)
    return np.column_stack([np.log(chance / (1 - chance)), evidence[:, 1:]])


def quantile_normalised(reference: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each value replaced by the one of the same rank in that column of `reference`; ties take their middle."""
    from scipy.stats import rankdata

    return np.take_along_axis(np.sort(reference, axis=0), (rankdata(values, axis=0) - 0.5).astype(int), axis=0)
