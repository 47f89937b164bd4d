"""What the commands that take a run's options share."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from hydra import initialize_config_module

from ...data.spec import as_list
from ...errors import AfpbenchError, InputError
from ...study.engine import Engine
from ...study.run import Run
from ...study.sweeping.planning import STORED_RUN, Choices, expand
from .. import terminal
from .composer import Composer
from .config_files import RUNS, read_config
from .flags import parse_flags
from .overrides import Deleted, parse


@dataclass(frozen=True)
class Request:
    #: Each key of the command line with its values.
    grid: dict[str, list[Any]]
    #: The keys that are for Hydra's launcher, which are not in `grid`.
    launching: Choices
    #: The options of --config-path's file.
    base: dict[str, Any]
    #: If that file is a sweep's: each run's own options.
    stored_runs: dict[str, dict[str, Any]]
    engine: Engine
    composer: Composer
    #: The errors shown so far, so that a broken plugin's is not shown again as a warning.
    shown: list[str] = field(default_factory=list)

    def config(self, choices: Choices | None = None) -> dict[str, Any]:
        choices = dict(expand(self.grid)[0] if choices is None else choices)
        stored = self.stored_runs.get(choices.pop(STORED_RUN, None), {})
        return self.composer.compose(choices, self.base | stored)

    def options(self, choices: Choices | None = None) -> dict[str, Any]:
        return {key: value for key, value in self.config(choices).items() if key != "study"}

    def run(self, choices: Choices | None = None) -> Run:
        return Run.from_options(self.options(choices), self.engine.registry)

    @property
    def has_broken_file(self) -> bool:
        """Whether a file named by `plugin=` has a problem; an installed plugin's counts only when it is used."""
        return any(problem.in_file for problem in self.engine.registry.problems)


@contextmanager
def request(words: Sequence[str] | argparse.Namespace, *, sweep: bool = False) -> Iterator[Request]:
    flags = words if isinstance(words, argparse.Namespace) else parse_flags(words)
    if flags is not words and (flags.cfg or (flags.multirun and not sweep)):
        raise InputError("--cfg and -m belong to the main command. Drop them here.")
    base = read_config(flags.config_path, flags.config_name)
    named = parse([word for word in flags.overrides if word.lstrip("+~").partition("=")[0] == "plugin"], sweep=False)
    files = named["plugin"][0] if named else base.get("plugin")
    engine = Engine(() if isinstance(files, Deleted) else map(str, as_list(files)))
    shown: list[str] = []
    try:
        with initialize_config_module("afpbench.conf", job_name="afpbench", version_base="1.3"):
            composer = Composer(engine.registry, [*flags.config_dir, *filter(None, [flags.config_path])])
            grid = parse(flags.overrides, sweep=sweep, choices_of=composer.choices)
            launching = {key: grid.pop(key)[0] for key in list(grid) if re.fullmatch("launcher|hydra[./].*", key)}
            if launching and flags is not words:
                raise InputError(f"{next(iter(launching))} belongs to the main command. Drop it here.")
            runs = {str(name): options for name, options in base.pop(RUNS, {}).items()}
            yield Request(
                grid | ({STORED_RUN: list(runs)} if runs else {}), launching, base, runs, engine, composer, shown
            )
    except AfpbenchError as error:
        shown.append(str(error))
        raise
    finally:
        for problem in engine.registry.problems:
            if not any(problem.cause in text for text in shown):
                terminal.complain("warning", str(problem))
