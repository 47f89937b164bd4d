"""Files of named arrays: NumPy's, HDF5 and MATLAB's. They hold a matrix, or one vector under each gene's name."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, examples
from ..files import TableFile
from ..text.characters import normalised, require_decoded
from ..text.containers import ARRAYS, require_modest_size
from ..text.headers import names_a_gene
from ..text.lines import read_lines
from ..text.sheets import library_errors
from .format import Opened

_NUMBERS, _TEXT = "biuf", "US"
#: A file of fewer arrays holds a matrix and what goes with it; one of more may hold an array for each gene.
_MANY = 4
_LOAD_MATLAB = (
    "import pickle, sys, scipy.io\npickle.dump(scipy.io.loadmat(sys.stdin.buffer, squeeze_me=True), sys.stdout.buffer)"
)


def holds_arrays(opened: Opened[Any]) -> bool:
    return opened.container in ARRAYS


def read_arrays(opened: Opened[Any]) -> dict[str, Any]:
    """Dense arrays and sparse matrices, by name."""
    with library_errors(opened.path, f"{ARRAYS[opened.container]} file"), opened.path.open("rb") as stream:
        arrays = {"numpy": _from_numpy, "hdf5": _from_hdf5, "matlab": _from_matlab}[opened.container](stream, opened)
        # An array of empty items takes no room in the file, whatever its shape.
        require_modest_size(sum(max(array.size, *array.shape, 0) for array in arrays.values()), opened.path)
    return arrays


def _from_numpy(stream: Any, opened: Opened[Any]) -> dict[str, Any]:
    try:
        stored = np.load(stream, allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return {"array": stored}
        if not {"format", "shape", "data"} <= stored.keys():
            return dict(stored)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        message = "holds Python objects, which could run code. Save the names as numpy.array(names, dtype=str)."
        raise InputError(message, opened.path) from None
    stream.seek(0)
    return {"matrix": sparse.load_npz(stream)}


def _from_hdf5(stream: Any, opened: Opened[Any]) -> dict[str, Any]:
    import h5py

    with h5py.File(stream, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        arrays: dict[str, Any] = {}
        size, holds_genes = 0, len(names) >= _MANY and _are_alike([file[name] for name in names[: 2 * _MANY]])
        for name in names:
            if not isinstance(item := file[name], h5py.Dataset) or not item.shape:
                continue
            require_modest_size(size := size + item.nbytes, opened.path)
            if item.external or item.is_virtual:
                raise InputError(f"'{name}' is stored in another file. Save it within this one.", opened.path)
            array = item[()].astype(bytes) if h5py.check_string_dtype(item.dtype) else item[()]
            # bio_embeddings stores each protein under a hash.
            key = _text(item.attrs.get("original_id", name.rpartition("/")[2]))
            # Averaged at once, as a proteome's residues would not fit in memory.
            arrays[name if key in arrays else key] = _pooled(array, opened) if holds_genes else array
    return arrays


def _from_matlab(stream: Any, opened: Opened[Any]) -> dict[str, Any]:
    """In a process of its own, as SciPy's reader can crash on a damaged file."""
    child = subprocess.run([sys.executable, "-P", "-c", _LOAD_MATLAB], stdin=stream, capture_output=True)
    if child.returncode:
        raise ValueError(child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "SciPy cannot read it")
    arrays = {}
    for name, value in pickle.loads(child.stdout).items():
        if sparse.issparse(value) or isinstance(value, np.ndarray):
            is_cell_of_names = value.dtype == object and all(isinstance(cell, str) for cell in value.flat)
            arrays[name] = value.astype(str) if is_cell_of_names else value
    return arrays


def _are_alike(arrays: Iterable[Any]) -> bool:
    """Whether these are vectors of one length, or a table of such vectors each."""
    return len({(array.ndim, array.shape[-1:], array.dtype.kind) for array in arrays if hasattr(array, "ndim")}) == 1


def _pooled(array: np.ndarray, opened: Opened[Any]) -> np.ndarray:
    if array.ndim != 2 or array.dtype.kind != "f":
        return array
    opened.log.note("per-residue vectors are averaged")
    return array.mean(axis=0, dtype=np.float64).astype(np.float32)


