"""From two columns of genes, or from a matrix, to a network. Every network format ends here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...text.columns import Body, Column
from ...text.limits import require_gene_limit
from ..genes.names import split_genes, unnamed_rows, without_float_endings
from ..reading_log import RowFilter
from .edges import Edges, OpenedNetwork
from .weights import usable_weights


def network_of_pairs(
    opened: OpenedNetwork,
    ends: Sequence[Column],
    values: np.ndarray | None = None,
    *,
    lines: np.ndarray | None = None,
    drop: Mapping[str, np.ndarray] | None = None,
    are_final: bool = False,
) -> Edges:
    """`drop` holds the rows to leave out, by reason. `are_final` says that the format has applied its own cut-off."""
    file, counts = opened.file, +opened.log.skipped
    row_filter = RowFilter(len(ends[0]), counts)
    for reason, rows in (drop or {}).items():
        row_filter.drop(reason, rows)
    for column in ends:
        row_filter.drop("no identifier", unnamed_rows(column, lines, file))
    weights = values if are_final and values is not None else usable_weights(opened, values, lines, row_filter)
    if not row_filter.kept.all():
        ends, weights = [column[row_filter.kept] for column in ends], weights[row_filter.kept]
    first, repeated = split_genes(without_float_endings(ends[0]), opened.known.is_gene, file.path)
    second, weights = without_float_endings(ends[1])[repeated], weights[repeated]
    second, repeated = split_genes(second, opened.known.is_gene, file.path)
    genes = Column.joined([first[repeated], second])
    require_gene_limit(len(genes.values), file.path)
    if len(second) > len(ends[0]):
        opened.log.notes.append(f"lists in cells give {len(second) - len(ends[0]):,} more pairs")
    pairs = genes.codes.reshape(2, -1).T
    return Edges(file.label, file.kind, genes.values, pairs, weights[repeated], opened.log, counts)


def networks_by_kind(
    opened: OpenedNetwork, kinds: Column, ends: Body, drop: Mapping[str, np.ndarray], values: np.ndarray | None = None
) -> list[Edges]:
    """A network for each kind of interaction in a table, such as physical and genetic."""
    networks = []
    for code, kind in enumerate(kinds.values):
        rows = np.flatnonzero(kinds.codes == code)
        own, dropped = ends[rows], {reason: marked[rows] for reason, marked in drop.items()}
        weights = None if values is None else values[rows]
        edges = network_of_pairs(opened, list(own.text.values()), weights, lines=own.lines, drop=dropped)
        edges.name, edges.type = f"{edges.name}.{kind}", opened.file.type or f"{kind.capitalize()}_Interactions"
        networks.append(edges)
        opened.log.skipped.clear()  # The rows that could not be read count for the first.
    return networks


def network_of_entries(
    opened: OpenedNetwork, genes: list[str], pairs: np.ndarray, values: np.ndarray, lines: np.ndarray | None = None
) -> Edges:
    """From a matrix's entries. A gene without any is still in the network."""
    require_gene_limit(len(genes), opened.path)
    file, counts = opened.file, +opened.log.skipped
    rows = RowFilter(len(values), counts)
    weights = usable_weights(opened, values, lines, rows)[rows.kept]
    return Edges(file.label, file.kind, genes, pairs[rows.kept], weights, opened.log, counts, is_matrix=True)
