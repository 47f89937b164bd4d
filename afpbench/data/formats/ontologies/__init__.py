"""Ontology files."""
