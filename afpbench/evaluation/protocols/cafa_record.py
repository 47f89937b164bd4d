"""A branch under CAFA's protocol: each protein's terms are scored, a block of proteins at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from ...data.sources.organisms import species_name
from ...errors import InputError
from ...plugin_api.calls import value_of
from ...plugin_api.contracts import Metric
from .. import cafa
from ..results.result import BranchResult, Breakdown, finite_or_none
from ..splitting.splits import Fold
from ..tasks import BranchTasks
from ..tuning import choose_for_cafa
from .branch_record import BranchRecord
from .paper_record import families_of
from .scoring import Scored, bootstrap_counts, defined_mean

#: Each band of identity to the closest training protein, with its lower end.
_BANDS = {"no hit": 0, "under 30%": 1e-9, "30 to 50%": 0.3, "50 to 80%": 0.5, "80% or more": 0.8}
_MOST_SPECIES, _FEWEST_TARGETS = 12, 10
_BLOCK_CELLS = 2**23


@dataclass
class CafaRecord(BranchRecord):
    #: The targets of each fold, with their counts and their identity to the closest training protein.
    genes: list[np.ndarray] = field(default_factory=list)
    counts: list[cafa.Counts] = field(default_factory=list)
    identities: list[np.ndarray] = field(default_factory=list)
    training: list[int] = field(default_factory=list)
    values: dict[str, list[np.ndarray]] = field(default_factory=lambda: defaultdict(list))
    kept: np.ndarray | None = None

    @cached_property
    def is_target(self) -> np.ndarray:
        dataset, branch = self.job.dataset, self.tasks.branch
        tested = self.job.partition.tested
        if not (targets := tested & cafa.is_target(dataset.annotations, dataset.ontology, branch)).any():
            raise InputError(f"no test gene has a label in {branch}. Choose another branch= or split=.")
        return targets

    @cached_property
    def frequent(self) -> BranchTasks:
        """The terms with enough targets for a figure of their own."""
        positives = self.job.dataset.annotations[self.is_target].sum(axis=0)[self.tasks.indices]
        enough = positives >= self.job.tasks.min_positives
        return BranchTasks(self.tasks.branch, self.tasks.indices[enough], positives[enough])

    def add(self, folds: Sequence[Fold], fold: Fold, repeat: int) -> None:
        job, dataset, branch = self.job, self.job.dataset, self.tasks.branch
        if not len(targets := fold.test[self.is_target[fold.test]]):
            return
        problem = job.problem(fold, branch, self.memo, repeat)
        method, tuned = choose_for_cafa(problem, job.method, job.tune)
        information = problem.information() if dataset.information is None else dataset.information
        done, of_frequent = 0, []
        for block in problem.probabilities(method):
            genes, done = fold.test[done : done + block.shape[0]], done + block.shape[0]
            scores, truth = block[self.is_target[genes]], dataset.annotations[genes[self.is_target[genes]]]
            self.counts.append(cafa.count(scores, truth, information, dataset.ontology, branch))
            of_frequent.append(scores[:, self.frequent.indices])
        by_term = sparse.vstack(of_frequent, format="csr").tocsc()
        for metric in job.metrics:
            self.values[metric.name].append(self._value(metric, by_term, targets, problem.fold))
        if self.keep_scores and repeat == 0:
            if self.kept is None:
                self.kept = np.full((len(dataset.genes), by_term.shape[1]), np.nan, np.float32)
            self.kept[targets] = by_term.toarray()
        self.note(fold, problem.notes, tuned)
        self.genes.append(targets)
        self.training.append(len(problem.fold.train))
        if job.hits:
            closest = job.hits.bitscores[targets][:, problem.fold.train].argmax(axis=1)
            self.identities.append(job.hits.identities[targets, problem.fold.train[closest]])

    def _value(self, metric: Metric, scores: sparse.csc_array, targets: np.ndarray, fold: Fold) -> np.ndarray:
        """A plugin's metric on the frequent terms, a block of them at a time if it has a value for each."""
        terms, truth = self.frequent, self.job.dataset.annotations[targets]
        if not (count := len(terms.indices)):
            return np.empty(0) if metric.per_term else np.array(np.nan)
        step, values = max(1, _BLOCK_CELLS // len(targets)) if metric.per_term else count, []
        for part in (slice(start, start + step) for start in range(0, count, step)):
            scored = Scored(
                ontology=self.job.dataset.ontology,
                tasks=BranchTasks(terms.branch, terms.indices[part], terms.positives[part]),
                scores=scores[:, part].toarray(),
                annotations=truth,
                folds=[(np.arange(len(targets)), fold.annotations)],
            )
            values.append(value_of(metric, scored.view(metric)))
        return np.concatenate(values) if metric.per_term else values[0]

    def result(self) -> BranchResult:
        counts, genes = cafa.Counts.joined(self.counts), np.concatenate(self.genes)
        sizes = {"training": round(np.mean(self.training)), "targets": int(self.is_target.sum())}
        values = {name: defined_mean(folds) for name, folds in self.values.items()}
        weights = bootstrap_counts(len(self.is_target))[self._first_of_group()[genes]].T
        return BranchResult(
            **self.common_fields(self.frequent, values, **sizes, **_figures(counts)),
            curves={name: np.round(curve, 5).tolist() for name, curve in counts.curves().items()},
            resamples={name: samples.round(7) for name, samples in counts.resamples(weights).items()},
            breakdowns=[
                Breakdown(by=by, name=name, targets=targets, figures=_figures(counts[rows]))
                for by, name, rows in self._parts(genes)
                if (targets := len(np.unique(genes[rows]))) >= _FEWEST_TARGETS
            ],
            scores=self.kept,
            families=families_of(self.job, self.frequent.indices, self.memo) if len(self.frequent.indices) else None,
        )

    def _first_of_group(self) -> np.ndarray:
        """For each gene, the first of its close homologs among the test genes. A bootstrap sample has all or none."""
        from scipy.sparse.csgraph import connected_components

        groups, pairs = self.job.partition.groups, self.job.close_pairs
        if groups is None and pairs is None:
            return np.arange(len(self.is_target))
        if groups is None:
            tested = sparse.diags_array(self.job.partition.tested, dtype=bool)
            groups = connected_components(tested @ pairs @ tested, directed=False)[1]
        _, first, group = np.unique(groups, return_index=True, return_inverse=True)
        return first[group]

    def _parts(self, genes: np.ndarray) -> Iterator[tuple[str, str, np.ndarray]]:
        if (taxa := self.job.dataset.taxa) is not None:
            species, sizes = np.unique(taxa[genes], return_counts=True)
            for taxon in species[np.argsort(-sizes, kind="stable")[:_MOST_SPECIES]] if len(species) > 1 else ():
                yield "species", species_name(taxon), np.flatnonzero(taxa[genes] == taxon)
        if self.identities:
            bands = np.digitize(np.concatenate(self.identities), np.array(list(_BANDS.values()), np.float32)) - 1
            yield from (("identity", name, np.flatnonzero(bands == band)) for band, name in enumerate(_BANDS))


def _figures(counts: cafa.Counts) -> dict[str, float | None]:
    return {name: finite_or_none(value) for name, value in counts.figures().items()}
