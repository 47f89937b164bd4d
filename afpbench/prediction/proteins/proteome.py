"""What do these proteins do? They join the reference as genes without labels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.proteins import Protein
from ...evaluation.job import Job
from ...evaluation.splitting.fold_files import ALWAYS_TRAINING
from ...evaluation.splitting.splits import Partition
from ...memo import Memo
from ..options import PredictOptions
from ..rounds import Progress, annotated_genes
from ..rows import rounded
from ..terms.distinct_terms import DistinctTerms
from .calibration import LEAST_GAIN, Candidates, calibrating, candidates, holding_out
from .lineages import impossible_terms, lineage_of
from .relatives import Similarity

#: A protein is far from the reference if its best hit has a lower identity, or it has none.
CLOSE_IDENTITY = 0.4
_RELATIVES_SHOWN, _TERMS_WEIGHED = 3, 300


class Relative(NamedTuple):
    """An annotated protein of the reference."""

    gene: str
    symbol: str
    taxon: int
    #: None if it is close only among the embeddings.
    identity: float | None


class ProteinTerm(NamedTuple):
    term: str
    name: str
    branch: str
    precision: float | None
    score: float | None
    #: The closest relatives that have the term.
    evidence: list[Relative]


class AnnotatedProtein(NamedTuple):
    name: str
    closest: Relative | None
    is_far: bool
    #: By branch, and then the likeliest first.
    terms: list[ProteinTerm]


@dataclass(frozen=True, kw_only=True, repr=False)
class Proteome:
    proteins: Sequence[AnnotatedProtein]
    #: Proteins x the ontology's terms: the method's own scores, whatever their precision.
    scores: sparse.csr_array
    branches: Sequence[str]
    min_precision: float
    taxon: int
    lineage: str | None
    #: The number of likely pairs of a protein and a term that the lineage ruled out.
    ruled_out: int
    #: The species on which the precision was measured; none if it was on random proteins.
    held_out: Sequence[int]
    similarity: Similarity


def annotate(
    job: Job, proteins: Sequence[Protein], options: PredictOptions, similarity: Similarity, progress: Progress
) -> Proteome:
    """`job` is on the reference alone."""
    in_headers = {protein.taxon for protein in proteins}
    taxon = options.taxon if isinstance(options.taxon, int) else in_headers.pop() if len(in_headers) == 1 else 0
    lineage = lineage_of(options.taxon, options.lineage) or lineage_of(taxon, None, required=False)
    measuring, memo, branches = holding_out(job, taxon), Memo(), [tasks.branch for tasks in job.selected]
    job = _with_proteins(measuring, proteins, taxon, similarity, progress)
    job.run_encoder.progress = progress
    dataset, new = job.dataset, len(measuring.dataset.genes) + np.arange(len(proteins))
    relatives = similarity.relatives(job, new, annotated_genes(dataset), memo)
    possible = ~impossible_terms(dataset.ontology, lineage) if lineage else np.ones(len(dataset.ontology.terms), bool)

    chosen, scored, ruled_out = defaultdict[int, list[tuple[int, float, float]]](list), [], 0
    with calibrating(measuring, similarity, progress) as calibration_of:
        for branch in branches:
            progress(f"{job.method.name}: predicting {branch}")
            for found in candidates(job, fold := job.fold_for(new, branch), branch, relatives, memo):
                precision, allowed = calibration_of(branch).precision(found.evidence, taxon), possible[found.terms]
                scored.append([column[allowed] for column in (found.scores, found.rows, found.terms)])
                likely = precision >= np.maximum(options.min_precision, LEAST_GAIN * found.shares)
                ruled_out += int(np.sum(likely & ~allowed))
                for at in _most_specific(dataset, found, precision, likely & allowed, options.per_gene):
                    chosen[found.rows[at]].append((found.terms[at], rounded(precision[at]), rounded(found.scores[at])))
            job.release(fold, memo)

    scores, rows, terms = map(np.concatenate, zip(*scored, strict=True))
    identity, _, cosine = relatives.closeness(annotated_genes(dataset)).T
    far = identity < CLOSE_IDENTITY if similarity.hits else cosine < calibration_of(branch).usual_cosine
    return Proteome(
        proteins=[
            _described(dataset, protein.name, relatives.closest_first(row), bool(far[row]), chosen[row])
            for row, protein in enumerate(proteins)
        ],
        scores=sparse.csr_array((scores, (rows, terms)), (len(new), len(possible))),
        branches=branches,
        min_precision=options.min_precision,
        taxon=taxon,
        lineage=lineage,
        ruled_out=ruled_out,
        held_out=job.split.taxa or (),
        similarity=similarity,
    )


def _with_proteins(
    job: Job, proteins: Sequence[Protein], taxon: int, similarity: Similarity, progress: Progress
) -> Job:
    """The job that tests the new proteins. Its inner folds are drawn as they were while the precision was measured."""
    dataset = job.dataset.with_proteins(proteins, taxon, search=similarity.hits)
    if similarity.hits and dataset.homology:
        dataset.homology.find(progress)
    ranks, added = job.partition.validation_rank, (0, len(proteins))
    assignments = np.pad(np.full(len(job.dataset.genes), ALWAYS_TRAINING), added)
    partition = Partition(
        assignments[None], dataset.annotations, validation_rank=None if ranks is None else np.pad(ranks, added)
    )
    return replace(job, dataset=dataset, partition=partition)


def _most_specific(
    dataset: Dataset, found: Candidates, precision: np.ndarray, kept: np.ndarray, count: int
) -> list[int]:
    """The places of up to `count` kept pairs of each protein: the most informative ones, each as specific as any."""
    if not kept.any():
        return []
    (proteins, rows), (terms, columns) = np.unique_inverse(found.rows[kept]), np.unique_inverse(found.terms[kept])
    places, worth = np.zeros((len(proteins), len(terms)), np.int32), np.zeros((len(proteins), len(terms)), np.float32)
    places[rows, columns], worth[rows, columns] = np.flatnonzero(kept), -precision[kept] * np.log(found.shares[kept])
    best = np.argsort(-worth, axis=1, kind="stable")[:, :_TERMS_WEIGHED]
    # All that passed the threshold count as equally likely, so a term always gives way to one below it.
    chances = np.where(np.take_along_axis(worth, best, 1) > 0, 1, -1)
    distinct = DistinctTerms(dataset.ontology, terms, dataset.annotations[:, terms])
    chosen = places[distinct.choose(best, chances, count, np.zeros(worth.shape, bool))]
    return list(chosen[np.argsort(-precision[chosen], kind="stable")])


def _described(
    dataset: Dataset, name: str, closest: dict[int, float | None], is_far: bool, chosen: list[tuple[int, float, float]]
) -> AnnotatedProtein:
    ontology, taxa = dataset.ontology, dataset.taxa

    def relative(gene: int) -> Relative:
        return Relative(
            dataset.genes[gene], dataset.symbols[gene], 0 if taxa is None else int(taxa[gene]), closest[gene]
        )

    genes, terms = np.array(list(closest), int), []
    holders = dataset.annotations[genes][:, [term for term, *_ in chosen]].toarray().T if chosen else ()
    for (term, precision, score), has_term in zip(chosen, holders, strict=True):
        names = ontology.terms[term], ontology.names[term], ontology.branches[term]
        terms.append(ProteinTerm(*names, precision, score, list(map(relative, genes[has_term][:_RELATIVES_SHOWN]))))
    return AnnotatedProtein(name, relative(genes[0]) if len(genes) else None, is_far, terms)
