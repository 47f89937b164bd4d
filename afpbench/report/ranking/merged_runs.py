"""The rows of a table. Runs that differ only in seed or in branch are one row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...data.ontology import in_branch_order
from ...evaluation.protocols.scoring import defined_mean
from ...evaluation.results.description import RunDescription
from ...evaluation.results.identity import method_differences
from ...evaluation.results.result import BranchResult, Breakdown, Result, Subset, finite_or_none
from ...evaluation.tasks import group_key, in_group

#: What a seed stands for in a run: the number of its group of pairable runs, and the seed itself.
Draw = tuple[int, int]


@dataclass(eq=False)
class Row:
    first: Result
    #: For each branch, the run that gave it in each draw.
    parts: dict[str, dict[Draw, Result]] = field(default_factory=dict)

    def has_method_of(self, result: Result) -> bool:
        return self.first.label == result.label and not method_differences(self.first.description, result.description)

    def repeats(self, other: Row, metric: str) -> bool:
        """Whether it is `other` under another label, as lp is however the terms are grouped."""
        return self.first.description.method == other.first.description.method and all(
            draw in other.parts.get(name, ()) and other.agrees_with(run, draw, metric)
            for name, runs in self.parts.items()
            for draw, run in runs.items()
        )

    def agrees_with(self, result: Result, draw: Draw, metric: str) -> bool:
        earlier = {name: self.parts[name][draw] for name in result.branches if draw in self.parts.get(name, ())}
        pairs = ((run.branches[name], result.branches[name]) for name, run in earlier.items())
        return all(np.allclose(_figures(one, metric), _figures(other, metric), equal_nan=True) for one, other in pairs)

    def runs(self, draws: set[Draw]) -> list[Result]:
        found = (run for runs in self.parts.values() for draw, run in sorted(runs.items()) if draw in draws)
        return list(dict.fromkeys(found))

    def averaged(self, draws: set[Draw]) -> Result:
        branches = {
            name: _averaged([run.branches[name] for draw, run in sorted(self.parts[name].items()) if draw in draws])
            for name in in_branch_order(self.parts)
        }
        runs = self.runs(draws)
        return runs[0] if branches == runs[0].branches else replace(runs[0], branches=branches, baseline=None)


def rows_of(groups: Sequence[Sequence[Result]], metric: str) -> list[Row]:
    rows: list[Row] = []
    for number, group in enumerate(groups):
        for result in group:
            draw = number, result.description.seed
            row = next((r for r in rows if r.has_method_of(result) and r.agrees_with(result, draw, metric)), None)
            if row is None:
                rows.append(row := Row(result))
            for name in result.branches:
                runs = row.parts.setdefault(name, {})
                if draw not in runs or runs[draw].branches[name].families is None:
                    runs[draw] = result
    return rows


def shared_draws(rows: Sequence[Row]) -> set[Draw]:
    """Those that every row has in each of its branches. On given folds, rows need not share a seed."""
    cells = [set(runs) for row in rows for runs in row.parts.values()]
    groups = set.intersection(*({group for group, _ in cell} for cell in cells))
    return set.intersection(*cells) or {draw for draw in set.union(*cells) if draw[0] in groups}


def is_computed_alike(metric: str, runs: Iterable[RunDescription]) -> bool:
    """Whether the runs that have a metric gave it the same options and code."""
    choices = [choice for run in runs if (choice := run.metric(metric))]
    return all(each.options == choices[0].options for each in choices) and len({c.code for c in choices} - {""}) < 2


def _figures(branch: BranchResult, metric: str) -> np.ndarray:
    return branch.per_term.get(metric, np.array(branch.summary.get(metric), dtype=float))


def _averaged(branches: Sequence[BranchResult]) -> BranchResult:
    first = branches[0]
    if len(branches) == 1:
        return first

    def means(tables: Sequence[dict]) -> dict[str, np.ndarray]:
        shared = (key for key in tables[0] if all(key in table for table in tables))
        return {key: defined_mean([np.array(table[key], dtype=float) for table in tables]) for key in shared}

    def is_alike(metric: str) -> bool:
        runs = [branch.description for branch in branches if branch.description]
        return bool(first.description and first.description.metric(metric)) and is_computed_alike(metric, runs)

    per_term = {key: values for key, values in means([b.per_term for b in branches]).items() if is_alike(key)}
    whole = {key: value for key, value in means([b.summary for b in branches]).items() if is_alike(key)}
    for metric, values in per_term.items():
        for group in first.description.tasks.size_groups if first.description else ["all"]:
            whole[group_key(metric, group)] = defined_mean(values[in_group(first.positives, group)])
    counts = {key: first.summary[key] for key in ("genes", "terms", "training", "targets") if key in first.summary}
    parts: dict[tuple[str, str], list[Breakdown]] = {}
    for part in (part for branch in branches for part in branch.breakdowns):
        parts.setdefault((part.by, part.name), []).append(part)
    degrees = [branch.degrees for branch in branches if branch.degrees is not None]
    subsets = means([{name: subset.auprc for name, subset in branch.subsets.items()} for branch in branches])
    sizes = means([{name: subset.genes for name, subset in branch.subsets.items()} for branch in branches])

    def figures(tables: Sequence[dict]) -> dict[str, float | None]:
        return {key: finite_or_none(float(value)) for key, value in means(tables).items()}

    return replace(
        first,
        breakdowns=[replace(own[0], figures=figures([part.figures for part in own])) for own in parts.values()],
        subsets={name: Subset(genes=round(float(sizes[name])), auprc=values) for name, values in subsets.items()},
        overall_families=next((b.overall_families for b in branches if b.overall_families is not None), None),
        per_term=per_term,
        summary=counts | {key: finite_or_none(float(value)) for key, value in whole.items()},
        # All seeds share the bootstrap samples of the genes, so the samples' means stay paired.
        resamples=means([branch.resamples for branch in branches]),
        families=next((branch.families for branch in branches if branch.families is not None), None),
        twins=next((branch.twins for branch in branches if branch.twins is not None), None),
        degrees=defined_mean(degrees) if degrees else None,
        seconds=float(np.mean([branch.seconds for branch in branches])),
        intervals={},
        scores=None,
        tuned=[choice for branch in branches for choice in branch.tuned],
    )
