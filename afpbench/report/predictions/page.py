"""predictions.html: one page that needs no other file and no network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...evaluation.results.description import RunDescription
from ...prediction import enrichment
from ...prediction.answer import Answer
from ...prediction.support import closest_neighbours
from ..pages.templates import render
from . import sentences as words
from .network import drawing

# Okabe and Ito's colours, which the colour-blind tell apart. The networks that support least share the grey.
_COLOURS, _GREY = ("#d55e00", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#0072b2", "#332288"), "#999999"
_MOST_CANDIDATES, _MOST_ROWS = 200, 2000


class KnownTerm(NamedTuple):
    gene: str
    symbol: str
    branch: str
    term: str
    name: str
    found_again: bool


def prediction_page(answer: Answer, description: RunDescription) -> str:
    groups: dict[str, Iterable[Any]]
    if answer.validation:
        groups = {"candidates": answer.candidates[:_MOST_CANDIDATES], "listed": answer.listed[::-1]}
    else:
        groups = {"predicted": sorted(answer.pairs, key=lambda pair: -pair.precision), "known": _known_terms(answer)}
    tables = {name: list(_with_support(answer, islice(rows, _MOST_ROWS))) for name, rows in groups.items()}
    uses = Counter(name for rows in tables.values() for _, support in rows for name in support)
    coloured = sorted(answer.dataset.networks, key=lambda name: -uses[name])[: len(_COLOURS)]
    colours = dict(zip(sorted(coloured), _COLOURS, strict=False))
    return render(
        "predictions/list.html.jinja" if answer.validation else "predictions/terms.html.jinja",
        **tables,
        answer=answer,
        description=description,
        words=words,
        enrichment=enrichment,
        most_rows=_MOST_ROWS,
        drawing=drawing(answer) if answer.validation else None,
        colours=dict.fromkeys(answer.dataset.networks, _GREY) | colours,
        short_names=_short_names(list(answer.dataset.networks)),
    )


def _with_support(answer: Answer, rows: Iterable[Any]) -> Iterator[tuple[Any, dict[str, list[str]]]]:
    """Each row with its gene's neighbours in each network, closest first, that are on the list or have the term."""
    dataset, by_term = answer.dataset, answer.dataset.annotations.T.tocsr()
    for row in rows:
        among = np.zeros(len(dataset.genes), bool)
        among[list(answer.genes) if answer.validation else by_term[[dataset.ontology.index[row.term]]].indices] = True
        gene = answer.positions[row.gene]
        linked = {name: closest_neighbours(network, gene, among) for name, network in dataset.networks.items()}
        yield row, {name: [dataset.symbols[other] for other in genes] for name, genes in linked.items() if len(genes)}


def _known_terms(answer: Answer) -> Iterator[KnownTerm]:
    """Each asked gene's terms that were found again, and then its other most specific ones."""
    dataset, ontology = answer.dataset, answer.dataset.ontology
    for gene in answer.genes:
        found = [ontology.index[pair.term] for pair in answer.recovered if pair.gene == dataset.genes[gene]]
        own = dataset.annotations[[gene]].indices
        specific = own[ontology.ancestors[own].sum(axis=0)[own] == 1]
        for term in dict.fromkeys([*found, *sorted(specific, key=lambda term: ontology.branches[term])]):
            names = ontology.branches[term], ontology.terms[term], ontology.names[term]
            yield KnownTerm(dataset.genes[gene], dataset.symbols[gene], *names, term in found)


def _short_names(networks: list[str]) -> dict[str, str]:
    """STRING for Physical_Interactions.STRING, unless two networks would then have one name."""
    short = {name: name.partition(".")[2] or name for name in networks}
    return short if len(set(short.values())) == len(networks) else {name: name for name in networks}
