"""Formats of per-gene vectors. Each gives `Vectors`."""
