"""The choices of each group, found without loading Hydra."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...plugin_api.registry import ALL_KINDS, Registry


def group_files(group: str, folders: Sequence[str | Path]) -> dict[str, Path]:
    roots = map(Path, [*import_module("afpbench.conf").__path__, *folders])
    return {path.stem: path for root in roots for path in root.glob(f"{group}/*.yaml")}


def group_choices(group: str, registry: Registry, folders: Sequence[str | Path]) -> list[str]:
    return sorted({*(registry.names(group) if group in ALL_KINDS else ()), *group_files(group, folders)})
