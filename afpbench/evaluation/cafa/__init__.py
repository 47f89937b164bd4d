"""CAFA's protocol: which proteins and terms count, how scores go up the ontology, and its figures.

Every matrix is sparse, with a row for each protein and a column for each term of the whole ontology.
"""

from .counts import FIGURES, STEP, Counts, count
from .scores import PROPAGATIONS, best_terms, propagated
from .terms import counted_terms, is_target

__all__ = [
    "FIGURES",
    "PROPAGATIONS",
    "STEP",
    "Counts",
    "best_terms",
    "count",
    "counted_terms",
    "is_target",
    "propagated",
]
