"""From names and options to a Job."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from ..data.dataset import Dataset
from ..errors import InputError, require_choice
from ..plugin_api.contracts import Metric, Predictor, TaskMatrix
from ..plugin_api.options import changed_values
from ..plugin_api.plugin_errors import as_plugin_error
from ..plugin_api.registry import Registry
from .job import Job
from .method_inputs.fold_views import Member
from .method_inputs.inputs import Inputs, select_inputs
from .method_inputs.needs import require_needs
from .results.description import CAFA_METRICS
from .setup import DEFAULT_ENCODER, PROTOCOLS, Setup
from .splitting.splits import make_partition, split_for
from .tasks import Tasks, all_tasks, select_tasks
from .tuning import candidates, checked_grid

# The output contract promises these in every result. The first is what tuning goes by.
STANDARD_METRICS = ("auprc", "fmax", "fmax_all", "fmax_rescaled")
log = logging.getLogger(__name__)


def make_job(dataset: Dataset, setup: Setup | str | Predictor, registry: Registry | None = None, **fields: Any) -> Job:
    """From a Setup, or from a method and the Setup's other fields."""
    setup, plugins = setup if isinstance(setup, Setup) else Setup(method=setup, **fields), registry or Registry()
    if not isinstance(dataset, Dataset):
        raise InputError(f"dataset must be a Dataset, from load_dataset or Dataset.from_arrays; got {dataset!r:.80}.")
    if not isinstance(inputs := setup.inputs or Inputs(), Inputs):
        raise InputError(f"inputs must be an Inputs, as in Inputs(without='NAME'); got {inputs!r:.80}.")
    if (label := setup.label) is not None and not (isinstance(label, str) and label.strip() and label.isprintable()):
        raise InputError(f"label must be one line of text, not {label!r:.80}.")
    protocol = setup.protocol or dataset.protocol or "paper"
    require_choice("protocol", protocol, PROTOCOLS)
    method, tasks = plugins.instance("method", setup.method), setup.tasks or Tasks()
    split, tune = split_for(dataset, setup.split), checked_grid(method, setup.tune)
    members = tuple(member for each in candidates(method, tune) for member in members_of(each, plugins))
    select_inputs(dataset, inputs)
    require_needs([*candidates(method, tune), *(member.method for member in members)], dataset, inputs)
    is_cafa = protocol == "cafa"
    if is_cafa and split.pooling == "pooled":
        raise InputError("protocol=cafa counts each protein by itself, so it takes no split.pooling. Drop that.")
    partition = make_partition(dataset, split, setup.seed)
    return Job(
        dataset=dataset,
        method=method,
        measure=measure_for(method, plugins.instance("measure", setup.measure) if setup.measure else None, plugins),
        encoder=plugins.instance("encoder", setup.encoder or DEFAULT_ENCODER),
        members=members,
        metrics=_with_standard_metrics(setup.metrics, is_cafa, plugins),
        protocol=protocol,
        branch=setup.branch,
        tasks=tasks,
        split=split,
        partition=partition,
        selected=all_tasks(dataset, partition, tasks, setup.branch)
        if is_cafa
        else select_tasks(dataset, tasks, setup.branch, setup.seed),
        seed=int(setup.seed),
        tune=tune,
        inputs=inputs,
        label=label,
    )


def measure_for(method: Predictor, measure: TaskMatrix | None, registry: Registry) -> TaskMatrix | None:
    """The measure that the method will use: none, the given one, or its default."""
    if method.measure_kind is None:
        return None
    if measure is None and method.default_measure:
        measure = registry.create("measure", method.default_measure, implied=True)
    if measure is None or measure.kind != method.measure_kind:
        valid = sorted(n for n, e in registry.entries["measure"].items() if e.plugin.kind == method.measure_kind)
        given = f", and {measure.name} is a {measure.kind}" if measure else ""
        raise InputError(f"{method.name} needs a {method.measure_kind}{given}. Valid choices: {', '.join(valid)}.")
    return measure


def members_of(method: Predictor, registry: Registry, users: tuple[Predictor, ...] = ()) -> Iterator[Member]:
    """The methods that this one uses, and those that they use."""
    if method in users:
        raise InputError(f"{method.name} uses itself. Take it out of its members.")
    with as_plugin_error(f"method '{method.name}'"):
        used = list(method.uses())
    for given in used:
        member = registry.instance("method", given)
        yield Member(given, member, measure_for(member, None, registry))
        yield from members_of(member, registry, (*users, method))


def _with_standard_metrics(given: Sequence[str | Metric], is_cafa: bool, registry: Registry) -> tuple[Metric, ...]:
    """A metric's options may replace its defaults. Nothing else is replaced, as results keep metrics by name."""
    metrics = {name: registry.create("metric", name, implied=True) for name in STANDARD_METRICS}
    for each in [given] if isinstance(given, str) else given:
        metric = registry.instance("metric", each)
        earlier = metrics.get(metric.name, metric)
        if type(earlier) is not type(metric) or changed_values(earlier) not in ({}, changed_values(metric)):
            raise InputError(f"two different metrics are named {metric.name}. Drop one, or run them one by one.")
        if changed_values(earlier) != changed_values(metric) and metric.name not in STANDARD_METRICS:
            log.warning("%s is given twice. Only the one with its options changed is computed.", metric.name)
        metrics[metric.name] = metric
    replaced = {*STANDARD_METRICS[1:], *(metric.name for metric in CAFA_METRICS)} if is_cafa else ()
    return tuple(metric for name, metric in metrics.items() if name not in replaced)
