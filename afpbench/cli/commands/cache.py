"""`afpbench cache`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

from ...errors import AfpbenchError, InputError, examples, require_choice
from ...report.tabular.tables import Table
from ...storage import cache_folder
from ...study.cache_usage import DAY, HOUR, PARTS, CachedItem, cached_items, unused_items
from .. import terminal
from ..parsing.arguments import split_arguments


def cache_command(words: Sequence[str]) -> int:
    """afpbench cache
    afpbench cache prune [PART ...] [days=N] [--dry-run]

    Show the cache by part, or remove from it. Without a PART, downloads and embeddings stay.
    days=N removes only what has not been used for N days. --dry-run shows what would go.
    Only files that afpbench wrote are counted or removed; running jobs make again what they miss.
    """
    words = ["dry_run=true" if word == "--dry-run" else word for word in words]
    positional, options = split_arguments(words, {"days": "", "dry_run": "false"})
    if not words:
        _show()
        return 0
    if positional[:1] != ["prune"]:
        raise InputError("write `afpbench cache`, or `afpbench cache prune [PART ...] [days=N] [--dry-run]`.")
    names = [name for word in positional[1:] for name in word.split(",")]
    for name in names:
        require_choice("part", name, PARTS)
    require_choice("dry_run", options["dry_run"], ("true", "false"))
    if options["days"] and not re.fullmatch(r"\d+(\.\d+)?", options["days"]):
        raise InputError(f"days must be a number from 0, such as days=30, not '{options['days']}'.")
    names = names or [name for name, part in PARTS.items() if not part.slow_to_make]
    _prune(names, float(options["days"]) * DAY if options["days"] else None, options["dry_run"] == "true")
    return 0


def _size(items: Sequence[CachedItem]) -> str:
    size = sum(item.size for item in items)
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{size / scale:,.1f} {unit}"


def _show() -> None:
    rows, everything = [], []
    for name, part in PARTS.items():
        items = list(cached_items(name))
        oldest = str(date.fromtimestamp(min(item.last_used for item in items))) if items else ""
        rows.append([name, len(items), _size(items), oldest, part.content])
        everything += items
    terminal.say(f"Cache: {cache_folder()} ({_size(everything)})")
    terminal.show(Table(["part", "items", "size", "oldest use", "content"], rows))
    terminal.say("\n`afpbench cache prune days=30` removes what was unused for 30 days, but no download or embedding.")


def _prune(names: Sequence[str], unused_for: float | None, dry_run: bool) -> None:
    # A job may be reading a download that it used within the hour.
    spared = {name: HOUR if name == "downloads" and unused_for is None else 0 for name in names}
    removed: dict[str, list[CachedItem]] = {name: [] for name in names}
    failures = []
    for name in removed:
        for item in unused_items(name, unused_for or spared[name]):
            try:
                for path in () if dry_run else item.paths:
                    path.unlink(missing_ok=True)
                removed[name].append(item)
            except OSError as error:
                failures.append(f"{error.filename} ({error.strerror})")
    everything = [item for items in removed.values() for item in items]
    terminal.say(f"{'Would remove' if dry_run else 'Removed'} {_size(everything)} from {cache_folder()}")
    terminal.show(Table(["part", "items", "size"], [[name, len(each), _size(each)] for name, each in removed.items()]))
    if any(spared.values()):
        terminal.say("\nDownloads that were used in the last hour stay, for running jobs. days=0 removes them too.")
    if failures:
        raise AfpbenchError(f"cannot remove {len(failures):,} items: {examples(failures, 3)}. Ask their owner.")
