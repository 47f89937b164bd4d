"""The arrays that a plugin is shown, made so that it cannot change them for others."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ...data.matrices import read_only
from ...data.ontology import Ontology
from ...plugin_api.contracts import Plugin
from ...plugin_api.dependencies import is_built_in


def labels_for(annotations: sparse.csr_array, term_indices: np.ndarray) -> sparse.csr_array:
    return read_only(annotations[:, term_indices] * 1.0)


def protected(value: Any, plugin: Plugin) -> Any:
    """A read-only copy, so that nothing that `plugin` does to it reaches the baseline or a later run.

    Other people's plugins get their own memory too, because PyTorch and compiled code ignore the flag.
    """
    if isinstance(value, np.ndarray):
        array = value.view() if is_built_in(plugin) else value.copy()
        array.flags.writeable = False
        return array
    if isinstance(value, Mapping):
        return {name: protected(item, plugin) for name, item in value.items()}
    duplicate = copy.copy(value)
    if isinstance(value, Ontology):
        matrices = {part: protected(getattr(value, part), plugin) for part in ("parents", "ancestors", "roots")}
        vars(duplicate).update(matrices, index=dict(value.index))
    elif value is not None:
        value.sort_indices()
        duplicate = sparse.csr_array(value.shape, dtype=value.dtype)
        for part in ("data", "indices", "indptr"):
            setattr(duplicate, part, protected(getattr(value, part), plugin))
    return duplicate


def terms_of(ontology: Ontology, branch: str, term_indices: np.ndarray, plugin: Plugin) -> dict[str, Any]:
    """The members that all views have."""
    return {
        "branch": branch,
        "terms": tuple(ontology.terms[index] for index in term_indices),
        "ontology": protected(ontology, plugin),
        "term_indices": protected(term_indices, plugin),
    }
