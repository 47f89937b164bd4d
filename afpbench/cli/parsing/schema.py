"""The keys of the command line, with their types and defaults: a Run's, and a preset's."""

from __future__ import annotations

import typing
from collections.abc import Container
from dataclasses import field, fields, make_dataclass
from typing import Any

from ...evaluation.splitting.splits import Split
from ...plugin_api.registry import KINDS
from ...study.run import KEYS, Run
from ...study.sweeping.sweeps import Study


def _like(record: type, keys: Container[str], **changed: tuple[Any, Any]) -> type:
    """A dataclass with the record's fields. Some get another type and default."""
    types = typing.get_type_hints(record)
    own = {
        each.name: (types[each.name], field(default=each.default, default_factory=each.default_factory))
        for each in fields(record)
        if each.name in keys
    }
    return make_dataclass(record.__name__, [(name, kind, value) for name, (kind, value) in (own | changed).items()])


_Split = _like(Split, vars(Split()), kind=(str | None, None))
Schema = _like(
    Run,
    KEYS,
    # A Run holds plugins; a configuration holds their names and options.
    **dict.fromkeys((*KINDS, "plugin", "baseline"), (Any, None)),
    metrics=(Any, field(default_factory=list)),
    split=(_Split, field(default_factory=_Split)),
    study=(Study, field(default_factory=Study)),
)
