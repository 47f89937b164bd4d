"""The groups of genes that split=homology keeps in one fold: from similarity hits, or from a user's table."""

from __future__ import annotations

import logging
from collections import Counter

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.text.records import read_table
from ...errors import InputError, examples

_NO_GROUP = ("na", "n/a", "nan", "null", "none", "-", ".")
log = logging.getLogger(__name__)


def homology_groups(dataset: Dataset, identity: float, coverage: float) -> np.ndarray:
    if dataset.homology is None:
        raise InputError(
            "split=homology needs to know which genes are alike. Give organism.homology=HITS, "
            "organism.sequences=FASTA, or a table of genes and groups as split.groups=FILE."
        )
    return _connected(dataset, dataset.homology.close_pairs(identity, coverage))


def table_groups(dataset: Dataset, path: str) -> np.ndarray:
    """Groups that share a gene are joined, and a gene that is not listed is a group by itself."""
    genes = len(dataset.genes)
    uses = Counter(dataset.symbols)
    positions = {symbol: gene for gene, symbol in enumerate(dataset.symbols) if uses[symbol] == 1}
    positions |= dict(dataset.aliases) | {name: gene for gene, name in enumerate(dataset.genes)}
    rows = [(row["gene"], row["group"]) for _, row in read_table(path, text=["gene", "group"])]
    if ungrouped := [group for _, group in rows if group.lower() in _NO_GROUP]:
        log.warning("%s: %d rows are read as genes without a group ('%s').", path, len(ungrouped), ungrouped[0])
        rows = [(gene, group) for gene, group in rows if group.lower() not in _NO_GROUP]
    first_members: dict[str, int] = {}
    links = [(positions[g], first_members.setdefault(group, positions[g])) for g, group in rows if g in positions]
    unknown = list(dict.fromkeys(gene for gene, _ in rows if gene not in positions))
    if not links:
        raise InputError(
            f"names genes like {examples(unknown)}; the dataset, like {examples(dataset.genes)}. Give a table with "
            "the columns gene and group, and the dataset's names.",
            path,
        )
    if all(gene == first for gene, first in links):
        raise InputError("puts no two of the dataset's genes in one group. Give the columns gene and group.", path)
    if unknown:
        log.warning("%s: %d genes are not in the dataset (%s), and are ignored.", path, len(unknown), examples(unknown))
    return _connected(dataset, sparse.csr_array((np.ones(len(links)), tuple(np.array(links).T)), (genes, genes)))


def _connected(dataset: Dataset, links: sparse.csr_array) -> np.ndarray:
    """A number per gene. Groups are numbered by their first names, so that the order of the genes plays no part."""
    from scipy.sparse.csgraph import connected_components

    order = np.argsort(dataset.genes)
    groups = connected_components(links[order][:, order], directed=False)[1][np.argsort(order)]
    groups.flags.writeable = False
    return groups
