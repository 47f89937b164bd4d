"""Results with chosen figures, made without running anything."""

from dataclasses import replace

import numpy as np

from afpbench import Split, Tasks
from afpbench.evaluation.results.description import DataDescription, MetricChoice, PluginChoice, RunDescription
from afpbench.evaluation.results.result import BranchResult, Breakdown, Result
from afpbench.evaluation.tasks import group_key, in_group

METRICS = [
    MetricChoice(name=name, options={}, higher_is_better=True, per_term=name == "auprc")
    for name in ("auprc", "fmax", "fmax_rescaled")
]
DATA = DataDescription(
    name="toy",
    description="Generated data.",
    genes=1000,
    networks=["a", "b"],
    ontology="",
    fingerprint="data",
    fingerprints=dict.fromkeys(("genes", "networks", "annotations", "ontology"), "same"),
)


def noisy(mean, seed, terms=60, spread=0.02):
    """Per-term values: a pattern that all runs share, and noise of this run's own."""
    return mean + 0.1 * np.sin(np.arange(terms)) + np.random.default_rng(seed).normal(0, spread, terms)


def result(
    label, values, *, fmax=0.4, rescaled=None, family_size=6, names=None, options=None, citation="", seed=0, **changes
):
    """`values` are the AUPRC of BP's terms, or those of each branch by its name."""
    run = RunDescription(
        label=label,
        method=PluginChoice(name=label.split()[0], options=options or {}, citation=citation),
        measure=None,
        control=False,
        leaking=False,
        metrics=METRICS,
        seed=seed,
        tasks=Tasks(),
        split=Split(),
        folds_fingerprint=f"folds {seed}",
        data=DATA,
    )
    run = replace(run, **changes)
    by_branch = values if isinstance(values, dict) else {"BP": values}
    figures = {"fmax": fmax, "fmax_rescaled": rescaled or fmax}
    branches = {name: _branch(np.array(own), figures, family_size, names or {}, run) for name, own in by_branch.items()}
    return Result(run=run.to_dict(), branches=branches)


def _branch(values, figures, family_size, names, run):
    numbers = np.arange(len(values))
    positives = 5 + numbers * 7 % 40
    means = {group_key("auprc", g): values[in_group(positives, g)].mean() for g in run.tasks.size_groups}
    shared, own = (np.random.default_rng(seed).normal(size=200) for seed in (0, list(run.label.encode())))
    recall = np.linspace(0, 1, 101)
    return BranchResult(
        terms=tuple(f"GO:{number:07}" for number in numbers),
        names=tuple(names.get(number, f"process {number}") for number in numbers),
        positives=positives,
        summary={"genes": 1000, "terms": len(values), **means, **figures},
        per_term={"auprc": values},
        curves={"fmax": [recall.tolist(), (figures["fmax"] ** (2 * recall)).tolist()]},
        seconds=1.0,
        families=numbers // family_size,
        overall_families=numbers // family_size,
        twins=numbers.copy(),
        degrees=10.0 + numbers * 11 % 90,
        resamples={name: figure + 0.03 * shared + 0.002 * own for name, figure in figures.items()},
        description=run,
    )


def cafa_result(label, weighted, *, fmax=0.5, smin=10.0, terms=60, **changes):
    """`weighted` has the weighted Fmax of each branch by its name."""
    names = ("fmax", "fmax_weighted", "smin", "coverage")
    metrics = [METRICS[0], *(replace(METRICS[1], name=name, higher_is_better=name != "smin") for name in names)]
    run = result(label, noisy(0.4, 0), protocol="cafa", metrics=metrics, **changes).description
    branches = {}
    for name, value in weighted.items():
        figures = dict(zip(names, (fmax, value, smin, 1.0), strict=True))
        branch = _branch(noisy(value, 0), figures, 6, {}, run)
        parts = [
            ("species", "human", 0.1),
            ("species", "<i>fly</i>", -0.1),
            ("identity", "no hit", -0.2),
            ("identity", "50%", 0.2),
        ]
        few = {"terms": (), "names": (), "positives": np.empty(0, int), "per_term": {}, "families": None}
        branches[name] = replace(
            branch,
            summary={"genes": 1000, "terms": 4000, "training": 700, "targets": 300, **figures},
            curves=branch.curves | {"fmax_weighted": [[0, 1], [value, 0]]},
            breakdowns=[
                Breakdown(by=by, name=part, targets=150, figures=figures | {"fmax_weighted": value + shift})
                for by, part, shift in parts
            ],
            twins=None,
            degrees=None,
            overall_families=None,
            **({} if terms else few),
        )
    return Result(run=run.to_dict(), branches=branches)


def organism(name):
    return replace(DATA, name=name, fingerprints=DATA.fingerprints | {"genes": name})


def changed(run, **changes):
    return replace(run, branches={name: replace(branch, **changes) for name, branch in run.branches.items()})
