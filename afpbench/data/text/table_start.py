"""The first rows of a table as people save it, and what they tell: titles, an optional header and R's row names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ...errors import InputError, examples
from ..files import DELIMITERS, TableFile
from .characters import readable, require_decoded
from .containers import container_of
from .dialect import SPREADSHEET_ERROR, guess_delimiter, is_comment, split_row, used_width
from .errors import OptionNeeded, Remedy
from .headers import TERM_ID, column_of, counts_rows, header_by_genes, looks_like_header, plain_name
from .lines import read_lines
from .numbers import NumberReader, is_missing, looks_numeric

Row = tuple[int, list[str]]
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000
_PREAMBLE_ROWS = 10
_ROW_NAME_HEADERS = ("", "unnamed: 0", "...1", "index")


@dataclass(frozen=True)
class TableStart:
    """The comments at the top of a table, its first rows, and the delimiter that splits them."""

    comments: list[str]
    rows: list[Row]
    delimiter: str
    quoted_lines: frozenset[int]
    has_header: bool | None

    @classmethod
    def read(cls, file: TableFile) -> TableStart:
        comments: list[str] = []
        lines: list[tuple[int, str]] = []
        size = 0
        for line, text in read_lines(file.path, file.encoding, file.sheet):
            if is_comment(text):
                if not lines:
                    comments = [*comments[-_SAMPLE_ROWS:], text.replace('"', "").lstrip("#! ")]
            elif text.strip(' \t,;"'):
                lines.append((line, text))
                size += len(text)
                if len(lines) == _SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and len(lines) > 3):
                    break
        container = container_of(file.path)
        delimiter = DELIMITERS.get(file.delimiter or "") or guess_delimiter([text for _, text in lines])
        delimiter = delimiter if container == "text" else "\t"
        rows = [(line, cells) for line, text in lines if any(cells := split_row(text, delimiter, file.path, line))]
        if not rows:
            raise InputError("the table has no rows. Export it again.", file.path)
        quoted = frozenset(line for line, text in lines if text.lstrip().startswith('"'))
        return cls(comments, rows, delimiter, quoted, True if container == "parquet" else file.header)

    @property
    def cells(self) -> list[list[str]]:
        return [cells for _, cells in self.rows]


def columns_remedy(positions: Iterable[int], effect: str, **others: str) -> Remedy:
    return Remedy({"columns": tuple(position + 1 for position in positions), **others}, effect)


class TableLayout:
    """A table's columns, and where its data start.

    `is_header` knows a row of column names by its cells; without it, any row that looks like one is taken.
    `is_gene` knows the genes of the dataset's other files. `skipped` counts the rows that are left out, by reason.
    """

    #: How many cells a row must have, if its format says so; and whether cells beyond `width` are let pass.
    fewest: int | None = None
    is_open_ended = False

    def __init__(
        self,
        file: TableFile,
        is_header: Callable[[list[str]], bool] | None = None,
        *,
        keep_row_names: bool = False,
        start: TableStart | None = None,
        is_gene: Callable[[str], bool] = lambda name: False,
        skipped: Counter[str] | None = None,
    ):
        self.file, self.path = file, file.path
        self.start = start = start or TableStart.read(file)
        self.delimiter = start.delimiter
        self.numbers = NumberReader(file.path, file.decimal)
        self.header: list[str] | None = None
        self.skipped = Counter() if skipped is None else skipped
        self._is_header, self._keep_row_names, self._is_gene = is_header, keep_row_names, is_gene
        self._span = Counter(len(cells) for cells in reversed(start.cells)).most_common(1)[0][0]
        self.width = self._usual_width()
        #: The first data rows.
        self.sample = self._drop_preamble(start.rows)
        if not self.sample:
            raise InputError("the table has a header but no rows. Export it again.", self.path)
        #: The header as it stands in the file, and the number of leading cells that are row names.
        self.header_row, self.offset = self.header, int(self._has_row_names() and not keep_row_names)
        if self.offset:
            self.header = self.header and self.header[1:]
            self.width -= 1
            self.sample = [(line, cells[1:]) for line, cells in self.sample]
        self.width = used_width(self.header) if self.header else self.width

    def set_columns(self, names: Sequence[str], shortest: int, rows: list[Row]) -> None:
        """For a format with fixed columns: their names, how many a row must have, and the first data rows."""
        self.header, self.width, self.sample = list(names), len(names), rows
        self.fewest, self.is_open_ended, self.offset = shortest, True, 0
        if len(rows) == len(self.start.rows):
            self.skipped.clear()

    def include_blank_columns(self) -> None:
        """Count the last columns in, though the first rows leave them empty."""
        if not self.header:
            self.width = max(self.width, self._span - self.offset)

    def allow_short_rows(self, fewest: int) -> None:
        """Count in the last columns of the longest rows, though other rows end before them."""
        self.width, self.fewest = max(self.width, *(used_width(cells) for _, cells in self.sample)), fewest

    def find(self, pattern: str) -> list[int]:
        """The columns whose plain name matches."""
        return self.named(lambda name: re.fullmatch(pattern, plain_name(name)))

    def named(self, test: Callable[[str], object]) -> list[int]:
        return [i for i, name in enumerate((self.header or [])[: self.width]) if test(name)]

    def name(self, position: int) -> str:
        return self.header[position] if self.header and position < len(self.header) else ""

    def title(self, position: int) -> str:
        """A column as messages call it."""
        name = readable(self.name(position))
        return f"column {position + 1} ({name})" if name else f"column {position + 1}"

    def sampled(self, position: int) -> list[str]:
        return column_of([cells for _, cells in self.sample], position)

    def chosen_columns(self, counts: Sequence[int], roles: str) -> list[int]:
        """The columns named by the option `columns`, as positions from 0; empty if it is not set."""
        chosen = [self.position(column) for column in self.file.columns]
        if chosen and (len(chosen) not in counts or len(set(chosen)) < len(chosen)):
            raise InputError(f"the option columns must be {roles}, each a column of its own.", self.path)
        return chosen

    def position(self, column: str | int) -> int:
        if self.header and column in self.header[: self.width]:
            return self.header.index(str(column))
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        known = readable(examples(self.header, 20)) if self.header else f"1 to {self.width}"
        raise InputError(f"has no column '{column}'. Its columns are {known}.", self.path)

    def ask_for_columns(self, roles: str, remedies: Iterable[Remedy] = (), problem: str = "") -> OptionNeeded:
        shown = self.header or self.sample[0][1]
        listing = examples((f"{i}: {readable(cell[:40])}" for i, cell in enumerate(shown[: self.width], 1)), 12)
        problem = f"{problem or 'cannot tell which columns to read'} ({listing})."
        otherwise = f"give {roles} as the option columns, by name or number"
        return OptionNeeded(problem, self.path, remedies=remedies, otherwise=otherwise)

    def identifier(self, cell: str, line: int) -> str:
        if not cell or SPREADSHEET_ERROR.fullmatch(cell):
            raise InputError(f"an identifier is missing ('{cell}'). Fill it in or remove the row.", self.path, line)
        require_decoded(cell, self.path, line)
        return cell

    def _usual_width(self) -> int:
        """That of most rows, or more where some of them fill a cell that the others leave empty."""
        commonest = Counter(map(used_width, reversed(self.start.cells))).most_common(1)[0][0]
        return max(commonest, *(used_width(cells) for cells in self.start.cells if len(cells) == self._span))

    def _drop_preamble(self, rows: list[Row]) -> list[Row]:
        titles = 0
        while titles < min(_PREAMBLE_ROWS, len(rows) - 1) and used_width(rows[titles][1]) == 1 < self.width:
            titles += 1
        if self.start.has_header is False:
            return rows[titles:]
        named = {column for column in self.file.columns if not str(column).isdecimal()}
        is_first = True
        for position, (line, cells) in enumerate(rows[:_PREAMBLE_ROWS]):
            if used_width(cells) < min(2, self.width):
                continue
            below = [row for _, row in rows[position + 1 :]]
            is_full = used_width(cells) == self.width
            heads = bool(named and named <= set(cells)) or self._heads(cells, below, is_first)
            if is_full and not named and not self.start.has_header:
                by_genes = self._heads_by_genes(line, cells, below, guess=heads)
                if by_genes and not heads and is_first:
                    self.skipped["taken for a header"] += 1
                    return rows[position + 1 :]
                heads = heads and by_genes
            if heads:
                self.header = cells
                self.skipped["above the header"] += sum(used_width(row) == self.width > 1 for _, row in rows[:position])
                return rows[position + 1 :]
            if any(map(TERM_ID.fullmatch, cells)) or (is_full and self._is_data(cells, below)):
                break
            is_first = is_first and len(cells) < self.width
        if self.start.has_header:
            self.header = rows[titles][1]
            return rows[titles + 1 :]
        for comment in self.start.comments[-1:]:
            comment = comment.removeprefix("Format: ").replace("<tab>", "\t") if "<tab>" in comment else comment
            cells = split_row(comment, self.delimiter, self.path, None)
            fits = used_width(cells) == self.width or (used_width(cells) == self._span and self._span > 3)
            if fits and (self.width > 3 or named or self._heads_as_comment(cells)):
                self.header = cells
        return rows[titles:]

    def _heads_by_genes(self, line: int, cells: list[str], below: list[list[str]], guess: bool) -> bool:
        if (found := header_by_genes(cells, below, self._is_gene, guess=guess)) is not None:
            return found
        remedies = [Remedy({"header": False}, "if it is data"), Remedy({"header": True}, "if it names the columns")]
        problem = f"'{next(filter(self._is_gene, cells))}' is a gene, but the row may be a header too."
        raise OptionNeeded(problem, self.path, line, remedies=remedies)

    def _is_data(self, cells: list[str], below: list[list[str]]) -> bool:
        """A title may have as many cells as the rows, but shares none with them, and names no gene."""
        is_shared = not {*cells}.isdisjoint(cell for row in below for cell in row if cell)
        return looks_numeric(cells[-1]) or is_shared or any(map(self._is_gene, cells))

    def _heads(self, cells: list[str], below: list[list[str]], is_first: bool) -> bool:
        if self._is_header is None and self._could_name_all(cells, below):
            shifted = below if len(cells) >= self.width else [row[1:] for row in below]
            if looks_like_header(cells, shifted, is_first=is_first):
                return True
        in_data = {cell for row in below if row != cells for cell in row if cell}
        is_known = self._is_header is not None and self._is_header(cells)
        return in_data.isdisjoint(cells) and (is_known or self._tops_numbers(cells, below))

    def _could_name_all(self, cells: list[str], below: list[list[str]]) -> bool:
        """A title above the header is shorter than the rows, or longer."""
        return self.width - 1 <= len(cells) <= max(map(len, below), default=len(cells)) + 1

    def _heads_as_comment(self, cells: list[str]) -> bool:
        if self._is_header is not None:
            return self._is_header(cells)
        # Any comment of the right length stands above numbers, so among spaces only its words can tell.
        return looks_like_header(cells, [] if self.delimiter == " " else self.start.cells, is_first=False) or (
            self.delimiter == "\t" and self.width > 1
        )

    def _tops_numbers(self, cells: list[str], below: list[list[str]]) -> bool:
        """Whether this row has a word above a last column of numbers."""
        if not below or used_width(cells) not in (self.width, self.width - 1):
            return False
        last = cells[used_width(cells) - 1]
        if looks_numeric(last) or is_missing(last) or SPREADSHEET_ERROR.fullmatch(last):
            return False
        values = column_of(below, self.width - 1)
        if not values or not looks_numeric(values[0]) or sum(map(looks_numeric, values)) < 0.9 * len(values):
            return False
        if used_width(cells) < self.width and not (self._keep_row_names or _are_row_names(column_of(below, 0))):
            return False
        return not any(looks_numeric(cell) for cell in cells)

    def _has_row_names(self) -> bool:
        first_cells = self.sampled(0)
        quoted = self.sample[0][0] in self.start.quoted_lines
        if self.header is None:
            return quoted and first_cells[0] == "1" and counts_rows(first_cells) and self.width > 2
        if used_width(self.header) == self.width - 1 and (
            self._keep_row_names or quoted or _are_row_names(first_cells)
        ):
            self.header = ["", *self.header]
        return self.width > 2 and self.header[0].lower() in _ROW_NAME_HEADERS


def _are_row_names(cells: list[str]) -> bool:
    return all(cell.isdigit() for cell in cells) and len(set(cells)) == len(cells)
