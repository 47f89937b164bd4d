"""How often a method is right about proteins that are held out of the reference, by how close they are to the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from multiprocessing.pool import ThreadPool
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology
from ...errors import InputError
from ...evaluation.cafa import is_target
from ...evaluation.job import Job
from ...evaluation.splitting.splits import Fold, Split, make_partition
from ...memo import Memo
from ...numerics import libraries_on_one_thread, thread_count
from ...plugin_api.dependencies import is_built_in
from ..rounds import Progress
from ..terms.precision import PairPrecision, PrecisionCurve
from .relatives import Relatives, Similarity

#: A term is worth listing only if it is this many times as likely as for any protein of the reference.
LEAST_GAIN = 2
_LOWEST_SCORE = 0.05
_ONE_IN, _FEWEST_SPECIES = 5, 3
_FEWEST_TESTED, _MOST_TESTED, _FEWEST_OF_A_SPECIES = 10, 5000, 100


class Candidates(NamedTuple):
    """The pairs of a protein and a term that a method scores at all well, one in each row."""

    #: Positions among the fold's test proteins, and in the ontology.
    rows: np.ndarray
    terms: np.ndarray
    scores: np.ndarray
    #: The share of the training proteins that have the term.
    shares: np.ndarray
    #: The score, and then what bears on how far it can be trusted.
    evidence: np.ndarray


@dataclass(frozen=True)
class Calibration:
    """Its evidence ends in a column for each of `species`, as some are annotated far more fully than others."""

    fitted: PairPrecision
    species: np.ndarray
    #: Three quarters of the held-out proteins had a neighbour of this cosine among the embeddings.
    usual_cosine: float

    def precision(self, evidence: np.ndarray, taxon: int) -> np.ndarray:
        """For a species that was not measured, that of the one in which the method did worst."""
        if taxon not in self.species and len(self.species):
            taxon = self.species[self.fitted.weights[evidence.shape[1] :].argmin()]
        return self.fitted(np.hstack([evidence, np.tile(self.species == taxon, (len(evidence), 1))]))


def holding_out(job: Job, taxon: int) -> Job:
    """The job whose first fold is to the rest of the reference as proteins of this taxon are to all of it.

    For a new species, whole species are held out. From the most sparsely annotated one on, they serve in turn the
    precision and a method's own inner fold. Else a random fifth of the proteins is held out.
    """
    taxa = np.zeros(len(job.dataset.genes), int) if job.dataset.taxa is None else job.dataset.taxa
    species, numbers, sizes = np.unique(taxa, return_inverse=True, return_counts=True)
    split, inner = Split(folds=_ONE_IN), None
    if np.count_nonzero(species) >= _FEWEST_SPECIES and not (taxon and taxon in species):
        by_size = np.argsort(sizes, kind="stable")
        smaller = by_size[: max(2, np.sum(np.cumsum(sizes[by_size]) <= len(taxa) / 2))]
        labels = np.bincount(numbers, np.diff(job.dataset.annotations.indptr)) / sizes
        held_out = species[smaller[np.argsort(labels[smaller], kind="stable")]]
        split, inner = Split(kind="species", taxa=held_out[::2].tolist()), np.isin(taxa, held_out[1::2])
    partition = replace(make_partition(job.dataset, split, job.seed), validation_rank=inner)
    return replace(job, split=split, partition=partition, keeps_models=True)


def candidates(job: Job, fold: Fold, branch: str, relatives: Relatives, memo: Memo) -> Iterator[Candidates]:
    """In blocks of proteins."""
    closeness = relatives.closeness(np.isin(np.arange(len(job.dataset.genes)), fold.train))
    shares, start = fold.annotations.sum(axis=0) / len(fold.train), 0
    for block in job.probabilities(fold, branch, memo):
        block = sparse.csr_array(block.multiply(block >= _LOWEST_SCORE)).sorted_indices()
        pairs = block.tocoo()
        rows, terms, scores = start + pairs.row, pairs.col, pairs.data
        identity, bitscore, cosine = closeness[rows].T
        below = _best_child(pairs, job.dataset.ontology) / scores
        evidence = np.column_stack([scores, np.log(shares[terms]), below, identity, np.log1p(bitscore), cosine])
        yield Candidates(rows, terms, scores, shares[terms], evidence)
        start += block.shape[0]


def _best_child(pairs: sparse.coo_array, ontology: Ontology) -> np.ndarray:
    """Only a protein's most specific terms are listed, and a term without a likely child is right less often."""
    keys, links = pairs.row.astype(np.int64) * pairs.shape[1] + pairs.col, ontology.parents[pairs.col].tocoo()
    wanted = keys[links.row] - pairs.col[links.row] + links.col
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    best = np.zeros(len(keys))
    np.maximum.at(best, places, pairs.data[links.row] * (keys[places] == wanted))
    return best


