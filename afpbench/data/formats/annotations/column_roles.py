"""Which columns of a table of labels hold the genes and the terms. The networks and the ontology outrank the header."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ...text.columns import Body
from ...text.errors import OptionNeeded, Remedy
from ...text.headers import GENE_HEADER, counts_rows, mostly, names_a_gene
from ...text.numbers import is_missing, looks_numeric
from ...text.table_start import columns_remedy
from ...text.text_table import TextTable
from ..negations import is_relation, truth_column, unused_columns
from ..taxa import taxon_columns
from .evidence import is_evidence
from .layout import COLUMN_ROLES
from .rows import OpenedLabels
from .term_cells import listed_terms, term_ids

_SETS = "(gene)?set|pathway|complex|disease|phenotype|module|cluster|family|pfam|interpro|domain|operon|kegg|reactome"
_SUFFIX = "(e?s)?(ids?|accession|names?|numbers?)?"
_TERM_HEADER = (
    rf"(go|term|goterm|hpo|hpoterm|function|class|label|annotation|category|group|ec|ko|cog|{_SETS}){_SUFFIX}"
)
_GO_HEADER = (
    "(gos?|geneontology)(terms?|ids?)?([bmc][pfc]|[pfc]|blast[xp]?|pfam|.*(process|function|component))?(terms?|ids?)?"
    "|bp|mf|cc|biologicalprocess|molecularfunction|cellularcomponent"
)
_VAGUE_HEADER = "id|name|identifier|entry|source|alias(es)?"
_ASPECTS = {"F", "P", "C", "MF", "BP", "CC", "MFO", "BPO", "CCO"}
_MOST_READINGS = 4


def is_flag(cell: str) -> bool:
    return cell.lower() in ("0", "1", "-1", "true", "false", "yes", "no", "")


def holds_evidence(cells: Sequence[str]) -> bool:
    return mostly(cells, is_evidence)


def holds_bare_go(opened: OpenedLabels, table: TextTable, position: int) -> bool:
    """PANNZER leaves out the prefix of GO:0005634, and a spreadsheet then the zeros."""
    if position in table.find("go(term)?(ids?|accession|number)?"):
        return mostly(table.sampled(position), re.compile(r"\d{1,7}(\.0)?([,;| ]+\d{1,7})*").fullmatch, 0.9)
    return "GO" in opened.known.term_prefixes and mostly(table.sampled(position), re.compile(r"00\d{5}").fullmatch)


def _candidates(opened: OpenedLabels, table: TextTable, used: Collection[int] = ()) -> list[int]:
    """The columns that may hold genes or terms."""
    free = unused_columns(opened, table, [*used, *taxon_columns(table), *truth_column(opened, table)])
    cells = {position: table.sampled(position) for position in free}
    return [
        position
        for position, column in cells.items()
        if not (all(map(is_flag, column)) or holds_evidence(column) or mostly(column, is_relation))
        and not (position > 1 and {*column} <= _ASPECTS)
    ]


def _known_genes(opened: OpenedLabels, table: TextTable, positions: list[int]) -> list[int]:
    """The columns with genes of the networks. Some of any whole numbers are Entrez identifiers by chance."""
    columns = [table.sampled(position) for position in positions]
    counts = opened.known.counts(columns)
    return [
        position
        for position, cells, count in zip(positions, columns, counts, strict=True)
        if 10 * count > max(counts)
        and (not mostly(cells, looks_numeric) or names_a_gene(table.name(position)) or 2 * count >= len({*cells}))
    ]


def term_columns(opened: OpenedLabels, table: TextTable) -> list[int]:
    """One; or several whose headers all say GO, as one for each branch does."""
    free = [position for position in _candidates(opened, table) if position not in table.find("frequency.*")]
    named = [position for position in table.find(_TERM_HEADER) if position in free]

    def holding(prefixes: Collection[str] | None) -> list[int]:
        def test(cell: str) -> bool:
            return any(prefixes is None or term.partition(":")[0] in prefixes for term in term_ids(cell[:1000]))

        found = [position for position in free if mostly(table.sampled(position), test)]
        return found or [p for p in free if prefixes and "GO" in prefixes and holds_bare_go(opened, table, p)]

    # The terms of the ontology that will be used; else any identifiers, the header's words, or what genes share.
    found = of_ontology = holding(opened.known.term_prefixes)
    if not found:
        genes = _known_genes(opened, table, free)
        free = [position for position in free if position not in genes] or free
        named = [position for position in named if position in free]
        found = holding({"GO"}) or holding(None) or [p for p in named if p in table.find(".*(ids?|accession)")] or named
        if not found and table.width == 2:
            return free if len(free) == 1 and genes not in ([], free) else [int(table.named(names_a_gene) != [1])]
        found = found or _sets_by_content(table, free, genes)
    if len(of_ontology) > 1 and set(of_ontology) <= set(table.find(_GO_HEADER)):
        return of_ontology
    if len(found) > 1:
        found = [position for position in found if position in named] or found
    if len(found) != 1:
        raise _ask(opened, table, found or free)
    sets = [p for p in table.find(f"({_SETS}){_SUFFIX}") if p in free and not mostly(table.sampled(p), looks_numeric)]
    rivals = [position for position in sets if position != found[0] and not _describes(table, found[0], position)]
    if rivals and not of_ontology and mostly(table.sampled(found[0]), term_ids):
        raise _ask(opened, table, rivals + found, "several columns may hold the terms")
    for position in rivals[:1]:
        if len({*table.sampled(position)}) == len(table.sample):
            opened.log.warn(
                f"the terms are read from {table.title(found[0])}, though each row is one set of "
                f"{table.title(position)}. The option columns chooses."
            )
    return found


def _describes(table: TextTable, term: int, other: int) -> bool:
    """Whether the other column says the same of a term wherever it stands, as its name does."""
    terms, cells = table.sampled(term), table.sampled(other)
    return len({*zip(terms, cells, strict=False)}) == len({*terms}) and all(len(listed_terms(t)) < 2 for t in terms)


def _sets_by_content(table: TextTable, free: list[int], genes: list[int]) -> list[int]:
    """The column whose values genes share, if all others like it only describe it."""
    if len(genes) != 1:
        return []

    def is_shared(position: int) -> bool:
        pairs = {pair for pair in zip(table.sampled(position), table.sampled(genes[0]), strict=False) if pair[0]}
        return len({cell for cell, _ in pairs}) < len(pairs)

    worded = [p for p in free if not mostly(table.sampled(p), lambda cell: looks_numeric(cell) or "://" in cell)]
    shared = list(filter(is_shared, worded))
    finest = [position for position in shared if all(_describes(table, position, other) for other in shared)]
    # Words alone may as well describe the genes, as "hypothetical protein" does.
    identifiers = [p for p in finest if mostly(table.sampled(p), re.compile(r"\S*\d\S*").fullmatch, 0.9)]
    return identifiers[:1] or (worded if len(worded) == 1 else [])


def name_column(table: TextTable, term: int, free: list[int], named: Sequence[int]) -> list[int]:
    """The column of the terms' names: by its header, or without one, the words that go with each identifier."""
    if table.header is None and not mostly(table.sampled(term), lambda cell: " " in cell):
        named = [p for p in free if mostly(table.sampled(p), re.compile(r"[^/]*[a-z]{3}[^/]*").fullmatch, 0.9)]
        named = [p for p in named if len({*table.sampled(p)}) > 1 and not mostly(table.sampled(p), is_relation, 0.01)]
        named = named if len({*table.sampled(term)}) < len(table.sample) and len(named) == 1 else []
    return [position for position in named if position in free and _describes(table, term, position)][:1]


