"""Vectors on disk, each under the hash of its sequence: those that come with afpbench, and those in the cache."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..data.sources.organisms import SNAPSHOTS
from ..errors import AfpbenchError
from ..plugin_api.dependencies import Dependencies, is_built_in
from ..plugin_api.encoder import Encoder
from ..plugin_api.options import storable, values_of
from ..plugin_api.plugin_errors import as_plugin_error
from ..storage import atomic_path, cache_folder, fingerprint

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
        self._folder = cache_folder() / "embeddings"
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
        cached = sorted(self._folder.glob(f"{self._key}-*.npz")) if self._cached else []
        for path in filter(Path.is_file, [self._bundled, *cached]):
            if len(wanted) and (found := self._read(path, wanted)):
                yield found
                wanted = np.setdiff1d(wanted, found[0], assume_unique=True)

    def _read(self, path: Path, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                hashes = stored["hashes"]
                rows = np.isin(hashes, wanted, assume_unique=True)
                if stored["key"] != self._key or not rows.any():
                    return None
                vectors = stored["vectors"]
                if stored["checksum"] != fingerprint(hashes, vectors):
                    raise ValueError("wrong checksum")
                return hashes[rows], vectors[rows] * stored["step"] + stored["lowest"]
        except FileNotFoundError:
            return None
        except Exception as error:
            # NumPy, zipfile and zlib each have errors of their own for a damaged file.
            log.warning("%s cannot be read (%s), so its vectors are made again.", path, error)
            if path != self._bundled and not isinstance(error, MemoryError | PermissionError):
                with suppress(OSError):
                    path.unlink()
            return None

    def save(self, hashes: np.ndarray, vectors: np.ndarray) -> None:
        if not self._cached:
            return
        try:
            self._write(self._folder / f"{self._key}-{fingerprint(hashes)}.npz", hashes, vectors)
        except AfpbenchError as error:
            log.warning("the vectors are not cached: %s", error)
            self._cached = False

    def bundle(self, hashes: np.ndarray, vectors: np.ndarray) -> Path:
        """Write the file that ships with afpbench, with 256 levels for each dimension."""
        lowest, step = vectors.min(axis=0), np.maximum(np.ptp(vectors, axis=0) / 255, np.finfo(np.float32).tiny)
        self._write(self._bundled, hashes, np.rint((vectors - lowest) / step).astype(np.uint8), lowest, step)
        return self._bundled

    def _write(self, path: Path, hashes: np.ndarray, vectors: np.ndarray, lowest: object = 0, step: object = 1) -> None:
        scale: dict = {"lowest": np.asarray(lowest, np.float32), "step": np.asarray(step, np.float32)}
        with atomic_path(path) as scratch:
            save = np.savez_compressed if path == self._bundled else np.savez
            save(scratch, key=self._key, checksum=fingerprint(hashes, vectors), hashes=hashes, vectors=vectors, **scale)
