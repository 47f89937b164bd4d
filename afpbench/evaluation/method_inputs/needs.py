"""What a method needs of a dataset, and the refusal that says how to give it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NoReturn

from ...data.dataset import Dataset
from ...errors import InputError, require_choice
from ...plugin_api.contracts import Predictor
from ...plugin_api.plugin_errors import as_plugin_error
from .inputs import Inputs

_REMEDIES = {
    "networks": "Give organism.networks=FILE, or make one with inputs.derive=embeddings or inputs.derive=hits.",
    "hits": "Give organism.homology=FILE or organism.sequences=FASTA.",
    "sequences": "Give organism.sequences=FASTA.",
    "taxa": "Give organism.sequences=FASTA with OX= in its headers, or organism.taxon=NUMBER.",
    "embeddings": "Give the sequences to embed as organism.sequences=FASTA, or vectors as organism.features=FILE.",
    "features": "Give organism.features=FILE.",
}


def needs_of(method: Predictor) -> set[str]:
    with as_plugin_error(f"the needs of method '{method.name}'"):
        declared = [method.needs] if isinstance(method.needs, str) else list(method.needs or ())
    for need in declared:
        require_choice(f"need of {method.name}", need, _REMEDIES)
    return {*declared, "hits"} if method.needs_homology else set(declared)


def may_read(method: Predictor, need: str) -> bool:
    return method.needs is None or need in needs_of(method)


def refuse(who: str, need: str) -> NoReturn:
    raise InputError(f"{who} needs {need}, and the dataset has none. {_REMEDIES[need]}")


def require_needs(methods: Iterable[Predictor], dataset: Dataset, inputs: Inputs) -> None:
    present = {
        "networks": dataset.weights or inputs.derive,
        "hits": dataset.has_hits,
        "sequences": dataset.sequences,
        "taxa": dataset.taxa is not None,
        "embeddings": dataset.sequences or dataset.features,
        "features": dataset.features,
    }
    for who, needs in [("inputs.derive", inputs.derive), *((method.name, needs_of(method)) for method in methods)]:
        for need in sorted(needs):
            if not present[need]:
                refuse(who, need)
