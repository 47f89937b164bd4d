"""The keys of the command line, with their types and defaults."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..data.options import DataOptions
from ..evaluation.prediction import PredictOptions
from ..evaluation.splits import Split
from ..evaluation.tasks import Tasks


@dataclass
class Tracking:
    uri: str | None = None
    experiment: str = "afpbench"
    enabled: bool = True


@dataclass
class Study:
    """An experiment preset: the runs of its `grids`, or the other presets named in `parts`."""

    name: str = "sweep"
    title: str = "sweep"
    grids: list[str] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    axes: list[str] = field(default_factory=list)
    figures: str = "svg"


@dataclass
class Config:
    method: Any = None
    measure: Any = None
    metric: Any = None
    metrics: Any = field(default_factory=list)
    plugin: Any = None
    organism: DataOptions = field(default_factory=DataOptions)
    source: str | None = None
    mirror: str | None = None
    shuffle_labels: bool = False
    branch: str = "all"
    tasks: Tasks = field(default_factory=Tasks)
    split: Split = field(default_factory=Split)
    seed: int = 0
    baseline: str | None = None
    output: str | None = None
    save_scores: bool = False
    rerun: bool = False
    tracking: Tracking = field(default_factory=Tracking)
    study: Study = field(default_factory=Study)
    predict: PredictOptions = field(default_factory=PredictOptions)
