"""v[word] = sqrt(the word's share of the protein's words), for each word of k of the 20 common amino acids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afpbench import Encoder, InputError

_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
_CODES = np.array([_RESIDUES.find(chr(byte)) for byte in range(256)])


@dataclass(frozen=True, kw_only=True)
class Kmers(Encoder):
    """The composition in words of `k` residues. It has no model, so it is the control for those that have."""

    name = "kmers"

    #: The length of a word, from 1 to 3. A vector has 20 to the power of k dimensions.
    k: int = 2

    def __post_init__(self) -> None:
        if not 1 <= self.k <= 3:
            raise InputError(f"k must be 1, 2 or 3, not {self.k}.")

    def encode(self, sequences: Sequence[str]) -> np.ndarray:
        shape = (len(_RESIDUES),) * self.k
        counts = np.zeros((len(sequences), np.prod(shape)), np.float32)
        for row, sequence in zip(counts, sequences, strict=True):
            codes = _CODES[np.frombuffer(sequence.upper().ljust(self.k).encode(), np.uint8)]
            words = np.lib.stride_tricks.sliding_window_view(codes, self.k).T
            known = words[:, words.min(axis=0) >= 0]
            row[:] = np.bincount(np.ravel_multi_index(tuple(known), shape), minlength=len(row))
        return np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
