"""`afpbench fetch`."""

from __future__ import annotations

from collections.abc import Sequence

from ...storage import cache_folder
from ...study.sweeping.planning import expand
from .. import terminal
from ..parsing.request import request


def fetch_command(words: Sequence[str]) -> int:
    """afpbench fetch organism=NAME[,NAME...] [source=genemania|string|uniprot] [mirror=URL]

    Download and parse the data ahead of time, for compute nodes that share AFPBENCH_CACHE and have no network.
    """
    with request(words, sweep=True) as asked:
        for choices in expand(asked.grid):
            with terminal.progress() as progress:
                dataset = asked.engine.dataset(asked.run(choices), progress)
            terminal.say(f"{dataset.name} is ready: {len(dataset.genes):,} genes. {dataset.description}")
    terminal.say(f"Cache: {cache_folder()}")
    return 0
