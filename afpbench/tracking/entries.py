"""What is added to a run in MLflow, and the names that afpbench gives to things there."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .failures import without_password

ARTIFACTS = "mlartifacts"
KIND_TAG = "afpbench.kind"
PARENT_TAG = "mlflow.parentRunId"
ERROR_TAG = "afpbench.error"
PROCESS_TAG = "afpbench.process"
# Without it the UI takes an experiment for one on language models.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
#: In a metric's name, it stands for all branches together.
OVERALL = "overall"
LONGEST_KEY = 250
FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Entries:
    """`texts` are artifacts by name, and `dataset` holds the fields of MLflow's Dataset."""

    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    dataset: dict[str, str] = field(default_factory=dict)


def as_text(value: Any, longest: int = 6000) -> str:
    text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    # A path may hold bytes that are no text.
    return without_password(text).encode(errors="replace").decode()[:longest]
