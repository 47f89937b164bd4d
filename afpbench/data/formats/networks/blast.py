"""BLAST's and DIAMOND's tabular hits, recognised by their twelve default columns or by their field names."""

from __future__ import annotations

from ....errors import InputError
from ...text.headers import plain_name
from ...text.numbers import looks_numeric
from ..format import DIALECT, Format, Opened
from ..genes.names import accession_of
from .edge_list import read_edge_table
from .edges import Edges, NetworkFile
from .weights import WEIGHT_OPTIONS

_DEFAULT_FIELDS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_QUERY, _SUBJECT = r"q(seqid|acc(ver)?)|query(id|acc(ver)?|seqid)", r"s(seqid|acc(ver)?)|subject(id|acc(ver)?|seqid)"


def _is_default_row(cells: list[str]) -> bool:
    return (
        len(cells) >= 12
        and all(cell.isdigit() for cell in cells[3:10])
        and all(looks_numeric(cells[position]) for position in (2, 10, 11))
        and any(not cells[position].isdigit() for position in (1, 2, 10, 11))
        and float(cells[2].replace(",", ".").replace("\u2212", "-")) <= 100
    )


def _commented_fields(opened: Opened[NetworkFile]) -> list[str]:
    """From the line `# Fields: query id, subject id, ...` of -outfmt 7."""
    listed = [text.removeprefix("Fields:") for text in opened.start.comments if text.startswith("Fields:")]
    return [name.strip() for name in listed[-1].split(",")] if listed else []


def _recognises(opened: Opened[NetworkFile]) -> bool:
    rows = opened.start.cells
    names = [plain_name(name) for name in _commented_fields(opened) or rows[0][:100]]
    if "bitscore" in names or names[:2] == ["qseqid", "sseqid"]:
        return any(name.startswith(("qseqid", "query")) for name in names)
    # Counts of expression can look the same, but then a name is followed by a number.
    return all(map(_is_default_row, rows[:5])) and not (looks_numeric(rows[0][1]) and not looks_numeric(rows[0][0]))


def _read(opened: Opened[NetworkFile]) -> list[Edges]:
    """Weighted by the best bit score of a pair, unless `columns` names another."""
    table, rows = opened.table, opened.start.rows
    if fields := _commented_fields(opened):
        table.set_columns(fields, len(fields), rows)
    elif table.header is None:
        table.set_columns(_DEFAULT_FIELDS.split() + [""] * (table.width - 12), 12, table.sample)
    genes = (table.find(_QUERY)[:1] + table.find(_SUBJECT)[:1]) or [0, 1]
    chosen = table.chosen_columns([2, 3], "[query, subject] or [query, subject, weight]")
    chosen = chosen or genes + (table.find("bitscore") or table.find("evalue"))[:1]
    if len(chosen) < 3 and not opened.file.columns:
        raise table.ask_for_columns("[query, subject, weight]")
    if max(chosen) >= len(table.sample[0][1]):
        raise InputError("has fewer columns than BLAST's tabular output. Run it with -outfmt 6.", opened.path)
    edges = read_edge_table(opened, table, chosen[:2], chosen[2:])
    edges.genes = [accession_of(gene) for gene in edges.genes]
    return [edges]


FORMAT = Format(
    name="blast",
    title="BLAST hits",
    recognises=_recognises,
    read=_read,
    options=(*DIALECT, *WEIGHT_OPTIONS, "columns", "ignore", "truth", "taxon"),
    yields_to=("expression", "features"),
)
