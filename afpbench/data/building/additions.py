"""More networks, put on the genes of a dataset that is already loaded."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..files import NetworkFile, network_type
from ..formats.catalogue import read_networks
from ..formats.genes.known_names import KnownNames
from ..formats.networks.edges import Edges
from ..formats.reading_log import ReadingLog
from ..names.lookup import Lookup
from ..spec import as_list, file_with_options
from .arrays import named_weights
from .network_checks import network_row, network_warnings


def files_and_arrays(networks: Any) -> list[Any]:
    """What `Dataset.with_networks` takes, as a list: a file as `organism.add` has it, anything else as (name, it)."""
    if isinstance(networks, Mapping) and not _is_file(networks):
        return [
            {"name": name, **(given if isinstance(given, Mapping) else {"path": given})}
            if _is_file(given)
            else (str(name), given)
            for name, given in networks.items()
        ]
    for given in as_list(networks):
        if not _is_file(given):
            raise InputError(f"a network that is a {type(given).__name__}, not a file, needs a name: {{'mine': ...}}.")
    return as_list(networks)


def _is_file(given: Any) -> bool:
    path = given.get("path") if isinstance(given, Mapping) else given
    return isinstance(path, str | int | os.PathLike)


def read_added(entries: list[Any], lookup: Lookup) -> Iterator[Edges]:
    known = KnownNames(lookup)
    for entry in entries:
        if isinstance(entry, tuple):
            name, given = entry
            genes, weights = named_weights(name, given, tuple(lookup.genes))
            upper, kind = sparse.triu(weights, format="coo"), network_type(name)
            pairs = np.column_stack([upper.row, upper.col])
            yield Edges(name, kind, list(genes), pairs, upper.data, ReadingLog(name, type(given).__name__))
        else:
            yield from read_networks(file_with_options(NetworkFile, entry), known)


def aligned_network(edges: Edges, lookup: Lookup) -> tuple[sparse.csr_array, dict[str, Any], list[str]]:
    """The weights among the dataset's genes, the row of its report, and warnings."""
    index, positions = lookup.identifiers, lookup(edges.genes).positions
    edges.genes = list(map(lookup.spelling.respell, edges.genes))
    # Where most names are the dataset's identifiers, the rest are other genes, even if they are known as synonyms.
    if np.sum(positions >= 0) > 2 * sum(map(index.__contains__, edges.genes)):
        edges.genes = [name if at < 0 else lookup.genes[at] for name, at in zip(edges.genes, positions, strict=True)]
    weights = edges.matrix(index)
    row = network_row(edges, index, weights.nnz // 2)
    warnings = edges.log.warnings + network_warnings([edges], [row], set(index), lookup.spelling)
    if others := sorted(set(edges.genes).difference(index)):
        warnings.append(
            f"the network {edges.name} keeps {row['kept_edges']:,} of its {row['edges']:,} edges. The other "
            f"{row['edges'] - row['kept_edges']:,} lead to {len(others):,} genes that the dataset lacks "
            f"({examples(others, 3)})."
        )
    return weights, row, warnings
