"""Composing one run's configuration with Hydra, with errors that give the valid choices."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ...errors import InputError, require_choice, unknown_choice
from ...evaluation.splitting.splits import Split
from ...memo import Memo
from ...plugin_api.options import options_of, plain
from ...plugin_api.registry import KINDS, Registry
from ...study.run import implied_split, require_key
from ...study.sweeping.planning import Choices
from .groups import group_choices, group_files
from .overrides import Deleted, quoted
from .schema import Schema

FILE_GROUPS = ("organism", "split", "experiment")
# Keys under these take any name.
_OPEN_KEYS = ("organism.read.", "tune.")


@contextmanager
def hydra_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        lines = [str(part).strip().splitlines()[0] for part in (error, error.__cause__) if part and str(part).strip()]
        raise InputError(prefix + ": ".join(dict.fromkeys(lines)) + ". See `afpbench --help`.") from error


class Composer:
    """Use once Hydra is initialised. `folders` hold the user's own group files, such as experiment/mine.yaml."""

    def __init__(self, registry: Registry, folders: Sequence[str] = ()):
        self.registry, self._composed = registry, Memo()
        for folder in folders:
            if not Path(folder).is_dir():
                raise InputError("is not a folder. Check --config-dir.", folder)
        self._folders = [Path(folder).absolute() for folder in folders]
        addresses = ",".join(quoted(f"file://{folder}") for folder in self._folders)
        self.search_path = [f"hydra.searchpath=[{addresses}]"] if folders else []
        store = ConfigStore.instance()
        store.store("schema", Schema)
        for kind, entries in registry.entries.items():
            if taken := sorted(entries.keys() & (files := group_files(kind, self._folders)).keys()):
                raise InputError(f"has the name of an installed {kind}. Give the file another.", files[taken[0]])
            for name, entry in entries.items():
                store.store(name, {"name": name}, group=kind, provider=entry.package)
        for name, entry in registry.organisms.items():
            store.store(name, {"name": name}, group="organism", provider=entry.package)

    def choices(self, group: str) -> list[str]:
        return group_choices(group, self.registry, self._folders)

    def compose(self, choices: Choices, base: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The resolved configuration as plain values: the groups, over them `base`, and over that the values."""
        base = base or {}
        groups = self._groups(choices, base)
        words = [f"{group}={name}" for group, name in groups.items() if name is not None] + self.search_path
        with hydra_errors():
            # Composing is slow, and most runs of a sweep differ only in values.
            config = copy.deepcopy(self._composed.get(tuple(words), lambda: compose("config", words)))
            for key, value in base.items():
                if key not in groups:
                    _require_key(key, _as_dict(config), self.registry)
                    OmegaConf.update(config, key, value, merge=key not in KINDS, force_add=True)
            for kind in KINDS:
                config[kind] = None if groups.get(kind, "") is None else self._with_defaults(kind, config[kind])
            known = _as_dict(config)
        for key, value in choices.items():
            if key not in groups:
                _require_key(key, known, self.registry)
                with hydra_errors(f"{key}: "):
                    _set(config, key, value)
        with hydra_errors():
            values = _as_dict(config, resolve=True)
        if values["split"]["kind"] is None:
            changed = [key for key, value in values["split"].items() if value != getattr(Split, key)]
            values["split"]["kind"] = implied_split([*changed, *(key.removeprefix("split.") for key in choices)])
        return values

    def _with_defaults(self, kind: str, given: Any) -> dict[str, Any] | None:
        """A plugin's section with all its options, so that they can be listed, overridden and interpolated."""
        if given is None:
            return None
        values = {"name": given} if isinstance(given, str) else _as_dict(given)
        if "name" not in values:
            raise InputError(f"the {kind}'s file must say which {kind} it sets up, as in `name: NAME`.")
        options = options_of(self.registry.entry(kind, str(values["name"]), implied=True).plugin)
        return {"name": values["name"]} | {option.name: plain(option.default) for option in options} | values

    def _groups(self, choices: Choices, base: Mapping[str, Any]) -> dict[str, Any]:
        named = {key: value for key, value in base.items() if isinstance(value, str)} | choices
        groups = {group: named[group] for group in (*KINDS, *FILE_GROUPS) if group in named}
        groups = {group: None if isinstance(name, Deleted) else name for group, name in groups.items()}
        # Somebody's own files must not go by the name of the default organism.
        if ("organism.path" in choices or "organism.annotations" in choices) and "organism" not in base:
            groups.setdefault("organism", "custom")
        if "uniprot" in (named.get("source"), named.get("organism.source")) and "organism" not in base:
            groups.setdefault("organism", "swissprot")
        for group, name in groups.items():
            unset = name is None and group in ("measure", "encoder", "metric", "split", "experiment")
            if unset or str(name) in group_files(group, self._folders):
                continue
            if group in KINDS or (group == "organism" and name not in self.choices(group)):
                self.registry.entry(group, str(name))
            else:
                require_choice(group, name, self.choices(group))
        return groups


def _as_dict(config: Any, *, resolve: bool = False) -> dict[str, Any]:
    values: Any = OmegaConf.to_container(config, resolve=resolve)
    return dict(values)


def _set(config: Any, key: str, value: Any) -> None:
    """`~key` unsets an option: to the default of its class, which is none for most."""
    if not isinstance(value, Deleted):
        OmegaConf.update(config, key, value, force_add=True)
    elif key.startswith((*_OPEN_KEYS, *(f"{kind}." for kind in KINDS))):
        section, _, name = key.rpartition(".")
        with open_dict(node := OmegaConf.select(config, section)):
            node.pop(name, None)
    else:
        OmegaConf.update(config, key, OmegaConf.select(OmegaConf.structured(Schema), key), merge=False)


def _require_key(key: str, config: dict[str, Any], registry: Registry) -> None:
    node: Any = config
    parts = key.split(".")
    require_key(parts[0], registry, ("experiment", "launcher", "study"))
    for depth, part in enumerate(parts):
        if key.startswith(_OPEN_KEYS) or (parts[0] in KINDS and depth == 2 and isinstance(node, dict)):
            return
        if not isinstance(node, dict):
            remedy = f"Choose one first, with {parts[0]}=NAME." if parts[0] in KINDS else "See `afpbench --help`."
            raise InputError(f"unknown option '{key}': {'.'.join(parts[:depth])} has no options. {remedy}")
        prefix = "".join(f"{name}." for name in parts[:depth])
        valid = [name for name in node if not (depth == 1 and name == "name" and parts[0] in KINDS)]
        if part not in valid:
            if not valid:
                raise InputError(f"unknown option '{key}': {node.get('name', prefix)} has no options.")
            raise unknown_choice("option", prefix + part, [prefix + name for name in valid])
        node = node[part]
