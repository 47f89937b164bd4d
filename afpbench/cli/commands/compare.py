"""The commands that read finished runs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError, require_choice
from ...report.tabular.leaderboard import START, leaderboard_page
from ...stats.paired_tests import MARGIN
from ...storage import write_text
from ...study.comparing import compare_runs, publish
from ...study.engine import output_folder
from ...tracking import Store
from .. import terminal
from ..parsing.arguments import STORE_OPTIONS, split_arguments
from ..show import show_comparison


def compare_command(words: Sequence[str]) -> int:
    """afpbench compare [RUN ...] [focus=NAME] [margin=0.02] [metric=NAME] [pair=A,B] [figures=svg|pdf] [output=DIR]

    Rank runs, test all pairs and write a report. A RUN is an output folder, a folder above several,
    or the id or name of a run or a sweep in MLflow. With no RUN, all finished runs in MLflow are taken.
    `focus` tests just that run against each other one. Runs within `margin` (2%) are practically equal.
    `metric` is what to rank by: a per-term metric (auprc), or under protocol=cafa fmax_weighted, fmax or smin.
    `pair` names the two runs of the scatter plot.
    tracking.uri=URI names the store, and tracking.enabled=false keeps the report out of it.
    """
    defaults = {"output": "", "metric": "", "pair": "", "figures": "svg", "tracking.enabled": "true"}
    references, options = split_arguments(words, defaults | {"focus": "", "margin": str(MARGIN)} | STORE_OPTIONS)
    try:
        margin = float(options["margin"])
    except ValueError:
        raise InputError(f"margin must be a share, such as 0.02 for 2%, not '{options['margin']}'.") from None
    require_choice("tracking.enabled", options["tracking.enabled"], ("true", "false"))
    pair = [label.strip() for label in options["pair"].strip("[]").split(",") if label]
    store = Store(options["tracking.uri"], options["tracking.experiment"])
    comparison = compare_runs(references, store, options["metric"] or None, focus=options["focus"], margin=margin)
    folder = output_folder(options["output"], "compare")
    logged = store if options["tracking.enabled"] == "true" else None
    with terminal.progress() as progress:
        progress("writing the report")
        unlogged = publish(comparison, folder, logged, figure_format=options["figures"], pair=pair)
    show_comparison(comparison, folder)
    if unlogged:
        raise unlogged
    return 0


def leaderboard_command(words: Sequence[str]) -> int:
    """afpbench leaderboard [RUN ...] [output=leaderboard.md] [note=TEXT] [tracking.uri=URI]

    Write a Markdown leaderboard of finished runs, which are named as for `afpbench compare`.
    `note` is a sentence for the top of the page, such as the data and the hardware.
    """
    references, options = split_arguments(words, {"output": "leaderboard.md", "note": ""} | STORE_OPTIONS)
    store = Store(options["tracking.uri"], options["tracking.experiment"])
    path = Path(options["output"]).expanduser()
    if path.exists() and not (path.is_file() and path.read_text("utf-8", "replace").startswith(START)):
        raise InputError("exists, and is not a leaderboard that afpbench wrote. Choose another output.", path)
    write_text(path, leaderboard_page(compare_runs(references, store).ranked, options["note"]))
    terminal.say(f"Wrote {options['output']}")
    return 0
