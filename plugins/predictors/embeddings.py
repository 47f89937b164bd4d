"""Methods on a vector for each gene: the embedding of its sequence, or a table of features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import InputError, Predictor, TrainingView, numerics

from ..numerics.logistic import sigmoid
from ..numerics.perceptron import BATCH, Layers, Training, batches, logits_of
from .inner_search import require_positive
from .neighbours import Transfer, blocks_of_genes

# The cosines that a thread holds at a time.
_MOST_COSINES = 2**23
# Under CAFA's protocol, the rarer terms take most of the time and seldom reach a threshold.
_MOST_TERMS = 1000
_DECAY = 0.1
# The loss is looked at after whole epochs of at least this many steps. Learning ends once it has twice not fallen.
_STEPS_PER_LOOK, _PATIENCE = 25, 2


@dataclass(frozen=True, kw_only=True)
class _OnVectors(Predictor):
    #: The name of a table of `organism.features`, to use in place of the encoder's embeddings.
    features: str = ""

    @property
    def needs(self) -> Sequence[str]:
        return ("features",) if self.features else ("embeddings",)

    def _vectors(self, view: TrainingView) -> np.ndarray:
        """All genes', standardised on the training genes. A row of zeros is a gene without one, and stays zero."""
        if self.features and self.features not in view.features:
            raise InputError(f"no table '{self.features}'. Set method.features to one of: {', '.join(view.features)}.")
        table = view.features[self.features] if self.features else view.embeddings
        present: Any = table.any(axis=1)
        known = table[view.train[present[view.train]]]
        if not len(known):
            raise InputError(
                "no training gene has a vector. Check the names in organism.sequences or organism.features."
            )
        spreads = known.std(axis=0, dtype=float) * (np.ptp(known, axis=0) > 0)
        vectors = np.subtract(table, known.mean(axis=0, dtype=float), dtype=np.float32)
        vectors *= numerics.reciprocal(spreads).astype(np.float32)
        vectors[~present] = 0
        return vectors


