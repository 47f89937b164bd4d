"""What plugins are shown. A method's or a measure's view holds no label of a test gene."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..data.ontology import Ontology
from ..memo import Memo, Value
from .grouped_folds import assign_folds
from .view_cache import ViewCache


class _OnFirstRead:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, view: object, value: object) -> None:
        vars(view)[self.name] = value

    def __get__(self, view: object, owner: type) -> Any:
        if view is None:
            return self
        if callable(vars(view)[self.name]):
            vars(view)[self.name] = vars(view)[self.name]()
        return vars(view)[self.name]


def _on_first_read() -> Any:
    return _OnFirstRead()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Terms:
    """What all views have."""

    branch: str
    terms: tuple[str, ...]
    ontology: Ontology
    term_indices: np.ndarray

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.terms):,} terms of {self.branch}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TaskView(Terms):
    """The input of a measure. It holds no label of a test gene.

    Attributes:
        branch: "BP", "MF" or "CC" for the Gene Ontology; other labels name their own branches.
        terms: The identifiers of the terms to predict.
        ontology: All terms, with their parents.
        term_indices: The position of each of `terms` in the ontology.
        labels: Training genes x terms; 1.0 marks a positive.
        annotations: Training genes x all terms of the ontology, true where annotated.
        rng: The only source of random numbers that a plugin may use.

    Examples:
        >>> import afpbench
        >>> class SameSize(afpbench.TaskMatrix):
        ...     name, kind = "same_size", "similarity"
        ...     def compute(self, view: afpbench.TaskView):
        ...         sizes = view.labels.sum(axis=0)
        ...         return sizes[:, None] == sizes
        >>> afpbench.check_plugin(SameSize)
    """

    labels: sparse.csr_array
    annotations: sparse.csr_array
    rng: np.random.Generator


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrainingView(TaskView):
    """The input of a method: all that a `TaskView` has, and what is known of the genes besides their labels.

    Row i of `labels` belongs to gene `train[i]`. The arrays are read-only, and the matrices are SciPy's `csr_array`.

    Attributes:
        genes: The identifiers of all genes.
        train: The training genes, as ascending positions in `genes`.
        test: The genes to score, likewise. Every gene is in one of `train` and `test`, except under `protocol=cafa`,
            which trains only on genes with a label in the branch, and for genes that `split=fixed` does not list.
        sequences: Each gene's protein; empty where it has none.
        taxa: Each gene's NCBI taxon; 0 where it is not known.
        protocol: "paper" or "cafa".
        network: Genes x genes: the normalised sum of `networks`.
        networks: By name, each normalised network.
        seed: The run's seed, for work that is cached between branches; `rng` differs by branch and fold.
        features: By name, genes x dimensions numbers about every gene, from `organism.features`.
        homology: Genes x genes: the bit scores of sequence similarity, without self hits. None without hits.
        groups: Under `split=homology`, a number per gene: genes of one number belong in one fold. Otherwise None.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> class Sizes(afpbench.Predictor):
        ...     name = "sizes"
        ...     def predict(self, view: afpbench.TrainingView):
        ...         view.note(f"{len(view.train)} training genes")
        ...         return np.zeros((len(view.test), len(view.terms)))
        >>> afpbench.evaluate(data, Sizes()).branches["BP"].notes[0]
        'fold 0: 40 training genes'
    """

    genes: tuple[str, ...]
    train: np.ndarray
    test: np.ndarray
    network: sparse.csr_array = _on_first_read()  # noqa: RUF009
    networks: Mapping[str, sparse.csr_array] = _on_first_read()
    homology: sparse.csr_array | None = _on_first_read()  # noqa: RUF009
    sequences: tuple[str, ...] = _on_first_read()
    taxa: np.ndarray
    features: Mapping[str, np.ndarray]
    groups: np.ndarray | None
    seed: int
    protocol: str
    _embeddings: Callable[[], np.ndarray]
    _identity: Callable[[], sparse.csr_array | None]
    _held_out: Callable[[], list[InnerFold]]
    _blocks_of: Callable[[Any, int], Iterator[Any]]
    _weights: Callable[[], Mapping[str, sparse.csr_array]]
    _knowledge: sparse.csr_array | None
    _task_matrix: Callable[[], np.ndarray]
    _sparse_task_matrix: Callable[[], tuple[float, sparse.csr_array] | None]
    _inner_folds: Callable[[int], list[InnerFold]]
    _cache: ViewCache
    _notes: list[str]

    @cached_property
    def embeddings(self) -> np.ndarray:
        """Genes x dimensions, from the run's encoder; zeros for a gene without a sequence.

        A dataset that has features and no sequences gives those, side by side.
        """
        return self._embeddings()

    @cached_property
    def identity(self) -> sparse.csr_array | None:
        """The pairs of `homology`, each with the share of identical residues in its alignment."""
        return self._identity()

    @cached_property
    def weights(self) -> Mapping[str, sparse.csr_array]:
        """Each network with its weights as they were read, before normalisation."""
        return self._weights()

    @property
    def knowledge(self) -> sparse.csr_array | None:
        """All genes x all terms of the ontology, true where a gene has a term of another branch than this one.

        None unless the split shows it. From the moment that it is read, `cached` shares nothing new with
        other branches or folds, so ask for label-free values first.
        """
        if self._knowledge is not None:
            self._cache.knowledge_flag.was_read = True
        return self._knowledge

    def task_matrix(self) -> np.ndarray:
        """The chosen measure's terms x terms matrix, which the method may change. Needs `measure_kind`."""
        return self._task_matrix()

    def sparse_task_matrix(self) -> tuple[float, sparse.csr_array] | None:
        """The same as a constant and a sparse matrix to add to it. None if the measure has no `sparse_form`."""
        return self._sparse_task_matrix()

    def inner_folds(self, folds: int = 3) -> list[InnerFold]:
        """A seeded cross-validation within the training genes, for early stopping, stacking or tuning."""
        return self._inner_folds(folds)

    def held_out(self) -> list[InnerFold]:
        """Inner folds that resemble the run's split: the latest genes, whole species or groups, the validation genes.

        Under `protocol=cafa` there is one, and its view tests only the genes that it holds out.
        """
        return self._held_out()

    def scores_of(self, method: Any) -> np.ndarray | sparse.csr_array:
        """The scores of one of the predictor's `uses()` for this view's test genes and terms.

        Under `protocol=cafa` they are sparse, from 0 to 1 and propagated, as they would be scored.
        """
        (scores,) = self.blocks_of(method, len(self.test))
        return scores

    def blocks_of(self, method: Any, size: int) -> Iterator[np.ndarray | sparse.csr_array]:
        """The rows of `scores_of`, `size` at a time. Under `protocol=cafa` they are made as they are asked for."""
        return self._blocks_of(method, size)

    def assign_folds(self, folds: int, rng: np.random.Generator) -> np.ndarray:
        """A fold number for each training gene, with `groups` kept whole, for inner folds that you make yourself."""
        return assign_folds(len(self.train), folds, rng, None if self.groups is None else self.groups[self.train])

    def cached(
        self,
        key: Hashable,
        compute: Callable[[], Value],
        *,
        across_folds: bool = False,
        seeded: bool = True,
        persist: bool = False,
    ) -> Value:
        """Compute once for all branches of this fold, or with `across_folds` once for the dataset.

        Args:
            key: A package's methods share the cache, so start with your plugin's name and put its options in.
            compute: It may depend on the seed, on all that is known of the genes besides labels and, unless
                `across_folds`, on `train`, `test`, `groups` and `annotations`.
            across_folds: Share the value between folds. It must then be free of labels.
            seeded: False shares the value between seeds.
            persist: Keep the arrays on disk for later commands, until the plugin's code or files change.
                It needs `across_folds`, and a plugin that defines `files`.

        Returns:
            What `compute` returned, now or earlier.
        """
        return self._cache.get(key, compute, across_folds, seeded, persist)

    def fitted(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once what depends on the training genes and the terms alone, such as a model's weights.

        `afpbench predict` keeps it on disk, for other proteins. `key` and the value are as for `cached(persist=True)`.
        """
        return self._cache.fitted((key, self.terms), compute)

    def note(self, text: str) -> None:
        """Record a diagnostic, such as a solver's residual, with the result."""
        self._notes.append(str(text))


class InnerFold(NamedTuple):
    """One fold of a cross-validation within the training genes, from `TrainingView.inner_folds`.

    Attributes:
        view: It trains on part of the training genes. Its test genes are the others and, under the paper's
            protocol, the outer test genes.
        rows: The held-out training genes' positions in `view.test`, and so their rows in the view's scores.
        labels: Their labels: rows x terms.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> class Nested(afpbench.Predictor):
        ...     name = "nested"
        ...     def predict(self, view):
        ...         view.note([len(inner.rows) for inner in view.inner_folds(2)])
        ...         return np.zeros((len(view.test), len(view.terms)))
        >>> afpbench.evaluate(data, Nested()).branches["BP"].notes[0]
        'fold 0: [20, 20]'
    """

    view: TrainingView
    rows: np.ndarray
    labels: sparse.csr_array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Terms):
    """The input of a metric: one fold's scores beside the truth, or all folds' if they are pooled.

    Attributes:
        branch: "BP", "MF" or "CC" for the Gene Ontology; other labels name their own branches.
        terms: The identifiers of the terms to predict.
        ontology: All terms, with their parents.
        term_indices: The position of each of `terms` in the ontology.
        scores: Tested genes x terms.
        truth: Tested genes x terms, sparse; 1.0 marks a positive.
        folds: For each fold, its rows in `scores` and its training genes' annotations over the whole ontology.

    Examples:
        >>> import afpbench
        >>> class MeanHit(afpbench.Metric):
        ...     name, bounds, higher_is_better = "mean_hit", (0, 1), True
        ...     def compute(self, evaluation: afpbench.Evaluation):
        ...         return evaluation.scores[evaluation.truth.nonzero()].mean()
        >>> afpbench.check_plugin(MeanHit)
    """

    scores: np.ndarray
    truth: sparse.csr_array
    folds: tuple[tuple[np.ndarray, sparse.csr_array], ...]
    _memo: Memo = field(repr=False, default_factory=Memo)

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once for all metrics of these scores."""
        return self._memo.get(key, compute)
