"""All that a plugin's output depends on besides its view: code, libraries and files.

Nothing can see every file that a plugin reads, so other people's plugins are trusted only if they define `files()`.
"""

from __future__ import annotations

import itertools
import pickle
import re
import sys
import sysconfig
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata, resources
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from ..errors import InputError
from ..storage import file_digest, fingerprint
from .contracts import Plugin
from .loaded_modules import FILE_MODULE, edited_since, edited_since_import, is_installed, module_files, note_imports
from .options import build, plain, values_of
from .plugin_errors import as_plugin_error

NUMERIC_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba")
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_IMPORT = re.compile(r"^\s*(?:from\s+(\w+)|import\s+([\w., ]+))", re.MULTILINE)
_MOST_FILES_IN_A_FOLDER = 10_000


@cache
def _own_files() -> tuple[Path, ...]:
    roots = {Path(__file__).parents[1], Path(str(resources.files("afpbench.plugins")))}
    return tuple(sorted({path for root in roots for path in root.rglob("*.py")}))


@cache
def own_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in ("afpbench", *NUMERIC_LIBRARIES)}
    digests = sorted(map(file_digest, _own_files()))
    return {"python": sys.version.split()[0], **versions, "afpbench_code": fingerprint(digests)}


def is_built_in(plugin: Plugin) -> bool:
    return type(plugin).__module__.startswith("afpbench.plugins.")


def package_of(plugin: Plugin | type[Plugin]) -> str:
    """The name of the plugin's top-level package, or of its file's module."""
    module = plugin.__module__
    return module if module.startswith(FILE_MODULE) else module.partition(".")[0]


class Dependencies:
    """`key` covers the plugins' code and files before they run. It is None if they may depend on more than that."""

    def __init__(self, plugins: Sequence[Plugin]):
        self._plugins = plugins
        self._foreign = [plugin for plugin in plugins if not is_built_in(plugin)]
        note_imports()
        self._started = time.time()
        self._unknown = next(filter(None, map(_why_unknown, plugins)), "")
        self.key = None if self._unknown else self._key()

    def _key(self) -> str:
        # Where the code lies counts too: a copy of a project may read other files beside it.
        code = sorted({path for plugin in self._foreign for path in code_files(type(plugin))})
        inputs = [path for plugin in self._plugins for path in _input_files(plugin)]
        try:
            digests = [(str(path), file_digest(path)) for path in code], [file_digest(path) for path in inputs]
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check the path.", error.filename) from None
        return fingerprint(own_versions(), digests, [path.name for path in inputs])

    def why_not_reusable(self) -> str:
        """Why `key` may not describe what runs in this process; empty if it does."""
        if self._unknown:
            return self._unknown
        loaded = [*self._modules().items(), *(("afpbench", file) for file in _own_files())]
        # A plugin may have read its files at any time since its import.
        loaded += [(type(plugin).__module__, file) for plugin in self._foreign for file in _input_files(plugin)]
        for module, file in loaded:
            if edited_since_import(module, file):
                return f"{file} has changed since Python loaded the code. A new process can reuse results again"
        inputs = (file for plugin in self._plugins for file in _input_files(plugin))
        if any(edited_since(self._started, file) for file in inputs) or self._key() != self.key:
            return "a plugin's files changed during the run"
        return ""

    def module_states(self) -> dict[str, str | None]:
        """To store with a value, since only running a plugin shows all that it imports."""
        return {name: _state(file) for name, file in self._modules().items() if not name.startswith(FILE_MODULE)}

    def is_current(self, stored: Mapping[str, str | None]) -> bool:
        """Whether a value that was stored with these `module_states` is what this process would compute."""
        return not self.why_not_reusable() and all(_state(_locate(name)) == state for name, state in stored.items())

    def _modules(self) -> dict[str, Path]:
        """What third-party code may have imported: every local module, and the top of every installed package."""
        if not self._foreign:
            return {}
        packages, standard = {package_of(plugin) for plugin in self._foreign}, sysconfig.get_path("stdlib")
        return {
            name: Path(file)
            for name, file in module_files().items()
            if name in packages
            or (
                not name.startswith(("afpbench.", "__main__", "__mp_main__"))
                and getattr(vars(sys.modules.get(name, sys)).get("__spec__"), "name", None) == name
                and ("." not in name if is_installed(file) else not file.startswith(standard))
            )
        }


