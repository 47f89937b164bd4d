"""How often the tests call equal methods different, and how often they see a real difference.

python -m benchmarks.verdicts [bacteria | swissprot | FOLDER ...] [--runs 80] [--pairs 400] [--help]

The methods are `gba`, or `homology` under CAFA's protocol, with noise. Two draws of one noise are equally good.
"""

from __future__ import annotations

import argparse
import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import sparse

import afpbench
from afpbench import BranchResult, Dataset, Evaluation, Result
from afpbench.evaluation.crossval import cross_validate
from afpbench.evaluation.make_job import make_job
from afpbench.evaluation.protocols.scoring import bootstrap_counts
from afpbench.memo import Memo
from afpbench.report.tabular.tables import Table
from afpbench.stats.paired_tests import GeneSamples, TermValues
from afpbench.stats.rankings import joined_by_size

#: The share of the edges that stays, and the spread of each gene's log-normal factor.
NULLS = {"half of the edges": (0.5, 0.0), "90% of the edges": (0.9, 0.0), "log-normal gene factors": (1.0, 0.5)}
POWER = "90% against 80% of the edges"
CAFA_NULLS = {"half of the proteins": (0.5, 0.0), "90% of the proteins": (0.9, 0.0), "log-normal hits": (1.0, 1.0)}
CAFA_POWER, CAFA_FIGURES = "90% against 70% of the proteins", ("fmax_weighted", "fmax", "smin")
DOZEN = ["mtlp", "mtlp_inv", "lp", "gba", "voting", "rwr", "genemania", "msknn", "cosnet", "degree", "prior", "random"]
TABLE = 8
Runs = list[dict[str, BranchResult]]


@dataclass(frozen=True)
class Trials:
    """Noisy runs on the folds and terms of a plain one. Only the tested figures are computed, which saves most time."""

    dataset: Dataset
    plain: Result
    with_fmax: bool

    def runs(self, share: float, sigma: float, draws: range) -> Runs:
        upper, runs = sparse.triu(self.dataset.network, format="coo"), []
        for rng in map(np.random.default_rng, draws):
            factors = rng.lognormal(0, sigma, upper.shape[0])
            weights = upper.data * (rng.random(upper.nnz) < share) * factors[upper.row] * factors[upper.col]
            noisy = sparse.csr_array((weights.astype(np.float32), (upper.row, upper.col)), shape=upper.shape)
            network = noisy + noisy.T
            runs.append({name: self._branch(name, network) for name in self.plain.branches})
        return runs

    def _branch(self, name: str, network: sparse.csr_array) -> BranchResult:
        assert self.plain.folds
        branch, folds, ontology = self.plain.branches[name], self.plain.folds.folds[0], self.dataset.ontology
        indices = np.array([ontology.index[term] for term in branch.terms])
        labels, auprc, fmax, samples = self.dataset.annotations[:, indices].astype(np.float32), [], [], []
        for test in (folds == fold for fold in np.unique(folds)):
            scored = Evaluation(
                branch=name,
                terms=branch.terms,
                ontology=ontology,
                term_indices=indices,
                scores=(labels[~test].T.tocsr() @ network[~test][:, test]).toarray().T,
                truth=labels[test],
                folds=((np.arange(test.sum()), self.dataset.annotations[~test]),),
            )
            auprc.append(afpbench.get_metric("auprc").compute(scored))
            if self.with_fmax:
                metric = afpbench.get_metric("fmax_rescaled")
                fmax.append(metric.compute(scored))
                samples.append(metric.resample(scored, bootstrap_counts(len(test))[test].T))
        branch = replace(branch, per_term={"auprc": np.nanmean(np.array(auprc), axis=0)})
        if not self.with_fmax:
            return branch
        figure, resamples = (
            {"fmax_rescaled": np.array(fmax).mean()},
            {"fmax_rescaled": np.mean(np.array(samples), axis=0)},
        )
        return replace(branch, summary=figure, resamples=resamples)


def scopes_of(runs: Runs) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Runs x terms of AUPRC, and the terms' families: of each branch and of all."""
    first = runs[0]
    values = {name: np.array([run[name].per_term["auprc"] for run in runs]) for name in first}
    families = {name: np.asarray(branch.families) for name, branch in first.items()}
    scopes = {name: (values[name], families[name]) for name in first}
    if len(first) > 1:
        together = np.hstack(list(values.values()))
        scopes["overall"] = together, np.concatenate([np.asarray(b.overall_families) for b in first.values()])
        scopes["overall, without joint families"] = together, np.concatenate(joined_by_size(list(families.values())))
    return scopes


