"""What stands behind `view.cached`: values shared only where they are valid, in memory and on disk."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..cache import packed, read_entry, write_entry
from ..errors import PluginError
from ..memo import Memo, Value
from ..storage import fingerprint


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
        name = fingerprint(needs.key, key)
        if (stored := read_entry("kept", name)) and needs.is_current(stored["modules"]):
            return _Cached(*stored["cached"])
        kept = self._computed(compute)
        try:
            entry = packed({"cached": (kept.value, kept.seconds, kept.embeddings), "modules": needs.module_states()})
        except TypeError as kind:
            raise PluginError(
                f"cached(persist=True) cannot keep a {kind}. Return NumPy arrays, sparse matrices, "
                "numbers or text, or tuples, lists or dicts of them."
            ) from None
        if not needs.why_not_reusable() and not self.knowledge_flag.was_read:
            write_entry("kept", name, entry, "a method's value is not kept on disk")
        return kept
