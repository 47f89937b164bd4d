"""Which terms are predicted, and which of them a multitask method sees together."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..data.dataset import Dataset
from ..errors import InputError, require_choice
from .splitting.splits import Partition

log = logging.getLogger(__name__)


def in_group(positives: np.ndarray, group: str) -> np.ndarray:
    """`group` is "all", or two sizes as in "5_20"."""
    low, high = (0, np.inf) if group == "all" else map(int, group.split("_"))
    return (low <= positives) & (positives <= high)


def group_key(metric: str, group: str) -> str:
    return metric if group == "all" else f"{metric}_{group}"


@dataclass(kw_only=True)
class Tasks:
    """Which terms are predicted.

    Args:
        min_positives: The fewest genes that a term may have. `protocol=cafa` scores all terms, and gives a figure of
            its own to each that has this many targets.
        max_positives: The most genes that a term may have.
        sample: Predict only this many terms of each branch, drawn by the run's seed.
        group_by: "branch" shows a method all terms of a branch at once. "size" shows it the terms of up to 20 genes
            apart from the larger ones.
        matrix_labels: "training" builds task matrices from the training genes. "all" builds them from all labels:
            it leaks, and every result says so.

    Raises:
        InputError: If a value is out of range.

    Examples:
        >>> from afpbench import Tasks
        >>> Tasks(max_positives=300).size_groups
        ['all', '5_20', '21_100', '101_300']
    """

    min_positives: int = 5
    max_positives: int = 100
    sample: int | None = None
    group_by: str = "branch"
    matrix_labels: str = "training"

    def __post_init__(self) -> None:
        require_choice("tasks.group_by", self.group_by, ("branch", "size"))
        require_choice("tasks.matrix_labels", self.matrix_labels, ("training", "all"))
        if not 1 <= self.min_positives <= self.max_positives:
            raise InputError("tasks.min_positives must be from 1 to tasks.max_positives.")
        if self.sample is not None and self.sample < 1:
            raise InputError(f"tasks.sample must be at least 1, not {self.sample}.")

    @property
    def size_groups(self) -> list[str]:
        """The paper's groups, and one each for any smaller and any larger terms."""
        smaller = [f"{self.min_positives}_4"] if self.min_positives < 5 else []
        larger = [f"101_{self.max_positives}"] if self.max_positives > 100 else []
        return ["all", *smaller, "5_20", "21_100", *larger]


@dataclass(frozen=True)
class BranchTasks:
    branch: str
    indices: np.ndarray
    positives: np.ndarray

    def groups(self, group_by: str) -> list[np.ndarray]:
        """The positions of the terms that are predicted together."""
        small = in_group(self.positives, "0_20")
        masks = [small, ~small] if group_by == "size" else [np.ones_like(small)]
        return [np.flatnonzero(mask) for mask in masks if mask.any()]


def tasks_by_branch(dataset: Dataset, tasks: Tasks, seed: int) -> list[BranchTasks]:
    """For each branch that has annotations, even if none of its terms has the chosen size."""
    positives = dataset.annotations.sum(axis=0)
    branches = np.array(dataset.ontology.branches)
    sized = (tasks.min_positives <= positives) & (positives <= tasks.max_positives)
    found = []
    for name in dataset.ontology.branch_names:
        indices = np.flatnonzero(sized & (branches == name))
        if tasks.sample and tasks.sample < len(indices):
            indices = np.sort(np.random.default_rng([seed, 2]).choice(indices, tasks.sample, replace=False))
        if positives[branches == name].any():
            found.append(BranchTasks(name, indices, positives[indices]))
    return found


def select_tasks(dataset: Dataset, tasks: Tasks, branch: str, seed: int) -> list[BranchTasks]:
    require_choice("branch", branch, ("all", *dataset.ontology.branch_names))
    selected = []
    for each in tasks_by_branch(dataset, tasks, seed):
        if len(each.indices) and branch in ("all", each.branch):
            selected.append(each)
        elif branch == "all":
            log.warning("%s has no term of the chosen size, and is left out.", each.branch)
    if not selected:
        raise InputError(
            f"no term of branch={branch} has {tasks.min_positives} to {tasks.max_positives} genes among the "
            f"{len(dataset.genes):,}. Change tasks.min_positives or tasks.max_positives, or run `afpbench inspect`."
        )
    return selected


def all_tasks(dataset: Dataset, partition: Partition, tasks: Tasks, branch: str) -> list[BranchTasks]:
    """Under CAFA's protocol: every term that a training or a test gene has, but the roots."""
    require_choice("branch", branch, ("all", *dataset.ontology.branch_names))
    if (tasks.max_positives, tasks.sample, tasks.group_by) != (Tasks.max_positives, None, "branch"):
        raise InputError("protocol=cafa scores all terms. Drop the tasks options, or use protocol=paper.")
    tested = partition.tested
    positives = (
        dataset.annotations[tested].sum(axis=0) + partition.known[~tested].sum(axis=0)
    ) * ~dataset.ontology.roots
    found = []
    for name in dataset.ontology.branch_names if branch == "all" else [branch]:
        if len(indices := np.flatnonzero(positives * (np.array(dataset.ontology.branches) == name))):
            found.append(BranchTasks(name, indices, positives[indices]))
    if not found:
        raise InputError(f"no gene has a term of branch={branch}. Run `afpbench inspect`.")
    return found
