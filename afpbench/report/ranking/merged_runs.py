"""The rows of a table. Runs that differ only in seed or in branch are one row."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

import numpy as np

from ...data.ontology import in_branch_order
from ...evaluation.protocols.scoring import defined_mean
from ...evaluation.results.description import RunDescription
from ...evaluation.results.identity import method_differences
from ...evaluation.results.result import BranchResult, Result, Subset, finite_or_none
from ...evaluation.tasks import group_key, in_group
from ..text.words import grouped

#: What a seed stands for in a run: the number of its group of pairable runs, and the seed itself.
Draw = tuple[int, int]
Trait = Literal["families", "overall_families", "twins", "degrees"]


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

    def runs(self, draws: set[Draw], branches: Iterable[str] = ()) -> list[Result]:
        found = (run for name in branches or self.parts for d, run in sorted(self.parts[name].items()) if d in draws)
        return list(dict.fromkeys(found))

    def averaged(self, draws: set[Draw]) -> Result:
        branches = {name: _averaged(self.runs(draws, [name]), name) for name in in_branch_order(self.parts)}
        first = self.runs(draws)[0]
        return first if branches == first.branches else replace(first, branches=branches, baseline=None)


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


def unlike_metrics(runs: Iterable[RunDescription]) -> set[str]:
    """Those that the runs computed with different options or code."""
    return {
        name
        for name, choices in grouped((choice.name, choice) for run in runs for choice in run.metrics).items()
        if any(each.options != choices[0].options for each in choices) or len({c.code for c in choices} - {""}) > 1
    }


def stored_trait(branches: Iterable[BranchResult], trait: Trait) -> np.ndarray | None:
    """A value for each term. A run that was stored without it can use another's."""
    return next((own for branch in branches if (own := getattr(branch, trait)) is not None), None)


def _figures(branch: BranchResult, metric: str) -> np.ndarray:
    return branch.per_term.get(metric, np.array(branch.summary.get(metric), dtype=float))


def _means(tables: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    """For each key that all tables have."""
    shared = (key for key in tables[0] if all(key in table for table in tables))
    return {key: defined_mean([np.array(table[key], dtype=float) for table in tables]) for key in shared}


def _numbers(means: Mapping[str, Any]) -> dict[str, float | None]:
    return {key: finite_or_none(float(value)) for key, value in means.items()}


def _averaged(results: Sequence[Result], name: str) -> BranchResult:
    branches, runs = [result.branches[name] for result in results], [result.description for result in results]
    first, alike = branches[0], {each.name for each in runs[0].metrics} - unlike_metrics(runs)
    if len(branches) == 1:
        return first
    per_term = {key: values for key, values in _means([b.per_term for b in branches]).items() if key in alike}
    whole = {key: value for key, value in _means([b.summary for b in branches]).items() if key in alike}
    for metric, group in product(per_term, runs[0].tasks.size_groups):
        whole[group_key(metric, group)] = defined_mean(per_term[metric][in_group(first.positives, group)])
    counts = {key: first.summary[key] for key in ("genes", "terms", "training", "targets") if key in first.summary}
    parts = grouped(((part.by, part.name), part) for branch in branches for part in branch.breakdowns).values()
    subsets = _means([{key: subset.auprc for key, subset in branch.subsets.items()} for branch in branches])
    sizes = _means([{key: subset.genes for key, subset in branch.subsets.items()} for branch in branches])
    degrees = [branch.degrees for branch in branches if branch.degrees is not None]
    return replace(
        first,
        per_term=per_term,
        summary=counts | _numbers(whole),
        breakdowns=[replace(own[0], figures=_numbers(_means([part.figures for part in own]))) for own in parts],
        subsets={key: Subset(genes=round(float(sizes[key])), auprc=values) for key, values in subsets.items()},
        # All seeds share the bootstrap samples of the genes, so the samples' means stay paired.
        resamples=_means([branch.resamples for branch in branches]),
        families=stored_trait(branches, "families"),
        overall_families=stored_trait(branches, "overall_families"),
        twins=stored_trait(branches, "twins"),
        degrees=defined_mean(degrees) if degrees else None,
        seconds=float(np.mean([branch.seconds for branch in branches])),
        intervals={},
        scores=None,
        tuned=[choice for branch in branches for choice in branch.tuned],
    )
