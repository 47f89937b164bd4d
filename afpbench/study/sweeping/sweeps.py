"""Running planned runs as one sweep, which ends with their comparison."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ... import lazy_pandas as pd
from ...errors import AfpbenchError, InputError, require_choice, unknown_choice
from ...evaluation.results.result import Result
from ...plugin_api.contracts import Plugin
from ...report.comparison import Comparison, compare
from ...report.folders.comparison_folder import require_report_folder
from ...tracking import Record
from ...tracking.content import comparison_entries
from ...tracking.entries import Entries
from ..engine import Engine
from ..execution import Outcome, PlannedRun
from ..run import AUTO, BASELINES, NetworkOptions, Run
from .networks import NetworkAssessment, assess_networks, network_runs
from .planning import in_folder, plan_sweep
from .sweep_folder import SweepFacts, SweepFolder, facts_of, reserved

#: Runs the planned runs under the sweep's record: here, or on other processes or machines.
Launcher = Callable[[Engine, Sequence[PlannedRun], Record], list[Outcome]]
NETWORKS = "networks"
log = logging.getLogger(__name__)


@dataclass
class Study:
    """A sweep's name and report. A preset also has the runs of its `grids`, or the other presets in `parts`."""

    #: The sweep's name, in its folder's name and in MLflow.
    name: str = "sweep"
    #: The title of the report.
    title: str = "sweep"
    #: A preset's runs: each entry holds the words of one sweep.
    grids: list[str] = field(default_factory=list)
    #: The presets that this one runs, each in a folder of its own.
    parts: list[str] = field(default_factory=list)
    #: One or two swept options to draw the results against.
    axes: list[str] = field(default_factory=list)
    #: The format of the figures: `svg` or `pdf`.
    figures: str = "svg"
    #: Whether the runs' baseline is ranked with them. It is in a preset, and when `baseline` is given.
    baselines: bool = False


@dataclass(frozen=True, repr=False)
class Sweep:
    """What `afpbench.sweep` returns: the finished runs, their comparison, and why any other run failed.

    Attributes:
        results: The finished runs, in the order of the grid.
        comparison: Their ranking and verdicts. None for `experiment="networks"`.
        failures: The name and the error of each run that failed.
        unlogged: Why MLflow did not get all of it, if it did not.
        folder: Where the files are, if any were written.
        networks: For `experiment="networks"`, what each network adds.

    Examples:
        >>> import afpbench
        >>> study = afpbench.sweep("bacteria", ["gba", "degree"], branch="CC", baseline=None)
        >>> study
        <Sweep: 2 runs finished, 0 failed>
        >>> study.to_frame()["run"].tolist()
        ['gba', 'degree']
    """

    results: list[Result]
    comparison: Comparison | None
    failures: list[tuple[str, AfpbenchError]]
    unlogged: list[str]
    folder: Path | None
    networks: NetworkAssessment | None = None

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.results)} runs finished, {len(self.failures)} failed>"

    def to_frame(self) -> pd.DataFrame:
        """A row for each run and branch, with the figures of its summary.json."""
        return pd.DataFrame(
            {"run": result.label, "organism": result.description.data.name, "seed": result.description.seed}
            | {"branch": name, **branch.summary}
            for result in self.results
            for name, branch in result.branches.items()
        )


def check_sweep(plans: Sequence[PlannedRun], study: Study) -> None:
    """What can be refused before any data are read."""
    require_choice("study.figures", study.figures, ("svg", "pdf"))
    runs = [planned.run for planned in plans if planned.run]
    if len({(run.focus, run.margin) for run in runs}) > 1:
        raise InputError("a sweep has one focus and one margin. `afpbench compare` tries others on its runs.")
    if study.name == NETWORKS and (len(plans) > 1 or runs[0].focus):
        raise InputError("experiment=networks takes one method, dataset and seed at a time, and no focus.")
    if study.name != NETWORKS and any(run.networks != NetworkOptions() for run in runs):
        raise InputError("networks.* are the options of experiment=networks.")
    rows = dict.fromkeys(run.row_name for run in runs)
    names = [*rows, *(each.name for run in runs for each in (run.method, run.baseline) if isinstance(each, Plugin))]
    names += BASELINES if any(run.baseline == AUTO for run in runs) else ()
    # A row's name may go on to say what the data add to it. A refused run's name is not known.
    focus = runs[0].focus
    if focus and len(runs) == len(plans) and not any(f"{focus} ".startswith(f"{name} ") for name in names):
        raise unknown_choice("focus", focus, rows)


def run_sweep(
    engine: Engine,
    plans: Sequence[PlannedRun],
    study: Study,
    folder: Path | None,
    launch: Launcher,
    show: Callable[[Sweep, SweepFacts], None] = lambda sweep, facts: None,
) -> Sweep:
    """`show` gets the sweep as soon as its report is written, while MLflow may still be at work."""
    check_sweep(plans, study)
    first = next(planned.run for planned in plans if planned.run)
    if folder:
        require_report_folder(folder)
    stored = folder and SweepFolder(folder, plans, asdict(replace(study, grids=[])), engine.registry)
    if study.name == NETWORKS:
        plans = _network_plans(engine, plans[0], first)
    title = f"{study.name} {', '.join(dict.fromkeys(planned.run.data_name for planned in plans if planned.run))}"
    with reserved(folder) if folder else nullcontext(), Record(engine.store(first.tracking), title, "sweep") as record:
        outcomes = launch(engine, in_folder(plans, folder), record)
        finished = {str(p.folder): o.result for p, o in zip(plans, outcomes, strict=True) if o.result}
        results, failures = list(finished.values()), [(each.name, each.error) for each in outcomes if each.error]
        causes = [f"{name}: {error}" for name, error in failures]
        files = stored.write(finished) if stored and results else []
        comparison = networks = None
        if results and study.name == NETWORKS:
            try:
                networks = assess_networks(engine.dataset(first), first, results)
                files += networks.save(folder, causes, study.figures) if folder else []
                record.log(Entries(files=files))
            except InputError as error:
                failures.append((study.name, error))
        elif results:
            comparison = _compared(results, first, study, causes)
            if folder:
                files += comparison.save(folder, title=study.title, figure_format=study.figures, axes=study.axes)
                record.log(comparison_entries(comparison, files))
        record.end("\n".join(f"{name}: {error}" for name, error in failures))
        show(sweep := Sweep(results, comparison, failures, [], folder, networks), facts_of(finished))
        unlogged = filter(None, [*(outcome.record.finish() for outcome in outcomes), record.finish()])
    return replace(sweep, unlogged=list(dict.fromkeys(unlogged)))


def _network_plans(engine: Engine, planned: PlannedRun, run: Run) -> list[PlannedRun]:
    own = {key: value for key, value in planned.options.items() if key.partition(".")[0] not in ("inputs", "baseline")}
    grid = {"inputs": [asdict(inputs) for inputs in network_runs(engine.dataset(run), run)]}
    return plan_sweep([grid], lambda choices: own | choices, engine.registry)


def _compared(results: Sequence[Result], run: Run, study: Study, causes: Sequence[str]) -> Comparison:
    def with_focus(focus: str | None) -> Comparison:
        return compare(
            results, strict=False, focus=focus, margin=run.margin, baselines=study.baselines, failures=causes
        )

    try:
        return with_focus(run.focus)
    except InputError as error:
        if not run.focus:
            raise
        log.warning("the report has no focus: %s", error)
        return with_focus(None)
