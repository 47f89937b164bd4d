"""A table's cells by column. Readers work on each distinct text once, however many rows hold it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from . import limits


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`. The values are distinct, and each is in some row."""

    values: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[str]) -> Column:
        listed = list(cells)
        index = dict(zip(dict.fromkeys(listed), itertools.count()))
        return cls(list(index), np.fromiter(map(index.__getitem__, listed), np.int32, len(listed)))

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        """One below the other."""
        if len(columns) == 1:
            return columns[0]
        merged = cls.of(itertools.chain.from_iterable(column.values for column in columns))
        starts = itertools.accumulate((len(column.values) for column in columns), initial=0)
        codes = [merged.codes[start:][column.codes] for start, column in zip(starts, columns, strict=False)]
        return cls(merged.values, np.concatenate([merged.codes[:0], *codes]))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Column:
        codes = self.codes[rows]
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        if used.all():
            return Column(self.values, codes)
        return Column(list(itertools.compress(self.values, used)), (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def cell(self, row: int | np.integer) -> str:
        return self.values[self.codes[row]]

    def cells(self) -> list[str]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def counts(self) -> dict[str, int]:
        return dict(zip(self.values, np.bincount(self.codes, minlength=len(self.values)).tolist(), strict=True))

    def each(self, compute: Callable[[str], Any], dtype: Any) -> np.ndarray:
        return np.fromiter(map(compute, self.values), dtype, len(self.values))[self.codes]

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        return self.each(test, bool)

    def map(self, change: Callable[[str], str]) -> Column:
        values = list(map(change, self.values))
        if values == self.values:
            return self
        changed = Column.of(values)
        return Column(changed.values, changed.codes[self.codes])

    def split(self, parts: Callable[[str], Sequence[str]], path: Path) -> tuple[Column, np.ndarray | slice]:
        """A row for each part of each cell, and the rows that they came from."""
        lists = list(map(parts, self.values))
        flat = list(itertools.chain.from_iterable(lists))
        if flat == self.values and all(lists):
            return self, slice(None)
        pieces, lengths = Column.of(flat), np.fromiter(map(len, lists), np.int64, len(lists))
        if np.all(lengths == 1):
            return Column(pieces.values, pieces.codes[self.codes]), slice(None)
        counts = lengths[self.codes]
        if counts.sum() - len(self) > limits.LISTED_PAIRS:
            raise InputError(
                f"the lists in its cells stand for more than the limit of {limits.LISTED_PAIRS:,} pairs. "
                "Check the columns, or write one pair per row.",
                path,
            )
        rows = np.repeat(np.arange(len(self), dtype=np.int32), counts)
        shifts = (np.cumsum(lengths) - lengths)[self.codes] - (np.cumsum(counts) - counts)
        return Column(pieces.values, pieces.codes[shifts[rows] + np.arange(len(rows))]), rows


@dataclass(frozen=True, eq=False)
class Body:
    """Some columns of a table's data rows: `text` by position, and `numbers` as rows x the columns asked for."""

    lines: np.ndarray
    text: Mapping[int, Column]
    numbers: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Body]) -> Body:
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.lines for part in parts]),
            {position: Column.joined([part.text[position] for part in parts]) for position in parts[0].text},
            np.concatenate([part.numbers for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Any) -> Body:
        return Body(self.lines[rows], {key: column[rows] for key, column in self.text.items()}, self.numbers[rows])

    def without(self, dropped: np.ndarray) -> Body:
        return self[~dropped] if dropped.any() else self
