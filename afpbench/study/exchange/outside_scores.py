"""Scores that another program made count only on the folds and terms that they were made for."""

from __future__ import annotations

import json
import shlex
from pathlib import Path
from typing import Any

from ...data.text.records import read_table
from ...errors import InputError, examples
from ...evaluation.job import Job
from ...report.folders.run_folder import CONFIG
from ..run import Run

EXPORT, TERMS = "export.json", "terms.tsv"


def brings_scores(method: object) -> bool:
    """Such a method has `scored_terms()`: the terms in its file, and whether the file names each gene's fold."""
    return hasattr(method, "scored_terms")


def require_matching_export(run: Run, job: Job) -> None:
    method: Any = run.method
    if not brings_scores(method):
        return
    terms = [job.dataset.ontology.terms[index] for tasks in job.selected for index in tasks.indices]
    scores = Path(method.files()[0])
    if folder := _export_folder(run, scores):
        if difference := _difference(folder, job, terms):
            remedy = "Give this run the options that the export had."
            if (folder / CONFIG).is_file():
                words = "--config-path", str(folder), f"method={method.name}", f"method.file={scores}"
                remedy = f"Score them with: afpbench {shlex.join(words)}"
            raise InputError(f"was made for the export in {folder}, and {difference}.\n{remedy}", scores)
        return
    scored, names_folds = method.scored_terms()
    remedy = "Name the export that it was made from, with --config-path DIR or export=DIR."
    # CAFA's protocol has all terms, of which a submission names only some.
    if job.protocol == "paper" and (missing := [term for term in terms if term not in scored]):
        count = f"{len(missing):,} of this run's {len(terms):,} terms ({examples(missing, 3)})"
        raise InputError(f"has no score for {count}, so it may have been made for others. {remedy}", scores)
    if not (names_folds or run.split.file):
        raise InputError(f"has no column 'fold', so nothing shows that it was made for these folds. {remedy}", scores)


def _export_folder(run: Run, scores: Path) -> Path | None:
    if run.export:
        return Path(run.export).expanduser()
    nearby = [Path(file).expanduser().parent for file in (run.split.file, scores) if file]
    return next((folder for folder in nearby if (folder / EXPORT).is_file()), None)


def _difference(folder: Path, job: Job, terms: list[str]) -> str | None:
    try:
        about = json.loads((folder / EXPORT).read_bytes())
        data, folds = about["data"]["fingerprints"], about["split"]["fingerprint"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"is missing or damaged ({error}). Export again.", folder / EXPORT) from None
    if parts := [part for part in ("genes", "annotations") if data.get(part) != job.dataset.fingerprints[part]]:
        return f"this run has other {' and '.join(parts)}"
    if folds != job.partition.fingerprint:
        return "this run has other folds or training labels"
    exported = {row["term"] for _, row in read_table(folder / TERMS, text=["term"])}
    if others := len(set(terms) - exported):
        return f"{others:,} of this run's {len(terms):,} terms are not in it"
    return None
