"""Running a sweep's runs: here, one after another, or through one of Hydra's launchers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydra import compose
from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.types import HydraContext

from ..errors import AfpbenchError, InputError, require_choice
from . import terminal
from .composer import Composer, hydra_errors
from .overrides import Choices, quoted
from .run import Outcome, Run, execute
from .workspace import Workspace

_EXTRAS = {"joblib": ("joblib", "hydra_joblib_launcher"), "submitit": ("slurm", "hydra_submitit_launcher")}


def is_launcher_key(key: str) -> bool:
    return key == "launcher" or key.startswith(("hydra.", "hydra/"))


def launcher_config(composer: Composer, choices: Choices, folder: Path) -> Any:
    """Hydra's configuration of the chosen launcher; None if there is none."""
    for key in choices:
        if not key.startswith(("launcher", "hydra/launcher", "hydra.launcher.")):
            raise InputError(f"{key} has no effect here. Use output=DIR for the folder, and -m for a sweep.")
    if not choices:
        return None
    if "launcher" in choices:
        require_choice("launcher", choices["launcher"], composer.choices("launcher"))
    name = choices.get("launcher", choices.get("hydra/launcher", "")).replace("slurm", "submitit")
    extra, module = _EXTRAS.get(name.partition("_")[0], ("", ""))
    if extra and not (find_spec("hydra_plugins") and find_spec(f"hydra_plugins.{module}")):
        raise InputError(f"this launcher is not installed. Install afpbench with its extra: pip install '.[{extra}]'.")
    words = [f"{'++' if key.count('.') > 2 else ''}{key}={value}" for key, value in choices.items()]
    words.append(f"hydra.sweep.dir={quoted(str(folder.absolute() / '.launcher'))}")
    with hydra_errors():
        return compose("launch", [*words, *composer.search_path], return_hydra_config=True)


def _numbered(workspace: Workspace, runs: Sequence[Run], parent: str | None, number: int) -> Outcome:
    place = f"[{number + 1}/{len(runs)}] "
    outcome = execute(workspace, runs[number], parent, place)
    state = "failed" if not outcome.finished else "reused" if outcome.reused else "done"
    terminal.say(f"{place}{outcome.run.name}: {state}")
    return outcome


def _in_worker(workspace: Workspace, runs: Sequence[Run], parent: str | None, config: Any) -> Outcome:
    terminal.show_warnings()
    return _numbered(workspace, runs, parent, config.job)


def launch(workspace: Workspace, runs: Sequence[Run], parent: str | None, launcher: Any) -> list[Outcome]:
    if launcher is None:
        return [_numbered(workspace, runs, parent, number) for number in range(len(runs))]
    context = HydraContext(config_loader=GlobalHydra.instance().config_loader(), callbacks=Callbacks(launcher))
    try:
        engine = Plugins.instance().instantiate_launcher(
            hydra_context=context, task_function=partial(_in_worker, workspace, runs, parent), config=launcher
        )
        # A worker composes this configuration again, and its hydra.launcher options need the same preset.
        preset = list(launcher.hydra.overrides.task)
        returned = engine.launch([[*preset, f"job={number}"] for number in range(len(runs))], initial_job_idx=0)
        return [job.return_value for job in returned]
    except Exception as error:
        raise AfpbenchError(
            f"the launcher stopped: {type(error).__name__}: {error}\n"
            "Finished runs are kept: the same command continues with the rest."
        ) from error
