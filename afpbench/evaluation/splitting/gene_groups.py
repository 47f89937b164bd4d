"""The groups of genes that split=homology keeps in one fold: from similarity hits, or from a user's table."""

from __future__ import annotations

import logging

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.matrices import frozen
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
    rows = [(row["gene"], row["group"]) for _, row in read_table(path, text=["gene", "group"])]
    if ungrouped := [group for _, group in rows if group.lower() in _NO_GROUP]:
        log.warning("%s: %d rows are read as genes without a group ('%s').", path, len(ungrouped), ungrouped[0])
        rows = [(gene, group) for gene, group in rows if group.lower() not in _NO_GROUP]
    positions, unknown = dataset.lookup([gene for gene, _ in rows], path)
    first_members: dict[str, int] = {}
    links = [(at, first_members.setdefault(row[1], at)) for row, at in zip(rows, positions, strict=True) if at >= 0]
    if all(gene == first for gene, first in links):
        raise InputError("puts no two of the dataset's genes in one group. Give the columns gene and group.", path)
    if unknown:
        log.warning("%s: %d genes are not in the dataset (%s), and are ignored.", path, len(unknown), examples(unknown))
    shape = (len(dataset.genes),) * 2
    return _connected(dataset, sparse.csr_array((np.ones(len(links)), tuple(np.array(links).T)), shape))


def _connected(dataset: Dataset, links: sparse.csr_array) -> np.ndarray:
    """A number per gene. Groups are numbered by their first names, so that the order of the genes plays no part."""
    from scipy.sparse.csgraph import connected_components

    order = np.argsort(dataset.genes)
    return frozen(connected_components(links[order][:, order], directed=False)[1][np.argsort(order)])
