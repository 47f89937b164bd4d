from __future__ import annotations

import importlib
import inspect
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy import sparse

from afpbench import InputError, Predictor, TrainingView, numerics

from .inner_search import require_positive


@dataclass(frozen=True, kw_only=True)
class SklearnClassifier(Predictor):
    """Any scikit-learn classifier, one per term, on a spectral embedding of the network and any features.

    Each table of features is standardised, and scaled to weigh as much as the embedding.
    """

    name = "sklearn"
    citation = "Pedregosa et al. 2011"

    #: The name of a scikit-learn classifier, or `module.Class` for another library's.
    estimator: str = "LogisticRegression"
    #: The classifier's own arguments, as in `method.params.C=10`.
    params: dict[str, Any] = field(default_factory=dict)
    #: The number of the network's eigenvectors.
    dimensions: int = 128
    #: What the classifier sees: the network's embedding, the tables of `organism.features`, or both.
    inputs: Literal["all", "network", "features"] = "all"

    def __post_init__(self) -> None:
        require_positive(dimensions=self.dimensions)
        self._new_classifier()

    @property
    def needs(self) -> Sequence[str]:
        return ("features",) if self.inputs == "features" else ("networks",)

    def files(self) -> Sequence[Path]:
        source = inspect.getsourcefile(self._class())
        return [Path(source)] if source else []

    def predict(self, view: TrainingView) -> np.ndarray:
        from sklearn import clone, config_context

        features = self._inputs(view)
        train, test = features[view.train], features[view.test]
        template = self._new_classifier()
        if template.get_params().get("random_state", 0) is None:
            template.set_params(random_state=int(view.rng.integers(2**31)))
        probabilities = hasattr(template, "predict_proba")
        scores = np.zeros((len(test), len(view.terms)), order="F")
        labels, counts = view.labels.tocsc(), view.labels.sum(axis=0)
        learnable = np.flatnonzero((counts > 0) & (counts < len(train)))

        # Looking through the same features for every term would take a tenth of the time.
        @config_context(assume_finite=True)
        def fit(term: int) -> None:
            model = clone(template).fit(train, labels[:, [term]].toarray().ravel().astype(int))
            if probabilities:
                scores[:, term] = model.predict_proba(test)[:, 1]
            else:
                scores[:, term] = getattr(model, "decision_function", model.predict)(test)

        # Each fit is too small to gain from threads, so they go to the terms instead.
        with numerics.libraries_on_one_thread():
            numerics.over_items(fit, learnable.tolist())
        scores[:, counts == 0], scores[:, counts == len(train)] = scores.min(), scores.max()
        return scores

    def memory(self, genes: int, terms: int) -> int:
        return 4 * genes * (terms + 8 * self.dimensions)

    def _inputs(self, view: TrainingView) -> np.ndarray:
        parts = []
        if self.inputs != "features":
            key = "sklearn", self.dimensions
            parts.append(view.cached(key, lambda: self._embed(view.network), across_folds=True, seeded=False))
        if self.inputs != "network":
            parts += [_standardised(view.features[name]) for name in sorted(view.features)]
        return np.hstack(parts) if len(parts) > 1 else parts[0]

    def _embed(self, network: Any) -> np.ndarray:
        """The leading eigenvectors, each gene's row scaled to length 1."""
        from sklearn.preprocessing import normalize
        from sklearn.utils.extmath import randomized_svd

        # The shift makes all eigenvalues positive, so the largest singular values are the smooth directions.
        shifted = sparse.eye_array(network.shape[0], format="csr") + network
        vectors = randomized_svd(shifted, min(self.dimensions, network.shape[0] // 4 + 1), n_iter=20, random_state=0)[0]
        return normalize(vectors) * (network.sum(axis=1) > 0)[:, None]

    def _class(self) -> Any:
        from sklearn.base import BaseEstimator, ClassifierMixin
        from sklearn.utils import all_estimators

        module, _, name = self.estimator.rpartition(".")
        try:
            known = {} if module else dict(all_estimators("classifier"))
            found = getattr(importlib.import_module(module), name, None) if module else known.get(name)
        except ImportError as error:
            raise InputError(f"estimator '{self.estimator}' cannot be imported ({error}). Install it.") from None
        if not (inspect.isclass(found) and issubclass(found, BaseEstimator) and issubclass(found, ClassifierMixin)):
            choices = f" Valid choices: {', '.join(known)}; or module.Class." if known else ""
            raise InputError(f"estimator '{self.estimator}' is not a scikit-learn classifier.{choices}")
        return found

    def _new_classifier(self) -> Any:
        try:
            return self._class()(**self.params)
        except TypeError as error:
            raise InputError(f"params do not fit {self.estimator}: {error}.") from None


def _standardised(table: np.ndarray) -> np.ndarray:
    """Columns of equal spread, and rows as long on average as the embedding's, so that no table drowns another."""
    deviations = table.std(axis=0, dtype=float)
    factors = numerics.reciprocal(deviations * np.sqrt(np.count_nonzero(deviations)))
    return (table - table.mean(axis=0, dtype=float)) * factors
