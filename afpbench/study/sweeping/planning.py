"""From a sweep's grids to the distinct runs that they stand for, with their labels and folders."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import AfpbenchError, InputError, PluginError
from ...plugin_api.contracts import Plugin
from ...plugin_api.options import options_of
from ...plugin_api.registry import KINDS, Registry
from ...report.tabular.tables import slug
from ..exchange.outside_scores import brings_scores
from ..execution import PlannedRun
from ..run import AUTO, Run, Tracking, holds_arrays

#: Each key's values; a run takes one of each.
Grid = Mapping[str, Sequence[Any]]
Choices = dict[str, Any]
#: In a sweep that is repeated from its config.yaml, this key chooses one of the stored runs.
STORED_RUN = "stored run"
# What a run's name shows already.
_NAMED = ("method", "measure", "encoder", "tune", "inputs", "label")


def expand(grid: Grid) -> list[Choices]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def plan_sweep(
    grids: Sequence[Grid], options_for: Callable[[Choices], Mapping[str, Any]], registry: Registry
) -> list[PlannedRun]:
    """The runs, each with a folder name. A typo stops the sweep here; a run that cannot be made fails by itself."""
    grids = [part for grid in grids for part in _by_label(grid, registry)]
    swept = dict.fromkeys(key for grid in grids for key, values in grid.items() if len(values) > 1)
    unnamed = [key for key in swept if key.split(".")[0] not in _NAMED]
    unnamed = [key for key in unnamed if key not in ("organism", "tasks.group_by", STORED_RUN)]
    combinations = _without_foreign_options(registry, [choices for grid in grids for choices in expand(grid)])
    candidates = _with_distinct_labels([_planned(choices, options_for, registry) for choices in combinations])
    plans: list[PlannedRun] = []
    for choices, planned in zip(combinations, candidates, strict=True):
        if not any(_same(planned, other) for other in plans):
            variant = " ".join(f"{key}={choices[key]}" for key in unnamed if key in choices)
            name = slug(f"{choices.get(STORED_RUN, planned.name)} {variant}".strip())
            taken = any(str(other.folder).lower() == name.lower() for other in plans)
            plans.append(replace(planned, variant=variant, folder=Path(f"{name}-{len(plans)}" if taken else name)))
    if not any(planned.run for planned in plans):
        raise AfpbenchError("\n".join(dict.fromkeys(str(planned.refusal) for planned in plans)))
    tracking = next(planned.tracking for planned in plans if planned.run)
    return [planned if planned.run else replace(planned, tracking=tracking) for planned in plans]


def in_folder(plans: Sequence[PlannedRun], folder: Path | None) -> list[PlannedRun]:
    """The runs below the sweep's folder; or, if their `output`s differ, each in its own."""
    outputs = [planned.run.output if planned.run else None for planned in plans]
    apart = len(set(filter(None, outputs))) > 1
    placed = []
    for planned, output in zip(plans, outputs, strict=True):
        own = folder and folder / str(planned.folder)
        if apart and output:
            own = Path(output).expanduser() / (str(planned.folder) if outputs.count(output) > 1 else "")
        placed.append(replace(_changed(planned, output=str(own) if own else None), folder=own))
    return placed


def common_output(plans: Sequence[PlannedRun]) -> str | None:
    """The folder that holds all the runs' outputs, unless that is only the working folder."""
    outputs = {planned.run.output for planned in plans if planned.run and planned.run.output}
    if len(outputs) < 2:
        return next(iter(outputs), None)
    common = Path(os.path.commonpath([Path(output).expanduser().absolute() for output in outputs]))
    return None if Path.cwd().is_relative_to(common) else str(common)


def _changed(planned: PlannedRun, **values: Any) -> PlannedRun:
    if planned.run is None:
        return planned
    run = replace(planned.run, **values)
    return replace(planned, name=run.name, run=run, options={**planned.options, **values})


