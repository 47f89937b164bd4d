"""The file of --config-path: the config.yaml of a run, a sweep or an export, or one that the user wrote."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from ...data.spec import as_list
from ...errors import InputError
from ...report.folders.run_folder import CONFIG, RESULT
from ...study.exchange.outside_scores import EXPORT
from ...study.sweeping.sweep_folder import STUDY, read_facts
from .composer import hydra_errors
from .overrides import PATH_KEYS, is_path

#: In a sweep's config.yaml: each run's name, with the options that it does not share.
RUNS = "runs"


def read_config(folder: str | None, name: str | None) -> dict[str, Any]:
    """The file's options; none if neither flag is given."""
    if folder is None and name is None:
        return {}
    path = Path(folder or ".").expanduser() / (name or "config")
    path = path if path.suffix in (".yaml", ".yml") else path.with_name(f"{path.name}.yaml")
    try:
        with hydra_errors(f"{path}: "):
            content: Any = OmegaConf.to_container(OmegaConf.load(path))
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause}). Check --config-path and --config-name.", path) from None
    if not isinstance(content, dict):
        raise InputError("must hold options as `key: value` lines.", path)
    if (path.parent / RESULT).exists():
        # A repeat gets a folder of its own, and is one run even if the original was part of a sweep.
        for key in ("output", "study", "focus", "margin", "networks"):
            content.pop(key, None)
    if (path.parent / EXPORT).exists() and path.name == CONFIG:
        content["export"] = str(path.parent)
    if any((path.parent / name).exists() for name in (RESULT, EXPORT, STUDY)) and "split" in content:
        # Earlier releases had no other protocol, whatever the dataset suggests today.
        content.setdefault("protocol", "paper")
    if RUNS in content:
        _locate_files(content, path)
    groups = _groups(content.pop("defaults", []), path)
    if both := sorted(groups.keys() & content.keys()):
        raise InputError(f"sets {both[0]} in its defaults and below them. Keep one, or use dotted keys.", path)
    return groups | content


def _locate_files(content: dict[str, Any], path: Path) -> None:
    """A sweep's plugins are the copies in its folder. Data that are not here may be there, or where they were."""
    runs = content[RUNS]
    if not (isinstance(runs, dict) and runs and all(isinstance(run, dict) for run in runs.values())):
        raise InputError(f"its {RUNS} must map names to options.", path)
    facts = read_facts(path.parent)
    homes = [Path(), path.parent, *([Path(facts.working_folder).expanduser()] if facts else [])]

    def located(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(located, value))
        if isinstance(value, dict) and "path" in value:
            return value | {"path": located(value["path"])}
        found = [home for home in homes if isinstance(value, str) and is_path(str(home / value))]
        return str(found[0] / value) if found and found[0] != Path() else value

    content["plugin"] = [str(path.parent / str(file)) for file in as_list(content.get("plugin"))]
    for options in (content, *runs.values()):
        for section, _, name in (key.partition(".") for key in PATH_KEYS):
            if isinstance(options.get(section), dict) and name in options[section]:
                options[section][name] = located(options[section][name])


def _groups(defaults: Any, path: Path) -> dict[str, Any]:
    """A defaults list may choose from groups; afpbench's own configuration is always underneath."""
    groups: dict[str, Any] = {}
    for entry in defaults if isinstance(defaults, list) else [defaults]:
        if isinstance(entry, dict):
            groups |= {str(key).split()[-1].lstrip("/"): value for key, value in entry.items()}
        elif entry not in ("_self_", "config", "schema"):
            raise InputError(f"its defaults list names '{entry}'. Only `GROUP: NAME` entries are supported.", path)
    return groups
