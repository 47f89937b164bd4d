"""`afpbench inspect`."""

from __future__ import annotations

from collections.abc import Sequence

from ...report.text.inspection import circularity_warning, inspection
from .. import terminal
from ..parsing.request import request


def inspect_command(words: Sequence[str]) -> int:
    """afpbench inspect [organism=NAME] [organism.OPTION=VALUE ...]

    Show how each file was read, each network's size and match rate, the annotations kept and dropped, and the terms.
    """
    with request(words) as asked, terminal.progress() as progress:
        dataset = asked.engine.dataset(asked.run(), progress)
        if dataset.homology and dataset.hits_at_hand:
            dataset.homology.find(progress)
    for part in inspection(dataset):
        if isinstance(part, str):
            terminal.say(part)
        else:
            terminal.show(part)
    if warning := circularity_warning(dataset):
        terminal.complain("warning", warning)
    return 0
