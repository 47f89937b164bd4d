"""UniProt's flat file, such as uniprot_sprot.dat. Each entry lists its GO terms with their evidence, but no dates."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...text import limits
from ...text.columns import Body, Column
from ...text.errors import DamagedFile, OptionNeeded
from ...text.lines import read_blocks
from ..taxa import of_chosen_taxa
from .evidence import evidence_codes
from .rows import Annotations, OpenedLabels

# The first accession, the gene's symbol and the taxon.
_FIELDS = [re.compile(start + r"([^\s;]+)") for start in ("\nAC   ", "\nGN   Name=", "\nOX   NCBI_TaxID=")]
_TERM = re.compile(r"\nDR   GO; (GO:\d+);.*; (\w+)[:.]")
_UNENDED = "an entry does not end with //. It may be cut short: get it again."


def recognises(opened: OpenedLabels) -> bool:
    return bool(re.match(r"ID   \S+ +(Reviewed|Unreviewed);", opened.text))


def _blocks(opened: OpenedLabels) -> Iterator[Body]:
    rest = ""
    for line, text in read_blocks(opened.path, opened.file.encoding):
        *entries, rest = (rest + text).split("\n//\n")
        if len(rest) > limits.LINE_CHARACTERS or any("\nID   " in entry.lstrip() for entry in entries):
            raise DamagedFile(_UNENDED, opened.path)
        rows = []
        for entry in entries:
            protein = [found[1] if (found := field.search(entry)) else "" for field in _FIELDS]
            rows += [(*protein, *term) for term in _TERM.findall(entry)]
        columns = {position: Column.of(row[position] for row in rows) for position in range(5)}
        yield Body(np.full(len(rows), line), columns, np.empty((len(rows), 0)))
    if rest.strip():
        raise DamagedFile(_UNENDED, opened.path)


def read(opened: OpenedLabels) -> Annotations:
    try:
        body = of_chosen_taxa(opened, _blocks(opened), 2)
    except OptionNeeded as error:  # Trying each remedy would read gigabytes again.
        raise error.with_only([]) from None
    accessions, symbols, taxa, terms, codes = body.text.values()
    opened.log.roles.update({"AC": "gene", "GN": "symbol", "OX": "taxon", "DR GO": "term and evidence"})
    evidence = codes.map(evidence_codes)
    return Annotations(opened.path, opened.log, (accessions, symbols), terms, evidence=evidence, taxa=taxa)
