"""Genes and their groups, such as domains, linked by the groups that they share. It has to be asked for."""

from __future__ import annotations

import re

import numpy as np
from scipy import sparse

from ...text.headers import names_a_gene
from ...text.limits import require_gene_limit
from ...text.text_table import TextTable
from ..genes.names import split_genes, unnamed_rows, without_float_endings
from ..negations import extra_columns, may_negate, negative_rows, truth_column, unused_columns
from ..reading_log import RowFilter
from ..scores import score_columns, warn_of_unused_scores
from ..taxa import other_taxa, taxon_columns
from .edges import Edges, OpenedNetwork
from .nearest import nearest_network


def _listed_groups(cell: str) -> list[str]:
    """Identifiers in a list, as in UniProt's `PF00001;PF00002;`. A name with spaces stays whole."""
    parts = [part.strip() for part in re.split("[|;,]", cell) if part.strip()]
    return parts if parts and not any(" " in part or len(part) < 2 for part in parts) else [cell]


def _genes_come_second(opened: OpenedNetwork, table: TextTable) -> bool:
    first, second = opened.known.counts([table.sampled(0), table.sampled(1)])
    return second > first if first != second else table.named(names_a_gene) == [1]


def read(opened: OpenedNetwork) -> list[Edges]:
    """Cosine of the genes' group vectors, each group weighted by its log inverse frequency."""
    file, table = opened.file, opened.table
    columns = table.chosen_columns([2], "[gene, group]")
    if not columns and table.width != 2:
        raise table.ask_for_columns("[gene, group]")
    gene, group = columns or ((1, 0) if _genes_come_second(opened, table) else (0, 1))
    free = unused_columns(opened, table, [gene, group])
    taxa = [position for position in taxon_columns(table) if position in free]
    others = [p for p in free if may_negate(table.name(p)) or p in truth_column(opened, table) or not table.header]
    warn_of_unused_scores(opened, table, score_columns(table, free))
    opened.use(table, {"gene": [gene], "group": [group], "taxon": taxa})
    body = table.read([gene, group, *taxa, *others])
    row_filter = RowFilter(len(body), table.skipped)
    row_filter.drop("no group", body.text[group].where(lambda cell: cell in ("", "-", "NA")))
    drop = negative_rows(opened, extra_columns(table, body, others), strict=False)
    for reason, rows in (drop | other_taxa(opened, [body.text[position] for position in taxa])).items():
        row_filter.drop(reason, rows)
    body = body[row_filter.kept]
    unnamed = unnamed_rows(body.text[gene], body.lines, file)
    table.skipped["no identifier"] += int(unnamed.sum())
    body = body.without(unnamed)
    members, repeated = split_genes(without_float_endings(body.text[gene]), opened.known.is_gene, file.path)
    groups, repeated = body.text[group][repeated].split(_listed_groups, file.path)
    require_gene_limit(len(members.values), file.path)
    genes, row_of = np.unique(members.values, return_inverse=True)
    _, group_of = np.unique(groups.values, return_inverse=True)
    rows, which = np.unique([row_of[members.codes[repeated]], group_of[groups.codes]], axis=1)
    weights = np.log(len(genes) / np.bincount(which))[which]
    lengths = np.sqrt(np.bincount(rows, weights**2))
    weights /= np.where(lengths > 0, lengths, 1)[rows]
    vectors = sparse.csr_array((weights, (rows, which)), shape=(len(genes), len(groups.values)))
    return [nearest_network(opened, genes.tolist(), vectors)]
