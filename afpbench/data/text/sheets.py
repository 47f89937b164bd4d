"""Workbooks and Parquet files as tab-separated lines, so that every table format reads them."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, examples
from . import limits
from .containers import require_modest_size
from .errors import DamagedFile, OptionNeeded, Remedy

_WORKBOOK_ROWS = 1_048_576
_BATCH_CELLS = 100_000
_BREAKS = str.maketrans("\t\r\n", "   ")


@contextmanager
def library_errors(path: Path, what: str) -> Iterator[None]:
    """A library that meets a damaged file may raise nearly anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise DamagedFile(f"is not a whole {what} ({cause}). Save or copy it again.", path) from None


def workbook_text(path: Path, sheet: str | int | None) -> Iterator[str]:
    import openpyxl

    with path.open("rb") as stream:
        with library_errors(path, "workbook"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            rows = _rows(_chosen_sheet(book.worksheets, sheet, path), path)
        width = 0
        while True:
            with library_errors(path, "workbook"):
                batch = list(itertools.islice(rows, 250))
            if not batch:
                return
            width = max(width, *map(len, batch))
            yield "".join(_line(row) + "\t" * (width - len(row)) * bool(row) + "\n" for row in batch)


def _rows(sheet: Any, path: Path) -> Iterator[Sequence[Any]]:
    # Programs declare wrong dimensions, which would cut rows off or pad them without end.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _WORKBOOK_ROWS:
            raise DamagedFile(f"has a row beyond a workbook's {_WORKBOOK_ROWS:,}. Save it again.", path)
        cells += len(row)
        if number % 100 == 0:
            require_modest_size(cells, path)
        yield row


def _chosen_sheet(sheets: Sequence[Any], wanted: str | int | None, path: Path) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        filled = [s for s in sheets if any(row.count(None) < len(row) for row in _rows(s, path))]
        if len(filled) <= 1:
            return (filled or sheets)[0]
        remedies = [Remedy({"sheet": sheet.title}, "to read it") for sheet in filled[:8]]
        problem = f"has several sheets ({examples(titles, 20)})."
        raise OptionNeeded(problem, path, remedies=remedies, otherwise="save the one to read on its own")
    if str(wanted) in titles:
        return sheets[titles.index(str(wanted))]
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return sheets[wanted - 1]
    raise InputError(f"has no sheet '{wanted}'. Its sheets are {examples(titles, 20)}.", path)


def parquet_text(path: Path) -> Iterator[str]:
    import pyarrow.parquet

    with path.open("rb") as stream:
        with library_errors(path, "Parquet file"):
            schema = pyarrow.parquet.read_schema(stream)
            # Text is read as dictionaries, so that a long value that repeats is held once.
            texts = [field.name for field in schema if re.search("string|binary", str(field.type).partition("<")[0])]
            file = pyarrow.parquet.ParquetFile(stream, read_dictionary=texts)
            cells = _checked_cells(file.metadata, path)
            index = [name for name in (schema.pandas_metadata or {}).get("index_columns", ()) if name in schema.names]
            order = sorted(range(len(schema)), key=lambda position: schema.names[position] not in index)
            size = max(1, _BATCH_CELLS * file.metadata.num_rows // max(1, cells))
            batches = file.iter_batches(size, use_threads=False)
        for number in itertools.count():
            with library_errors(path, "Parquet file"):
                batch = next(batches, None)
                if batch is None:
                    return
                columns = [part for i in order for part in _spread(schema.names[i], batch.column(i), path)]
            if number == 0:
                yield _line(["" if name.startswith("__index_level_") else name for name, _ in columns]) + "\n"
            for row in zip(*(column for _, column in columns), strict=True):
                yield "\t".join(row) + "\n"


def _checked_cells(metadata: Any, path: Path) -> int:
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    columns = [group.column(i) for group in groups for i in range(group.num_columns)]
    cells = sum(column.num_values for column in columns)
    require_modest_size(max(cells, sum(column.total_uncompressed_size for column in columns)), path)
    return cells


def _spread(name: str, array: Any, path: Path) -> list[tuple[str, list[str]]]:
    """A column's name and cells. A column of vectors becomes one column per dimension."""
    import pyarrow

    array.validate(full=True)
    if pyarrow.types.is_dictionary(array.type):
        texts = [_cell(value) for value in array.dictionary.to_pylist()]
        return [(name, ["" if code is None else texts[code] for code in array.indices.to_pylist()])]
    values = array.to_pylist()
    if not pyarrow.types.is_floating(getattr(array.type, "value_type", pyarrow.null())):
        return [(name, [_cell(value) for value in values])]
    lengths = {len(vector or ()) for vector in values}
    if len(lengths) > 1 or max(lengths, default=0) > limits.COLUMNS:
        raise InputError(f"the vectors in '{name}' have the lengths {examples(sorted(lengths))}. Give one.", path)
    dimensions = zip(*(vector or () for vector in values), strict=True)
    return [(f"{name}_{i}", [_cell(value) for value in numbers]) for i, numbers in enumerate(dimensions)]


def _line(row: Sequence[Any]) -> str:
    return "\t".join(map(_cell, row))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list):
        return "|".join(map(_cell, value))
    text = value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)
    text = text.translate(_BREAKS).strip()
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
