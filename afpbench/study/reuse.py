"""Finished results, kept in the cache under their fingerprints."""

from __future__ import annotations

import json
import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import AfpbenchError
from ..evaluation.job import Job
from ..evaluation.results.result import FoldAssignment, Result, from_json, to_json
from ..storage import cache_folder, fingerprint, write_text

log = logging.getLogger(__name__)


def _path(run_fingerprint: str) -> Path:
    return cache_folder() / "results" / f"{run_fingerprint}.json"


def finished_result(job: Job) -> Result | None:
    """The result of an earlier run that was the same, if it is sure to be what this one would give."""
    for path in map(_path, job.fingerprints):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["checksum"] == fingerprint(stored["result"]) and job.dependencies.is_current(stored["modules"]):
                folds = FoldAssignment(job.dataset.genes, job.partition.assignments)
                return replace(from_json(stored["result"]), folds=folds)
    return None


def keep_result(job: Job, result: Result) -> None:
    if reason := job.dependencies.why_not_reusable():
        log.warning("results are computed each time, not reused: %s.", reason)
        return
    stored = json.loads(json.dumps(to_json(result)))
    content = {"result": stored, "checksum": fingerprint(stored), "modules": job.dependencies.module_states()}
    try:
        write_text(_path(result.description.fingerprint), json.dumps(content))
    except AfpbenchError as error:
        log.warning("the result is not kept for reuse: %s", error)
