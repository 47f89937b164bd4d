"""CAFA's figures on parts of a branch's targets: by species, and by identity to the closest training protein."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..tabular.tables import Table
from .rankings import RankedBranch

#: Each way to part the targets, and its name in titles.
BREAKDOWNS = {"species": "species", "identity": "identity to the closest training protein"}


@dataclass
class Part:
    name: str
    targets: int
    #: The figure that the rows are ranked by, for each row that has it.
    values: dict[str, float] = field(default_factory=dict)


def parts_of(branch: RankedBranch, by: str) -> list[Part]:
    """A single part would only repeat the whole, so it is left out."""
    parts: dict[str, Part] = {}
    for label in branch.labels:
        for each in branch.outcome(label).breakdowns:
            if each.by == by and (value := each.figures.get(branch.metric)) is not None:
                parts.setdefault(each.name, Part(each.name, each.targets)).values[label] = value
    return list(parts.values()) if len(parts) > 1 else []


def breakdown_table(branches: Sequence[RankedBranch]) -> Table:
    """The rows of breakdowns.tsv."""
    return Table.of_records(
        [
            {"organism": branch.run_set.title, "branch": branch.name, "run": label}
            | {"by": each.by, "name": each.name, "targets": each.targets, **each.figures}
            for branch in branches
            for label in branch.ranking.labels
            for each in branch.outcome(label).breakdowns
        ]
    )
