"""What afpbench keeps in its cache.

AFPBENCH_CACHE may be a folder that holds other things, so a file counts only if it has a place and a name that
afpbench gives. Folders and links never do: a running job may be about to write into a folder.
"""

from __future__ import annotations

import re
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from ..data.sources.choose import HOSTS
from ..data.sources.downloads import ABSENT_SUFFIX, CHECKSUM_SUFFIX
from ..storage import cache_folder

HOUR, DAY = 3600, 86400
_UNFINISHED = r"\.[0-9a-f]{8}\.part(\.\w+)?"
_KEY = "[0-9a-f]{16}"


class CachedItem(NamedTuple):
    """Files that go together, in the order in which they are removed. `last_used` is a Unix time."""

    paths: tuple[Path, ...]
    size: int
    last_used: float


class CachePart(NamedTuple):
    """`find` is a pattern of file names, or gives the items in the part's folder."""

    content: str
    find: str | Callable[[Path], Iterable[tuple[Path, ...]]]
    #: Such a part is pruned only when it is named.
    slow_to_make: bool = False


def _children(folder: Path, pattern: str = ".*") -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if re.fullmatch(pattern, path.name) and not path.is_symlink())
    except OSError:
        return []


def _named(pattern: str, folder: Path) -> list[tuple[Path, ...]]:
    return [(path,) for path in _children(folder, f"{pattern}|{_UNFINISHED}")]


def _downloads(folder: Path) -> Iterator[tuple[Path, ...]]:
    """A file without a recorded checksum was put there by the user."""
    pending = [folder / host for host in HOSTS]
    while pending:
        for path in _children(pending.pop()):
            if path.is_dir():
                pending.append(path)
            elif path.suffix == CHECKSUM_SUFFIX:
                yield (path.with_suffix(""), path) if path.with_suffix("").exists() else (path,)
            elif path.suffix == ABSENT_SUFFIX or re.fullmatch(_UNFINISHED, path.name):
                yield (path,)


def _machine_code(folder: Path) -> Iterator[tuple[Path, ...]]:
    """numba names a folder after the source's folder and a hash of its path."""
    plugins = Path(str(resources.files("afpbench.plugins")))
    sources = "|".join({re.escape(path.parent.name) for path in plugins.rglob("*.py")})
    for compiled in _children(folder, rf"({sources})_[0-9a-f]{{40}}"):
        yield from _named(r".*\.nb[ic]", compiled)


PARTS = {
    "downloads": CachePart("files from GeneMANIA, STRING and GO", _downloads, slow_to_make=True),
    "datasets": CachePart("parsed datasets", rf"{_KEY}\.npz"),
    "results": CachePart("finished results, for reuse", rf"{_KEY}\.(json|npz)"),
    "kept": CachePart("what methods keep between commands", rf"{_KEY}\.npz"),
    "homology": CachePart("hits that DIAMOND computed", rf"{_KEY}\.(npz|m8)"),
    "embeddings": CachePart("vectors that encoders made", rf"{_KEY}-{_KEY}\.npz", slow_to_make=True),
    "numba": CachePart("compiled code of a read-only install", _machine_code),
}


def cached_items(part: str) -> Iterator[CachedItem]:
    find, folder = PARTS[part].find, cache_folder() / part
    for paths in _named(find, folder) if isinstance(find, str) else find(folder):
        # A running job may rename or remove a file at any moment.
        with suppress(OSError):
            states = [path.lstat() for path in paths]
            if all(stat.S_ISREG(state.st_mode) for state in states):
                last_used = max(max(state.st_atime, state.st_mtime) for state in states)
                yield CachedItem(paths, sum(state.st_size for state in states), last_used)


def unused_items(part: str, seconds: float) -> Iterator[CachedItem]:
    """The items that were last used at least so long ago."""
    for item in cached_items(part):
        # A file that a job is still writing looks like one that a killed job left.
        least = max(seconds, DAY if re.fullmatch(_UNFINISHED, item.paths[0].name) else 0)
        if max(0.0, time.time() - item.last_used) >= least:
            yield item
