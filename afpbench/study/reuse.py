"""Finished results, kept in the cache under their fingerprints."""

from __future__ import annotations

import json
import logging
from dataclasses import replace

from ..cache import packed, read_entry, write_entry
from ..evaluation.job import Job
from ..evaluation.results.result import FoldAssignment, Result, from_json, to_json

log = logging.getLogger(__name__)


def finished_result(job: Job) -> Result | None:
    """The result of an earlier run that was the same, if it is sure to be what this one would give."""
    for key in job.fingerprints:
        if (stored := read_entry("results", key)) and job.dependencies.is_current(stored["modules"]):
            folds = FoldAssignment(job.dataset.genes, job.partition.assignments)
            return replace(from_json(json.loads(stored["result"])), folds=folds)
    return None


def keep_result(job: Job, result: Result) -> None:
    if reason := job.dependencies.why_not_reusable():
        log.warning("results are computed each time, not reused: %s.", reason)
        return
    entry = packed({"result": json.dumps(to_json(result)), "modules": job.dependencies.module_states()})
    write_entry("results", result.description.fingerprint, entry, "the result is not kept for reuse")
