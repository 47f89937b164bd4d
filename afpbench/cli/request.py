"""What the commands that take a run's options share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ..data.spec import as_list
from . import terminal
from .composer import Composer, hydra_context
from .overrides import expand, parse, value_of
from .workspace import Config, Workspace


@dataclass(frozen=True)
class Request:
    parsed: dict[str, list[str]]
    workspace: Workspace
    composer: Composer

    def config(self) -> Config:
        return self.composer.compose(expand(self.parsed)[0])

    @property
    def has_broken_file(self) -> bool:
        """Whether a file named by `plugin=` has a problem; an installed plugin's counts only when it is used."""
        return any(problem.in_file for problem in self.workspace.registry.problems)


@contextmanager
def request(words: Sequence[str], *, sweep: bool = False, folders: Sequence[str] = ()) -> Iterator[Request]:
    parsed = parse(words, sweep=sweep)
    workspace = Workspace([str(file) for text in parsed.get("plugin", ()) for file in as_list(value_of(text))])
    for problem in workspace.registry.problems:
        terminal.complain("warning", str(problem))
    with hydra_context():
        yield Request(parsed, workspace, Composer(workspace.registry, folders))
