"""The Python door to the engine. Options have the command line's names and meanings."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..data.dataset import Dataset
from ..data.spec import as_list
from ..errors import InputError
from ..evaluation.results.result import Result
from ..plugin_api.contracts import Predictor
from ..report.comparison import Comparison
from ..report.network_study.assessment import NetworkAssessment
from ..tracking import Store
from .comparing import compare_runs
from .engine import Engine, output_folder
from .execution import execute_alone, execute_in_turn, single_run
from .run import python_options, require_key
from .sweeping.planning import common_output, plan_sweep
from .sweeping.sweeps import NETWORKS, Study, Sweep, run_sweep

log = logging.getLogger(__name__)


def run(dataset: Dataset | str, method: str | Predictor = "mtlp", **options: Any) -> Result:
    """Make one run as the command line does: reused if it was done before, and tested against a baseline.

    Args:
        dataset: An organism's name, or a Dataset.
        method: A method's name, or an instance of a Predictor.
        **options: The command line's keys, such as `measure`, `encoder`, `protocol`, `split`, `seed`, `tune` and
            `label`. A section is a name, an object or a dict; dotted keys such as `**{"split.folds": 5}`
            work too. `baseline` is "auto" unless given. `output=DIR` writes the run's folder. `tracking=True`, or
            a URI, logs to MLflow and writes a folder too. Otherwise nothing is written but the cache.

    Returns:
        The run's figures, with the baseline's in `baseline`.

    Raises:
        InputError: If an option or a file cannot be used.
        AfpbenchError: If a plugin fails, or the run passes its time limit.

    Examples:
        >>> import afpbench
        >>> result = afpbench.run("bacteria", "gba", branch="CC", label="Neighbours", baseline="degree")
        >>> result.label, result.baseline.label
        ('Neighbours', 'degree')
    """
    engine = Engine(as_list(options.get("plugin")))
    planned = single_run(engine, python_options(dataset, {"method": method, **options}), always_saved=False)
    outcome = execute_alone(engine, planned)
    unlogged = outcome.record.finish()
    if outcome.result is None:
        raise outcome.error or AssertionError
    if unlogged:
        log.warning("%s", unlogged)
    return outcome.result


def sweep(
    dataset: Dataset | str, grid: Mapping[str, Any] | Iterable[Any], *, experiment: str | None = None, **options: Any
) -> Sweep:
    """Run all combinations of some options, and compare the runs.

    The runs are computed in a worker process, so one that crashes is logged as a warning and left out, and the others
    finish. What a method changes in its own module is therefore not seen by the caller.

    Args:
        dataset: An organism's name, or a Dataset.
        grid: The command line's keys, each with a list of values: `{"method": ["lp", "mtlp"], "seed": [0, 1]}`.
            It may also be a list of such grids, or a list of methods.
        experiment: "networks" finds out what each network adds to one method, and puts it in `Sweep.networks`.
        **options: As for `run`, and shared by all runs. `focus` and `margin` are as for `compare`.

    Returns:
        The results, their comparison and the failures.

    Raises:
        InputError: If an option cannot be used. That is checked before the first run.
        AfpbenchError: The first run's error, if no run finishes.

    Examples:
        >>> import afpbench
        >>> grid = {"method": ["gba"], "method.combine": ["sum", "max"]}
        >>> [result.label for result in afpbench.sweep("bacteria", grid, branch="CC", baseline=None).results]
        ['gba', 'gba combine=max']
    """
    if experiment not in (None, NETWORKS):
        raise InputError(f"experiment must be '{NETWORKS}' or None. For another preset, give its runs as the grid.")
    engine = Engine(as_list(options.get("plugin")))
    shared = python_options(dataset, {"method": "mtlp", **options})
    tuned = shared.pop("tune") if isinstance(shared.get("tune"), Mapping) else {}
    shared |= {f"tune.{name}": values for name, values in tuned.items()}
    grids = [{key: [value] for key, value in shared.items()} | own for own in _grids(grid)]
    for key in {key for each in grids for key in each}:
        require_key(key, engine.registry)
    plans = plan_sweep(grids, dict, engine.registry)
    study = Study(name=experiment or "sweep", baselines="baseline" in options)
    saved = any(planned.run and planned.run.needs_folder for planned in plans)
    folder = output_folder(common_output(plans), study.name) if saved else None
    finished = run_sweep(engine, plans, study, folder, execute_in_turn)
    if not (finished.comparison or finished.networks):
        raise finished.failures[0][1]
    for problem in [*(f"{name}: {error}" for name, error in finished.failures), *finished.unlogged]:
        log.warning("%s", problem)
    return finished


def _grids(grid: Any) -> list[dict[str, list[Any]]]:
    parts = [grid] if isinstance(grid, Mapping | str | Predictor) else list(grid)
    if not any(isinstance(part, Mapping) for part in parts):
        parts = [{"method": parts}]
    grids = [
        {key: _listed(values) for key, values in (part if isinstance(part, Mapping) else {"method": part}).items()}
        for part in parts
    ]
    if empty := [key for each in grids for key, values in each.items() if not values]:
        raise InputError(f"the grid has no value for {empty[0]}.")
    return grids


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else [values]


def compare_networks(dataset: Dataset | str, method: str | Predictor = "mtlp", **options: Any) -> NetworkAssessment:
    """Find out what each network adds: run one method on all networks, on all but each, and on each alone.

    Args:
        dataset: An organism's name, or a Dataset. `Dataset.with_networks` adds your own networks to one.
        method: Any method.
        **options: As for `sweep`. `networks={"by": "type"}` leaves out each type of network as a whole, and
            `networks={"only": ["mine"]}` assesses just the named ones. `output=DIR` writes the report.

    Returns:
        Each network's gain and verdict, with the answer in words.

    Raises:
        InputError: If the method sees fewer than two networks, or a name matches none.
        AfpbenchError: If the runs that the answer needs fail.

    Examples:
        >>> import afpbench, numpy as np
        >>> module, place = np.divmod(np.arange(120), 10)
        >>> networks = {"modules": module[:, None] == module, "noise": place[:, None] == place}
        >>> data = afpbench.Dataset.from_arrays(networks, module[:, None] == np.arange(12))
        >>> print(afpbench.compare_networks(data, "gba", networks={"only": "modules"}).verdict)
        Adding modules raises AUPRC ...
    """
    assessment = sweep(dataset, [method], experiment=NETWORKS, **options).networks
    assert assessment
    return assessment


def compare(
    runs: Iterable[Result | str | os.PathLike[str]] | str | os.PathLike[str],
    *,
    metric: str | None = None,
    focus: str | None = None,
    margin: float = 0.02,
    tracking: str | None = None,
) -> Comparison:
    """Rank finished runs, and test their differences.

    Args:
        runs: A Sweep, or a list. Each item is a Result, a folder of one or several runs, or the name or id of a run
            or a sweep in MLflow.
        metric: The metric to rank by. By default AUPRC, or weighted Fmax under `protocol="cafa"`.
        focus: The label or method of one run. It is tested against each other run, with a correction for just
            those tests. By default all pairs are tested.
        margin: A difference whose whole interval is within this share is called practically equal.
        tracking: The URI of the MLflow store to read, if not the default one.

    Returns:
        The verdicts, rankings and tables. Its `save` writes the report.

    Raises:
        InputError: If a run cannot be found, or the runs cannot be paired because their data, folds or terms differ.

    Examples:
        >>> import afpbench
        >>> runs = [afpbench.run("bacteria", name, branch="CC", baseline=None) for name in ("gba", "degree")]
        >>> afpbench.compare(runs, focus="gba").overview["run"].tolist()
        ['gba', 'degree (control)']
    """
    references = [runs] if isinstance(runs, str | os.PathLike | Result) else list(getattr(runs, "results", runs))
    if not references:
        raise InputError("compare needs at least one run.")
    return compare_runs(references, Store(tracking, None), metric, focus=focus, margin=margin)
