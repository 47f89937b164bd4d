"""What stands behind `view.cached`: values shared only where they are valid, in memory and on disk."""

from __future__ import annotations

import json
import logging
import re
import time
import zipfile
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ..errors import AfpbenchError, PluginError
from ..memo import Memo, Value
from ..storage import atomic_path, cache_folder, fingerprint

KEPT_FORMAT = 2
log = logging.getLogger(__name__)


class PluginDependencies(Protocol):
    """The part of `Dependencies` that is needed here; that class builds on the plugin contracts, and they on this."""

    key: str | None

    def why_not_reusable(self) -> str: ...
    def module_states(self) -> dict[str, str | None]: ...
    def is_current(self, module_states: Any) -> bool: ...


@dataclass
class KnowledgeFlag:
    """Whether a view, or one of its inner views, has shown test genes' labels of the other branches."""

    was_read: bool = False


@dataclass(eq=False)
class Usage:
    """What a run has used, by itself or through cached values."""

    #: The seconds that it was spared by values from other runs. Its time includes them, whichever ran first.
    saved_seconds: float = 0.0
    embeddings: bool = False

    def clock(self) -> float:
        return time.perf_counter() + self.saved_seconds


@dataclass
class _Cached:
    value: Any
    seconds: float
    embeddings: bool
    counted_in: Usage | None = None


@dataclass(frozen=True, kw_only=True)
class ViewCache:
    for_dataset: Memo
    for_fold: Memo
    #: Plugins of different packages never share a value, whatever keys they choose.
    owner: str
    branch: str
    seed: int
    data_key: str
    #: Of the encoder; empty for a method that is known to read no embeddings.
    encoder_key: str = ""
    #: Gives a hash of the training genes, if fitted values are kept on disk.
    training_key: Callable[[], str] | None = None
    dependencies: Callable[[], PluginDependencies]
    usage: Usage
    knowledge_flag: KnowledgeFlag = field(default_factory=KnowledgeFlag)

    def get(
        self, key: Hashable, compute: Callable[[], Value], across_folds: bool, seeded: bool, persist: bool
    ) -> Value:
        if persist and not across_folds:
            raise PluginError("cached(persist=True) is for label-free values, so it needs across_folds=True.")
        memo = self.for_dataset if across_folds else self.for_fold
        return self._get(memo, (self.seed if seeded else None, key), compute, self.data_key if persist else None)

    def fitted(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        return self._get(self.for_fold, (self.seed, key), compute, self.training_key() if self.training_key else None)

    def _get(self, shared: Memo, key: tuple[Any, Any], compute: Callable[[], Value], disk_key: str | None) -> Value:
        # The public solvers key their work by its content and hand out only copies, so all packages share it.
        by_solver = isinstance(key[1], tuple) and key[1][:1] == ("afpbench.numerics",)
        key = None if by_solver else (self.owner, self.encoder_key), key
        # What was made in sight of the other branches' labels would leak them when those branches are scored.
        for_branch = self.for_fold.part(("branch", self.branch))
        self.knowledge_flag.was_read |= key in for_branch
        if key in for_branch or key in shared:
            kept = (for_branch if key in for_branch else shared).get(key, lambda: self._computed(compute))
        else:
            kept = self._through_disk((disk_key, repr(key)), compute) if disk_key else self._computed(compute)
            (for_branch if self.knowledge_flag.was_read else shared).get(key, lambda: kept)
        if kept.counted_in is not self.usage:
            self.usage.saved_seconds += kept.seconds
            self.usage.embeddings |= kept.embeddings and not by_solver
            kept.counted_in = self.usage
        return kept.value

    def _computed(self, compute: Callable[[], Any]) -> _Cached:
        started, value = self.usage.clock(), compute()
        return _Cached(
            value, self.usage.clock() - started, self.usage.embeddings and bool(self.encoder_key), self.usage
        )

    def _through_disk(self, key: Hashable, compute: Callable[[], Any]) -> _Cached:
        needs = self.dependencies()
        path = cache_folder() / "kept" / f"{fingerprint(KEPT_FORMAT, needs.key, key)}.npz"
        try:
            # Plain arrays, never a pickle: the cache may be shared with other people.
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                about = json.loads(stored["about"].tobytes())
                if needs.is_current(about["modules"]):
                    return _Cached(_rebuilt(about["layout"], stored), about["seconds"], about["embeddings"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            pass
        kept, arrays = self._computed(compute), dict[str, Any]()
        about = {"format": KEPT_FORMAT, "layout": _layout(kept.value, arrays), "seconds": kept.seconds}
        if not needs.why_not_reusable() and not self.knowledge_flag.was_read:
            _write(path, about | {"modules": needs.module_states(), "embeddings": kept.embeddings}, arrays)
        return kept


def _write(path: Path, about: dict[str, Any], arrays: dict[str, Any]) -> None:
    try:
        with atomic_path(path) as scratch:
            np.savez(scratch, about=np.frombuffer(json.dumps(about).encode(), np.uint8), **arrays)
    except AfpbenchError as error:
        log.warning("a method's value is not kept on disk: %s", error)


def _layout(value: Any, arrays: dict[str, Any]) -> list[Any]:
    """How to put `value` together again from its arrays, which are added to `arrays`."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        arrays[name := f"array{len(arrays)}"] = value
        return ["array", name]
    if sparse.issparse(value):
        rows = value.tocsr()
        return ["sparse", type(value).__name__, _layout((rows.data, rows.indices, rows.indptr), arrays), rows.shape]
    if type(value) in (tuple, list):
        return [type(value).__name__, [_layout(item, arrays) for item in value]]
    if type(value) is dict:
        return ["dict", [_layout(item, arrays) for item in value.items()]]
    if isinstance(value, str | int | float | None):
        return ["plain", value]
    raise PluginError(
        f"cached(persist=True) cannot keep a {type(value).__name__}. Return NumPy arrays, sparse matrices, "
        "numbers or text, or tuples, lists or dicts of them."
    )


def _rebuilt(layout: list[Any], arrays: Any) -> Any:
    match layout:
        case ["array", name]:
            return arrays[name][()]
        case ["sparse", kind, parts, shape] if re.fullmatch(r"[a-z]{3}_(array|matrix)", kind):
            return getattr(sparse, kind)(sparse.csr_array(_rebuilt(parts, arrays), shape=tuple(shape)))
        case ["tuple" | "list" | "dict" as kind, items]:
            return {"tuple": tuple, "list": list, "dict": dict}[kind]([_rebuilt(item, arrays) for item in items])
        case ["plain", value]:
            return value
    raise ValueError(layout)
