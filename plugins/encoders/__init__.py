"""The built-in encoders."""

from __future__ import annotations

from afpbench import Encoder, hookimpl

from .kmers import Kmers
from .language_models import Esm2Medium, Esm2Small, HuggingFace


@hookimpl
def afpbench_encoders() -> list[type[Encoder]]:
    return [Esm2Small, Esm2Medium, HuggingFace, Kmers]
