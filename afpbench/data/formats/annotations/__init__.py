"""Formats of labels. Each gives `Annotations`."""
