"""A reader of small named-column tables, with the tolerance and the errors of all other inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..files import TableFile
from . import FORMULA_STARTS
from .headers import plain_name
from .text_table import TextTable


def read_table(
    path: str | PathLike[str],
    *,
    text: Sequence[str],
    numbers: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Read a table that has the named columns, in any order, with the tolerance of all other inputs.

    A table without a header must have exactly the `text` columns and then the `numbers` columns.
    The apostrophe that afpbench writes before text such as `=A1` is removed.

    Args:
        path: Delimited text, which may be compressed; or a workbook or a Parquet file.
        text: The columns of names, in lower case and without spaces or marks. No cell may be empty.
        numbers: The columns of finite numbers.
        optional: Columns of text that may be absent.

    Yields:
        Each row's line number, and its cells by column.

    Raises:
        InputError: If the file, a column or a cell cannot be used. It names the file and the line.

    Examples:
        >>> import afpbench, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "scores.csv")
        ...     _ = path.write_text("Score;Gene\\n0,5;TP53\\n")
        ...     list(afpbench.read_table(path, text=["gene"], numbers=["score"]))
        [(2, {'gene': 'TP53', 'score': 0.5})]
    """
    required = [*text, *numbers]
    table = TextTable(TableFile(path=Path(path).expanduser()), lambda cells: {*required} <= {*map(plain_name, cells)})
    if table.header is None and table.width == len(required):
        table.header = required
    columns = {name: table.find(name) for name in [*required, *optional]}
    if any(len(columns[name]) != 1 for name in required):
        found = ", ".join(table.header or table.sample[0][1])
        raise InputError(f"needs the columns {', '.join(required)}, but starts with: {found}.", table.path)
    for line, cells in table:
        row: dict[str, Any] = {name: cells[found[0]] for name, found in columns.items() if found}
        for name in text:
            cell = table.identifier(row[name], line)
            row[name] = cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
        for name in numbers:
            cell, row[name] = row[name], table.numbers.read(row[name], line)
            if not math.isfinite(row[name]):
                raise InputError(f"the {name} '{cell}' is not a finite number. Correct the row.", table.path, line)
        yield line, row