def sampled(firsts: range, seconds: range, count: int) -> list[tuple[int, int]]:
    every = [(i, j) for i in firsts for j in seconds if i < j]
    return [every[position] for position in np.random.default_rng(0).permutation(len(every))[:count]]


def verdicts(values: np.ndarray, families: np.ndarray, pairs: Sequence[tuple[int, int]]) -> list[str]:
    """Of each pair alone, from its own p. A few pairs share their draws, which is quicker."""
    tests = []
    for start in range(0, len(pairs), 100):
        tests += TermValues(dict(enumerate(values)), families).tests(pairs[start : start + 100])
    return [test.verdict_at(test.p_value) for test in tests]


def told_apart(found: Sequence[str]) -> float:
    return float(np.isin(found, ["better", "worse"]).mean())


def tables_with_a_verdict(values: np.ndarray, families: np.ndarray, count: int) -> float:
    rng, pairs = np.random.default_rng(0), list(itertools.combinations(range(TABLE), 2))
    tables = (dict(enumerate(rng.choice(values, TABLE, replace=False))) for _ in range(count))
    return float(
        np.mean([told_apart([t.verdict for t in TermValues(own, families).tests(pairs)]) > 0 for own in tables])
    )


def extra_variance(values: np.ndarray, families: np.ndarray) -> float:
    """How much more the runs' totals vary than if their families were independent. The test allows for a quarter."""
    sums = np.array([np.bincount(families, row) for row in values])
    return float(sums.sum(axis=1).var() / sums.var(axis=0).sum() - 1)


