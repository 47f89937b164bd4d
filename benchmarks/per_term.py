"""What one would write without afpbench: label propagation one term at a time, on a sample of the terms.

Usage: python per_term.py scipy|sklearn FOLDER TERMS. Prints the seconds per term, without loading and set-up.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from sklearn.metrics import average_precision_score
from sklearn.semi_supervised import LabelPropagation

import afpbench

FOLDS = 3
Propagate = Callable[[np.ndarray], np.ndarray]


def with_scipy(network: Any, test: np.ndarray) -> Propagate:
    rows = network[test]
    degrees = rows.sum(axis=1)
    degrees[degrees == 0] = 1
    system, inflow = sparse.csr_array(sparse.diags_array(degrees) - rows[:, test]), rows[:, ~test]
    jacobi = sparse.diags_array(1 / degrees)
    return lambda labels: cg(system, inflow @ (2.0 * labels[~test] - 1), rtol=1e-8, M=jacobi)[0]


def with_sklearn(network: Any, test: np.ndarray) -> Propagate:
    degrees = network.sum(axis=1)
    transitions = sparse.csr_matrix(sparse.diags_array(1 / np.where(degrees, degrees, 1)) @ network)
    genes = np.arange(network.shape[0])[:, None]

    def propagate(labels: np.ndarray) -> np.ndarray:
        model = LabelPropagation(kernel=lambda *_: transitions.copy())
        with np.errstate(divide="ignore", invalid="ignore"):
            model.fit(genes, np.where(test, -1, labels))
        return np.nan_to_num(model.label_distributions_[test, -1])

    return propagate


def main(library: str, folder: str, sample: int) -> None:
    dataset, rng = afpbench.load_dataset(path=folder), np.random.default_rng(0)
    sizes = dataset.annotations.sum(axis=0)
    terms = rng.permutation(np.flatnonzero((sizes >= 5) & (sizes <= 100)))[:sample]
    labels = dataset.annotations[:, terms].T.toarray().astype(int)
    folds = rng.permutation(len(dataset.genes)) % FOLDS
    build = {"scipy": with_scipy, "sklearn": with_sklearn}[library]
    solvers = [build(dataset.network, folds == fold) for fold in range(FOLDS)]

    started = time.perf_counter()
    for positives in labels:
        scores = np.empty(len(folds))
        for fold, propagate in enumerate(solvers):
            scores[folds == fold] = propagate(positives)
        average_precision_score(positives, scores)
    print((time.perf_counter() - started) / len(terms))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
