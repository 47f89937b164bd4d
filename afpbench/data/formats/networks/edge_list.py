"""Edge lists: two genes and an optional weight per row. Any table that is no other format is read as one."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from ....errors import InputError
from ...text.errors import Remedy
from ...text.headers import GENE_HEADER, counts_rows, mostly, names_a_gene
from ...text.numbers import resembles_number
from ...text.table_start import columns_remedy
from ...text.text_table import TextTable
from ..negations import extra_columns, is_harmless, may_negate, negative_rows, truth_column, unused_columns
from ..scores import EXACT_WEIGHT, quantity_named, score_columns, warn_of_unused_scores
from ..taxa import other_taxa, taxon_columns
from .edges import Edges, OpenedNetwork
from .pairs import network_of_pairs
from .weights import UNWEIGHTED, look_like_p_values, require_similarity

_COLUMN_ROLES = "[gene, gene] or [gene, gene, weight]"
_GROUPS = r"pfam.*|interpro.*|domain.*|operon.*|pathway.*|complex.*|go(id|term).*|term(id)?"
_RELATION = r"(interaction|relation(ship)?|edge|predicate)(type)?|type"
_MOST_COLUMNS, _MOST_READINGS = 50, 4


def read(opened: OpenedNetwork) -> list[Edges]:
    table, is_unweighted = opened.table, opened.file.weights == "none" and not opened.file.min_score
    if opened.file.columns:
        table.include_blank_columns()
    chosen = table.chosen_columns([2, 3], _COLUMN_ROLES)
    genes = chosen[:2] or _gene_columns(opened, table)
    weight = [] if is_unweighted else chosen[2:] if chosen else _weight_column(opened, table, genes)
    if not is_unweighted:
        free = unused_columns(opened, table, genes + weight + truth_column(opened, table))
        warn_of_unused_scores(opened, table, score_columns(table, free))
    return [read_edge_table(opened, table, genes, weight)]


def read_edge_table(opened: OpenedNetwork, table: TextTable, genes: list[int], weight: list[int]) -> Edges:
    """The network in these columns, heeding any other that negates a row, labels it 0 or names its organism."""
    for position in weight:
        quantity = quantity_named(table.name(position))
        require_similarity(opened, table.title(position), quantity, asked=len(opened.file.columns) == 3)
    free = unused_columns(opened, table, genes + weight)
    taxa = [position for position in taxon_columns(table) if position in free]
    others = [
        p
        for p in free
        if may_negate(table.name(p))
        or p in truth_column(opened, table)
        or not _is_numeric(table, p)
        or (not table.header and _is_flag(table, p))
    ]
    body = table.read([*genes, *taxa, *others], weight)
    role = "weight" if opened.file.weights == "auto" else f"weight ({opened.file.weights})"
    opened.use(table, {"gene": genes, role: weight, "taxon": taxa})
    drop = negative_rows(opened, extra_columns(table, body, others), strict=not table.header, are_edges=True)
    drop |= other_taxa(opened, [body.text[position] for position in taxa])
    values = body.numbers[:, 0] if weight else None
    if values is not None and not quantity_named(table.name(weight[0])) and look_like_p_values(values):
        require_similarity(opened, table.title(weight[0]), "p_value", asked=len(opened.file.columns) == 3)
    ends = [body.text[position] for position in genes]
    return network_of_pairs(opened, ends, values, lines=body.lines, drop=drop)


def _is_numeric(table: TextTable, position: int) -> bool:
    return mostly(table.sampled(position), resembles_number)


def _is_flag(table: TextTable, position: int) -> bool:
    return {*table.sampled(position)} <= {"0", "1", "-1"}


def _gene_columns(opened: OpenedNetwork, table: TextTable) -> list[int]:
    """Those that the header or the order suggests, unless the other files know the genes of two others instead."""
    named = _named_gene_columns(table)
    if named is None or not all(any(map(opened.known.is_gene, table.sampled(position))) for position in named):
        known = _known_gene_columns(opened, table)
        if len(known) == 2 and not _holds_vectors(table):
            return known
        if named is None:
            raise _what_to_set(opened, table, known)
    _require_names(table, named)
    return named


def _named_gene_columns(table: TextTable) -> list[int] | None:
    row_ids = table.find("id|name|index")
    for named in (table.find(GENE_HEADER), table.named(names_a_gene)):
        named = named if len(named) == 2 else [position for position in named if position not in row_ids]
        between = list(range(named[0] + 1, named[-1])) if named else []
        if len(named) == 2 and (table.find(EXACT_WEIGHT) or between in ([], table.find(_RELATION))):
            return None if table.find(_GROUPS) and not table.find(EXACT_WEIGHT) and table.width <= 3 else named
    misplaced = {0, 1} & set(table.named(lambda name: quantity_named(name) == "weight"))
    if table.width in (2, 3) and not misplaced and 2 not in table.named(names_a_gene) and not table.find(_GROUPS):
        return [0, 1]
    return None


def _known_gene_columns(opened: OpenedNetwork, table: TextTable) -> list[int]:
    """Some of any whole numbers are Entrez identifiers by chance, so more of those must be known."""
    free = [p for p in unused_columns(opened, table, taxon_columns(table))[:_MOST_COLUMNS] if not _is_flag(table, p)]
    free = [p for p in free if not _is_numeric(table, p) or names_a_gene(table.name(p)) or not table.name(p)]
    counts = opened.known.counts([table.sampled(position) for position in free])
    return [
        position
        for position, count in zip(free, counts, strict=True)
        if count >= (0.5 if _is_numeric(table, position) else 0.1) * len({*table.sampled(position)})
    ]


def _holds_vectors(table: TextTable) -> bool:
    numeric = sum(_is_numeric(table, position) for position in range(min(table.width, _MOST_COLUMNS)))
    repeats_genes = len(set(table.sampled(0))) < 0.7 * len(table.sample)
    # Among many samples, some have names such as A0SD or P1 by chance.
    names_scores = numeric < 10 and bool(table.named(quantity_named))
    return numeric >= max(3, min(table.width, _MOST_COLUMNS) - 2) and not repeats_genes and not names_scores


def _weight_column(opened: OpenedNetwork, table: TextTable, genes: list[int]) -> list[int]:
    free = unused_columns(opened, table, genes + truth_column(opened, table))
    weights = table.find(EXACT_WEIGHT) or table.named(lambda name: quantity_named(name) == "weight")
    if len(weights) == 1 and weights[0] in free:
        return weights
    if table.header is None and table.width == 3 and genes == [0, 1] and any(map(resembles_number, table.sampled(2))):
        return free
    quantities = [
        position
        for position in free
        if _is_numeric(table, position)
        and quantity_named(table.name(position)) not in ("other", "threshold")
        and not (_is_flag(table, position) and (may_negate(name := table.name(position)) or is_harmless(name)))
        and not (position < genes[0] and counts_rows(table.sampled(position)))
        and not names_a_gene(table.name(position))
        and position not in taxon_columns(table)
    ]
    if len(quantities) > 1 or (quantities and table.width > 3 and not quantity_named(table.name(quantities[0]))):
        if _holds_vectors(table) and len(quantities) > _MOST_READINGS:
            raise _what_to_set(opened, table, genes)
        remedies = [_weighted_by(table, genes, p) for p in sorted(quantities, key=lambda p: p not in weights)]
        remedies = sorted(remedies, key=lambda remedy: remedy.options.get("weights") == "p_value")[:_MOST_READINGS]
        problem = "cannot tell which column is the weight"
        raise table.ask_for_columns(_COLUMN_ROLES, [*remedies, UNWEIGHTED], problem)
    return quantities


def _weighted_by(table: TextTable, genes: list[int], weight: int) -> Remedy:
    quantity = quantity_named(table.name(weight))
    conversion = {"weights": quantity} if quantity in ("distance", "p_value") else {}
    # Nobody lists edges whose p-values are mostly near 1. Such a p is the probability of the edge.
    if quantity == "p_value" and mostly(table.sampled(weight), re.compile(r"0?[.,][5-9]\d*|1([.,]0*)?").fullmatch):
        conversion = {"weights": "similarity"}
    return columns_remedy([*genes, weight], f"to weigh by {table.title(weight)}", **conversion)


def _what_to_set(opened: OpenedNetwork, table: TextTable, known: list[int]) -> InputError:
    """Choosing columns would make a wrong network of a table that is none, so other formats come first."""
    if groups := table.find(_GROUPS):
        genes = known or table.named(names_a_gene) or [int(groups[0] == 0)]
        remedy = columns_remedy([genes[0], groups[0]], "to link the genes that share groups", format="membership")
        return table.ask_for_columns(_COLUMN_ROLES, [remedy], f"{table.title(groups[0])} holds groups, not genes")
    if _holds_vectors(table):
        remedies = [
            Remedy({"format": "expression"}, "to link genes by correlation"),
            Remedy({"format": "features"}, "to link embeddings by their cosine"),
        ]
        return table.ask_for_columns(_COLUMN_ROLES, remedies, "each row seems to be one gene's numbers")
    columns = known or [
        position for position in range(min(table.width, _MOST_COLUMNS)) if not _is_flag(table, position)
    ]
    # The two ends of the edges are named in one scheme, so they share some names.
    pairs = [(a, b) for a, b in itertools.combinations(columns, 2) if {*table.sampled(a)} & {*table.sampled(b)} - {""}]
    weights = table.find(EXACT_WEIGHT)[:1]
    remedies = [
        columns_remedy([a, b, *weights], f"for edges between {table.title(a)} and {table.title(b)}")
        for a, b in pairs[:_MOST_READINGS]
    ]
    return table.ask_for_columns(_COLUMN_ROLES, remedies)


def _require_names(table: TextTable, genes: Sequence[int]) -> None:
    first, second = map(table.sampled, genes)
    for position, cells in zip(genes, (first, second), strict=True):
        if mostly(cells, lambda cell: re.fullmatch(r"-?(0[.,]\d*[1-9]\d*|[\d.]+[eE]-\d+)", cell)):
            raise table.ask_for_columns(_COLUMN_ROLES, problem=f"{table.title(position)} holds fractions, not genes")
    if table.header is None and table.width == 3 and not any(map(resembles_number, table.sampled(2))):
        ends = {*first, *second}
        if counts_rows(first) or not ends.isdisjoint(table.sampled(2)):
            remedies = [columns_remedy(pair, "if these hold the genes") for pair in ((0, 1), (0, 2), (1, 2))]
            raise table.ask_for_columns(_COLUMN_ROLES, remedies)
    # A chain of genes that are numbered from 1 counts its rows too, but then its second column repeats the first.
    numbered = table.width == 3 and len(first) > 3 and counts_rows(first) and 2 * len({*first} & {*second}) < len(first)
    if numbered and all(cell.isdigit() for cell in table.sampled(2)) and len(set(table.sampled(2))) > 2:
        remedies = [columns_remedy((1, 2), "if it does"), columns_remedy((0, 1, 2), "if it holds genes")]
        raise table.ask_for_columns(_COLUMN_ROLES, remedies, "column 1 seems to number the rows")
