"""Importing the files given as `plugin=FILE.py`. This module is loaded only where there is one.

A file's module is named after its encoded path, below this one. So any process can import it by name, as
joblib's and multiprocessing's workers must, and no file can take the name of another module.
"""

from __future__ import annotations

import importlib
import os
import sys
import time
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from .loaded_modules import FILE_MODULE, edited_since_import, load_times, module_files, note_imports

__path__: list[str] = []
#: Each plugin folder, with the modules that were loaded before its first file was.
_folders: dict[Path, frozenset[str]] = {}
#: The plugin folders that were added to the import path, the latest first.
_appended: list[str] = []


def import_file(path: Path) -> ModuleType:
    """Run the file anew, with its folder on the import path."""
    name = FILE_MODULE + bytes(path.resolve()).hex()
    sys.modules.pop(name, None)
    importlib.invalidate_caches()
    return importlib.import_module(name)


class _Loader(SourceFileLoader):
    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(FILE_MODULE):
            return None
        file = os.fsdecode(bytes.fromhex(name.removeprefix(FILE_MODULE)))
        return spec_from_file_location(name, file, loader=cls(name, file), submodule_search_locations=None)

    def get_code(self, fullname: str) -> CodeType:
        # From the source each time: cached bytecode can miss an edit made within a second.
        return compile(Path(self.path).read_bytes(), self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        folder = str(Path(self.path).parent)
        _forget_siblings(Path(folder))
        note_imports()
        load_times[self.name] = time.time()
        _folders.setdefault(Path(folder), frozenset(sys.modules))
        if folder not in sys.path or folder in _appended:
            _appended[:] = dict.fromkeys([folder, *_appended])
        sys.path.insert(0, folder)
        writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            super().exec_module(module)
        finally:
            sys.dont_write_bytecode = writes_bytecode
            # Last from now on, so that a script called statistics.py cannot break the libraries loaded later.
            sys.path.remove(folder)
            sys.path[:] = [*(entry for entry in sys.path if entry not in _appended), *_appended]


def _forget_siblings(folder: Path) -> None:
    """Unload the helper modules that would stand in for this folder's: another plugin's, or edited ones."""
    files, tops = module_files(), set()
    loaded = {name.partition(".")[0] for name in files} - {"afpbench"}
    here = {top for top in loaded if (folder / f"{top}.py").is_file() or (folder / top).is_dir()}
    for name in files:
        if (top := name.partition(".")[0]) not in here:
            continue
        file = Path(files[name])
        for home, earlier in _folders.items():
            sibling = top not in earlier and (file == home / f"{top}.py" or file.is_relative_to(home / top))
            if sibling and (home != folder or edited_since_import(name, file)):
                tops.add(top)
    for name in [name for name in list(sys.modules) if name.partition(".")[0] in tops]:
        del sys.modules[name]


sys.meta_path.append(_Loader)
