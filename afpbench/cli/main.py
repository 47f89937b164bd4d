"""The entry point: choosing the command, and turning errors into messages and exit codes."""

from __future__ import annotations

import atexit
import gc
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from types import ModuleType

from ..errors import AfpbenchError, unknown_choice
from . import terminal
from .parsing.flags import parse_flags

# Each command's module. Like all else, it is imported on use, so that --help stays quick.
COMMANDS = {
    **dict.fromkeys(("compare", "leaderboard"), "compare"),
    **{name: name for name in ("ui", "cache", "inspect", "fetch", "predict", "export", "embed", "score")},
    **dict.fromkeys(("list", "check", "new-plugin"), "plugins"),
}
_INTERRUPTED = 130


@cache
def _command_module(name: str) -> ModuleType:
    """A thousand imports make objects that live to the end. Searching them for garbage is wasted time."""
    gc.disable()
    try:
        return import_module(f".commands.{name}", __package__)
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)


def _dispatch(words: Sequence[str]) -> int:
    if "--version" in words:
        from importlib import metadata

        terminal.say(f"afpbench {metadata.version('afpbench')}")
        return 0
    if not words or "=" in words[0] or words[0].startswith("-"):
        flags = parse_flags(words)
        if flags.help:
            from .commands.help import help_command

            return help_command(flags)
        from ..tracking.process import logging_process

        is_logged = not flags.cfg and "tracking.enabled=false" not in flags.overrides
        with logging_process(is_logged):
            return _command_module("benchmark").benchmark(flags)
    if words[0] not in COMMANDS:
        raise unknown_choice("command", words[0], COMMANDS)
    module = _command_module(COMMANDS[words[0]])
    command: Callable[[Sequence[str]], int] = getattr(module, words[0].replace("-", "_") + "_command")
    if {"-h", "--help"} & set(words):
        terminal.say(inspect.getdoc(command) or "")
        return 0
    return command(words[1:])


def main(words: Sequence[str] | None = None) -> int:
    # OpenBLAS reads this as NumPy loads. By default its idle threads spin for a tenth of a second after each product.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    terminal.show_warnings()
    words = sys.argv[1:] if words is None else words
    try:
        return _dispatch(words)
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
        terminal.complain("error", _explained(error, words))
        return 1


def _explained(error: Exception, words: Sequence[str]) -> str:
    from .parsing.advice import RUN_COMMANDS, with_advice

    takes_options = words and (words[0] in RUN_COMMANDS or words[0] not in COMMANDS)
    if takes_options and isinstance(error, AfpbenchError):
        return with_advice(str(error), words)
    return str(error) or "out of memory."
