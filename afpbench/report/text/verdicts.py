"""A run against its baseline: the tests, and what they say in words."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from ...evaluation.results.description import LEAK_TAG
from ...evaluation.results.identity import branch_differences
from ...evaluation.results.result import BranchResult, Result, finite_or_none
from ...evaluation.splitting.splits import POOLING_BIAS
from ...evaluation.tasks import group_key
from ...stats.paired_tests import MARGIN, RobustTest, resampled_estimate
from ...stats.signed_ranks import PairedTest, wilcoxon
from ..ranking.paired_runs import Setting
from ..ranking.paralogs import paralog_sentences
from ..ranking.rankings import Criteria, Ranked, RankedRuns, rank_runs
from ..tabular.data_tables import fmax_columns, size_columns
from ..tabular.tables import Table
from .differences import percent_text
from .sentences import fmax_sentences, headline, part_sentences
from .words import p_text

_WILCOXON_COLUMNS = ["pairs", "mean_difference", "p_value", "wins", "ties", "losses", "effect_size"]
# Several outputs need a run's tests, and they are made once.
_ranked: WeakKeyDictionary[Result, RankedRuns] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class BaselineTest:
    """One branch and size group. `robust` and `wilcoxon` test AUPRC; only the group "all" has the Fmax tests."""

    branch: str
    group: str
    baseline: str
    robust: RobustTest
    wilcoxon: PairedTest
    fmax: RobustTest | None = None
    fmax_rescaled: RobustTest | None = None


def _with_baseline(result: Result) -> RankedRuns:
    """A comparison of the two, with the run as its focus."""
    if result not in _ranked:
        runs = {result.label: result}
        if baseline := result.baseline:
            runs[baseline.label + " (baseline)" * (baseline.label in runs)] = baseline
        for label, run in runs.items():
            branches = {name: replace(run.branches[name], scores=None) for name in result.branches}
            runs[label] = replace(run, branches=branches, baseline=None)
        sources = {label: [run] for label, run in runs.items()}
        setting = Setting(title=result.description.data.name, runs=runs, sources=sources)
        _ranked[result] = rank_runs([setting], Criteria("auprc", result.label, result.run.get("margin", MARGIN)))
    return _ranked[result]


def _test(result: Result, branch: str, group: str, ranked: Ranked | None) -> BaselineTest:
    assert result.baseline
    untested = BaselineTest(
        branch=branch,
        group=group,
        baseline=result.baseline.description.method.name,
        robust=RobustTest(mean_difference=math.nan),
        wilcoxon=wilcoxon([], []),
    )
    if ranked is None:
        return untested
    ((pair, contrast),) = ranked.ranking.contrasts.items()
    assert contrast.signed_rank
    own, other = (each.branches[next(iter(result.branches))] for each in (result, result.baseline))
    fmax, rescaled = (
        each.test(*pair) if each and not branch_differences(own, other, each.metric) else None
        for each in (ranked.fmax, ranked.rescaled)
    )
    return replace(untested, robust=contrast.robust, wilcoxon=contrast.signed_rank, fmax=fmax, fmax_rescaled=rescaled)


def against_baseline(result: Result) -> list[BaselineTest]:
    if result.baseline is None:
        return []
    scopes = {(scope.branch, scope.group): scope for scope in _with_baseline(result).scopes}
    groups = result.description.tasks.size_groups
    return [_test(result, name, group, scopes.get((name, group))) for name in result.branches for group in groups]


def overall_against_baseline(result: Result) -> BaselineTest | None:
    """Over all branches. Its `branch` is "all"."""
    overalls = _with_baseline(result).overalls if result.baseline else []
    return _test(result, "all", "all", overalls[0]) if overalls else None


def gene_intervals(branch: BranchResult) -> dict[str, list[float]]:
    """The 95% interval of each metric that was resampled over the genes, such as Fmax."""
    defined = [name for name in branch.resamples if branch.summary[name] is not None]
    estimates = {name: resampled_estimate(branch.summary[name], branch.resamples[name])[0] for name in defined}
    return {name: [each.ci_low, each.ci_high] for name, each in estimates.items() if each.has_interval}


def _record(test: BaselineTest) -> dict[str, Any]:
    robust = test.robust
    record = {"branch": test.branch, "group": test.group, "baseline": test.baseline}
    record |= {key: getattr(test.wilcoxon, key) for key in _WILCOXON_COLUMNS}
    tested = {"p_robust": robust.p_value, "ci_low": robust.ci_low, "ci_high": robust.ci_high}
    tested_too = {"families": robust.families, "verdict": robust.verdict} | fmax_columns("fmax", test.fmax)
    return record | tested | tested_too | size_columns(robust) | fmax_columns("fmax_rescaled", test.fmax_rescaled)


def baseline_table(result: Result) -> Table:
    """The rows of wilcoxon.tsv."""
    is_leaking = any(each and each.description.leaking for each in (result, result.baseline))
    tag = {"leaking": LEAK_TAG} if is_leaking else {}
    blank = BaselineTest(
        branch="", group="", baseline="", robust=RobustTest(mean_difference=0), wilcoxon=wilcoxon([], [])
    )
    return Table([*_record(blank), *tag], [[*(_record(test) | tag).values()] for test in against_baseline(result)])


def overall_record(result: Result) -> dict[str, Any] | None:
    """The entry `overall` of summary.json, with the keys of wilcoxon.tsv."""
    if (test := overall_against_baseline(result)) is None:
        return None
    return {key: finite_or_none(v) if isinstance(v, float) else v for key, v in _record(test).items()}


def is_own_baseline(result: Result) -> bool:
    run, baseline = result.description, result.baseline and result.baseline.description
    return bool(baseline and (baseline.fingerprint, baseline.method) == (run.fingerprint, run.method))


def verdict_lines(result: Result) -> list[str]:
    """The overall verdict first, and then what else a reader of the figures must know."""
    lines = []
    for overall in _with_baseline(result).overalls:
        if is_own_baseline(result):
            lines.append(f"{result.label} is its own baseline. Name another with baseline=NAME to get a verdict.")
        elif result.baseline:
            lines += [headline(overall), *part_sentences(overall, only_disagreement=True), *fmax_sentences(overall)]
        lines += paralog_sentences(overall)
    for name, branch in result.branches.items():
        for option in result.description.tune:
            choices = ", ".join(str(choice.options[option]) for choice in branch.tuned)
            lines.append(f"{name} {option}, chosen on each fold's training genes: {choices}")
    return [*lines, POOLING_BIAS] if result.description.pooled else lines


def figures_table(result: Result) -> Table:
    """A row per branch, with its figures under their names in summary.json."""
    run = result.description
    others = [metric.name for metric in run.metrics if metric.per_term and metric.name != "auprc"]
    hidden = {"genes", "fmax_all", *(group_key(name, group) for name in others for group in run.tasks.size_groups[1:])}
    records = []
    for name, branch in result.branches.items():
        record = {"branch": name} | {key: value for key, value in branch.summary.items() if key not in hidden}
        for key in ("auprc", "fmax"):
            if key in branch.intervals:
                record[f"{key} 95% over repeats"] = "{:.4f} to {:.4f}".format(*branch.intervals[key])
        records.append(record)
    return Table.of_records(records)


def tests_table(result: Result) -> Table | None:
    """A row per branch, with the tests of its AUPRC against the baseline."""
    if result.baseline is None or is_own_baseline(result):
        return None
    rows = [
        [
            test.branch,
            percent_text(test.robust),
            test.robust.conclusion,
            p_text(test.robust.p_value),
            p_text(test.wilcoxon.p_value),
        ]
        for test in against_baseline(result)
        if test.group == "all"
    ]
    header = ["branch", "AUPRC (95% interval)", "verdict", "p", "Wilcoxon p"]
    return Table(header, rows, f"Against {result.baseline.label}:")
