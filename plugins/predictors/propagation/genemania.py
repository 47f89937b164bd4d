from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Literal

import numpy as np
from scipy import sparse

from afpbench import Predictor, TrainingView, numerics


@dataclass(frozen=True, kw_only=True)
class GeneMania(Predictor):
    """GeneMANIA: Gaussian-field propagation with a label bias, on networks weighted for the whole branch.

    It solves (I + L) f = y, where L is the Laplacian of the weighted sum of the networks, and the test genes' y is
    the mean label. The result's notes give each network's weight.
    """

    name = "genemania"
    citation = "Mostafavi et al. 2008; Mostafavi and Morris 2010"
    needs = ("networks",)

    #: "simultaneous" fits the networks to the training genes' shared terms by least squares; "equal" does not.
    weights: Literal["simultaneous", "equal"] = "simultaneous"

    def predict(self, view: TrainingView) -> np.ndarray:
        count = len(view.networks)
        weights = simultaneous_weights(view) if self.weights == "simultaneous" else np.full(count, 1 / count)
        view.note("weights: " + ", ".join(f"{n} {w:.3f}" for n, w in zip(view.networks, weights, strict=True)))
        # Small networks first, so that the running sum stays small for as long as it can.
        weighted = sorted(zip(weights, _upper_triangles(view), strict=True), key=lambda pair: pair[1].nnz)
        combined: Any = sum(weight * upper for weight, upper in weighted if weight)
        system = numerics.SparseSystem(sparse.diags_array(1 + combined.sum(axis=0) + combined.sum(axis=1)) - combined)
        del combined
        # With labels in 0/1 form, (f + 1) / 2 solves for the positives plus the prior on the other genes.
        unlabelled = np.isin(np.arange(len(view.genes)), view.train, invert=True).astype(float)
        placed = sparse.eye_array(len(view.genes), format="csc")[:, view.train]
        targets = sparse.hstack([placed @ view.labels, sparse.csc_array(unlabelled[:, None])])
        solved, convergence = system.solve(targets, view.test, numerics.precision_for(len(view.test)))
        view.note(convergence)
        scores = solved[:, :-1]
        for term, prior in enumerate(view.labels.mean(axis=0)):
            scores[:, term] += prior * solved[:, -1]
        return numerics.round_off(scores, 15 if scores.dtype == np.float32 else 30)


def _upper_triangles(view: TrainingView) -> list[Any]:
    """The networks with each edge once, which halves the work on them."""

    def compute() -> list[Any]:
        return [sparse.triu(network, 1, format="csr") for network in view.networks.values()]

    return view.cached("genemania triangles", compute, across_folds=True, seeded=False)


def _gram(uppers: list[Any]) -> np.ndarray:
    gram = np.zeros((len(uppers), len(uppers)))
    for first, second in combinations_with_replacement(range(len(uppers)), 2):
        gram[first, second] = gram[second, first] = 2 * (uppers[first] * uppers[second]).sum()
    return gram


def simultaneous_weights(view: TrainingView) -> np.ndarray:
    """The non-negative least-squares fit of the training genes' co-annotation by the networks."""
    uppers = numerics.over_items(lambda upper: upper[view.train][:, view.train], _upper_triangles(view))
    size, labels = len(view.train), view.labels
    priors, totals = labels.mean(axis=0), np.array([2 * upper.sum() for upper in uppers])
    gram = view.cached("genemania gram", lambda: _gram(uppers))
    shared = np.array(numerics.over_items(lambda upper: 2 * ((upper @ labels) * labels).sum(), uppers))
    degrees = np.array([upper.sum(axis=0) + upper.sum(axis=1) for upper in uppers])
    agreement = shared - 2 * degrees @ (labels @ priors) + totals * (priors @ priors)
    # The intercept's normal equation, eliminated from the others.
    gram = gram - np.outer(totals, totals) / size**2
    target = agreement + totals * labels.sum() / size**2
    weights, kept = np.zeros(len(uppers)), np.arange(len(uppers))
    while len(kept):
        fitted = np.linalg.lstsq(gram[np.ix_(kept, kept)], target[kept])[0]
        if (fitted > 0).all():
            weights[kept] = fitted
            return weights / weights.sum()
        kept = kept[fitted > 0]
    return np.full(len(uppers), 1 / len(uppers))
