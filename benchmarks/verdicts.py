"""How often the tests call equal methods different, and how often they see a real difference.

python -m benchmarks.verdicts [bacteria | FOLDER ...] [--runs 80] [--pairs 400] [--tables 200]
"""

from __future__ import annotations

import argparse
import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

import afpbench
from afpbench import BranchResult, Dataset, Predictor, TrainingView
from afpbench.evaluation.crossval import cross_validate
from afpbench.evaluation.make_job import make_job
from afpbench.memo import Memo
from afpbench.plugin_api.registry import Registry
from afpbench.report.tabular.tables import Table
from afpbench.stats.paired_tests import sign_flip_tests
from afpbench.stats.rankings import joined_by_size

NULLS = {"half of the edges": (0.5, 0.0), "90% of the edges": (0.9, 0.0), "log-normal gene factors": (1.0, 0.5)}
POWER = "90% against 80% of the edges"
DOZEN = ["mtlp", "mtlp_inv", "lp", "gba", "voting", "rwr", "genemania", "msknn", "cosnet", "degree", "prior", "random"]
TABLE = 8
Runs = list[dict[str, BranchResult]]


@dataclass(frozen=True, kw_only=True)
class NoisyVotes(Predictor):
    """`gba` on a network with noise of its own. Two draws of one noise are equally good methods."""

    name = "noisy_votes"

    share: float = 1.0
    sigma: float = 0.0
    draw: int = 0

    def predict(self, view: TrainingView) -> np.ndarray:
        votes = view.cached(("noisy votes", self), lambda: self._network(view)[view.test][:, view.train])
        return (votes @ view.labels).toarray(order="F")

    def _network(self, view: TrainingView) -> sparse.csr_array:
        rng, upper = np.random.default_rng(self.draw), sparse.triu(view.network, format="coo")
        factors = rng.lognormal(0, self.sigma, len(view.genes))
        weights = upper.data * (rng.random(upper.nnz) < self.share) * factors[upper.row] * factors[upper.col]
        noisy = sparse.csr_array((weights, (upper.row, upper.col)), shape=upper.shape)
        return noisy + noisy.T


def noisy_runs(dataset: Dataset, share: float, sigma: float, draws: range, branch: str = "all") -> Runs:
    registry, memo = Registry(), Memo()
    methods = (NoisyVotes(share=share, sigma=sigma, draw=draw) for draw in draws)
    return [
        cross_validate(make_job(dataset, method, registry=registry, branch=branch), memo=memo).branches
        for method in methods
    ]


def scopes_of(runs: Runs) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Runs x terms of AUPRC, and the terms' families: of each branch and of all."""
    first = runs[0]
    values = {name: np.array([run[name].per_term["auprc"] for run in runs]) for name in first}
    families = {name: np.asarray(branch.families) for name, branch in first.items()}
    scopes = {name: (values[name], families[name]) for name in first}
    if len(first) > 1:
        together = np.hstack(list(values.values()))
        scopes["overall"] = together, np.concatenate([np.asarray(b.overall_families) for b in first.values()])
        scopes["overall, joined by size"] = together, np.concatenate(joined_by_size(list(families.values())))
    return scopes


def sampled(firsts: range, seconds: range, count: int) -> list[tuple[int, int]]:
    every = [(i, j) for i in firsts for j in seconds if i < j]
    return [every[position] for position in np.random.default_rng(0).permutation(len(every))[:count]]


def verdicts(values: np.ndarray, families: np.ndarray, pairs: Sequence[tuple[int, int]]) -> list[str]:
    """Of each pair alone."""
    return [sign_flip_tests({0: values[i], 1: values[j]}, [(0, 1)], families)[0].verdict for i, j in pairs]


def told_apart(found: Sequence[str]) -> float:
    return float(np.isin(found, ["better", "worse"]).mean())


