"""A genes x terms table of 0 and 1, recognised by holding nothing else below its header."""

from __future__ import annotations

import numpy as np

from ....errors import InputError
from ...text.characters import require_decoded
from ...text.columns import Column
from ...text.dialect import used_width
from ..genes.names import unnamed_rows
from .rows import Annotations, OpenedLabels

_TRUTH = {"0": False, "0.0": False, "false": False, "": False, "1": True, "1.0": True, "true": True}


def recognises(opened: OpenedLabels) -> bool:
    header, *rows = opened.start.cells
    header = header[: used_width(header)]
    cells = {cell.lower() for row in rows for cell in row[1:]}
    return len(header) > 2 and len(cells) > 1 and cells <= _TRUTH.keys() and header[-1].lower() not in _TRUTH


def read(opened: OpenedLabels) -> Annotations:
    (line, header), *rows = opened.start.rows
    if not rows:
        raise InputError("the table has a header but no rows. Export it again.", opened.path)
    # R leaves the corner out.
    terms = header if len(rows[0][1]) > len(header) else header[1 : used_width(header)]
    require_decoded(" ".join(terms), opened.path, line)
    table = opened.table
    table.set_columns(["", *terms], len(terms) + 1, rows)
    body = table.read(range(len(terms) + 1))
    named = ~unnamed_rows(body.text[0], body.lines, opened.file)
    table.skipped["no identifier"] += int(np.sum(~named))
    members = []
    for position in range(1, len(terms) + 1):
        for line in body.lines[body.text[position].where(lambda cell: cell.lower() not in _TRUTH)]:
            raise InputError(f"{table.title(position)} holds neither 0 nor 1. Correct it.", opened.path, line)
        members.append(np.flatnonzero(named & body.text[position].where(lambda cell: _TRUTH[cell.lower()])))
    genes = body.text[0][np.concatenate([np.empty(0, int), *members])]
    columns = Column.of(terms)[np.repeat(np.arange(len(terms)), [len(rows) for rows in members])]
    is_gene = opened.known.is_gene
    transposed = sum(map(is_gene, columns.values)) > sum(map(is_gene, genes.values))
    opened.log.roles.update({"rows": "term", "columns": "gene"} if transposed else {"rows": "gene", "columns": "term"})
    genes, columns = (columns, genes) if transposed else (genes, columns)
    return Annotations(opened.path, opened.log, (genes,), columns)
