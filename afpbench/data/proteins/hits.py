"""Reading the tabular hits of BLAST, DIAMOND and MMseqs2."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..text.columns import Column
from ..text.headers import plain_name
from ..text.numbers import looks_numeric
from ..text.text_table import TableFile, TextTable
from .homology import HIT, Homology

COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_FIRST_HEADINGS = ("qseqid", "qacc", "qaccver", "query", "queryid")
_REMEDY = (
    f"Hits need the 12 default columns ({COLUMNS}), as from `blastp -outfmt 6`, `diamond blastp` or "
    "`mmseqs easy-search`. A FASTA file goes to organism.sequences."
)


@dataclass(frozen=True)
class Hits:
    """Alignments as read. `proteins`, `starts` and `ends` are 2 x alignments: the query's row, then the subject's."""

    names: list[str]
    #: Positions in `names`.
    proteins: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    identity: np.ndarray
    bitscore: np.ndarray

    @property
    def with_self_hit(self) -> int:
        query, subject = self.proteins
        return len(np.unique(query[query == subject]))

    def furthest_residues(self) -> np.ndarray:
        """The table has no lengths. A protein's hit on itself ends at its length, and no other ends later."""
        lengths = np.zeros(len(self.names))
        np.maximum.at(lengths, self.proteins.ravel(), self.ends.ravel())
        return lengths

    def between_genes(self, gene_of: np.ndarray, lengths: np.ndarray, has_sequence: np.ndarray) -> Homology:
        """`gene_of` and `lengths` follow `names`; -1 is no gene. A hit between a gene's isoforms is a self hit."""
        first, second = np.sort(gene_of[self.proteins], axis=0)
        coverage = ((self.ends - self.starts + 1) / lengths[self.proteins]).min(axis=0)
        kept = (first >= 0) & (first != second)
        columns = [column[kept] for column in (first, second, self.identity, coverage, self.bitscore)]
        hits, order = np.empty(kept.sum(), HIT), np.lexsort(columns[::-1])
        for name, column in zip(HIT.names or (), columns, strict=True):
            hits[name] = column[order]
        is_new = np.ones(len(hits), bool)
        is_new[1:] = hits[1:] != hits[:-1]
        return Homology(has_sequence, hits[is_new])


def read_hits(path: Path) -> Hits:
    """Columns after the twelfth are passed over."""
    table = TextTable(TableFile(path=path, header=False))
    rows = table.start.rows
    has_header = len(rows) > 1 and plain_name(rows[0][1][0]) in _FIRST_HEADINGS
    line, cells = rows[has_header]
    if len(cells) < 12 or not all(map(looks_numeric, cells[2:12])):
        problem = f"has {len(cells)} of the 12 columns" if len(cells) < 12 else "has words among its columns 3 to 12"
        raise InputError(f"{problem}. {_REMEDY}", path, line)
    table.set_columns(COLUMNS.split(), 12, rows[has_header:])
    body = table.read([0, 1], range(2, 12))
    identity, length, _, _, query_start, query_end, subject_start, subject_end, evalue, bitscore = body.numbers.T
    starts, ends = np.array([query_start, subject_start]), np.array([query_end, subject_end])
    # Any other twelve columns, or these in another order, break one of these rules.
    rules = {
        "column 3 is not an identity from 0 to 100": (identity >= 0) & (identity <= 100),
        "columns 7 to 10 are not the starts and ends of a protein alignment as long as column 4 says": (
            (starts >= 1) & (starts <= ends) & (ends - starts < length) & (ends % 1 == 0)
        ).all(axis=0),
        "columns 11 and 12 are not an E-value and a bit score": (
            (evalue >= 0) & (bitscore > 0) & np.isfinite(bitscore) & (np.median(evalue) < np.median(bitscore))
        ),
    }
    for problem, holds in rules.items():
        if not holds.all():
            raise InputError(f"{problem}. {_REMEDY}", path, int(body.lines[holds.argmin()]))
    names = Column.joined([body.text[0], body.text[1]])
    # MMseqs2 gives the identity as a share, the others in percent.
    shares = identity / 100 if identity.max() > 1 else identity
    return Hits(names.values, names.codes.reshape(2, -1), starts, ends, shares, bitscore)
