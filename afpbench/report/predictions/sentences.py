"""An answer in words. The first sentence is the answer; the others say how far to trust it."""

from __future__ import annotations

from collections.abc import Sequence

from ...data.sources.organisms import species_name
from ...errors import counted
from ...prediction.answer import Answer
from ...prediction.proteins.proteome import CLOSE_IDENTITY, Proteome
from ...prediction.rows import PredictedPair
from ...prediction.similar_genes import ListValidation, fitting_rank
from ..text.words import listed

#: A shorter list has no precision worth stating, and one below the second size only a rough one.
FEWEST_FOR_PRECISION, _FEWEST_FOR_GOOD_PRECISION = 5, 10
_NAMED, _GENES_NAMED, _WEAK = 5, 3, 0.1
PAIR_PRECISION = "Precision is the share of such predictions that were right for genes whose terms were hidden."


def sentences(answer: Answer) -> list[str]:
    if answer.proteome:
        return _of_proteins(answer.proteome)
    if answer.validation:
        return _of_list(answer, answer.validation)
    return _of_genes(answer) if answer.genes else _of_pairs(answer.pairs)


def percent(share: float) -> str:
    """No estimate is good enough to promise certainty."""
    return "<1%" if share < 0.005 else ">95%" if share > 0.955 else f"{int(100 * share + 0.5)}%"


def list_precision_note(size: int) -> str:
    if size < FEWEST_FOR_PRECISION:
        return f"A list of {size} genes is too short to estimate a precision; it takes {FEWEST_FOR_PRECISION}."
    rough = f" From only {size} genes it is rough." if size < _FEWEST_FOR_GOOD_PRECISION else ""
    return f"Precision is the chance that a gene belongs with your list, if the list has half of those that do.{rough}"


def fit_note(validation: ListValidation) -> str:
    return (
        "Each gene was hidden and ranked from the rest of the list. It fits if it came back among the top "
        f"{fitting_rank(validation.median_rank, validation.unlisted):,}. "
        f"The area under the precision-recall curve is {validation.auprc:.2g}, against "
        f"{validation.auprc_chance:.2g} by chance and {validation.auprc_degree:.2g} by the number of neighbours alone."
    )


def protein_precision_note(proteome: Proteome) -> str:
    which = listed(map(species_name, proteome.held_out), 3) or "a fifth of its proteins"
    worst = ", in the species where they did worst" * (len(proteome.held_out) > 1)
    return (
        "Precision is the share of such predictions that were right for proteins as far from the reference as yours, "
        f"with {which} held out of it{worst}."
    )


def cautions(answer: Answer) -> list[str]:
    """What speaks against the terms of new proteins."""
    if not (proteome := answer.proteome):
        return []
    size, far = len(proteome.proteins), sum(protein.is_far for protein in proteome.proteins)
    if 2 * far <= size:
        return []
    who = "The protein is" if size == 1 else f"{far:,} of the {size:,} proteins are"
    how = f"no hit of {CLOSE_IDENTITY:.0%} identity" if proteome.similarity.hits else "no close embedding"
    return [
        f"{who} far from the reference {answer.dataset.name}, with {how} in it. If your organism is unlike its "
        "species, expect few terms, and a lower precision than is stated. A closer reference does better: "
        "organism=bacteria is E. coli, and organism.source=uniprot 'organism.taxa=[NUMBER]' downloads others."
    ]


def _of_proteins(proteome: Proteome) -> list[str]:
    proteins, least = proteome.proteins, f"a precision of at least {proteome.min_precision:.0%}"
    found = [protein for protein in proteins if protein.terms]
    if not found:
        who = f"{proteins[0].name} has no" if len(proteins) == 1 else f"None of the {len(proteins):,} proteins has an"
        said = [f"{who} informative term with {least}. A lower predict.min_precision lists guesses too."]
    elif len(proteins) == 1:
        best = max(found[0].terms, key=lambda term: (term.branch == "MF", term.precision))
        said = [f'{found[0].name} is likely to have the term "{best.name}" (precision {percent(best.precision or 0)}).']
    else:
        count = f"All {len(found):,}" if len(found) == len(proteins) else f"{len(found):,} of the {len(proteins):,}"
        terms = counted(sum(len(protein.terms) for protein in found), "term")
        said = [f"{count} proteins {'has' if len(found) == 1 else 'have'} a term with {least} ({terms} in all)."]
    if proteome.ruled_out:
        said.append(
            f"Likely terms that were removed because they cannot occur in {proteome.lineage}: {proteome.ruled_out:,}."
        )
    elif found and proteome.held_out and not proteome.lineage:
        said.append("Name the species or lineage, as in predict.taxon=plants, to remove terms that cannot occur in it.")
    return said


def _of_list(answer: Answer, validation: ListValidation) -> list[str]:
    size, ranks = validation.genes, [gene.rank for gene in answer.listed]
    # The shortest stretch at the top that holds half of the list.
    widest = fitting_rank(validation.median_rank, validation.unlisted)
    top = next((top for top in (20, 100, 1000) if top < widest and validation.median_rank <= top), widest)
    back = sum(rank <= top for rank in ranks)
    count = f"all {size:,}" if back == size else f"{back or 'none'} of the {size:,}"
    test = f"hidden in turn, {count} come{'s' * (back < 2)} back among the top {top:,} of {validation.unlisted:,} genes"
    best = answer.candidates[:_NAMED]
    if not validation.predicts_itself or not best:
        said = [
            f"These networks do not clearly tie your {size:,} genes together, so treat the candidates as guesses.",
            f"The list does not clearly predict itself: {test}.",
        ]
    else:
        subject = "genes most like your list are" if len(best) > 1 else "gene most like your list is"
        said = [
            f"The {subject} {listed(gene.symbol for gene in best)}.",
            f"{'The' if 2 * back >= size else 'Part of the'} list predicts itself: {test}.",
        ]
        if odd := [gene.symbol for gene in reversed(answer.listed) if not gene.fits]:
            which = listed(odd) if len(odd) <= _NAMED else f"{len(odd):,} of your genes"
            said.append(f"{which} {'do' if len(odd) > 1 else 'does'} not fit the rest.")
    if answer.enriched:
        term = answer.enriched[0]
        said.append(f'The list is most enriched for "{term.name}", which {term.listed:,} of your genes have.')
    return said


def _of_genes(answer: Answer) -> list[str]:
    best = sorted((pair for pair in answer.pairs if pair.rank == 1), key=lambda pair: -pair.precision)
    if not best:
        return ["The networks suggest no term beyond those that are already known."]
    return [
        f'The likeliest new annotation of {pair.symbol} is "{pair.name}"'
        + (", but it is only a guess" if pair.precision < _WEAK else "")
        + f" (precision {percent(pair.precision)})."
        for pair in best[:_GENES_NAMED]
    ]


def _of_pairs(pairs: Sequence[PredictedPair]) -> list[str]:
    likely, best = [pair for pair in pairs if pair.precision >= 0.5], max(pairs, key=lambda pair: pair.precision)
    count = f"{len(likely):,}" if likely else "None"
    return [
        f"{count} of {len(pairs):,} predicted annotations {'are' if len(likely) > 1 else 'is'} more likely right than "
        "wrong.",
        f'The likeliest is "{best.name}" for {best.symbol} (precision {percent(best.precision)}).',
    ]
