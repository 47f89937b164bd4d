"""A comparison's figures as flat tables, for scripts. Their column names are part of the output contract."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...evaluation.tasks import group_key
from ...stats.paired_tests import RobustTest
from ...stats.rankings import Contrast, Ranking
from ..ranking.paired_runs import RunSet
from ..ranking.rankings import Overall, Ranked, RankedBranch
from .tables import Table


def overall_table(overalls: Sequence[Overall], most_runs: int | None = None) -> Table:
    records = []
    for overall in overalls:
        place = {"organism": overall.title, "terms": overall.term_count}
        for pair in overall.contrasts(most_runs):
            first, second = pair.first, pair.second
            branches = {
                f"{conclusion}_in": ", ".join(map(overall.place, overall.places(first, second, conclusion)))
                for conclusion in ("better", "worse")
            }
            row = pair_row(overall, pair) | branches | {"branches_disagree": overall.disagrees(first, second)}
            leading = ("first", "second", "verdict", "practically_equal", "percent", "percent_low", "percent_high")
            records.append(place | {key: row[key] for key in leading} | row)
    return _table(records, ["organism", "terms", "first", "second", "verdict", "practically_equal"])


def ranking_table(branches: Sequence[RankedBranch]) -> Table:
    return _table(
        [_place(branch) | row for branch in branches for row in _ranking_rows(branch)],
        ["organism", "branch", "group", "rank", "run"],
    )


def pairwise_table(branches: Sequence[RankedBranch], most_runs: int | None = None) -> Table:
    records = [_place(branch) | pair_row(branch, pair) for branch in branches for pair in branch.contrasts(most_runs)]
    return _table(records, ["organism", "branch", "group", "first", "second"])


def overview_table(run_sets: Sequence[RunSet]) -> Table:
    """The paper's layout: a row per run, and for each branch the size groups and Fmax, or CAFA's figures."""
    records = []
    for run_set in run_sets:
        by_size = [group_key(run_set.metric, group) for group in run_set.shared.tasks.size_groups]
        keys = ["fmax", "fmax_weighted", "smin", "coverage"] if run_set.is_cafa else [*by_size, "fmax", "fmax_rescaled"]
        for label, result in run_set.runs.items():
            figures = {f"{name} {key}": b.summary.get(key) for name, b in result.branches.items() for key in keys}
            records.append({"organism": run_set.title, "run": label} | figures)
    return Table.of_records(records)


def terms_by_runs(run_sets: Sequence[RunSet]) -> Table:
    """A row per term and a column per run."""
    facts = ["organism", "branch", "term", "name", "positives", "family"]
    labels = list(dict.fromkeys(label for run_set in run_sets for label in run_set.runs))
    rows: list[Sequence[Any]] = []
    for run_set in run_sets:
        metric = "auprc" if run_set.is_cafa else run_set.metric
        for branch in run_set.branches:
            runs = run_set.on(branch)
            if not (first := next(iter(runs.values()))).terms:
                continue
            blank = [None] * len(first.terms)
            families = blank if (stored := run_set.stored(branch, "families")) is None else stored.tolist()
            values = [runs[label].per_term[metric].tolist() if label in runs else blank for label in labels]
            terms = zip(first.terms, first.names, first.positives.tolist(), families, *values, strict=True)
            rows += [(run_set.title, branch, *term) for term in terms]
    return Table([*facts, *(f"{label} (run)" if label in facts else label for label in labels)], rows)


def _table(records: Sequence[dict[str, Any]], columns_if_empty: Sequence[str]) -> Table:
    return Table.of_records(records) if records else Table(columns_if_empty, [])


def _place(branch: RankedBranch) -> dict[str, str]:
    return {"organism": branch.run_set.title, "branch": branch.name, "group": branch.group}


def _ranking_rows(branch: RankedBranch) -> list[dict[str, Any]]:
    ranking, rows = branch.ranking, []
    for rank, (label, estimate) in enumerate(ranking.estimates.items(), 1):
        contrast, test = ranking.between(ranking.reference, label), ranking.test(label, ranking.reference)
        row = {"rank": rank, "run": label, "terms": branch.term_count, ranking.metric: estimate.value}
        row |= {"ci_low": estimate.ci_low, "ci_high": estimate.ci_high, "p_vs_best": test and test.p_adjusted}
        row |= branch.other_figures(label)
        row |= {
            "verdict": _standing(ranking, label),
            "p_robust": test and test.p_value,
            "p_value": contrast and contrast.signed_rank and contrast.signed_rank.p_value,
            "families": branch.family_count,
            "pooling": branch.run_set.shared.split.pooling,
        }
        standings = [_other_standing(other, label) for other in branch.others.values()]
        for columns in (*standings[:1], {"against": ranking.reference}, size_columns(test), *standings[1:]):
            row |= columns
        rows.append(row | ({"targets": branch.count("targets")} if branch.is_cafa else {}))
    return rows


def _standing(ranking: Ranking, label: str) -> str:
    test = ranking.test(label, ranking.reference)
    return test.verdict if test else "best" if label == ranking.best else "focus"


def _other_standing(ranking: Ranking, label: str) -> dict[str, Any]:
    estimate, test = ranking.estimates[label], ranking.test(label, ranking.reference)
    columns = {"ci_low": estimate.ci_low, "ci_high": estimate.ci_high, "p_vs_best": test and test.p_adjusted}
    return {f"{ranking.metric}_{key}": v for key, v in (columns | {"verdict": _standing(ranking, label)}).items()}


def pair_row(ranked: Ranked, pair: Contrast) -> dict[str, Any]:
    robust = pair.robust
    row = {"first": pair.first, "second": pair.second, **(vars(pair.signed_rank) if pair.signed_rank else {})}
    row |= {"mean_difference": robust.mean_difference, "ci_low": robust.ci_low, "ci_high": robust.ci_high}
    row |= {"p_holm": pair.p_holm, "p_robust": robust.p_value, "families": robust.families, "verdict": robust.verdict}
    for name, other in ranked.others.items():
        if test := other.test(pair.first, pair.second):
            row |= other_columns(name, test) | {f"{name}_p_holm": test.p_adjusted}
    return row | size_columns(robust)


def size_columns(test: RobustTest | None) -> dict[str, Any]:
    names = ("p_adjusted", "practically_equal", "percent", "percent_low", "percent_high")
    values = (test.p_adjusted, test.practically_equal, *test.percent) if test else (None, False, None, None, None)
    return dict(zip(names, values, strict=True))


def other_columns(metric: str, test: RobustTest | None) -> dict[str, Any]:
    names = [f"{metric}_{name}" for name in ("difference", "p", "ci_low", "ci_high", "verdict")]
    values = (test.mean_difference, test.p_value, test.ci_low, test.ci_high, test.verdict) if test else (None,) * 5
    return dict(zip(names, values, strict=True))
