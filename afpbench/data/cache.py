"""Parsed datasets, stored as plain arrays and keyed by the content of their files."""

from __future__ import annotations

import json
import logging
import zipfile
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
from scipy import sparse

from ..errors import AfpbenchError, InputError
from ..storage import atomic_path, cache_folder, content_fingerprint, file_digest, fingerprint
from .building.assemble import assemble
from .dataset import Dataset
from .matrices import frozen, read_only
from .ontology import Ontology
from .proteins.homology import Homology
from .spec import DataSpec

FORMAT = 3
log = logging.getLogger(__name__)


def cache_key(spec: DataSpec) -> str:
    def by_content(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: by_content(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return [by_content(item) for item in value]
        return value.name if isinstance(value, Path) else value

    digests = []
    for path in spec.paths():
        try:
            digests.append(file_digest(path))
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check the path.", path) from None
    readers = content_fingerprint(Path(__file__).parent.rglob("*.py"))
    return fingerprint(FORMAT, readers, digests, by_content(asdict(replace(spec, description=""))))


def cached_dataset(spec: DataSpec, progress: Callable[[str], None]) -> Dataset:
    """The dataset from the cache, else from its files. Writers never clash: each renames a whole file."""
    path = cache_folder() / "datasets" / f"{cache_key(spec)}.npz"
    try:
        return _read(path)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
        log.warning("the cached dataset %s is damaged; rebuilding it.", path)
    dataset = assemble(spec, progress)
    # Arrow would keep the memory in which it read the tables, 80 MB for a genome, for the whole run.
    pyarrow.default_memory_pool().release_unused()
    try:
        _write(path, dataset)
    except AfpbenchError as error:
        log.warning("the dataset is not cached: %s", error)
    return dataset


def _write(path: Path, dataset: Dataset) -> None:
    ontology = dataset.ontology
    matrices = {f"network{i}": weights for i, weights in enumerate(dataset.weights.values())}
    matrices |= {"parents": ontology.parents, "dates": dataset.dates}
    if dataset.earlier is not None:
        matrices["earlier"] = dataset.earlier
    meta = {key: getattr(dataset, key) for key in ("genes", "symbols", "disregard", "aliases", "report")}
    meta |= {"networks": list(dataset.weights), "features": list(dataset.features)}
    meta["ontology"] = [ontology.terms, ontology.names, ontology.branches, ontology.release, ontology.is_flat]
    arrays: dict[str, Any] = {
        f"{name}.{part}": getattr(matrix, part)
        for name, matrix in matrices.items()
        for part in ("data", "indices", "indptr")
    }
    arrays |= {f"features{i}": vectors for i, vectors in enumerate(dataset.features.values())}
    if dataset.homology:
        arrays |= {"has_sequence": dataset.homology.has_sequence, "hits": dataset.homology.hits}
    with atomic_path(path) as scratch:
        np.savez(scratch, meta=np.frombuffer(json.dumps(meta).encode(), np.uint8), studies=dataset.studies, **arrays)


def _read(path: Path) -> Dataset:
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
        meta = json.loads(stored["meta"].tobytes())
        terms, names, branches = map(tuple, meta["ontology"][:3])
        genes = tuple(meta["genes"])

        def matrix(name: str, columns: int) -> sparse.csr_array:
            data, indices, indptr = (stored[f"{name}.{part}"] for part in ("data", "indices", "indptr"))
            return read_only(sparse.csr_array((data, indices, indptr), shape=(len(indptr) - 1, columns)))

        return Dataset(
            name="",
            genes=genes,
            ontology=Ontology(terms, names, branches, matrix("parents", len(terms)), *meta["ontology"][3:]),
            weights={name: matrix(f"network{i}", len(genes)) for i, name in enumerate(meta["networks"])},
            dates=matrix("dates", len(terms)),
            studies=stored["studies"],
            symbols=tuple(meta["symbols"]),
            features={name: frozen(stored[f"features{i}"]) for i, name in enumerate(meta["features"])},
            aliases=meta["aliases"],
            disregard=tuple(meta["disregard"]),
            homology=Homology(stored["has_sequence"], stored["hits"]) if "hits" in stored else None,
            earlier=matrix("earlier", len(terms)) if "earlier.data" in stored else None,
            report=meta["report"],
        )
