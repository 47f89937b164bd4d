"""The data rows of a table whose dialect is known. Arrow reads the plain stretches, and Python the others."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...errors import InputError, examples
from . import limits
from .characters import readable
from .columns import Body, Column
from .dialect import is_comment, split_row, used_width
from .errors import SKIP_ROWS, CutRow, OptionNeeded
from .lines import Block, lines_of, read_blocks
from .numbers import NumberReader
from .table_start import Row, TableLayout

#: Characters. Below the first, Python is done before Arrow is imported; the second bounds the memory.
ARROW_FROM = 100_000
BATCH = 12_000_000
_BYTES_PER_THREAD = 1 << 21
_QUOTED_CELL = re.compile(r'[\t\n] *"')
_LOOSE_SPACING = ("  ", " \n", "\n ", *"\t\v\f\x1c\x1d\x1e\x1f")


class TextTable(TableLayout):
    """An open table. Iterate for its data rows, or `read` whole columns."""

    @property
    def shortest(self) -> int:
        """Some programs leave out empty cells at the end of a row."""
        return self.fewest or (self.width if self.width <= 3 else self.width - 1)

    def read(self, text: Sequence[int] = (), numbers: Sequence[int] = ()) -> Body:
        return Body.joined(list(self.blocks(text, numbers)))

    def __iter__(self) -> Iterator[Row]:
        """Rows of at least `width` cells. A row that is too short or too long is an error."""
        for block in self._blocks():
            yield from self._python_rows(block)
        self.numbers.finish(self.delimiter)

    def blocks(self, text: Sequence[int] = (), numbers: Sequence[int] = ()) -> Iterator[Body]:
        for batch in self._batches():
            whole = batch[0][0], "".join(content for _, content in batch)
            if (body := self._with_arrow(whole, text, numbers)) is not None:
                yield body
                continue
            for block in batch:
                body = self._with_arrow(block, text, numbers) if len(batch) > 1 else None
                yield self._with_python(block, text, numbers) if body is None else body
        self.numbers.finish(self.delimiter)

    def _blocks(self) -> Iterator[Block]:
        file, start = self.file, self.sample[0][0]
        for first, content in read_blocks(self.path, file.encoding, file.sheet):
            if first >= start:
                yield first, content
            elif rest := "".join(content.split("\n", start - first)[start - first :]):
                yield start, rest

    def _batches(self) -> Iterator[list[Block]]:
        batch, size = [], 0
        for block in self._blocks():
            batch.append(block)
            size += len(block[1])
            if size >= BATCH:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def _with_arrow(self, block: Block, text: Sequence[int], numbers: Sequence[int]) -> Body | None:
        """The cells that Python would give, or None where only Python can tell."""
        (first_line, content), offset = block, self.offset
        width = content.count(self.delimiter, 0, content.index("\n")) + 1 - offset
        longest = limits.COLUMNS if self.is_open_ended else self.width
        fits = self.shortest <= width <= longest and max((*text, *numbers), default=0) < width
        if len(content) < ARROW_FROM or not fits or not _is_plain(content, self.delimiter):
            return None
        import pyarrow
        from pyarrow import csv

        names = [str(position) for position in range(-offset, width)]
        types = {str(position): pyarrow.string() for position in (-offset, *text, *numbers)}
        try:
            table = csv.read_csv(
                pyarrow.BufferReader(content.encode()),
                csv.ReadOptions(column_names=names, block_size=_BYTES_PER_THREAD),
                csv.ParseOptions(delimiter=self.delimiter, quote_char=False, ignore_empty_lines=False),
                csv.ConvertOptions(include_columns=list(types), column_types=types, check_utf8=False),
            )
            chunks = [chunk for position in numbers for chunk in table[str(position)].chunks]
            cells = pyarrow.concat_arrays(chunks) if chunks else None
            values = np.empty(0) if cells is None else _as_numpy(cells.cast(pyarrow.float64()), np.float64)
        except (pyarrow.ArrowInvalid, UnicodeEncodeError):
            return None
        columns = {position: _column(table[str(position)]) for position in {-offset, *text}}
        if not self._start_data(columns[-offset].values) or np.isnan(values).any():
            return None
        lines = np.arange(first_line, first_line + len(table))
        if cells is not None and not self.numbers.first_point and "." in content:
            _show_first_point(cells, lines, self.numbers)
        return Body(lines, {position: columns[position] for position in text}, values.reshape(-1, len(table)).T)

    def _start_data(self, firsts: list[str]) -> bool:
        """Whether none of these first cells is blank, a comment or the header's. Comment marks sort before digits."""
        are_filled = min(firsts) >= "0" or (all(firsts) and not any(map(is_comment, firsts)))
        return are_filled and not (self.header_row and self.header_row[0] in firsts)

    def _with_python(self, block: Block, text: Sequence[int], numbers: Sequence[int]) -> Body:
        rows = list(self._python_rows(block))
        values = [self.numbers.read(cells[position], line) for line, cells in rows for position in numbers]
        return Body(
            np.array([line for line, _ in rows], np.int64),
            {position: Column.of(cells[position] for _, cells in rows) for position in text},
            np.array(values, np.float64).reshape(len(rows), len(numbers)),
        )

    def _python_rows(self, block: Block) -> Iterator[Row]:
        width, shortest = self.width, self.shortest
        for line, content in lines_of(block):
            if not content or is_comment(content):
                continue
            cells = split_row(content, self.delimiter, self.path, line)
            if cells == self.header_row:
                self.skipped["repeated header"] += 1
                continue
            if not any(cells):
                continue
            cells = cells[self.offset :]
            if len(cells) == width:
                yield line, cells
            elif len(cells) >= shortest and (self.is_open_ended or used_width(cells) <= width):
                yield line, cells + [""] * (width - len(cells))
            elif self.file.bad_rows == "skip":
                self.skipped["wrong number of columns"] += 1
            else:
                raise self._bad_row(line, cells)

    def _bad_row(self, line: int, cells: list[str]) -> InputError:
        shown = readable(examples(cell[:40] for cell in cells))
        problem = f"has {used_width(cells)} columns where the table has {self.width} ({shown})."
        later = (text for block in self._blocks() for number, text in lines_of(block) if number > line)
        if len(cells) < self.width and not any(map(str.strip, later)):
            problem, otherwise = f"{problem} The file may be cut short.", "get it again, or complete the row"
            return CutRow(problem, self.path, line, remedies=[SKIP_ROWS], otherwise=otherwise)
        otherwise = "complete the row, or quote the names that hold the delimiter"
        return OptionNeeded(problem, self.path, line, remedies=[SKIP_ROWS], otherwise=otherwise)


