"""More networks, and similarity hits, put on the genes of a dataset that is already loaded."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..formats.networks import Edges, NetworkFile
from ..formats.reading_log import ReadingLog
from ..proteins.hits import read_hits
from ..proteins.homology import Homology
from ..proteins.sequences import cached_hits, read_proteins
from ..spec import as_list, file_with_options
from .alignment import AlignedNetwork, edges_onto, genes_of, read_onto
from .arrays import named_weights

# The share of genes that may lack a sequence without a warning: a dataset has some that code for no protein.
_MOST_LACKING = 0.2


class GeneNames(Protocol):
    """The part of a Dataset that says which gene a name stands for."""

    @property
    def genes(self) -> tuple[str, ...]: ...
    @property
    def aliases(self) -> Mapping[str, int]: ...
    @property
    def disregard(self) -> tuple[str, ...]: ...


def read_added(dataset: GeneNames, networks: Mapping[str, Any] | Sequence[Any]) -> Iterator[AlignedNetwork]:
    """`networks` is as `Dataset.with_networks` takes it."""
    by_name = isinstance(networks, Mapping) and not _is_file(networks)
    for name, given in networks.items() if isinstance(networks, Mapping) and by_name else enumerate(as_list(networks)):
        if _is_file(given):
            file = file_with_options(NetworkFile, given, {"name": name} if by_name else None)
            yield from read_onto(file, dataset.genes, dataset.aliases, dataset.disregard)
        elif by_name:
            yield edges_onto(_edges(str(name), given, dataset), dataset.genes, dataset.aliases, dataset.disregard)
        else:
            raise InputError(f"a network that is a {type(given).__name__}, not a file, needs a name: {{'mine': ...}}.")


def _is_file(given: Any) -> bool:
    path = given.get("path") if isinstance(given, Mapping) else given
    return isinstance(path, str | int | os.PathLike)


def _edges(name: str, given: Any, dataset: GeneNames) -> Edges:
    genes, weights = named_weights(name, given, dataset.genes)
    upper = sparse.triu(weights, format="coo")
    log = ReadingLog(name, type(given).__name__)
    kind = NetworkFile(path=Path(), name=name).kind
    return Edges(name, kind, list(genes), np.column_stack([upper.row, upper.col]), upper.data, log)


def homology_files(hits: Any, sequences: Any) -> tuple[Path | None, Path | None]:
    """The paths in the two options. `none` stands for no hits."""
    if hits and sequences:
        raise InputError("organism.homology and organism.sequences both give the hits. Drop one.")
    hits, sequences = (Path(given).expanduser() if given and given != "none" else None for given in (hits, sequences))
    return hits, sequences


def read_homology(
    dataset: GeneNames, hits: Path | None, sequences: Path | None, progress: Callable[[str], None]
) -> tuple[Homology, list[str]]:
    """From the one of the two files that is given; with warnings."""
    path = hits or sequences
    assert path
    progress(f"reading {path.name}")
    homology, warnings = _from_hits(dataset, path) if hits else (_from_sequences(dataset, path, progress), [])
    lacking = [gene for gene, found in zip(dataset.genes, homology.has_sequence, strict=True) if not found]
    if len(lacking) > _MOST_LACKING * len(dataset.genes):
        warnings.append(
            f"{len(lacking):,} of the {len(dataset.genes):,} genes are not in it ({examples(lacking)}), and count as "
            "having no paralog."
        )
    return homology, [f"{path.name}: {warning}" for warning in warnings]


def _from_hits(dataset: GeneNames, path: Path) -> tuple[Homology, list[str]]:
    hits, warnings = read_hits(path), []
    gene_of = genes_of(hits.names, dataset.genes, dataset.aliases, dataset.disregard, path)
    if 2 * hits.with_self_hit < len(hits.names):
        warnings.append(
            "most proteins have no hit on themselves, which is what gives their lengths. So coverage is overestimated, "
            "and too many pairs count as close. Search all against all with self hits, or use organism.sequences."
        )
    has_sequence = np.isin(np.arange(len(dataset.genes)), gene_of)
    return hits.between_genes(gene_of, hits.furthest_residues(), has_sequence), warnings


def _from_sequences(dataset: GeneNames, path: Path, progress: Callable[[str], None]) -> Homology:
    """Only each gene's longest protein is searched, so that isoforms do not use up its hits."""
    proteins = read_proteins(path)
    names = list(dict.fromkeys(name for protein in proteins for name in protein.names))
    gene_of = dict(zip(names, genes_of(names, dataset.genes, dataset.aliases, dataset.disregard, path), strict=True))
    candidates = defaultdict(list)
    for protein in proteins:
        if name := next((name for name in protein.names if gene_of[name] >= 0), None):
            # A protein that is known by its identifier outranks one that only bears the gene's symbol.
            candidates[int(gene_of[name])].append((name == protein.names[0], len(protein.sequence), protein.sequence))
    sequences = {str(gene): max(candidates[gene])[-1] for gene in sorted(candidates)}
    hits = read_hits(cached_hits(sequences, progress))
    lengths = np.array([len(sequences[name]) for name in hits.names])
    has_sequence = np.isin(np.arange(len(dataset.genes)), list(candidates))
    return hits.between_genes(np.array(hits.names, int), lengths, has_sequence)
