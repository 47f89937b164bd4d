"""A plugin's options: reading them from its dataclass, and checking values against their types."""

from __future__ import annotations

import dataclasses
import types
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from .contracts import Plugin
from .errors import InputError, PluginError, require_choice

AnyPlugin = TypeVar("AnyPlugin", bound=Plugin)
_SUPPORTED = (bool, int, float, str, list, dict, type(None), Any)


class Option(NamedTuple):
    name: str
    type: Any
    default: Any


def options_of(plugin: type[Plugin]) -> list[Option]:
    if not dataclasses.is_dataclass(plugin):
        return []
    hints = typing.get_type_hints(plugin)
    options = []
    for field in dataclasses.fields(plugin):
        if not field.init:
            continue
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        if default is dataclasses.MISSING:
            raise PluginError(f"its option '{field.name}' needs a default")
        hint = hints[field.name]
        if not all(kind in _SUPPORTED for kind in _classes(hint)):
            raise PluginError(f"its option '{field.name}' must be a bool, int, float, str, Literal, list or dict")
        options.append(Option(field.name, hint, default))
    return options


def values_of(plugin: Plugin) -> dict[str, Any]:
    if not dataclasses.is_dataclass(plugin):
        return {}
    return {field.name: getattr(plugin, field.name) for field in dataclasses.fields(plugin) if field.init}


def changed_values(plugin: Plugin) -> dict[str, Any]:
    """The options that differ from their defaults."""
    if not dataclasses.is_dataclass(plugin):
        return {}
    defaults = {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(plugin)
    }
    return {name: value for name, value in values_of(plugin).items() if not _same(value, defaults[name])}


def _same(value: Any, default: Any) -> bool:
    return isinstance(value, _SUPPORTED[:-1]) and bool(value == default)


def build(plugin: type[AnyPlugin], values: Mapping[str, Any]) -> AnyPlugin:
    options = {option.name: option for option in options_of(plugin)}
    checked = {}
    for name, value in values.items():
        if not options:
            raise InputError(f"{plugin.name} has no options, so it does not take '{name}'.")
        require_choice(f"option of {plugin.name}:", name, options)
        checked[name] = _checked(f"{plugin.name}: {name}", value, options[name].type)
    try:
        return plugin(**checked)
    except ValueError as error:
        raise InputError(f"{plugin.name}: {error}") from error
    except Exception as error:
        raise PluginError(f"{plugin.name} cannot be created: {type(error).__name__}: {error}") from error


def _classes(hint: Any) -> list[Any]:
    origin = typing.get_origin(hint)
    if origin in (typing.Union, types.UnionType):
        return [kind for part in typing.get_args(hint) for kind in _classes(part)]
    if origin is typing.Literal:
        return [type(choice) for choice in typing.get_args(hint)]
    return [origin or hint]


def _checked(what: str, value: Any, hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Literal:
        if value not in typing.get_args(hint):
            raise InputError(f"{what} must be one of {', '.join(map(str, typing.get_args(hint)))}, not {value!r}.")
        return value
    allowed = _classes(hint)
    value = value.item() if hasattr(value, "item") and not hasattr(value, "__len__") else value
    if Any in allowed or type(value) in allowed:
        return value
    if type(value) is int and (float in allowed or str in allowed):
        return float(value) if float in allowed else str(value)
    raise InputError(f"{what} must be of type {allowed[0].__name__}, not {value!r}.")
