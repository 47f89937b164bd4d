"""Sequences, and the similarity hits among them."""

from .fasta import Protein, read_proteins

__all__ = ["Protein", "read_proteins"]
