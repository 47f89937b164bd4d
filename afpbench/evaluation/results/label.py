"""A run's name in tables and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...plugin_api.contracts import Encoder, Predictor, TaskMatrix
from ...plugin_api.options import changed_values, plain
from ..method_inputs.inputs import Inputs
from ..setup import DEFAULT_ENCODER
from ..tasks import Tasks
from .description import LEAK_TAG, inputs_text


def label_of(
    method: Predictor,
    measure: TaskMatrix | None,
    tasks: Tasks,
    tune: Mapping[str, Any],
    inputs: Inputs | None = None,
    label: str | None = None,
    added: Sequence[str] = (),
    encoder: Encoder | None = None,
) -> str:
    changed = changed_values(method) | (changed_values(measure) if measure else {})
    changed |= {f"tune.{name}": f"[{','.join(map(_shown, plain(values)))}]" for name, values in tune.items()}
    if encoder:
        changed |= {"encoder": encoder.name} if encoder.name != DEFAULT_ENCODER else {}
        changed |= {f"encoder.{name}": value for name, value in changed_values(encoder).items()}
    if tasks.group_by != "branch":
        changed["group_by"] = tasks.group_by
    words = [f"{method.name}-{measure.name}" if measure else method.name]
    words += [f"{name}={_shown(value)}" for name, value in changed.items()]
    words = [label] if label else [*words, *filter(None, [inputs_text(inputs or Inputs(), added)])]
    return " ".join([*words, LEAK_TAG] if measure and tasks.matrix_labels == "all" else words)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
