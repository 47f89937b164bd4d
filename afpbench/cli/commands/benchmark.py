"""The main command: one run, a sweep, or an experiment preset."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import OmegaConf

from ...data.sources.mirrors import without_login
from ...errors import AfpbenchError, InputError, require_choice
from ...study.engine import output_folder
from ...study.execution import PlannedRun, execute_alone, single_run
from ...study.sweeping.planning import common_output, plan_sweep
from ...study.sweeping.sweep_folder import SweepFacts, differences, read_facts
from ...study.sweeping.sweeps import Study, Sweep, check_sweep, run_sweep
from ...tracking import without_password
from .. import terminal
from ..launch import launch, launcher_config
from ..parsing.overrides import parse
from ..parsing.request import Request, request
from ..show import show_comparison, show_failures, show_networks, show_result


class PlannedSweep(NamedTuple):
    study: Study
    plans: list[PlannedRun]
    folder: Path


def benchmark(flags: argparse.Namespace) -> int:
    with request(flags, sweep=asks_for_sweep(flags)) as asked:
        if flags.cfg:
            terminal.say(without_password(yaml.safe_dump(_shown_config(asked, flags), sort_keys=False)))
            return 0
        planned = plan(asked, flags)
        if isinstance(planned, PlannedRun):
            _single(asked, planned)
            return int(asked.has_broken_file)
        original = read_facts(Path(flags.config_path or ".").expanduser()) if asked.stored_runs else None
        succeeded = [_sweep(asked, sweep, original) for sweep in planned]
        return 0 if all(succeeded) and not asked.has_broken_file else 1


def asks_for_sweep(flags: argparse.Namespace) -> bool:
    return flags.multirun or any(word.lstrip("+").startswith("experiment=") for word in flags.overrides)


def plan(asked: Request, flags: argparse.Namespace) -> PlannedRun | list[PlannedSweep]:
    """All that is checked before any data are read."""
    if question := next((key for key in asked.grid if key.startswith("predict.")), None):
        raise InputError(f"{question} belongs to the command predict.")
    if not (asks_for_sweep(flags) or asked.launching or asked.stored_runs or asked.base.get("experiment")):
        return single_run(asked.engine, asked.options(), always_saved=True)

    def study_of(experiment: str | None) -> Study:
        own = {key: values[0] for key, values in asked.grid.items() if key.startswith("study.")}
        study = Study(**asked.config(own | {"experiment": experiment})["study"])
        return replace(study, baselines=study.baselines or bool(study.grids) or "baseline" in asked.grid)

    chosen = asked.grid.get("experiment", [asked.base.get("experiment")])
    presets = [part for name in chosen for part in study_of(name).parts or [name]]
    studies = list(map(study_of, presets))
    plans = [_runs_of(asked, *each) for each in zip(presets, studies, strict=True)]
    folder = output_folder(common_output([planned for each in plans for planned in each]), study_of(chosen[0]).name)
    folders = [folder / study.name if len(studies) > 1 else folder for study in studies]
    return list(map(PlannedSweep, studies, plans, folders))


def _shown_config(asked: Request, flags: argparse.Namespace) -> Any:
    config: Any = {} if flags.cfg == "hydra" else asked.config()
    if "mirror" in config:
        config["mirror"] = without_login(config["mirror"])
    if launcher := launcher_config(asked.composer, asked.launching, Path("OUTPUT")):
        config["hydra"] = {"launcher": OmegaConf.to_container(launcher.hydra.launcher)}
    for part in flags.package.split(".") if flags.package else ():
        require_choice("package", part, config if isinstance(config, dict) else ())
        config = config[part]
    return config


def _runs_of(asked: Request, preset: str | None, study: Study) -> list[PlannedRun]:
    grids = [parse(shlex.split(grid), sweep=True, choices_of=asked.composer.choices) for grid in study.grids]
    own = asked.grid | {"experiment": [preset]}
    plans = plan_sweep([grid | own for grid in grids or [{}]], asked.options, asked.engine.registry)
    check_sweep(plans, study)
    return plans


def _single(asked: Request, planned: PlannedRun) -> None:
    with terminal.progress() as progress:
        outcome = execute_alone(asked.engine, planned, progress)
    with outcome.record:
        if outcome.result:
            show_result(outcome.result)
            terminal.say(f"\nFiles: {planned.folder}")
    unlogged = outcome.record.finish()
    if outcome.error or unlogged:
        raise outcome.error or AfpbenchError(unlogged)
    if store := asked.engine.store(planned.tracking):
        terminal.say(f"MLflow: {store} (`afpbench ui` opens it)")


def _sweep(asked: Request, planned: PlannedSweep, original: SweepFacts | None) -> bool:
    study, plans, folder = planned
    launcher = launcher_config(asked.composer, asked.launching, folder)

    def show(sweep: Sweep, facts: SweepFacts) -> None:
        if sweep.comparison:
            show_comparison(sweep.comparison, folder)
        if sweep.networks:
            show_networks(sweep.networks, folder)
        if original and sweep.results:
            for sentence in (found := differences(original, facts)):
                terminal.complain("warning", sentence)
            if not found:
                terminal.say("The data, the versions and the main figures are the same as the original's.")
        show_failures(sweep.failures)
        asked.shown.extend(str(error) for _, error in sweep.failures)

    sweep = run_sweep(asked.engine, plans, study, folder, partial(launch, launcher), show)
    for problem in sweep.unlogged:
        terminal.complain("error", problem)
    return not (sweep.failures or sweep.unlogged)
