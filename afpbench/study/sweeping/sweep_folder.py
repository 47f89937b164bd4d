"""What a sweep's folder holds so that somebody else can repeat it: its options, plugin files, versions and data."""

from __future__ import annotations

import json
import logging
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError
from ...evaluation.results.result import Result
from ...plugin_api.dependencies import code_files
from ...plugin_api.registry import Registry
from ...report.folders.output_folder import OutputFolder
from ...report.folders.run_folder import CONFIG
from ...storage import write_json, write_text
from ..execution import PlannedRun

STUDY, FORMAT = "study.json", 1
_HEADER = "# Repeat this sweep with: afpbench --config-path FOLDER --config-name config\n"
# These say where and how a sweep was run, and not what it found.
_LOCAL_KEYS = ("output", "rerun", "predict", "mirror", "tracking", "plugin")
_FIGURES = {"auprc": "AUPRC", "fmax_weighted": "Weighted Fmax"}
# What a run leaves to its dataset, unless it is told.
_SETTLED_KEYS = ("protocol", "split", "baseline", "encoder")
_SAME_FIGURE = 1e-6
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunFacts:
    data: str
    #: Of each part of the data, and of the folds.
    fingerprints: dict[str, str]
    #: By branch.
    auprc: dict[str, float | None]
    fmax_weighted: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class SweepFacts:
    """The content of study.json."""

    versions: dict[str, str]
    #: By the name of the run's folder.
    runs: dict[str, RunFacts]
    #: What the options' relative paths count from.
    working_folder: str


def facts_of(results: Mapping[str, Result]) -> SweepFacts:
    versions: dict[str, str] = {}
    runs = {}
    for name, result in results.items():
        run = result.description
        versions |= run.versions | _plugin_versions(result)
        fingerprints = run.data.fingerprints | {"inputs": run.data.inputs, "folds": run.folds_fingerprint}
        figures = ({n: b.summary.get(metric) for n, b in result.branches.items()} for metric in _FIGURES)
        runs[name] = RunFacts(run.data.name, fingerprints, *figures)
    here = Path.cwd()
    shown = Path("~", here.relative_to(Path.home())) if here.is_relative_to(Path.home()) else here
    return SweepFacts(versions, runs, str(shown))


def _plugin_versions(result: Result) -> dict[str, str]:
    run = result.description
    plugins = run.method, run.measure, run.encoder, *run.metrics
    return {f"{each.name}_code": each.code for each in plugins if each and each.code}


def read_facts(folder: Path) -> SweepFacts | None:
    if not (path := folder / STUDY).exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        runs = {name: RunFacts(**run) for name, run in stored["runs"].items()}
        return SweepFacts(dict(stored["versions"]), runs, str(stored["working_folder"]))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"is damaged ({error}). Remove it to repeat the sweep without this check.", path) from None


def differences(original: SweepFacts, repeat: SweepFacts) -> list[str]:
    """Sentences on how a repeat differs from the original."""
    pairs = [(original.runs[name], run) for name, run in repeat.runs.items() if name in original.runs]
    found = list(dict.fromkeys(_data_differences(pairs)))
    then, now = original.versions, repeat.versions
    if changed := [
        f"{name} {then[name]} is now {now[name]}" for name in then if now.get(name, then[name]) != then[name]
    ]:
        found.append(f"The versions differ from the original's: {'; '.join(changed)}.")
    for metric, title in _FIGURES.items():
        figures = [
            (vars(one)[metric].get(n), value) for one, other in pairs for n, value in vars(other)[metric].items()
        ]
        gap = max((abs(one - other) for one, other in figures if one is not None and other is not None), default=0)
        if gap > _SAME_FIGURE:
            found.append(f"{title} differs from the original's by up to {gap:.2g}.")
    if missing := len(original.runs) - len(pairs):
        found.append(f"{missing} of the original's {len(original.runs)} runs have no counterpart here.")
    return found


