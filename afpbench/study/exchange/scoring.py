"""Files of predictions against a truth file, by CAFA's figures and without a dataset."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ... import lazy_pandas as pd
from ...data.building.terms import read_information
from ...errors import InputError, examples, require_choice
from ...evaluation import cafa
from ...evaluation.protocols.scoring import bootstrap_counts
from ...evaluation.results.description import CAFA_METRICS, DataDescription, PluginChoice, RunDescription
from ...evaluation.results.result import BranchResult, Result
from ...evaluation.splitting.splits import Split
from ...evaluation.tasks import Tasks
from ...report.comparison import Comparison, compare
from ...report.folders.output_folder import OutputFolder
from ...report.ranking.paired_runs import SCORED_FILE
from ...report.tabular.tables import Table
from ...storage import fingerprint, write_text
from .scored_files import Dropped, Truth, read_predictions, read_truth

File = str | PathLike[str]
SCORES, DROPPED = "scores.tsv", "dropped.tsv"
_SUFFIXES = re.compile(r"(?<=.)(\.(tsv|txt|csv|tab|xlsx|parquet|gz|bz2|xz|zip))+$", re.IGNORECASE)


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """What `score` returns.

    Attributes:
        results: One for each file. A branch's `summary` has its figures, and `curves` its precision and recall.
        dropped: The rows of dropped.tsv, each a dict of `file`, `reason`, `rows` and `examples`.
        comparison: The files ranked and tested, with the `verdict`. None for a single file.

    Examples:
        >>> import afpbench
        >>> scores = afpbench.score("ours.tsv", truth="truth.tsv", ontology="go.obo")  # doctest: +SKIP
        >>> scores.results[0].branches["MF"].summary["fmax"]  # doctest: +SKIP
    """

    results: list[Result]
    dropped: list[dict[str, Any]]
    comparison: Comparison | None

    def __repr__(self) -> str:
        return f"<Scores of {examples(result.label for result in self.results)}>"

    def to_frame(self) -> pd.DataFrame:
        """The rows of scores.tsv."""
        return figures_table(self).frame()


def figures_table(scores: Scores) -> Table:
    rows = [
        [result.label, name, *(branch.summary.get(figure) for figure in cafa.FIGURES)]
        for result in scores.results
        for name, branch in result.branches.items()
    ]
    return Table(["run", "branch", *cafa.FIGURES], rows)


def score(
    predictions: File | Iterable[File],
    *,
    truth: File,
    ontology: File,
    information: File | None = None,
    propagation: str = "max",
    step: float = cafa.STEP,
    max_terms: int | None = None,
    focus: str | None = None,
    output: File | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Scores:
    """Score files of predictions as CAFA does, and test them against each other.

    The figures equal those of `cafaeval -no_orphans`. A branch's targets are the truth's proteins with a term in it.

    Args:
        predictions: Files of protein, term and score from 0 to 1, in any round's format; or folders of them.
        truth: Proteins and their terms, in any format of labels. They are propagated.
        ontology: An OBO file.
        information: A file of term and information. Without it there is no weighted Fmax, and Smin counts terms.
        propagation: "max" gives a term the best score below it; "fill" does so only if it has none of its own.
        step: The distance between the thresholds.
        max_terms: As in cafaeval, a protein's rows of a branch are read until it has more terms than this.
        focus: The file, by its name without suffixes, to test against each other one. By default all pairs are tested.
        output: A folder for scores.tsv, dropped.tsv and, with several files, the report.
        progress: It is called with a few words at each step.

    Returns:
        The figures, the rows that were dropped, and the comparison.

    Raises:
        InputError: If a file or an option cannot be used, such as a score above 1 or a truth without a known term.

    Examples:
        >>> import afpbench, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     obo, truth, ours = (pathlib.Path(folder, name) for name in ("a.obo", "truth.tsv", "ours.tsv"))
        ...     _ = obo.write_text("[Term]\\nid: GO:0000001\\nnamespace: molecular_function\\n")
        ...     _ = truth.write_text("P1\\tGO:0000001\\nP2\\tGO:0000001\\n"), ours.write_text("P1 GO:0000001 0.9\\n")
        ...     afpbench.score(ours, truth=truth, ontology=obo).to_frame()["coverage"].tolist()
        [0.5]
    """
    require_choice("propagation", propagation, cafa.PROPAGATIONS)
    if not (isinstance(step, Real) and 0.001 <= step <= 0.5):
        raise InputError(f"step must be a number from 0.001 to 0.5, such as 0.01, not {step!r}.")
    if max_terms is not None and not (isinstance(max_terms, Integral) and max_terms > 0):
        raise InputError(f"max_terms must be a positive whole number, such as 500, not {max_terms!r}.")
    files = _by_label([predictions] if isinstance(predictions, str | PathLike) else predictions)
    if focus:
        require_choice("focus", focus, files)
    if folder := output and OutputFolder(Path(output).expanduser(), "scoring"):
        folder.require([SCORES, DROPPED, *["report.html"] * (len(files) > 1)])
    progress("reading the truth")
    known = read_truth(Path(truth).expanduser(), Path(ontology).expanduser())
    weights = read_information(Path(information).expanduser(), known.vocabulary.ontology) if information else None
    scorer = _Scorer(known, weights, Path(information).name if information else None, propagation, step, max_terms)
    results, dropped = [], _dropped_rows(known.path.name, known.dropped)
    for label, path in files.items():
        progress(f"scoring {label}")
        given, lost = read_predictions(path, known, max_terms)
        results.append(scorer.result(label, given))
        dropped += _dropped_rows(label, lost)
    scores = Scores(results, dropped, compare(results, focus=focus) if len(results) > 1 else None)
    if folder:
        progress("writing the files")
        with folder.writing() as stage:
            write_text(stage / SCORES, figures_table(scores).tsv())
            write_text(stage / DROPPED, dropped_table(scores).tsv())
            if scores.comparison:
                scores.comparison.save(stage)
    return scores


def dropped_table(scores: Scores) -> Table:
    return Table(["file", "reason", "rows", "examples"], [list(row.values()) for row in scores.dropped], "Dropped:")


def _dropped_rows(file: str, dropped: Dropped) -> list[dict[str, Any]]:
    return [
        {"file": file, "reason": reason, "rows": rows, "examples": examples(dropped.names[reason])}
        for reason, rows in (+dropped.rows).most_common()
    ]


def _by_label(given: Iterable[File]) -> dict[str, Path]:
    """Each file by its name without suffixes, or by its path where that name is not its alone."""
    files = []
    for path in (Path(each).expanduser() for each in given):
        files += sorted(filter(Path.is_file, path.glob("[!.]*"))) if path.is_dir() else [path]
    if not (files := list(dict.fromkeys(files))):
        raise InputError("there is no file to score. Name one or more, as in: afpbench score ours.tsv truth=FILE ...")
    names = [_SUFFIXES.sub("", path.name) for path in files]
    return {name if names.count(name) == 1 else str(path): path for name, path in zip(names, files, strict=True)}


@dataclass(frozen=True)
class _Scorer:
    """What all files are scored against, and how."""

    truth: Truth
    weights: np.ndarray | None
    information: str | None
    propagation: str
    step: float
    max_terms: int | None

    def result(self, label: str, given: sparse.csr_array) -> Result:
        ontology = self.truth.vocabulary.ontology
        scores, run = cafa.propagated(given, ontology, self.propagation), self._description(label, given)
        branches = {name: self._branch(name, scores, rows, run) for name, rows in self._targets.items() if len(rows)}
        return Result(run=run.to_dict(), branches=branches)

    @cached_property
    def _targets(self) -> dict[str, np.ndarray]:
        ontology, labels = self.truth.vocabulary.ontology, self.truth.labels
        return {name: np.flatnonzero(labels @ (np.array(ontology.branches) == name)) for name in ontology.branch_names}

    def _branch(self, name: str, scores: sparse.csr_array, rows: np.ndarray, run: RunDescription) -> BranchResult:
        ontology, labels = self.truth.vocabulary.ontology, self.truth.labels
        weights = np.ones(len(ontology.terms)) if self.weights is None else self.weights
        counts = cafa.count(scores[rows], labels[rows], weights, ontology, name, self.step)
        samples = counts.resamples(bootstrap_counts(labels.shape[0])[rows].T)
        return BranchResult(
            terms=(),
            names=(),
            positives=np.empty(0, int),
            summary={"targets": len(rows)} | {key: own for key, own in counts.figures().items() if run.metric(key)},
            per_term={},
            curves={key: own.round(5).tolist() for key, own in counts.curves().items() if run.metric(key)},
            resamples={key: own.round(7) for key, own in samples.items() if run.metric(key)},
            description=run,
        )

    def _description(self, label: str, given: sparse.csr_array) -> RunDescription:
        truth, ontology = self.truth, self.truth.vocabulary.ontology
        options = {key: getattr(self, key) for key in ("information", "propagation", "step", "max_terms")}
        parts = {
            "genes": fingerprint(list(truth.proteins)),
            "annotations": fingerprint(truth.labels.indptr, truth.labels.indices),
            "ontology": fingerprint(ontology.terms, ontology.parents.indices),
        }
        # Files pair only if they were scored alike.
        alike = fingerprint(parts, self.weights, self.propagation, self.step, self.max_terms)
        return RunDescription(
            label=label,
            own_label=True,
            protocol="cafa",
            method=PluginChoice(name=SCORED_FILE, options=options),
            measure=None,
            control=False,
            leaking=False,
            metrics=[each for each in CAFA_METRICS if self.information or each.name != "fmax_weighted"],
            seed=0,
            tasks=Tasks(),
            split=Split(kind="fixed", file=truth.path.name),
            folds_fingerprint=alike,
            data=DataDescription(
                name=truth.path.name,
                description=f"The labels of {truth.path.name}.",
                genes=len(truth.proteins),
                networks=[],
                ontology=ontology.release,
                fingerprint=fingerprint(parts),
                fingerprints=parts,
            ),
            fingerprint=fingerprint(alike, given.indptr, given.indices, given.data),
        )
