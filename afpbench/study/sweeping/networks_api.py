"""`experiment=networks` from Python."""

from __future__ import annotations

from typing import Any

from ...data.dataset import Dataset
from ...plugin_api.contracts import Predictor
from ...report.network_study.assessment import NetworkAssessment
from ..api import sweep
from .sweeps import NETWORKS


def compare_networks(dataset: Dataset | str, method: str | Predictor = "mtlp", **options: Any) -> NetworkAssessment:
    """Find out what each network adds: run one method on all networks, on all but each, and on each alone.

    Args:
        dataset: An organism's name, or a Dataset. `Dataset.with_networks` adds your own networks to one.
        method: Any method.
        **options: As for `sweep`. `networks={"by": "type"}` leaves out each type of network as a whole, and
            `networks={"only": ["mine"]}` assesses just the named ones. `output=DIR` writes the report.

    Returns:
        Each network's gain and verdict, with the answer in words.

    Raises:
        InputError: If the method sees fewer than two networks, or a name matches none.
        AfpbenchError: If the runs that the answer needs fail.

    Examples:
        >>> import afpbench, numpy as np
        >>> module, place = np.divmod(np.arange(120), 10)
        >>> networks = {"modules": module[:, None] == module, "noise": place[:, None] == place}
        >>> data = afpbench.Dataset.from_arrays(networks, module[:, None] == np.arange(12))
        >>> print(afpbench.compare_networks(data, "gba", networks={"only": "modules"}).verdict)
        Adding modules raises AUPRC ...
    """
    assessment = sweep(dataset, [method], experiment=NETWORKS, **options).networks
    assert assessment
    return assessment
