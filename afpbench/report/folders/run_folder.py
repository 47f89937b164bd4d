"""A run's output folder: writing it, and reading it back."""

from __future__ import annotations

import json
import zipfile
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...evaluation.results.result import FORMAT, FoldAssignment, Result, from_json, to_json
from ...evaluation.splitting.fold_files import fold_columns, read_folds
from ...evaluation.splitting.splits import POOLING_BIAS
from ...storage import write_json, write_text
from ..tabular.tables import Table, slug
from ..text.verdicts import baseline_table, gene_intervals, overall_record
from .output_folder import LAST_FILE, OutputFolder

SUMMARY = LAST_FILE
RESULT = "result.json"
CONFIG = "config.yaml"
_TESTS = "wilcoxon.tsv"
_FOLDS = "folds.tsv"
TRACKED_FILES = (RESULT, "terms.tsv", _TESTS, _FOLDS, CONFIG, SUMMARY)


def terms_table(result: Result) -> Table:
    return Table.of_records(result.term_rows(), leading=["branch", "term", "name", "positives"])


def folds_table(assignment: FoldAssignment) -> Table:
    columns = ["gene", *fold_columns(len(assignment.folds))]
    return Table(columns, list(zip(assignment.genes, *assignment.folds.tolist(), strict=True)))


def require_run_folder(folder: Path, *, scores: bool = False) -> None:
    OutputFolder(folder, "run").require([*TRACKED_FILES, *(["scores_*.npz"] if scores else [])])


def _scores_file(branch: str) -> str:
    return f"scores_{slug(branch)}.npz"


def write_run(folder: Path, result: Result) -> Path:
    require_run_folder(folder)
    with OutputFolder(folder, "run").writing() as stage:
        write_text(stage / RESULT, json.dumps(to_json(result), allow_nan=False) + "\n")
        texts = {"terms.tsv": terms_table(result).tsv(), _TESTS: baseline_table(result).tsv()}
        texts |= {_FOLDS: folds_table(result.folds).tsv()} if result.folds else {}
        for name, text in (texts | dict(result.attachments)).items():
            write_text(stage / name, text)
        for name, branch in result.branches.items():
            if result.folds and branch.scores is not None:
                arrays: dict[str, Any] = {"genes": result.folds.genes, "terms": branch.terms, "scores": branch.scores}
                np.savez(stage / _scores_file(name), **arrays, format=FORMAT, leaking=result.description.leaking)
        write_json(stage / SUMMARY, _summary(result))
    return folder


def _summary(result: Result) -> dict[str, Any]:
    branches = result.branches.items()
    return {
        "format": FORMAT,
        "branches": {name: branch.summary for name, branch in branches},
        "overall": overall_record(result),
        "intervals": {name: branch.intervals for name, branch in branches if branch.intervals},
        "gene_intervals": {name: gene_intervals(branch) for name, branch in branches},
        "breakdowns": {name: list(map(vars, branch.breakdowns)) for name, branch in branches if branch.breakdowns},
        "tuned": {name: [vars(choice) for choice in branch.tuned] for name, branch in branches if branch.tuned},
        "notes": {name: branch.notes for name, branch in branches},
        "warnings": [POOLING_BIAS] * result.description.pooled + result.description.notes,
        "run": result.run,
    }


def read_result(path: Path) -> Result:
    """The figures in a result.json, which are all that a comparison needs."""
    try:
        return from_json(json.loads(path.read_text(encoding="utf-8")))
    except InputError as error:
        raise InputError(f"{error}.", path) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"is missing or damaged ({error}). Run it again.", path) from None


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a run's output folder.

    Args:
        folder: One that the command line or `Result.save` wrote, in this release or an earlier one.

    Returns:
        The run, with its baseline, its folds and any saved scores.

    Raises:
        InputError: If the folder holds no finished run, or a file is damaged.

    Examples:
        >>> import afpbench, numpy as np, tempfile
        >>> module = np.arange(60) // 20
        >>> data = afpbench.Dataset.from_arrays({"a": module[:, None] == module}, module[:, None] == range(3))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     afpbench.load_result(afpbench.evaluate(data, "gba").save(folder)).label
        'gba'
    """
    folder = Path(folder).expanduser()
    if not (folder / SUMMARY).is_file():
        raise InputError(f"is not a finished run's folder ({SUMMARY} is missing). Give one run's folder.", folder)
    result = read_result(folder / RESULT)
    # Release 0.1 stored its tests against the baseline, and not the baseline.
    verbatim = [CONFIG] if result.baseline else [CONFIG, _TESTS]
    attachments = {
        name: (folder / name).read_text("utf-8", "replace") for name in verbatim if (folder / name).is_file()
    }
    folds = FoldAssignment(*read_folds(folder / _FOLDS)) if (folder / _FOLDS).is_file() else None
    branches = {
        name: replace(branch, scores=_read_scores(folder / _scores_file(name), branch.terms))
        for name, branch in result.branches.items()
    }
    return replace(result, branches=branches, folds=folds, attachments=attachments)


def _read_scores(path: Path, terms: tuple[str, ...]) -> np.ndarray | None:
    if not path.is_file():
        return None
    try:
        with np.load(path, allow_pickle=False) as stored:
            return stored["scores"] if tuple(stored["terms"]) == terms else None
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"is damaged ({error}). Remove it, or run again.", path) from None


def finished_runs(folder: Path) -> list[Path]:
    """The folder itself if it holds a run, else the runs below it."""
    if (folder / SUMMARY).exists() and (folder / RESULT).exists():
        return [folder]
    summaries = (path.parent for path in folder.rglob(SUMMARY) if path.with_name(RESULT).exists())
    found = sorted(p for p in summaries if not any(part.startswith(".") for part in p.relative_to(folder).parts))
    if not found:
        raise InputError(f"holds no finished run ({SUMMARY} or {RESULT} is missing). Run it again.", folder)
    return found
