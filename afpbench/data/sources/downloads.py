"""Downloads into the cache, which has the layout of a mirror: downloads/<host>/<path>."""

from __future__ import annotations

import logging
import os
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...errors import AfpbenchError, InputError
from ...storage import atomic_path, cache_folder, file_digest, write_text
from ..text.lines import read_blocks
from .mirrors import Server, TransferFailed, server_of, transfer

TIMEOUT_SECONDS = 30.0
RETRY_PAUSES = (0.5, 2.0)
LONGEST_WAIT_SECONDS = 120.0
CHECKSUM_SUFFIX, ABSENT_SUFFIX = ".sha256", ".absent"
_NOT_THERE = (404, 410)
log = logging.getLogger(__name__)


class DownloadError(AfpbenchError):
    """A file could not be downloaded."""


class NotOnServer(DownloadError):
    """The server answered, and lacks the file."""


def checksum_path(path: Path) -> Path:
    return path.with_name(path.name + CHECKSUM_SUFFIX)


def discard(path: Path) -> None:
    """Remove a damaged file if we downloaded it. A file that the user put there is left alone."""
    if path.is_relative_to(cache_folder() / "downloads") and checksum_path(path).exists():
        # In a read-only cache, the error about the file matters more than this one.
        with suppress(OSError):
            path.unlink(missing_ok=True)
            checksum_path(path).unlink(missing_ok=True)


@dataclass(frozen=True)
class Downloader:
    mirror: str | None = field(repr=False)
    progress: Callable[[str], None]

    def fetch(self, *addresses: str, if_absent: str = "") -> Path:
        """The local copy of `host/path`, downloaded if it is missing or no longer has its checksum.

        Several addresses are places of one file, tried in turn. `if_absent` is the advice for when none has it.
        """
        for address in addresses:
            if _is_intact(_local_path(address)):
                return _local_path(address)
        server, failures, status = server_of(self.mirror), [], 0
        for address in addresses:
            try:
                return self._download(server, address)
            except TransferFailed as failure:
                failures.append(f"cannot download {server.describe(address)}: {failure}")
                status = failure.status
                # Object stores answer 403 for a file that they lack.
                if status not in (403, *_NOT_THERE):
                    break
        else:
            failures += filter(None, [if_absent])
        path = _local_path(addresses[0])
        stale = f" and remove {checksum_path(path).name}" if checksum_path(path).exists() else ""
        remedy = (
            f"Get the file another way, put it in {path.parent}{stale}; "
            "or run `afpbench fetch` on a machine with a network, or set mirror=URL."
        )
        raise (NotOnServer if status in _NOT_THERE else DownloadError)("\n".join([*failures, remedy]))

    def fetch_if_there(self, address: str) -> Path | None:
        """None if the server lacks the file. That is noted, so that a node without a network gets the same data."""
        path = _local_path(address)
        note = path.with_name(path.name + ABSENT_SUFFIX)
        if note.exists() and not path.exists():
            return None
        try:
            return self.fetch(address)
        except NotOnServer:
            if path.exists():
                raise
        try:
            write_text(note, "The server lacked this file. Remove this note to ask again.\n")
        except AfpbenchError as error:
            log.warning("%s", error)
        return None

    def _download(self, server: Server, address: str) -> Path:
        path = _writable_path(address)
        with atomic_path(path) as scratch:
            for pause in (*RETRY_PAUSES, None):
                try:
                    self._attempt(server, address, scratch)
                    break
                except TransferFailed as failure:
                    if failure.wait > LONGEST_WAIT_SECONDS:
                        raise TransferFailed(f"{failure} It asks to try again in {failure.wait:,.0f} s.") from None
                    if pause is None or failure.is_final:
                        raise
                    self.progress(f"{path.name}: {failure} Trying again in {max(pause, failure.wait):.0f} s")
                    time.sleep(max(pause, failure.wait))
            write_text(checksum_path(path), f"{file_digest(scratch)}  {path.name}\n")
        return path

    def _attempt(self, server: Server, address: str, scratch: Path) -> None:
        name = address.rpartition("/")[2]
        end_was_marked = transfer(server, address, scratch, TIMEOUT_SECONDS, self.progress)
        if not end_was_marked and not _is_gzip(scratch):
            first = file_digest(scratch)
            if not transfer(server, address, scratch, TIMEOUT_SECONDS, self.progress):
                if file_digest(scratch) != first or not _ends_a_line(scratch):
                    raise TransferFailed("the reply gives no length, and was cut short.")
                log.warning("the server gave no length for %s. Two downloads agree, so it is taken as whole.", name)
        try:
            deque(read_blocks(scratch), maxlen=0)
        except InputError as error:
            raise TransferFailed(str(error).replace(str(scratch), name)) from None


def _local_path(address: str) -> Path:
    if {"", ".", ".."} & set(address.split("/")) or "\\" in address:
        raise InputError(f"'{address}' is not a file's address. Check the options that name a release.")
    return cache_folder() / "downloads" / address


def _writable_path(address: str) -> Path:
    """Where the cache is read-only, the file goes to a folder that ends with the process."""
    path = _local_path(address)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        log.warning("%s is not kept: cannot write to %s (%s).", path.name, path.parent, error.strerror)
        return Path(_spare_folder().name, address)
    return path


@cache
def _spare_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="afpbench-")


def _is_intact(path: Path) -> bool:
    """A file without a checksum was put there by the user."""
    checksum = checksum_path(path)
    if not path.is_file():
        return False
    if not checksum.exists():
        return True
    # Tells `afpbench cache prune` that the file is in use.
    with suppress(OSError):
        os.utime(checksum)
    with suppress(OSError):
        if checksum.read_text(errors="replace").split()[:1] == [file_digest(path)]:
            return True
    log.warning("%s differs from its recorded checksum; downloading it again.", path)
    return False


def _is_gzip(path: Path) -> bool:
    """Such a file ends with its own length and checksum."""
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 1))
        return stream.read() in (b"\n", b"\r")
