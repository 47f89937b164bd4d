"""Finding plugins. One that is broken is recorded with its cause, and the others load."""

from __future__ import annotations

import contextlib
import inspect
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from ..data.sources.organisms import ORGANISMS
from ..errors import InputError, PluginError, unknown_choice
from . import hookspecs
from .contracts import DatasetProvider, Encoder, Metric, Plugin, Predictor, TaskMatrix
from .options import build, options_of
from .plugin_errors import describe


class Kind(NamedTuple):
    base: type[Plugin]
    hook: str
    function: str


KINDS = {
    "method": Kind(Predictor, "afpbench_predictors", "predict"),
    "measure": Kind(TaskMatrix, "afpbench_task_matrices", "compute"),
    "metric": Kind(Metric, "afpbench_metrics", "compute"),
    "encoder": Kind(Encoder, "afpbench_encoders", "encode"),
}
#: A provider brings data, so unlike the kinds above it is no part of a job and has no conformance checks.
ALL_KINDS = KINDS | {"organism": Kind(DatasetProvider, "afpbench_datasets", "load")}
OWN_ORGANISMS = (*ORGANISMS, "custom")
MEASURE_KINDS = ("similarity", "dissimilarity")


class Entry(NamedTuple):
    plugin: Any
    package: str
    version: str

    @property
    def built_in(self) -> bool:
        return self.package == hookspecs.PROJECT


class Problem(NamedTuple):
    name: str
    package: str
    cause: str
    kind: str | None = None

    @property
    def in_file(self) -> bool:
        return Path(self.package).is_file()

    def __str__(self) -> str:
        return f"the plugin '{self.name}' from {self.package} is broken: {self.cause}"


class Registry:
    """The installed plugins, and those in the given Python files."""

    def __init__(self, files: Iterable[str | Path] = ()):
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.organisms: dict[str, Entry] = {}
        self.problems: list[Problem] = []
        points = metadata.entry_points(group=hookspecs.PROJECT)
        sources = [(point.dist.name, point.dist.version, point) for point in points if point.dist]
        for package, version, point in sorted(sources, key=lambda s: (s[0] != hookspecs.PROJECT, s[0])):
            with self._recording_problems(point.name, package):
                self._add(point.load(), package, version)
        for path in dict.fromkeys(Path(file).expanduser() for file in files):
            from .plugin_files import import_file

            if not path.is_file():
                raise InputError("no such plugin file. Check the path.", path)
            with self._recording_problems(path.stem, str(path)):
                self._add(import_file(path), str(path), "")

    def entry(self, kind: str, name: str, *, implied: bool = False) -> Entry:
        """`implied` is for defaults, which mean the built-in even if another package took its name."""
        entry = self._table(kind).get(name)
        if entry and entry.built_in and implied:
            return entry
        for problem in self.problems:
            if problem.name == name and (problem.kind == kind or not (problem.kind or entry)):
                raise PluginError(str(problem))
        if entry:
            return entry
        error = unknown_choice(kind, name, self.names(kind))
        if unloaded := [str(problem) for problem in self.problems if not problem.kind]:
            raise PluginError(f"{error} It may be in a plugin that did not load: {'; '.join(unloaded)}")
        raise error

    def names(self, kind: str) -> list[str]:
        return sorted([*self._table(kind), *(OWN_ORGANISMS if kind == "organism" else ())])

    def _table(self, kind: str) -> dict[str, Entry]:
        return self.organisms if kind == "organism" else self.entries[kind]

    def create(self, kind: str, name: str, options: dict[str, Any] | None = None, *, implied: bool = False) -> Any:
        return build(self.entry(kind, name, implied=implied).plugin, options or {})

    def instance(self, kind: str, given: Any) -> Any:
        """A plugin given by name, or as an instance."""
        if isinstance(given, str):
            return self.create(kind, given)
        if not isinstance(given, KINDS[kind].base) or not hasattr(given, "name"):
            base = KINDS[kind].base.__name__
            raise InputError(f"{kind} must be a name, or an instance of a {base} with a `name`; got {given!r}.")
        return given

    @contextlib.contextmanager
    def _recording_problems(self, name: str, package: str, kind: str | None = None) -> Iterator[None]:
        try:
            # A plugin that changes the working folder must not lose the next file.
            with contextlib.chdir(Path.cwd()):
                yield
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, PluginError) else describe(error)
            self.problems.append(Problem(name, package, cause, kind))

    def _add(self, module: Any, package: str, version: str) -> None:
        for kind, plugin in _offered(module):
            name = str(getattr(plugin, "name", getattr(plugin, "__name__", package)))
            with self._recording_problems(name, package, kind):
                validate(kind, plugin)
                if name in self.names(kind):
                    owner = getattr(self._table(kind).get(name), "package", hookspecs.PROJECT)
                    raise PluginError(f"duplicate name: {owner} also has a {kind} '{name}'. Rename it")
                self._table(kind)[name] = Entry(plugin, package, version)