def _is_plain(content: str, delimiter: str) -> bool:
    if '"' in content and (delimiter != "\t" or _QUOTED_CELL.search("\n" + content)):
        return False
    if delimiter != " ":
        return True
    return content.isascii() and not content.startswith(" ") and not any(mark in content for mark in _LOOSE_SPACING)


def _as_numpy(array: Any, dtype: Any) -> np.ndarray:
    # Arrow's own to_numpy imports pandas, which takes longer than most files do.
    return np.frombuffer(array.buffers()[1], dtype)[array.offset : array.offset + len(array)]


def _column(cells: Any) -> Column:
    encoded = cells.combine_chunks().dictionary_encode()
    return Column(encoded.dictionary.to_pylist(), _as_numpy(encoded.indices, np.int32)).map(str.strip)


def _show_first_point(cells: Any, lines: np.ndarray, reader: NumberReader) -> None:
    """A decimal comma elsewhere in the file must still clash with a point here."""
    from pyarrow import compute

    pointed = _as_numpy(compute.find_substring(cells, "."), np.int32).reshape(-1, len(lines)).T >= 0
    if pointed.any():
        row, column = np.unravel_index(pointed.argmax(), pointed.shape)
        reader.read(cells[int(column * len(lines) + row)].as_py(), int(lines[row]))
