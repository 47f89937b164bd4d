"""What options, results and comparisons become in MLflow: flat parameters, tags, metrics and artifacts."""

import json
import math
import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import yaml

from ..evaluation.results.description import LEAK_TAG
from ..evaluation.results.result import Result
from ..evaluation.splitting.splits import POOLING_BIAS
from ..evaluation.tasks import group_key
from ..report.comparison import Comparison
from ..report.folders.run_folder import CONFIG, TRACKED_FILES
from ..report.text.differences import percent_text
from ..report.text.verdicts import (
    baseline_table,
    gene_intervals,
    is_own_baseline,
    overall_against_baseline,
    overall_record,
    verdict_lines,
)
from .entries import LONGEST_KEY, OVERALL, Entries, as_text
from .saved_view import comparable_tags
from .term_tables import term_artifacts

_RENAMED = {"p_value": "wilcoxon_p_value", "mean_difference": "wilcoxon_mean_difference"}
_NOTE_TAG = "mlflow.note.content"
_NOT_DECIDING = ("output", "tracking", "study", "predict", "rerun", "focus", "margin", "networks", "time_limit")


def as_key(text: str) -> str:
    return re.sub(r"[^\w./ -]", "_", text)[:LONGEST_KEY]


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {as_key(key): as_text(value) for key, value in values.items()}


def _flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        is_group = isinstance(value, Mapping) and value
        flat |= _flatten(value, f"{prefix}{key}.") if is_group else {f"{prefix}{key}": value}
    return flat


def options_entries(config: Mapping[str, Any]) -> Entries:
    """The options that decide the result, under their names on the command line, but for those that are still open."""
    deciding = _flatten({key: value for key, value in config.items() if key not in _NOT_DECIDING})
    flat = {key.removesuffix(".name").replace("split.kind", "split"): value for key, value in deciding.items()}
    # A parameter cannot be changed, and the dataset may yet settle these.
    flat = {
        key: value for key, value in flat.items() if (key, value) not in (("baseline", "auto"), ("split", "random"))
    }
    return Entries(params=_texts({key: value for key, value in flat.items() if value not in (None, [], {})}))


def result_entries(result: Result, folder: Path) -> Entries:
    (figures, verdicts), artifacts = _tests(result), term_artifacts(result)
    tables = json.dumps([{"path": name, "type": "table"} for name in artifacts if name.endswith(".json")])
    figures |= _figures(result)
    params = options_entries(yaml.safe_load(result.attachments.get(CONFIG, "{}"))).params
    params |= {"split": result.description.split.kind}
    tags = _texts(_provenance(result) | verdicts | {"mlflow.loggedArtifacts": tables})
    metrics = {as_key(key): float(v) for key, v in figures.items() if v is not None and math.isfinite(v)}
    return Entries(
        params=params,
        tags=tags | comparable_tags(params, tags, metrics),
        metrics=metrics,
        files=[folder / name for name in TRACKED_FILES if (folder / name).exists()],
        texts=artifacts,
        dataset=_dataset(result),
    )


def comparison_entries(comparison: Comparison, files: Iterable[Path]) -> Entries:
    leaking = any(result.description.leaking for setting in comparison.settings for result in setting.runs.values())
    tags = {"leaking": leaking, "verdict": comparison.verdict.partition("\n")[0]}
    return Entries(tags=_texts(tags | {_NOTE_TAG: _note(comparison.verdict)}), files=list(files))


def _note(text: str) -> str:
    """The UI renders a description as Markdown; in a block of code, a user's text stays text."""
    lines = (part for line in text.splitlines() for part in textwrap.wrap(line, 110, subsequent_indent="  ") or [""])
    return "\n".join("    " + line for line in lines)


def _provenance(result: Result) -> dict[str, Any]:
    run = result.description
    return {
        _NOTE_TAG: _note("\n".join([*verdict_lines(result), "", run.data.description]).strip()),
        f"{run.main_metric}_verdict": _short_verdict(result),
        "data": run.data.description,
        "fingerprint.data": run.data.fingerprint,
        "fingerprint.folds": run.folds_fingerprint,
        "fingerprint.result": run.fingerprint,
        "leaking": run.leaking,
        "control": run.control,
        "reused": run.reused,
        **({"pooling_bias": POOLING_BIAS} if run.pooled else {}),
        **({"version.encoder": run.encoder.code} if run.encoder else {}),
        **_flatten({"version": run.versions, "plugin": run.plugins}),
        **{
            f"{name}/tuned.{option}": ", ".join(as_text(fold.options[option]) for fold in branch.tuned)
            for name, branch in result.branches.items()
            for option in run.tune
        },
    }


def _short_verdict(result: Result) -> str:
    """For a column of the UI: "vs lp: better, +4.1% (+2.0 to +6.2%)"."""
    flaws = [LEAK_TAG] * result.description.leaking + ["[pooled, biased]"] * result.description.pooled
    if not (result.baseline and (test := overall_against_baseline(result))) or is_own_baseline(result):
        return " ".join([*flaws, "the baseline" if result.baseline else "no baseline"])
    return " ".join([*flaws, f"vs {result.baseline.label}: {test.conclusion}, {percent_text(test)}"])


def _figures(result: Result) -> dict[str, Any]:
    auprc = [value for each in result.branches.values() for value in each.per_term["auprc"] if not math.isnan(value)]
    main = result.description.main_metric
    values = auprc if main == "auprc" else [each.summary[main] for each in result.branches.values()]
    figures: dict[str, Any] = {f"{OVERALL}/{main}": fmean(values) if values and None not in values else None}
    for name, branch in result.branches.items():
        own = branch.summary | {"seconds": branch.seconds}
        for suffix, intervals in (("", branch.intervals), ("_genes", gene_intervals(branch))):
            for key, (low, high) in intervals.items():
                own |= {f"{key}{suffix}_low": low, f"{key}{suffix}_high": high}
        figures |= {f"{name}/{key}": value for key, value in own.items()}
    return figures


def _tests(result: Result) -> tuple[dict[str, Any], dict[str, Any]]:
    """The metrics and the tags of the tests against the baseline, named after the columns of wilcoxon.tsv."""
    table, overall = baseline_table(result), overall_record(result)
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    metrics: dict[str, Any] = {}
    tags: dict[str, Any] = {}
    for row in [overall | {"branch": OVERALL}, *rows] if overall else rows:
        for column, value in row.items():
            name = f"{row['branch']}/{group_key(_RENAMED.get(column, column), row['group'])}"
            if column.endswith(("verdict", "practically_equal")):
                tags |= {name: value} if row["group"] == "all" and value is not None else {}
            elif column in _RENAMED or column.startswith(("p_", "ci_", "fmax_", "smin_", "percent")):
                metrics[name] = value
    return metrics, tags


def _dataset(result: Result) -> dict[str, str]:
    data = result.description.data
    return {
        "name": as_text(data.name, LONGEST_KEY),
        "digest": data.fingerprint,
        "source_type": "code",
        "source": json.dumps({"tags": {"description": as_text(data.description)}}),
        "profile": json.dumps({"genes": data.genes, "networks": len(data.networks), "ontology": data.ontology}),
    }
