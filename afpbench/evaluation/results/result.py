"""The outcome of a cross-validation, and its stored form."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ... import lazy_pandas as pd
from ...errors import InputError
from .description import LEAK_TAG, RunDescription

FORMAT = 1


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True, kw_only=True)
class TunedChoice:
    """The options that a fold's inner folds chose, and each candidate's main figure on them."""

    repeat: int
    fold: int
    options: dict[str, Any]
    inner_auprc: list[float | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Subset:
    """A branch's AUPRC when only some of the test genes are ranked.

    Attributes:
        genes: How many test genes it has; with repeats, on average.
        auprc: A value per term; NaN where none of these genes has the term.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> result = afpbench.evaluate(data, "gba", inputs=afpbench.Inputs(covered_by="a"))
        >>> result.branches["BP"].subsets["covered by a"].genes
        60
    """

    genes: int
    auprc: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """CAFA's figures on some of a branch's targets, each at its own best threshold.

    Attributes:
        by: "species", or "identity" to the closest training protein.
        name: The species, or the band of identity.
        targets: How many targets it has.
        figures: `fmax`, `fmax_weighted`, `smin` and `coverage`.

    Examples:
        >>> import afpbench
        >>> result = afpbench.evaluate(afpbench.load_dataset("bacteria"), "prior", branch="CC", protocol="cafa")
        >>> next(part.name for part in result.branches["CC"].breakdowns if part.by == "identity")
        'no hit'
    """

    by: str
    name: str
    targets: int
    figures: dict[str, float | None]


class FoldAssignment(NamedTuple):
    genes: tuple[str, ...]
    #: Repeats x genes.
    folds: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BranchResult:
    """One branch's figures. Each array that is not said to be otherwise has a value for each of `terms`.

    Attributes:
        terms: The identifiers of the predicted terms. Under `protocol=cafa`, of those with enough targets for a figure.
        names: Their names.
        positives: Their numbers of genes.
        summary: The branch's entry in summary.json: each metric's mean, over all terms and by size group.
        per_term: The values of each metric that has one per term.
        intervals: 95% intervals over the repeats of a repeated split.
        curves: The (x, y) points behind a metric.
        notes: What the method and the harness noted in each fold.
        seconds: The time that the branch took.
        scores: Genes x terms, if they were kept: of the first repeat, and NaN for genes that are never tested.
        families: A number that terms with much the same genes share. None if a stored run lacks it.
        overall_families: The same when the terms of all branches are clustered together.
        twins: The same for near-identical terms only.
        degrees: The mean number of network neighbours of a term's genes.
        resamples: A branch-wide metric's values on bootstrap samples of the genes, which all runs share.
        subsets: "with_paralog" and "without_paralog" where paralogs cross the folds, and "covered by NAME" where
            `Inputs.covered_by` asks for it.
        breakdowns: Under `protocol=cafa`, the figures by species and by identity to the closest training protein.
        tuned: For each fold, the options that its inner folds chose.
        description: What was run on which data.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> branch = afpbench.evaluate(data, "gba").branches["BP"]
        >>> branch.positives.tolist(), branch.per_term["auprc"].tolist()
        ([20, 20, 20], [1.0, 1.0, 1.0])
    """

    terms: tuple[str, ...]
    names: tuple[str, ...]
    positives: np.ndarray
    summary: dict[str, Any]
    per_term: dict[str, np.ndarray]
    intervals: dict[str, list[float]] = field(default_factory=dict)
    curves: dict[str, list[list[float]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    scores: np.ndarray | None = None
    families: np.ndarray | None = None
    overall_families: np.ndarray | None = None
    twins: np.ndarray | None = None
    degrees: np.ndarray | None = None
    resamples: dict[str, np.ndarray] = field(default_factory=dict)
    subsets: dict[str, Subset] = field(default_factory=dict)
    breakdowns: list[Breakdown] = field(default_factory=list)
    tuned: list[TunedChoice] = field(default_factory=list)
    description: RunDescription | None = None

    def __repr__(self) -> str:
        figures = [f"{key} {self.summary[key]:.4f}" for key in ("auprc", "fmax") if self.summary.get(key) is not None]
        return f"<BranchResult: {', '.join([f'{len(self.terms):,} terms', *figures])}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """One run's figures, as `run`, `evaluate` and `load_result` return them.

    Attributes:
        run: What was run on which data, as it is stored. `description` has the same as a typed record.
        branches: The figures of each branch.
        baseline: The result that this one was tested against.
        folds: Each gene's fold.
        attachments: Files of its output folder that cannot be made from the rest, as text by name.

    Examples:
        >>> import afpbench, numpy as np
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> result = afpbench.evaluate(data, "gba")
        >>> result.label, result.branches["BP"].summary["auprc"], len(result.to_frame())
        ('gba', 1.0, 3)
    """

    run: dict[str, Any]
    branches: dict[str, BranchResult]
    baseline: Result | None = None
    folds: FoldAssignment | None = None
    attachments: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        metric = self.description.main_metric
        means = [f"{name} {b.summary[metric]:.4f}" for name, b in self.branches.items() if b.summary[metric]]
        return f"<Result {self.name[:120]!r}: {metric.replace('auprc', 'AUPRC')} {', '.join(means[:4])}>"

    @cached_property
    def description(self) -> RunDescription:
        """The content of `run`, as a typed record."""
        return RunDescription.from_dict(self.run)

    @property
    def label(self) -> str:
        """The name that the user gave it, or one like `mtlp-diss3 gamma=0.5 without STRING`."""
        return str(self.run["label"])

    @property
    def name(self) -> str:
        return f"{self.label} {self.run['data']['name']}"

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write an output folder, which `load_result` and `afpbench compare` read.

        Args:
            folder: Where to write. Only an earlier run's files are replaced.

        Returns:
            The folder.

        Raises:
            InputError: If a file of yours would be overwritten.
        """
        # The one import from a later layer: the files hold verdicts, which are made from results.
        from ...report.folders.run_folder import write_run

        return write_run(Path(folder).expanduser(), self)

    def described_as(self, description: RunDescription) -> Self:
        branches = {name: replace(branch, description=description) for name, branch in self.branches.items()}
        return replace(self, run=description.to_dict(), branches=branches)

    def term_rows(self) -> list[dict[str, Any]]:
        tag = {"leaking": LEAK_TAG} if self.run["leaking"] else {}
        return [
            {"branch": name, "term": term, "name": branch.names[i], "positives": int(branch.positives[i])}
            | {metric: float(values[i]) for metric, values in branch.per_term.items()}
            | tag
            for name, branch in self.branches.items()
            for i, term in enumerate(branch.terms)
        ]

    def to_frame(self) -> pd.DataFrame:
        """The rows of terms.tsv."""
        return pd.DataFrame(self.term_rows())


