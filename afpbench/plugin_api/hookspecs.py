"""The hooks. A plugin module implements any of them and is named in the entry-point group `afpbench`."""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from collections.abc import Iterable

import pluggy

from .contracts import DatasetProvider, Encoder, Metric, Predictor, TaskMatrix

PROJECT = "afpbench"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def afpbench_predictors() -> Iterable[type[Predictor]]:
    """Return the Predictor classes to offer as `method=NAME`."""


@hookspec
def afpbench_task_matrices() -> Iterable[type[TaskMatrix]]:
    """Return the TaskMatrix classes to offer as `measure=NAME`."""


@hookspec
def afpbench_metrics() -> Iterable[type[Metric]]:
    """Return the Metric classes to offer as `metric=NAME`."""


@hookspec
def afpbench_encoders() -> Iterable[type[Encoder]]:
    """Return the Encoder classes to offer as `encoder=NAME`."""


@hookspec
def afpbench_datasets() -> Iterable[type[DatasetProvider]]:
    """Return the DatasetProvider classes to offer as `organism=NAME`."""
