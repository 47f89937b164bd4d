"""Values that are slow to make, kept on disk as arrays and JSON. A pickle would run code from a shared cache.

Writers never clash, as each renames a whole file, and the archive's checksums show any damage. No fault of the cache
stops the work: it is a warning, and the value is made again.
"""

from __future__ import annotations

import io
import json
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from scipy import sparse

from .errors import AfpbenchError
from .memo import Value
from .storage import atomic_path, cache_folder

log = logging.getLogger(__name__)


def cached(part: str, key: str, make: Callable[[], Value], records: Iterable[type] = ()) -> Value:
    """The value from the cache, else from `make`. Its arrays are read-only. `records` are the dataclasses in it."""
    if (value := read_entry(part, key, records, writeable=False)) is None:
        write_entry(part, key, packed(value := make(), records), "this is not cached, and will be made again next time")
    return value


def read_entry(part: str, key: str, records: Iterable[type] = (), *, writeable: bool = True) -> Any:
    """What `packed` was given; None if the entry is missing or damaged."""
    kinds = {kind.__name__: kind for kind in records}

    def restored(described: dict[str, Any]) -> Any:
        match described:
            case {"@array": name}:
                (array := array_in(archive, name)).flags.writeable = writeable
                return array[()]
            case {"@sparse": kind, "parts": parts, "shape": shape} if re.fullmatch("[a-z]{3}_(array|matrix)", kind):
                return getattr(sparse, kind)(sparse.csr_array(parts, shape))
            case {"@tuple": items}:
                return tuple(items)
            case {"@dict": keys, "values": values}:
                return dict(zip(keys, values, strict=True))
        return kinds[described.pop("@record")](**described)

    with unless_damaged(path := cache_folder() / part / f"{key}.npz"), ZipFile(path) as archive:
        return json.loads(array_in(archive, "text").tobytes(), object_hook=restored)


def packed(value: Any, records: Iterable[type] = ()) -> dict[str, np.ndarray]:
    """The value's arrays, and a text on how to put it together. Raises TypeError with a type that cannot be kept."""
    arrays: dict[str, np.ndarray] = {}

    def described(part: Any) -> Any:
        if isinstance(part, np.ndarray | np.generic) and not part.dtype.hasobject:
            arrays[name := f"arr_{len(arrays)}"] = np.asarray(part)
            return {"@array": name}
        if isinstance(part, str | int | float | None):
            return part
        if type(part) is list:
            return [item if type(item) is str else described(item) for item in part]  # Most are names.
        if type(part) is tuple:
            return {"@tuple": described(list(part))}
        if type(part) is dict:
            return {"@dict": described(list(part)), "values": described(list(part.values()))}
        if sparse.issparse(part):
            rows = part.tocsr()
            parts = described((rows.data, rows.indices, rows.indptr))
            return {"@sparse": type(part).__name__, "parts": parts, "shape": described(rows.shape)}
        if type(part) in records:
            own = {field.name: described(getattr(part, field.name)) for field in fields(part)}
            return {"@record": type(part).__name__, **own}
        raise TypeError(type(part).__name__)

    arrays["text"] = np.frombuffer(json.dumps(described(value)).encode(), np.uint8)
    return arrays


def write_entry(part: str, key: str, arrays: dict[str, Any], warning: str) -> bool:
    """Whether it was written. If not, `warning` is given with the cause."""
    try:
        with atomic_path(cache_folder() / part / f"{key}.npz") as scratch:
            np.savez(scratch, **arrays)
    except AfpbenchError as error:
        log.warning("%s: %s", warning, error)
        return False
    return True


def array_in(archive: ZipFile, name: str) -> np.ndarray:
    # Read whole, so that the checksum is tried before NumPy trusts the header.
    return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


@contextmanager
def unless_damaged(path: Path) -> Iterator[None]:
    """Leave the block if the file is missing or cannot be read. A damaged one is removed from the cache."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        pass
    except Exception as error:  # NumPy, zipfile and zlib each have errors of their own.
        log.warning("%s is damaged or cannot be read (%s), so its content is made again.", path, error)
        if path.is_relative_to(cache_folder()) and not isinstance(error, MemoryError | PermissionError):
            with suppress(OSError):
                path.unlink()
