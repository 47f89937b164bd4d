"""The built-in task measures."""

from __future__ import annotations

from afpbench import TaskMatrix, hookimpl

from .hierarchy import Diss0, Sim1, Sim2
from .overlap import Diss3, Sim3
from .random_matrix import RandomDissimilarity


@hookimpl
def afpbench_task_matrices() -> list[type[TaskMatrix]]:
    return [Diss0, Diss3, Sim1, Sim2, Sim3, RandomDissimilarity]
