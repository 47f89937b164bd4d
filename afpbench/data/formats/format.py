"""What a format is, and what its reader is given."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from ...errors import InputError
from ..files import File
from ..text.containers import Container, container_of
from ..text.dialect import is_comment
from ..text.errors import refuse_row
from ..text.lines import read_chunks, read_lines
from ..text.table_start import TableStart
from ..text.text_table import TextTable
from .genes.known_names import KnownNames
from .reading_log import ReadingLog

Content = TypeVar("Content")
#: How a table is written. They say nothing about what it means.
DIALECT = ("header", "delimiter", "decimal", "sheet")
#: As the option taxon, it keeps every organism.
ALL_TAXA = "all"


class Opened(Generic[File]):
    """A file being recognised and read. Each view of it is made when a format first asks for it."""

    def __init__(self, file: File, known: KnownNames | None = None, *, is_trial: bool = False):
        self.file, self.path = file, file.path
        self.known = known or KnownNames()
        #: Whether the file is read only to see that some options would work.
        self.is_trial = is_trial
        self.container: Container = container_of(file.path)
        self.log = ReadingLog(file.path.name, shared={key: True for key in self.given() if key in file.shared})

    @cached_property
    def text(self) -> str:
        """The beginning of a text file; empty for any other."""
        if self.container != "text":
            return ""
        return next(read_chunks(self.path, self.file.encoding))[:100_000].lstrip()

    @cached_property
    def start(self) -> TableStart:
        return TableStart.read(self.file)

    @cached_property
    def table(self) -> TextTable:
        return TextTable(self.file, start=self.start, is_gene=self.known.is_gene, skipped=self.log.skipped)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Those that are neither blank nor comments, for a format that is no table."""
        self.log.skipped.clear()  # Another format may have tried the file as a table.
        lines = read_lines(self.path, self.file.encoding, self.file.sheet)
        return ((line, text) for line, text in lines if text.strip("\t ,;") and not is_comment(text))

    def bad_line(self, problem: str, line: int, otherwise: str = "correct it") -> None:
        """Refuse the file, or count the line if the option bad_rows lets it pass."""
        refuse_row(self.file, problem, line, otherwise)
        self.log.skipped["wrong number of columns"] += 1

    def has_extension(self, extension: str) -> bool:
        return f".{extension}" in map(str.lower, self.path.suffixes[-2:])

    def given(self) -> list[str]:
        """The options that differ from their defaults. To ask for all taxa is to choose none."""
        fields = [field for field in dataclasses.fields(self.file) if field.name not in ("path", "shared")]
        given = [field.name for field in fields if getattr(self.file, field.name) != field.default]
        return [name for name in given if name != "taxon" or ALL_TAXA not in getattr(self.file, name)]

    def cannot_honour(self, option: str, reason: str) -> None:
        """Refuse the option if it was set for this file. One that was set for many is checked once all are read."""
        if option in self.log.shared:
            self.log.shared[option] = False
        elif option in self.given():
            raise InputError(f"the option {option} cannot be used: {reason}. Remove it.", self.path)

    def use(self, table: TextTable, roles: Mapping[str, Iterable[int]]) -> None:
        """Record what these columns are read as."""
        self.log.roles.update({table.title(p): role for role, positions in roles.items() for p in positions})
        self.log.note(f"data from line {table.sample[0][0]}")


@dataclass(frozen=True)
class Format(Generic[Content]):
    #: The value of the option `format`.
    name: str
    title: str
    read: Callable[[Opened[Any]], Content]
    #: None if the format has to be asked for.
    recognises: Callable[[Opened[Any]], object] | None
    #: The file options that it honours, beyond those that every format does.
    options: tuple[str, ...] = ()
    #: Names of the formats that may be asked for although the content is recognised as this one.
    yields_to: tuple[str, ...] = ()