def tables_with_a_verdict(values: np.ndarray, families: np.ndarray, count: int) -> float:
    rng, pairs = np.random.default_rng(0), list(itertools.combinations(range(TABLE), 2))
    tables = (dict(enumerate(rng.choice(values, TABLE, replace=False))) for _ in range(count))
    return float(
        np.mean([told_apart([t.verdict for t in sign_flip_tests(own, pairs, families)]) > 0 for own in tables])
    )


def level_and_power(dataset: Dataset, count: int, pairs: int, tables: int) -> Iterator[dict[str, object]]:
    nulls = {title: noisy_runs(dataset, *noise, range(count)) for title, noise in NULLS.items()}
    fewer = noisy_runs(dataset, 0.8, 0.0, range(count, 2 * count))
    equals, unequals = sampled(range(count), range(count), pairs), sampled(range(count), range(count, 2 * count), pairs)
    for title, runs in nulls.items():
        for name, (values, families) in scopes_of(runs).items():
            ranks = [afpbench.wilcoxon(values[i], values[j]).p_value for i, j in equals]
            shares = {
                "pairs told apart": told_apart(verdicts(values, families, equals)),
                f"tables of {TABLE} with a verdict": tables_with_a_verdict(values, families, tables),
                "Wilcoxon": float(np.mean(np.less(ranks, 0.05))),
            }
            if name in runs[0]:
                tests = (afpbench.paired_test(runs[i][name], runs[j][name], metric="fmax_rescaled") for i, j in equals)
                shares["rescaled Fmax"] = told_apart([test.verdict for test in tests])
            yield _row(title, name, families, shares)
    for name, (values, families) in scopes_of(nulls["90% of the edges"] + fewer).items():
        yield _row(
            POWER,
            name,
            families,
            {"pairs told apart": verdicts(values, families, unequals).count("better") / len(unequals)},
        )


def _row(trial: str, scope: str, families: np.ndarray, shares: dict[str, float]) -> dict[str, object]:
    place = {"trial": trial, "terms": scope, "families": len(np.unique(families))}
    return place | {name: f"{share:.1%}" for name, share in shares.items()}


def methods_and_controls(dataset: Dataset) -> Iterator[str]:
    """Whether real methods are told from controls on the smallest branch: in a table of 12, and in one of 200."""
    results = [afpbench.evaluate(dataset, method, branch="CC") for method in DOZEN]
    table = afpbench.compare(results).overall
    mixed = table[table["first"].str.endswith("(control)") != table["second"].str.endswith("(control)")]
    share = told_apart(list(mixed["verdict"]))
    yield f"CC, {len(DOZEN)} methods: {share:.0%} of the {len(mixed)} pairs of a method and a control are told apart."
    controls = [result.branches for result in results if result.description.control]
    values = [
        run["CC"].per_term["auprc"] for run in controls + noisy_runs(dataset, 0.9, 0, range(200 - len(controls)), "CC")
    ]
    pairs, started = list(itertools.combinations(range(len(values)), 2)), time.process_time()
    tests = sign_flip_tests(dict(enumerate(values)), pairs, controls[0]["CC"].families)
    seconds, found = time.process_time() - started, dict(zip(pairs, (test.verdict for test in tests), strict=True))
    real = told_apart([verdict for (i, j), verdict in found.items() if i < len(controls) <= j])
    false = told_apart([verdict for (i, _), verdict in found.items() if i >= len(controls)])
    yield f"CC, {len(values)} runs: {real:.0%} of such pairs, {false:.2%} of equal ones, in {seconds:.1f} CPU s."


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", default=["bacteria"], help="organisms or dataset folders")
    parser.add_argument("--runs", type=int, default=80, help="draws of each noise")
    parser.add_argument("--pairs", type=int, default=400)
    parser.add_argument("--tables", type=int, default=200)
    options = parser.parse_args(words)
    for data in options.data:
        dataset = afpbench.load_dataset(path=data) if Path(data).is_dir() else afpbench.load_dataset(data)
        table = Table.of_records(list(level_and_power(dataset, options.runs, options.pairs, options.tables)))
        print(f"{Path(data).name}\n\n{table.markdown()}", *methods_and_controls(dataset), sep="\n", flush=True)


if __name__ == "__main__":
    main()
