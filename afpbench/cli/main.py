"""The entry point: choosing the command, and turning errors into messages and exit codes."""

from __future__ import annotations

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from importlib import metadata

from ..errors import AfpbenchError, unknown_choice
from . import terminal
from .benchmark import benchmark
from .compare import compare_command, leaderboard_command
from .data_commands import export_command, fetch_command, inspect_command, predict_command
from .plugin_commands import check_command, list_command, new_plugin_command
from .ui import ui_command

COMMANDS: dict[str, Callable[[Sequence[str]], int]] = {
    "compare": compare_command,
    "leaderboard": leaderboard_command,
    "ui": ui_command,
    "inspect": inspect_command,
    "fetch": fetch_command,
    "predict": predict_command,
    "export": export_command,
    "list": list_command,
    "check": check_command,
    "new-plugin": new_plugin_command,
}
_INTERRUPTED = 130


def _dispatch(words: Sequence[str]) -> int:
    if "--version" in words:
        terminal.say(f"afpbench {metadata.version('afpbench')}")
        return 0
    if not words or "=" in words[0] or words[0].startswith("-"):
        return benchmark(words)
    if words[0] not in COMMANDS:
        raise unknown_choice("command", words[0], COMMANDS)
    if {"-h", "--help"} & set(words):
        terminal.say(inspect.getdoc(COMMANDS[words[0]]) or "")
        return 0
    return COMMANDS[words[0]](words[1:])


def main(words: Sequence[str] | None = None) -> int:
    terminal.show_warnings()
    try:
        return _dispatch(sys.argv[1:] if words is None else words)
    except KeyboardInterrupt:
        terminal.complain("stopped", "finished runs are kept, and the same command continues with the rest.")
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (AfpbenchError, OSError, MemoryError) as error:
        if os.environ.get("AFPBENCH_TRACEBACK"):
            raise
        terminal.complain("error", str(error) or "out of memory.")
        return 1
