"""From names and options to a Job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..data.dataset import Dataset
from ..errors import InputError
from ..plugin_api.contracts import Metric, Predictor
from ..plugin_api.registry import Registry
from .inputs import Inputs, select_inputs
from .job import Job, measure_for
from .needs import require_needs
from .setup import Setup
from .splitting.splits import Split, make_partition, split_named
from .tasks import Tasks, select_tasks
from .tuning import checked_grid

# The output contract promises these in every result. The first is what tuning goes by.
STANDARD_METRICS = ("auprc", "fmax", "fmax_all", "fmax_rescaled")


def make_job(dataset: Dataset, setup: Setup | str | Predictor, registry: Registry | None = None, **fields: Any) -> Job:
    """From a Setup, or from a method and the Setup's other fields."""
    setup, plugins = setup if isinstance(setup, Setup) else Setup(method=setup, **fields), registry or Registry()
    if not isinstance(dataset, Dataset):
        raise InputError(f"dataset must be a Dataset, from load_dataset or Dataset.from_arrays; got {dataset!r:.80}.")
    if not isinstance(inputs := setup.inputs or Inputs(), Inputs):
        raise InputError(f"inputs must be an Inputs, as in Inputs(without='NAME'); got {inputs!r:.80}.")
    if (label := setup.label) is not None and not (isinstance(label, str) and label.strip() and label.isprintable()):
        raise InputError(f"label must be one line of text, not {label!r:.80}.")
    method, tasks = plugins.instance("method", setup.method), setup.tasks or Tasks()
    split = Split(**split_named(setup.split)) if isinstance(setup.split, str) else setup.split or Split()
    select_inputs(dataset, inputs)
    require_needs(method, dataset)
    return Job(
        dataset=dataset,
        method=method,
        measure=measure_for(method, plugins.instance("measure", setup.measure) if setup.measure else None, plugins),
        metrics=_with_standard_metrics(setup.metrics, plugins),
        branch=setup.branch,
        tasks=tasks,
        split=split,
        partition=make_partition(dataset, split, setup.seed),
        selected=select_tasks(dataset, tasks, setup.branch, setup.seed),
        seed=int(setup.seed),
        tune=checked_grid(method, setup.tune),
        inputs=inputs,
        label=label,
    )


def _with_standard_metrics(given: Sequence[str | Metric], registry: Registry) -> tuple[Metric, ...]:
    metrics = [registry.instance("metric", metric) for metric in ([given] if isinstance(given, str) else given)]
    standard = {name: registry.create("metric", name, implied=True) for name in STANDARD_METRICS}
    return tuple((standard | {metric.name: metric for metric in metrics}).values())
