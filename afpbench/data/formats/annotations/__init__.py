"""Formats of labels. Each gives `Annotations`."""

from .evidence import CAFA_EVIDENCE, EVIDENCE_CODES, EXPERIMENTAL
from .rows import AnnotationFile, Annotations

__all__ = ["CAFA_EVIDENCE", "EVIDENCE_CODES", "EXPERIMENTAL", "AnnotationFile", "Annotations"]
