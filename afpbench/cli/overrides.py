"""The words of the command line, parsed with Hydra's grammar and expanded into single runs."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from ..errors import InputError

# Values that are one path or address: they need no inner quotes, whatever characters they hold.
_NEVER_SWEPT = ["output", "tracking.uri", "tracking.experiment", "mirror", "hydra.sweep.dir"]
_PATHS = ["plugin", "split.file", "split.before", "method.file"]
_PATHS += [f"organism.{key}" for key in ("path", "networks", "annotations", "ontology", "mappings")]
Choices = dict[str, str]


def quoted(text: str) -> str:
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def parse(words: Iterable[str], *, sweep: bool) -> dict[str, list[str]]:
    """Each key's values in Hydra's syntax. The last word for a key wins."""
    parsed = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not equals or not key or word.startswith(("-", "~")):
            raise InputError(f"cannot read '{word}': write options as key=value. See `afpbench --help`.")
        key = key.lstrip("+")
        parsed[key] = _values(key, value, sweep)
        if len(parsed[key]) > 1 and not sweep:
            raise InputError(
                f"'{word}' has several values. Add -m to sweep over them, or write a list as {key}=[{value}]."
            )
        if not parsed[key]:
            raise InputError(f"'{word}' sweeps over no value.")
    return parsed


def _values(key: str, value: str, sweep: bool) -> list[str]:
    if key in _NEVER_SWEPT + _PATHS and value != "null" and not value.startswith(("[", "{", "'", '"')):
        several = sweep and key in _PATHS and key != "plugin" and not Path(value).exists()
        return [quoted(part) for part in (value.split(",") if several else [value])]
    try:
        override = OverridesParser.create().parse_override(f"{key}={value}")
        if override.is_sweep_override():
            return list(override.sweep_string_iterator())
    except HydraException as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"cannot read '{key}={value}' ({cause}). Put text in inner quotes: \"{key}='...'\".") from None
    return [value]


def value_of(text: str) -> Any:
    """The Python value of one of `parse`'s values."""
    return OverridesParser.create().parse_override(f"key={text}").value()


def expand(parsed: dict[str, list[str]]) -> list[Choices]:
    return [dict(zip(parsed, values, strict=True)) for values in itertools.product(*parsed.values())]
