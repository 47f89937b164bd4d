"""The choices of each group, found without loading Hydra."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from ..registry import KINDS, Registry


def group_choices(group: str, registry: Registry, folders: Sequence[str | Path]) -> list[str]:
    if group in KINDS:
        return sorted(registry.entries[group])
    roots = [Path(str(resources.files("afpbench.conf"))), *map(Path, folders)]
    return sorted({path.stem for root in roots for path in root.glob(f"{group}/*.yaml")})