def to_json(result: Result) -> dict[str, Any]:
    branches = {
        name: {key: _plain(value) for key, value in vars(branch).items() if key not in ("scores", "description")}
        for name, branch in result.branches.items()
    }
    baseline = result.baseline and to_json(result.baseline)
    return {"format": FORMAT, "run": result.run, "branches": branches, "baseline": baseline}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return list(map(finite_or_none, value.tolist())) if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, list):
        return list(map(_plain, value))
    value = vars(value) if is_dataclass(value) else value
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value


def _by_metric(stored: Mapping[str, list[float | None]]) -> dict[str, np.ndarray]:
    return {metric: np.array(values, dtype=float) for metric, values in stored.items()}


def _subset(genes: int, auprc: list[float | None]) -> Subset:
    return Subset(genes=genes, auprc=np.array(auprc, dtype=float))


#: How each stored field of a branch is read. One that an earlier release did not store keeps its default.
_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("terms", "names"), tuple),
    **dict.fromkeys(("positives", "families", "overall_families", "twins"), np.array),
    **dict.fromkeys(("summary", "intervals", "curves"), dict),
    **dict.fromkeys(("per_term", "resamples"), _by_metric),
    "notes": list,
    "seconds": float,
    "degrees": lambda values: np.array(values, dtype=float),
    "subsets": lambda named: {name: _subset(**each) for name, each in named.items()},
    "breakdowns": lambda parts: [Breakdown(**part) for part in parts],
    "tuned": lambda choices: [TunedChoice(**choice) for choice in choices],
}


def from_json(stored: dict[str, Any]) -> Result:
    if stored["format"] != FORMAT:
        raise InputError(f"it has format {stored['format']}, and this afpbench reads {FORMAT}. Upgrade afpbench")
    description, branches = RunDescription.from_dict(stored["run"]), {}
    for name, branch in stored["branches"].items():
        values = {key: read(branch[key]) for key, read in _READERS.items() if branch.get(key) is not None}
        branches[name] = BranchResult(**values, description=description)
    baseline = from_json(stored["baseline"]) if stored.get("baseline") else None
    return Result(run=stored["run"], branches=branches, baseline=baseline)