@contextmanager
def calibrating(job: Job, similarity: Similarity, progress: Progress) -> Iterator[Callable[[str], Calibration]]:
    """For a job from `holding_out`: gives a function that waits for a branch's calibration.

    Measuring takes as long as predicting, so it runs beside that, unless a method may not be safe on threads.
    """
    memo, branches = Memo(), [tasks.branch for tasks in job.selected]
    if thread_count() == 1 or not all(map(is_built_in, job.methods)):
        yield {branch: _kept(job, branch, similarity, memo, progress) for branch in branches}.__getitem__
        return
    # After Ctrl-C, Python would wait for an executor's thread. It does not for this pool's.
    with ThreadPool(1) as pool, libraries_on_one_thread("blas"):
        pending = {branch: pool.apply_async(_kept, (job, branch, similarity, memo, progress)) for branch in branches}
        yield lambda branch: pending[branch].get()


def _kept(job: Job, branch: str, similarity: Similarity, memo: Memo, progress: Progress) -> Calibration:
    """It is kept on disk as the method's own models are, and made anew when they are."""

    def measured() -> tuple[Any, ...]:
        progress(f"measuring the precision of {branch} on held-out proteins, once for this reference")
        return astuple(_measured(job, branch, similarity, memo))

    view = job.problem(job.partition.folds(0)[0], branch, memo).view(job.method, np.arange(0))
    key = "precision", job.description.fingerprint, branch, tuple(similarity)
    (by_strength, weights, combined), *rest = view.fitted(key, measured)
    return Calibration(PairPrecision(PrecisionCurve(*by_strength), weights, PrecisionCurve(*combined)), *rest)


def _measured(job: Job, branch: str, similarity: Similarity, memo: Memo) -> Calibration:
    held_out, annotations = np.flatnonzero(job.partition.assignments[0] == 0), job.dataset.annotations
    # A protein that nobody has studied in this branch says nothing of a prediction.
    tested = held_out[is_target(annotations[held_out], job.dataset.ontology, branch)]
    if len(tested) < _FEWEST_TESTED:
        raise InputError(
            f"only {len(tested)} held-out proteins of the reference have a term of {branch}, which is too few to "
            "measure a precision. Choose a larger reference, or another branch."
        )
    tested = np.sort(np.random.default_rng(job.seed).permutation(tested)[:_MOST_TESTED])
    fold = replace(job.fold_for(held_out, branch), test=tested)
    trained = np.isin(np.arange(len(job.dataset.genes)), fold.train)
    relatives = similarity.relatives(job, tested, trained, memo)
    found = Candidates(*map(np.concatenate, zip(*candidates(job, fold, branch, relatives, memo), strict=True)))
    job.release(fold, memo)
    rows, terms, _, _, evidence = (column[found.shares < 1 / LEAST_GAIN] for column in found)
    right = annotations[tested[rows], terms] if len(rows) else np.zeros(0, bool)
    usual_cosine = float(np.quantile(relatives.closeness(trained)[:, 2], 0.25))
    taxa = np.zeros(len(tested), int) if job.dataset.taxa is None else job.dataset.taxa[tested]
    species, sizes = np.unique(taxa, return_counts=True)
    species = species[sizes >= _FEWEST_OF_A_SPECIES]
    evidence = np.hstack([evidence, taxa[rows, None] == species])
    return Calibration(PairPrecision.fit(evidence, right, rows), species, usual_cosine)
