"""A Job: everything that decides a result, checked before any work starts."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset
from ..data.matrices import read_only
from ..data.proteins.homology import Homology
from ..memo import Memo
from ..plugin_api.calls import fresh_copy, scores_of
from ..plugin_api.contracts import Encoder, Metric, Plugin, Predictor, TaskMatrix
from ..plugin_api.dependencies import Dependencies, code_fingerprint, own_versions
from ..plugin_api.options import storable, values_of
from ..plugin_api.view_cache import Usage
from ..storage import fingerprint
from . import tuning
from .method_inputs.derived_networks import embedding_network, nearest_network
from .method_inputs.fold_views import INNER, INNER_FOLDS, FoldProblem, Member
from .method_inputs.inputs import Inputs, Selection, covered_genes, select_inputs
from .method_inputs.needs import needs_of
from .method_inputs.run_encoder import RunEncoder
from .method_inputs.unlabelled import UnlabelledData, side_by_side, unlabelled_data
from .results.description import (
    CAFA_METRICS,
    DataDescription,
    MetricChoice,
    PluginChoice,
    RunDescription,
)
from .results.identity import inputs_fingerprint, result_fingerprint, seen_fingerprint
from .results.label import label_of
from .results.result import TunedChoice, finite_or_none
from .setup import Setup
from .splitting.fold_files import ALWAYS_TRAINING
from .splitting.splits import Fold, Partition, Split, split_notes
from .tasks import BranchTasks, Tasks


class FoldScores(NamedTuple):
    #: Test genes x terms.
    scores: np.ndarray
    notes: list[str]
    tuned: TunedChoice | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Job(Setup):
    """A Setup with its names and defaults resolved, on a dataset."""

    dataset: Dataset
    method: Predictor
    measure: TaskMatrix | None
    encoder: Encoder
    members: tuple[Member, ...]
    metrics: tuple[Metric, ...]
    protocol: str
    tasks: Tasks
    selected: list[BranchTasks]
    split: Split
    partition: Partition
    tune: Mapping[str, list[Any]]
    inputs: Inputs
    #: Whether `view.fitted` keeps its values on disk.
    keeps_models: bool = False
    usage: Usage = field(default_factory=Usage, init=False)

    @property
    def leaking(self) -> bool:
        return self.measure is not None and self.tasks.matrix_labels == "all"

    @property
    def methods(self) -> list[Predictor]:
        """All that may run: each candidate of the tuning, and the methods that those use."""
        return [*tuning.candidates(self.method, self.tune), *(member.method for member in self.members)]

    @cached_property
    def needs(self) -> set[str]:
        return set(self.inputs.derive).union(*map(needs_of, self.methods))

    @property
    def may_embed(self) -> bool:
        """Whether a method that does not declare its needs reads the embeddings shows only when it runs."""
        undeclared = any(method.needs is None for method in self.methods)
        return bool(self.dataset.sequences) and ("embeddings" in self.needs or undeclared)

    @property
    def plugins(self) -> list[Plugin]:
        encoder = self.encoder if self.may_embed else None
        return [plugin for plugin in (self.method, self.measure, encoder, *self.metrics) if plugin]

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies([*self.methods, *self.plugins[1:]])

    @cached_property
    def run_encoder(self) -> RunEncoder:
        return RunEncoder(self.encoder)

    @cached_property
    def selection(self) -> Selection:
        return select_inputs(self.dataset, self.inputs)

    @cached_property
    def data(self) -> DataDescription:
        dataset, selection = self.dataset, self.selection
        derived = {name: [self.inputs.neighbours, self._source_key(name)] for name in self.inputs.derive}
        is_weighted = self.protocol == "cafa" and dataset.information is not None
        return DataDescription(
            name=dataset.name,
            description=dataset.description,
            genes=len(dataset.genes),
            networks=selection.networks,
            ontology=dataset.ontology.release,
            fingerprint=dataset.fingerprint,
            fingerprints=dict(dataset.fingerprints),
            features=selection.features,
            inputs=inputs_fingerprint(dataset, selection, derived),
            added=[name for name in selection.networks if name in dataset.added],
            rewired=selection.rewired,
            homology=dataset.hits_key,
            without_sequence=int(np.sum(~dataset.homology.has_sequence)) if dataset.homology else None,
            proteins=dataset.sequences_key,
            information=fingerprint(dataset.information) if is_weighted else "",
        )

    def _source_key(self, derived: str) -> str:
        if derived == "hits":
            return self.dataset.hits_key
        return self.run_encoder.key if self.may_embed else fingerprint(side_by_side(self.dataset.features))

    @cached_property
    def hits(self) -> Homology | None:
        """For the figures on paralogs, which are not worth a long search unless the run needs it anyway."""
        needed = "hits" in self.needs or (self.split.kind == "homology" and not self.split.groups)
        return self.dataset.homology if needed or self.dataset.hits_at_hand else None

    @cached_property
    def close_pairs(self) -> sparse.csr_array | None:
        return self.hits and self.hits.close_pairs(self.split.identity, self.split.coverage)

    @cached_property
    def with_paralog(self) -> np.ndarray | None:
        """Repeats x genes: the test genes that have a close paralog in training. None without hits."""
        return None if self.close_pairs is None else self.partition.crossing(self.close_pairs)

    @cached_property
    def covered(self) -> dict[str, np.ndarray]:
        return {f"covered by {word}": covered_genes(self.dataset, word) for word in self.inputs.covered_by}

    def subsets(self, repeat: int) -> dict[str, np.ndarray]:
        """The sets of genes that are also scored by themselves."""
        if self.with_paralog is None or not self.with_paralog.any():
            return self.covered
        return self.covered | {"with_paralog": self.with_paralog[repeat], "without_paralog": ~self.with_paralog[repeat]}

    @cached_property
    def description(self) -> RunDescription:
        """As far as it is known before the run."""
        return self.described(with_encoder=False)

    @property
    def fingerprints(self) -> list[str]:
        """Those that the finished run may have."""
        with_encoder = [self.described(with_encoder=True)] if self.may_embed else []
        return list(dict.fromkeys(each.fingerprint for each in (self.description, *with_encoder)))

    def described(self, *, with_encoder: bool) -> RunDescription:
        """`with_encoder` says that a method read the embeddings. Where that was declared, it holds anyway."""

        def named(plugin: Plugin, code: str = "") -> dict[str, Any]:
            options, code = storable(values_of(plugin)), code + code_fingerprint(plugin)
            return {"name": plugin.name, "options": options, "citation": str(plugin.citation), "code": code}

        encoder = self.encoder if self.may_embed and (with_encoder or "embeddings" in self.needs) else None
        method = PluginChoice(**named(self.method, "".join(code_fingerprint(each.method) for each in self.members)))
        data, tested = self.data, self.partition.assignments != ALWAYS_TRAINING
        description = RunDescription(
            label=label_of(
                self.method, self.measure, self.tasks, self.tune, self.inputs, self.label, data.added, encoder
            ),
            own_label=bool(self.label),
            method=method,
            measure=PluginChoice(**named(self.measure)) if self.measure else None,
            encoder=PluginChoice(**named(encoder, self.run_encoder.revision)) if encoder else None,
            protocol=self.protocol,
            control=self.method.control,
            leaking=self.leaking,
            metrics=[
                MetricChoice(
                    **named(metric),
                    higher_is_better=metric.higher_is_better,
                    per_term=metric.per_term,
                    lowest=finite_or_none(metric.bounds[0]),
                    highest=finite_or_none(metric.bounds[1]),
                )
                for metric in self.metrics
            ]
            + list(CAFA_METRICS if self.protocol == "cafa" else ()),
            seed=self.seed,
            tasks=replace(self.tasks),
            split=replace(self.split),
            folds_fingerprint=self.partition.fingerprint,
            groups_fingerprint=fingerprint(groups) if (groups := self.partition.groups) is not None else "",
            paralog_share=None if self.with_paralog is None else float(self.with_paralog[tested].mean()),
            inputs=replace(self.inputs),
            data=data,
            tune=storable(self.tune),
            versions=own_versions(),
            method_code=method.code,
            notes=self._notes(reads_sequences=bool(encoder) or "sequences" in self.needs),
        )
        # Code that cannot be pinned down makes a run the same as no other.
        dependencies = self.dependencies.key or uuid.uuid4().hex
        terms = [tasks.indices for tasks in self.selected]
        dependencies += fingerprint(self.partition.validation_rank, data.information, self.hits is None)
        return replace(description, fingerprint=result_fingerprint(description, terms, self.covered, dependencies))

    def _notes(self, reads_sequences: bool) -> list[str]:
        lacking = self.dataset.sequences.count("") if reads_sequences else 0
        notes = [f"{lacking:,} of the {len(self.dataset.genes):,} genes have no sequence."] if lacking else []
        return notes + split_notes(self.split, self.partition, self.hits)

    def seen(self, memo: Memo) -> UnlabelledData:
        """What the method gets of the dataset."""
        key, dataset = seen_fingerprint(self.data, self.seed), self.dataset

        def derive(name: str) -> sparse.csr_array:
            if name == "hits" and dataset.homology:
                return nearest_network(dataset.homology.bitscores, self.inputs.neighbours)
            vectors = (
                self.run_encoder.vectors(dataset.sequences, memo.part(key))
                if self.may_embed
                else side_by_side(dataset.features)
            )
            return embedding_network(vectors, self.inputs.neighbours)

        return memo.get(("seen", key), lambda: unlabelled_data(dataset, self.selection, derive, self.seed, key))

    def problem(self, fold: Fold, branch: str, memo: Memo, repeat: int = 0) -> FoldProblem:
        data, fold_memo = self.seen(memo), memo.part(self._fold_key(fold))
        if self.protocol == "cafa":
            # A protein that nobody has studied in this branch is no negative example.
            fold, fold_memo = fold.labelled_in(np.array(data.ontology.branches) == branch), fold_memo.part(branch)
        ranks = self.partition.validation_rank
        return FoldProblem(
            data=data,
            fold=fold,
            branch=branch,
            protocol=self.protocol,
            measure=self.measure,
            members=self.members,
            encoder=self.run_encoder,
            seed=self.seed,
            place=(repeat, fold.number),
            dataset_memo=memo.part(data.fingerprint),
            fold_memo=fold_memo,
            usage=self.usage,
            keeps_models=self.keeps_models,
            groups=self.partition.groups,
            validation_rank=None if ranks is None else ranks[fold.train],
            knowledge=self._knowledge(branch),
            leaked=self.dataset.annotations if self.leaking else None,
        )

    def fold_for(self, test: np.ndarray, branch: str) -> Fold:
        """One that trains on all that is known of the other genes in this branch."""
        others = np.setdiff1d(np.arange(len(self.dataset.genes)), test)
        fold = Fold(0, others, np.unique(test), self.dataset.annotations[others])
        return fold.labelled_in(np.array(self.dataset.ontology.branches) == branch)

    def probabilities(self, fold: Fold, branch: str, memo: Memo) -> Iterator[sparse.csr_array]:
        """Consecutive blocks of the fold's test genes x all terms of the ontology, as CAFA's protocol takes them."""
        problem = replace(self.problem(fold, branch, memo), protocol="cafa")
        return problem.probabilities(tuning.choose_for_cafa(problem, self.method, self.tune)[0])

    def score(self, fold: Fold, tasks: BranchTasks, memo: Memo, repeat: int = 0) -> FoldScores:
        groups = tasks.groups(self.tasks.group_by)

        def scores(problem: FoldProblem, method: Predictor) -> np.ndarray:
            blocks = [scores_of(fresh_copy(method), problem.view(method, tasks.indices[group])) for group in groups]
            return blocks[0] if len(blocks) == 1 else np.hstack(blocks)[:, np.argsort(np.concatenate(groups))]

        problem, method, tuned = self.problem(fold, tasks.branch, memo, repeat), self.method, None
        if self.tune:
            inner = problem.held_out() if self.split.kind in ("fixed", "species") else problem.inner(INNER_FOLDS)
            method, tuned = tuning.choose_by_metric(problem, inner, tasks, method, self.tune, self.metrics[0], scores)
        return FoldScores(scores(problem, method), problem.notes, tuned)

    def release(self, fold: Fold, memo: Memo, *, only_inner: bool = False) -> None:
        """Free what was cached for a finished fold."""
        if only_inner:
            kept = memo.part(self._fold_key(fold))
            for each in (kept, *(kept.part(tasks.branch) for tasks in self.selected)):
                each.drop(INNER)
        else:
            memo.drop(self._fold_key(fold))

    def _fold_key(self, fold: Fold) -> str:
        shown = [fold.annotations, self.partition.known] if self.partition.limited_knowledge else [fold.annotations]
        labels = [part for matrix in shown for part in (matrix.indptr, matrix.indices)]
        genes = self.partition.groups, self.partition.validation_rank, fold.train, fold.test
        return fingerprint(seen_fingerprint(self.data, self.seed), self.protocol, *genes, *labels)

    def _knowledge(self, branch: str) -> sparse.csr_array | None:
        if not self.partition.limited_knowledge:
            return None
        others = self.partition.known.copy()
        others.data = others.data & (np.array(self.dataset.ontology.branches) != branch)[others.indices]
        others.eliminate_zeros()
        return read_only(others)
