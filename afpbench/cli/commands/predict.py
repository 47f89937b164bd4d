"""`afpbench predict`."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError, examples
from ...prediction.answer import Answer
from ...prediction.options import QUESTIONS
from ...prediction.proteins.proteome import Proteome
from ...prediction.rows import PredictedPair
from ...report.predictions import proteome_tables
from ...report.predictions.sentences import (
    FEWEST_FOR_PRECISION,
    PAIR_PRECISION,
    list_precision_note,
    percent,
    protein_precision_note,
    sentences,
)
from ...report.tabular.tables import Table
from ...study.engine import output_folder
from ...study.new_proteins import is_fasta
from ...study.predictions import PAGE, make_predictions, run_with_defaults
from ...study.sweeping.planning import expand
from .. import terminal
from ..parsing.flags import parse_flags
from ..parsing.request import request

_CANDIDATES, _ASKED_GENES, _TERMS_PER_GENE, _PAIRS, _NAMES = 12, 10, 4, 10, 20
_FEW_PROTEINS, _WIDTH = 3, 80


def predict_command(words: Sequence[str]) -> int:
    """afpbench predict [FASTA | FILE | GENE GENE ... | 'predict.genes=[A,B]'] [method=NAME] [organism=NAME] ...

    Predict from all annotations. The answer is also a page, with tables and a drawing.
      FASTA                 what do these new proteins do? The same as predict.proteins=FASTA
      predict.taxon=plants  their species' number or lineage, to remove terms that cannot occur in it
      predict.min_precision=0.3   list the terms that are right at least this often
      FILE or GENES         which other genes are like these? The same as predict.like=FILE
      predict.genes=[A,B]   what do these genes do? Their most specific likely terms
      predict.max_p=0.05    from a table of genes, take the rows with such p-values
    Without a question, rank all gene-term pairs that are not yet annotated.
      predict.per_term=20   new genes to keep for each term
      predict.per_gene=5    new terms to keep for each gene, in each branch
      predict.rounds=10     genes are hidden and scored in this many rounds; 0 scores only unannotated genes
    """
    bare = [word for word in parse_flags(words).overrides if "=" not in word and not re.match(r"~\w", word)]
    with request([word for word in words if word not in bare]) as asked, terminal.progress() as progress:
        choices = dict(expand(asked.grid)[0])
        if bare:
            if choices.keys() & {f"predict.{question}" for question in QUESTIONS}:
                raise InputError(f"'{bare[0]}' belongs to no option. Put several genes in brackets, as in '[A,B]'.")
            if len(bare) > 1 and (files := list(filter(is_fasta, bare))):
                raise InputError(f"predict takes one FASTA file and no other bare word. Give {files[0]} alone.")
            choices["predict.proteins" if is_fasta(bare[0]) else "predict.like"] = bare if len(bare) > 1 else bare[0]
        run = run_with_defaults(asked.engine, asked.base | choices, lambda more: asked.run(more | choices), progress)
        folder = output_folder(run.output, f"predict {run.name}")
        predictions = make_predictions(asked.engine, run, folder, progress)
    found = predictions.answer
    for sentence in sentences(found):
        _say(sentence)
    if found.proteome:
        _show_proteins(found.proteome)
    elif found.validation:
        _show_candidates(found)
    else:
        _show_pairs(found)
    terminal.say()
    if translated := [f"{name.given} = {name.symbol}" for name in found.names if name.status == "translated"]:
        _say(f"Read as: {examples(translated, _NAMES)}")
    if left_out := [name.given for name in found.names if not name.gene]:
        _say(f"Left out ({len(left_out):,}): {examples(left_out, _NAMES)}")
    terminal.say(
        f"Method and data: {predictions.description.label} {run.data_name}\nPage: {folder / PAGE}\nFiles: {folder}"
    )
    return 0


def _show_proteins(proteome: Proteome) -> None:
    rows = [
        [protein.name, term.branch, _shortened(term.name, 40), percent(term.precision) if term.precision else ""]
        for protein, term in proteome_tables.rows(proteome)
    ]
    if len(proteome.proteins) > _FEW_PROTEINS:
        terminal.show(replace(proteome_tables.summary(proteome), title="Proteins, by the identity of their best hit"))
    else:
        terminal.show(Table(["protein", "branch", "term", "precision"], rows))
    _say(protein_precision_note(proteome))


def _show_candidates(found: Answer) -> None:
    rows = [
        {"rank": gene.rank, "gene": gene.symbol}
        | ({"precision": percent(gene.precision)} if len(found.genes) >= FEWEST_FOR_PRECISION else {})
        | ({"name": _shortened(gene.full_name, 38)} if any(found.full_names) else {})
        | {"linked to": _first(gene.neighbours, 13)}
        for gene in found.candidates[:_CANDIDATES]
    ]
    if rows:
        terminal.show(Table.of_records(rows))
        _say(list_precision_note(len(found.genes)))


def _show_pairs(found: Answer) -> None:
    if found.genes:
        genes = {found.dataset.genes[gene] for gene in found.genes[:_ASKED_GENES]}
        for pairs, title in (found.pairs, "New terms"), (found.recovered, "Known terms that were found again"):
            _show_terms([pair for pair in pairs if pair.gene in genes and pair.rank <= _TERMS_PER_GENE], title)
    else:
        best_of_gene: dict[str, PredictedPair] = {}
        for pair in sorted(found.pairs, key=lambda pair: -pair.precision):
            best_of_gene.setdefault(pair.gene, pair)
        _show_terms(list(best_of_gene.values())[:_PAIRS], "The genes with the likeliest new terms")
    _say(PAIR_PRECISION)


def _show_terms(pairs: Sequence[PredictedPair], title: str) -> None:
    rows = [[p.symbol, p.branch, _shortened(p.name, 40), percent(p.precision), _first(p.neighbours, 9)] for p in pairs]
    if rows:
        terminal.show(Table(["gene", "branch", "term", "precision", "linked to"], rows, title))


def _say(text: str) -> None:
    terminal.say(textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False))


def _shortened(name: str, width: int) -> str:
    """The end of a name often tells it from its like."""
    return name if len(name) <= width else f"{name[: width - 15]}...{name[-12:]}"


def _first(neighbours: str, width: int) -> str:
    """As many whole names as fit, and at least one."""
    return next(
        iter(textwrap.wrap(neighbours.replace("|", " "), width, break_long_words=False, break_on_hyphens=False)), ""
    )
