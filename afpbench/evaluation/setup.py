"""How a run is evaluated, whatever the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..plugin_api.contracts import Encoder, Metric, Predictor, TaskMatrix
from .method_inputs.inputs import Inputs
from .splitting.splits import Split
from .tasks import Tasks

PROTOCOLS = ("paper", "cafa")
DEFAULT_ENCODER = "esm2_8m"


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    """The arguments of `afpbench.evaluate`, which describes them. `make_job` resolves the names and the defaults."""

    method: str | Predictor
    measure: str | TaskMatrix | None = None
    metrics: Sequence[str | Metric] = ()
    branch: str = "all"
    split: Split | str | None = None
    tasks: Tasks | None = None
    seed: int = 0
    tune: Mapping[str, Any] | None = None
    inputs: Inputs | None = None
    label: str | None = None
    protocol: str | None = None
    encoder: str | Encoder | None = None
