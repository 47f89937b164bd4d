"""Parsed datasets, stored as plain arrays and keyed by the content of their files."""

from __future__ import annotations

import json
import logging
import zipfile
from collections.abc import Callable
from dataclasses import asdict, fields, replace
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

FORMAT = 4
_RECORDS: dict[str, Any] = {kind.__name__: kind for kind in (Dataset, Ontology, Homology)}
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
    except (OSError, ValueError, TypeError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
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
    """As arrays and JSON, not as a pickle, which would run code from a cache that others can write to."""
    arrays: list[np.ndarray] = []

    def described(value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"@array": f"arr_{len(arrays) - 1}"}
        if isinstance(value, sparse.csr_array):
            return {"@matrix": [value.data, value.indices, value.indptr], "shape": value.shape}
        parts = {field.name: getattr(value, field.name) for field in fields(value) if field.name != "origin"}
        return {"@record": type(value).__name__, **parts}

    meta = np.frombuffer(json.dumps(dataset, default=described).encode(), np.uint8)
    with atomic_path(path) as scratch:
        np.savez(scratch, *arrays, meta=meta)


def _read(path: Path) -> Dataset:
    def restored(parts: dict[str, Any]) -> Any:
        if "@array" in parts:
            return frozen(stored[parts["@array"]])
        if "@matrix" in parts:
            return read_only(sparse.csr_array(tuple(parts["@matrix"]), shape=parts["shape"]))
        if kind := parts.pop("@record", None):
            return _RECORDS[kind](**{key: tuple(part) if type(part) is list else part for key, part in parts.items()})
        return parts

    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
        dataset: Dataset = json.loads(stored["meta"].tobytes(), object_hook=restored)
    return dataset
