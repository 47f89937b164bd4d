"""Any other table of genes and terms. Either cell may hold a list, and every further column is examined."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ...text.characters import readable
from ...text.columns import Body
from ...text.errors import OptionNeeded, refuse_row
from ...text.headers import mostly
from ...text.numbers import is_missing, looks_numeric
from ...text.table_start import columns_remedy
from ...text.text_table import TextTable
from ..negations import truth_column, unused_columns
from ..scores import quantity_named, score_columns, warn_of_unused_scores
from .column_roles import (
    best_gene_column,
    gene_columns,
    holds_bare_go,
    holds_evidence,
    is_flag,
    name_column,
    term_columns,
)
from .layout import COLUMN_ROLES, Layout, annotations_of, layout_by_header, read_body
from .rows import Annotations, OpenedLabels
from .term_cells import term_ids

_BARE_NUMBER = re.compile(r"(?<![\w:.])\d{1,7}\b(\.0)?")


def read(opened: OpenedLabels) -> Annotations:
    table = opened.table
    table.include_blank_columns()
    if not table.header and opened.start.delimiter == "\t" and table.width <= 3 and mostly(table.sampled(1), term_ids):
        table.allow_short_rows(2)  # Blast2GO describes a gene in its first row alone.
    chosen = table.chosen_columns([2, 3], COLUMN_ROLES)
    terms = chosen[1:2] or term_columns(opened, table)
    genes, term = chosen[:1] or gene_columns(opened, table, terms), terms[0]
    layout = _layout(opened, table, genes, terms, chosen[2:])
    body = read_body(opened, layout)
    gene = best_gene_column(opened, body, genes, term)
    for position in set(genes) - {gene}:
        del opened.log.roles[table.title(position)]
    if holds_bare_go(opened, table, term):
        opened.log.notes.append("the terms' numbers are read as GO's")
        spelled = {p: body.text[p].map(partial(_BARE_NUMBER.sub, _as_go)) for p in terms}
        body = replace(body, text={**body.text, **spelled})
    # A column that is blank in the first rows shows what it holds only now.
    late = [p for p in layout.others if not layout.evidence and holds_evidence(body.text[p].values)]
    opened.use(table, {"evidence": late})
    _require_terms(opened, body, gene, term, [position for position in layout.others if not table.name(position)])
    layout = replace(layout, genes=[gene], evidence=layout.evidence or late, others=sorted({*layout.others} - {*late}))
    return annotations_of(opened, layout, body)


def _as_go(number: re.Match[str]) -> str:
    return f"GO:{int(float(number[0])):07}"


def _layout(opened: OpenedLabels, table: TextTable, genes: list[int], terms: list[int], third: list[int]) -> Layout:
    """`third` is the last of the option columns: evidence, a score or a 0/1 label, by what it holds."""
    given = [position for position in third if not mostly(table.sampled(position), looks_numeric)]
    free = unused_columns(opened, table, [*genes, *terms, *given])
    named = layout_by_header(table, genes, terms)
    by_content = [position for position in free if holds_evidence(table.sampled(position))]
    evidence = list(dict.fromkeys([*given, *(p for p in named.evidence if p in free), *by_content]))
    scores = [p for p in free if p in (*third, *score_columns(table, free)) and p not in truth_column(opened, table)]
    described = [position for position in free if position not in (*evidence, *named.taxon)]
    layout = replace(
        named,
        evidence=evidence,
        taxon=[position for position in named.taxon if position in free],
        term_name=name_column(table, terms[0], described, named.term_name) if len(terms) == 1 else (),
        score=_score(opened, table, [genes[0], terms[0]], scores, third),
        strict=True,
    )
    return replace(layout, others=[p for p in free if p not in layout.used() and p not in layout.score])


def _score(opened: OpenedLabels, table: TextTable, roles: list[int], scores: list[int], third: list[int]) -> list[int]:
    """The column that `min_score` cuts. Any other that looks like a score gets a warning."""
    rising = [p for p in scores if p in third] or [p for p in scores if quantity_named(table.name(p)) in ("weight", "")]
    if opened.file.min_score and len(rising) > 1:
        remedies = [columns_remedy([*roles, position], f"to cut by {table.title(position)}") for position in rising[:4]]
        raise table.ask_for_columns(COLUMN_ROLES, remedies, "cannot tell which column min_score is for")
    if opened.file.min_score and rising:
        return rising
    opened.cannot_honour("min_score", "the table has no column of scores in which larger is better")
    graded = [position for position in scores if not all(map(is_flag, table.sampled(position)))]
    warn_of_unused_scores(opened, table, graded, "Set min_score to keep only the higher scores." * bool(rising))
    return []


def _require_terms(opened: OpenedLabels, body: Body, gene: int, term: int, unnamed: list[int]) -> None:
    table, column = opened.table, body.text[term]
    if mostly(column.values, lambda cell: re.fullmatch(r"-?\d*[.,]\d+([eE]-\d+)?", cell)):
        raise table.ask_for_columns(COLUMN_ROLES, problem=f"{table.title(term)} holds fractions, not terms")
    if not mostly(column.values, term_ids):
        return
    for row in np.flatnonzero(column.where(lambda cell: not is_missing(cell) and not re.search(r"\d", cell)))[:1]:
        problem = f"'{readable(column.cell(row)[:60])}' is not a term such as GO:0008150."
        refuse_row(opened.file, problem, body.lines[row], "correct it")
    for position in [] if opened.file.columns else unnamed:
        for line in body.lines[body.text[position].where(lambda cell: cell.startswith("GO:"))]:
            problem = f"{table.title(position)} holds terms too."
            remedy = columns_remedy([gene, term], f"to read only those of {table.title(term)}")
            raise OptionNeeded(problem, opened.path, line, remedies=[remedy], otherwise="put a row's terms in one cell")
