"""Columns that turn a row into its opposite: a negation, or a label of 0."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from ...errors import examples
from ..text.characters import readable
from ..text.columns import Body, Column
from ..text.errors import OptionNeeded, Remedy
from ..text.headers import plain_name
from ..text.numbers import is_missing, looks_numeric
from ..text.text_table import TextTable
from .format import Opened

NEGATED, LABEL_ZERO = "NOT qualifier", "label 0"
_QUALIFIER_NAME = re.compile(r"(go|annotation)?(qualifiers?|relation(ship)?s?|predicate|modifier)(id|label|name)?")
_NEGATION_NAME = re.compile(r"(is|has)?(not|neg|negat(ed|ion|ive)|excluded|absent)(flag|qualifier|annotation|example)?")
_FREQUENCY_NAME = re.compile(r"frequency.*")
_LABEL_NAME = re.compile(
    r"(is|has|true|binary)?(label|y|class|truth|groundtruth|gold|positive|pos|annotated|annotation|member(ship)?"
    r"|present|presence|associated|association|interacts?|interacting|interaction|edge|linked|true|value|outcome)"
)
# Flags that say something about a row, and leave it true either way.
_HARMLESS_NAME = re.compile(
    r".*(reviewed|direct|propagated|canonical|manual|curated|leaf|slim|count|fold|split|stimulation|inhibition).*"
)
_RELATION = (
    r"enables?|involved.in|located.in|part.of|contributes.to|colocali[sz]es.with|is.active.in|acts.upstream.of\w*"
    r"|has.\w+|associated.with|interacts?(.with)?|RO:\d+|BFO:\d+"
)
_NOT = re.compile(
    rf"(^|[^a-z])not($|[^a-z\d]|{_RELATION})|n't|^[!¬~]|^(no|non|never)($|[^a-z\d])"
    r"|^(neg|negated|negation|negative|false|absent|excluded|refuted|rejected|disproved)$",
    re.IGNORECASE,
)
_PLAIN_NOT = re.compile(
    rf"(?-i:NOT)|(does.)?(not|!|¬)[\W_]*({_RELATION})([|,; ].*)?|({_RELATION})[|,; ]+not", re.IGNORECASE
)
_NEVER_SEEN = re.compile(r"0/\d+|0(\.0+)?%?|HP:0040285")
_TRUTH = {
    **dict.fromkeys(("+", "true", "t", "yes", "y", "positive", "pos", "present"), True),
    **dict.fromkeys(("false", "f", "no", "n", "negative", "neg", "absent"), False),
}
_FEW = 12
# Between two genes, these may as well give the sign of an interaction that does exist.
_SIGN = re.compile(r"neg(ative)?|-1(\.0)?", re.IGNORECASE)
_PLAINLY_A_LABEL = re.compile(r".*(label|truth|gold).*|y|class")


class Extra(NamedTuple):
    """A column or an attribute that has no role yet."""

    title: str
    #: What the options ignore and truth may call it. The first is its name, which may be empty.
    keys: tuple[str | int, ...]
    cells: Column


def extra_columns(table: TextTable, body: Body, positions: Iterable[int]) -> list[Extra]:
    return [Extra(table.title(p), (table.name(p), p + 1), body.text[p]) for p in positions]


def is_negation(qualifier: str) -> bool:
    return bool(_NOT.search(qualifier))


def is_relation(cell: str) -> bool:
    return bool(re.fullmatch(_RELATION, cell, re.IGNORECASE) or _PLAIN_NOT.fullmatch(cell))


def may_negate(name: str) -> bool:
    """Whether a column of this name can reverse a row."""
    plain = plain_name(name)
    return any(kind.fullmatch(plain) for kind in (_FREQUENCY_NAME, _QUALIFIER_NAME, _NEGATION_NAME, _LABEL_NAME))


def is_harmless(name: str) -> bool:
    return bool(_HARMLESS_NAME.fullmatch(plain_name(name)))


def unused_columns(opened: Opened[Any], table: TextTable, used: Collection[int | None]) -> list[int]:
    """The columns that have no role yet, without those that the option `ignore` names."""
    ignored = [table.position(column) for column in opened.file.ignore]
    opened.use(table, {"ignored": ignored})
    return [position for position in range(table.width) if position not in used and position not in ignored]


def truth_column(opened: Opened[Any], table: TextTable) -> list[int]:
    return [] if opened.file.truth is None else [table.position(opened.file.truth)]


def negative_rows(
    opened: Opened[Any], columns: Iterable[Extra], *, strict: bool, are_edges: bool = False, warns: bool = True
) -> dict[str, np.ndarray]:
    """The rows to drop, by reason. Whole columns are looked at, since the first NOT may come late.

    If `strict`, a column that may negate rows but does not say so is refused. `warns` is off only
    where the file's format defines the columns.
    """
    found: dict[str, np.ndarray] = {}
    chosen, is_used = str(opened.file.truth), opened.file.truth is None
    for extra in columns:
        name, cells = plain_name(str(extra.keys[0])), extra.cells
        if is_chosen := opened.file.truth is not None and chosen in map(str, extra.keys):
            is_used = True
            negation = _by_name(opened, extra, name) or _by_name(opened, extra, "qualifier")
        else:
            negation = _by_name(opened, extra, name) or _by_content(cells)
        if not negation:
            if strict and not is_harmless(name):
                _refuse_if_unclear(opened, extra, name)
            continue
        reason, rows = negation
        found[reason] = found.get(reason, False) | rows
        opened.log.roles[extra.title] = "negation" if reason == NEGATED else "0/1 label"
        if warns and not is_chosen and rows.any():
            words = cells[rows].values
            is_clear = _PLAINLY_A_LABEL.fullmatch(name) or _NEGATION_NAME.fullmatch(name)
            if are_edges and not is_clear and any(map(_SIGN.fullmatch, words)):
                raise _unclear(opened, extra, f"holds '{words[0]}', which may be an interaction's sign or deny it")
            key = extra.keys[-1]
            opened.log.warn(
                f"{int(rows.sum()):,} rows are dropped as untrue, as {extra.title} holds "
                f"{readable(examples(map(repr, words), 3))}. "
                f"The option ignore={key} keeps them; truth={key} confirms it."
            )
    if not is_used:
        opened.cannot_honour("truth", f"'{chosen}' is not a further column")
    return found


def _truth(cell: str) -> bool | None:
    if len(cell) < 30 and looks_numeric(cell):
        return {1.0: True, 0.0: False, -1.0: False}.get(float(cell.replace(",", ".").replace("\u2212", "-")))
    return _TRUTH.get(cell.lower())


def _by_name(opened: Opened[Any], extra: Extra, name: str) -> tuple[str, np.ndarray] | None:
    column = extra.cells
    filled = [value for value in column.values if not is_missing(value)]
    if _NEGATION_NAME.fullmatch(name):
        for value in filled:
            if _truth(value) is None and not is_negation(value):
                raise _unclear(opened, extra, f"holds '{readable(value)}', which is neither true nor false")
        return NEGATED, column.where(lambda cell: _truth(cell) or (is_negation(cell) and not _says_no(cell)))
    if _QUALIFIER_NAME.fullmatch(name):
        return NEGATED, column.where(lambda cell: is_negation(cell) or _truth(cell) is False)
    if _FREQUENCY_NAME.fullmatch(name):
        return NEGATED, column.where(_NEVER_SEEN.fullmatch)
    if _LABEL_NAME.fullmatch(name) and filled and all(_truth(value) is not None for value in filled):
        return LABEL_ZERO, column.where(lambda cell: not _truth(cell))
    return None


def _says_no(cell: str) -> bool:
    """In a column called `negated`, 'no' denies the negation, while 'negative' repeats it."""
    return cell.lower() in ("no", "false")


def _by_content(column: Column) -> tuple[str, np.ndarray] | None:
    # The fly has a gene called `not`, so in an unnamed column the word counts only among relations.
    if any(map(_PLAIN_NOT.fullmatch, column.values)) or (
        any(map(is_negation, column.values))
        and all(is_missing(v) or v.lower() == "not" or is_relation(v) for v in column.values)
    ):
        return NEGATED, column.where(is_negation if len(column.values) <= 5 * _FEW else _PLAIN_NOT.fullmatch)
    return None


def _refuse_if_unclear(opened: Opened[Any], extra: Extra, name: str) -> None:
    filled = [value for value in extra.cells.values if not is_missing(value)]
    truths = set(map(_truth, filled))
    if len(truths - {None}) == 2 and (len(filled) <= 3 or _LABEL_NAME.fullmatch(name)):
        raise _unclear(opened, extra, f"holds {readable(examples(sorted(filled)))}, so it may be a label")
    negations = [value for value in filled if len(value) < 30 and _truth(value) is None and is_negation(value)]
    if (
        negations
        and len(filled) <= _FEW
        and any(re.match(r"(?i)[!¬]|not?(\b|_)|neg|exclu|re[fj]|dispro", v) for v in negations)
    ):
        raise _unclear(opened, extra, f"holds '{readable(negations[0])}', so it may negate rows")


def _unclear(opened: Opened[Any], extra: Extra, problem: str) -> OptionNeeded:
    remedies = [
        Remedy({"ignore": (*opened.file.ignore, extra.keys[-1])}, "to keep every row"),
        Remedy({"truth": extra.keys[-1]}, "to drop the rows that it marks as untrue"),
    ]
    remedies = remedies if opened.file.truth is None else remedies[:1]
    return OptionNeeded(f"{extra.title} {problem}.", opened.path, remedies=remedies, otherwise="filter the rows first")
