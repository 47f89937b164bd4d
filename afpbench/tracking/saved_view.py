"""The saved views on which MLflow's UI opens: one table for each set of runs whose figures can be compared."""

import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ..data.ontology import in_branch_order
from .entries import OVERALL

COMPARABLE_TAG = "afpbench.comparable"
_SECTION = "afpbench-overview"
# Older stores take 5,000 characters in a tag.
_MOST_BRANCHES = 3
# Older releases of the UI crash on a state that lacks one of these.
_DEFAULTS: dict[str, Any] = {"startTime": "ALL", "lifecycleFilter": "Active", "modelVersionFilter": "All Runs"}
_DEFAULTS |= {"datasetsFilter": [], "runsExpanded": {}, "runsPinned": [], "runsHidden": [], "runsVisibilityMap": {}}
_DEFAULTS |= {"groupBy": None, "groupsExpanded": {}, "hideEmptyCharts": True, "autoRefreshEnabled": True}


def comparable_tags(params: Mapping[str, str], tags: Mapping[str, str], metrics: Mapping[str, float]) -> dict[str, str]:
    """What a run's figures were measured on. It is told from what is logged, so it serves earlier releases' runs."""
    terms = {name.removesuffix("/terms"): int(count) for name, count in metrics.items() if name.endswith("/terms")}
    protocol, split = params.get("protocol", "paper"), params.get("split", "random")
    scoring = [protocol, params.get("split.pooling"), split == "limited_knowledge", terms]
    key = json.dumps([tags.get("fingerprint.data"), tags.get("fingerprint.folds"), *scoring], sort_keys=True)
    shown = {"branches": ", ".join(in_branch_order(terms)), "split": split, "protocol": protocol}
    return shown | {COMPARABLE_TAG: hashlib.sha256(key.encode()).hexdigest()[:8]}


def view_text(name: str, tags: Mapping[str, str], metric_names: Sequence[str]) -> str:
    """The view of the runs that are comparable with one that has these tags."""
    main, second = ("fmax_weighted", "fmax") if tags["protocol"] == "cafa" else ("auprc", "fmax_rescaled")
    second = second if any(each.endswith(f"/{second}") for each in metric_names) else "fmax"
    shown = [OVERALL, *tags["branches"].split(", ")[:_MOST_BRANCHES]]
    wanted = [f"{branch}/{metric}" for metric in (main, second) for branch in shown]
    state = _state([each for each in wanted if each in metric_names] or wanted[:1], main, tags[COMPARABLE_TAG])
    saved = {"name": name, "createdAt": int(time.time() * 1000), "state": json.dumps(state)}
    # Older releases of the UI read the state itself, and newer ones the named view around it.
    return json.dumps(_DEFAULTS | state | saved)


def _state(metrics: Sequence[str], main: str, comparable: str) -> dict[str, Any]:
    """Its keys are those of the UI's ExperimentPageUIState."""
    # What comes first stays in view on a narrow screen.
    figures = {f"metrics.`{name}`": 50 + 6 * len(name) for name in metrics}
    widths = {f"tags.`{main}_verdict`": 340} | dict(list(figures.items())[:1])
    widths |= {"tags.`branches`": 100, "tags.`split`": 95, "tags.`protocol`": 85} | figures
    return {
        "searchFilter": f"tags.`{COMPARABLE_TAG}` = '{comparable}'",
        "orderByKey": f"metrics.`{metrics[0]}`",
        "orderByAsc": False,
        "selectedColumns": list(widths),
        "columnOrder": list(widths),
        "columnWidths": widths,
        "runsHiddenMode": "FIRST_20_RUNS",
        "compareRunSections": [{"uuid": _SECTION, "name": "Main figures", "display": True, "isReordered": True}],
        "compareRunCharts": [
            {"uuid": f"afpbench-{key.replace('/', '-')}", "type": "BAR", "metricKey": key, "metricSectionId": _SECTION}
            for key in metrics
        ],
        "isAccordionReordered": True,
    }
