"""What a method needs of a dataset, and the refusal that says how to give it."""

from __future__ import annotations

from ..data.dataset import Dataset
from ..errors import InputError, require_choice
from ..plugin_api.contracts import Predictor

REMEDIES = {
    "networks": "Give organism.networks=FILE.",
    "hits": "Give organism.homology=FILE or organism.sequences=FASTA.",
    "features": "Give organism.features=FILE.",
}


def require_needs(method: Predictor, dataset: Dataset) -> None:
    present = {"networks": dataset.weights, "hits": dataset.homology, "features": dataset.features}
    for need in [*(method.needs or ()), *["hits"] * method.needs_homology]:
        require_choice(f"need of {method.name}", need, REMEDIES)
        if not present[need]:
            raise InputError(f"{method.name} needs {need}, and the dataset has none. {REMEDIES[need]}")
