"""Estimating a job's peak memory, to refuse at the start one that cannot fit."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass

import numpy as np

from ..errors import AfpbenchError
from ..plugin_api.contracts import Predictor
from ..plugin_api.dependencies import is_built_in
from ..plugin_api.plugin_errors import as_plugin_error
from .job import Job
from .memory_limits import GB, available_bytes
from .scoring import RESAMPLES
from .splitting.fold_files import ALWAYS_TRAINING
from .tuning import INNER_FOLDS, candidates

# With no more folds than this, the cross-validation loop keeps what all of them cached.
KEPT_FOLDS = 3
# The interpreter with NumPy, SciPy, numba, Hydra and MLflow.
_LIBRARIES = 450 * 10**6
# Per stored edge: the weights as read, normalised, and summed; the work of making those; a plugin's own copies.
_EDGE, _NORMALISING, _COPIED_EDGE = 32, 16, 24
_ANNOTATION, _ONTOLOGY_TERM = 5, 1000
# Per tested gene: Fmax's counts at its thresholds, and the weights that resample it.
_METRICS_PER_GENE = 5000 + 9 * RESAMPLES


@dataclass(frozen=True)
class PeakMemory:
    """The bytes that the process holds at its peak, by what takes them."""

    libraries: int
    data: int
    scores: int
    method: int

    @property
    def total(self) -> int:
        return sum(astuple(self))


def require_memory(job: Job, keep_scores: bool) -> None:
    needed, available = estimate(job, keep_scores), available_bytes()
    if needed.total > available:
        terms = max(len(tasks.indices) for tasks in job.selected)
        raise AfpbenchError(
            f"{job.method.name} on {len(job.dataset.genes):,} genes, {_stored_edges(job) // 2:,} edges and {terms:,} "
            f"terms needs about {needed.total / GB:.2f} GB, and {available / GB:.2f} GB are available. Of that, the "
            f"data take {needed.data / GB:.2f}, the scores {needed.scores / GB:.2f} and the method "
            f"{needed.method / GB:.2f}. Use fewer terms (tasks.sample, tasks.min_positives), fewer networks or a "
            "larger machine; AFPBENCH_MEMORY_GB overrides what is available."
        )


def estimate(job: Job, keep_scores: bool) -> PeakMemory:
    folds = [
        int(size)
        for assignment in job.partition.assignments
        for size in np.unique(assignment[assignment != ALWAYS_TRAINING], return_counts=True)[1]
    ]
    # An inner fold scores its own held-out genes and the outer test genes.
    inner = [max(folds) + math.ceil((len(job.dataset.genes) - max(folds)) / INNER_FOLDS)] * INNER_FOLDS
    cached = (folds if len(folds) <= KEPT_FOLDS else [max(folds)]) + (inner if job.tune else [])
    method = max(_method_bytes(job, candidate, cached) for candidate in candidates(job.method, job.tune))
    scores = _score_bytes(job, max(cached), keep_scores)
    # The networks are normalised before anything else is held.
    data = _data_bytes(job, len(folds)) + max(0, _NORMALISING * _stored_edges(job) - method - scores)
    return PeakMemory(_LIBRARIES, data, scores, method)


def _stored_edges(job: Job) -> int:
    """An edge is stored once in each direction."""
    return sum(int(weights.nnz) for weights in job.dataset.weights.values())


def _data_bytes(job: Job, folds: int) -> int:
    dataset, repeats = job.dataset, len(job.partition.assignments)
    edges, features = _stored_edges(job), sum(table.nbytes for table in dataset.features.values())
    # Each fold has its own training annotations, and a repeat's are made while the last one's are still held.
    copies = 4 + folds // repeats * min(repeats, 2)
    labels = _ANNOTATION * dataset.annotations.nnz * copies + _ONTOLOGY_TERM * len(dataset.ontology.terms)
    copied = 0 if is_built_in(job.method) else _COPIED_EDGE * edges + features
    rewired = sum(int(dataset.weights[name].nnz) for name in job.selection.rewired)
    return _EDGE * (edges + rewired) + features + labels + copied + 3 * RESAMPLES * len(dataset.genes)


def _score_bytes(job: Job, tested: int, keep_scores: bool) -> int:
    """`tested` is the most genes that the method scores at once."""
    genes, pooled = len(job.dataset.genes), job.split.pooling == "pooled"
    measured = genes if pooled else tested
    # Fmax keeps the best of the scores, a subset of the genes gets a copy of its own, other people's metrics of all.
    largest = max([0.2, *(members.mean() for members in job.subsets(0).values())])
    copied = measured * (largest + 2 * (not all(map(is_built_in, job.metrics))))
    # Before that, the method may convert its scores, and groups of terms are joined.
    converted = tested * (0.5 if job.tasks.group_by == "branch" else 2)
    peak = (tested + max(copied, converted)) * max(len(tasks.indices) for tasks in job.selected)
    gathered = 2 if pooled and keep_scores and len(job.partition.assignments) > 1 else pooled or keep_scores
    peak += gathered * genes * sum(len(tasks.indices) for tasks in job.selected)
    return int(job.method.score_bytes * peak) + _METRICS_PER_GENE * measured


def _method_bytes(job: Job, method: Predictor, cached_folds: list[int]) -> int:
    """`cached_folds` are the numbers of test genes of the folds whose cached values are held together."""
    genes, terms = len(job.dataset.genes), max(len(tasks.indices) for tasks in job.selected)
    with as_plugin_error(f"the memory estimate of method '{method.name}'"):
        needed = int(method.memory(genes, terms) + method.edge_memory * _stored_edges(job))
        needed += int(method.network_memory(genes) * len(job.selection.networks))
        needed += int(sum(map(method.fold_memory, cached_folds)))
    if job.measure:
        with as_plugin_error(f"the memory estimate of measure '{job.measure.name}'"):
            needed += int(job.measure.memory(genes, terms))
    return needed
