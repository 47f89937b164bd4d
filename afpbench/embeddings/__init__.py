"""Sequences to vectors: the bundled ones, then the cached ones, and only the rest from the encoder."""

from .compute import can_embed, embed

__all__ = ["can_embed", "embed"]
