"""The arguments of the commands that do not take a run's options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...errors import InputError, require_choice

STORE_OPTIONS = {"tracking.uri": "", "tracking.experiment": ""}


def split_arguments(words: Sequence[str], defaults: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
    """Positional words, and options given as `key=value` or `--key value`. Values are taken as typed."""
    positional, options = [], dict(defaults)
    remaining = iter(words)
    for word in remaining:
        key, equals, value = word.partition("=")
        if word.startswith("--"):
            key = key[2:].replace("-", ".")
            value = value if equals else next(remaining, "")
        elif not equals or " " in key or (key not in defaults and Path(word).exists()):
            positional.append(word)
            continue
        require_choice("option", key, defaults)
        if not value:
            raise InputError(f"the option {key} needs a value.")
        options[key] = value
    return positional, options
