"""The modules in memory, and whether their code may be older than their files."""

from __future__ import annotations

import re
import sys
import time
from functools import cache
from pathlib import Path

#: How the name of a module that was given as `plugin=FILE.py` starts.
FILE_MODULE = f"{__package__}.plugin_files.file_"
is_installed = re.compile(r"[\\/](site|dist)-packages[\\/]").search
#: The last time at which each module was seen not to be loaded yet. The others came before afpbench.
load_times: dict[str, float] = {"afpbench": time.time()}
_last_look = time.time(), frozenset(sys.modules)


def note_imports() -> None:
    """Date the modules that are new since the last call. Call it before code runs that may import some."""
    global _last_look
    (then, earlier), _last_look = _last_look, (time.time(), frozenset(sys.modules))
    load_times.update(dict.fromkeys(_last_look[1] - earlier, then))


def module_files() -> dict[str, str]:
    """As text: making thousands of Paths takes longer than a small run."""
    note_imports()
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())}
    return {name: file for name, file in files.items() if isinstance(file, str)}


def edited_since_import(module: str, file: Path) -> bool:
    # A notebook may have installed afpbench and its libraries after the process started.
    earliest = load_times["afpbench"] if is_installed(str(file)) else _process_start()
    return edited_since(load_times.get(module, earliest), file)


def edited_since(moment: float, file: Path) -> bool:
    try:
        status = file.stat()
    except OSError:
        return False
    # A file that is moved into place keeps its mtime. A time in the future comes from another machine's clock.
    return any(moment < changed <= time.time() for changed in (status.st_mtime, status.st_ctime))


@cache
def _process_start() -> float:
    import psutil

    started = float(psutil.Process().create_time())
    if sys.platform == "linux":
        # That counts from a boot time in whole seconds, which would put it before a file written just earlier.
        started += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    return started
