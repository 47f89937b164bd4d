"""Putting a further file onto the genes of a dataset that is complete already."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..formats.catalogue import read_networks
from ..formats.genes.known_names import KnownNames
from ..formats.genes.names import accession_of
from ..formats.networks import Edges, NetworkFile
from ..names.identifiers import Mappings, respelling
from ..names.matching import LOWEST_MATCH_RATE, Matcher
from .network_checks import network_row, network_warnings


@dataclass(frozen=True)
class AlignedNetwork:
    name: str
    type: str
    #: Symmetric, over the dataset's genes.
    weights: sparse.csr_array
    #: Its entries under `networks` and `files` in the dataset's report.
    row: dict[str, Any]
    file: dict[str, Any]
    warnings: list[str]


def read_onto(
    file: NetworkFile, genes: Sequence[str], aliases: Mapping[str, int], disregard: Collection[str] = ()
) -> list[AlignedNetwork]:
    """The networks in a file. `aliases` gives the position of the gene that has each other name."""
    known = KnownNames(lambda: _matcher(genes, aliases, disregard).names(), respelling(disregard))
    return [edges_onto(edges, genes, aliases, disregard) for edges in read_networks(file, known)]


def edges_onto(
    edges: Edges, genes: Sequence[str], aliases: Mapping[str, int], disregard: Collection[str] = ()
) -> AlignedNetwork:
    """Edges to other genes are counted and left out. A network that next to no gene is in is refused."""
    matcher = _matcher(genes, aliases, disregard)
    edges = replace(edges, genes=matcher.mappings.translate(list(map(matcher.respell, edges.genes))))
    weights = edges.matrix({gene: position for position, gene in enumerate(genes)})
    row = network_row(edges, genes, weights.nnz // 2)
    warnings = edges.log.warnings + network_warnings([edges], [row], set(genes), matcher)
    if others := sorted(set(edges.genes).difference(genes)):
        warnings.append(
            f"the network {edges.name} keeps {row['kept_edges']:,} of its {row['edges']:,} edges. The other "
            f"{row['edges'] - row['kept_edges']:,} lead to {len(others):,} genes that the dataset lacks "
            f"({examples(others, 3)})."
        )
    return AlignedNetwork(edges.name, edges.type, weights, row, edges.log.row(), warnings)


def genes_of(
    names: Sequence[str],
    genes: Sequence[str],
    aliases: Mapping[str, int],
    disregard: Collection[str] = (),
    path: Path | None = None,
) -> np.ndarray:
    """The position of each name's gene, or -1. Names of which next to none is known are refused."""
    index, respell = {**aliases, **{gene: position for position, gene in enumerate(genes)}}, respelling(disregard)
    positions = np.array([index.get(respell(name), index.get(respell(accession_of(name)), -1)) for name in names], int)
    found = len(set(positions.tolist()) - {-1})
    if not found or found < LOWEST_MATCH_RATE * min(len(names), len(genes)):
        unmatched = sorted({accession_of(name) for name, at in zip(names, positions, strict=True) if at < 0})
        raise InputError(
            f"only {found} of its {len(names):,} names are genes of the dataset. It names genes like "
            f"{examples(unmatched)}; the dataset, like {examples(genes)}. "
            f"{_matcher(genes, aliases, disregard).advice(unmatched, index)}",
            path,
        )
    return positions


def _matcher(genes: Sequence[str], aliases: Mapping[str, int], disregard: Collection[str]) -> Matcher:
    mappings = Mappings.of_pairs((genes[position], name) for name, position in aliases.items())
    mappings.preferred.update(genes)
    return Matcher(set(genes), mappings, disregard=disregard)
