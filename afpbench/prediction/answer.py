"""Choosing among the questions about a dataset's own genes: those like a list, the terms of some, and all new pairs."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..data.dataset import Dataset
from ..data.names.identifiers import spreadsheet_dates
from ..errors import InputError, examples
from ..evaluation.job import Job
from ..evaluation.method_inputs.inputs import Inputs
from ..memo import Memo
from .enrichment import EnrichedTerm, enriched_terms
from .gene_lists import names_given
from .gene_names import GeneIndex, GeneName
from .options import PredictOptions
from .proteins.proteome import Proteome
from .rounds import Progress
from .rows import ListedGene, PredictedPair, SimilarGene
from .similar_genes import ListValidation, similar_genes
from .terms.likely_terms import likely_terms
from .terms.new_pairs import rank_new_pairs

log = logging.getLogger(__name__)
_FEWEST_TOP, _MOST_TOP, _WORTH_A_LOOK = 10, 20, 0.1
_NAMES_SHOWN = 30
_HITS = "similar_sequences"
# No list of interest holds this share of a genome.
_WHOLE_GENOME, _LEAST_GENOME = 0.25, 2000


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer:
    """`pairs` answer the questions about terms, `similar` that about a list, and `proteome` that about proteins."""

    dataset: Dataset
    #: By the genes' positions; empty where none is known.
    full_names: Sequence[str] = ()
    #: Each name that was given, and the positions of their genes in that order.
    names: Sequence[GeneName] = ()
    genes: Sequence[int] = ()
    pairs: Sequence[PredictedPair] = ()
    #: For `genes`: the terms that they have already and that the method found again.
    recovered: Sequence[PredictedPair] = ()
    similar: Sequence[SimilarGene] = ()
    listed: Sequence[ListedGene] = ()
    validation: ListValidation | None = None
    enriched: Sequence[EnrichedTerm] = ()
    proteome: Proteome | None = None

    @cached_property
    def candidates(self) -> list[SimilarGene]:
        """The ranked genes that have anything in their favour."""
        return [gene for gene in self.similar if gene.neighbours or gene.score > self.similar[-1].score]

    @property
    def top_candidates(self) -> list[SimilarGene]:
        """Those that are drawn, and tested for enrichment together with the list."""
        likely = sum(gene.precision >= _WORTH_A_LOOK for gene in self.candidates[:_MOST_TOP])
        return self.candidates[: max(_FEWEST_TOP, likely)]


def answer(job: Job, options: PredictOptions, progress: Progress) -> Answer:
    job = _with_support(job)
    index = GeneIndex(job.dataset)
    empty = Answer(dataset=job.dataset, full_names=index.full_names)
    if options.like is not None:
        return _for_list(job, _with_genes(empty, index, options, "like"), options.rounds, progress)
    if options.genes is not None:
        return _for_genes(job, _with_genes(empty, index, options, "genes"), options.per_gene, progress)
    if pairs := rank_new_pairs(job, options, progress):
        return replace(empty, pairs=pairs)
    remedy = "Choose another method" + ("." if options.rounds else ", or score annotated genes: predict.rounds=10.")
    raise InputError(f"{job.method.name} favours no new pair of a gene and a term. {remedy}")


def _with_support(job: Job) -> Job:
    """The job with the networks that explain its answer. What the method does not see cannot support it."""
    dataset, needs = job.dataset, job.needs
    if "hits" in needs and "networks" not in needs and dataset.homology:
        return replace(job, dataset=replace(dataset, weights={_HITS: dataset.homology.bitscores}), inputs=Inputs())
    if job.inputs == Inputs():
        return job
    seen = job.seen(Memo())
    return replace(job, dataset=replace(dataset, weights=seen.weights, features=seen.features), inputs=Inputs())


def _for_list(job: Job, asked: Answer, rounds: int, progress: Progress) -> Answer:
    if (size := len(job.dataset.genes)) >= _LEAST_GENOME and len(asked.genes) > _WHOLE_GENOME * size:
        log.warning(
            "the list holds %d of the %d genes. Is it every measured gene, not the hits?", len(asked.genes), size
        )
    ranked, listed, validation = similar_genes(job, asked.genes, asked.names, asked.full_names, rounds, progress)
    found = replace(asked, similar=ranked, listed=listed, validation=validation)
    top = [job.dataset.lookup.index[gene.gene] for gene in found.top_candidates]
    return replace(found, enriched=enriched_terms(job.dataset, asked.genes, top))


def _for_genes(job: Job, asked: Answer, per_gene: int, progress: Progress) -> Answer:
    new, recovered = likely_terms(job, asked.genes, per_gene, progress)
    answered = {pair.gene for pair in (*new, *recovered)}
    if silent := [job.dataset.symbols[gene] for gene in asked.genes if job.dataset.genes[gene] not in answered]:
        message = (
            f"{job.method.name} favours no term for {examples(silent, _NAMES_SHOWN)}. A gene needs neighbours or hits "
            "that have terms of the chosen size: add networks or sequences, or raise tasks.max_positives."
        )
        if not answered:
            raise InputError(message)
        log.warning("%s", message)
    return replace(asked, pairs=new, recovered=recovered)


def _with_genes(empty: Answer, index: GeneIndex, options: PredictOptions, key: str) -> Answer:
    option, given, symbols = f"predict.{key}", getattr(options, key), empty.dataset.symbols
    names = [index.look_up(name) for name in dict.fromkeys(names_given(given, index, option, options.max_p))]
    genes = list(dict.fromkeys(empty.dataset.lookup.index[name.gene] for name in names if name.gene))
    left_out = [name for name in names if not name.gene]
    reasons = "".join(f"\n  {name.given}: {name.reason}" for name in left_out[:_NAMES_SHOWN])
    reasons += "\n  ..." * (len(left_out) > _NAMES_SHOWN)
    if spreadsheet_dates(name.given for name in left_out):
        reasons += "\n  A spreadsheet turned some into dates."
    if not genes:
        raise InputError(
            f"{option} names no {'file, and no ' * (len(names) == 1 and given == names[0].given)}gene of the networks "
            f"({examples(name.given for name in names) or 'it is empty'}). Theirs are like "
            f"{examples(symbols[len(symbols) // 2 :], 3)}. Check the organism, or add organism.mappings=FILE.{reasons}"
        )
    if left_out:
        log.warning("%s: %d of %d names left out.%s", option, len(left_out), len(names), reasons)
    return replace(empty, names=names, genes=genes)
