"""Gathering finished runs from objects, folders and MLflow, and publishing their comparison."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import AfpbenchError, InputError
from ..evaluation.results.result import Result
from ..report.comparison import Comparison, compare
from ..report.folders.comparison_folder import require_report_folder
from ..report.folders.run_folder import RESULT, finished_runs, read_result
from ..tracking import Record, Store
from ..tracking.content import comparison_entries

Reference = Result | str | os.PathLike[str]


def compare_runs(
    references: Sequence[Reference], store: Store, metric: str | None = None, **criteria: Any
) -> Comparison:
    """Named runs must be pairable. With none named, all of the store's are ranked, apart where they must be."""
    results: list[Result] = []
    in_store = []
    for reference in references:
        if isinstance(reference, Result):
            results.append(reference)
        elif not isinstance(reference, str | os.PathLike):
            raise InputError(f"compare takes Results, output folders and MLflow runs, not {reference!r:.80}.")
        elif (folder := Path(reference).expanduser()).is_dir():
            results += [read_result(run / RESULT) for run in finished_runs(folder)]
        else:
            in_store.append(str(reference))
    if in_store and store.database and not store.database.exists():
        raise InputError(f"'{in_store[0]}' is not a folder, and there is no MLflow store at {store}. Check both.")
    if in_store or not references:
        results += store.results(in_store)
    return compare(results, metric=metric, strict=bool(references), **criteria)


def publish(comparison: Comparison, folder: Path, store: Store | None, **report_options: Any) -> AfpbenchError | None:
    """Write the report and log it. Returns an error if MLflow did not get all of it."""
    require_report_folder(folder)
    with Record(store, "compare " + ", ".join(each.key for each in comparison.settings), "comparison") as record:
        record.log(comparison_entries(comparison, comparison.save(folder, **report_options)))
    unlogged = record.finish()
    return AfpbenchError(unlogged) if unlogged else None
