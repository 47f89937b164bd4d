"""Annotating new proteins from a reference that has sequences."""
