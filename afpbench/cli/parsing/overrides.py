"""The words of the command line, parsed with Hydra's grammar."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Quote, QuotedString
from hydra.errors import HydraException

from ...errors import InputError

# Values that are one path, address or name: they need no inner quotes, whatever characters they hold.
_NEVER_SWEPT = ["output", "export", "focus", "tracking.uri", "tracking.experiment", "mirror", "hydra.sweep.dir"]
_NEVER_SWEPT += ["predict.like", "predict.proteins"]
_DATA_FILES = ("path", "networks", "annotations", "ontology", "mappings", "features", "add", "homology", "sequences")
PATH_KEYS = ["plugin", "split.file", "split.before", "split.groups", "method.file", "encoder.model", "organism.eco"]
PATH_KEYS += [f"organism.{key}" for key in _DATA_FILES]


@dataclass(frozen=True)
class Deleted:
    """The value of `~key`."""


def quoted(text: str) -> str:
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def parse(
    words: Iterable[str], *, sweep: bool, choices_of: Callable[[str], list[str]] = lambda group: []
) -> dict[str, list[Any]]:
    """Each key's values. The last word for a key wins. `choices_of` gives what `glob()` picks from."""
    parsed: dict[str, list[Any]] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if key.startswith("~") and key[1:]:
            parsed[key[1:]] = [Deleted()]
            continue
        if not equals or not key or word.startswith(("-", "~")):
            raise InputError(f"cannot read '{word}': write options as key=value. See `afpbench --help`.")
        key = key.lstrip("+")
        parsed[key] = _values(key, _with_time(value), sweep, choices_of)
        if len(parsed[key]) > 1 and not sweep:
            raise InputError(f"'{word}' has several values, and this is not a sweep (-m).")
        if not parsed[key]:
            raise InputError(f"'{word}' sweeps over no value.")
    return parsed


def _with_time(text: str) -> str:
    """Hydra's ${now:FORMAT}, settled once so that all runs of a sweep agree on it."""
    return re.sub(r"\$\{now:([^{}]*)\}", lambda match: datetime.now().strftime(match[1]), text)


def _values(key: str, value: str, sweep: bool, choices_of: Callable[[str], list[str]]) -> list[Any]:
    if key in [*_NEVER_SWEPT, *PATH_KEYS, "label"] and not value.startswith(("[", "{", "'", '"')):
        several = sweep and key not in [*_NEVER_SWEPT, "plugin"] and not is_path(value)
        return [None if text == "null" else text for text in (value.split(",") if several else [value])]
    try:
        override = OverridesParser.create().parse_override(f"{key}={value}")
        if isinstance(pattern := override.value(), Glob):
            return list(pattern.filter(choices_of(key)))
        if override.is_interval_sweep():
            raise InputError(f"{key}: interval() needs one of Hydra's sweepers, which are not supported. Use range().")
        if override.is_sweep_override():
            return [value_of(text) for text in override.sweep_string_iterator()]
        return [override.value()]
    except HydraException as error:
        cause = str(error).splitlines()[0]
        if is_path(value):
            return [value]
        raise InputError(f"cannot read '{key}={value}' ({cause}). Put text in inner quotes: \"{key}='...'\".") from None


def is_path(text: str) -> bool:
    return os.path.exists(text)  # noqa: PTH110  # Path.exists raises for a name that is too long.


def value_of(text: str) -> Any:
    """The Python value of one value in Hydra's syntax."""
    try:
        return OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException as error:
        raise InputError(f"cannot read '{text}' ({str(error).splitlines()[0]}). Put text in inner quotes.") from None


def as_word(value: Any) -> str:
    """The reverse of `value_of`."""
    if isinstance(value, list):
        return f"[{','.join(map(as_word, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{as_word(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        return value if re.fullmatch(r"[a-z_]+", value) and value_of(value) == value else quoted(value)
    return "null" if value is None or isinstance(value, Deleted) else str(value)