@dataclass(frozen=True, kw_only=True)
class EmbeddingKnn(_OnVectors, Transfer):
    """Nearest neighbours in the embeddings: the weighted share of the k closest training genes that has the term.

    Closeness is the cosine of the standardised vectors, and a neighbour weighs exp(cosine / temperature).
    A gene without a sequence is nobody's neighbour, and scores 0.
    """

    name = "embedding_knn"
    citation = "Littmann et al. 2021"

    #: The number of neighbours.
    k: int = 20
    #: The lower it is, the more the closest neighbour counts.
    temperature: float = 0.1

    def __post_init__(self) -> None:
        require_positive(k=self.k, temperature=self.temperature)

    def _weights(self, view: TrainingView) -> sparse.csr_array:
        return view.cached(self, lambda: self._nearest(view))

    def _nearest(self, view: TrainingView) -> sparse.csr_array:
        unit = self._vectors(view)
        lengths = np.sqrt(np.einsum("ij,ij->i", unit, unit))
        unit *= numerics.reciprocal(lengths)[:, None]
        present = np.flatnonzero(lengths[view.train])
        known, k = unit[view.train[present]], min(self.k, len(present))

        def work(part: slice) -> sparse.csr_array:
            genes = view.test[part]
            cosines = unit[genes] @ known.T
            nearest = np.argpartition(cosines, -k, axis=1)[:, -k:]
            close = np.take_along_axis(cosines, nearest, axis=1).astype(float)
            weights = np.exp((close - close.max(axis=1, keepdims=True)) / self.temperature) * (lengths[genes, None] > 0)
            parts = weights.ravel(), present[nearest].ravel(), k * np.arange(len(genes) + 1)
            return sparse.csr_array(parts, (len(genes), len(view.train)))

        if not k:
            return sparse.csr_array((len(view.test), len(view.train)))
        with numerics.libraries_on_one_thread("blas"):
            blocks = numerics.over_blocks(work, len(view.test), max(128, _MOST_COSINES // len(known)))
        return sparse.vstack(blocks, format="csr")


@dataclass(frozen=True, kw_only=True)
class EmbeddingMlp(_OnVectors):
    """One neural network for all terms, with one hidden layer, on the frozen embeddings.

    It learns until its loss on held-out training genes stops falling, and then on all training genes while its
    steps shrink to nothing. Under `protocol=cafa` it learns the 1,000 commonest terms; the others get their frequency.
    """

    name = "embedding_mlp"
    citation = "afpbench"
    calibrated = True

    #: The number of hidden units.
    hidden: int = 512
    #: The share of them that each step leaves out.
    dropout: float = 0.3
    #: The most steps, of 256 genes each, before the steps shrink.
    steps: int = 1000

    def __post_init__(self) -> None:
        require_positive(hidden=self.hidden, steps=self.steps)
        if not 0 <= self.dropout < 1:
            raise InputError(f"dropout must be from 0 to below 1, not {self.dropout}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        return joined_blocks(self.predict_blocks(view), view)

    def predict_blocks(self, view: TrainingView) -> Iterator[np.ndarray]:
        vectors, shares = self._vectors(view), view.labels.mean(axis=0).astype(np.float32)
        learnt = np.argsort(-shares, kind="stable")[: _MOST_TERMS if view.protocol == "cafa" else None]
        layers, steps = view.fitted(self, lambda: self._fit(view, vectors[view.train], learnt))
        view.note(f"the full steps of {self.name} ended after {steps}")
        for genes in blocks_of_genes(view):
            own = vectors[view.test[genes]]
            scores = np.tile(shares, (len(own), 1))
            scores[:, learnt] = sigmoid(logits_of(layers, own))
            scores[~own.any(axis=1)] = shares
            yield scores

    def memory(self, genes: int, terms: int) -> int:
        return 16 * self.hidden * terms

    def _fit(self, view: TrainingView, vectors: np.ndarray, terms: np.ndarray) -> tuple[Layers, int]:
        labels, rng, inner = view.labels[:, terms].astype(np.float32), view.rng, view.held_out()[0]
        present, is_held = vectors.any(axis=1), np.isin(view.train, inner.view.test[inner.rows])
        kept, held = np.flatnonzero(present & ~is_held), rng.permutation(np.flatnonzero(present & is_held))[:2048]
        shares = (labels.sum(axis=0) + 0.5) / (len(view.train) + 1)
        training = Training([vectors.shape[1], self.hidden], shares, _DECAY, rng)

        def learn(rows: np.ndarray, speed: float) -> None:
            units = rng.random((len(rows), self.hidden), np.float32) >= self.dropout
            dropout = units / np.float32(1 - self.dropout)
            training.step(vectors[rows], labels[rows].toarray(), 1 / BATCH, speed, dropout)

        losses: list[float] = []
        steps = 0
        while len(kept) and steps < self.steps and (not losses or len(losses) - np.argmin(losses) <= _PATIENCE):
            for batch in _at_least(_STEPS_PER_LOOK, kept, rng)[: self.steps - steps]:
                learn(batch, 1)
                steps += 1
            losses.append(_loss(logits_of(training.layers, vectors[held]), labels[held]))
        last = _at_least(max(steps // 2, _STEPS_PER_LOOK), np.flatnonzero(present), rng)
        for step, batch in enumerate(last):
            learn(batch, 1 - step / len(last))
        return training.layers, steps


def joined_blocks(blocks: Iterator[np.ndarray], view: TrainingView) -> np.ndarray:
    """Those of `blocks_of_genes`, without holding them twice."""
    scores = np.empty((len(view.test), len(view.terms)), np.float32)
    for genes, block in zip(blocks_of_genes(view), blocks, strict=True):
        scores[genes] = block
    return scores


def _at_least(steps: int, rows: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """The batches of as many whole epochs as it takes."""
    return batches(rows, int(np.ceil(steps / np.ceil(len(rows) / BATCH))), rng) if len(rows) else []


def _loss(logits: np.ndarray, labels: Any) -> float:
    return float(-np.log(sigmoid(-logits)).sum(dtype=float) - logits[labels.nonzero()].sum(dtype=float))