def _text(name: Any) -> str:
    return normalised(name.decode(errors="surrogateescape") if isinstance(name, bytes) else str(name)).strip()


def named_matrix(opened: Opened[Any], arrays: dict[str, Any], *, is_square: bool = False) -> tuple[list[str], Any]:
    """The genes, and a row for each."""
    numeric = {key: array for key, array in arrays.items() if array.dtype.kind in _NUMBERS}
    if len(arrays) >= _MANY and not is_square and _are_alike(arrays.values()):
        arrays = {key: _pooled(array, opened) for key, array in arrays.items()}
    if len(numeric) == len(arrays) > 1 and len(shapes := {a.shape for a in arrays.values()}) == 1 == len(shapes.pop()):
        opened.cannot_honour("genes", "each vector is stored under its gene's name")
        opened.log.roles["each array"] = "the vector of the gene that it is named after"
        return [_text(key).partition(" ")[0] for key in arrays], np.stack(list(arrays.values()))
    matrices = [key for key, array in numeric.items() if array.ndim == 2]
    if is_square and len(matrices) > 1:
        matrices = [key for key in matrices if len({*numeric[key].shape}) == 1]
    if len(matrices) != 1:
        listing = examples(f"{key} {array.shape}" for key, array in arrays.items())
        raise InputError(
            f"should hold one matrix with an array of genes, or one vector per gene, but holds: {listing}. "
            "Save just those.",
            opened.path,
        )
    matrix = numeric[matrices[0]]
    opened.log.roles[f"array {matrices[0]}"] = "numbers"
    fitting = {key: array for key, array in arrays.items() if array.shape == matrix.shape[:1]}
    names = [key for key, a in fitting.items() if names_a_gene(key.removesuffix("s")) and a.dtype.kind in "USiu"]
    names += [key for key, array in fitting.items() if array.dtype.kind in _TEXT and key not in names]
    if opened.file.genes or not names:
        sizes = matrix.shape if is_square and sparse.issparse(matrix) else matrix.shape[:1]
        return read_gene_list(opened.file, sizes), matrix
    with library_errors(opened.path, "file of arrays"):
        listed = {key: list(map(_text, arrays[key].tolist())) for key in names}
    best = opened.known.clearly_best(listed, names[0], times=2) if len(names) > 1 else names[0]
    opened.log.roles[f"array {best}"] = "gene"
    return listed[best], matrix


def read_gene_list(file: Any, sizes: tuple[int, ...], what: str = "a matrix") -> list[str]:
    """Distinct names, as many as each of `sizes`."""
    path = file.gene_list
    if not path.is_file():
        raise InputError(
            f"is {what}, whose row numbers are no genes. Give their names, one per line, in {path} or with the "
            "option genes=FILE.",
            file.path,
        )
    genes = _listed_names(path, file.encoding)
    if len(genes) == sizes[0] + 1 and names_a_gene(genes[0]) and not names_a_gene(genes[-1]):
        del genes[0]
    if {*sizes} != {len(genes)} or len(set(genes)) != len(genes):
        size = f"the shape {sizes}" if len(sizes) > 1 else f"{sizes[0]:,} rows"
        raise InputError(
            f"has {size}, but {path.name} lists {len(set(genes)):,} distinct genes among {len(genes):,} names. "
            f"Give {'a square matrix and ' * (len(sizes) > 1)}one name per row.",
            file.path,
        )
    return genes


def _listed_names(path: Path, encoding: str | None) -> list[str]:
    if holds_arrays(opened := Opened(TableFile(path=path))):
        arrays = [np.squeeze(array) for array in read_arrays(opened).values()]
        if len(arrays) != 1 or arrays[0].ndim != 1 or arrays[0].dtype.kind not in "USiu":
            raise InputError("is not one array of names. Save them as numpy.array(names, dtype=str).", path)
        return list(map(_text, arrays[0].tolist()))
    names = []
    for line, text in read_lines(path, encoding):
        require_decoded(text, path, line)
        names.append(text.strip().strip('"'))
    return list(filter(None, names))
