"""Networks that are computed from vectors: each gene is linked to its most similar genes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ....errors import InputError
from ..arrays import holds_arrays
from ..features import vector_table
from ..features.vectors import read_vector_arrays
from ..format import DIALECT
from .edges import Edges, OpenedNetwork
from .pairs import network_of_entries

NEIGHBOURS = 50
_BLOCK_CELLS = 20_000_000


def unit_rows(vectors: np.ndarray) -> np.ndarray:
    """No row may be zero."""
    with np.errstate(over="ignore", under="ignore"):
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    if np.all(np.isfinite(lengths) & (lengths > 0)):
        return vectors / lengths
    return unit_rows(vectors / np.abs(vectors).max(axis=1, keepdims=True))


def nearest_network(opened: OpenedNetwork, genes: list[str], vectors: Any, kind: str = "") -> Edges:
    """Each unit vector's most similar others with a positive product; ties go to the first gene."""
    size, neighbours = len(genes), opened.file.neighbours or NEIGHBOURS
    pairs, weights = [np.empty((0, 2), dtype=int)], [np.empty(0)]
    step = max(1, _BLOCK_CELLS // max(size, 1))
    for start in range(0, min(size, 1) if opened.is_trial else size, step):
        block = vectors[start : start + step] @ vectors.T
        # Rounding makes ties exact, so that the choice among them does not depend on the BLAS.
        block = np.round(block.toarray() if sparse.issparse(block) else block, 9)
        for gene, row in enumerate(block, start):
            row[gene] = 0
            others = np.flatnonzero(row > 0)
            if len(others) > neighbours:
                others = others[row[others] >= np.partition(row[others], -neighbours)[-neighbours]]
                others = others[np.argsort(-row[others], kind="stable")[:neighbours]]
            pairs.append(np.column_stack([np.full(len(others), gene), others]))
            weights.append(row[others])
    edges = network_of_entries(opened, genes, np.concatenate(pairs), np.concatenate(weights))
    return replace(edges, type=opened.file.type or kind or edges.type)


def _sorted_vectors(opened: OpenedNetwork) -> tuple[list[str], np.ndarray]:
    """In the order of the genes, so that ties do not depend on the order of the rows."""
    is_table = not holds_arrays(opened)
    for option in ["genes"] if is_table else [*DIALECT, "columns", "ignore"]:
        opened.cannot_honour(option, f"the file holds {'a table' if is_table else 'arrays'}")
    vectors = vector_table.read(opened) if is_table else read_vector_arrays(opened)
    order = sorted(range(len(vectors.genes)), key=vectors.genes.__getitem__)
    return [vectors.genes[row] for row in order], vectors.values[order].astype(np.float64)


def read_features(opened: OpenedNetwork) -> list[Edges]:
    """Linked by their cosine."""
    genes, values = _sorted_vectors(opened)
    rows = np.flatnonzero(values.any(axis=1))
    opened.log.skipped["zero vector"] += len(genes) - len(rows)
    return [nearest_network(opened, [genes[row] for row in rows], unit_rows(values[rows]), "Features")]


def read_expression(opened: OpenedNetwork) -> list[Edges]:
    """Linked by Pearson correlation."""
    file = opened.file
    genes, values = _sorted_vectors(opened)
    if values.shape[1] < 3:
        raise InputError("an expression table needs a gene column and at least three samples.", file.path)
    if file.log:
        if values.min() < 0:
            gene = genes[values.min(axis=1).argmin()]
            raise InputError(f"{gene} has a negative value, so it is no count. Remove the option log.", file.path)
        values = np.log1p(values)
    rows = np.flatnonzero(np.ptp(values, axis=1) > 0)
    opened.log.skipped["constant expression"] += len(genes) - len(rows)
    centred = values[rows] - values[rows].mean(axis=1, keepdims=True)
    return [nearest_network(opened, [genes[row] for row in rows], unit_rows(centred), "Co-expression")]
