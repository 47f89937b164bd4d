"""`afpbench ui`."""

from __future__ import annotations

import os
import signal
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import suppress

from ...errors import InputError
from ...tracking import Store
from ...tracking.server import serving
from .. import terminal
from ..parsing.arguments import STORE_OPTIONS, split_arguments


def ui_command(words: Sequence[str]) -> int:
    """afpbench ui [port=N] [tracking.uri=URI] [tracking.experiment=NAME]

    Serve the MLflow UI for the store, on this machine's loopback address only. Stop it with Ctrl-C.
    Without port=N it takes the first free port from 5000.
    It opens on the latest run and those comparable with it, best first, and prints the others' addresses.
    """
    extra, options = split_arguments(words, {"port": ""} | STORE_OPTIONS)
    port = options["port"]
    if extra or (port and not (port.isdecimal() and 0 < int(port) < 65536)):
        raise InputError("afpbench ui takes only port=1..65535, tracking.uri=URI and tracking.experiment=NAME.")
    store = Store(options["tracking.uri"], options["tracking.experiment"])
    # `kill` must stop the server too.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), serving(store, int(port) if port else None) as (pages, server):
            (runs, title), *others = pages
            terminal.say(f"MLflow UI for {store}\n{title or 'Runs'}: {runs}")
            if title:
                terminal.say(f"Their charts: {runs}&compareRunsMode=CHART")
                terminal.say(f"Their AUPRC by term, side by side: {runs}&compareRunsMode=ARTIFACT")
            if others:
                terminal.say(
                    "\nRuns that cannot be ranked with these, or are from before a move, have tables of their own:"
                )
                terminal.say("\n".join(f"{page.title}: {page.address}" for page in others))
            if _has_screen():
                webbrowser.open(runs)
            if server:
                terminal.say("Stop it with Ctrl-C.")
                server.wait()
    finally:
        signal.signal(signal.SIGTERM, earlier)
    return 0


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    desktop = sys.platform in ("darwin", "win32") or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys()
    return sys.stdout.isatty() and bool(desktop)
