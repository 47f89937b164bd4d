"""The hooks. pyproject.toml names this module in the entry-point group `afpbench`."""

from afpbench import Metric, Predictor, TaskMatrix, hookimpl

from .dice import Dice
from .r_precision import RPrecision
from .two_hop import TwoHop


@hookimpl
def afpbench_predictors() -> list[type[Predictor]]:
    return [TwoHop]


@hookimpl
def afpbench_task_matrices() -> list[type[TaskMatrix]]:
    return [Dice]


@hookimpl
def afpbench_metrics() -> list[type[Metric]]:
    return [RPrecision]
