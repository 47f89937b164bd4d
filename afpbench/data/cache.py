"""Values that are slow to make, kept as arrays and JSON. A pickle would run code from a cache that others share."""

from __future__ import annotations

import io
import json
import logging
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ..errors import AfpbenchError
from ..storage import atomic_path, cache_folder
from .matrices import frozen, read_only

Value = TypeVar("Value")
log = logging.getLogger(__name__)


def cached(folder: str, key: str, make: Callable[[], Value], records: Iterable[type] = ()) -> Value:
    """The value from the cache, else from `make`. It holds arrays, matrices, JSON, and the dataclasses `records`.

    Writers never clash, as each renames a whole file. The archive's checksums show any damage.
    """
    path = cache_folder() / folder / f"{key}.npz"
    try:
        stored: Value = _read(path, {kind.__name__: kind for kind in records})
        return stored
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, TypeError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        log.warning("the cached file %s is damaged; rebuilding it.", path)
    value = make()
    try:
        _write(path, value)
    except AfpbenchError as error:
        log.warning("this is not cached, and will be made again next time: %s", error)
    return value


def _write(path: Path, value: Any) -> None:
    arrays: list[np.ndarray] = []

    def described(part: Any) -> dict[str, Any]:
        if isinstance(part, np.ndarray):
            arrays.append(part)
            return {"@array": f"arr_{len(arrays) - 1}"}
        if isinstance(part, sparse.csr_array):
            return {"@matrix": [part.data, part.indices, part.indptr], "shape": part.shape}
        return {"@record": type(part).__name__, **{field.name: getattr(part, field.name) for field in fields(part)}}

    text = np.frombuffer(json.dumps(value, default=described).encode(), np.uint8)
    with atomic_path(path) as scratch:
        np.savez(scratch, *arrays, text=text)


def _read(path: Path, records: dict[str, Any]) -> Any:
    def array(name: str) -> np.ndarray:
        # Read whole, so that the checksum is tried before NumPy trusts the header.
        return frozen(np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False))

    def restored(parts: dict[str, Any]) -> Any:
        if "@array" in parts:
            return array(parts["@array"])
        if "@matrix" in parts:
            return read_only(sparse.csr_array(tuple(parts["@matrix"]), shape=parts["shape"]))
        if kind := parts.pop("@record", None):
            return records[kind](**{key: tuple(part) if type(part) is list else part for key, part in parts.items()})
        return parts

    with zipfile.ZipFile(path) as archive:
        return json.loads(array("text").tobytes(), object_hook=restored)
