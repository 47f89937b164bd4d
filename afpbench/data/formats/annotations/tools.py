"""The output of tools that predict annotations. Each warns that its labels are no experiments."""

from __future__ import annotations

import re

import numpy as np

from ....errors import InputError
from ...text.characters import readable
from ...text.columns import Column
from .layout import Layout, read_layout
from .rows import Annotations, OpenedLabels

_INTERPROSCAN_COLUMNS = (
    "protein,MD5,length,analysis,signature,description,start,stop,score,status,date,InterPro,entry,GO,pathways"
)
_INTERPROSCAN_LABELS = (4, 11, 14)


def _is_interproscan_row(cells: list[str]) -> bool:
    return (
        len(cells) >= 11
        and all(cells[position].isdigit() for position in (2, 6, 7))
        and cells[9] in ("T", "F", "?")
        and bool(re.match(r"\d+[-/.]\d+[-/.]\d+", cells[10]))
    )


def is_interproscan(opened: OpenedLabels) -> bool:
    return any(map(_is_interproscan_row, opened.start.cells[:3]))


def read_interproscan(opened: OpenedLabels) -> Annotations:
    table, rows = opened.table, opened.start.rows
    # Older versions end a row at its last filled cell.
    first = next((i for i, (_, cells) in enumerate(rows) if _is_interproscan_row(cells)), 0)
    table.set_columns(_INTERPROSCAN_COLUMNS.split(","), 11, rows[first:])
    terms = [13, *_INTERPROSCAN_LABELS] if opened.file.columns else [13]
    annotations = read_layout(opened, Layout(genes=[0], terms=terms, lists_genes=False))
    if not len(annotations.terms):
        raise InputError("holds no GO term. Run InterProScan with --goterms.", opened.path)
    opened.log.warn("its labels are InterProScan's predictions, not experimental annotations.")
    return annotations


_EGGNOG_LABELS = "ec|kegg.*|brite|cazy|bigg.*|pfams|cog.*"


def _commented_header(opened: OpenedLabels) -> list[str]:
    """Versions differ in how many comments follow it."""
    headers = [comment for comment in opened.start.comments if re.match(r"query(_name)?\tseed_", comment)]
    return headers[-1].rstrip().split("\t") if headers else []


def is_eggnog(opened: OpenedLabels) -> bool:
    return bool(_commented_header(opened) or opened.table.find("seed(eggnog)?ortholog"))


def read_eggnog(opened: OpenedLabels) -> Annotations:
    table = opened.table
    if header := _commented_header(opened):
        table.set_columns(header, min(len(header), *map(len, opened.start.cells[:3])), opened.start.rows)
    terms = table.find("gos|goterms") + (table.find(_EGGNOG_LABELS) if opened.file.columns else [])
    annotations = read_layout(opened, Layout(genes=[0], terms=terms, lists_genes=False))
    opened.log.warn("its labels are eggNOG-mapper's transfers from orthologues, not experimental annotations.")
    return annotations


_KOFAMSCAN_HIT = re.compile(r"(\*?)\s*(\S+)\s+(K\d{5})(?:\s+[-+e\d.]+){2,3}\s+(.*)")


def is_kofamscan(opened: OpenedLabels) -> bool:
    return bool(re.match(r'"?#\W*gene name\W+KO\W+thrshld\W+score', opened.text))


def read_kofamscan(opened: OpenedLabels) -> Annotations:
    """Its detailed output lists every hit, and marks those that reach their threshold with an asterisk."""
    if ",".join(map(str, opened.file.columns)) not in ("", "1,2", "2,3", "gene name,KO"):
        opened.cannot_honour("columns", "KofamScan's genes and terms are its columns gene name and KO")
    hits = []
    for line, text in opened.lines():
        if not (hit := _KOFAMSCAN_HIT.fullmatch(text)):
            raise InputError("is not a gene, a KO and their scores. Run KofamScan again.", opened.path, line)
        hits.append(hit)
    opened.log.roles.update({"*": "above the threshold", "gene name": "gene", "KO": "term"})
    opened.log.warn("its labels are KofamScan's predictions. Only the hits that it marks with an asterisk are kept.")
    genes, terms = (Column.of(hit[group] for hit in hits) for group in (2, 3))
    negative = {"below the threshold": np.array([not hit[1] for hit in hits], bool)}
    term_names = {hit[3]: readable(hit[4].strip('" ')) for hit in hits}
    return Annotations(opened.path, opened.log, (genes,), terms, negative, term_names=term_names)