def _offered(source: Any) -> list[tuple[str, Any]]:
    """What a module's hooks return; for a module without hooks, the named plugin classes that it defines."""
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    try:
        manager.register(source)
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(f"wrong hook name or signature: {' '.join(str(error).split())}") from None
    offered = []
    for name, kind in ALL_KINDS.items():
        returned = getattr(manager.hook, kind.hook)()
        if not manager.get_hookcallers(source):
            defined = [c for c in vars(source).values() if inspect.isclass(c) and c.__module__ == source.__name__]
            returned = [each for each in defined if issubclass(each, kind.base) and "name" in vars(each)]
        offered += [(name, plugin) for each in returned for plugin in ([each] if inspect.isclass(each) else each)]
    if not offered and not manager.get_hookcallers(source):
        raise PluginError("it has no hook, and no subclass of Predictor, TaskMatrix, Metric or Encoder with a `name`")
    return offered


def validate(kind: str, plugin: Any) -> None:
    """Raise PluginError unless `plugin` declares all that its kind needs."""
    base, _, function = ALL_KINDS[kind]
    if base not in getattr(plugin, "__mro__", ()):
        raise PluginError(f"the hook must return subclasses of afpbench.{base.__name__}, not {plugin!r}")
    if not re.fullmatch(r"[A-Za-z][\w-]*", str(getattr(plugin, "name", "")), re.ASCII):
        raise PluginError('it needs a class attribute such as name = "my_method" (letters, digits, _ and -)')
    if inspect.isabstract(plugin):
        raise PluginError(f"it does not define {function}()")
    signature = inspect.signature(getattr(plugin, function))
    arguments = () if kind == "organism" else ("view",)
    try:
        signature.bind("self", *arguments)
    except TypeError:
        wanted = "self and one argument" if arguments else "only self"
        raise PluginError(f"wrong signature: {function}{signature} must take {wanted}") from None
    if "name" in (option.name for option in options_of(plugin)):
        raise PluginError("`name` must be a class attribute, not an option: remove its type annotation")
    if kind == "method" and plugin.measure_kind not in (None, *MEASURE_KINDS):
        raise PluginError("its measure_kind must be None, 'similarity' or 'dissimilarity'")
    if kind == "measure" and getattr(plugin, "kind", None) not in MEASURE_KINDS:
        raise PluginError("it must declare kind = 'similarity' or 'dissimilarity'")
    if kind == "metric":
        bounds: Any = getattr(plugin, "bounds", ())
        if len(bounds) != 2 or not bounds[0] < bounds[1]:
            raise PluginError("it must declare its range as bounds = (lowest, highest)")
        if not isinstance(getattr(plugin, "higher_is_better", None), bool):
            raise PluginError("it must declare its direction as higher_is_better = True or False")
        if plugin.name in ("genes", "terms", "branch", "term", "name", "positives", "leaking"):
            raise PluginError(f"'{plugin.name}' is a column of the results. Choose another name")


def get_method(name: str, /, **options: Any) -> Predictor:
    """An installed method, with its options.

    Args:
        name: As `afpbench list` shows it.
        **options: Those that differ from the defaults.

    Returns:
        An instance, to pass to `evaluate` or `run`.

    Raises:
        InputError: If the name or an option is unknown, or a value is not valid.
        PluginError: If the plugin is broken.

    Examples:
        >>> import afpbench
        >>> afpbench.get_method("mtlp", gamma=0.5).gamma
        0.5
    """
    return Registry().create("method", name, options)


def get_measure(name: str, /, **options: Any) -> TaskMatrix:
    """An installed measure, with its options.

    Args:
        name: As `afpbench list` shows it.
        **options: Those that differ from the defaults.

    Returns:
        An instance, to pass to `evaluate` or `run`.

    Raises:
        InputError: If the name or an option is unknown, or a value is not valid.
        PluginError: If the plugin is broken.

    Examples:
        >>> import afpbench
        >>> afpbench.get_measure("diss3").kind
        'dissimilarity'
    """
    return Registry().create("measure", name, options)


def get_metric(name: str, /, **options: Any) -> Metric:
    """An installed metric, with its options.

    Args:
        name: As `afpbench list` shows it.
        **options: Those that differ from the defaults.

    Returns:
        An instance, to pass to `evaluate` or `run`.

    Raises:
        InputError: If the name or an option is unknown, or a value is not valid.
        PluginError: If the plugin is broken.

    Examples:
        >>> import afpbench
        >>> afpbench.get_metric("precision_at_k", k=5).k
        5
    """
    return Registry().create("metric", name, options)


def get_encoder(name: str, /, **options: Any) -> Encoder:
    """An installed encoder, with its options.

    Args:
        name: As `afpbench list` shows it.
        **options: Those that differ from the defaults.

    Returns:
        An instance, to pass to `evaluate`, `run` or `embed`.

    Raises:
        InputError: If the name or an option is unknown, or a value is not valid.
        PluginError: If the plugin is broken.

    Examples:
        >>> import afpbench
        >>> afpbench.get_encoder("kmers", k=1).encode(["MKV", "MAAL"]).shape
        (2, 20)
    """
    return Registry().create("encoder", name, options)
