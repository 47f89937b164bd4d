"""Running a sweep's runs: here, one after another, or through one of Hydra's launchers."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydra import compose
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.experimental.callback import Callback
from hydra.types import HydraContext

from ..errors import AfpbenchError, InputError, require_choice
from ..storage import atomic_path
from ..study.engine import Engine
from ..study.execution import Executor, Outcome, PlannedRun
from ..study.sweeping.planning import Choices
from ..tracking import Record
from . import terminal
from .parsing.composer import Composer, hydra_errors
from .parsing.overrides import as_word, quoted

_EXTRAS = {"joblib": ("joblib", "hydra_joblib_launcher"), "submitit": ("slurm", "hydra_submitit_launcher")}
_SUBMITTED = ".submitit/*/*_submitted.pkl"
# In a log, a sweep has a line for each run, and progress only for a run that takes long.
_SECONDS_BETWEEN_LINES = 600


def launcher_config(composer: Composer, choices: Choices, folder: Path) -> Any:
    """Hydra's configuration of the chosen launcher; None if there is none."""
    for key in choices:
        if key.startswith(("hydra/sweeper", "hydra.sweeper")):
            raise InputError(
                f"{key}: Hydra's sweepers are not supported, since they choose options on the test folds. "
                "Use -m for a grid, and tune.OPTION=[...] to choose honestly."
            )
        if not key.startswith(("launcher", "hydra/launcher", "hydra.launcher.")):
            raise InputError(f"{key} has no effect here. Use output=DIR for the folder, and -m for a sweep.")
    if not choices:
        return None
    if "launcher" in choices:
        require_choice("launcher", choices["launcher"], composer.choices("launcher"))
    name = str(choices.get("launcher", choices.get("hydra/launcher", ""))).replace("slurm", "submitit")
    extra, module = _EXTRAS.get(name.partition("_")[0], ("", ""))
    if extra and not (find_spec("hydra_plugins") and find_spec(f"hydra_plugins.{module}")):
        raise InputError(f"this launcher is not installed. Install afpbench with its extra: pip install '.[{extra}]'.")
    words = [f"{'++' if key.count('.') > 2 else ''}{key}={as_word(value)}" for key, value in choices.items()]
    words.append(f"hydra.sweep.dir={quoted(str(folder.absolute() / '.launcher'))}")
    with hydra_errors():
        return compose("launch", [*words, *composer.search_path], return_hydra_config=True)


def launch(launcher: Any, engine: Engine, plans: Sequence[PlannedRun], parent: Record) -> list[Outcome]:
    if launcher is None:
        with Executor(engine, plans, parent) as executor:
            return [_shown(executor, number, len(plans)) for number in range(len(plans))]
    logs = Path(launcher.hydra.sweep.dir)
    logs.mkdir(parents=True, exist_ok=True)
    # A launcher returns nothing once one job is lost, so each job leaves its outcome in a file.
    with tempfile.TemporaryDirectory(prefix="outcomes-", dir=logs, ignore_cleanup_errors=True) as folder:
        files = [Path(folder, f"{number}.pickle") for number in range(len(plans))]
        job = partial(_job, engine, [replace(planned, run=None) for planned in plans], parent.id, files)
        lost = AfpbenchError(f"its job was lost; see {logs}. The same command continues with it. ")
        terminal.say(f"Launching {len(plans)} jobs.")
        earlier = set(logs.glob(_SUBMITTED))
        try:
            _run_jobs(launcher, job, len(plans))
        except Exception as error:
            lost = AfpbenchError(f"{lost}The launcher said: {type(error).__name__}: {str(error).strip()[:500]}")
            _wait_for_slurm(launcher, set(logs.glob(_SUBMITTED)) - earlier)
        return [
            pickle.loads(file.read_bytes()) if file.exists() else Outcome(planned.full_name, None, lost, Record(None))
            for planned, file in zip(plans, files, strict=True)
        ]


def _shown(executor: Executor, number: int, count: int) -> Outcome:
    place = f"[{number + 1}/{count}] "
    with terminal.progress(place, _SECONDS_BETWEEN_LINES) as progress:
        outcome = executor.execute(number, progress)
    state = "failed" if outcome.result is None else "reused" if outcome.result.description.reused else "done"
    terminal.say(f"{place}{outcome.name}: {state}")
    if outcome.result is None:
        return outcome
    # The scores are in the run's folder. A sweep's together would fill the memory.
    branches = {name: replace(branch, scores=None) for name, branch in outcome.result.branches.items()}
    return outcome._replace(result=replace(outcome.result, branches=branches))


def _job(engine: Engine, plans: Sequence[PlannedRun], parent: str, files: Sequence[Path], config: Any) -> None:
    terminal.show_warnings()
    with Executor(engine, plans, parent) as executor:
        outcome = _shown(executor, config.job, len(plans))
    outcome.record.finish()
    with atomic_path(files[config.job]) as scratch:
        scratch.write_bytes(pickle.dumps(outcome))


def _run_jobs(launcher: Any, job: Callable[[Any], None], count: int) -> None:
    # Launchers call a callback around each job. This one does nothing.
    callbacks: Any = Callback()
    context = HydraContext(config_loader=GlobalHydra.instance().config_loader(), callbacks=callbacks)
    started = Plugins.instance().instantiate_launcher(hydra_context=context, task_function=job, config=launcher)
    # A job composes this configuration again, and its hydra.launcher options need the same preset.
    preset = list(launcher.hydra.overrides.task)
    for returned in started.launch([[*preset, f"job={number}"] for number in range(count)], initial_job_idx=0):
        _ = returned.return_value  # Raises what the job raised.


def _wait_for_slurm(launcher: Any, submitted: Iterable[Path]) -> None:
    """Hydra gives up at the first job that Slurm cancels, while the others go on."""
    if "Slurm" in launcher.hydra.launcher["_target_"]:
        from submitit import SlurmJob

        for file in submitted:
            SlurmJob(launcher.hydra.launcher.submitit_folder, file.parent.name).wait()
