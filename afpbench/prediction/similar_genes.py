"""Here are my genes: rank the rest."""

from __future__ import annotations

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..data.dataset import Dataset
from ..data.matrices import UNDATED
from ..data.ontology import Ontology
from ..errors import InputError
from ..evaluation.job import Job
from ..evaluation.tasks import BranchTasks
from .gene_names import GeneName
from .list_precision import precision_by_rank
from .rounds import Progress, Rounds, annotated_genes, assign_rounds
from .rows import ListedGene, SimilarGene, rounded
from .support import supporters

# The term and the branch under which methods see the list.
LIST_TERM, LIST_BRANCH = "gene list", "list"


@dataclass(frozen=True)
class ListValidation:
    """How well a list predicts itself: its genes, each held out in turn, against all the unlisted ones.

    Attributes:
        genes: The number of listed genes.
        unlisted: The number of other genes.
        auprc: The area under the precision-recall curve.
        auprc_chance: That of a random order.
        auprc_degree: That of the order by number of neighbours.
        auroc: The area under the receiver operating characteristic curve.
        p_value: One-sided, for an `auroc` of 0.5.
        median_rank: Of a held-out gene among the unlisted ones.

    Example:
        >>> import afpbench
        >>> afpbench.ListValidation(6, 994, 0.4, 0.006, 0.01, 0.97, 1e-5, 3).predicts_itself
        True
    """

    genes: int
    unlisted: int
    auprc: float
    auprc_chance: float
    auprc_degree: float
    auroc: float
    p_value: float
    median_rank: float

    @property
    def predicts_itself(self) -> bool:
        """Whether p < 0.01, and `auprc` is over twice both `auprc_chance` and `auprc_degree`."""
        return self.p_value < 0.01 and self.auprc > 2 * max(self.auprc_chance, self.auprc_degree)


def similar_genes(
    job: Job, genes: Sequence[int], names: Sequence[GeneName], full_names: Sequence[str], count: int, progress: Progress
) -> tuple[list[SimilarGene], list[ListedGene], ListValidation]:
    """The ranked unlisted genes, the listed ones as they ranked while held out, and what that says of the list."""
    size = len(job.dataset.genes)
    listed = np.isin(np.arange(size), genes)
    if not 2 <= listed.sum() <= size - 2:
        raise InputError(
            f"predict.like needs at least 2 genes of the networks on the list and 2 off it; {listed.sum():,} of "
            f"{size:,} are on it. For the terms of one gene: predict.genes={job.dataset.symbols[genes[0]]}."
        )
    scores, held_out = list_scores(job, listed, count, progress)
    members = _listed(job.dataset, listed, held_out, names, full_names)
    ranked = _ranked(job.dataset, listed, scores, held_out, full_names)
    return ranked, members, _validation(job.dataset, listed, held_out, members)