def level_and_power(trials: Trials, count: int, pairs: int, tables: int) -> Iterator[dict[str, object]]:
    nulls = {title: trials.runs(*noise, range(count)) for title, noise in NULLS.items()}
    fewer = trials.runs(0.8, 0.0, range(count, count + count // 4))
    equals = sampled(range(count), range(count), pairs)
    unequals = sampled(range(count), range(count, count + len(fewer)), pairs)
    for title, runs in nulls.items():
        for name, (values, families) in scopes_of(runs).items():
            ranks = [afpbench.wilcoxon(values[i], values[j]).p_value for i, j in equals]
            shares = {
                "extra variance": extra_variance(values, families),
                "pairs told apart": told_apart(verdicts(values, families, equals)),
                f"tables of {TABLE} with a verdict": tables_with_a_verdict(values, families, tables),
                "Wilcoxon": float(np.mean(np.less(ranks, 0.05))),
            }
            if name in runs[0] and trials.with_fmax:
                tests = (afpbench.paired_test(runs[i][name], runs[j][name], metric="fmax_rescaled") for i, j in equals)
                shares["rescaled Fmax"] = told_apart([test.verdict for test in tests])
            yield _row(title, name, families, shares)
    for name, (values, families) in scopes_of(nulls["90% of the edges"] + fewer).items():
        power = verdicts(values, families, unequals).count("better") / len(unequals)
        yield _row(POWER, name, families, {"pairs told apart": power})


@dataclass(frozen=True, kw_only=True)
class NoisyHomology(afpbench.Predictor):
    """`homology` with a random share of the training proteins, and a log-normal factor on each hit."""

    name = "noisy_homology"
    needs = ("hits",)
    calibrated = True

    share: float = 1.0
    sigma: float = 0.0
    draw: int = 0

    def predict(self, view: afpbench.TrainingView) -> np.ndarray:
        return next(self.predict_blocks(view)).toarray()

    def predict_blocks(self, view: afpbench.TrainingView) -> Iterator[sparse.csr_array]:
        assert view.homology is not None
        rng, hits = np.random.default_rng(self.draw), view.homology[view.test][:, view.train]
        stays = (rng.random(len(view.genes)) < self.share)[view.train]
        weights = hits.data * stays[hits.indices] * rng.lognormal(0, self.sigma, hits.nnz)
        hits = sparse.csr_array((weights, hits.indices, hits.indptr), hits.shape)
        yield sparse.diags_array(afpbench.numerics.reciprocal(hits.sum(axis=1))) @ hits @ view.labels


def level_and_power_by_proteins(dataset: Dataset, count: int, pairs: int) -> Iterator[dict[str, object]]:
    """Under CAFA's protocol, for each branch and for the mean over them."""
    job, memo = make_job(dataset, NoisyHomology()), Memo()

    def runs(share: float, sigma: float, draws: range) -> Runs:
        methods = (NoisyHomology(share=share, sigma=sigma, draw=draw) for draw in draws)
        return [cross_validate(replace(job, method=method), memo=memo).branches for method in methods]

    def found(runs: Runs, branches: list[str], metric: str, pairs: Sequence[tuple[int, int]]) -> list[str]:
        figures = {i: float(np.mean([run[name].summary[metric] for name in branches])) for i, run in enumerate(runs)}
        samples = {i: np.mean([run[name].resamples[metric] for name in branches], axis=0) for i, run in enumerate(runs)}
        tests = GeneSamples({i: (figures[i], samples[i]) for i in figures}, "cafa").tests(
            pairs, higher_is_better=metric != "smin"
        )
        return [test.verdict_at(test.p_value) for test in tests]

    trials = {title: runs(*noise, range(count)) for title, noise in CAFA_NULLS.items()}
    trials[CAFA_POWER] = trials["90% of the proteins"] + runs(0.7, 0.0, range(count, count + count // 4))
    for title, own in trials.items():
        chosen = sampled(range(count), range(count, len(own)) if title == CAFA_POWER else range(count), pairs)
        counted = ["better"] if title == CAFA_POWER else ["better", "worse"]
        for branches in [*([name] for name in own[0]), list(own[0])]:
            shares = {name: np.isin(found(own, branches, name, chosen), counted).mean() for name in CAFA_FIGURES}
            yield {"trial": title, "branches": ", ".join(branches)} | {key: f"{v:.1%}" for key, v in shares.items()}


def _row(trial: str, scope: str, families: np.ndarray, shares: dict[str, float]) -> dict[str, object]:
    place = {"trial": trial, "terms": scope, "families": len(np.unique(families))}
    return place | {name: f"{share:.1%}" for name, share in shares.items()}


def methods_and_controls(trials: Trials) -> Iterator[str]:
    """Whether real methods are told from controls on the smallest branch: in a table of 12, and in one of 200."""
    results = [afpbench.evaluate(trials.dataset, method, branch="CC") for method in DOZEN]
    table = afpbench.compare(results).overall
    mixed = table[table["first"].str.endswith("(control)") != table["second"].str.endswith("(control)")]
    share = told_apart(list(mixed["verdict"]))
    yield f"CC, {len(DOZEN)} methods: {share:.0%} of the {len(mixed)} pairs of a method and a control are told apart."
    controls = [result.branches for result in results if result.description.control]
    on_smallest = replace(trials, plain=results[0], with_fmax=False)
    values = [run["CC"].per_term["auprc"] for run in controls + on_smallest.runs(0.9, 0, range(200 - len(controls)))]
    pairs, started = list(itertools.combinations(range(len(values)), 2)), time.process_time()
    tests = TermValues(dict(enumerate(values)), controls[0]["CC"].families).tests(pairs)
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
    parser.add_argument("--fmax", action="store_true", help="also test the rescaled Fmax, which takes twice as long")
    parser.add_argument("--controls", action="store_true", help="also test real methods against controls")
    options = parser.parse_args(words)
    for data in options.data:
        dataset = afpbench.load_dataset(path=data) if Path(data).is_dir() else afpbench.load_dataset(data)
        if dataset.protocol == "cafa":
            table = Table.of_records(list(level_and_power_by_proteins(dataset, options.runs, options.pairs)))
            print(f"{Path(data).name}\n\n{table.markdown()}", flush=True)
            continue
        trials = Trials(dataset, afpbench.evaluate(dataset, "gba"), options.fmax)
        table = Table.of_records(list(level_and_power(trials, options.runs, options.pairs, options.tables)))
        print(f"{Path(data).name}\n\n{table.markdown()}", flush=True)
        if options.controls:
            print(*methods_and_controls(trials), sep="\n", flush=True)


if __name__ == "__main__":
    main()
