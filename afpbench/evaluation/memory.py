"""Estimating a job's peak memory, to refuse at the start one that cannot fit."""

from __future__ import annotations

import numpy as np

from ..errors import AfpbenchError
from ..numerics.threads import thread_count
from ..plugin_api.contracts import Predictor
from ..plugin_api.dependencies import is_built_in
from ..plugin_api.plugin_errors import as_plugin_error
from .job import Job
from .memory_limits import GB, available_bytes
from .method_inputs.fold_views import INNER_FOLDS
from .protocols.scoring import RESAMPLES
from .splitting.fold_files import ALWAYS_TRAINING

# The interpreter with NumPy, SciPy, numba, Hydra and MLflow.
_LIBRARIES = 450 * 10**6
# Per stored edge: the weights as read, normalised and summed, and a method's own copies.
_EDGE = 76
# The columns that each thread of a solver works on.
_WORK_PER_GENE = 512
_ANNOTATION, _ONTOLOGY_TERM, _SCORE = 5, 1000, 8
# Per tested gene: Fmax's counts at its thresholds, and the weights that resample it.
_METRICS_PER_GENE = 5000 + 9 * RESAMPLES


def require_memory(job: Job, keep_scores: bool) -> None:
    parts, available = estimate(job, keep_scores), available_bytes()
    if (needed := _LIBRARIES + sum(parts.values())) > available:
        terms = max(len(tasks.indices) for tasks in job.selected)
        shares = ", ".join(f"the {part} {size / GB:.2f}" for part, size in parts.items())
        raise AfpbenchError(
            f"{job.method.name} on {len(job.dataset.genes):,} genes and {terms:,} terms needs about "
            f"{needed / GB:.2f} GB, and {available / GB:.2f} GB are available ({shares}). Use fewer terms "
            "(tasks.sample, tasks.min_positives), fewer networks or a larger machine; AFPBENCH_MEMORY_GB overrides "
            "what is available."
        )


def estimate(job: Job, keep_scores: bool) -> dict[str, int]:
    """The bytes at the peak, by what takes them."""
    genes, terms = len(job.dataset.genes), max(len(tasks.indices) for tasks in job.selected)
    folds = [np.unique(each[each != ALWAYS_TRAINING], return_counts=True)[1] for each in job.partition.assignments]
    tested = max(map(max, folds))
    if job.tune:
        # An inner fold scores its own held-out genes and the outer test genes.
        tested += (genes - tested) // INNER_FOLDS
    with as_plugin_error(f"the memory estimate of method '{job.method.name}'"):
        method = max(int(each.memory(genes, terms)) for each in job.methods)
    # What the inner folds cache stays beside the outer fold's.
    method = method * (INNER_FOLDS if job.tune else 1) + _WORK_PER_GENE * genes * thread_count()
    if job.measure:
        with as_plugin_error(f"the memory estimate of measure '{job.measure.name}'"):
            method += int(job.measure.memory(genes, terms))
    return {"data": _data_bytes(job, len(folds[0])), "scores": _score_bytes(job, tested, keep_scores), "method": method}


def _data_bytes(job: Job, folds: int) -> int:
    dataset = job.dataset
    edges = sum(int(dataset.weights[name].nnz) for name in (*dataset.weights, *job.selection.rewired))
    features = sum(table.nbytes for table in dataset.features.values()) * (1 if is_built_in(job.method) else 2)
    # Each fold has its own training annotations, and a repeat's are made while the last one's are still held.
    copies = 4 + folds * min(len(job.partition.assignments), 2)
    labels = _ANNOTATION * dataset.annotations.nnz * copies + _ONTOLOGY_TERM * len(dataset.ontology.terms)
    return _EDGE * edges + features + labels + 3 * RESAMPLES * len(dataset.genes)


def _score_bytes(job: Job, tested: int, keep_scores: bool) -> int:
    """`tested` is the most genes that the method scores at once."""
    genes, pooled = len(job.dataset.genes), job.split.pooling == "pooled"
    measured, terms = genes if pooled else tested, [len(tasks.indices) for tasks in job.selected]
    if job.protocol == "cafa":
        is_whole = type(job.method).predict_blocks is Predictor.predict_blocks
        return int(_SCORE * tested * max(terms) * is_whole + _METRICS_PER_GENE * measured)
    # The metrics work on a part of the scores, and other people's get a copy of all.
    copies = 0.6 if all(map(is_built_in, job.metrics)) and job.tasks.group_by == "branch" else 2.6
    copies += 2 * len(job.members)
    scores = (tested + copies * measured) * max(terms) + (pooled + keep_scores) * genes * sum(terms)
    # The families of terms are found meanwhile, a block of cosines at a time.
    families = 32 * min(sum(terms) ** 2, 2**20)
    return int(_SCORE * scores + _METRICS_PER_GENE * measured + families)
