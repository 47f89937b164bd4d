"""Ranking all gene-term pairs that are not yet annotated."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...evaluation.job import Job
from ..options import PredictOptions
from ..rounds import Progress, Rounds, RoundScores, annotated_genes
from ..rows import PredictedPair
from .pairs import Pairs
from .precision import TermScale, quantile_normalised, top_columns

# Without rounds, one in so many annotated genes is held out for the precision.
_HELD_OUT_ONE_IN = 10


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
    kept: dict[str, dict[str, list[RoundScores]]] = {tasks.branch: defaultdict(list) for tasks in job.selected}

    def score(kind: str, number: int, genes: np.ndarray) -> None:
        for block in rounds.score(number, genes | ~annotated, genes if kind == "blind" else None):
            rows, blocks = genes[block.genes], kept[block.tasks.branch]
            blocks[kind].append(replace(block, scores=np.where(block.favoured(job), block.scores, -np.inf)).only(rows))
            if kind == "blind":
                blocks["beside_blind"].append(block.only(~rows))

    if not annotated.all():
        score("unannotated", 0, ~annotated)
        score("blind", used[0] + 1, annotated & (shares == used[0]))
    for share in used[: options.rounds]:
        score("annotated", share + 1, annotated & (shares == share))
    return [pair for tasks in job.selected for pair in _pairs(job, options, kept.pop(tasks.branch))]


def _pairs(job: Job, options: PredictOptions, blocks: dict[str, list[RoundScores]]) -> list[PredictedPair]:
    """One branch's. `blind` genes were scored as if they had no annotation at all, beside the unannotated ones."""
    unannotated, annotated, blind = blocks["unannotated"], blocks["annotated"], blocks["blind"]
    if not (scored := unannotated + annotated):
        return []
    new = np.full((len(job.dataset.genes), len(scored[0].sizes)), -np.inf, scored[0].scores.dtype)
    for block in scored:
        new[block.genes] = np.where(block.truth, -np.inf, block.scores)
    chosen, thresholds = _best_of_terms(new, scored, options.per_term)
    chosen = (chosen | _best_of_genes(new, options.per_gene)) & (new > -np.inf)

    # A method that ignores the other branches scores a gene alike with and without them.
    if annotated and blind and np.array_equal(blind[0].scores, annotated[0].scores):
        blind = annotated
    pairs: list[PredictedPair] = []
    for own, held_out in (unannotated, blind), (annotated, annotated):
        if own:
            scale = TermScale.fit(held_out[0].scores, held_out[0].sizes, held_out[0].truth)
            found = Pairs.joined(Pairs.of(block, scale, *np.nonzero(chosen[block.genes])) for block in own)
            if own is unannotated:
                # All labels give more evidence than the held-out genes had, which would overstate the precision.
                fewer = Pairs.of(blocks["beside_blind"][0], scale, *np.nonzero(chosen[own[0].genes]))
                found = found._replace(evidence=quantile_normalised(fewer.evidence, found.evidence))
            trials = Pairs.joined(_would_be_chosen(job, block, scale, thresholds, options) for block in held_out)
            pairs += found.predicted(job.dataset, trials)
    pairs.sort(key=lambda pair: (-pair.score, job.dataset.lookup.index[pair.gene]))
    return [pair._replace(rank=rank) for rank, pair in enumerate(pairs, 1)]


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


def _would_be_chosen(
    job: Job, block: RoundScores, scale: TermScale, thresholds: np.ndarray, options: PredictOptions
) -> Pairs:
    """The held-out genes' pairs that would have been chosen, had these genes been unannotated."""
    chosen = ((block.scores >= thresholds) | _best_of_genes(block.scores, options.per_gene)) & (block.scores > -np.inf)
    return Pairs.of(block, scale, *np.nonzero(chosen & block.unbiased_terms(job.tasks.min_positives)))
