"""The groups of genes that split=homology keeps in one fold: from similarity hits, or from a user's table."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.files import TableFile
from ...data.formats.genes.names import listed_genes
from ...data.matrices import frozen
from ...data.text.headers import plain_name
from ...data.text.lines import read_lines
from ...data.text.records import read_table
from ...data.text.text_table import TextTable
from ...errors import InputError, examples

_NO_GROUP = ("na", "n/a", "nan", "null", "none", "-", ".")
_CD_HIT_MEMBER = re.compile(r"\d+\s+\d+(?:aa|nt), >(\S+?)\.\.\.(?:\s.*)?")
_ORTHOFINDER_LINE = re.compile(r"OG\d{7}: ")
_ORTHOFINDER_GROUPS = "orthogroup|hog|og|genetreeparentclade"
_FIRST_HEADINGS = ("orthogroup", "hog", "centroid", "representative", "rep", "cluster")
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
    rows = _read_groups(Path(path).expanduser(), lambda name: dataset.lookup.position(name) >= 0)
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
    if unlisted := [dataset.genes[gene] for gene in np.setdiff1d(np.arange(len(dataset.genes)), positions)]:
        count = f"{len(unlisted):,} of the {len(dataset.genes):,} genes"
        log.warning("%s: %s are in no group (%s), and are split one by one.", path, count, examples(unlisted))
    shape = (len(dataset.genes),) * 2
    return _connected(dataset, sparse.csr_array((np.ones(len(links)), tuple(np.array(links).T)), shape))


def _read_groups(path: Path, is_gene: Callable[[str], bool]) -> list[tuple[str, str]]:
    """Genes and their groups, from a table or from the clusters of CD-HIT, MMseqs2, DIAMOND or OrthoFinder."""
    lines = ((line, text.strip()) for line, text in read_lines(path) if text.strip() and not text.startswith("#"))
    first = next(lines, (0, ""))[1]
    if first.startswith(">Cluster"):
        return list(_cd_hit_members(first, lines, path))
    if _ORTHOFINDER_LINE.match(first):
        rows = [text.split() for text in (first, *(text for _, text in lines))]
        return [(gene, group) for group, *genes in rows for gene in genes]
    table = TextTable(TableFile(path=path), lambda cells: plain_name(cells[0]) in _FIRST_HEADINGS)
    if table.find(_ORTHOFINDER_GROUPS)[:1] == [0]:
        return _orthogroups(table, is_gene)
    # MMseqs2 and DIAMOND write a representative and a member, and the representative is its own member.
    pairs = [(cells[1], cells[0]) for _, cells in table] if table.width == 2 and not table.find("gene") else []
    if pairs and {group for _, group in pairs} == {group for gene, group in pairs if gene == group}:
        return pairs
    listed = (row for _, row in read_table(path, text=["gene", "group"]))
    return [(gene, row["group"]) for row in listed for gene in listed_genes(row["gene"], is_gene)]


def _cd_hit_members(cluster: str, lines: Iterator[tuple[int, str]], path: Path) -> Iterator[tuple[str, str]]:
    for line, text in lines:
        if text.startswith(">Cluster"):
            cluster = text
        elif member := _CD_HIT_MEMBER.fullmatch(text):
            yield member[1], cluster
        else:
            raise InputError("is not a member of a cluster as CD-HIT writes it. Give its .clstr file.", path, line)


def _orthogroups(table: TextTable, is_gene: Callable[[str], bool]) -> list[tuple[str, str]]:
    """Each species has a column of lists."""
    species = [column for column in range(table.width) if column not in table.find(_ORTHOFINDER_GROUPS)]
    table.allow_short_rows(1)
    rows, columns = [], dict[str, int]()
    for line, cells in table:
        for column in species:
            for gene in filter(None, listed_genes(cells[column], is_gene)):
                rows.append((gene, cells[0]))
                if columns.setdefault(gene, column) != column and is_gene(gene):
                    both = f"{table.name(columns[gene])} and {table.name(column)}"
                    raise InputError(f"{both} both have a {gene}. Remove the other species' column.", table.path, line)
    return rows


def _connected(dataset: Dataset, links: sparse.csr_array) -> np.ndarray:
    """A number per gene. Groups are numbered by their first names, so that the order of the genes plays no part."""
    from scipy.sparse.csgraph import connected_components

    order = np.argsort(dataset.genes)
    return frozen(connected_components(links[order][:, order], directed=False)[1][np.argsort(order)])
