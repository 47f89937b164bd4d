"""Multitask label propagation (MTLP).

    F = (D_UU - W_UU)^-1 W_US Y A        A = gamma I + diag(C 1) - C

W is the network and D its degrees, S are the training genes and U the test genes. Y holds the training genes' labels
as +1 and -1, with a column for each term. C says how dissimilar each two terms are. Multiplying by A pushes a gene's
labels for dissimilar terms apart, and label propagation then spreads them over the network.

`mtlp` may raise A to a power. `mtlp_inv` takes a similarity for C, and A^-1 in place of A.
tests/plugins/test_mtlp.py holds both against this formula, written out densely.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import InputError, TrainingView, numerics, propagate_labels

from ..inner_search import require_positive
from .lp import Propagation, Solver, Unreached


def interaction(tasks: np.ndarray, gamma: float) -> np.ndarray:
    """A = gamma I + diag(C 1) - C, in the place of C: for all terms of BP it takes a gigabyte."""
    diagonal = gamma + tasks.sum(axis=1, dtype=np.float64)
    np.negative(tasks, out=tasks)
    tasks[np.diag_indices_from(tasks)] += diagonal
    return tasks


def sparse_interaction(constant: float, rest: sparse.csr_array, gamma: float) -> tuple[float, sparse.csr_array]:
    """The same for C = constant + rest, and in that form."""
    diagonal = gamma + constant * rest.shape[0] + rest @ np.ones(rest.shape[0])
    return -constant, sparse.diags_array(diagonal.astype(np.result_type(rest.dtype, np.float32)), format="csr") - rest


@dataclass(frozen=True, kw_only=True)
class _Multitask(Propagation):
    citation = "Frasca and Cesa-Bianchi, Multitask Protein Function Prediction Through Task Dissimilarity"

    #: The weight of a term's own labels in A.
    gamma: float = 1.0
    #: What a test gene gets that no training gene reaches: the mean label, or 0, as an iteration from 0 leaves it.
    unreached: Unreached = "mean"
    #: "dense" inverts the system, "sparse" iterates, and "auto" inverts for up to 8,000 test genes.
    solver: Solver = "auto"

    def __post_init__(self) -> None:
        require_positive(gamma=self.gamma)

    def _signed(self, view: TrainingView, scores: np.ndarray, power: float) -> np.ndarray:
        """From the scores of labels 0 and 1 to those of -1 and +1. Each column of A^power sums to gamma^power."""
        scores *= 2
        scores -= self.gamma**power
        if self.unreached == "zero":
            scores[numerics.unreached_genes(view)] = 0
        return scores


@dataclass(frozen=True, kw_only=True)
class Mtlp(_Multitask):
    """Multitask label propagation: F A^power, with A built from a dissimilarity between terms.

    F is label propagation with labels +1 and -1, and A = gamma I + Laplacian(C), where the measure gives C.
    It lowers a gene's score for a term by its scores for dissimilar terms.
    """

    name = "mtlp"
    measure_kind = "dissimilarity"
    default_measure = "diss3"

    #: The power to which A is raised, 0.5 or more.
    power: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0.5 <= self.power < math.inf:
            raise InputError(f"power must be at least 0.5, not {self.power}.")

    def predict(self, view: TrainingView) -> np.ndarray:
        mixing: Any
        if self.power == 1 and (tasks := view.sparse_task_matrix()):
            mixing = sparse_interaction(*tasks, self.gamma)
            diagonal = mixing[0] + mixing[1].diagonal()
        else:
            mixing = self._raised_interaction(view.task_matrix())
            diagonal = mixing.diagonal()
        # In single precision, subtracting gamma from scores much smaller than it would merge them.
        double = self.power != 1 or self.gamma > (diagonal.mean() - self.gamma) * view.labels.mean()
        scores = propagate_labels(view, mixing=mixing, solver=self.solver, double=double)
        return self._signed(view, scores, self.power)

    def _raised_interaction(self, tasks: np.ndarray) -> np.ndarray:
        if self.power == 1:
            return interaction(tasks, self.gamma)
        if self.power * math.log10(self.gamma + len(tasks)) > 300:
            raise InputError(f"mtlp: power={self.power:g} overflows with {len(tasks)} terms. Lower it.")
        matrix = interaction(tasks.astype(np.float64, copy=False), self.gamma)
        if self.power == int(self.power):
            return np.linalg.matrix_power(matrix, int(self.power))
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * np.maximum(values, self.gamma) ** self.power) @ vectors.T

    def memory(self, genes: int, terms: int) -> int:
        # Raising A takes up to five matrices: its squares, or its eigenvectors and LAPACK's work on them.
        return super().memory(genes, terms) + (1 if self.power == 1 else 40) * terms**2


@dataclass(frozen=True, kw_only=True)
class MtlpInverse(_Multitask):
    """Multitask label propagation by similarity: F A^-1, with A built from a similarity between terms.

    It smooths a gene's scores over similar terms. F and A are as in `mtlp`.
    """

    name = "mtlp_inv"
    measure_kind = "similarity"
    default_measure = "sim3"

    def predict(self, view: TrainingView) -> np.ndarray:
        inverse = numerics.dense_inverse(interaction(view.task_matrix().astype(np.float64, copy=False), self.gamma))
        # Double precision: with a dense similarity, a gene's scores differ only from the sixth digit on.
        return self._signed(view, propagate_labels(view, mixing=inverse, solver=self.solver, double=True), -1)

    def memory(self, genes: int, terms: int) -> int:
        return super().memory(genes, terms) + 8 * terms**2
