"""A table of results and its text forms. In each of them, a user's text stays text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Integral, Real
from typing import Any

from ... import lazy_pandas as pd
from ...data.text import FORMULA_STARTS

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_NUMBER = re.compile(r"[-+0-9.,e]*")


def one_line(text: str) -> str:
    return _CONTROL.sub(" ", text).strip()


def slug(text: str) -> str:
    """A safe file name."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", text).strip("-.")[:120] or "unnamed"


def markdown_text(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return text
    escaped = re.sub(r"([\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def tsv_cell(value: Any) -> str:
    # A large sweep's tables have millions of these.
    if type(value) in (float, int):
        return "NA" if math.isnan(value) else repr(value)
    if isinstance(value, str):
        text = one_line(value)
        text = "'" + text if text.startswith(FORMULA_STARTS) else text
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if _is_missing(value):
        return "NA"
    return str(value).lower() if isinstance(value, Integral) else repr(float(value))


def shown(column: str, value: Any) -> str:
    """A cell as people read it."""
    if isinstance(value, str):
        return one_line(value)
    if _is_missing(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if "p" in column.split("_"):
        return f"{value:.2g}" if value > 1e-300 else "<1e-300"
    return f"{value:.1f}" if column == "seconds" or "percent" in column else f"{value:.4f}"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""

    @classmethod
    def of_records(cls, records: Sequence[dict[str, Any]], title: str = "", leading: Sequence[str] = ()) -> Table:
        """The `leading` columns come first, and are there even without a record."""
        columns = list(dict.fromkeys(chain(leading, *records)))
        return cls(columns, [list(map(record.get, columns)) for record in records], title)

    @property
    def is_text(self) -> list[bool]:
        return [any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.columns))]

    def shown_rows(self) -> list[list[str]]:
        return [[shown(*cell) for cell in zip(self.columns, row, strict=True)] for row in self.rows]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=list(self.columns))

    def tsv(self) -> str:
        return "".join("\t".join(map(tsv_cell, row)) + "\n" for row in [self.columns, *self.rows])

    def markdown(self) -> str:
        header, *rows = ([markdown_text(cell) for cell in row] for row in [self.columns, *self.shown_rows()])
        rule = ["---" if text else "--:" for text in self.is_text]
        return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])
