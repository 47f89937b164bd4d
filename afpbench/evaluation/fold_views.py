"""Making the views that plugins get. Nothing here holds a test gene's label of the branch being scored."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ..data.dataset import read_only
from ..data.ontology import BRANCHES, Ontology
from ..errors import InputError, PluginError
from ..memo import Memo
from ..plugin_api.calls import fresh_copy, matrix_of
from ..plugin_api.contracts import Plugin, Predictor, TaskMatrix
from ..plugin_api.dependencies import Dependencies, is_built_in, package_of
from ..plugin_api.grouped_folds import assign_folds
from ..plugin_api.view_cache import KnowledgeFlag, SavedTime, ViewCache
from ..plugin_api.views import InnerFold, TaskView, TrainingView
from ..storage import fingerprint
from .splitting.splits import Fold

INNER = "inner folds"


def labels_for(annotations: sparse.csr_array, term_indices: np.ndarray) -> sparse.csr_array:
    return read_only(annotations[:, term_indices].astype(np.float64))


def protected(value: Any, plugin: Plugin) -> Any:
    """A read-only copy, so that nothing that `plugin` does to it reaches the baseline or a later run.

    Other people's plugins get their own memory too, because PyTorch and compiled code ignore the flag.
    """
    if isinstance(value, np.ndarray):
        array = value.view() if is_built_in(plugin) else value.copy()
        array.flags.writeable = False
        return array
    if isinstance(value, Mapping):
        return {name: protected(item, plugin) for name, item in value.items()}
    duplicate = copy.copy(value)
    if isinstance(value, Ontology):
        matrices = {"parents": protected(value.parents, plugin), "ancestors": protected(value.ancestors, plugin)}
        vars(duplicate).update(matrices, index=dict(value.index))
    elif value is not None:
        value.sort_indices()
        duplicate = sparse.csr_array(value.shape, dtype=value.dtype)
        for part in ("data", "indices", "indptr"):
            setattr(duplicate, part, protected(getattr(value, part), plugin))
    return duplicate


def terms_of(ontology: Ontology, branch: str, term_indices: np.ndarray, plugin: Plugin) -> dict[str, Any]:
    """The members that all views have."""
    return {
        "branch": branch,
        "terms": tuple(ontology.terms[index] for index in term_indices),
        "ontology": protected(ontology, plugin),
        "term_indices": protected(term_indices, plugin),
    }


@dataclass(frozen=True, kw_only=True)
class UnlabelledData:
    """A dataset without its labels."""

    genes: tuple[str, ...]
    ontology: Ontology
    network: sparse.csr_array
    networks: Mapping[str, sparse.csr_array]
    weights: Mapping[str, sparse.csr_array]
    features: Mapping[str, np.ndarray]
    homology: sparse.csr_array | None
    fingerprint: str


@dataclass(frozen=True, kw_only=True)
class FoldProblem:
    """One fold of one branch, from which any method's view is made."""

    data: UnlabelledData
    fold: Fold
    branch: str
    measure: TaskMatrix | None
    seed: int
    #: The repeat and the fold's number, and after them those of any inner folds.
    place: tuple[int, ...]
    dataset_memo: Memo
    fold_memo: Memo
    saved_time: SavedTime
    groups: np.ndarray | None = None
    knowledge: sparse.csr_array | None = None
    #: All genes' annotations, for the measure of a run that leaks on purpose.
    leaked: sparse.csr_array | None = None
    notes: list[str] = field(default_factory=list)

    def view(
        self, method: Predictor, term_indices: np.ndarray, knowledge_flag: KnowledgeFlag | None = None
    ) -> TrainingView:
        data, fold, knowledge_flag = self.data, self.fold, knowledge_flag or KnowledgeFlag()
        cache = ViewCache(
            for_dataset=self.dataset_memo,
            for_fold=self.fold_memo,
            owner=package_of(method),
            branch=self.branch,
            seed=self.seed,
            data_key=data.fingerprint,
            dependencies=partial(Dependencies, [method]),
            saved_time=self.saved_time,
            knowledge_flag=knowledge_flag,
        )
        return TrainingView(
            **terms_of(data.ontology, self.branch, term_indices, method),
            labels=labels_for(fold.annotations, term_indices),
            annotations=protected(fold.annotations, method),
            rng=np.random.default_rng([self.seed, 4, self._branch_number, *self.place]),
            seed=self.seed,
            genes=data.genes,
            train=protected(fold.train, method),
            test=protected(fold.test, method),
            network=protected(data.network, method),
            networks=protected(data.networks, method),
            features=protected(data.features, method),
            homology=protected(data.homology, method),
            groups=protected(self.groups, method),
            _weights=partial(protected, dict(sorted(data.weights.items())), method),
            _knowledge=protected(self.knowledge, method),
            _task_matrix=partial(self._task_matrix, method.name, term_indices),
            _inner_folds=partial(self._inner_folds, method, term_indices, knowledge_flag),
            _cache=cache,
            _notes=self.notes,
        )

    def task_view(self, measure: TaskMatrix, term_indices: np.ndarray) -> TaskView:
        annotations = self.fold.annotations if self.leaked is None else self.leaked
        return TaskView(
            **terms_of(self.data.ontology, self.branch, term_indices, measure),
            labels=labels_for(annotations, term_indices),
            annotations=protected(annotations, measure),
            # The same in every fold, so that a random measure is one matrix per branch.
            rng=np.random.default_rng([self.seed, 3, self._branch_number]),
        )

    def inner(self, folds: int) -> list[tuple[FoldProblem, np.ndarray, sparse.csr_array]]:
        """Each inner fold's problem, with the held-out genes' rows among its test genes and their annotations."""
        outer = self.fold
        if not 2 <= folds <= len(outer.train):
            raise InputError(f"inner folds must number from 2 to the {len(outer.train)} training genes, not {folds}.")
        groups = None if self.groups is None else self.groups[outer.train]
        assignment = assign_folds(len(outer.train), folds, np.random.default_rng([self.seed, 5, *self.place]), groups)
        parts = []
        for number in range(folds):
            held, kept = np.flatnonzero(assignment == number), np.flatnonzero(assignment != number)
            test = np.union1d(outer.test, outer.train[held])
            fold = Fold(number, outer.train[kept], test, read_only(outer.annotations[kept]))
            memo = self.fold_memo.part(INNER).part(fingerprint(test))
            problem = replace(self, fold=fold, place=(*self.place, folds, number), fold_memo=memo, notes=[])
            parts.append((problem, np.searchsorted(test, outer.train[held]), outer.annotations[held]))
        return parts

    @property
    def _branch_number(self) -> int:
        return [*BRANCHES, *self.data.ontology.branch_names].index(self.branch)

    def _inner_folds(
        self, method: Predictor, terms: np.ndarray, knowledge_flag: KnowledgeFlag, folds: int
    ) -> list[InnerFold]:
        return [
            InnerFold(problem.view(method, terms, knowledge_flag), rows, labels_for(annotations, terms))
            for problem, rows, annotations in self.inner(folds)
        ]

    def _task_matrix(self, method: str, term_indices: np.ndarray) -> np.ndarray:
        if self.measure is None:
            raise PluginError(f"method '{method}' asked for a task matrix, but declares no measure_kind.")
        return matrix_of(fresh_copy(self.measure), self.task_view(self.measure, term_indices))
