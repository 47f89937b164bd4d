"""The terms that a list has more often than chance allows, and how its top candidates bear them out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.dataset import Dataset
from .rounds import annotated_genes

FALSE_DISCOVERY_RATE = 0.05
SMALLEST_TERM, LARGEST_TERM = 3, 500


class EnrichedTerm(NamedTuple):
    branch: str
    term: str
    name: str
    #: The term's genes: in the networks, on the list, and among the top candidates.
    genes: int
    listed: int
    candidates: int
    #: Adjusted p-values: of the list alone, and of the list with its candidates.
    q_list: float
    q_with_candidates: float


def enriched_terms(dataset: Dataset, listed: Sequence[int], candidates: Sequence[int]) -> list[EnrichedTerm]:
    """Hypergeometric tests against the annotated genes, with Benjamini and Hochberg's correction over all terms."""
    from scipy.stats import false_discovery_control, hypergeom

    annotated, sizes = annotated_genes(dataset), dataset.annotations.sum(axis=0)
    terms = np.flatnonzero((sizes >= SMALLEST_TERM) & (sizes <= LARGEST_TERM))

    def tested(genes: list[int]) -> tuple[np.ndarray, np.ndarray]:
        counts, p_values = dataset.annotations[genes].sum(axis=0)[terms], np.ones(len(terms))
        met = counts > 0
        p_values[met] = hypergeom.sf(counts[met] - 1, annotated.sum(), sizes[terms][met], annotated[genes].sum())
        return counts, false_discovery_control(p_values.clip(0, 1))

    (own, q_list), (both, q_both) = tested(list(listed)), tested([*listed, *candidates])
    # One gene is no pattern, however rare its term.
    shown, ontology = (q_list <= FALSE_DISCOVERY_RATE) & (own > 1), dataset.ontology
    names = (np.array(column, object)[terms] for column in (ontology.branches, ontology.terms, ontology.names))
    order = [at for at in np.lexsort((q_both, q_list)) if shown[at]]
    columns = (column[order].tolist() for column in (*names, sizes[terms], own, both - own, q_list, q_both))
    return list(map(EnrichedTerm, *columns))
