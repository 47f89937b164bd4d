"""Random walks from the training positives."""

from __future__ import annotations

from collections.abc import Hashable
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..plugin_api.views import TrainingView
from .arguments import SHARED, checked_labels, checked_network
from .linalg import precision_for, reciprocal, scaled
from .linear_systems import SparseSystem
from .products import product_with
from .threads import over_blocks, slices
from .ties import ITERATED_BITS, round_off

_RANK_BLOCK = 128
_NEGLIGIBLE = 1e-13
_FEW_STEPS = 30
# The most columns that are held at once, of the sketch or of the terms.
_MOST_COLUMNS = 1024


def random_walk(
    view: TrainingView, labels: Any = None, *, restart: float = 0.6, steps: int | None = None, network: Any = None
) -> np.ndarray:
    """The chance of finding a random walker at each test gene, for a walk from each term's training genes.

    Args:
        view: The view that `Predictor.predict` was given.
        labels: Training genes x columns, not negative; by default the view's labels. Each column is divided by
            its sum, and is then the distribution from which a walk starts.
        restart: The chance at each step of returning to the start. The result is the stationary distribution.
        steps: If given, the walk takes exactly this many steps instead, and never restarts.
        network: Symmetric weights between all genes; by default `view.network`.

    Returns:
        Test genes x columns, in a new array.

    Raises:
        InputError: If `restart` is not between 0 and 1, `steps` is below 1, a matrix has the wrong shape, or the
            network is not symmetric and non-negative.

    Examples:
        >>> import numpy as np
        >>> import afpbench
        >>> class ShortWalk(afpbench.Predictor):
        ...     name = "short_walk"
        ...     def predict(self, view):
        ...         return afpbench.random_walk(view, restart=0.9)
        >>> labels = np.arange(60)[:, None] // 20 == np.arange(3)
        >>> dataset = afpbench.Dataset.from_arrays({"modules": 1.0 * labels @ labels.T}, labels)
        >>> afpbench.evaluate(dataset, ShortWalk()).branches["BP"].summary["auprc"]
        1.0
    """
    if not 0 < restart < 1 or (steps is not None and steps < 1):
        raise InputError(f"restart must be between 0 and 1 and steps at least 1, not {restart} and {steps}.")
    labels, (network, key) = checked_labels(view, labels), checked_network(view, network)
    placed = sparse.eye_array(len(view.genes), format="csc")[:, view.train]
    starts = placed @ labels @ sparse.diags_array(reciprocal(labels.sum(axis=0)))
    if steps is not None:
        return round_off(_after_steps(view, network, key, starts, steps))
    degrees = network.sum(axis=1)

    def prepare() -> SparseSystem:
        return SparseSystem(sparse.diags_array(degrees + (degrees == 0)) - (1 - restart) * network)

    system = view.cached((SHARED, key, "walk with restart", restart), prepare, across_folds=True, seeded=False)
    scores, convergence = system.solve(starts, view.test, precision_for(len(view.test)))
    view.note(convergence)
    scores *= restart * degrees[view.test, None]
    return round_off(scores, ITERATED_BITS[scores.itemsize])


def _after_steps(view: TrainingView, network: Any, key: Hashable, starts: Any, steps: int) -> np.ndarray:
    # The walk is D^1/2 S^t D^-1/2 with the symmetric S = D^-1/2 W D^-1/2.
    root, terms = np.sqrt(network.sum(axis=1)), slice(0, starts.shape[1])
    symmetric = scaled(network, reciprocal(root), reciprocal(root))
    starts = sparse.csc_array(sparse.diags_array(reciprocal(root)) @ starts)
    factors = None
    if steps > _FEW_STEPS:
        factors = view.cached(
            (SHARED, key, "walk", steps), lambda: _low_rank_power(symmetric, steps), across_folds=True
        )
    if factors is None:
        scores = np.empty((len(view.test), terms.stop), order="F")
        for block in slices(terms, _MOST_COLUMNS):
            scores[:, block] = _power_times(symmetric, steps, starts[:, block].toarray())[view.test]
    else:
        walked, basis, component = factors
        scores = ((starts.T @ basis) @ walked[view.test].T).T
        np.maximum(scores, 0, out=scores)
        # Rounding must not rank the genes that the walk cannot reach.
        members = sparse.csr_array((np.ones(len(component)), (component, np.arange(len(component)))))
        reached = sparse.csc_array((members @ starts) > 0)
        for block in slices(terms, 256):
            scores[:, block] *= reached[:, block].toarray()[component[view.test]]
    scores *= root[view.test, None]
    return scores


def _power_times(symmetric: Any, steps: int, block: np.ndarray) -> np.ndarray:
    step = product_with(symmetric, np.float64)

    def work(columns: slice) -> np.ndarray:
        return reduce(lambda walked, _: step(walked), range(steps), block[:, columns])

    return np.hstack(over_blocks(work, block.shape[1], 32))


def _low_rank_power(symmetric: Any, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """S^t as `walked @ basis.T`, exact to rounding: after many steps only a few slow directions are left.

    None if there are so many that walking each term is cheaper.
    """
    from scipy.sparse.csgraph import connected_components

    size, rng = symmetric.shape[0], np.random.default_rng(0)
    sketch = np.empty((size, 0))
    while sketch.shape[1] < min(size // 4, _MOST_COLUMNS):
        sketch = np.hstack([sketch, _power_times(symmetric, steps, rng.standard_normal((size, _RANK_BLOCK)))])
        vectors, values, _ = np.linalg.svd(sketch, full_matrices=False)
        basis = vectors[:, values > _NEGLIGIBLE * values[0]]
        if basis.shape[1] <= sketch.shape[1] - _RANK_BLOCK // 8:
            return _power_times(symmetric, steps, basis), basis, connected_components(symmetric, directed=False)[1]
    return None