def code_fingerprint(plugin: Plugin) -> str:
    """Of a third-party plugin's code, wherever it lies; empty for a built-in one."""
    if is_built_in(plugin):
        return ""
    if _is_in_a_module(type(plugin)):
        return fingerprint(sorted(map(file_digest, code_files(type(plugin)))))
    classes = [kind for kind in type(plugin).__mro__ if kind.__module__ != Plugin.__module__]
    members = [member for kind in classes for member in vars(kind).values()]
    return fingerprint([_instructions(member.__code__) for member in members if isinstance(member, FunctionType)])


def _instructions(code: CodeType) -> list[Any]:
    """For a class that has no file, as in a notebook."""
    # The order of a set differs between processes.
    constants = [sorted(map(repr, each)) if isinstance(each, frozenset) else each for each in code.co_consts]
    nested = [_instructions(each) if isinstance(each, CodeType) else repr(each) for each in constants]
    return [code.co_code.hex(), code.co_names, nested]


def _why_unknown(plugin: Plugin) -> str:
    if not _is_reproducible(plugin):
        return f"{plugin.name} cannot be made again from a module's file and plain options"
    if not is_built_in(plugin) and type(plugin).files is Plugin.files:
        return f"{plugin.name} does not say which files it reads. If none, add `def files(self): return []` to it"
    if len(list(_input_files(plugin))) >= _MOST_FILES_IN_A_FOLDER:
        return f"{plugin.name} depends on too many files to check"
    return ""


def _state(file: Path | None) -> str | None:
    try:
        if file and is_installed(str(file)):
            return f"{file.stat().st_size} {file.stat().st_mtime_ns}"
        return file_digest(file) if file else None
    except OSError:
        return None


def _locate(name: str) -> Path | None:
    """The file that importing `name` would run, found without running anything."""
    if file := getattr(sys.modules.get(name), "__dict__", {}).get("__file__"):
        return Path(file)
    top, *below = name.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    for part in below:
        spec = spec and PathFinder.find_spec(part, spec.submodule_search_locations or [])
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _is_in_a_module(kind: type) -> bool:
    defined = getattr(sys.modules.get(kind.__module__), kind.__qualname__, None)
    return kind.__module__ != "__main__" and isinstance(defined, type) and bool(_locate(kind.__module__))


def _is_reproducible(plugin: Plugin) -> bool:
    """Whether a class in a file and plain options make this very instance again."""
    if not _is_in_a_module(kind := type(plugin)):
        return False
    try:
        again = build(kind, plain(values_of(plugin)))
        others = getattr(plugin, "__dict__", {}).keys() - values_of(plugin).keys()
        same = all(pickle.dumps(vars(plugin)[name]) == pickle.dumps(vars(again)[name]) for name in others)
        return same and values_of(again) == values_of(plugin)
    except Exception:
        return False


def code_files(plugin: type[Plugin]) -> set[Path]:
    """All the code of a plugin's package; or its module, with the neighbours that it imports, even in a worker."""
    module = sys.modules[package_of(plugin)]
    if packaged := {file for root in getattr(module, "__path__", ()) for file in _code_below(Path(root))}:
        return packaged
    first = Path(str(module.__file__))
    found, waiting = {first}, [] if is_installed(str(first)) else [first]
    while waiting:
        text = waiting.pop().read_text(encoding="utf-8", errors="replace")
        for name in {name for match in _IMPORT.findall(text) for name in re.findall(r"\w+", " ".join(match))}:
            package = _code_below(first.with_name(name)) if name != "afpbench" else []
            new = {file for file in (first.with_name(f"{name}.py"), *package) if file.is_file()} - found
            found |= new
            waiting += [file for file in new if file.suffix == ".py"]
    return found


def _code_below(folder: Path) -> list[Path]:
    return [file for file in folder.rglob("*") if file.suffix in _CODE_SUFFIXES]


def _input_files(plugin: Plugin) -> Iterator[Path]:
    """The files that the plugin declares, and any file or folder that one of its options names."""
    with as_plugin_error(f"files() of '{plugin.name}'"):
        named = [Path(path) for path in plugin.files()]
    for text in () if is_built_in(plugin) else _texts(plain(values_of(plugin))):
        with suppress(OSError, RuntimeError, ValueError):
            path = Path(text).expanduser()
            # "." or "/" is rather a separator or a place to write than an input.
            if (path.is_file() or path.is_dir()) and not Path.cwd().is_relative_to(path.resolve()):
                named.append(path)
    for path in named:
        if path.is_dir():
            yield from sorted(itertools.islice(filter(Path.is_file, path.rglob("*")), _MOST_FILES_IN_A_FOLDER))
        else:
            yield path


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
