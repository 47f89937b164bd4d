"""A comparison's figures as flat tables, for scripts. Their column names are part of the output contract."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...evaluation.tasks import group_key
from ...stats.paired_tests import RobustTest
from ...stats.rankings import Pair, Ranking
from ..ranking.paired_runs import RunSet
from ..ranking.parts import PARALOG_SUBSETS, split_by_paralogs
from ..ranking.rankings import Ranked, RankedBranch, RankedRuns
from .tables import Table

SIZE_COLUMNS = ("p_adjusted", "practically_equal", "percent", "percent_low", "percent_high")


def overall_table(ranked: RankedRuns, *, only_shown: bool = False) -> Table:
    records, leading = [], ["organism", "terms", "first", "second", "verdict", *SIZE_COLUMNS[1:]]
    for overall in ranked.overalls:
        key = overall.named(each.shared.data.name for each in overall.run_sets)
        places = {branch: overall.place(branch, branch.run_set.shared.data.name) for branch in overall.branches}
        for pair in overall.pairs(overall.ranking, only_shown=only_shown):
            row = {"organism": key, "terms": overall.term_count} | pair_row(overall, pair)
            for conclusion in ("better", "worse"):
                row[f"{conclusion}_in"] = ", ".join(places[branch] for branch in overall.places(pair, conclusion))
            records.append(row | {"branches_disagree": overall.disagrees(pair)})
    return Table.of_records(records, leading=leading if records else leading[:6])


def ranking_table(ranked: RankedRuns) -> Table:
    records = [_ranking_row(branch, label) for branch in ranked.with_size_groups for label in branch.ranking.labels]
    return Table.of_records(records, leading=["organism", "branch", "group", "rank", "run"])


def pairwise_table(ranked: RankedRuns, *, only_shown: bool = False) -> Table:
    pairs = ((b, pair) for b in ranked.with_size_groups for pair in b.pairs(b.ranking, only_shown=only_shown))
    records = [_place(branch, group=branch.group) | pair_row(branch, pair) for branch, pair in pairs]
    return Table.of_records(records, leading=["organism", "branch", "group", "first", "second"])


def overview_table(ranked: RankedRuns) -> Table:
    """The paper's layout: a row per run, and for each branch the size groups and Fmax, or CAFA's figures."""
    records = []
    for run_set in ranked.run_sets:
        by_size = [group_key(run_set.metric, group) for group in run_set.shared.tasks.size_groups]
        keys = ["fmax", "fmax_weighted", "smin", "coverage"] if run_set.is_cafa else [*by_size, "fmax", "fmax_rescaled"]
        for label, result in run_set.runs.items():
            figures = {f"{name} {key}": b.summary.get(key) for name, b in result.branches.items() for key in keys}
            records.append({"organism": run_set.key, "run": label} | figures)
    return Table.of_records(records)


def paralog_table(ranked: RankedRuns) -> Table:
    records, figures = [], ["terms", *(f"auprc_{name}" for name in PARALOG_SUBSETS)]
    for branch in ranked.branches:
        for label in branch.ranking.labels:
            if split := split_by_paralogs([branch], label):
                place = _place(branch, run=label, paralog_share=branch.run_set.paralog_share)
                records.append(place | dict(zip(figures, split, strict=True)))
    return Table.of_records(records)


def breakdown_table(ranked: RankedRuns) -> Table:
    parts = ((b, run, part) for b in ranked.branches for run in b.ranking.labels for part in b.outcomes[run].breakdowns)
    return Table.of_records(
        [_place(b, run=run, by=p.by, name=p.name, targets=p.targets) | p.figures for b, run, p in parts]
    )


def terms_by_runs(run_sets: Sequence[RunSet]) -> Table:
    """A row per term and a column per run."""
    facts = ["organism", "branch", "term", "name", "positives", "family"]
    labels = list(dict.fromkeys(label for run_set in run_sets for label in run_set.runs))
    rows: list[Sequence[Any]] = []
    for branch in (RankedBranch(run_set, name) for run_set in run_sets for name in run_set.branches):
        shared, blank = branch.shared, [None] * len(branch.shared.terms)
        families = blank if branch.families is None else branch.families.tolist()
        values = [branch.values(label).tolist() if label in branch.labels else blank for label in labels]
        terms = zip(shared.terms, shared.names, shared.positives.tolist(), families, *values, strict=True)
        rows += [(branch.run_set.key, branch.name, *term) for term in terms]
    return Table([*facts, *(f"{label} (run)" if label in facts else label for label in labels)], rows)


def _place(branch: RankedBranch, **more: Any) -> dict[str, Any]:
    return {"organism": branch.run_set.key, "branch": branch.name, **more}


def _ranking_row(branch: RankedBranch, label: str) -> dict[str, Any]:
    ranking, test, standing = branch.ranking, branch.ranking.standing(label), _standing(branch.ranking, label)
    row = _place(branch, group=branch.group, rank=ranking.labels.index(label) + 1, run=label, terms=branch.term_count)
    verdict = {"verdict": standing.pop("verdict")}
    row |= {ranking.metric: ranking.estimates[label].value} | standing | branch.other_figures(label) | verdict
    row |= {"p_robust": test and test.p_value, "p_value": ranking.wilcoxon_p(ranking.reference, label)}
    row |= {"families": branch.family_count, "pooling": branch.run_set.shared.split.pooling}
    others = [{f"{name}_{key}": v for key, v in _standing(r, label).items()} for name, r in branch.others.items()]
    for columns in (*others[:1], {"against": ranking.reference}, _size_columns(test), *others[1:]):
        row |= columns
    return row | {"targets": branch.count("targets")} if branch.is_cafa else row


def _standing(ranking: Ranking, label: str) -> dict[str, Any]:
    (_, low, high), test = ranking.estimates[label], ranking.standing(label)
    verdict = test.verdict if test else "best" if label == ranking.best else "focus"
    return {"ci_low": low, "ci_high": high, "p_vs_best": test and test.p_adjusted, "verdict": verdict}


def pair_row(ranked: Ranked, pair: Pair) -> dict[str, Any]:
    test, ranks = ranked.ranking[pair], ranked.ranking.signed_ranks.get(pair)
    row = {"first": pair[0], "second": pair[1], **(vars(ranks) if ranks else {})}
    row |= {"mean_difference": test.mean_difference, "ci_low": test.ci_low, "ci_high": test.ci_high}
    row |= {"p_holm": ranked.ranking.p_holm[pair], "p_robust": test.p_value}
    row |= {"families": test.families, "verdict": test.verdict}
    for name, ranking in ranked.others.items():
        other = ranking[pair]
        values = other.mean_difference, other.p_value, other.ci_low, other.ci_high, other.verdict, other.p_adjusted
        row |= zip([*other_columns(name), f"{name}_p_holm"], values, strict=True)
    return row | _size_columns(test)


def _size_columns(test: RobustTest | None) -> dict[str, Any]:
    values = (test.p_adjusted, test.practically_equal, *test.percent) if test else (None, False, None, None, None)
    return dict(zip(SIZE_COLUMNS, values, strict=True))


def other_columns(metric: str) -> list[str]:
    return [f"{metric}_{name}" for name in ("difference", "p", "ci_low", "ci_high", "verdict")]
