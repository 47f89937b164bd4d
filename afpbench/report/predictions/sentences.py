"""An answer in words. The first sentence is the answer; the others say how far to trust it."""

from __future__ import annotations

from collections.abc import Sequence

from ...prediction.answer import Answer
from ...prediction.enrichment import FALSE_DISCOVERY_RATE
from ...prediction.rows import PredictedPair
from ...prediction.similar_genes import ListValidation, fitting_rank
from ..text.words import listed

#: A shorter list has no precision worth stating, and one below the second size only a rough one.
FEWEST_FOR_PRECISION, _FEWEST_FOR_GOOD_PRECISION = 5, 10
_NAMED, _GENES_NAMED, _WEAK = 5, 3, 0.1
PAIR_PRECISION = "Precision is the share of such predictions that were right for genes whose terms were hidden."


def sentences(answer: Answer) -> list[str]:
    if answer.validation:
        return _of_list(answer, answer.validation)
    return _of_genes(answer) if answer.genes else _of_pairs(answer.pairs)


def percent(share: float) -> str:
    """No estimate is good enough to promise certainty."""
    return "<1%" if share < 0.005 else ">95%" if share > 0.955 else f"{share:.0%}"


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
    if answer.enriched and (term := answer.enriched[0]).q_list <= FALSE_DISCOVERY_RATE and term.listed > 1:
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
