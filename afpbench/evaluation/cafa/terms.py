"""Which terms and proteins count."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology

PROTEIN_BINDING = "GO:0005515"


def roots(ontology: Ontology) -> np.ndarray:
    return (np.diff(ontology.parents.indptr) == 0) & (ontology.parents.sum(axis=0) > 0)


def information(annotations: sparse.csr_array, ontology: Ontology) -> np.ndarray:
    parents = ontology.parents.astype(np.int32)
    needed = np.diff(parents.indptr)
    with_parents = np.where(needed, 0, annotations.shape[0])
    for start in range(0, annotations.shape[0], 4096):
        held = annotations[start : start + 4096].astype(np.int32) @ parents.T
        with_parents += np.bincount(held.indices[held.data == needed[held.indices]], minlength=len(needed))
    return np.where(roots(ontology), 0, np.log2((with_parents + 1) / (annotations.sum(axis=0) + 1)))


def counted_terms(ontology: Ontology, branch: str) -> np.ndarray:
    """For each term, whether it is in the branch and no root."""
    return (np.array(ontology.branches, object) == branch) & ~roots(ontology)


def is_target(truth: sparse.csr_array, ontology: Ontology, branch: str) -> np.ndarray:
    """For each protein, whether it has a label in the branch that says more than "protein binding"."""
    telling = counted_terms(ontology, branch)
    if PROTEIN_BINDING in ontology.index:
        telling[ontology.ancestors[[ontology.index[PROTEIN_BINDING]]].indices] = False
    return truth @ telling > 0
