"""Running an encoder on the sequences whose vectors are not stored yet."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..errors import AfpbenchError, PluginError, counted
from ..plugin_api.contracts import Encoder
from ..plugin_api.plugin_errors import as_plugin_error
from .store import VectorStore, sequence_hashes

#: Enough residues in one call to keep every core busy. It doubles while a call takes under `_SECONDS`.
_FIRST_RESIDUES = 4096 * (os.cpu_count() or 1)
_SECONDS = 3


def can_embed(encoder: Encoder) -> bool:
    """Whether it can encode new sequences here. Stored vectors are found either way."""
    with as_plugin_error(f"encoder '{encoder.name}'"):
        return not encoder.missing()


def embed(encoder: Encoder, sequences: Sequence[str], progress: Callable[[str], None] | None = None) -> np.ndarray:
    """Sequences x dimensions, in single precision. An empty sequence gets zeros."""
    store, hashes = VectorStore(encoder), sequence_hashes(sequences)
    new = {key: sequence for key, sequence in zip(hashes.tolist(), sequences, strict=True) if sequence}
    vectors: dict[int, np.ndarray] = {}
    for found, values in store.find(np.fromiter(new, hashes.dtype)):
        vectors.update(zip(found.tolist(), values, strict=True))
    # The longest first, so that a lack of memory shows at once.
    waiting = sorted((new[key] for key in new if key not in vectors), key=len, reverse=True)
    if waiting and not can_embed(encoder):
        raise AfpbenchError(
            f"{encoder.name} has no stored vector for {len(waiting):,} of the {len(new):,} sequences, "
            f"and needs {encoder.missing()}."
        )
    for part in _parts(waiting, progress or (lambda message: None), encoder.name):
        values = vectors_of(encoder, part, len(next(iter(vectors.values()))) if vectors else None)
        store.save(keys := sequence_hashes(part), values)
        vectors.update(zip(keys.tolist(), values, strict=True))
    zeros = np.zeros_like(next(iter(vectors.values()), np.empty(0, np.float32)))
    return np.array([vectors.get(key, zeros) for key in hashes.tolist()]).reshape(len(hashes), len(zeros))


def vectors_of(encoder: Encoder, sequences: Sequence[str], dimensions: int | None = None) -> np.ndarray:
    """One call of the encoder, held to its contract."""
    who = f"encoder '{encoder.name}'"
    with as_plugin_error(who):
        vectors = np.array(np.asarray(encoder.encode(list(sequences))), np.float32)
    if vectors.ndim != 2 or vectors.shape != (len(sequences), dimensions or vectors.shape[1] or 1):
        expected = f"({len(sequences)}, {dimensions or 'dimensions'})"
        raise PluginError(f"{who} returned the shape {vectors.shape}; expected {expected}: a vector for each sequence.")
    for row in np.flatnonzero(~np.isfinite(vectors).all(axis=1)).tolist():
        raise PluginError(f"{who} returned NaN or infinite values for the sequence that starts {sequences[row][:20]}.")
    return vectors


def _parts(sequences: list[str], progress: Callable[[str], None], name: str) -> Iterator[list[str]]:
    """Runs of sequences that take a few seconds each, which is all that a killed job loses."""
    ends = np.cumsum([0, *map(len, sequences)])
    done, residues, left = 0, _FIRST_RESIDUES, ""
    while done < len(sequences):
        progress(f"{name} has embedded {done:,} of {counted(len(sequences), 'protein')}{left}")
        stop, started = min(int(np.searchsorted(ends, ends[done] + residues)), len(sequences)), time.monotonic()
        yield sequences[done:stop]
        seconds = time.monotonic() - started
        # The first call also loads the model, so it tells nothing of the speed.
        if done:
            left = f"; about {_duration(seconds * (ends[-1] - ends[stop]) / (ends[stop] - ends[done]))} left"
        done, residues = stop, residues * (2 if seconds < _SECONDS else 1)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
