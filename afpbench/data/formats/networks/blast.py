"""The tabular hits of BLAST, DIAMOND, MMseqs2 and Foldseek, as a network or as alignments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ....errors import InputError
from ...files import TableFile
from ...names.identifiers import accession_of
from ...proteins.homology import Hits
from ...text.columns import Body
from ...text.headers import plain_name
from ...text.numbers import looks_numeric
from ...text.table_start import TableStart
from ...text.text_table import TextTable
from .edge_list import read_edge_table
from .edges import Edges, OpenedNetwork

COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_QUERY, _SUBJECT = r"q(seqid|acc(ver)?)|query(id|acc(ver)?|seqid)", r"s(seqid|acc(ver)?)|subject(id|acc(ver)?|seqid)"
#: Half a million proteins with 100 hits each.
MOST_HITS = 50_000_000
_FEWER = "Search again with fewer hits for each protein, such as DIAMOND's --max-target-seqs 25."
_REMEDY = (
    f"Hits need the 12 default columns ({COLUMNS}), as from `blastp -outfmt 6`, `diamond blastp` or "
    "`mmseqs easy-search`. A FASTA file goes to organism.sequences."
)


def _is_default_row(cells: list[str]) -> bool:
    return (
        len(cells) >= 12
        and all(cell.isdigit() for cell in cells[3:10])
        and all(looks_numeric(cells[position]) for position in (2, 10, 11))
        and any(not cells[position].isdigit() for position in (1, 2, 10, 11))
        and float(cells[2].replace(",", ".").replace("\u2212", "-")) <= 100
    )


def _commented_fields(start: TableStart) -> list[str]:
    """From the line `# Fields: query id, subject id, ...` of -outfmt 7."""
    listed = [text.removeprefix("Fields:") for text in start.comments if text.startswith("Fields:")]
    return [name.strip() for name in listed[-1].split(",")] if listed else []


def recognises(opened: OpenedNetwork) -> bool:
    rows = opened.start.cells
    names = [plain_name(name) for name in _commented_fields(opened.start) or rows[0][:100]]
    if "bitscore" in names or names[:2] == ["qseqid", "sseqid"]:
        return any(name.startswith(("qseqid", "query")) for name in names)
    # Counts of expression can look the same, but then a name is followed by a number.
    return all(map(_is_default_row, rows[:5])) and not (looks_numeric(rows[0][1]) and not looks_numeric(rows[0][0]))


def _name_columns(table: TextTable) -> None:
    if fields := _commented_fields(table.start):
        table.set_columns(fields, len(fields), table.start.rows)
    elif table.header is None:
        table.set_columns(COLUMNS.split() + [""] * (table.width - 12), 12, table.sample)


def read(opened: OpenedNetwork) -> list[Edges]:
    """Weighted by the best bit score of a pair, unless `columns` names another."""
    _name_columns(table := opened.table)
    genes = table.find(_QUERY)[:1] + table.find(_SUBJECT)[:1]
    chosen = table.chosen_columns([2, 3], "[query, subject] or [query, subject, weight]")
    chosen = chosen or (genes or [0, 1]) + (table.find("bitscore") or table.find("evalue"))[:1]
    if len(chosen) < 3 and not opened.file.columns:
        raise table.ask_for_columns("[query, subject, weight]")
    if max(chosen) >= len(table.sample[0][1]):
        raise InputError("has fewer columns than BLAST's tabular output. Run it with -outfmt 6.", opened.path)
    edges = read_edge_table(opened, table, chosen[:2], chosen[2:])
    edges.genes = [accession_of(gene) for gene in edges.genes]
    return [edges]


@contextmanager
def naming_lack_of_memory(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"has too many hits for the memory at hand. {_FEWER}", path) from None


def _is_header(cells: list[str]) -> bool:
    return any(re.fullmatch(f"{_QUERY}|query", plain_name(cell)) for cell in cells)


def read_hits(path: Path) -> Hits:
    """In the default order of columns, or in any if a header has their names. Other columns are passed over."""
    with naming_lack_of_memory(path):
        return _hits_in(TextTable(TableFile(path=path), _is_header))


def _hits_in(table: TextTable) -> Hits:
    _name_columns(table)
    line, cells = table.sample[0]
    named = [position for name in COLUMNS.split() for position in table.find(name)[:1]]
    columns = named if len(named) == 12 else list(range(12))
    if len(cells) <= max(columns) or not all(looks_numeric(cells[position]) for position in columns[2:]):
        problem = f"has {len(cells)} of the 12 columns" if len(cells) < 12 else "has words among its columns 3 to 12"
        raise InputError(f"{problem}. {_REMEDY}", table.path, line)
    names: dict[str, int] = {}
    parts, count = [], 0
    for body in filter(len, table.blocks(columns[:2], columns[2:])):
        if (count := count + len(body)) > MOST_HITS:
            raise InputError(f"has more than the limit of {MOST_HITS:,} hits. {_FEWER}", table.path)
        ends = [body.text[position] for position in columns[:2]]
        for row in np.flatnonzero(ends[0].where("".__eq__) | ends[1].where("".__eq__)):
            raise InputError("a protein has no name. Fill it in or remove the row.", table.path, int(body.lines[row]))
        proteins = [end.each(lambda name: names.setdefault(name, len(names)), np.int32) for end in ends]
        parts.append((np.array(proteins), *_alignments(body, table.path)))
    return Hits(list(names), *(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


def _alignments(body: Body, path: Path) -> tuple[np.ndarray, ...]:
    identity, length, _, _, query_start, query_end, subject_start, subject_end, evalue, bitscore = body.numbers.T
    starts, ends = np.array([query_start, subject_start]), np.array([query_end, subject_end])
    # DIAMOND gives a few alignments of repeats too long a range.
    fits = (ends - starts < length).all(axis=0)
    # Any other twelve columns, or these in another order, break one of these rules.
    rules = {
        "column 3 is not an identity from 0 to 100": (identity >= 0) & (identity <= 100),
        "columns 7 to 10 are not the starts and ends of a protein alignment as long as column 4 says": (
            (starts >= 1) & (starts <= ends) & (fits | (fits.mean() > 0.5)) & (ends % 1 == 0) & (ends < 2**31)
        ).all(axis=0),
        "columns 11 and 12 are not an E-value and a bit score": (
            (evalue >= 0) & (bitscore > 0) & np.isfinite(bitscore) & (np.median(evalue) < np.median(bitscore))
        ),
    }
    for problem, holds in rules.items():
        if not holds.all():
            raise InputError(f"{problem}. {_REMEDY}", path, int(body.lines[holds.argmin()]))
    # MMseqs2 gives a share and BLAST a percentage, and their rows may be joined. No alignment has under 1%.
    shares = np.where(identity > 1, identity / 100, identity)
    starts = np.maximum(starts, ends - length + 1)
    return starts.astype(np.int32), ends.astype(np.int32), shares.astype(np.float32), bitscore.astype(np.float32)