def _data_differences(pairs: Sequence[tuple[RunFacts, RunFacts]]) -> Iterator[str]:
    for one, other in pairs:
        parts = [part for part, value in one.fingerprints.items() if other.fingerprints.get(part) != value]
        # The inputs' fingerprint covers the genes, networks and ontology too.
        named = [part for part in parts if part != "inputs"] or ["features, added networks or hits"]
        if parts:
            yield f"The data of {other.data} differ from the original's in: {', '.join(named)}."


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """For one sweep at a time. The lock is SQLite's, as that works on every system and ends with its process."""
    folder.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(file := folder / ".afpbench-sweep.lock", timeout=0)) as lock:
        try:
            lock.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            # A file system that has no locks gives another error, and must not stop the sweep.
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                remedy = "Wait for it, or choose another output. `afpbench compare DIR DIR` ranks two sweeps together."
                raise InputError(f"another sweep is writing its report here. {remedy}", folder) from None
        yield
    with suppress(OSError):
        file.unlink()
        folder.rmdir()  # Only if no run finished.


class SweepFolder:
    """Made before the runs, so that the copies are of the code that ran."""

    def __init__(self, folder: Path, plans: Sequence[PlannedRun], study: Mapping[str, Any], registry: Registry):
        self._output, self._study = OutputFolder(folder, "sweep"), dict(study)
        self._runs = {str(planned.folder): planned.run for planned in plans if planned.run}
        self._plugins, self._copies = _plugin_copies(next(iter(self._runs.values())).plugin, registry)

    def write(self, results: Mapping[str, Result]) -> list[Path]:
        """`results` go by the names of their folders."""
        try:
            with self._output.writing() as stage:
                write_text(stage / CONFIG, _HEADER + yaml.safe_dump(self._config(results), sort_keys=False))
                write_json(stage / STUDY, {"format": FORMAT, **asdict(facts_of(results))})
                for name, content in self._copies.items():
                    (stage / name).parent.mkdir(parents=True, exist_ok=True)
                    (stage / name).write_bytes(content)
        except InputError as error:
            log.warning("this sweep cannot be repeated from its folder: %s", error)
            return []
        return [self._output.path / CONFIG, self._output.path / STUDY]

    def _config(self, results: Mapping[str, Result]) -> dict[str, Any]:
        configs = {name: run.config() for name, run in self._runs.items()}
        for name in configs.keys() & results.keys():
            used = yaml.safe_load(results[name].attachments[CONFIG])
            configs[name] |= {key: used[key] for key in _SETTLED_KEYS}
        one, *others = configs.values()
        keys = [key for key in one if key not in _LOCAL_KEYS]
        shared = {key: one[key] for key in keys if all(other[key] == one[key] for other in others)}
        own = {name: {key: config[key] for key in keys if key not in shared} for name, config in configs.items()}
        tracking = {"enabled": one["tracking"]["enabled"]}
        return {"study": self._study, "plugin": self._plugins or None, "runs": own, **shared, "tracking": tracking}


def _plugin_copies(files: Sequence[str], registry: Registry) -> tuple[list[str], dict[str, bytes]]:
    """The files' places in the sweep's folder; and, by place, their content and that of the modules beside them."""
    entries = [entry for table in (*registry.entries.values(), registry.organisms) for entry in table.values()]
    places, copies = [], {}
    homes: dict[Path, Path] = {}
    for file in (Path(name).expanduser() for name in files):
        path = file.resolve()
        home = homes.setdefault(path.parent, Path(f"plugins{len(homes) + 1 if homes else ''}"))
        imported = {each for entry in entries if entry.package == str(file) for each in code_files(entry.plugin)}
        for each in {path, *imported}:
            if each.is_relative_to(path.parent):
                copies[str(home / each.relative_to(path.parent))] = each.read_bytes()
        places.append((home / path.name).as_posix())
    return places, copies
