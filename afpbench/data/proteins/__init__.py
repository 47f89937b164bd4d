"""Sequences, and the similarity hits among them."""
