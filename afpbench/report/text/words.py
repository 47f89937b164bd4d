"""How reports name metrics and size groups, and write numbers and lists."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable
from pathlib import PureWindowsPath
from typing import TypeVar

from ...evaluation.results.description import DataDescription

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")
_METRICS = {
    "auprc": "AUPRC",
    "auprc_trapezoid": "trapezoid AUPRC",
    "auroc": "AUROC",
    "fmax": "Fmax",
    "fmax_rescaled": "rescaled Fmax",
    "fmax_weighted": "weighted Fmax",
    "auprc_micro": "micro-averaged AUPRC",
    "fmax_all": "Fmax over all genes",
    "log2_auprc_prior": "log2(AUPRC / prior)",
    "smin": "Smin",
}
_SMALLEST_P = 1e-99
#: How the description of a user's folder begins.
OWN_FOLDER = r"^The folder (.*?)\.(?= Changed:| Added:| Labels shuffled|$)"


def metric_title(name: str) -> str:
    return _METRICS.get(name, name.replace("_", " "))


def data_title(data: DataDescription) -> str:
    """A user's data are all called custom in files and in MLflow. Readers get the name of their folder or labels."""
    if data.name.removesuffix("-shuffled") != "custom":
        return data.name
    found = re.search(rf"{OWN_FOLDER}|Annotations from (.*?)\.(?= [A-Z]|$)", data.description)
    name = PureWindowsPath(found[1] or found[2]).name if found else ""
    return data.name.replace("custom", name or "these data")


def group_title(group: str) -> str:
    return "all terms" if group == "all" else f"terms of {group.replace('_', ' to ')} genes"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def grouped(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """The items of each key, in the order in which they came."""
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def listed(names: Iterable[object], most: int | None = None, link: str = "and") -> str:
    """As in "a, b and c", or with `most=2` "a, b and 3 more"."""
    words = [str(name) for name in names]
    if most and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return f" {link} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def ordinal(number: int) -> str:
    words = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return words[number - 1] if number <= len(words) else f"{number}{ending}"


def value_text(value: float) -> str:
    return f"{value:.{2 if abs(value) > 1 else 3}f}" if math.isfinite(value) else ""


def difference_text(value: float) -> str:
    """Signed, with enough decimals that a small difference does not read as none."""
    if not math.isfinite(value):
        return ""
    if abs(value) < 1e-12:
        return "0"
    return f"{value:+.4f}" if abs(value) > 1e-5 else f"{value:+.0e}"


def interval_text(low: float, high: float, *, signed: bool = False) -> str:
    text = difference_text if signed else value_text
    return f"{text(low)} to {text(high)}" if math.isfinite(low) and math.isfinite(high) else ""


def p_text(p: float) -> str:
    if math.isnan(p):
        return ""
    if p < _SMALLEST_P:
        return f"<{_SMALLEST_P}"
    return f"{p:.2g}" if p >= 0.001 else f"{p:.0e}".replace("e-0", "e-")


def option_text(value: object) -> str:
    """As it is typed on the command line."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list | tuple):
        return f"[{','.join(map(option_text, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
