"""A table of results and its text forms. In each of them, a user's text stays text."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Integral, Real
from typing import Any

from ... import lazy_pandas as pd
from ...data.text import FORMULA_STARTS

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_NUMBER = re.compile(r"[-+0-9.,e]*")
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "`": r"\`{}", '"': r"\texttt{\char34}", "\u00df": r"\ss{}", "\u00f8": r"\o{}"},
    **{"\u2013": r"\textendash{}", "\u2014": r"\textemdash{}", "\u2019": "'", "\u00d7": r"$\times$", "\u2212": "$-$"},
    "\u2020": r"$\dagger$",
}
_LATEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True))
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon"
_LATEX |= {
    chr(code): "$o$" if name == "o" else f"$\\{name}$"
    for code, name in enumerate(f"{_GREEK} phi chi psi omega".split(), ord("\u03b1"))
}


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


def latex_text(text: str) -> str:
    """Plain ASCII that pdflatex sets without any package. A letter that it lacks is given by its code point."""
    return re.sub("-(?=-)", "-{}", "".join(map(_latex_mark, unicodedata.normalize("NFC", one_line(text)))))


def _latex_mark(mark: str) -> str:
    if mark in _LATEX or mark.isascii():
        return _LATEX.get(mark, mark)
    parts = unicodedata.normalize("NFD", mark)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[accent]}{{{letter}}}"
    return f"(U+{ord(mark):04X})"


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def tsv_cell(value: Any) -> str:
    # A large sweep's tables have millions of these.
    if type(value) is float:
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
