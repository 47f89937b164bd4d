"""What plugins are shown. A method's or a measure's view holds no label of a test gene."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from .data.ontology import Ontology

Value = TypeVar("Value")


class Memo:
    """Values kept for as long as each round of work still asks for them."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._used: set[Hashable] = set()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key not in self._values:
            self._values[key] = compute()
        self._used.add(key)
        return self._values[key]

    def end_round(self) -> None:
        self._values = {key: self._values[key] for key in self._used}
        self._used = set()


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    #: "BP", "MF" or "CC".
    branch: str
    #: The identifiers of the terms to predict.
    terms: tuple[str, ...]
    ontology: Ontology
    #: Each term's position in the ontology.
    term_indices: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class TaskView(Terms):
    """The input of a measure."""

    #: Training genes x terms; 1.0 marks a positive.
    labels: sparse.csr_array
    #: Training genes x all terms of the ontology, true where annotated.
    annotations: sparse.csr_array
    rng: np.random.Generator


@dataclass(frozen=True, kw_only=True, eq=False)
class TrainingView(TaskView):
    """The input of a method. Row i of `labels` belongs to gene `train[i]`."""

    genes: tuple[str, ...]
    #: Ascending positions in `genes`. Every gene is in exactly one of `train` and `test`.
    train: np.ndarray
    test: np.ndarray
    #: Genes x genes: the normalised sum of `networks`.
    network: sparse.csr_array
    networks: Mapping[str, sparse.csr_array]
    #: The run's seed, for work that is cached between branches; `rng` differs by branch and fold.
    seed: int
    _task_matrix: Callable[[], np.ndarray] = field(repr=False)
    _memo: Memo = field(repr=False)
    _memo_keys: tuple[str, str] = field(repr=False)
    _notes: list[str] = field(repr=False, default_factory=list)

    def task_matrix(self) -> np.ndarray:
        """The chosen measure's terms x terms matrix. Needs the predictor's `measure_kind`."""
        return self._task_matrix()

    def cached(self, key: Hashable, compute: Callable[[], Value], *, across_folds: bool = False) -> Value:
        """Compute once for all branches of this fold, or with `across_folds` once for the networks.

        The value may depend on the networks and, unless `across_folds`, on `train`, `test` and `annotations`.
        Methods share the cache, so start the key with your plugin's name and put its options in.
        """
        return self._memo.get((self._memo_keys[across_folds], key), compute)

    def note(self, text: str) -> None:
        """Record a diagnostic, such as a solver's residual, with the result."""
        self._notes.append(text)


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation(Terms):
    """The input of a metric."""

    #: Tested genes x terms.
    scores: np.ndarray
    #: Tested genes x terms; 1.0 marks a positive.
    truth: sparse.csr_array
    #: For each fold: its rows in `scores`, and its training genes' annotations over the whole ontology.
    folds: tuple[tuple[np.ndarray, sparse.csr_array], ...]
    _memo: Memo = field(repr=False, default_factory=Memo)

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once for all metrics of these scores."""
        return self._memo.get(key, compute)
