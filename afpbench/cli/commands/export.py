"""`afpbench export`."""

from __future__ import annotations

from collections.abc import Sequence
from shlex import quote

from ...study.exchange.export import export_run
from .. import terminal
from ..parsing.request import request


def export_command(words: Sequence[str]) -> int:
    """afpbench export [organism=NAME] [seed=N] [split=NAME] [branch=NAME] [output=DIR]

    Write the networks, the sequences, the folds and each fold's training labels, for a method in another language.
    Score its predictions, a table of gene, term and score, on the same data, folds and terms with:
      afpbench --config-path DIR method=external method.file=FILE
    """
    with request(words) as asked, terminal.progress() as progress:
        run = asked.run()
        folder = export_run(asked.engine, run, progress)
    terminal.say(f"Data: {asked.engine.dataset(run).description}\nFiles: {folder}")
    terminal.say(f"Score a FILE with: afpbench --config-path {quote(str(folder))} method=external method.file=FILE")
    return 0
