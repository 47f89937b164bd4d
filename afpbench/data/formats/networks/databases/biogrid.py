"""BioGRID's TAB2 and TAB3 files, recognised by the column Experimental System Type."""

from __future__ import annotations

from dataclasses import replace

from .....errors import InputError
from ....text.characters import readable
from ...taxa import other_taxa
from ..edges import Edges, OpenedNetwork
from ..pairs import networks_by_kind

_SCHEMES = ("officialsymbol", "systematicname", "swissprotaccessions", "entrezgene")


def recognises(opened: OpenedNetwork) -> bool:
    return bool(opened.table.find("experimentalsystemtype"))


def _known_columns(opened: OpenedNetwork) -> list[int]:
    """Those of the symbols, unless the other files clearly know the genes by other identifiers."""
    table = opened.table
    ends = {scheme: table.find(f"{scheme}interactor[ab]") for scheme in _SCHEMES}
    names = {scheme: [cell for end in ends[scheme] for cell in table.sampled(end)] for scheme in _SCHEMES}
    return ends[opened.known.clearly_best(names, _SCHEMES[0])]


def read(opened: OpenedNetwork) -> list[Edges]:
    """One network per interaction type."""
    file, table = opened.file, opened.table
    genes = table.chosen_columns([2], "[gene, gene]") or _known_columns(opened)
    organisms = table.find("organism(id)?interactor[ab]")
    kinds = table.find("experimentalsystemtype")[:1]
    if len(genes) != 2 or len(organisms) != 2 or not kinds:
        raise InputError("lacks the header of a BioGRID TAB3 file. Download it again.", file.path)
    if set(genes) & set(table.find("synonym.*")):
        raise InputError("synonyms belong to several genes. Choose columns of identifiers or symbols.", file.path)
    opened.use(table, {"gene": genes, "taxon": organisms, "network": kinds})
    body = table.read([*genes, *organisms, *kinds])
    drop = other_taxa(opened, [body.text[position] for position in organisms])
    kind_of_row = body.text[kinds[0]].map(lambda kind: readable(kind).lower().rstrip("."))
    if len(kind_of_row.values) > 20:
        raise InputError(f"{table.title(kinds[0])} should hold physical or genetic. Download it again.", file.path)
    return networks_by_kind(opened, kind_of_row, replace(body, text={p: body.text[p] for p in genes}), drop)
