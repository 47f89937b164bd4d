"""From names and options to a Job."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..data.dataset import Dataset
from ..errors import InputError
from ..plugin_api.contracts import Metric, Predictor, TaskMatrix
from ..plugin_api.registry import Registry
from .inputs import Inputs, select_inputs
from .job import Job, measure_for, with_standard_metrics
from .splitting.splits import Split, make_partition, split_named
from .tasks import Tasks, select_tasks
from .tuning import checked_grid


def make_job(
    dataset: Dataset,
    method: str | Predictor,
    *,
    measure: str | TaskMatrix | None = None,
    metrics: Sequence[str | Metric] = (),
    branch: str = "all",
    split: Split | str | None = None,
    tasks: Tasks | None = None,
    seed: int = 0,
    tune: Mapping[str, Sequence[Any]] | None = None,
    inputs: Inputs | None = None,
    label: str | None = None,
    registry: Registry | None = None,
) -> Job:
    plugins = registry or Registry()
    if not isinstance(dataset, Dataset):
        raise InputError(f"dataset must be a Dataset, from load_dataset or Dataset.from_arrays; got {dataset!r:.80}.")
    predictor, tasks = plugins.instance("method", method), tasks or Tasks()
    split = Split(**split_named(split)) if isinstance(split, str) else split or Split()
    metrics = [metrics] if isinstance(metrics, str) else metrics
    if not isinstance(inputs := inputs or Inputs(), Inputs):
        raise InputError(f"inputs must be an Inputs, as in Inputs(without='NAME'); got {inputs!r:.80}.")
    select_inputs(dataset, inputs)
    if predictor.needs_homology and dataset.homology is None:
        remedy = "Give organism.homology=FILE or organism.sequences=FASTA."
        raise InputError(f"{predictor.name} needs similarity hits, and the dataset has none. {remedy}")
    if label is not None and not (isinstance(label, str) and label.strip() and label.isprintable()):
        raise InputError(f"label must be one line of text, not {label!r:.80}.")
    return Job(
        dataset=dataset,
        method=predictor,
        measure=measure_for(predictor, plugins.instance("measure", measure) if measure else None, plugins),
        metrics=with_standard_metrics([plugins.instance("metric", metric) for metric in metrics], plugins),
        tasks=tasks,
        split=split,
        partition=make_partition(dataset, split, seed),
        selected=select_tasks(dataset, tasks, branch, seed),
        seed=int(seed),
        tune=checked_grid(predictor, tune),
        inputs=inputs,
        label=label,
    )
