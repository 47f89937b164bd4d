"""Sequences, and the similarity hits among them."""

from __future__ import annotations

from typing import NamedTuple


class Protein(NamedTuple):
    """`taxon` is NCBI's number, or 0. `header` and `line` say where in a FASTA file it stood."""

    name: str
    sequence: str
    taxon: int = 0
    header: str = ""
    line: int | None = None
