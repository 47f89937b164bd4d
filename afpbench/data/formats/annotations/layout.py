"""Reading a table of labels, once its format has said which column holds what."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ....errors import InputError
from ...text.characters import readable
from ...text.columns import Body, Column
from ...text.text_table import TextTable
from ..genes.names import require_decoded_cells, split_genes, unnamed_rows, without_float_endings
from ..negations import NEGATED, extra_columns, is_negation, may_negate, negative_rows
from ..taxa import of_chosen_taxa, taxon_columns, taxon_number
from .evidence import UNKNOWN, evidence_codes
from .rows import Annotations, OpenedLabels
from .term_cells import NEGATED_MARK, listed_terms

COLUMN_ROLES = "[gene, term] or [gene, term, evidence or score]"
Positions = Sequence[int]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Each role's columns, from 0."""

    #: Tried in turn; the second is the symbol.
    genes: Positions
    #: All are read.
    terms: Positions
    #: The first that holds a known code decides.
    evidence: Positions = ()
    qualifier: Positions = ()
    #: Columns that may reverse a row, to be judged by their names and cells.
    others: Positions = ()
    taxon: Positions = ()
    synonyms: Positions = ()
    reference: Positions = ()
    date: Positions = ()
    term_name: Positions = ()
    branch: Positions = ()
    score: Positions = ()
    #: Whether a cell may list several genes.
    lists_genes: bool = True
    #: Whether to refuse what no format vouches for: a blank gene, or a column that might reverse rows.
    strict: bool = False
    #: In a format of fixed columns, a pattern for some of them and its meaning. A row that differs is shifted.
    expected: Mapping[int, tuple[str, str]] = field(default_factory=dict)

    def roles(self) -> dict[str, Positions]:
        return {
            "gene": self.genes,
            "term": self.terms,
            "evidence": self.evidence,
            "negation": self.qualifier,
            "taxon": self.taxon[:1],
            "synonyms": self.synonyms[:1],
            "reference": self.reference[:1],
            "date": self.date[:1],
            "term's name": self.term_name[:1],
            "branch": self.branch[:1],
        }

    def used(self) -> list[int]:
        return sorted({position for positions in self.roles().values() for position in positions})


def layout_by_header(table: TextTable, genes: Positions, terms: Positions) -> Layout:
    """These genes and terms, with every other column whose name says what it is."""
    taken = {*genes, *terms}

    def find(pattern: str) -> list[int]:
        return [position for position in table.find(pattern) if position not in taken]

    return Layout(
        genes=genes,
        terms=terms,
        evidence=find("(go|goterm)?(evidence|evid|ev)(codes?|types?)?|golinkagetype")
        + find("(evidence)?eco(id|code|term)?|evidence(id|term)"),
        others=[position for position in table.named(may_negate) if position not in taken],
        taxon=[position for position in taxon_columns(table) if position not in taken],
        reference=find("pubmed|pmid|references?"),
        date=find("date"),
        term_name=find("(go|goterm|term|pathway|set|complex|disease|hpo)(name|description|label)"),
    )


def with_chosen_columns(table: TextTable, layout: Layout) -> Layout:
    """In a named format the option `columns` picks among the genes' names and the terms, and changes no meaning."""
    chosen = table.chosen_columns([2, 3], COLUMN_ROLES)
    if not chosen:
        return layout
    gene, term, *evidence = chosen
    if gene in layout.synonyms:
        problem = f"{table.title(gene)} holds synonyms, which are tried anyway where the other names fail"
    elif gene in layout.used() and gene not in layout.genes:
        problem = f"{table.title(gene)} does not hold genes"
    elif term not in layout.terms:
        problem = f"the terms are in {', '.join(map(table.title, layout.terms))}"
    elif evidence and evidence[0] not in layout.evidence:
        problem = f"{table.title(evidence[0])} does not hold evidence"
    else:
        return replace(layout, genes=[gene], terms=[term], lists_genes=layout.lists_genes or gene not in layout.genes)
    raise InputError(f"the option columns does not suit the file's format: {problem}. Remove it.", table.path)


def read_body(opened: OpenedLabels, layout: Layout) -> Body:
    """The layout's columns, in the rows of the chosen taxa."""
    table = opened.table

    def checked(block: Body) -> Body:
        for position, (pattern, meaning) in layout.expected.items():
            for row in np.flatnonzero(~block.text[position].where(re.compile(pattern).fullmatch)):
                cell, remedy = block.text[position].cell(row), "Look for an extra or missing column before it."
                problem = f"column {position + 1} should be {meaning} but is '{readable(cell[:60])}'."
                raise InputError(f"{problem} {remedy}", table.path, int(block.lines[row]))
        return block

    if not layout.genes or not layout.terms:
        missing = "terms" if layout.genes else "genes"
        raise InputError(f"is read as {opened.log.format}, but has no column of {missing}. Add it.", table.path)
    opened.use(table, layout.roles() | {"score": layout.score})
    blocks = map(checked, table.blocks(sorted({*layout.used(), *layout.others}), layout.score))
    if layout.taxon:
        return of_chosen_taxa(opened, blocks, layout.taxon[0])
    opened.cannot_honour("taxon", "no column holds the genes' taxon")
    return Body.joined(list(blocks))


