"""From bytes to the characters that were meant: encodings, invisible characters and the forms of accents."""

from __future__ import annotations

import codecs
import io
import logging
import re
import string
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ...errors import InputError
from .errors import OptionNeeded, Remedy

_UNDECODED = re.compile("[\udc80-\udcff]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "shift_jis", "gbk")
# What Western text does not hold, among a run of bytes read as Windows-1252 and the character on either side.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f\xc0-\xff\xa0\xad\xa3\xa7\xa9\xab\xae\xb0-\xb3\xb5\xb7\xbb\xbd\u2013\u2014\u2018\u2019\u201c-\u201e\u2022"
    "\u2026\u20ac\u2122]|[^\0-\x7f]{4}|[a-z][\xc0-\xd6\xd8-\xde]|^[^A-Za-z][\xc0-\xff]{2,}[^A-Za-z]$"
    "|[A-Za-z][\xa3\xa7\xa9\u2018\u201c-\u201e\u2022\u2026\u20ac\u2122][A-Za-z]"
)
_SPACES = "\xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
_INVISIBLE = "\xad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
_FULL_WIDTH = {chr(ord(plain) + 0xFEE0): plain for plain in string.ascii_letters + string.digits}
_PLAIN = dict.fromkeys(_SPACES, " ") | dict.fromkeys(_INVISIBLE, "") | dict.fromkeys("\u2010\u2011", "-") | _FULL_WIDTH
# Joiners mean something in other scripts, so only those within Latin text go.
_ODD = re.compile(f"[{''.join(_PLAIN)}\u200c\u200d](?<![^\0-\u024f][\u200c\u200d])")
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
# A table is opened several times, and gets one warning.
_logged: set[tuple[Path, int]] = set()
log = logging.getLogger(__name__)


def decoded(chunks: Iterator[bytes], encoding: str | None, path: Path) -> Iterator[str]:
    """With every kind of line end as a newline. In UTF-8, bytes that do not fit are kept as surrogates."""
    chunk = next(chunks, b"")
    encoding = encoding or _guess_encoding(chunk)
    try:
        "text".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding '{encoding}'. Try cp1252, latin-1 or utf-16.", path) from None
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    try:
        while chunk:
            yield decoder.decode(chunk)
            chunk = next(chunks, b"")
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(f"the text is cut short or wrongly encoded ({error}). Save it as UTF-8.", path) from None


def _guess_encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if abs(even - odd) > len(start[:200]) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"<\?xml[^>]{0,60}encoding=[\"']((ISO-8859|windows)-\d+)", start, re.IGNORECASE)
    return declared[1].decode() if declared else "utf-8"


def normalised(text: str) -> str:
    """Names that look the same become the same: one kind of space and hyphen, and composed accents."""
    return (
        text if text.isascii() else unicodedata.normalize("NFC", _ODD.sub(lambda found: _PLAIN.get(found[0], ""), text))
    )


def with_windows_bytes(text: str, path: Path) -> str:
    """Bytes that are not UTF-8 are read as Windows-1252 if that gives Western words. Either way there is a warning."""
    first = None if text.isascii() else _UNDECODED.search(text)
    if first is None:
        return text
    start = re.split(r"[\s,;\"]", text[max(0, first.start() - 30) : first.start()])[-1]
    word = start + re.split(r"[\s,;\"]", text[first.start() : first.start() + 30])[0]
    runs = (text[max(0, run.start() - 1) : run.end() + 1] for run in _UNDECODED.finditer(text))
    if any(_NOT_WESTERN.search(_as_windows(run)) for run in runs):
        _warn(path, f"is not UTF-8, as '{readable(word)}' shows.")
        return text
    _warn(path, f"is not UTF-8, and is read as Windows-1252 ('{_as_windows(word)}').")
    return _as_windows(text)


def _as_windows(text: str) -> str:
    return _UNDECODED.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


@contextmanager
def encoding_warnings() -> Iterator[list[str]]:
    """Collect them, for a dataset's report. Elsewhere they are logged, and the file takes no options."""
    found: list[str] = []
    token = _warnings.set(found)
    try:
        yield found
    finally:
        _warnings.reset(token)


def _warn(path: Path, text: str) -> None:
    if (collected := _warnings.get()) is not None:
        collected.append(f"{text} Save it as UTF-8, or set its option encoding.")
    elif (version := (path.resolve(), path.stat().st_mtime_ns)) not in _logged:
        _logged.add(version)
        log.warning("%s: %s Save it as UTF-8.", path.name, text)


def require_decoded(text: str, path: Path, line: int | None) -> None:
    """Refuse a name in an encoding that cannot be told, and show how the usual ones read it."""
    if is_decoded(text):
        return
    word = next(word for word in text.split() if not is_decoded(word))[:60]
    readings: dict[str, Remedy] = {}
    for encoding in _LEGACY:
        reading = word.encode(errors="surrogateescape").decode(encoding, "replace")
        if all(letter.isascii() or letter.isalpha() for letter in reading):
            readings.setdefault(reading, Remedy({"encoding": encoding}, f"to read '{reading}'"))
    problem = f"'{readable(word)}' is not UTF-8, and its encoding cannot be told."
    raise OptionNeeded(problem, path, line, remedies=readings.values(), otherwise="save the file as UTF-8")


def is_decoded(text: str) -> bool:
    return text.isascii() or not _UNDECODED.search(text)


def readable(text: str) -> str:
    return text if text.isascii() else _UNDECODED.sub("\ufffd", text)
