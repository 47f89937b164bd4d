"""A run's encoder. Its model is looked at only when a method may ask for vectors."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...embeddings import embed
from ...memo import Memo
from ...plugin_api.contracts import Encoder
from ...plugin_api.options import storable, values_of
from ...plugin_api.plugin_errors import as_plugin_error
from ...storage import fingerprint

log = logging.getLogger(__name__)


@dataclass
class RunEncoder:
    plugin: Encoder
    progress: Callable[[str], None] = log.info

    def __reduce__(self) -> tuple[Any, ...]:
        # A view may go to a worker process, and the terminal cannot.
        return RunEncoder, (self.plugin,)

    @cached_property
    def revision(self) -> str:
        with as_plugin_error(f"encoder '{self.plugin.name}'"):
            return str(self.plugin.revision())

    @cached_property
    def key(self) -> str:
        return fingerprint(self.plugin.name, storable(values_of(self.plugin)), self.revision)

    def vectors(self, sequences: Sequence[str], memo: Memo) -> np.ndarray:
        """`memo` belongs to these sequences."""
        return memo.get(("embeddings", self.key), lambda: embed(self.plugin, sequences, self.progress))