def read_layout(opened: OpenedLabels, layout: Layout, rename: Callable[[str], str] = str) -> Annotations:
    """A named format's rows. `rename` turns its way of naming a gene into the usual one."""
    layout = with_chosen_columns(opened.table, layout)
    annotations = annotations_of(opened, layout, read_body(opened, layout))
    return replace(annotations, names=tuple(column.map(rename) for column in annotations.names))


def annotations_of(opened: OpenedLabels, layout: Layout, body: Body) -> Annotations:
    """One row for each gene and term that a row of the table lists."""
    table, skipped = opened.table, opened.log.skipped
    negative = _negative_rows(opened, layout, body)
    cells = [body.text[position] for position in layout.terms]
    listed = [column.split(partial(listed_terms, whole=set(column.values)), opened.path) for column in cells]
    terms = Column.joined([column for column, _ in listed])
    rows = np.concatenate([np.arange(len(body))[repeated] for _, repeated in listed])
    require_decoded_cells(terms, body.lines[rows], opened.path)
    skipped["no term"] += int(np.sum(np.bincount(rows, minlength=len(body)) == 0))
    names = [without_float_endings(body.text[position][rows]) for position in layout.genes]
    may_be_blank = len(names) > 1 or not layout.strict
    unnamed = np.logical_and.reduce(
        [unnamed_rows(names[0], body.lines[rows], opened.file, may_be_blank=may_be_blank)]
        + [column.where(lambda name: name in ("", "-")) for column in names[1:]]
    )
    skipped["no identifier"] += int(unnamed.sum())
    picked = np.flatnonzero(~unnamed)
    names = [column[picked] for column in names]
    if layout.lists_genes and len(names) == 1:
        genes, repeated = split_genes(names[0], opened.known.is_gene, opened.path)
        names, picked = [genes], picked[repeated]
    terms, rows = terms[picked], rows[picked]
    negative = {reason: marked[rows] for reason, marked in negative.items()}
    if (marked := terms.where(lambda term: term.startswith(NEGATED_MARK))).any():
        opened.log.warn(f"{int(marked.sum()):,} terms are dropped as untrue, as NOT or ! stands before them.")
        negative[NEGATED] = marked | negative.get(NEGATED, False)
    terms = terms.map(lambda term: term.removeprefix(NEGATED_MARK))

    def first(positions: Positions) -> Column | None:
        return body.text[positions[0]][rows] if positions else None

    def by_term(positions: Positions) -> dict[str, str]:
        column = first(positions)
        if column is None:
            return {}
        codes, firsts = np.unique(terms.codes, return_index=True)
        return {terms.values[code]: readable(column.cell(row)) for code, row in zip(codes, firsts, strict=True)}

    return Annotations(
        path=table.path,
        log=opened.log,
        names=tuple(names),
        terms=terms,
        negative=negative,
        evidence=_evidence([body.text[position][rows] for position in layout.evidence], opened.known.eco),
        synonyms=first(layout.synonyms),
        references=first(layout.reference),
        dates=first(layout.date),
        taxa=body.text[layout.taxon[0]].map(taxon_number)[rows] if layout.taxon else None,
        term_names=by_term(layout.term_name),
        term_branches=by_term(layout.branch),
    )


def _negative_rows(opened: OpenedLabels, layout: Layout, body: Body) -> dict[str, np.ndarray]:
    table = opened.table
    found = negative_rows(opened, extra_columns(table, body, layout.others), strict=layout.strict, warns=layout.strict)
    for position in layout.qualifier:
        found[NEGATED] = body.text[position].where(is_negation) | found.get(NEGATED, False)
    if layout.score:
        found["below min_score"] = ~(body.numbers[:, 0] >= opened.file.min_score)
    return found


def _evidence(columns: Sequence[Column], eco: Mapping[int, str]) -> Column | None:
    if not columns:
        return None
    best, *others = (column.map(partial(evidence_codes, eco=eco)) for column in columns)
    for other in others:
        better = best.where(lambda codes: codes in ("", UNKNOWN)) & other.where(lambda codes: re.search("[A-Z]", codes))
        best = Column.joined([best, other])[np.arange(len(best)) + len(best) * better]
    return best
