"""Matrices as programs store them: Matrix Market, and the arrays of NumPy, SciPy, HDF5 and MATLAB."""

from __future__ import annotations

import re

import numpy as np
from scipy import sparse

from ....errors import InputError
from ...text.errors import DamagedFile, OptionNeeded, Remedy
from ...text.lines import read_lines
from ...text.sheets import library_errors
from ..arrays import named_matrix, read_arrays, read_gene_list
from .edges import Edges, OpenedNetwork
from .pairs import network_of_entries

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)\s+(general|symmetric)",
    re.IGNORECASE,
)


def is_matrix_market(opened: OpenedNetwork) -> bool:
    return opened.text.startswith("%%MatrixMarket")


def read_matrix_market(opened: OpenedNetwork) -> list[Edges]:
    """Its rows are named by a gene list. Not through scipy.io.mmread, which allocates whatever the file declares."""
    path, banner = opened.path, _BANNER.match(opened.text)
    if not banner:
        raise InputError(
            "is no Matrix Market file of real, integer or pattern entries, general or symmetric. Save it as one.", path
        )
    layout, kind, symmetry = map(str.lower, banner.groups())
    rows = (text for _, text in read_lines(path, opened.file.encoding) if text.strip() and text.lstrip()[0] != "%")
    sizes = next(rows, "").split()
    if len(sizes) != (3 if layout == "coordinate" else 2) or not all(re.fullmatch("[0-9]{1,15}", n) for n in sizes):
        raise InputError("lacks the line with the Matrix Market file's sizes. Export it again.", path)
    genes = read_gene_list(opened.file, (int(sizes[0]), int(sizes[1])), what="a Matrix Market file")
    size, width = len(genes), 1 if layout == "array" else 2 if kind == "pattern" else 3
    expected = int(sizes[2]) if layout == "coordinate" else size**2 if symmetry == "general" else size * (size + 1) // 2
    with library_errors(path, "Matrix Market file"):
        entries = np.loadtxt(rows, ndmin=2, comments=None)
        entries = entries.reshape(len(entries), width)
    if len(entries) != expected:
        raise DamagedFile(f"declares {expected:,} entries but holds {len(entries):,}. Export it again.", path)
    opened.log.roles.update({"rows and columns": "gene, by the gene list", "entries": "weight"})
    if layout == "array":
        places = np.indices((size, size)).reshape(2, -1) if symmetry == "general" else np.triu_indices(size)
        filled = entries[:, 0] != 0
        return [network_of_entries(opened, genes, np.transpose(places)[filled], entries[filled, 0])]
    ends = entries[:, :2]
    if not np.all((ends >= 1) & (ends <= size) & (ends == np.floor(ends))):
        raise InputError(f"an entry lies outside the rows 1 to {size:,}. Correct it.", path)
    values = np.ones(len(entries)) if kind == "pattern" else entries[:, 2]
    return [network_of_entries(opened, genes, ends.astype(np.int64) - 1, values)]


def read_array(opened: OpenedNetwork) -> list[Edges]:
    """A square matrix, sparse or dense."""
    genes, matrix = named_matrix(opened, read_arrays(opened), is_square=True)
    if matrix.shape[0] != matrix.shape[1]:
        problem = f"holds a {matrix.shape[0]:,} x {matrix.shape[1]:,} matrix, which is not square."
        remedy = Remedy({"format": "features"}, "to link each gene to those with the nearest vectors")
        raise OptionNeeded(problem, opened.path, remedies=[remedy], otherwise="save a matrix of genes by genes")
    with library_errors(opened.path, "sparse matrix"):
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        entries = sparse.coo_array(matrix.astype(np.float64))
    opened.log.roles.update({"rows and columns": "gene", "entries": "weight"})
    return [network_of_entries(opened, genes, np.column_stack([entries.row, entries.col]), entries.data)]
