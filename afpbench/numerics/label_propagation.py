"""Label propagation: the harmonic solution (D_UU - W_UU)^-1 W_US Y for training genes S and test genes U."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ..errors import AfpbenchError
from ..plugin_api.views import TrainingView
from .arguments import SHARED, checked_labels, checked_network
from .linalg import precision_for, scaled, sparse_inverse
from .linear_systems import SparseSystem
from .mixing import prepared_mixing
from .products import multiply
from .ties import ITERATED_BITS, SOUND_BITS, copy_equal_rows, first_equal_rows, random_labels, round_off

Solver = Literal["auto", "dense", "sparse"]
# Up to this many test genes, one inverse is quicker than iterating for a method and again for its baseline.
_DENSE_TESTED = 8000
# All-positive labels must propagate to exactly 1, which shows how accurate a solve is.
_ACCEPTED_ERROR = 1e-4


def propagate_labels(
    view: TrainingView,
    labels: Any = None,
    *,
    mixing: Any = None,
    network: Any = None,
    solver: Solver = "auto",
    double: bool = False,
) -> np.ndarray:
    """Propagate the training genes' labels to the test genes, for all terms at once.

    The result is (D_UU - W_UU)^-1 W_US Y M: each test gene's score is the weighted mean of its neighbours'
    scores. A test gene that no training gene reaches gets the mean label, and a gene that is neither trained on nor
    tested is cut from the network. Genes that should tie do: the digits that hold only rounding noise are dropped.
    The costly part is shared by all branches and methods of a fold.

    Args:
        view: The view that `Predictor.predict` was given.
        labels: Y, training genes x columns; by default the view's labels of 0 and 1. Sparse labels are the
            fastest and the most accurate. The result is linear in them, so for labels of -1 and 1 take
            `2 * result - 1`.
        mixing: M, a dense or sparse square matrix that mixes the columns, such as the A of multitask label
            propagation. This is quicker than multiplying afterwards if most of its entries are equal. Such a
            matrix may be given as a pair: a constant, and a sparse matrix to add to it.
        network: W, symmetric weights between all genes; by default `view.network`.
        solver: "dense" inverts the system, "sparse" iterates, and "auto" inverts for up to 8,000 test genes.
        double: Mix and return the scores in double precision, also for more than 2,500 test genes.

    Returns:
        Test genes x columns, in a new array.

    Raises:
        InputError: If a matrix has the wrong shape, or the network is not symmetric and non-negative.
        AfpbenchError: If the weights differ so widely that the system cannot be solved accurately.

    Examples:
        A variant of multitask label propagation, with another interaction matrix:

        >>> import numpy as np
        >>> import afpbench
        >>> class Centred(afpbench.Predictor):
        ...     name = "centred"
        ...     def predict(self, view):
        ...         terms = len(view.terms)
        ...         return afpbench.propagate_labels(view, mixing=np.eye(terms) - 1 / terms)
        >>> labels = np.arange(60)[:, None] // 20 == np.arange(3)
        >>> dataset = afpbench.Dataset.from_arrays({"modules": 1.0 * labels @ labels.T}, labels)
        >>> afpbench.evaluate(dataset, Centred()).branches["BP"].summary["auprc"]
        1.0
    """
    labels, (network, key) = checked_labels(view, labels), checked_network(view, network)
    # Only the prepared form is held while solving.
    mixing = None if mixing is None else prepared_mixing(mixing, labels.shape[1])
    system, inflow, unreached = _system(view, network, key)
    if _inverts(solver, len(view.test)):
        key = SHARED, key, "factors", view.test.tobytes()
        outflow, inverse, firsts = view.cached(key, lambda: _factors(system, inflow, unreached))
        labelled = np.flatnonzero(np.diff(labels.indptr))
        transposed = np.empty((labels.shape[1], len(view.test)), np.float64 if double else inverse.dtype)
        factors = [labels[labelled].T, outflow[labelled]]
        scores = multiply(factors, inverse, out=transposed, compiled=inverse.dtype == np.float32).T
        bits = SOUND_BITS[inverse.itemsize]
    else:
        iterative, rows, dtype = SparseSystem(system), np.arange(len(view.test)), precision_for(len(view.test))
        if not _is_accurate(iterative.solve(inflow.sum(axis=1)[:, None], rows, dtype)[0], unreached):
            dtype = np.float64
        scores, convergence = iterative.solve((labels.T.tocsr() @ inflow.T).T, rows, dtype)
        firsts = first_equal_rows(iterative.solve(inflow @ random_labels(len(view.train)), rows, np.float64)[0])
        bits = ITERATED_BITS[scores.itemsize]
        view.note(convergence)
    scores[unreached] = labels.mean(axis=0)
    scores = scores.astype(np.float64, copy=False) if double else scores
    if mixing is not None:
        if double and bits < ITERATED_BITS[8]:
            # The digits that mixing adds in double precision are sound, once those of the solution are.
            scores, bits = round_off(scores, bits), SOUND_BITS[8]
        mixing(scores)
    copy_equal_rows(scores, firsts)
    return round_off(scores, bits)


def unreached_genes(view: TrainingView) -> np.ndarray:
    """A mask over `view.test`: the genes that lie in a component of the network without a training gene."""
    return _system(view, *checked_network(view, None))[2].copy()


def inverse_memory(solver: Solver, tested: int) -> int:
    """The bytes that `propagate_labels` keeps cached for a fold with `tested` test genes."""
    return np.dtype(precision_for(tested)).itemsize * tested**2 if _inverts(solver, tested) else 0


def _inverts(solver: Solver, tested: int) -> bool:
    return solver == "dense" or (solver == "auto" and tested <= _DENSE_TESTED)


def _system(view: TrainingView, network: Any, key: Hashable) -> tuple[Any, Any, np.ndarray]:
    """D_UU - W_UU, W_US, and the test genes that no training gene reaches, whose rows are made regular."""
    from scipy.sparse.csgraph import connected_components

    def compute() -> tuple[Any, Any, np.ndarray]:
        rows = network[view.test]
        among, inflow = rows[:, view.test], rows[:, view.train]
        _, component = connected_components(among, directed=False)
        unreached = np.bincount(component, inflow.sum(axis=1))[component] == 0
        degrees = among.sum(axis=1) + inflow.sum(axis=1)
        return sparse.diags_array(degrees + unreached) - among, inflow, unreached

    return view.cached((SHARED, key, "system", view.test.tobytes()), compute)


def _factors(system: Any, inflow: Any, unreached: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
    """W_SU and (D_UU - W_UU)^-1, scaled for precision; and for each test gene the first that always ties with it."""
    scale = 1 / np.sqrt(system.diagonal())
    outflow = scaled(inflow, scale, np.ones(inflow.shape[1])).T.tocsr()
    for dtype in dict.fromkeys((precision_for(len(scale)), np.float64)):
        try:
            inverse = sparse_inverse(scaled(system, scale, scale), dtype)
        except np.linalg.LinAlgError:
            continue
        inverse *= scale.astype(dtype)
        if _is_accurate(outflow.sum(axis=0).astype(dtype) @ inverse, unreached):
            targets = inflow @ random_labels(inflow.shape[1])
            solved = np.zeros_like(targets)
            # Iterative refinement reaches double precision with an inverse in single.
            for _ in range(3):
                solved += (((targets - system @ solved).T * scale).astype(dtype) @ inverse).T
            return outflow, inverse, first_equal_rows(solved)
    raise AfpbenchError("the network is too ill-conditioned to propagate over. Remove edges of vanishing weight.")


def _is_accurate(propagated_ones: np.ndarray, unreached: np.ndarray) -> bool:
    return bool(np.abs(propagated_ones[~unreached] - 1).max(initial=0) <= _ACCEPTED_ERROR)
