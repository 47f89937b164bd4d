"""Checking the matrices that a plugin hands to label propagation or a random walk."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..plugin_api.views import TrainingView
from ..storage import fingerprint

#: Values whose cache keys start with this are shared between packages.
SHARED = "afpbench.numerics"


def checked_labels(view: TrainingView, labels: Any) -> sparse.csr_array:
    if labels is None:
        return view.labels
    if len(shape := np.shape(labels)) != 2 or shape[0] != len(view.train):
        raise InputError(f"labels must be a matrix of {len(view.train)} training genes x columns, not {shape}.")
    return sparse.csr_array(labels, dtype=np.float64)


def checked_network(view: TrainingView, network: Any) -> tuple[sparse.csr_array, Hashable]:
    """The network, and the key under which work on it is cached."""
    if network is None:
        # A checksum, in case the caller has made a view with another network.
        return view.network, (view.network.nnz, float(np.einsum("i,i", view.network.data, view.network.indices)))
    if np.shape(network) != (shape := (len(view.genes),) * 2):
        raise InputError(f"network must be genes x genes, {shape}, not {np.shape(network)}.")
    network = sparse.csr_array(network, dtype=np.float64, copy=True)
    network.eliminate_zeros()
    if not (network.min() >= 0 and abs(network - network.T).max() <= 1e-6 * network.max()):
        raise InputError("network must be symmetric, with no negative weight. Try (network + network.T) / 2.")
    return network, fingerprint(network.indptr, network.indices, network.data)