def gene_columns(opened: OpenedLabels, table: TextTable, terms: list[int]) -> list[int]:
    """Those that may hold the genes, the likeliest first."""
    free = _candidates(opened, table, terms)
    if len(free) > 1:
        free = [p for p in free if not counts_rows(table.sampled(p)) or table.find("(entrez|ncbi|gene).*") == [p]]
    if len(free) == 1:
        return free
    named = [position for position in (*table.find(GENE_HEADER), *table.named(names_a_gene)) if position in free]
    named = [position for position in named if position not in table.find("source|alias(es)?")] or named
    known = _known_genes(opened, table, free)
    if found := list(dict.fromkeys(named if set(named) & set(known) else named + known)):
        return found
    raise _ask(opened, table, terms)


def best_gene_column(opened: OpenedLabels, body: Body, genes: list[int], term: int) -> int:
    """The first, unless the networks clearly use the names in another. Two that name different genes are refused."""
    if len(genes) == 1:
        return genes[0]
    table, counts = opened.table, opened.known.counts([body.text[position].values for position in genes])
    fitting = [position for position, count in zip(genes, counts, strict=True) if 2 * count >= max(counts)]
    if not any(_disagree(opened, fitting[0], other) for other in fitting[1:]):
        return fitting[0]
    specific = [position for position in fitting if position not in table.find(_VAGUE_HEADER)]
    if specific and not any(_disagree(opened, specific[0], other) for other in specific[1:]):
        return specific[0]
    remedies = [columns_remedy([gene, term], f"to label the genes of {table.title(gene)}") for gene in sorted(fitting)]
    raise table.ask_for_columns(COLUMN_ROLES, remedies[:_MOST_READINGS], "several columns name genes of the networks")


def _disagree(opened: OpenedLabels, first: int, second: int) -> bool:
    genes = (map(opened.known.gene, opened.table.sampled(position)) for position in (first, second))
    same = [one == other for one, other in zip(*genes, strict=False) if None not in (one, other)]
    return 2 * sum(same) < len(same)


def _ask(opened: OpenedLabels, table: TextTable, terms: list[int], problem: str = "") -> OptionNeeded:
    genes = (_known_genes(opened, table, _candidates(opened, table)) or table.named(names_a_gene))[:1]
    worded = [p for p in terms if p not in genes and not mostly(table.sampled(p), _is_measurement)]
    remedies = [columns_remedy([gene, p], f"for the terms of {table.title(p)}") for gene in genes for p in worded]
    if table.header is None and table.width > 2 and len({*table.sampled(0)}) == len(table.sample) and genes != [0]:
        remedies.insert(0, Remedy({"format": "gmt"}, "if each line is a set's name, a description and its genes"))
    return table.ask_for_columns(COLUMN_ROLES, remedies[:_MOST_READINGS], problem)


def _is_measurement(cell: str) -> bool:
    return is_missing(cell) or looks_numeric(cell) or "://" in cell
