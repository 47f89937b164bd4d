"""The outcome of a cross-validation, and its stored form."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError

FORMAT = 1


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True, kw_only=True, eq=False)
class BranchResult:
    """One branch's figures. `summary` is its entry in summary.json; `per_term` follows `terms`."""

    terms: tuple[str, ...]
    names: tuple[str, ...]
    positives: np.ndarray
    summary: dict[str, Any]
    per_term: dict[str, np.ndarray]
    #: 95% intervals over the repeats of a repeated split.
    intervals: dict[str, list[float]] = field(default_factory=dict)
    curves: dict[str, list[list[float]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    #: Genes x terms, with `keep_scores`: of the first repeat, and NaN for genes that are never tested.
    scores: np.ndarray | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """`run` says what was run on which data; docs/outputs.md lists its keys."""

    run: dict[str, Any]
    branches: dict[str, BranchResult]

    @property
    def label(self) -> str:
        """The method, its measure and its changed options, as in `mtlp-diss3 gamma=0.5`."""
        return str(self.run["label"])

    @property
    def name(self) -> str:
        return f"{self.label} {self.run['data']['name']}"


def to_json(result: Result) -> dict[str, Any]:
    branches = {
        name: {
            "terms": branch.terms,
            "names": branch.names,
            "positives": branch.positives.tolist(),
            "summary": branch.summary,
            "per_term": {key: list(map(finite_or_none, values)) for key, values in branch.per_term.items()},
            "intervals": branch.intervals,
            "curves": branch.curves,
            "notes": branch.notes,
            "seconds": branch.seconds,
        }
        for name, branch in result.branches.items()
    }
    return {"format": FORMAT, "run": result.run, "branches": branches}


def from_json(stored: dict[str, Any]) -> Result:
    if stored["format"] != FORMAT:
        raise InputError(f"it has format {stored['format']}, and this afpbench reads {FORMAT}. Upgrade afpbench")
    branches = {
        name: BranchResult(
            terms=tuple(branch["terms"]),
            names=tuple(branch["names"]),
            positives=np.array(branch["positives"]),
            summary=branch["summary"],
            per_term={key: np.array(values, dtype=float) for key, values in branch["per_term"].items()},
            intervals=branch["intervals"],
            curves=branch["curves"],
            notes=branch["notes"],
            seconds=branch["seconds"],
        )
        for name, branch in stored["branches"].items()
    }
    return Result(run=stored["run"], branches=branches)
