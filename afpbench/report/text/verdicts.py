"""A run against its baseline: the tests, and what they say in words."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any
from weakref import WeakKeyDictionary

from ...evaluation.results.description import LEAK_TAG, RunDescription
from ...evaluation.results.result import BranchResult, Result, finite_or_none
from ...evaluation.splitting.splits import POOLING_BIAS
from ...evaluation.tasks import group_key
from ...stats.paired_tests import MARGIN, GeneSamples, RobustTest
from ..ranking.paired_runs import RunSet
from ..ranking.parts import BREAKDOWNS, parts_of
from ..ranking.rankings import Ranked, RankedRuns
from ..tabular.data_tables import SIZE_COLUMNS, other_columns, pair_row
from ..tabular.tables import Table
from .differences import percent_text
from .sentences import headline, other_sentences, paralog_sentences, part_sentences
from .words import capitalised, metric_title, p_text, value_text

_COUNTS = ["pairs", "mean_difference", "p_value", "wins", "ties", "losses", "effect_size"]
_TESTED = ["p_robust", "ci_low", "ci_high", "families", "verdict"]
_UNTESTED = {"pairs": 0, "wins": 0, "ties": 0, "losses": 0, "verdict": "not testable", "practically_equal": False}
# Several outputs need a run's tests, and they are made once.
_ranked: WeakKeyDictionary[Result, RankedRuns] = WeakKeyDictionary()


def with_baseline(result: Result) -> RankedRuns:
    """A comparison of the two, with the run as its focus."""
    if result not in _ranked:
        runs = {result.label: result}
        if baseline := result.baseline:
            runs[baseline.label + " (baseline)" * (baseline.label in runs)] = baseline
        for label, run in runs.items():
            branches = {name: replace(run.branches[name], scores=None) for name in result.branches}
            runs[label] = replace(run, branches=branches, baseline=None)
        sources = {label: [run] for label, run in runs.items()}
        metric, margin = result.description.main_metric, result.run.get("margin", MARGIN)
        run_set = RunSet(metric=metric, runs=runs, sources=sources, focus=result.label, margin=margin)
        _ranked[result] = RankedRuns([run_set])
    return _ranked[result]


def overall_against_baseline(result: Result) -> RobustTest | None:
    return next((test for each in with_baseline(result).overalls for test in each.ranking.tests.values()), None)


def gene_intervals(branch: BranchResult) -> dict[str, list[float]]:
    """The 95% interval of each metric that was resampled over the genes, such as Fmax."""
    defined = {k: (branch.summary[k], own) for k, own in branch.resamples.items() if branch.summary[k] is not None}
    estimates = GeneSamples(defined, branch.description.protocol if branch.description else "paper").estimates()
    return {name: [each.ci_low, each.ci_high] for name, each in estimates.items() if each.has_interval}


def _columns(run: RunDescription) -> list[str]:
    last = "smin" if run.protocol == "cafa" else "fmax_rescaled"
    return [*_COUNTS, *_TESTED, *other_columns("fmax"), *SIZE_COLUMNS, *other_columns(last)]


def _record(baseline: Result, branch: str, group: str, ranked: Ranked | None) -> dict[str, Any]:
    row = pair_row(ranked, *ranked.ranking.tests) if ranked else _UNTESTED
    place = {"branch": branch, "group": group, "baseline": baseline.description.method.name}
    return place | {key: row.get(key) for key in _columns(baseline.description)}


def baseline_table(result: Result) -> Table:
    """The rows of wilcoxon.tsv."""
    run, is_leaking = result.description, any(each and each.description.leaking for each in (result, result.baseline))
    tag = {"leaking": LEAK_TAG} if is_leaking else {}
    if result.baseline is None:
        return Table(["branch", "group", "baseline", *_columns(run), *tag], [])
    ranked = {(each.name, each.group): each for each in with_baseline(result).with_size_groups}
    places = product(result.branches, ["all"] if run.protocol == "cafa" else run.tasks.size_groups)
    return Table.of_records([_record(result.baseline, *place, ranked.get(place)) | tag for place in places])


def overall_record(result: Result) -> dict[str, Any] | None:
    """The entry `overall` of summary.json, with the keys of wilcoxon.tsv."""
    if not (result.baseline and (overalls := with_baseline(result).overalls)):
        return None
    record = _record(result.baseline, "all", "all", overalls[0])
    return {key: finite_or_none(value) if isinstance(value, float) else value for key, value in record.items()}


def is_own_baseline(result: Result) -> bool:
    run, baseline = result.description, result.baseline and result.baseline.description
    return bool(baseline and (baseline.fingerprint, baseline.method) == (run.fingerprint, run.method))


def verdict_lines(result: Result) -> list[str]:
    """The overall verdict first, and then what else a reader of the figures must know."""
    lines = []
    for overall in with_baseline(result).overalls:
        if is_own_baseline(result):
            lines.append(f"{result.label} is its own baseline. Name another with baseline=NAME to get a verdict.")
        elif result.baseline:
            lines += [headline(overall), *part_sentences(overall, only_disagreement=True), *other_sentences(overall)]
        lines += paralog_sentences(overall)
    for name, branch in result.branches.items():
        for option in result.description.tune:
            choices = ", ".join(str(choice.options[option]) for choice in branch.tuned)
            lines.append(f"{name} {option}, chosen on each fold's training genes: {choices}")
    return lines + result.description.notes + [POOLING_BIAS] * result.description.pooled


def figures_table(result: Result) -> Table:
    """A row per branch, with its figures under their names in summary.json."""
    run = result.description
    others = [metric.name for metric in run.metrics if metric.per_term and metric.name != "auprc"]
    hidden = {"genes", "fmax_all", *(group_key(name, group) for name in others for group in run.tasks.size_groups[1:])}
    if run.protocol == "cafa":
        hidden |= {"auprc", *(group_key("auprc", group) for group in run.tasks.size_groups)}
    records = []
    for name, branch in result.branches.items():
        record = {"branch": name} | {key: value for key, value in branch.summary.items() if key not in hidden}
        for key in ("auprc", "fmax"):
            if key in branch.intervals:
                record[f"{key} 95% over repeats"] = "{:.4f} to {:.4f}".format(*branch.intervals[key])
        records.append(record)
    return Table.of_records(records)


def breakdown_tables(result: Result) -> list[Table]:
    """Under CAFA's protocol: a row for each species, or band of identity, and a column for each branch."""
    tables, metric = [], metric_title(result.description.main_metric)
    for by, subject in BREAKDOWNS.items():
        rows: dict[str, dict[str, str]] = {}
        for branch in with_baseline(result).branches:
            for part in (part for part in parts_of(branch, by) if result.label in part.values):
                cell = f"{value_text(part.values[result.label])} ({part.targets:,})"
                rows.setdefault(part.name, {by: part.name})[branch.name] = cell
        tables.append(Table.of_records(list(rows.values()), f"{capitalised(metric)} (targets) by {subject}:"))
    return [table for table in tables if table.rows]


def tests_table(result: Result) -> Table | None:
    """A row per branch, with the tests of its main metric against the baseline."""
    if result.baseline is None or is_own_baseline(result):
        return None
    records = []
    for branch in with_baseline(result).branches:
        ((pair, test),) = branch.ranking.tests.items()
        record = {"branch": branch.name, f"{metric_title(branch.metric)} (95% interval)": percent_text(test)}
        record |= {"verdict": test.conclusion, "p": p_text(test.p_value)}
        records.append(record if branch.is_cafa else record | {"Wilcoxon p": p_text(branch.ranking.wilcoxon_p(*pair))})
    return Table.of_records(records, f"Against {result.baseline.label}:") if records else None
