"""The saved view on which MLflow's UI opens. Its keys are those of the UI's ExperimentPageUIState."""

import json
import time
from collections.abc import Sequence
from typing import Any

from ..data.ontology import in_branch_order
from .entries import KIND_TAG, OVERALL

VIEW = "afpbench"
_SECTION = "afpbench-overview"
# Older stores take 5,000 characters in a tag.
_MOST_BRANCHES = 3
# Older releases of the UI crash on a state that lacks one of these.
_DEFAULTS: dict[str, Any] = {"startTime": "ALL", "lifecycleFilter": "Active", "modelVersionFilter": "All Runs"}
_DEFAULTS |= {"datasetsFilter": [], "runsExpanded": {}, "runsPinned": [], "runsHidden": [], "runsVisibilityMap": {}}
_DEFAULTS |= {"groupBy": None, "groupsExpanded": {}, "hideEmptyCharts": True, "autoRefreshEnabled": True}


def view_tags(metric_names: Sequence[str]) -> dict[str, str]:
    """The experiment's tag that holds the view, for runs with these metrics."""
    branches = in_branch_order([name.removesuffix("/auprc") for name in metric_names if name.endswith("/auprc")])
    shown = [OVERALL, *[branch for branch in branches if branch != OVERALL][:_MOST_BRANCHES]]
    fmax = "fmax_rescaled" if any(name.endswith("/fmax_rescaled") for name in metric_names) else "fmax"
    wanted = [f"{branch}/{metric}" for metric in ("auprc", fmax) for branch in shown]
    state = _state([name for name in wanted if name in metric_names] or wanted[:1])
    saved = {"name": "afpbench: runs", "createdAt": int(time.time() * 1000), "state": json.dumps(state)}
    # Older releases of the UI read the state itself, and newer ones the named view around it.
    return {f"mlflow.sharedViewState.{VIEW}": json.dumps(_DEFAULTS | state | saved)}


def _state(metrics: Sequence[str]) -> dict[str, Any]:
    # What comes first stays in view on a narrow screen.
    figures = {f"metrics.`{name}`": 50 + 6 * len(name) for name in metrics}
    widths = {"tags.`auprc_verdict`": 340} | dict(list(figures.items())[:1]) | {"params.`method`": 100}
    widths |= {"params.`measure`": 80, "params.`organism`": 85} | figures
    return {
        # Unless the table is ordered by date, the UI does not fold a sweep's runs into one row.
        "searchFilter": f"tags.`{KIND_TAG}` = 'run'",
        "orderByKey": f"metrics.`{metrics[0]}`",
        "orderByAsc": False,
        "selectedColumns": list(widths),
        "columnOrder": list(widths),
        "columnWidths": widths,
        "runsHiddenMode": "FIRST_20_RUNS",
        "compareRunSections": [{"uuid": _SECTION, "name": "AUPRC and Fmax", "display": True, "isReordered": True}],
        "compareRunCharts": [
            {"uuid": f"afpbench-{key.replace('/', '-')}", "type": "BAR", "metricKey": key, "metricSectionId": _SECTION}
            for key in metrics
        ],
        "isAccordionReordered": True,
    }
