"""GMT: a set's name, a description and its genes on each line. Recognised by lines of differing lengths."""

from __future__ import annotations

import re
from functools import partial

from ....errors import InputError, examples
from ...text.characters import readable, require_decoded
from ...text.columns import Column
from ...text.dialect import split_row, used_width
from ...text.headers import looks_like_header, mostly
from ...text.numbers import is_missing
from ..genes.names import split_genes
from ..negations import is_negation
from .evidence import is_evidence
from .rows import Annotations, OpenedLabels
from .term_cells import term_ids

# Enrichr writes a weight after each gene.
_WEIGHT = re.compile(r"(?<=.),\d\.\d+$")


def _is_no_description(cell: str) -> bool:
    return is_missing(cell) or cell.startswith(("http://", "https://"))


def recognises(opened: OpenedLabels) -> bool:
    rows = [cells[: used_width(cells)] for cells in opened.start.cells]
    sets = [cells for cells in rows if len(cells) > 2]
    members = [cell for cells in sets for cell in cells[2:8]]
    if 2 * len(sets) < len(rows) or mostly(members, term_ids, 0.1):
        return False
    if opened.has_extension("gmt"):
        return True
    if any(is_negation(cell) and not opened.known.is_gene(cell) for cell in set(members) - {"not"}):
        return False
    if len({cells[0] for cells in rows}) < len(rows) or not all(members) or mostly(members, is_evidence, 0.1):
        return False
    if looks_like_header(rows[0], rows[1:], is_first=False) or opened.start.delimiter == " ":
        return False
    lengths = len(set(map(len, sets)))
    return all(_is_no_description(cells[1]) for cells in sets) or lengths > min(3, len(sets) - 1) > 0


def read(opened: OpenedLabels) -> Annotations:
    file, is_gene = opened.file, opened.known.is_gene
    if opened.start.delimiter == " ":
        raise InputError("GMT has tabs between its cells, and this file has spaces. Get it again.", file.path)
    seconds = [cells[1] if cells[1] != cells[0] else "" for cells in opened.start.cells if len(cells) > 1]
    lacks_descriptions = 2 * sum(map(is_gene, seconds)) > len(seconds)
    genes, terms, descriptions, repeated = [], [], {}, []
    for line, text in opened.lines():
        cells = split_row(text, opened.start.delimiter, file.path, line)
        members = [cell for cell in cells[2 - lacks_descriptions :] if cell]
        if not members:
            opened.log.skipped["set without genes"] += any(cells)
            continue
        name = cells[0]
        if not name:
            raise InputError("a set has no name. Fill it in or remove the line.", file.path, line)
        require_decoded(" ".join([name, *members]), file.path, line)
        repeated += [name] * (name in descriptions)
        descriptions[name] = "" if lacks_descriptions or _is_no_description(cells[1]) else readable(cells[1])
        genes += members
        terms += [name] * len(members)
    if repeated:
        opened.log.warn(f"sets that have the same name are merged ({examples(dict.fromkeys(repeated))}).")
    opened.log.roles.update({"column 1": "term", "column 2": "term's name", "columns from 3": "gene"})
    if lacks_descriptions:
        opened.log.warn("column 2 holds genes where GMT has a description, and is read as genes.")
        opened.log.roles["column 2"] = "gene"
    names, rows = split_genes(Column.of(genes).map(partial(_WEIGHT.sub, "")), is_gene, file.path)
    described = {name: text for name, text in descriptions.items() if text}
    return Annotations(file.path, opened.log, (names,), Column.of(terms)[rows], term_names=described)
