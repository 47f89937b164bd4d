"""What a branch gathers over the folds under either protocol."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...memo import Memo
from ..job import Job
from ..results.result import BranchResult, TunedChoice, finite_or_none
from ..splitting.splits import Fold
from ..tasks import BranchTasks, group_key, in_group
from .scoring import defined_mean


@dataclass
class BranchRecord(ABC):
    job: Job
    tasks: BranchTasks
    keep_scores: bool
    memo: Memo
    background: Executor
    notes: list[str] = field(default_factory=list)
    tuned: list[TunedChoice] = field(default_factory=list)
    seconds: float = 0.0

    @abstractmethod
    def add(self, folds: Sequence[Fold], fold: Fold, repeat: int) -> None:
        """Run the method on one of a repeat's folds, and measure it."""

    @abstractmethod
    def result(self) -> BranchResult: ...

    def note(self, fold: Fold, notes: Sequence[str], tuned: TunedChoice | None) -> None:
        self.notes += [f"fold {fold.number}: {note}" for note in notes]
        self.tuned += [tuned] if tuned else []

    def means(self, terms: BranchTasks, values: dict[str, np.ndarray]) -> dict[str, float]:
        """Each metric's figure; for one with a value per term, a mean for each size group."""
        means = {}
        for metric in self.job.metrics:
            if metric.per_term:
                for group in self.job.tasks.size_groups:
                    chosen = values[metric.name][in_group(terms.positives, group)]
                    means[group_key(metric.name, group)] = float(defined_mean(chosen))
            else:
                means[metric.name] = float(values[metric.name])
        return means

    def common_fields(self, terms: BranchTasks, values: dict[str, np.ndarray], **figures: Any) -> dict[str, Any]:
        """Those of the BranchResult. `values` are the metrics' on `terms`."""
        ontology, sizes = (
            self.job.dataset.ontology,
            {"genes": len(self.job.dataset.genes), "terms": len(self.tasks.indices)},
        )
        means = {key: finite_or_none(value) for key, value in self.means(terms, values).items()}
        return {
            "terms": tuple(ontology.terms[index] for index in terms.indices),
            "names": tuple(ontology.names[index] for index in terms.indices),
            "positives": terms.positives,
            "summary": sizes | figures | means,
            "per_term": {metric.name: values[metric.name] for metric in self.job.metrics if metric.per_term},
            "notes": self.notes + self.job.description.notes,
            "seconds": self.seconds,
            "tuned": self.tuned,
        }
