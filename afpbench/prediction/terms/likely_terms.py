"""What do these genes do?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from ...data.dataset import Dataset
from ...evaluation.job import Job
from ..rounds import Progress, Rounds, RoundScores, annotated_genes, assign_rounds
from ..rows import PredictedPair
from ..support import closest_neighbours
from .distinct_terms import DistinctTerms
from .pairs import Pairs
from .precision import PrecisionCurve, TermScale, top_columns

# A round holds out one of these shares of the annotated genes, and rounds go on until there are enough genes.
_SHARES, _ENOUGH_HELD_OUT = 5, 2500
# At most this part of the annotated genes is hidden in one round for being asked about, or kept for being close.
_SMALL_PART = 0.05
_CLOSEST_KEPT = 20
_CANDIDATES = 300


class _Round(NamedTuple):
    """Masks over the genes."""

    asked: np.ndarray
    held_out: np.ndarray


def likely_terms(job: Job, genes: Sequence[int], per_gene: int, progress: Progress) -> list[list[PredictedPair]]:
    """Each gene's best distinct terms in each branch, up to `per_gene` new ones; and the known ones found again.

    Other annotated genes are hidden beside them and go through the same choice, which gives the precision.
    Unannotated genes that were not asked about take no part, as in a benchmark.
    """
    takes_part = annotated_genes(job.dataset)
    takes_part[list(genes)] = True
    job = replace(job, dataset=job.dataset.only(np.flatnonzero(takes_part)))
    dataset, order = job.dataset, (np.cumsum(takes_part) - 1)[list(genes)]
    annotated, asked = annotated_genes(dataset), np.isin(np.arange(len(dataset.genes)), order)
    rng = np.random.default_rng([job.seed, 5])
    plan = _plan(dataset, asked, rng)
    # An unannotated gene has no labels in other branches, so its precision comes from genes that lost theirs.
    kinds = np.unique(~annotated[asked])
    blind = np.where(asked, ~annotated, rng.choice(kinds, len(asked)))
    hidden = [round_.asked | round_.held_out | ~annotated for round_ in plan]

    rounds = Rounds(job, len(plan), progress)
    rounds.require_memory(hidden[0])
    scales: dict[str, TermScale] = {}
    chosen: dict[str, list[tuple[Pairs, Pairs]]] = {tasks.branch: [] for tasks in job.selected}
    for number, round_ in enumerate(plan):
        for block in rounds.score(number, hidden[number], blind & hidden[number]):
            if (branch := block.tasks.branch) not in scales:
                held_out = block.only(round_.held_out[block.genes])
                scales[branch] = TermScale.fit(held_out.scores, block.sizes, held_out.truth)
            chosen[branch].append(_chosen(job, block, round_, scales[branch], per_gene))

    new: list[PredictedPair] = []
    known: list[PredictedPair] = []
    for parts in chosen.values():
        own, others = map(Pairs.joined, zip(*parts, strict=True))
        for kind in np.unique(blind[own.genes]):
            alike = own.only(blind[own.genes] == kind)
            predicted = alike.predicted(dataset, others.only(blind[others.genes] == kind))
            new += compress(predicted, ~alike.is_known)
            known += compress(predicted, alike.is_known)
    places = {dataset.genes[gene]: place for place, gene in enumerate(order)}
    return [_ranked(pairs, places) for pairs in (new, known)]


def _plan(dataset: Dataset, asked: np.ndarray, rng: np.random.Generator) -> list[_Round]:
    annotated = annotated_genes(dataset)
    small_part = max(1, int(_SMALL_PART * annotated.sum()))
    # An answer must not depend on whether the gene's closest neighbours happened to be held out.
    kept, closest = np.zeros(len(asked), bool), min(_CLOSEST_KEPT, small_part // asked.sum())
    for gene in np.flatnonzero(asked):
        kept[closest_neighbours(dataset.network, gene)[:closest]] = True
    asking_rounds = int(np.clip(math.ceil((asked & annotated).sum() / small_part), 1, _SHARES))
    asked_in = np.where(asked & ~annotated, 0, assign_rounds(asked & annotated, asking_rounds, rng))
    held_out_in = assign_rounds(annotated & ~asked & ~kept, _SHARES, rng)
    if (asked & annotated).sum() > annotated.sum() / 2:
        held_out_in = np.where(asked & annotated, asked_in, held_out_in)
    needed = min(_SHARES, math.ceil(_ENOUGH_HELD_OUT / max(1, (held_out_in == 0).sum())))
    return [_Round(asked_in == number, held_out_in == number) for number in range(max(asking_rounds, needed))]


def _chosen(job: Job, block: RoundScores, round_: _Round, scale: TermScale, per_gene: int) -> tuple[Pairs, Pairs]:
    """The pairs of the asked genes, and those of the held-out ones."""
    asked, held_out = round_.asked[block.genes], round_.held_out[block.genes]
    allowed = block.favoured(job)
    allowed[~asked] &= block.unbiased_terms(job.tasks.min_positives)
    strengths = np.where(allowed, scale.strength(block.scores, block.sizes), -np.inf)
    candidates, chances = _candidates(strengths, block.truth, held_out, max(_CANDIDATES, 20 * per_gene))
    distinct = DistinctTerms(job.dataset.ontology, block.tasks.indices, block.labels)

    def pairs(genes: np.ndarray, uncounted: np.ndarray) -> Pairs:
        rows, columns = distinct.choose(candidates[genes], chances[genes], per_gene, uncounted[genes])
        return Pairs.of(block, scale, np.flatnonzero(genes)[rows], columns)

    return pairs(asked, uncounted=block.truth), pairs(held_out, uncounted=np.zeros_like(block.truth))


def _candidates(
    strengths: np.ndarray, truth: np.ndarray, held_out: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each gene's strongest terms, best first, and roughly how likely each is; -1 for those ruled out."""
    terms = top_columns(strengths, count)
    terms = np.take_along_axis(terms, np.argsort(-np.take_along_axis(strengths, terms, 1), axis=1), 1)
    best, right = np.take_along_axis(strengths, terms, 1), np.take_along_axis(truth, terms, 1)
    allowed = best > -np.inf
    fitted = allowed & held_out[:, None]
    return terms, np.where(allowed, PrecisionCurve.fit(best[fitted], right[fitted])(best), -1)


def _ranked(pairs: list[PredictedPair], places: dict[str, int]) -> list[PredictedPair]:
    """In the order in which the genes were asked about, and each gene's pairs numbered from 1."""
    by_gene = groupby(sorted(pairs, key=lambda pair: (places[pair.gene], -pair.precision)), lambda pair: pair.gene)
    return [pair._replace(rank=rank) for _, own in by_gene for rank, pair in enumerate(own, 1)]
