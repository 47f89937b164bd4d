"""The kind of plugin that turns sequences into vectors."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .contracts import Plugin


class Encoder(Plugin, ABC):
    """An encoder: it gives each protein sequence a vector, for `view.embeddings`. It never sees a label.

    Give it a `name`, and define `encode`. If it is a dataclass, its fields are its options. `encode` is called many
    times, each time with a few sequences of similar length, so load a model once, as with `functools.cache`. A
    sequence's vector must not depend on the others. If the encoder defines `files`, its vectors are cached on disk
    until its code, options, files or `revision` change.

    Examples:
        >>> import afpbench
        >>> class Charge(afpbench.Encoder):
        ...     name = "charge"
        ...     def encode(self, sequences):
        ...         return [[each.count(residue) / len(each) for residue in "DEKR"] for each in sequences]
        >>> afpbench.check_plugin(Charge)
    """

    @abstractmethod
    def encode(self, sequences: Sequence[str]) -> np.ndarray:
        """Vectors of shape (len(sequences), dimensions).

        The sequences are never empty. They may hold any capital letter, and nothing else.
        """

    def revision(self) -> str:
        """What identifies the model's weights, such as a commit. It is recorded with each run that uses them."""
        return ""

    def missing(self) -> str:
        """What `encode` needs and this installation lacks, and how to get it; empty if nothing."""
        return ""
