"""Making the views that plugins get. Nothing here holds a test gene's label of the branch being scored."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...data.matrices import read_only
from ...data.ontology import BRANCHES
from ...errors import InputError, PluginError
from ...memo import Memo
from ...plugin_api.calls import fresh_copy, matrix_of, scores_of, sparse_form_of
from ...plugin_api.contracts import Predictor, TaskMatrix
from ...plugin_api.dependencies import Dependencies, is_built_in, package_of
from ...plugin_api.grouped_folds import assign_folds
from ...plugin_api.view_cache import KnowledgeFlag, Usage, ViewCache
from ...plugin_api.views import InnerFold, TaskView, TrainingView
from ...storage import fingerprint
from ..cafa import counted_terms
from ..cafa.probabilities import probabilities_of
from ..splitting.splits import Fold
from .copies import labels_for, protected, terms_of
from .needs import may_read, refuse
from .run_encoder import RunEncoder
from .unlabelled import UnlabelledData

INNER = "inner folds"
INNER_FOLDS = 3
# One fold for validation holds out one in this many training genes.
_HELD_OUT_ONE_IN = 6


def _regrouped(blocks: Iterator[sparse.csr_array], size: int) -> Iterator[sparse.csr_array]:
    """The same rows, `size` at a time."""
    waiting, rows = [], 0
    for block in blocks:
        waiting.append(block)
        if (rows := rows + block.shape[0]) >= size:
            joined, full = sparse.vstack(waiting, format="csr"), rows - rows % size
            yield from (joined[start : start + size] for start in range(0, full, size))
            waiting, rows = [joined[full:]], rows - full
    if rows:
        yield sparse.vstack(waiting, format="csr")


class Member(NamedTuple):
    """A method that another one uses."""

    given: str | Predictor
    method: Predictor
    measure: TaskMatrix | None


class InnerProblem(NamedTuple):
    problem: FoldProblem
    #: The held-out genes' rows among its test genes, and their annotations.
    rows: np.ndarray
    annotations: sparse.csr_array


@dataclass(frozen=True, kw_only=True)
class FoldProblem:
    """One fold of one branch, from which any method's view is made."""

    data: UnlabelledData
    fold: Fold
    branch: str
    protocol: str
    measure: TaskMatrix | None
    members: tuple[Member, ...]
    encoder: RunEncoder
    seed: int
    #: The repeat and the fold's number, and after them those of any inner folds.
    place: tuple[int, ...]
    dataset_memo: Memo
    fold_memo: Memo
    usage: Usage
    keeps_models: bool = False
    groups: np.ndarray | None = None
    #: For each training gene, as in `Partition`.
    validation_rank: np.ndarray | None = None
    knowledge: sparse.csr_array | None = None
    #: All genes' annotations, for the measure of a run that leaks on purpose.
    leaked: sparse.csr_array | None = None
    notes: list[str] = field(default_factory=list)

    def view(
        self, method: Predictor, term_indices: np.ndarray, knowledge_flag: KnowledgeFlag | None = None
    ) -> TrainingView:
        data, fold, knowledge_flag = self.data, self.fold, knowledge_flag or KnowledgeFlag()
        methods = [method, *(member.method for member in self.members if method.uses())]
        embeds = any(data.sequences) and any(may_read(each, "embeddings") for each in methods)
        cache = ViewCache(
            for_dataset=self.dataset_memo,
            for_fold=self.fold_memo,
            owner=package_of(method),
            branch=self.branch,
            seed=self.seed,
            data_key=data.fingerprint,
            encoder_key=self.encoder.key if embeds else "",
            training_key=partial(self._training_key, any(may_read(each, "hits") for each in methods))
            if self.keeps_models
            else None,
            dependencies=partial(Dependencies, methods),
            usage=self.usage,
            knowledge_flag=knowledge_flag,
        )
        # A view makes its copies, and searches or embeds, only if the method reads them.
        later: Any = partial
        return TrainingView(
            **terms_of(data.ontology, self.branch, term_indices, method),
            labels=labels_for(fold.annotations, term_indices),
            annotations=protected(fold.annotations, method),
            rng=np.random.default_rng([self.seed, 4, self._branch_number, *self.place]),
            seed=self.seed,
            protocol=self.protocol,
            genes=data.genes,
            train=protected(fold.train, method),
            test=protected(fold.test, method),
            network=protected(data.network, method) if data.networks else later(refuse, method.name, "networks"),
            networks=protected(data.networks, method) or later(refuse, method.name, "networks"),
            homology=later(self._hits, "bitscores", method),
            sequences=later(self._sequences),
            taxa=protected(data.taxa, method),
            features=protected(data.features, method),
            groups=protected(self.groups, method),
            _identity=partial(self._hits, "identities", method),
            _embeddings=partial(self._embeddings, method, embeds),
            _weights=partial(protected, dict(sorted(data.weights.items())), method),
            _knowledge=protected(self.knowledge, method),
            _task_matrix=partial(self._measured, matrix_of, method.name, term_indices),
            _sparse_task_matrix=partial(self._measured, sparse_form_of, method.name, term_indices),
            _inner_folds=partial(self._inner_folds, method, term_indices, knowledge_flag),
            _held_out=partial(self._inner_folds, method, term_indices, knowledge_flag, None),
            _blocks_of=partial(self._blocks_of, term_indices, knowledge_flag),
            _cache=cache,
            _notes=self.notes,
        )

    def probabilities(self, method: Predictor) -> Iterator[sparse.csr_array]:
        """Under CAFA's protocol. The terms come from the training genes, as the test genes' would give them away."""
        ontology = self.data.ontology
        known = method.unseen_terms or self.fold.annotations.sum(axis=0) > 0
        terms = np.flatnonzero(known & counted_terms(ontology, self.branch))
        if not len(terms) or not len(self.fold.train):
            raise InputError(f"no training gene has a term of {self.branch}. Choose another branch or split.")
        return probabilities_of(fresh_copy(method), self.view(method, terms))

    def information(self) -> np.ndarray:
        """Of the branch's terms, counted on the training genes."""
        ontology = self.data.ontology
        in_branch = sparse.diags_array(np.array(ontology.branches) == self.branch, dtype=bool)
        return self.fold_memo.get("information", lambda: ontology.information(self.fold.annotations @ in_branch))

    def task_view(self, measure: TaskMatrix, term_indices: np.ndarray) -> TaskView:
        annotations = self.fold.annotations if self.leaked is None else self.leaked
        return TaskView(
            **terms_of(self.data.ontology, self.branch, term_indices, measure),
            labels=labels_for(annotations, term_indices),
            annotations=protected(annotations, measure),
            # The same in every fold, so that a random measure is one matrix per branch.
            rng=np.random.default_rng([self.seed, 3, self._branch_number]),
        )

    def inner(self, folds: int) -> list[InnerProblem]:
        if not 2 <= folds <= len(self.fold.train):
            raise InputError(
                f"inner folds must number from 2 to the {len(self.fold.train)} training genes, not {folds}."
            )
        assignment = self._assignment(folds)
        return [self._holding_out(assignment == number, folds, number) for number in range(folds)]

    def held_out(self) -> list[InnerProblem]:
        if self.validation_rank is not None and len(levels := np.unique(self.validation_rank)) > 1:
            least = np.quantile(self.validation_rank.astype(int), 1 - 1 / _HELD_OUT_ONE_IN, method="higher")
            return [self._holding_out(self.validation_rank >= max(least, levels[1]), 1, 0)]
        if self.protocol == "cafa":
            return [self._holding_out(self._assignment(_HELD_OUT_ONE_IN) == _HELD_OUT_ONE_IN - 1, 1, 0)]
        return self.inner(INNER_FOLDS)

    def _assignment(self, folds: int) -> np.ndarray:
        groups = None if self.groups is None else self.groups[self.fold.train]
        return assign_folds(len(self.fold.train), folds, np.random.default_rng([self.seed, 5, *self.place]), groups)

    def _holding_out(self, held: np.ndarray, folds: int, number: int) -> InnerProblem:
        outer = self.fold
        test = outer.train[held] if self.protocol == "cafa" else np.union1d(outer.test, outer.train[held])
        problem = replace(
            self,
            fold=Fold(number, outer.train[~held], test, read_only(outer.annotations[~held])),
            place=(*self.place, folds, number),
            fold_memo=self.fold_memo.part(INNER).part(fingerprint(test)),
            validation_rank=None if self.validation_rank is None else self.validation_rank[~held],
            notes=[],
        )
        return InnerProblem(problem, np.searchsorted(test, outer.train[held]), outer.annotations[held])

    def _sequences(self) -> tuple[str, ...]:
        if lacking := self.data.sequences.count(""):
            self.notes.append(f"{lacking:,} of the {len(self.data.genes):,} genes have no sequence")
        return self.data.sequences

    def _hits(self, part: str, method: Predictor) -> sparse.csr_array | None:
        return protected(self.data.homology and getattr(self.data.homology, part), method)

    def _embeddings(self, method: Predictor, is_expected: bool) -> np.ndarray:
        if not any(self.data.sequences):
            if self.data.features:
                return protected(self.data.vectors, method)
            refuse(method.name, "embeddings")
        if not is_expected:
            raise PluginError(f"method '{method.name}' read view.embeddings. Add \"embeddings\" to its needs.")
        self.usage.embeddings = True
        return protected(self.encoder.vectors(self.data.sequences, self.dataset_memo), method)

    def _blocks_of(self, terms: np.ndarray, flag: KnowledgeFlag, given: str | Predictor, size: int) -> Iterator[Any]:
        name = given if isinstance(given, str) else given.name
        named = [member for member in self.members if member.method.name == name]
        if not named:
            raise PluginError(f"view.scores_of was asked for '{name}', which the method's uses() does not list.")
        member = next((each for each in named if each.given == given), named[0])
        method = fresh_copy(member.method if isinstance(given, str) else given)
        view = replace(self, measure=member.measure).view(method, terms, flag)
        if self.protocol == "cafa":
            return _regrouped((block[:, terms] for block in probabilities_of(method, view)), size)
        scores = scores_of(method, view)
        return (scores[start : start + size] for start in range(0, len(scores), size))

    def _training_key(self, with_hits: bool) -> str:
        train, labels = self.fold.train, self.fold.annotations
        groups = None if self.groups is None else self.groups[train]
        parts = labels.indptr, labels.indices, groups, self.validation_rank, self.place, self.protocol
        return self.fold_memo.get(
            ("training key", with_hits), lambda: fingerprint(self.data.fingerprint_of(train, with_hits), *parts)
        )

    @property
    def _branch_number(self) -> int:
        return [*BRANCHES, *self.data.ontology.branch_names].index(self.branch)

    def _inner_folds(
        self, method: Predictor, terms: np.ndarray, knowledge_flag: KnowledgeFlag, folds: int | None
    ) -> list[InnerFold]:
        return [
            InnerFold(problem.view(method, terms, knowledge_flag), rows, labels_for(annotations, terms))
            for problem, rows, annotations in (self.held_out() if folds is None else self.inner(folds))
        ]

    def _measured(self, form_of: Callable[[TaskMatrix, TaskView], Any], method: str, term_indices: np.ndarray) -> Any:
        if self.measure is None:
            raise PluginError(f"method '{method}' asked for a task matrix, but declares no measure_kind.")
        matrix = form_of(fresh_copy(self.measure), self.task_view(self.measure, term_indices))
        return matrix if is_built_in(self.measure) else copy.deepcopy(matrix)
