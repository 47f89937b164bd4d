"""Per-gene vectors, put in the order of a dataset's genes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...errors import InputError, examples
from ..formats.features import FeatureFile, Vectors
from ..formats.genes.names import accession_of
from ..formats.networks import NetworkFile
from ..formats.networks.edges import stem_of
from ..formats.reading_log import loss_warnings
from ..names.matching import LOWEST_MATCH_RATE, Matcher


def feature_name(file: FeatureFile) -> str:
    return file.name or stem_of(file.path)


def neighbour_network(file: FeatureFile) -> NetworkFile:
    """The same file, read as the network of each gene's nearest neighbours."""
    options = {field.name: getattr(file, field.name) for field in fields(file) if field.name != "missing"}
    return replace(NetworkFile(**options), format="features")


def aligned_features(
    file: FeatureFile,
    vectors: Vectors,
    index: Mapping[str, int],
    matcher: Matcher,
    aliases: Mapping[str, str],
) -> tuple[np.ndarray, dict[str, Any]]:
    """Genes x dimensions, and a row of the report. Several vectors of one gene, such as isoforms', are averaged."""
    entries = [(name,) for name in map(matcher.respell, vectors.genes)]
    matches = matcher.match(entries).genes
    genes = (
        matches.get(entry) or aliases.get(entry[0]) or aliases.get(accession_of(entry[0]), "") for entry in entries
    )
    positions = np.array([index.get(gene, -1) for gene in genes])
    counts = np.bincount(positions[positions >= 0], minlength=len(index))
    missing = [gene for gene, position in index.items() if not counts[position]]
    found = len(index) - len(missing)
    unused = [entry[0] for entry, position in zip(entries, positions, strict=True) if position < 0]
    if not found or found < LOWEST_MATCH_RATE * min(len(index), len(entries)):
        raise InputError(
            f"has vectors for only {found} of the {len(index):,} genes. It names genes like {examples(unused)}; "
            f"the dataset, like {examples(missing)}. {matcher.advice(unused, missing)}",
            file.path,
        )
    if missing and file.missing == "error":
        raise InputError(
            f"lacks {len(missing):,} genes ({examples(missing)}). Add them, or set missing=mean.", file.path
        )
    matrix = np.zeros((len(index), vectors.values.shape[1]), np.float32)
    alone = (positions >= 0) & (counts[positions] == 1)
    matrix[positions[alone]] = vectors.values[alone]
    for position in np.flatnonzero(counts > 1):
        matrix[position] = vectors.values[positions == position].mean(axis=0, dtype=np.float64)
    if missing:
        advice = matcher.spelling_advice(unused, missing) if 2 * found < len(index) else ""
        if file.missing == "mean":
            matrix[counts == 0] = matrix.sum(axis=0, dtype=np.float64) / found
        vectors.log.warn(
            f"{len(missing):,} of the {len(index):,} genes have no vector ({examples(missing)}), and get "
            f"{'the mean of the others' if file.missing == 'mean' else 'zeros'}. {advice}".rstrip()
        )
    vectors.log.warnings += loss_warnings(file.path.name, vectors.skipped)
    matrix.flags.writeable = False
    skipped = {
        **vectors.skipped,
        "not a gene of the dataset": len(unused),
        "averaged": len(entries) - len(unused) - found,
    }
    row = {"name": feature_name(file), "dimensions": matrix.shape[1], "genes": found, "missing": len(missing)}
    return matrix, row | {"skipped": {reason: count for reason, count in skipped.items() if count}}