def list_scores(job: Job, listed: np.ndarray, count: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Each gene's score from the whole list, and in cross-validation.

    The list becomes a term in a branch of its own, so that any method can predict it. The unlisted genes are scored
    twice in `count` rounds: from the whole list for the ranking, and beside held-out genes of the list.
    """
    size = len(listed)
    count, rng = min(count, int((~listed).sum())), np.random.default_rng([job.seed, 6])
    # With fewer genes than rounds they take turns, so that every round learns from equally many.
    turns = min(count, int(listed.sum()))
    unlisted_in, listed_in = assign_rounds(~listed, count, rng), assign_rounds(listed, turns, rng)
    rounds = Rounds(job_for_lists(job, listed[:, None]), 2 * count, progress)
    rounds.require_memory((unlisted_in == 0) | (listed_in == 0))
    scores, held_out, tells_apart = np.zeros(size), np.zeros(size), False
    for number in range(count):
        for block in rounds.score(number, unlisted_in == number):
            scores[block.genes] = block.scores[:, 0]
        for block in rounds.score(count + number, (unlisted_in == number) | (listed_in == number % turns)):
            held_out[block.genes] = block.scores[:, 0]
            tells_apart |= not block.ignores_genes
    if not tells_apart:
        raise InputError(
            f"{job.method.name} gives all genes the same score for this list, so there is nothing to rank. "
            "Choose another method, or genes that have neighbours in the networks."
        )
    return scores, held_out


def job_for_lists(job: Job, lists: np.ndarray) -> Job:
    """The job with one new term for each column of the genes x lists mask, and only these to predict."""
    dataset, old, count = job.dataset, job.dataset.ontology, lists.shape[1]
    # An ontology's terms are sorted.
    at, terms = bisect(old.terms, LIST_TERM), [LIST_TERM + f" {number:04}" * (count > 1) for number in range(count)]
    order = np.insert(np.arange(len(old.terms)), at, len(old.terms) + np.arange(count))
    parents = sparse.csr_array(sparse.block_diag([old.parents, sparse.csr_array((count, count), dtype=bool)]))
    ontology = Ontology(
        (*old.terms[:at], *terms, *old.terms[at:]),
        (*old.names[:at], *terms, *old.names[at:]),
        (*old.branches[:at], *[LIST_BRANCH] * count, *old.branches[at:]),
        parents[order][:, order],
        old.release,
    )
    columns = sparse.csr_array(lists * np.int32(UNDATED))
    dates = sparse.csr_array(sparse.hstack([dataset.dates, columns]))[:, order].sorted_indices()
    tasks = BranchTasks(LIST_BRANCH, at + np.arange(count), lists.sum(axis=0))
    return replace(job, dataset=replace(dataset, ontology=ontology, dates=dates, earlier=None), selected=[tasks])


def _ranked(
    dataset: Dataset, listed: np.ndarray, scores: np.ndarray, held_out: np.ndarray, full_names: Sequence[str]
) -> list[SimilarGene]:
    others = np.flatnonzero(~listed)
    others = others[np.argsort(-scores[others], kind="stable")]
    precision = precision_by_rank(held_out[listed], held_out[others], scores[others])
    linked = {name: weights @ listed > 0 for name, weights in dataset.networks.items()}
    annotated = annotated_genes(dataset)
    return [
        SimilarGene(
            rank,
            dataset.genes[gene],
            dataset.symbols[gene],
            float(scores[gene]),
            rounded(share),
            bool(annotated[gene]),
            supporters(dataset, gene, listed),
            full_names[gene],
            "|".join(name for name, genes in linked.items() if genes[gene]),
        )
        for rank, (gene, share) in enumerate(zip(others.tolist(), precision, strict=True), 1)
    ]


def fitting_rank(median_rank: float, unlisted: int) -> int:
    """The worst rank at which a held-out gene still fits its list. A tight list asks for more than a loose one."""
    return math.ceil(min(max(200, 25 * median_rank), unlisted / 10))


def _listed(
    dataset: Dataset, listed: np.ndarray, held_out: np.ndarray, names: Sequence[GeneName], full_names: Sequence[str]
) -> list[ListedGene]:
    genes = np.flatnonzero(listed)
    genes = genes[np.argsort(-held_out[genes], kind="stable")]
    ranks = 1 + np.searchsorted(np.sort(-held_out[~listed]), -held_out[genes], "right")
    given, fitting = defaultdict(list), fitting_rank(float(np.median(ranks)), len(listed) - len(genes))
    for name in names:
        given[name.gene].append(name.given)
    return [
        ListedGene(
            int(rank),
            dataset.genes[gene],
            dataset.symbols[gene],
            float(held_out[gene]),
            supporters(dataset, gene, listed),
            full_names[gene],
            "|".join(given[dataset.genes[gene]]),
            bool(rank <= fitting),
        )
        for rank, gene in zip(ranks, genes.tolist(), strict=True)
    ]


def _validation(
    dataset: Dataset, listed: np.ndarray, held_out: np.ndarray, members: list[ListedGene]
) -> ListValidation:
    from scipy.stats import mannwhitneyu
    from sklearn.metrics import average_precision_score

    inside, outside = int(listed.sum()), int((~listed).sum())
    test = mannwhitneyu(held_out[listed], held_out[~listed], alternative="greater", method="asymptotic")
    return ListValidation(
        genes=inside,
        unlisted=outside,
        auprc=float(average_precision_score(listed, held_out)),
        auprc_chance=float(listed.mean()),
        auprc_degree=float(average_precision_score(listed, np.diff(dataset.network.indptr))),
        auroc=float(test.statistic) / (inside * outside),
        p_value=float(test.pvalue),
        median_rank=float(np.median([member.rank for member in members])),
    )
