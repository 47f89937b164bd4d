"""A gene on each line, then any number of terms, each perhaps with a score: DeepGOPlus's output and CAFA's format."""

from __future__ import annotations

import re

import numpy as np

from ...text.characters import require_decoded
from ...text.columns import Column
from .rows import Annotations, OpenedLabels

_TERM = re.compile(r"[\t ,;]+([A-Za-z]{2,12}:\d{7})(?:[|\t ]([01](?:\.\d+)?|\d(?:\.\d+)?e-\d+)(?![\w.]))?")
_ROW = re.compile(rf"([^\s,;]+)((?:{_TERM.pattern})*+)[\s,;]*")
_CAFA_LINE = re.compile(r"(AUTHOR|MODEL|KEYWORDS|ACCURACY)\s.*|END\s*")


def recognises(opened: OpenedLabels) -> bool:
    """With one cell of terms in each row, it is an ordinary table."""
    if opened.file.columns:
        return False
    if re.match(r"AUTHOR\s.*\nMODEL\s", opened.text):
        return True
    rows = opened.start.cells
    if not all(_ROW.fullmatch("\t".join(cells)) for cells in rows):
        return False
    # Evidence, relations and papers have identifiers of the same form.
    prefixes = {term.partition(":")[0] for cells in rows for term, _ in _TERM.findall("\t".join(cells))}
    return len(prefixes) == 1 and any(":" in "".join(cells[2:]) for cells in rows)


def read(opened: OpenedLabels) -> Annotations:
    file = opened.file
    found: list[tuple[str, str, str]] = []
    for line, text in opened.lines():
        if _CAFA_LINE.fullmatch(text):
            continue
        if row := _ROW.fullmatch(text.replace('"', "").strip()):
            require_decoded(row[1], file.path, line)
            found += [(row[1], term, score) for term, score in _TERM.findall(row[2])]
            opened.log.skipped["no term"] += not row[2]
        else:
            opened.bad_line("is not a gene and its terms.", line)
    scores = np.array([float(score or "nan") for _, _, score in found])
    if np.isnan(scores).all():
        opened.cannot_honour("min_score", "its terms have no scores")
    elif not file.min_score:
        opened.log.warn("every term counts, whatever its score. Set min_score to keep only the higher scores.")
    opened.log.roles.update({"column 1": "gene", "columns from 2": "term"})
    genes, terms = (Column.of(row[part] for row in found) for part in (0, 1))
    return Annotations(file.path, opened.log, (genes,), terms, negative={"below min_score": scores < file.min_score})
