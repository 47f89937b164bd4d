"""Similarity hits and sequences, put on a dataset's genes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...errors import examples
from ..formats.networks.blast import Hits, read_hits
from ..names.lookup import Lookup
from ..proteins.homology import Homology, between_genes
from ..proteins.sequences import Protein, cached_hits

# The share of genes that may lack a sequence without a warning: a dataset has some that code for no protein.
_MOST_LACKING = 0.2


def aligned_hits(hits: Hits, lookup: Lookup, path: Path) -> tuple[Homology, list[str]]:
    gene_of = lookup(hits.names, path).positions
    has_sequence = np.isin(np.arange(len(lookup.genes)), gene_of)
    warnings = _lacking(has_sequence, lookup, path)
    query, subject = hits.proteins
    if 2 * len(np.unique(query[query == subject])) < len(hits.names):
        warnings.append(
            f"{path.name}: most proteins have no hit on themselves, which is what gives their lengths. So coverage is "
            "overestimated, and too many pairs count as close. Search all against all with self hits, or use "
            "organism.sequences."
        )
    # The table has no lengths. A protein's hit on itself ends at its length, and no other ends later.
    lengths = np.zeros(len(hits.names))
    np.maximum.at(lengths, hits.proteins.ravel(), hits.ends.ravel())
    return Homology(has_sequence, between_genes(hits, gene_of, lengths)), warnings


def searched_hits(
    proteins: Sequence[Protein], lookup: Lookup, path: Path, progress: Callable[[str], None]
) -> tuple[Homology, list[str]]:
    """Only each gene's longest protein is searched, so that isoforms do not use up its hits."""
    lookup([name for protein in proteins for name in protein.names], path)
    candidates = defaultdict(list)
    for protein in proteins:
        if name := next((name for name in protein.names if lookup.position(name) >= 0), None):
            # A protein that is known by its identifier outranks one that only bears the gene's symbol.
            rank = name == protein.names[0], len(protein.sequence), protein.sequence
            candidates[lookup.position(name)].append(rank)
    sequences = {str(gene): max(candidates[gene])[-1] for gene in sorted(candidates)}
    hits = read_hits(cached_hits(sequences, progress))
    lengths = np.array([len(sequences[name]) for name in hits.names])
    has_sequence = np.isin(np.arange(len(lookup.genes)), list(candidates))
    homology = Homology(has_sequence, between_genes(hits, np.array(hits.names, int), lengths))
    return homology, _lacking(has_sequence, lookup, path)


def _lacking(has_sequence: np.ndarray, lookup: Lookup, path: Path) -> list[str]:
    lacking = [lookup.genes[gene] for gene in np.flatnonzero(~has_sequence)]
    count = f"{len(lacking):,} of the {len(lookup.genes):,} genes"
    warning = f"{path.name}: {count} are not in it ({examples(lacking)}), and count as having no paralog."
    return [warning] if len(lacking) > _MOST_LACKING * len(lookup.genes) else []
