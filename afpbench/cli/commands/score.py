"""`afpbench score`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...study.engine import output_folder
from ...study.exchange.scoring import SCORES, dropped_table, figures_table, score
from .. import terminal
from ..parsing.arguments import split_arguments
from ..show import show_comparison

_OPTIONS = ("truth", "ontology", "information", "propagation", "step", "max_terms", "focus", "output")


def score_command(words: Sequence[str]) -> int:
    """afpbench score PREDICTIONS... truth=FILE ontology=FILE [information=FILE] [output=DIR]
                   [propagation=max|fill] [step=0.01] [max_terms=N] [focus=NAME]

    Score files of protein, term and score by CAFA's Fmax, weighted Fmax, Smin and coverage, as cafaeval does.
    Several files, or a folder of them, are also ranked and tested in pairs, or only against `focus`.
    `information` is a file of term and information, such as IA.txt; weighted Fmax needs it.
    CAFA5 was scored with: information=IA.txt propagation=fill step=0.001 max_terms=500
    """
    files, given = split_arguments(words, dict.fromkeys(_OPTIONS, ""))
    options: dict[str, Any] = {key: value for key, value in given.items() if value not in ("", "null")}
    if missing := [f"{key}=FILE" for key in ("truth", "ontology") if key not in options]:
        raise InputError(f"score needs {' and '.join(missing)}. See afpbench score --help.")
    for key, kind in (("step", float), ("max_terms", int)):
        with suppress(KeyError, ValueError):  # `score` refuses what is no number.
            options[key] = kind(options[key])
    folder = output_folder(options.pop("output", None), "score")
    with terminal.progress() as progress:
        scores = score(files, output=folder, progress=progress, **options)
    terminal.show(figures_table(scores))
    if "information" not in options:
        terminal.say("\nWithout information=FILE there is no weighted Fmax, and Smin counts each term as 1.")
    if scores.dropped:
        terminal.show(dropped_table(scores))
    if scores.comparison:
        show_comparison(scores.comparison, folder)
    terminal.say(f"\nFigures: {folder / SCORES}")
    return 0
