"""Which terms and proteins count."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...data.ontology import Ontology

PROTEIN_BINDING = "GO:0005515"


def counted_terms(ontology: Ontology, branch: str) -> np.ndarray:
    """For each term, whether it is in the branch and no root."""
    return (np.array(ontology.branches, object) == branch) & ~ontology.roots


def is_target(truth: sparse.csr_array, ontology: Ontology, branch: str) -> np.ndarray:
    """For each protein, whether it has a label in the branch that says more than "protein binding"."""
    telling = counted_terms(ontology, branch)
    if PROTEIN_BINDING in ontology.index:
        telling[ontology.ancestors[[ontology.index[PROTEIN_BINDING]]].indices] = False
    return truth @ telling > 0
