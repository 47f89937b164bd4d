"""The keys of the command line, with their types and defaults: a Run's, and a preset's."""

from __future__ import annotations

import typing
from dataclasses import field, fields, make_dataclass
from typing import Any

from ...plugin_api.registry import KINDS
from ...study.run import KEYS, Run
from ...study.sweeping.sweeps import Study

# A Run holds plugins; a configuration holds their names and options.
_NAMED: dict[str, Any] = {key: field(default=None) for key in (*KINDS, "encoder", "plugin", "baseline")}
_NAMED["metrics"] = field(default_factory=list)
_TYPES = typing.get_type_hints(Run)

Schema = make_dataclass(
    "Schema",
    [
        (each.name, Any, _NAMED[each.name])
        if each.name in _NAMED
        else (each.name, _TYPES[each.name], field(default=each.default, default_factory=each.default_factory))
        for each in fields(Run)
        if each.name in KEYS
    ]
    + [("study", Study, field(default_factory=Study))],
)
