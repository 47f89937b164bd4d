"""Vectors on disk, each under the hash of its sequence: those that come with afpbench, and those in the cache."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from ..cache import array_in, unless_damaged, write_entry
from ..data.sources.organisms import SNAPSHOTS
from ..plugin_api.contracts import Encoder
from ..plugin_api.dependencies import Dependencies, is_built_in
from ..plugin_api.options import storable, values_of
from ..plugin_api.plugin_errors import as_plugin_error
from ..storage import cache_folder, fingerprint

#: Raise it when the files change, or the vectors that a built-in encoder makes of the same model.
FORMAT = 1
log = logging.getLogger(__name__)


def sequence_hashes(sequences: Iterable[str]) -> np.ndarray:
    return np.frombuffer(b"".join(hashlib.sha256(each.encode()).digest()[:8] for each in sequences), "<u8")


class VectorStore:
    """One encoder's vectors. Each save is a file of its own, so jobs can share the cache and be killed at any time."""

    def __init__(self, encoder: Encoder):
        with as_plugin_error(f"encoder '{encoder.name}'"):
            revision = str(encoder.revision())
        self._bundled = SNAPSHOTS / f"{encoder.name}.npz"
        # A built-in's vectors outlive an upgrade. One without a model is quicker than the disk.
        code, self._cached = None, bool(revision)
        if not is_built_in(encoder):
            dependencies = Dependencies([encoder])
            code, reason = dependencies.key, dependencies.why_not_reusable()
            self._cached = not reason
            if reason:
                log.warning("vectors are computed each time, not cached: %s.", reason)
        self._key = fingerprint(FORMAT, encoder.name, storable(values_of(encoder)), revision, code)

    def find(self, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some of the wanted hashes with their vectors, file by file, and none twice."""
        cached = sorted(cache_folder().glob(f"embeddings/{self._key}-*.npz")) if self._cached else []
        for path in [self._bundled, *cached]:
            if len(wanted) and (found := self._read(path, wanted)):
                yield found
                wanted = np.setdiff1d(wanted, found[0], assume_unique=True)

    def _read(self, path: Path, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        with unless_damaged(path), ZipFile(path) as archive:
            stored = partial(array_in, archive)
            rows = np.isin(hashes := stored("hashes"), wanted, assume_unique=True)
            if stored("key") == self._key and rows.any():
                return hashes[rows], stored("vectors")[rows] * stored("step") + stored("lowest")
        return None

    def save(self, hashes: np.ndarray, vectors: np.ndarray) -> None:
        if self._cached:
            arrays: dict[str, object] = {"key": self._key, "hashes": hashes, "vectors": vectors}
            arrays |= {"lowest": np.float32(0), "step": np.float32(1)}
            name = f"{self._key}-{fingerprint(hashes)}"
            self._cached = write_entry("embeddings", name, arrays, "the vectors are not cached")

    def bundle(self, hashes: np.ndarray, vectors: np.ndarray) -> Path:
        """Write the file that ships with afpbench, with 256 levels for each dimension."""
        lowest, step = vectors.min(axis=0), np.maximum(np.ptp(vectors, axis=0) / 255, np.finfo(np.float32).tiny)
        levels = np.rint((vectors - lowest) / step).astype(np.uint8)
        np.savez_compressed(self._bundled, key=self._key, hashes=hashes, vectors=levels, lowest=lowest, step=step)
        return self._bundled
