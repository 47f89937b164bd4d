"""Ranking all gene-term pairs that are not yet annotated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...evaluation.job import Job
from ...evaluation.tasks import BranchTasks
from ..options import PredictOptions
from ..rounds import Progress, Rounds, RoundScores, annotated_genes
from ..rows import PredictedPair, predicted_pair
from .precision import PairPrecision, TermScale, quantile_normalised, top_columns

# Without rounds, one in so many annotated genes is held out for the precision.
_HELD_OUT_ONE_IN = 10


@dataclass
class _Scores:
    """One branch's blocks, cut to the genes that each round scored. A pair with nothing in its favour has -inf."""

    unannotated: list[RoundScores] = field(default_factory=list)
    annotated: list[RoundScores] = field(default_factory=list)
    #: Annotated genes scored as if they had no annotation at all.
    blind: list[RoundScores] = field(default_factory=list)
    #: The unannotated genes again, as the method scored them beside the blind ones.
    beside_blind: list[RoundScores] = field(default_factory=list)


def rank_new_pairs(job: Job, options: PredictOptions, progress: Progress) -> list[PredictedPair]:
    """Unannotated genes are scored from all annotations.

    A method scores only genes whose labels it does not see, so the annotated ones are scored in rounds, each
    of which hides a share of them. Their labels then show how often such predictions are right.
    """
    dataset = job.dataset
    annotated = annotated_genes(dataset)
    shares = np.random.default_rng(job.seed).permutation(len(annotated)) % (options.rounds or _HELD_OUT_ONE_IN)
    used = np.unique(shares[annotated])
    rounds = Rounds(job, len(used[: options.rounds]) + 2 * (not annotated.all()), progress)
    rounds.require_memory(~annotated | (shares == used[0]), keep_scores=True)
    scores = {tasks.branch: _Scores() for tasks in job.selected}

    def blocks(number: int, scored: np.ndarray, *, blind: bool = False) -> Iterator[tuple[_Scores, RoundScores]]:
        for block in rounds.score(number, scored | ~annotated, scored if blind else None):
            rows = scored[block.genes]
            if blind:
                scores[block.tasks.branch].beside_blind.append(block.only(~rows))
            kept = np.where(block.favoured(dataset)[rows], block.scores[rows], -np.inf)
            yield scores[block.tasks.branch], replace(block.only(rows), scores=kept)

    if not annotated.all():
        for branch, block in blocks(0, ~annotated):
            branch.unannotated.append(block)
        for branch, block in blocks(used[0] + 1, annotated & (shares == used[0]), blind=True):
            branch.blind.append(block)
    for share in used[: options.rounds]:
        for branch, block in blocks(share + 1, annotated & (shares == share)):
            branch.annotated.append(block)
    return [pair for tasks in job.selected for pair in _pairs(job, tasks, scores.pop(tasks.branch), options)]


def _pairs(job: Job, tasks: BranchTasks, scores: _Scores, options: PredictOptions) -> Iterator[PredictedPair]:
    dataset, blocks = job.dataset, [*scores.unannotated, *scores.annotated]
    if not blocks:
        return
    known = dataset.annotations[:, tasks.indices].toarray()
    new = np.full(known.shape, -np.inf, np.result_type(*(block.scores for block in blocks)))
    for block in blocks:
        new[block.genes] = np.where(known[block.genes], -np.inf, block.scores)
    chosen, thresholds = _best_of_terms(new, blocks, options.per_term)
    chosen = (chosen | _best_of_genes(new, options.per_gene)) & (new > -np.inf)

    # A method that ignores the other branches scores a gene alike with and without them.
    alike = scores.annotated and scores.blind and np.array_equal(scores.blind[0].scores, scores.annotated[0].scores)
    informed = _estimate(job, scores.annotated or scores.blind, known, thresholds, options)
    blind = informed if alike or not scores.blind else _estimate(job, scores.blind, known, thresholds, options)
    precision: dict[tuple[int, int], float] = {}
    for (scale, estimate), group in ((blind, scores.unannotated), (informed, scores.annotated)):
        for block in group:
            rows, terms = np.nonzero(chosen[block.genes])
            evidence = block.evidence(scale, rows, terms)
            if group is scores.unannotated:
                # All labels give more evidence than the held-out genes had, which would overstate the precision.
                evidence = quantile_normalised(scores.beside_blind[0].evidence(scale, rows, terms), evidence)
            precision.update(zip(zip(block.genes[rows], terms, strict=True), estimate(evidence), strict=True))

    for rank, (gene, term) in enumerate(np.argwhere(chosen)[np.argsort(-new[chosen], kind="stable")], 1):
        pair = predicted_pair(
            dataset, gene, tasks.indices[term], new[gene, term], precision[gene, term], known[:, term]
        )
        yield pair._replace(rank=rank)


def _best_of_genes(scores: np.ndarray, count: int) -> np.ndarray:
    """A mask of each row's highest scores."""
    chosen = np.zeros(scores.shape, bool)
    np.put_along_axis(chosen, top_columns(scores, count), True, axis=1)
    return chosen


def _best_of_terms(new: np.ndarray, blocks: list[RoundScores], count: int) -> tuple[np.ndarray, np.ndarray]:
    """A mask of each term's best new genes, and the score that a gene needs to be among them."""
    if not count or all(len(block.genes) > 1 and block.ignores_genes for block in blocks):
        return np.zeros(new.shape, bool), np.full(new.shape[1], np.inf)
    chosen = _best_of_genes(new.T, count).T
    return chosen, new.min(axis=0, where=chosen, initial=np.inf)


def _estimate(
    job: Job, blocks: list[RoundScores], known: np.ndarray, thresholds: np.ndarray, options: PredictOptions
) -> tuple[TermScale, PairPrecision]:
    """From the held-out genes' pairs that would have been chosen, had these genes been unannotated."""
    scale = TermScale.fit(blocks[0].scores, blocks[0].sizes, known[blocks[0].genes])
    parts = []
    for block in blocks:
        chosen = (block.scores >= thresholds) | _best_of_genes(block.scores, options.per_gene)
        rows, terms = np.nonzero(chosen & (block.scores > -np.inf) & block.unbiased_terms(job.tasks.min_positives))
        parts.append((block.evidence(scale, rows, terms), known[block.genes[rows], terms], block.genes[rows]))
    return scale, PairPrecision.fit(*map(np.concatenate, zip(*parts, strict=True)))
