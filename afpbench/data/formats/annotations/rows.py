"""What every reader of labels takes and gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...files import AnnotationFile
from ...text.columns import Column
from ..format import Opened
from ..reading_log import ReadingLog

OpenedLabels = Opened[AnnotationFile]


@dataclass(frozen=True)
class Annotations:
    """One gene and one term in each row, before any is matched or filtered."""

    path: Path
    log: ReadingLog
    #: The gene's names, in the order in which they are tried. The second is its symbol.
    names: tuple[Column, ...]
    terms: Column
    #: The rows that are no positives, by reason.
    negative: dict[str, np.ndarray] = field(default_factory=dict)
    #: Codes, joined by commas; "?" for one that is not known. None if the file states none.
    evidence: Column | None = None
    #: Lists, joined by "|".
    synonyms: Column | None = None
    references: Column | None = None
    dates: Column | None = None
    #: NCBI's numbers; empty where a row gives none.
    taxa: Column | None = None
    #: What the file says about its terms, for when there is no ontology.
    term_names: dict[str, str] = field(default_factory=dict)
    term_branches: dict[str, str] = field(default_factory=dict)

    def gene_names(self) -> list[str]:
        return [name for column in self.names for name in column.values]
