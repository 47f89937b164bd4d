"""How much of a figure may come from close paralogs on both sides of a fold."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ..tabular.tables import Table
from ..text.words import capitalised, listed
from .paired_runs import RunSet
from .rankings import Overall, RankedBranch

SUBSETS = ("with_paralog", "without_paralog")


def paralog_share(run_set: RunSet) -> float | None:
    """Of the test genes, how many have a close paralog in training. It depends on the folds alone."""
    for runs in run_set.sources.values():
        if shares := [run.description.paralog_share for run in runs if run.description.paralog_share is not None]:
            return fmean(shares)
    return None


def split_by_paralogs(branches: Sequence[RankedBranch], label: str) -> tuple[int, float, float] | None:
    """How many terms have genes of both kinds, and a row's mean AUPRC of those terms among each kind."""
    subsets = [branch.outcome(label).subsets for branch in branches]
    if not all(name in own for own in subsets for name in SUBSETS):
        return None
    values = np.array([np.concatenate([own[name].auprc for own in subsets]) for name in SUBSETS])
    values = values[:, ~np.isnan(values).any(axis=0)]
    return (values.shape[1], float(values[0].mean()), float(values[1].mean())) if values.size else None


def paralog_sentences(overall: Overall) -> list[str]:
    shares = {run_set.name: share for run_set in overall.run_sets if (share := paralog_share(run_set))}
    if not shares:
        return []
    texts = {name: f"{share:.0%}" if share >= 0.005 else "under 1%" for name, share in shares.items()}
    genes, kin = ("proteins", "homolog") if overall.is_cafa else ("genes", "paralog")
    line = f"{capitalised(next(iter(texts.values())))} of the test {genes} have a close {kin} in training"
    if overall.organisms:
        places = listed(f"{text} on {name}" for name, text in texts.items())
        line = f"The share of test {genes} with a close {kin} in training is {places}"
    is_random = overall.run_sets[0].shared.split.kind == "random"
    return [line + f"; split=homology keeps {kin}s in one fold" * is_random + "."]


def paralog_table(branches: Sequence[RankedBranch]) -> Table:
    """The rows of paralogs.tsv."""
    return Table.of_records(
        [
            {"organism": branch.run_set.title, "branch": branch.name, "run": label}
            | {"paralog_share": paralog_share(branch.run_set)}
            | dict(zip(("terms", *(f"auprc_{name}" for name in SUBSETS)), split, strict=True))
            for branch in branches
            for label in branch.ranking.labels
            if (split := split_by_paralogs([branch], label))
        ]
    )
