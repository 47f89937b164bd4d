"""Training `stack` inside one fold.

The training genes are hidden a block at a time and described by the labels of the others, exactly
as test genes will be. So no feature of a training pair can give its own label away.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afpbench import TrainingView

from .affinity import Affinities, KernelRidge, learn_affinities
from .boosting import Boosted
from .evidence import Evidence, Pairs
from .features import Features
from .geometry import Geometry

BLOCKS = 8
SMALLEST_TERM = 3
# Negatives that screen below this many known genes are sampled, and weighted to keep the calibration.
_HARD_RANK = 20
_NEGATIVE_SHARE = 0.3
# More only cost time: the accuracy on the fly data is the same.
_MOST_NEGATIVES = 200_000
_TAIL_SAMPLE = 200_000


@dataclass(frozen=True)
class _Examples:
    features: np.ndarray
    labels: np.ndarray
    weights: np.ndarray
    tail_screening: np.ndarray
    tail_labels: np.ndarray


@dataclass(frozen=True)
class Model:
    affinities: Affinities
    ridge: np.ndarray
    #: None if the training pairs were all of one class.
    classifier: Boosted | None
    #: The intercept and slope of the logit of an implausible pair, in the log of its screening score.
    tail: tuple[float, float]

    def probabilities(self, view: TrainingView, geometry: Geometry) -> np.ndarray:
        from scipy.special import expit

        everyone = np.ones(len(view.train), bool)
        evidence = Evidence(view, geometry, self.affinities, everyone, np.array(view.term_indices))
        pairs = evidence.plausible_pairs(view.test)
        scores = expit(self.tail[0] + self.tail[1] * _log(pairs.screening))
        if self.classifier is not None and len(pairs.rows):
            features = Features(evidence, pairs, self.ridge).matrix()
            scores[pairs.terms, pairs.rows] = self.classifier(features)
        return scores.T


def _log(screening: np.ndarray) -> np.ndarray:
    return np.log(screening + np.float32(1e-6))


def train_model(view: TrainingView, geometry: Geometry, largest_term: int, trees: int) -> Model:
    """Train on the terms of all branches that have a fitting number of training genes."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    rng = np.random.default_rng(view.seed)
    counts = view.annotations.sum(axis=0)
    term_indices = np.flatnonzero((counts >= SMALLEST_TERM) & (counts <= largest_term))
    labels = view.annotations[:, term_indices].astype(np.float64)
    affinities = learn_affinities(geometry, view.train, view.annotations, labels, rng)
    ridge = KernelRidge(geometry, view.train)
    blocks = list(_hidden_blocks(view, geometry, affinities, ridge, term_indices, rng)) if len(term_indices) else []
    examples = _Examples(
        *(np.concatenate([vars(b)[name] for b in blocks] or [[]]) for name in _Examples.__annotations__)
    )
    del blocks
    classifier = None
    if len(np.unique(examples.labels)) == 2:
        model = HistGradientBoostingClassifier(
            max_iter=trees,
            learning_rate=10 / max(trees, 50),
            max_features=0.2,
            min_samples_leaf=int(np.clip(len(examples.labels) // 200, 5, 200)),
            l2_regularization=50,
            early_stopping=False,
            random_state=int(rng.integers(2**31)),
        )
        classifier = Boosted(model, examples.features, examples.labels, examples.weights)
    return Model(affinities, ridge.of_test_genes(view.test), classifier, _fit_tail(examples))


def _hidden_blocks(
    view: TrainingView,
    geometry: Geometry,
    affinities: Affinities,
    ridge: KernelRidge,
    term_indices: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[_Examples]:
    blocks = rng.permutation(len(view.train)) % BLOCKS
    for block in np.unique(blocks):
        hidden = np.flatnonzero(blocks == block)
        evidence = Evidence(view, geometry, affinities, blocks != block, term_indices)
        pairs = evidence.plausible_pairs(view.train[hidden])
        truth = view.annotations[hidden][:, term_indices].T.toarray()
        labels = truth[pairs.terms, pairs.rows]
        chances = np.where(pairs.above < _HARD_RANK, 1, _NEGATIVE_SHARE)
        chances *= min(1, _MOST_NEGATIVES / BLOCKS / max(1, chances.sum()))
        chances[labels] = 1
        kept = rng.random(len(labels)) < chances
        features = Features(evidence, pairs.subset(kept), ridge.of_hidden_block(hidden)).matrix()
        tail = _tail_sample(pairs, rng)
        yield _Examples(features, labels[kept], 1 / chances[kept], pairs.screening.flat[tail], truth.flat[tail])


def _tail_sample(pairs: Pairs, rng: np.random.Generator) -> np.ndarray:
    implausible = np.ones(pairs.screening.shape, bool)
    implausible[pairs.terms, pairs.rows] = False
    drawn = rng.choice(implausible.size, min(implausible.size, _TAIL_SAMPLE), replace=False)
    return drawn[implausible.flat[drawn]]


def _fit_tail(examples: _Examples) -> tuple[float, float]:
    from sklearn.linear_model import LogisticRegression

    if len(np.unique(examples.tail_labels)) < 2:
        # Nothing to calibrate on: keep the screening's order, at low probabilities.
        return -5.0, 1.0
    fitted = LogisticRegression().fit(_log(examples.tail_screening).astype(float)[:, None], examples.tail_labels)
    return float(fitted.intercept_[0]), float(fitted.coef_[0, 0])
