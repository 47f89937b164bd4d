"""The files of fixed columns in which GO and NCBI publish annotations: GAF, GPAD and gene2go."""

from __future__ import annotations

import re
from dataclasses import replace

from ....errors import InputError
from ...text.headers import TERM_ID
from .layout import Layout, layout_by_header, read_layout
from .rows import Annotations, OpenedLabels

_TERM, _ECO = r"[A-Za-z]+:\d+", r"ECO:\d{7}"
_GAF_COLUMNS = "DB,ID,symbol,qualifier,term,reference,evidence,with,aspect,name,synonyms,type,taxon,date,assigned by"
_GAF = Layout(
    genes=[1, 2],
    terms=[4],
    evidence=[6],
    qualifier=[3],
    taxon=[12],
    synonyms=[10],
    reference=[5],
    date=[13],
    lists_genes=False,
    expected={
        4: (_TERM, "a GO id"),
        6: (r"[A-Za-z]{2,3}|ECO:\d+|", "an evidence code"),
        12: (r"(?i)((ncbi)?taxon:)?\d+(\.0)?(\|.*)?|", "a taxon"),
    },
)
_GPAD_COLUMNS = "term,reference,evidence,with,interacting taxon,date,assigned by,extensions,properties"
# GOA repeats the code among the properties, which helps with an ECO term that is newer than our table.
_GPAD = Layout(genes=[1], terms=[3], evidence=[5, 11], qualifier=[2], reference=[4], date=[8], lists_genes=False)
_GENE2GO_COLUMNS = "tax_id,GeneID,GO_ID,Evidence,Qualifier,GO_term,PubMed,Category"


def _declares(opened: OpenedLabels, start: str) -> bool:
    return any(re.match(start, comment, re.IGNORECASE) for comment in opened.start.comments)


def _set_columns(opened: OpenedLabels, columns: str, shortest: int) -> None:
    """The data start at the first row that holds a term: before it, there may be a title or a header."""
    rows, names = opened.start.rows, columns.split(",")
    first = next((i for i, (_, cells) in enumerate(rows[:10]) if any(map(TERM_ID.search, cells))), 0)
    if opened.file.header and not first:
        opened.cannot_honour("header", "its first row is data")
    own = rows[first - 1][1] if first and len(rows[first - 1][1]) >= shortest else []
    opened.table.set_columns(own[: len(names)] + names[len(own) :], shortest, rows[first:])


def is_gaf(opened: OpenedLabels) -> bool:
    """By its version line, or by a term, an evidence code and an aspect in columns 5, 7 and 9."""
    rows = (row for row in opened.start.cells[:20] if len(row) >= 14 and len(row[8]) <= 1)
    has_row = any(re.fullmatch(_TERM, row[4]) and re.fullmatch("[A-Za-z]{2,3}", row[6]) for row in rows)
    return has_row or _declares(opened, "gaf-version")


def read_gaf(opened: OpenedLabels) -> Annotations:
    """Versions 1.0 to 2.2."""
    if opened.start.delimiter == " ":
        raise InputError("GAF has tabs between its columns, and this file has spaces. Get it again.", opened.path)
    _set_columns(opened, _GAF_COLUMNS, 15)
    return read_layout(opened, _GAF)


def _is_gpad_row(cells: list[str]) -> bool:
    return len(cells) >= 10 and bool(re.fullmatch(_TERM, cells[3]) and re.fullmatch(_ECO, cells[5]))


def is_gpad(opened: OpenedLabels) -> bool:
    return _declares(opened, "gpad?-version") or any(map(_is_gpad_row, opened.start.cells[:20]))


def read_gpad(opened: OpenedLabels) -> Annotations:
    """The rows tell the version, as its line is often wrong: only GPAD 2 joins the database and the identifier."""
    layout = replace(_GPAD, expected={3: (_TERM, "a GO id"), 5: (_ECO, "an ECO code")})
    if ":" not in next(filter(_is_gpad_row, opened.start.cells), [""])[0]:
        opened.log.format = "GPAD 1"
        _set_columns(opened, f"DB,ID,qualifier,{_GPAD_COLUMNS}", 10)
        return read_layout(opened, layout)
    opened.log.format = "GPAD 2"
    _set_columns(opened, f"ID,negation,relation,{_GPAD_COLUMNS}", 10)
    layout = replace(layout, genes=[0], qualifier=[1, 2])
    return read_layout(opened, layout, lambda name: name if opened.known.is_gene(name) else name.split(":", 1)[-1])


def _has_gene2go_header(opened: OpenedLabels) -> bool:
    return opened.table.find("taxid|geneid|goid") == [0, 1, 2] and bool(opened.table.find("evidence"))


def is_gene2go(opened: OpenedLabels) -> bool:
    """By today's header, by the older `#Format:` line, or by a row."""
    row = opened.start.cells[0]
    is_bare = len(row) == 8 and row[0].isdigit() and row[1].isdigit() and row[7] in ("Function", "Process", "Component")
    return is_bare or _has_gene2go_header(opened) or _declares(opened, "Format: tax_id GeneID")


def read_gene2go(opened: OpenedLabels) -> Annotations:
    if not _has_gene2go_header(opened):
        _set_columns(opened, _GENE2GO_COLUMNS, 8)
    return read_layout(opened, layout_by_header(opened.table, [1], [2]))
