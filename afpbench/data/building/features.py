"""Per-gene vectors, put in the order of a dataset's genes."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...errors import InputError, examples
from ..files import FeatureFile, MatrixFile, NetworkFile
from ..formats.features.vectors import Vectors
from ..formats.reading_log import loss_warnings
from ..matrices import frozen
from ..names.lookup import Lookup


def neighbour_network(file: FeatureFile) -> NetworkFile:
    """The same file, read as the network of each gene's nearest neighbours."""
    options = {field.name: getattr(file, field.name) for field in fields(MatrixFile)}
    return replace(NetworkFile(**options), format="features")


def aligned_features(file: FeatureFile, vectors: Vectors, lookup: Lookup) -> tuple[np.ndarray, dict[str, Any]]:
    """Genes x dimensions, and a row of the report. Several vectors of one gene, such as isoforms', are averaged."""
    (positions, unused), size = lookup(vectors.genes, file.path), len(lookup.genes)
    counts = np.bincount(positions[positions >= 0], minlength=size)
    missing = [lookup.genes[gene] for gene in np.flatnonzero(counts == 0).tolist()]
    found = size - len(missing)
    if missing and file.missing == "error":
        raise InputError(
            f"lacks {len(missing):,} genes ({examples(missing)}). Add them, or set missing=mean.", file.path
        )
    matrix = np.zeros((size, vectors.values.shape[1]), np.float32)
    alone = (positions >= 0) & (counts[positions] == 1)
    matrix[positions[alone]] = vectors.values[alone]
    for position in np.flatnonzero(counts > 1):
        matrix[position] = vectors.values[positions == position].mean(axis=0, dtype=np.float64)
    if missing:
        advice = lookup.spelling.disregard_advice(unused, missing) if 2 * found < size else ""
        if file.missing == "mean":
            matrix[counts == 0] = matrix.sum(axis=0, dtype=np.float64) / found
        vectors.log.warn(
            f"{len(missing):,} of the {size:,} genes have no vector ({examples(missing)}), and get "
            f"{'the mean of the others' if file.missing == 'mean' else 'zeros'}. {advice}".rstrip()
        )
    vectors.log.warnings += loss_warnings(file.path.name, vectors.log.skipped)
    others = {"not a gene of the dataset": int(np.sum(positions < 0)), "averaged": int(counts.sum()) - found}
    skipped = {**vectors.log.skipped, **others}
    row = {"name": file.label, "dimensions": matrix.shape[1], "genes": found, "missing": len(missing)}
    return frozen(matrix), row | {"skipped": {reason: count for reason, count in skipped.items() if count}}
