"""How one file was read: its format, the role of each column, and what was left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError

# Rows lost for these reasons warn in every run; the others are what the user or the format asked for.
_SURPRISING = {
    "wrong number of columns": "",
    "bad weight": "",
    "missing value": "",
    "no identifier": "",
    "a total, not a gene": "",
    "blank evidence": "organism.evidence=all keeps them, with the rows of every other code.",
    "unknown evidence code": "If they are newer ECO terms, give ECO's current release as organism.eco=FILE.",
    "not the commonest taxon": "The option taxon chooses the taxa.",
    "above the header": "If they are data, set the option header=false.",
    "taken for a header": "Its names occur nowhere else. If it is data, set the option header=false.",
}


@dataclass
class ReadingLog:
    file: str
    format: str = ""
    #: Each column or attribute that was used, with what it was used as.
    roles: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The options that were given for many files, with whether this one took them.
    shared: dict[str, bool] = field(default_factory=dict)
    #: The rows that the reader left out, by reason.
    skipped: Counter[str] = field(default_factory=Counter)

    def row(self) -> dict[str, Any]:
        """The file's entry in a dataset's report."""
        return {"file": self.file, "format": self.format, "roles": self.roles, "notes": self.notes}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if f"{self.file}: {text}" not in self.warnings:
            self.warnings.append(f"{self.file}: {text}")


class RowFilter:
    """Drops rows for one reason after another. A row is counted under the first that applies."""

    def __init__(self, rows: int, dropped: Counter[str]):
        self.kept = np.ones(rows, bool)
        self._dropped = dropped

    def drop(self, reason: str, rows: np.ndarray) -> None:
        if count := int(np.count_nonzero(rows & self.kept)):
            self._dropped[reason] += count
            self.kept &= ~rows


def loss_warnings(name: str, dropped: Mapping[str, int]) -> list[str]:
    return [
        f"{name}: skipped {count:,} rows ({reason}). {_SURPRISING[reason]}".rstrip()
        for reason, count in dropped.items()
        if count and reason in _SURPRISING
    ]


def shared_option_warnings(logs: Sequence[ReadingLog]) -> list[str]:
    """An option that was set for many files must suit at least one of them."""
    warnings = []
    for option in dict.fromkeys(option for log in logs for option in log.shared):
        given = [log for log in logs if option in log.shared]
        passed_over = ", ".join(f"{a.file} ({a.format})" for a in given if not a.shared[option])
        if not any(log.shared[option] for log in given):
            raise InputError(f"the option {option} applies to none of the files: {passed_over}. Remove it.")
        if passed_over and option != "taxon":
            warnings.append(f"the option {option} does not apply to {passed_over}.")
    return warnings
