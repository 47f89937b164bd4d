"""What a method gets of a dataset besides the training labels."""

from __future__ import annotations

import logging
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...data.dataset import Dataset
from ...data.matrices import normalise, read_only
from ...data.ontology import Ontology
from ...data.proteins.homology import Homology
from ...storage import fingerprint
from .inputs import Selection
from .rewiring import rewired

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class UnlabelledData:
    genes: tuple[str, ...]
    ontology: Ontology
    #: Without `networks`, it has no edge.
    network: sparse.csr_array
    networks: Mapping[str, sparse.csr_array]
    weights: Mapping[str, sparse.csr_array]
    features: Mapping[str, np.ndarray]
    sequences: tuple[str, ...]
    taxa: np.ndarray
    homology: Homology | None
    fingerprint: str

    @cached_property
    def vectors(self) -> np.ndarray:
        """All features side by side. They stand in for embeddings where there are no sequences."""
        return side_by_side(self.features)

    def fingerprint_of(self, genes: np.ndarray, with_hits: bool) -> str:
        """Of what is known of these genes, whichever others the dataset has. Networks tie a gene to all others."""
        hits = [read_only(self.homology.bitscores[genes][:, genes])] if self.homology and with_hits else []
        return fingerprint(
            np.frombuffer("\n".join(f"{self.genes[gene]} {self.sequences[gene]}" for gene in genes).encode(), np.uint8),
            self.taxa[genes],
            *(table[genes] for table in self.features.values()),
            *(part for matrix in hits for part in (matrix.indptr, matrix.indices, matrix.data)),
            self.ontology.parents.indices,
            self.fingerprint if self.networks else None,
        )


def side_by_side(features: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.hstack([features[name] for name in sorted(features)])


def unlabelled_data(
    dataset: Dataset, selection: Selection, derive: Callable[[str], sparse.csr_array], seed: int, key: str
) -> UnlabelledData:
    size, own = len(dataset.genes), dataset.weights
    weights = {name: own[name] if name in own else derive(name) for name in selection.networks}
    for name in selection.rewired:
        # By its name, so that a network is rewired alike whichever others are.
        weights[name] = rewired(weights[name], np.random.default_rng([seed, 7, zlib.crc32(ascii(name).encode())]))
    empty = read_only(sparse.csr_array((size, size)))
    if own and not weights:
        log.warning("the method sees features and no network, so one that needs a network can only guess.")
        weights = {"empty": empty}
    unchanged = {name for name in weights if weights[name] is own.get(name)}
    networks = {name: dataset.networks[name] if name in unchanged else normalise(weights[name]) for name in weights}
    first, *others = networks.values() or [empty]
    return UnlabelledData(
        genes=dataset.genes,
        ontology=dataset.ontology,
        network=dataset.network if unchanged == own.keys() == weights.keys() else normalise(sum(others, first)),
        networks=networks,
        weights=weights,
        features={name: table for name, table in dataset.features.items() if name in selection.features},
        sequences=dataset.sequences or ("",) * size,
        taxa=np.zeros(size, int) if dataset.taxa is None else dataset.taxa,
        homology=dataset.homology,
        fingerprint=key,
    )
