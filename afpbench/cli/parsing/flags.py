"""The flags of the main command."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from itertools import pairwise
from typing import NoReturn

from ...errors import InputError

_UNSUPPORTED = {
    **dict.fromkeys(("--info", "-i"), "Use --cfg for the options, and `afpbench list` for the plugins."),
    **dict.fromkeys(("--shell-completion", "-sc"), "There is no shell completion; --help lists the choices."),
    "--hydra-help": "Use --help.",
    "--experimental-rerun": "Repeat a run with --config-path FOLDER --config-name config.",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `afpbench --help`.")


def parse_flags(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-r", "--run", action="store_true")
    parser.add_argument("-c", "--cfg", nargs="?", const="job", choices=["job", "hydra", "all"])
    parser.add_argument("-p", "--package")
    # Values are always shown resolved.
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-cd", "--config-dir", action="append", default=[])
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    for word in words:
        if remedy := _UNSUPPORTED.get(flag := word.partition("=")[0]):
            raise InputError(f"Hydra's {flag} is not supported. {remedy}")
    # A bare --cfg must not take the option after it for its value.
    spelt = list(words)
    for position, (word, after) in enumerate(pairwise(words)):
        if word in ("-c", "--cfg") and ("=" in after or after.startswith("~")):
            spelt[position] = "--cfg=job"
    return parser.parse_intermixed_args(spelt)
