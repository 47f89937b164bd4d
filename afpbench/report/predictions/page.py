"""predictions.html: one page that needs no other file and no network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...data.ontology import Ontology
from ...evaluation.results.description import RunDescription
from ...prediction import enrichment
from ...prediction.answer import Answer
from ...prediction.proteins.proteome import Proteome
from ...prediction.support import closest_neighbours
from ..pages.templates import render
from . import proteome_tables, sentences
from .network import drawing

# Okabe and Ito's colours, which the colour-blind tell apart. The networks that support least share the grey.
_COLOURS = ("#d55e00", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#0072b2", "#332288", "#999999")
_MOST_PAIRS = 20_000
Record = dict[str, Any]


def prediction_page(answer: Answer, description: RunDescription) -> str:
    extras: dict[str, Any]
    ontology, above = answer.dataset.ontology, {}
    if proteome := answer.proteome:
        name, extras = "proteome", {"proteome": proteome, "summary": proteome_tables.summary(proteome)}
        tables = _proteome_tables(ontology, proteome)
        above = {term: " ".join(terms) for term, terms in proteome_tables.terms_above(ontology, proteome).items()}
    elif answer.validation:
        name, extras, tables = "list", {"drawing": drawing(answer), "enrichment": enrichment}, _list_tables(answer)
    else:
        name, extras, tables = "terms", {"most_rows": _MOST_PAIRS}, _term_tables(answer)
    uses = Counter(network for rows in tables.values() for row in rows for network, _ in row.get("support", ()))
    data = {
        "tables": {
            key: {"columns": list(rows[0]) if rows else [], "rows": [list(row.values()) for row in rows]}
            for key, rows in tables.items()
        },
        "networks": _networks(sorted(answer.dataset.weights, key=lambda network: (-uses[network], network))),
        "above": above,
    }
    shared = {"answer": answer, "description": description, "words": sentences, "colours": _COLOURS, "data": data}
    return render(f"predictions/{name}.html.jinja", **shared, **extras)


def _list_tables(answer: Answer) -> dict[str, list[Record]]:
    support = partial(_support, answer.dataset, among=np.isin(np.arange(len(answer.dataset.genes)), answer.genes))
    gene = "rank", "gene", "symbol", "full_name"
    stated = ["precision"] * (len(answer.genes) >= sentences.FEWEST_FOR_PRECISION)
    return {
        "candidates": [_record(row, *gene, *stated) | support(row.gene) for row in answer.similar],
        "listed": [_record(row, *gene, "given", "fits") | support(row.gene) for row in answer.listed[::-1]],
        "enriched": [term._asdict() for term in answer.enriched],
    }


def _term_tables(answer: Answer) -> dict[str, list[Record]]:
    dataset, by_term = answer.dataset, answer.dataset.annotations.T.tocsr()

    @lru_cache(2000)
    def holders(term: str) -> np.ndarray:
        return by_term[[dataset.ontology.index[term]]].toarray()[0]

    def supported(rows: Iterable[Record]) -> list[Record]:
        return [row | _support(dataset, row["gene"], holders(row["term"])) for row in islice(rows, _MOST_PAIRS)]

    pairs = sorted(answer.pairs, key=lambda pair: -pair.precision)
    predicted = (_record(pair, "gene", "symbol", "term", "name", "branch", "precision") for pair in pairs)
    return {"predicted": supported(predicted), "known": supported(_known_terms(answer))}


def _known_terms(answer: Answer) -> Iterator[Record]:
    """Each asked gene's terms that were found again, and then its other most specific ones."""
    dataset, ontology = answer.dataset, answer.dataset.ontology
    for gene in answer.genes:
        found = [ontology.index[pair.term] for pair in answer.recovered if pair.gene == dataset.genes[gene]]
        own = dataset.annotations[[gene]].indices
        specific = own[ontology.ancestors[own].sum(axis=0)[own] == 1]
        names = {"gene": dataset.genes[gene], "symbol": dataset.symbols[gene]}
        for term in dict.fromkeys([*found, *sorted(specific, key=lambda term: ontology.branches[term])]):
            yield names | _named(ontology, term) | {"found_again": term in found}


def _proteome_tables(ontology: Ontology, proteome: Proteome) -> dict[str, list[Record]]:
    predicted = [
        {"protein": protein.name}
        | _record(term, "term", "name", "branch", "precision")
        | {"evidence": [(each.gene, proteome_tables.about(each)) for each in term.evidence]}
        for protein, term in proteome_tables.rows(proteome)
    ]
    listed = {row["term"] for row in predicted}
    counts = Counter(term for _, term in proteome_tables.propagated_pairs(ontology, proteome) if term in listed)
    commonest = [_named(ontology, ontology.index[term]) | {"proteins": count} for term, count in counts.most_common()]
    return {"predicted": predicted, "commonest": commonest}


def _named(ontology: Ontology, term: int) -> Record:
    return {"term": ontology.terms[term], "name": ontology.names[term], "branch": ontology.branches[term]}


def _record(row: Any, *fields: str) -> Record:
    return {field: getattr(row, field) for field in fields}


def _support(dataset: Dataset, gene: str, among: np.ndarray) -> Record:
    """The gene's neighbours within a mask: in each network that has any, closest first."""
    row = dataset.lookup.index[gene]
    linked = {name: closest_neighbours(own, row, among) for name, own in dataset.networks.items()}
    return {"support": [(name, [dataset.symbols[at] for at in own]) for name, own in linked.items() if len(own)]}


def _networks(names: list[str]) -> dict[str, Record]:
    """Each with its colour, and STRING as the title of Physical_Interactions.STRING unless two would share a title."""
    titles = [name.partition(".")[2] or name for name in names]
    return {
        name: {"title": title if titles.count(title) == 1 else name, "colour": min(place, len(_COLOURS) - 1)}
        for place, (name, title) in enumerate(zip(names, titles, strict=True))
    }
