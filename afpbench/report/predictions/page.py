"""predictions.html: one page that needs no other file and no network."""

from __future__ import annotations

import base64
import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from ...evaluation.results.description import RunDescription
from ...prediction import enrichment
from ...prediction.answer import Answer
from ...prediction.rows import ListedGene, PredictedPair, SimilarGene
from ...prediction.support import support_by_network
from . import sentences as words
from .network import SIZE, drawing
from .templates import render

# Okabe and Ito's colours, which the colour-blind tell apart. The networks that support least share the grey.
_COLOURS, _GREY = ("#d55e00", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#0072b2", "#332288"), "#999999"
_MOST_CANDIDATES, _MOST_ROWS = 200, 2000


class Row(NamedTuple):
    """A gene or a term, with the linked genes that speak for it in each network."""

    item: Any
    support: dict[str, list[str]]


class KnownTerm(NamedTuple):
    symbol: str
    branch: str
    term: str
    name: str
    found_again: bool


def prediction_page(answer: Answer, description: RunDescription) -> str:
    tables = _list_tables(answer) if answer.validation else _term_tables(answer)
    uses = Counter(name for rows in tables.values() for row in rows for name in row.support)
    coloured = sorted(answer.dataset.networks, key=lambda name: -uses[name])[: len(_COLOURS)]
    colours = dict(zip(sorted(coloured), _COLOURS, strict=False))
    script = _resource("page.js")
    return render(
        "list.html.jinja" if answer.validation else "terms.html.jinja",
        **tables,
        answer=answer,
        description=description,
        words=words,
        enrichment=enrichment,
        most_rows=_MOST_ROWS,
        drawing=drawing(answer) if answer.validation else None,
        size=SIZE,
        colours=dict.fromkeys(answer.dataset.networks, _GREY) | colours,
        short_names=_short_names(list(answer.dataset.networks)),
        style=_resource("page.css"),
        script=script,
        # The page's security policy lets no other script run.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _list_tables(answer: Answer) -> dict[str, list[Row]]:
    listed = np.isin(np.arange(len(answer.dataset.genes)), answer.genes)

    def rows(genes: Iterable[SimilarGene | ListedGene]) -> list[Row]:
        return [Row(gene, support_by_network(answer.dataset, answer.positions[gene.gene], listed)) for gene in genes]

    return {"candidates": rows(answer.candidates[:_MOST_CANDIDATES]), "listed": rows(answer.listed[::-1][:_MOST_ROWS])}


def _term_tables(answer: Answer) -> dict[str, list[Row]]:
    dataset = answer.dataset
    by_term = dataset.annotations.tocsc()

    def row(item: PredictedPair | KnownTerm, gene: int) -> Row:
        term, has_term = dataset.ontology.index[item.term], np.zeros(len(dataset.genes), bool)
        has_term[by_term.indices[by_term.indptr[term] : by_term.indptr[term + 1]]] = True
        return Row(item, support_by_network(dataset, gene, has_term))

    pairs = sorted(answer.pairs, key=lambda pair: -pair.precision)[:_MOST_ROWS]
    known = zip(range(_MOST_ROWS), _known_terms(answer), strict=False)
    return {
        "predicted": [row(pair, answer.positions[pair.gene]) for pair in pairs],
        "known": [row(term, gene) for _, (gene, term) in known],
    }


def _known_terms(answer: Answer) -> Iterator[tuple[int, KnownTerm]]:
    """Each asked gene's terms that were found again, and then its other most specific ones."""
    dataset, ontology = answer.dataset, answer.dataset.ontology
    for gene in answer.genes:
        found = [ontology.index[pair.term] for pair in answer.recovered if pair.gene == dataset.genes[gene]]
        own = dataset.annotations[[gene]].indices
        specific = own[ontology.ancestors[own].sum(axis=0)[own] == 1]
        for term in dict.fromkeys([*found, *sorted(specific, key=lambda term: ontology.branches[term])]):
            names = ontology.branches[term], ontology.terms[term], ontology.names[term]
            yield gene, KnownTerm(dataset.symbols[gene], *names, term in found)


def _short_names(networks: list[str]) -> dict[str, str]:
    """STRING for Physical_Interactions.STRING, unless two networks would then have one name."""
    short = {name: name.partition(".")[2] or name for name in networks}
    return short if len(set(short.values())) == len(networks) else {name: name for name in networks}


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
