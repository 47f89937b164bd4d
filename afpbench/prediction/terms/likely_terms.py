"""What do these genes do?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...data.dataset import Dataset, read_only
from ...data.proteins.homology import Homology
from ...evaluation.job import Job
from ...evaluation.tasks import BranchTasks
from ..rounds import Progress, Rounds, RoundScores, annotated_genes, assign_rounds
from ..rows import PredictedPair, predicted_pair
from ..support import closest_neighbours
from .distinct_terms import DistinctTerms
from .precision import PairPrecision, PrecisionCurve, TermScale, top_columns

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


class _Pairs(NamedTuple):
    """Chosen pairs, one in each row."""

    genes: np.ndarray
    terms: np.ndarray
    scores: np.ndarray
    evidence: np.ndarray
    right: np.ndarray

    @classmethod
    def joined(cls, parts: list[_Pairs]) -> _Pairs:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def likely_terms(job: Job, genes: Sequence[int], per_gene: int, progress: Progress) -> list[list[PredictedPair]]:
    """Each gene's best distinct terms in each branch, up to `per_gene` new ones; and the known ones found again.

    Other annotated genes are hidden beside them and go through the same choice, which gives the precision.
    Unannotated genes that were not asked about take no part, as in a benchmark.
    """
    takes_part = annotated_genes(job.dataset)
    takes_part[list(genes)] = True
    job = replace(job, dataset=_only(job.dataset, np.flatnonzero(takes_part)))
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
    branches = {tasks.branch: _Branch(job, tasks, per_gene) for tasks in job.selected}
    for number, round_ in enumerate(plan):
        for block in rounds.score(number, hidden[number], blind & hidden[number]):
            branches[block.tasks.branch].add(block, round_)
    pairs = [pair for branch in branches.values() for pair in branch.pairs(blind)]
    places = {dataset.genes[gene]: place for place, gene in enumerate(order)}
    pairs.sort(key=lambda found: (places[found[0].gene], -found[0].precision))
    return [_ranked([pair for pair, known in pairs if known == kind]) for kind in (False, True)]


def _only(dataset: Dataset, genes: np.ndarray) -> Dataset:
    if len(genes) == len(dataset.genes):
        return dataset
    features = {name: values[genes] for name, values in dataset.features.items()}
    for values in features.values():
        values.flags.writeable = False
    return replace(
        dataset,
        genes=tuple(dataset.genes[gene] for gene in genes),
        symbols=tuple(dataset.symbols[gene] for gene in genes),
        weights={name: read_only(weights[genes][:, genes]) for name, weights in dataset.weights.items()},
        dates=dataset.dates[genes],
        studies=dataset.studies[genes],
        features=features,
        earlier=None,
        aliases={},
        homology=dataset.homology and _hits_among(dataset.homology, genes),
    )


def _hits_among(homology: Homology, genes: np.ndarray) -> Homology:
    hits = homology.hits[np.isin(homology.hits["first"], genes) & np.isin(homology.hits["second"], genes)]
    for end in ("first", "second"):
        hits[end] = np.searchsorted(genes, hits[end])
    return Homology(homology.has_sequence[genes], hits)


def _plan(dataset: Dataset, asked: np.ndarray, rng: np.random.Generator) -> list[_Round]:
    annotated = annotated_genes(dataset)
    small_part = max(1, int(_SMALL_PART * annotated.sum()))
    # An answer must not depend on whether the gene's closest neighbours happened to be held out.
    kept, everyone = np.zeros(len(asked), bool), np.ones(len(asked), bool)
    for gene in np.flatnonzero(asked):
        kept[closest_neighbours(dataset.network, gene, everyone)[: min(_CLOSEST_KEPT, small_part // asked.sum())]] = (
            True
        )
    asking_rounds = int(np.clip(math.ceil((asked & annotated).sum() / small_part), 1, _SHARES))
    asked_in = np.where(asked & ~annotated, 0, assign_rounds(asked & annotated, asking_rounds, rng))
    held_out_in = assign_rounds(annotated & ~asked & ~kept, _SHARES, rng)
    if (asked & annotated).sum() > annotated.sum() / 2:
        held_out_in = np.where(asked & annotated, asked_in, held_out_in)
    needed = min(_SHARES, math.ceil(_ENOUGH_HELD_OUT / max(1, (held_out_in == 0).sum())))
    return [_Round(asked_in == number, held_out_in == number) for number in range(max(asking_rounds, needed))]


class _Branch:
    """Collects the terms chosen for the asked genes and for the held-out ones."""

    def __init__(self, job: Job, tasks: BranchTasks, per_gene: int):
        self._job, self._tasks, self._per_gene = job, tasks, per_gene
        self._known = job.dataset.annotations[:, tasks.indices].toarray()
        self._scale: TermScale | None = None
        self._asked: list[_Pairs] = []
        self._held_out: list[_Pairs] = []

    def add(self, block: RoundScores, round_: _Round) -> None:
        truth, asked, held_out = self._known[block.genes], round_.asked[block.genes], round_.held_out[block.genes]
        scale = self._scale = self._scale or TermScale.fit(block.scores[held_out], block.sizes, truth[held_out])
        allowed = block.favoured(self._job.dataset)
        allowed[~asked] &= block.unbiased_terms(self._job.tasks.min_positives)
        strengths = np.where(allowed, scale.strength(block.scores, block.sizes), -np.inf)
        candidates, chances = _candidates(strengths, truth, held_out, max(_CANDIDATES, 20 * self._per_gene))
        distinct = DistinctTerms(self._job.dataset.ontology, self._tasks.indices, block.labels)

        def chosen(genes: np.ndarray, uncounted: np.ndarray) -> _Pairs:
            rows, terms = distinct.choose(candidates[genes], chances[genes], self._per_gene, uncounted[genes])
            pairs = np.flatnonzero(genes)[rows], terms
            return _Pairs(
                block.genes[pairs[0]], terms, block.scores[pairs], block.evidence(scale, *pairs), truth[pairs]
            )

        self._held_out.append(chosen(held_out, uncounted=np.zeros_like(truth)))
        self._asked.append(chosen(asked, uncounted=truth))

    def pairs(self, blind: np.ndarray) -> Iterator[tuple[PredictedPair, bool]]:
        """Each pair, unranked, and whether it is annotated already."""
        dataset, asked, held_out = self._job.dataset, _Pairs.joined(self._asked), _Pairs.joined(self._held_out)
        precision = np.zeros(len(asked.genes))
        for kind in np.unique(blind[asked.genes]):
            own, alike = blind[asked.genes] == kind, blind[held_out.genes] == kind
            estimate = PairPrecision.fit(held_out.evidence[alike], held_out.right[alike], held_out.genes[alike])
            precision[own] = estimate(asked.evidence[own])
        for gene, term, score, share in zip(asked.genes, asked.terms, asked.scores, precision, strict=True):
            pair = predicted_pair(dataset, gene, self._tasks.indices[term], score, share, self._known[:, term])
            yield pair, bool(self._known[gene, term])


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


def _ranked(pairs: list[PredictedPair]) -> list[PredictedPair]:
    """Each gene's pairs, which are adjacent, numbered from 1."""
    by_gene = groupby(pairs, lambda pair: pair.gene)
    return [pair._replace(rank=rank) for _, own in by_gene for rank, pair in enumerate(own, 1)]
