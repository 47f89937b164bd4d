"""The one place where a file becomes lines: encodings, line ends and limits."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ...errors import InputError
from . import limits
from .characters import decoded, normalised, with_windows_bytes
from .containers import ARRAYS, CHUNK, container_of, not_read, read_bytes, require_modest_size
from .errors import DamagedFile
from .sheets import parquet_text, workbook_text

Block = tuple[int, str]
_MARKUP = re.compile(r"\s*<(\?xml|!--|!doctype|[a-z][\w:.-]*(>|\s+[\w:]+=))", re.IGNORECASE)
_FIRST_ELEMENT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_SUBMISSION = re.compile(r'^"?AUTHOR[ \t,;].*\n\s*"?(MODEL|KEYWORDS)[ \t,;]', re.MULTILINE)
_PREAMBLE = re.compile(r'^"?(AUTHOR|MODEL|KEYWORDS|ACCURACY)[ \t,;].*', re.MULTILINE)
_END = re.compile(r'^"?END[ \t,;"]*$', re.MULTILINE)
_PAGE_ELEMENTS = ("html", "head", "body", "h1", "title", "meta", "script", "div", "p", "error", "")


def read_lines(path: Path, encoding: str | None = None, sheet: str | int | None = None) -> Iterator[tuple[int, str]]:
    """Yield (line number, line) from a plain, gzipped or zipped text file, a workbook or a Parquet file.

    Bytes in an encoding that cannot be told are kept as surrogates, so that they harm only where
    `require_decoded` meets them: in an identifier, not in a description.
    """
    for block in read_blocks(path, encoding, sheet):
        yield from lines_of(block)


def lines_of(block: Block) -> Iterator[tuple[int, str]]:
    first, text = block
    return enumerate(text.split("\n")[:-1], first)


def read_blocks(path: Path, encoding: str | None = None, sheet: str | int | None = None) -> Iterator[Block]:
    """Yield (the first line's number, whole lines), a few hundred kilobytes at a time.

    The lines that frame a submission to CAFA's rounds 1 to 4 are left blank, so that it is a plain table.
    """
    blocks = _blocks(path, encoding, sheet)
    first, text = next(blocks)
    if _SUBMISSION.search(text, 0, 2000):
        yield from _until_end(chain([(first, _PREAMBLE.sub("", text))], blocks), path)
    else:
        yield from chain([(first, text)], blocks)


def _until_end(blocks: Iterator[Block], path: Path) -> Iterator[Block]:
    for first, text in blocks:
        if "END" in text and (end := _END.search(text)):
            if any(rest.strip(" \t\n,;") for rest in chain([text[end.end() :]], (later for _, later in blocks))):
                line = first + text.count("\n", 0, end.start())
                raise InputError("goes on after END. Give each model as a file of its own.", path, line)
            yield first, text[: end.start()] + "\n"
            return
        yield first, text
    raise DamagedFile("is a CAFA submission without its END line. Get it again if it is cut short, or add END.", path)


def _blocks(path: Path, encoding: str | None, sheet: str | int | None) -> Iterator[Block]:
    number, rest, empty = 1, "", True
    for chunk in read_chunks(path, encoding, sheet):
        if empty and (root := xml_root(chunk)):
            raise not_read(f"an XML document (<{root}>)", "Export its content as a table.", path)
        empty = empty and not chunk.strip()
        text = rest + chunk
        if len(text) > limits.LINE_CHARACTERS and not 0 <= text.find("\n") <= limits.LINE_CHARACTERS:
            raise InputError(
                f"is longer than the limit of {limits.LINE_CHARACTERS:,} characters. Is this the right file?",
                path,
                number,
            )
        if "\0" in chunk:
            line = number + text.count("\n", 0, text.index("\0"))
            raise InputError("holds binary data. Give plain, gzipped or zipped text.", path, line)
        end = text.rfind("\n") + 1
        text, rest = text[:end], text[end:]
        if text:
            yield number, normalised(with_windows_bytes(text, path))
            number += text.count("\n")
    if empty:
        raise DamagedFile("the file is empty. Download or export it again.", path)
    if rest:
        yield number, normalised(with_windows_bytes(rest + "\n", path))


def read_document(path: Path, encoding: str | None = None) -> str:
    """The whole text of a file whose lines mean nothing, such as JSON."""
    chunks, size = [], 0
    for chunk in read_chunks(path, encoding):
        size += len(chunk)
        if size > limits.DOCUMENT_BYTES:
            raise InputError(
                f"is longer than the limit of {limits.DOCUMENT_BYTES:,} characters. Export it as a table.", path
            )
        chunks.append(chunk)
    return normalised(with_windows_bytes("".join(chunks), path))


def read_chunks(path: Path, encoding: str | None = None, sheet: str | int | None = None) -> Iterator[str]:
    container = container_of(path)
    if container in ARRAYS:
        raise not_read(
            f"a file of {ARRAYS[container]} arrays", "Give a table, or use it as a network or as features.", path
        )
    if container == "text":
        chunks = decoded(read_bytes(path), encoding, path)
    else:
        chunks = _gathered(workbook_text(path, sheet) if container == "xlsx" else parquet_text(path), path)
    for number, chunk in enumerate(chunks):
        root = None if number else xml_root(chunk)
        if root is not None and root.lower() in _PAGE_ELEMENTS:
            raise DamagedFile("this is a web page, not data: the download failed. Download it again.", path)
        # Files joined with `cat` carry byte-order marks in the middle.
        yield chunk.replace("\ufeff", "")


def xml_root(start: str) -> str | None:
    """The name of the first element, if the text is HTML or XML."""
    if not _MARKUP.match(start):
        return None
    if re.match(r"\s*<!doctype html", start, re.IGNORECASE):
        return "html"
    first, *commented = start.split("<!--")
    found = _FIRST_ELEMENT.search(first + "".join(part.partition("-->")[2] for part in commented))
    return found[1] if found else ""


def _gathered(pieces: Iterator[str], path: Path) -> Iterator[str]:
    held, size = io.StringIO(), 0
    for piece in pieces:
        size += held.write(piece)
        if held.tell() > CHUNK:
            require_modest_size(size, path)
            text, held = held.getvalue(), io.StringIO()
            yield from (text[start : start + CHUNK] for start in range(0, len(text), CHUNK))
    yield held.getvalue()
