from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from afpbench import TrainingView, propagate_labels

from ...measures.overlap import jaccard
from ..inner_search import require_positive
from .lp import Propagation, Solver


@dataclass(frozen=True, kw_only=True)
class MtlpKnowledge(Propagation):
    """Label propagation, plus the gene's known terms of the other branches, carried over by a task matrix.

    It is meant for `split=limited_knowledge`. Under other splits nothing is known, and it ranks as `lp` does.
    """

    name = "mtlp_knowledge"
    citation = "after Frasca and Cesa-Bianchi"

    #: "paper" is MTLP's own map over all those terms, with gamma = 1 and diss3; it ignores `weight` and `power`.
    map: Literal["weighted", "paper"] = "weighted"
    #: How much the known terms count beside the propagated labels.
    weight: float = 1.0
    #: The power to which each Jaccard index between a known and a scored term is raised.
    power: float = 2.0
    #: "dense" inverts the system, "sparse" iterates, and "auto" inverts for up to 8,000 test genes.
    solver: Solver = "auto"

    def __post_init__(self) -> None:
        require_positive(weight=self.weight, power=self.power)

    def predict(self, view: TrainingView) -> np.ndarray:
        # Before the knowledge is read, so that the branches share the propagation.
        propagated = propagate_labels(view, solver=self.solver)
        knowledge = view.knowledge
        if knowledge is None:
            view.note("no term of another branch is known; use split=limited_knowledge")
            knowledge = sparse.csr_array((len(view.genes), 0))
        seen = np.flatnonzero(knowledge[view.train].sum(axis=0))
        known = knowledge[:, seen].astype(np.float64)
        across = jaccard(known[view.train], view.labels)
        if self.map == "paper":
            return _paper_map(propagated, known[view.test], jaccard(view.labels, view.labels), across)
        propagated += (known[view.test] @ (self.weight * across.power(self.power))).toarray()
        return propagated

    def memory(self, genes: int, terms: int) -> int:
        return super().memory(genes, terms) + 12 * genes * terms


def _paper_map(propagated: np.ndarray, known: Any, within: Any, across: Any) -> np.ndarray:
    """This branch's columns of (2 [P, known] - 1) (I + Laplacian(1 - Jaccard)), without the dense matrix."""
    propagated = propagated.astype(np.float64)
    scores = propagated * (1 + sum(across.shape) - within.sum(axis=0) - across.sum(axis=0))
    scores += propagated @ within + (known @ across).toarray()
    scores -= (propagated.sum(axis=1) + known.sum(axis=1))[:, None]
    return 2 * scores - 1
