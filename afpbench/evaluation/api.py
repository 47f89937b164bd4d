"""`evaluate`: the benchmark as one function, without Hydra or MLflow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..contracts import Metric, Predictor, TaskMatrix
from ..data.dataset import Dataset
from ..errors import InputError
from ..registry import KINDS, Registry
from .crossval import cross_validate
from .job import Job, measure_for, with_standard_metrics
from .result import Result
from .splits import Split, make_partition
from .tasks import Tasks, select_tasks


def evaluate(
    dataset: Dataset,
    method: str | Predictor,
    *,
    measure: str | TaskMatrix | None = None,
    metrics: Sequence[str | Metric] = (),
    branch: str = "all",
    split: Split | None = None,
    tasks: Tasks | None = None,
    seed: int = 0,
    keep_scores: bool = False,
) -> Result:
    """Cross-validate a method. Plugins are given by name or as instances.

    `metrics` are computed besides auprc, fmax and fmax_all.
    """
    job = make_job(
        dataset, method, measure=measure, metrics=metrics, branch=branch, split=split, tasks=tasks, seed=seed
    )
    return cross_validate(job, keep_scores=keep_scores)


def make_job(
    dataset: Dataset,
    method: str | Predictor,
    *,
    measure: str | TaskMatrix | None = None,
    metrics: Sequence[str | Metric] = (),
    branch: str = "all",
    split: Split | None = None,
    tasks: Tasks | None = None,
    seed: int = 0,
    registry: Registry | None = None,
) -> Job:
    plugins = registry or Registry()

    def instance(kind: str, given: Any) -> Any:
        if isinstance(given, str):
            return plugins.create(kind, given)
        if not isinstance(given, KINDS[kind].base) or not hasattr(given, "name"):
            base = KINDS[kind].base.__name__
            raise InputError(f"{kind} must be a name, or an instance of a {base} with a `name`; got {given!r}.")
        return given

    predictor, split, tasks = instance("method", method), split or Split(), tasks or Tasks()
    metrics = [metrics] if isinstance(metrics, str) else metrics
    return Job(
        dataset=dataset,
        method=predictor,
        measure=measure_for(predictor, instance("measure", measure) if measure else None, plugins),
        metrics=with_standard_metrics([instance("metric", metric) for metric in metrics], plugins),
        tasks=tasks,
        split=split,
        partition=make_partition(dataset, split, seed),
        selected=select_tasks(dataset, tasks, branch, seed),
        seed=seed,
    )
