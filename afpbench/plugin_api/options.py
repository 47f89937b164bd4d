"""A plugin's options: reading them from its dataclass, and checking values against their types.

OmegaConf 2.3 cannot do this. It refuses the annotations Literal, Sequence, Mapping and `str | list[str]`, which
plugins use, and NumPy's numbers as values. It turns tuples into lists, fails on "${" in a text, and lets [[1]] pass
as a list[int] and 2 as a bool. pydantic takes "1" for a number, or in its strict mode refuses a list for a tuple.
"""

from __future__ import annotations

import dataclasses
import json
import os
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError, PluginError, require_choice
from .contracts import Plugin
from .plugin_errors import describe

AnyPlugin = TypeVar("AnyPlugin", bound=Plugin)
_SCALARS = (bool, int, float, str, type(None))
_SUPPORTED = (*_SCALARS, Path, list, tuple, Sequence, dict, Mapping, Any, typing.Literal)
_type_hints = lru_cache(256)(typing.get_type_hints)


class Option(NamedTuple):
    name: str
    type: Any
    default: Any


def options_of(plugin: type[Plugin]) -> list[Option]:
    if not dataclasses.is_dataclass(plugin):
        return []
    hints = _type_hints(plugin)
    options = []
    for name, default in _defaults(plugin).items():
        if default is dataclasses.MISSING:
            raise PluginError(f"its option '{name}' needs a default")
        if not all((typing.get_origin(part) or part) in _SUPPORTED for part in _alternatives(hints[name])):
            raise PluginError(f"its option '{name}' must be bool, int, float, str, Path, Literal, list, tuple or dict")
        options.append(Option(name, hints[name], default))
    return options


def _defaults(plugin: Any) -> dict[str, Any]:
    return {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in (dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ())
        if field.init
    }


def values_of(plugin: Plugin) -> dict[str, Any]:
    return {name: getattr(plugin, name) for name in _defaults(plugin)}


def changed_values(plugin: Plugin) -> dict[str, Any]:
    """The options that differ from their defaults, as plain values."""
    defaults = plain(_defaults(plugin))
    return {name: value for name, value in plain(values_of(plugin)).items() if value != defaults[name]}


def plain(value: Any) -> Any:
    """A value as JSON and YAML can hold it."""
    if isinstance(value, Mapping):
        return {key if isinstance(key, _SCALARS) else str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = _unboxed(value)
    return value if type(value) in _SCALARS else os.fspath(value) if isinstance(value, os.PathLike) else repr(value)


def storable(value: Any) -> Any:
    """The same for strict JSON, which has no infinity and no NaN."""
    return json.loads(json.dumps(plain(value)), parse_constant=lambda constant: str(float(constant)))


def _unboxed(value: Any) -> Any:
    """NumPy's scalars as Python's."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def build(plugin: type[AnyPlugin], values: Mapping[str, Any], create: Callable[..., Any] | None = None) -> AnyPlugin:
    options = {option.name: option for option in options_of(plugin)} if values else {}
    checked = {}
    for name, value in values.items():
        if not options:
            raise InputError(f"{plugin.name} has no options, so it does not take '{name}'.")
        require_choice(f"option of {plugin.name}:", name, options)
        _, hint, default = options[name]
        # Research code often has a default that its own annotation forbids, as in `k: int = None`.
        is_default = type(value) in (*_SCALARS, list) and repr(value) == repr(plain(default))
        checked[name] = default if is_default else typed(f"{plugin.name}: {name}", value, hint)
    try:
        return (create or plugin)(**checked)
    except ValueError as error:
        raise InputError(f"{plugin.name}: {error}") from error
    except Exception as error:
        raise PluginError(f"{plugin.name} cannot be created: {describe(error)}") from error


def with_options(plugin: Any, values: Mapping[str, Any]) -> Any:
    """A copy with some options changed."""
    return build(type(plugin), values, partial(dataclasses.replace, plugin)) if values else plugin


def typed(what: str, value: Any, hint: Any) -> Any:
    """The value as the type `hint`, or an error that names `what`."""
    try:
        return _converted(value, hint)
    except TypeError:
        first = _alternatives(hint)[0]
        wanted = f"of type {first if typing.get_origin(first) else first.__name__}"
        if typing.get_origin(first) is typing.Literal:
            wanted = f"one of {', '.join(map(str, typing.get_args(first)))}"
        raise InputError(f"{what} must be {wanted}, not {value!r}.") from None


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, types.UnionType) else (hint,)


def _converted(value: Any, hint: Any) -> Any:
    """The value as the first alternative of `hint` that it is, or else can become. Raises TypeError."""
    value = _unboxed(value)
    for part in sorted(_alternatives(hint), key=lambda part: (part is not type(value), part is str)):
        with suppress(TypeError):
            return _converted_to(value, typing.get_origin(part) or part, typing.get_args(part))
    raise TypeError


def _converted_to(value: Any, kind: Any, parameters: tuple[Any, ...]) -> Any:
    if kind is typing.Literal:
        if value in parameters:
            return value
    elif kind is tuple and isinstance(value, list | tuple):
        fixed = bool(parameters) and parameters[-1] is not ...
        hints = parameters if fixed else (parameters or (Any,))[:1] * len(value)
        if len(hints) == len(value):
            return tuple(map(_converted, value, hints))
    elif kind in (list, Sequence) and isinstance(value, list | tuple):
        return [_converted(item, parameters[0] if parameters else Any) for item in value]
    elif kind in (dict, Mapping) and parameters and isinstance(value, dict):
        return {_converted(key, parameters[0]): _converted(item, parameters[1]) for key, item in value.items()}
    elif kind is Path and isinstance(value, str | os.PathLike):
        return Path(value).expanduser()
    elif kind is str and isinstance(value, os.PathLike):
        return os.fspath(value)
    elif type(value) is int and kind in (float, str):
        return kind(value)
    elif kind is Any or kind not in _SUPPORTED or type(value) is (dict if kind is Mapping else kind):
        return value
    raise TypeError
