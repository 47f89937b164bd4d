"""Composing one run's configuration with Hydra, with errors that give the valid choices."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ..errors import InputError, require_choice, unknown_choice
from ..options import options_of
from ..registry import KINDS, Registry
from ..views import Memo
from .groups import group_choices
from .overrides import Choices, quoted, value_of
from .schema import Config

FILE_GROUPS = ("organism", "split", "experiment")
# Keys under these take any name.
_OPEN_KEYS = ("organism.read.",)


@contextmanager
def hydra_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        lines = [str(part).strip().splitlines()[0] for part in (error, error.__cause__) if part and str(part).strip()]
        raise InputError(prefix + ": ".join(dict.fromkeys(lines)) + ". See `afpbench --help`.") from error


@contextmanager
def hydra_context() -> Iterator[None]:
    with initialize_config_module("afpbench.conf", job_name="afpbench", version_base="1.3"):
        yield


class Composer:
    """Use inside `hydra_context`. `folders` hold the user's own group files, such as experiment/mine.yaml."""

    def __init__(self, registry: Registry, folders: Sequence[str] = ()):
        self.registry, self._composed = registry, Memo()
        for folder in folders:
            if not Path(folder).is_dir():
                raise InputError("is not a folder. Check --config-dir.", folder)
        self._folders = [Path(folder).absolute() for folder in folders]
        addresses = ",".join(quoted(f"file://{folder}") for folder in self._folders)
        self.search_path = [f"hydra.searchpath=[{addresses}]"] if folders else []
        store = ConfigStore.instance()
        store.store("schema", Config)
        for kind, entries in registry.entries.items():
            for name, entry in entries.items():
                defaults = {option.name: option.default for option in options_of(entry.plugin)}
                store.store(name, {"name": name, **defaults}, group=kind, provider=entry.package)

    def choices(self, group: str) -> list[str]:
        return group_choices(group, self.registry, self._folders)

    def compose(self, choices: Choices) -> dict[str, Any]:
        """The resolved configuration as plain values."""
        groups = self._groups(choices)
        values = {key: value for key, value in choices.items() if key not in groups}
        words = [f"{group}={name}" for group, name in groups.items() if name is not None]
        words += self.search_path
        with hydra_errors():
            # Composing is slow, and most runs of a sweep differ only in values.
            config = copy.deepcopy(self._composed.get(tuple(words), lambda: compose("config", words)))
            known: Any = OmegaConf.to_container(config)
        for key, text in values.items():
            _require_key(key, known)
            with hydra_errors(f"{key}: "):
                OmegaConf.update(config, key, value_of(text), force_add=True)
        with hydra_errors():
            resolved: Any = OmegaConf.to_container(config, resolve=True)
        return dict(resolved)

    def _groups(self, choices: Choices) -> dict[str, Any]:
        groups = {group: value_of(choices[group]) for group in (*KINDS, *FILE_GROUPS) if group in choices}
        # Somebody's own files must not go by the name of the default organism.
        if "organism.path" in choices or "organism.annotations" in choices:
            groups.setdefault("organism", "custom")
        for group, name in groups.items():
            if name is None and group in ("measure", "metric", "experiment"):
                continue
            if group in KINDS:
                self.registry.entry(group, str(name))
            else:
                require_choice(group, name, self.choices(group))
        return groups


def _require_key(key: str, config: dict[str, Any]) -> None:
    node: Any = config
    parts = key.split(".")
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
            raise unknown_choice(
                "option", prefix + part, [prefix + name for name in valid] + ["experiment"] * (not depth)
            )
        node = node[part]