def _by_label(grid: Grid, registry: Registry) -> list[Grid]:
    """Labels go with the methods in their order. A single one goes with the only method that is the user's own."""
    labels, methods = list(grid.get("label", [None])), grid.get("method", [None])
    if len(labels) == 1 and (len(methods) == 1 or labels[0] is None or "${" in str(labels[0])):
        return [grid]
    entries = registry.entries["method"].items()
    built_in = [name for name, entry in entries if entry.built_in and not brings_scores(entry.plugin)]
    own = [getattr(method, "name", method) not in built_in for method in methods]
    if len(labels) == 1 and sum(own) == 1:
        labels = [labels[0] if is_own else None for is_own in own]
    if len(labels) != len(methods):
        raise InputError(f"label needs one value for each of the {len(methods)} methods; null keeps a method's name.")
    return [{**grid, "method": [method], "label": [label]} for method, label in zip(methods, labels, strict=True)]


def _with_distinct_labels(plans: Sequence[PlannedRun]) -> list[PlannedRun]:
    """Variants of a labelled method are told apart by what differs: "Ours gamma=2"."""

    def words(run: Run) -> list[str]:
        return replace(run, label=None, tasks=replace(run.tasks, matrix_labels="training")).row_name.split()

    def relabelled(planned: PlannedRun) -> PlannedRun:
        if not (planned.run and planned.run.label):
            return planned
        variants = [words(other.run) for other in plans if other.run and other.run.label == planned.run.label]
        own = [word for word in words(planned.run) if not all(word in variant for variant in variants)]
        return _changed(planned, label=" ".join([planned.run.label, *own]))

    return list(map(relabelled, plans))


def _same(one: PlannedRun, other: PlannedRun) -> bool:
    if one.name != other.name or one.run is None or other.run is None:
        return one.name == other.name and str(one.refusal) == str(other.refusal)
    return _decisive(one.run) == _decisive(other.run)


def _decisive(run: Run) -> tuple[Any, ...]:
    # From Python, an instance may hold more than its options.
    state = type(run.method), repr(getattr(run.method, "__dict__", ()))
    arrays = holds_arrays(run.organism.add) and id(run.organism.add)
    return replace(run, output=None).config(), state, run.dataset, arrays


def _planned(choices: Choices, options_for: Callable[[Choices], Mapping[str, Any]], registry: Registry) -> PlannedRun:
    def refused(error: AfpbenchError) -> PlannedRun:
        shown = {key: value for key, value in choices.items() if key.split(".")[0] in (*KINDS, "tune", "organism")}
        name = " ".join(f"{key}={getattr(value, 'name', value)}" for key, value in shown.items())
        return PlannedRun(name=choices.get(STORED_RUN, name), options={}, refusal=error, tracking=Tracking())

    try:
        options = options_for(choices)
        for key, kind in {"baseline": "method", **{kind: kind for kind in KINDS}}.items():
            if isinstance(options.get(key), str) and (key, options[key]) != ("baseline", AUTO):
                registry.entry(kind, options[key], implied=True)
    except PluginError as error:
        return refused(error)
    try:
        run = Run.from_options(options, registry)
    except AfpbenchError as error:
        return refused(error)
    return PlannedRun(name=run.name, options=options, run=run, tracking=run.tracking)


def _without_foreign_options(registry: Registry, combinations: list[Choices]) -> list[Choices]:
    """In `method=lp,mtlp method.gamma=1,2`, gamma applies to the method that has it. So does `tune.gamma`."""
    owners = {"tune": "method", **{kind: kind for kind in KINDS}}

    def takes(choices: Choices, key: str) -> bool:
        section, option, *_ = key.split(".")
        chosen = choices.get(owners[section])
        entry = registry.entries[owners[section]].get(chosen) if isinstance(chosen, str) else None
        plugin = type(chosen) if isinstance(chosen, Plugin) else entry and entry.plugin
        # A name that is no plugin's is a file of --config-dir, whose options only composing shows.
        return option in (known.name for known in options_of(plugin)) if plugin else isinstance(chosen, str)

    keys = {key for choices in combinations for key in choices if "." in key and key.split(".")[0] in owners}
    owned = {key for key in keys if any(takes(choices, key) for choices in combinations)}
    return [{k: v for k, v in choices.items() if k not in owned or takes(choices, k)} for choices in combinations]
