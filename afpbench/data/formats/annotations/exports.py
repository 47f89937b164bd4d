"""The tables that Ensembl BioMart, QuickGO, UniProt and STRING export, each recognised by its column names."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

from ...names.identifiers import without_taxon
from ...text.text_table import TextTable
from .layout import annotations_of, layout_by_header, read_body, read_layout, with_chosen_columns
from .rows import Annotations, OpenedLabels

_GAP = re.compile(r"[\s;]+")
_BIOMART_TERM = "gotermaccession|goslimgoaaccessions?"
_BIOMART_GENES = (
    "genestableid|ensemblgeneid",
    "genename|externalgenename|associatedgenename|hgncsymbol|mgisymbol",
    "proteinstableid|ensemblp(eptide|rotein)id",
    "ncbigene.*id|entrezgeneid|uniprot(kb)?swissprot(id)?",
    "transcriptstableid|ensembltranscriptid|.*stableidversion",
)


def is_biomart(opened: OpenedLabels) -> bool:
    table = opened.table
    return bool(table.find(_BIOMART_TERM) or (table.find("goid") and table.find("golinkagetype|ensemblgeneid")))


def read_biomart(opened: OpenedLabels) -> Annotations:
    table = opened.table
    genes = [position for pattern in _BIOMART_GENES for position in table.find(pattern)]
    terms = table.find(f"goid|{_BIOMART_TERM}")
    return read_layout(opened, layout_by_header(table, genes or [0], terms if table.file.columns else terms[:1]))


def is_quickgo(opened: OpenedLabels) -> bool:
    return bool(opened.table.find("geneproductid") and opened.table.find("go(term|id)"))


def read_quickgo(opened: OpenedLabels) -> Annotations:
    table = opened.table
    genes = table.find("geneproductid")[:1] + table.find("symbol")[:1]
    return read_layout(opened, layout_by_header(table, genes, (table.find("goid") or table.find("goterm"))[:1]))


def is_uniprot(opened: OpenedLabels) -> bool:
    return bool(opened.table.find("entry") and opened.table.find("geneontology.*"))


def _term_columns(table: TextTable) -> list[int]:
    """A column of all the terms if there is one, else those of the branches."""
    whole = table.find("geneontologyids") or table.find("geneontology(go)?")
    return table.find("geneontology.*") if table.file.columns else whole[:1] or table.find("geneontology.*")


def read_uniprot(opened: OpenedLabels) -> Annotations:
    table = opened.table
    symbols = (table.find("genenamesprimary") or table.find("genenames"))[:1]
    layout = layout_by_header(table, table.find("entry")[:1] + symbols, _term_columns(table))
    layout = with_chosen_columns(table, layout)
    synonyms = (table.find("genenamesorderedlocus") or table.find("genenames"))[:1]
    layout = replace(layout, synonyms=synonyms, lists_genes=False)
    annotations = annotations_of(opened, layout, read_body(opened, layout))
    opened.log.warn("UniProt's export states no evidence, so electronic annotations are kept too.")
    # In `TP53 P53`, the first name is the symbol and the others are synonyms.
    return replace(
        annotations,
        names=tuple(column.map(lambda cell: _GAP.split(cell)[0]) for column in annotations.names),
        synonyms=None if annotations.synonyms is None else annotations.synonyms.map(partial(_GAP.sub, "|")),
    )


_STRING_GENES = ("identifier|stringproteinid", "node", "matchingproteinsinyournetworklabels")


def is_string(opened: OpenedLabels) -> bool:
    table = opened.table
    is_strings = (
        table.find("stringproteinid|matchingproteinsinyournetwork.*") or len(table.find("node|identifier")) == 2
    )
    return bool(is_strings and table.find("term(id)?"))


def read_string(opened: OpenedLabels) -> Annotations:
    table = opened.table
    genes = [position for pattern in _STRING_GENES for position in table.find(pattern)]
    layout = replace(
        layout_by_header(table, genes, table.find("term(id)?")[:1]),
        term_name=table.find("(term)?description"),
        branch=table.find("category"),
    )
    return read_layout(opened, layout, without_taxon)
