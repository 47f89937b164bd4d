"""Scoring genes whose labels are hidden for one round."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset
from ..data.matrices import read_only
from ..errors import InputError
from ..evaluation.job import Job
from ..evaluation.memory import require_memory
from ..evaluation.splitting.fold_files import ALWAYS_TRAINING
from ..evaluation.splitting.splits import Partition
from ..evaluation.tasks import BranchTasks
from ..memo import Memo

Progress = Callable[[str], None]


def annotated_genes(dataset: Dataset) -> np.ndarray:
    return np.diff(dataset.annotations.indptr) > 0


def assign_rounds(genes: np.ndarray, rounds: int, rng: np.random.Generator) -> np.ndarray:
    """A round for each gene of the mask, evenly and at random; -1 for the others."""
    shares = np.full(len(genes), -1)
    shares[genes] = rng.permutation(genes.sum()) % rounds
    return shares


@dataclass(frozen=True)
class RoundScores:
    """One round's scores in one branch."""

    tasks: BranchTasks
    #: The hidden genes, ascending: the rows of `scores`.
    genes: np.ndarray
    scores: np.ndarray
    truth: np.ndarray
    #: Training genes x terms.
    labels: sparse.csr_array
    #: Hidden genes x training genes: 1 for neighbours.
    links: sparse.csr_array

    @property
    def sizes(self) -> np.ndarray:
        return self.labels.sum(axis=0)

    @property
    def ignores_genes(self) -> bool:
        """Whether all genes got the same scores, as from CAFA's naive method."""
        return bool((self.scores.min(axis=0) == self.scores.max(axis=0)).all())

    def only(self, rows: np.ndarray) -> RoundScores:
        return replace(self, **{name: getattr(self, name)[rows] for name in ("genes", "scores", "truth", "links")})

    def favoured(self, job: Job) -> np.ndarray:
        """The pairs with something in their favour: a gene that the method knows of, above the term's lowest score.

        Where all genes score alike, those above the lowest term.
        """
        if self.ignores_genes:
            return self.scores > self.scores.min()
        favoured = self.scores > self.scores.min(axis=0)
        if job.dataset.weights and not job.dataset.features and job.needs <= {"networks"}:
            favoured[np.diff(job.dataset.network.indptr)[self.genes] == 0] = False
        return favoured

    def unbiased_terms(self, min_positives: int) -> np.ndarray:
        """The terms on which to estimate precision.

        A term with fewer training genes than the smallest size was selected only because a hidden gene has
        it, so its predictions are right too often.
        """
        fair = self.sizes >= min_positives
        return fair if fair.mean() >= 0.5 else np.ones_like(fair)


class Rounds:
    """Runs a job's method `count` times, each time with other genes hidden."""

    def __init__(self, job: Job, count: int, progress: Progress):
        self._job, self._count, self._progress = job, count, progress
        self._memo, self._started = Memo(), 0
        self._step_times: list[float] = []

    def require_memory(self, hidden: np.ndarray, *, keep_scores: bool = False) -> None:
        """Refuse the work if a round that hides these genes cannot fit."""
        require_memory(self._hiding(hidden), keep_scores)

    def score(self, number: int, hidden: np.ndarray, blind: np.ndarray | None = None) -> Iterator[RoundScores]:
        """The hidden genes keep their labels in the other branches, as `view.knowledge`, unless they are `blind`."""
        job = self._hiding(hidden, blind)
        fold = job.partition.fold(number, hidden)
        links = (job.dataset.network[fold.test][:, fold.train] > 0).astype(np.float32)
        self._started += 1
        for tasks in job.selected:
            self._progress(f"{job.method.name}: round {self._started}/{self._count}, {tasks.branch}{self._time_left()}")
            scores = job.score(fold, tasks, self._memo).scores
            truth = job.dataset.annotations[fold.test][:, tasks.indices].toarray()
            yield RoundScores(tasks, fold.test, scores, truth, fold.annotations[:, tasks.indices], links)
        job.release(fold, self._memo)

    def _time_left(self) -> str:
        """Called before each step. The first round also prepares the method, so it counts only until another ends."""
        self._step_times.append(monotonic())
        per_round, done = len(self._job.selected), len(self._step_times) - 1
        timed = self._step_times[per_round:] if done >= 2 * per_round else self._step_times
        if len(timed) < 2:
            return ""
        seconds = (timed[-1] - timed[0]) / (len(timed) - 1) * (self._count * per_round - done)
        return f", about {seconds / 60:.0f} min left" if seconds >= 90 else f", about {max(1, seconds):.0f} s left"

    def _hiding(self, hidden: np.ndarray, blind: np.ndarray | None = None) -> Job:
        if hidden.all():
            raise InputError("too few genes are annotated to hold some out. Add annotations.")
        known = self._job.dataset.annotations
        if blind is not None:
            known = read_only(sparse.diags_array(~blind, dtype=bool) @ known)
        partition = Partition(np.where(hidden, 0, ALWAYS_TRAINING)[None], known, limited_knowledge=True)
        return replace(self._job, partition=partition)
