"""Text and tables for a paper, without any package. Tables take the line's width, in blocks that fit a page."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise

from .layouts import Cell, ShownColumn, TableLayout
from .tables import one_line

# Lengths are in ems of \footnotesize: a line of the `article` class has 40, and its page over 45 lines.
_LINE, _LINES_IN_BLOCK = 40.0, 34
_NARROWEST_NAMES, _INDENT, _GAP, _DAGGER = 8.0, 1.0, 0.9, 0.5
_LONGEST_HEADER = 22
_ZERO = re.compile(r"^0(?=\.\d+$)")
_POWER = re.compile(r"([<+-]?)(\d)e-0?(\d+)")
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


def latex_tables(layouts: Sequence[TableLayout]) -> str:
    blocks = (_block(part) for layout in layouts for narrow in _by_width(layout) for part in _by_height(narrow))
    return "% Use with \\input. No package is needed.\n" + "\n\n".join(blocks) + "\n"


def breakable(text: str, room: float = 20.0) -> str:
    """Text that fits lines of `room` ems: a wider word may break after its punctuation, or failing that anywhere."""

    def part(letters: str) -> str:
        return latex_text(letters) if _width(letters) <= room else r"\penalty9000{}".join(map(latex_text, letters))

    def word(letters: str) -> str:
        parts = [letters] if _width(letters) <= room else re.split(r"(?<=[\W_])(?=[^\W_])(?<!\d\.)", letters)
        return r"\allowbreak{}".join(map(part, parts))

    return " ".join(map(word, text.split()))


@lru_cache(4096)
def _width(text: str) -> float:
    """An upper bound for plain text, and for bold figures."""

    def of(mark: str) -> float:
        if not mark.isascii():
            return 5.5 if latex_text(mark).startswith("(U+") else 1.0
        if mark in " .,:;il()":
            return 0.36
        return 1.05 if mark in "MW" else 0.85 if mark.isupper() or mark in "mw%+-<>=&#@" else 0.58

    return sum(map(of, text))


def _header_lines(header: str) -> list[str]:
    return [word[:_LONGEST_HEADER] for word in header.split()]


def _columns_width(columns: Sequence[ShownColumn]) -> float:
    def widest(header: str, cells: Sequence[Cell] = ()) -> float:
        widths = (_width(cell.text) + (1.2 if _POWER.search(cell.text) else 0) for cell in cells)
        return max([0, *widths, *map(_width, _header_lines(header))]) + _GAP

    spans = groupby(columns, lambda column: column.above)
    return sum(max(widest(above), sum(widest(each.header, each.cells) for each in under)) for above, under in spans)


def _by_width(layout: TableLayout) -> Iterator[TableLayout]:
    """Values lose their leading zeros if that makes one block enough. Columns that share a header stay together."""
    room, columns = _LINE - _NARROWEST_NAMES, layout.columns
    short = [replace(each, cells=[c._replace(text=_ZERO.sub("", c.text)) for c in each.cells]) for each in columns]
    columns = short if _columns_width(short) <= room < _columns_width(columns) else columns
    rest = [column for column in columns if not column.optional]
    while rest:
        fitting = [count for count in range(1, len(rest) + 1) if _columns_width(rest[:count]) <= room]
        whole = [count for count in fitting if count == len(rest) or rest[count].above != rest[count - 1].above]
        count = max(whole or fitting or [1])
        yield replace(layout, columns=rest[:count])
        rest = rest[count:]


def _lines(text: str, room: float) -> int:
    lines, used = 1, 0.0
    for width in (_width(f"{word} ") for word in text.split()):
        if used and used + width > room:
            lines, used = lines + 1, 0.0
        lines, used = lines + math.floor(width / room), used + width % room
    return lines


def _by_height(layout: TableLayout) -> Iterator[TableLayout]:
    room = _LINE - _columns_width(layout.columns) - _INDENT - _DAGGER
    start, heights = 0, [_lines(name, room) for name in layout.names]
    while start < len(heights):
        most = _LINES_IN_BLOCK - len(layout.title) // 70
        end = start + max(1, sum(total <= most for total in accumulate(heights[start:])))
        columns = [replace(column, cells=column.cells[start:end]) for column in layout.columns]
        title = layout.title + (", continued" if start else "")
        yield replace(layout, title=title, names=layout.names[start:end], columns=columns)
        start = end


def _cell(cell: Cell) -> str:
    text = " ".join(map(_number, cell.text.split()))
    text = rf"\textbf{{\boldmath {text}}}" if cell.bold else text
    return text + (r"\rlap{$^\dagger$}" if cell.marked else "")


def _number(text: str) -> str:
    if power := _POWER.fullmatch(text):
        sign, digit, exponent = power.groups()
        factor = "" if digit == "1" else digit + r"{\cdot}"
        return f"${{{sign}}}{factor}10^{{-{exponent}}}$"
    return re.sub(r"^(\(?)([+-])", r"\1$\2$", latex_text(text))


def _header(text: str, side: str) -> str:
    lines = list(map(latex_text, _header_lines(text)))
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}" if len(lines) > 1 else stacked


def _header_rows(layout: TableLayout) -> Iterator[str]:
    if any(column.above for column in layout.columns):
        spans = (rf"\multicolumn{{{count}}}{{c}}{{{_header(text, 'c')}}}" for text, count in layout.spans)
        yield " & ".join(["", *spans]) + r" \\"
        starts = accumulate((count for _, count in layout.spans), initial=2)
        yield from (rf"\cline{{{first}-{after - 1}}}" for first, after in pairwise(starts))
        yield r"\noalign{\smallskip}"
    yield " & ".join([layout.corner, *(_header(column.header, "r") for column in layout.columns)]) + r" \\"


def _block(layout: TableLayout) -> str:
    taken, rows = _columns_width(layout.columns) + _DAGGER, []
    for name, *cells in zip(layout.names, *(column.cells for column in layout.columns), strict=True):
        name = rf"\raggedright\hangindent{_INDENT}em {breakable(name, _LINE - taken - _INDENT)}"
        rows.append(" & ".join([name, *map(_cell, cells)]) + r" \tabularnewline")
    columns = rf"@{{}}p{{\dimexpr\linewidth-{taken:.1f}em\relax}}@{{\extracolsep{{\fill}}}}{'r' * len(layout.columns)}"
    lines = [
        r"\par\vspace{\medskipamount}",
        r"\noindent\begin{minipage}{\linewidth}\footnotesize\raggedright\setlength{\tabcolsep}{0.45em}",
        rf"\textbf{{{breakable(layout.title)}}}\par\smallskip",
        rf"\begin{{tabular*}}{{\linewidth}}{{{columns}}}",
        *(r"\hline\noalign{\smallskip}", *_header_rows(layout), r"\hline\noalign{\smallskip}", *rows, r"\hline"),
        r"\end{tabular*}\par\smallskip",
        breakable(layout.note),
        r"\end{minipage}\par\vspace{\medskipamount}",
    ]
    return "\n".join(lines)
