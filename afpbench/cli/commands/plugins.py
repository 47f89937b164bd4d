"""The commands about plugins: list, check and new-plugin."""

from __future__ import annotations

import inspect
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from ...data.sources.organisms import ORGANISMS
from ...errors import InputError, require_choice
from ...evaluation.conformance import run_checks
from ...plugin_api.options import build
from ...plugin_api.registry import KINDS, Registry
from ...report.tabular.tables import Table
from ...storage import write_text
from .. import terminal
from ..parsing.arguments import split_arguments
from ..parsing.overrides import value_of
from ..parsing.request import request
from .help import options_text

_DATA_CREDITS = {
    "snapshot": "see CREDITS.md in afpbench/data/snapshots",
    "genemania": "Warde-Farley et al. 2010 (GeneMANIA); Gene Ontology Consortium",
}


def list_command(words: Sequence[str]) -> int:
    """afpbench list [plugin=FILE.py]

    List the methods, measures, metrics, encoders and organisms, each with its package, options and citation.
    """
    with request(words) as asked:
        asked.config()
    registry = asked.engine.registry
    for kind, entries in registry.entries.items():
        terminal.say(f"\n{kind.capitalize()}s")
        for name, entry in sorted(entries.items()):
            about = (inspect.getdoc(entry.plugin) or "").partition("\n")[0]
            terminal.say(f"  {name} ({f'{entry.package} {entry.version}'.strip()}): {about}")
            for title, text in (("options", options_text(entry.plugin)), ("citation", entry.plugin.citation)):
                if text:
                    terminal.say(f"      {title}: {text}")
    rows = []
    for organism in ORGANISMS.values():
        sources, credit = organism.sources, _DATA_CREDITS[organism.default_source]
        rows.append([organism.name, "afpbench", organism.species.replace("_", " "), "|".join(sources), credit])
    for name, entry in sorted(registry.organisms.items()):
        about = (inspect.getdoc(entry.plugin) or "").partition("\n")[0]
        rows.append([name, f"{entry.package} {entry.version}".strip(), about, "", entry.plugin.citation])
    rows.append(["custom", "afpbench", "your files", "organism.path=DIR", ""])
    terminal.show(Table(["name", "package", "species", "source (default first)", "citation"], rows, "Organisms"))
    return 1 if registry.problems else 0


def check_command(words: Sequence[str]) -> int:
    """afpbench check [NAME | FILE.py ...] [plugin=FILE.py] [method.OPTION=VALUE]

    Run the conformance checks on the named methods, measures, metrics and encoders, or on all that a file defines.
    With no name, every plugin is checked but the built-in encoders, which would download their models.
    """
    names = [word for word in words if "=" not in word and not word.endswith(".py")]
    files = [word.removeprefix("plugin=") for word in words if word not in names and not _is_setting(word)]
    settings = list(filter(_is_setting, words))
    for key in (word.partition("=")[0] for word in settings):
        require_choice("option", key.partition(".")[0] if "." in key else key, [*KINDS, "plugin=FILE.py"])
    registry = Registry(files)
    own = {str(Path(file).expanduser()) for file in files}

    def wanted(name: str, package: str) -> bool:
        return name in names if names else package in own or not own

    problems = [problem for problem in registry.problems if wanted(problem.name, problem.package)]
    for problem in problems:
        terminal.complain("error", str(problem))
    for name in set(names) - {problem.name for problem in problems}:
        require_choice("plugin", name, sorted({known for entries in registry.entries.values() for known in entries}))
    failed = bool(problems)
    for kind, entries in registry.entries.items():
        options = plugin_options(kind, settings)
        for name, entry in entries.items():
            if wanted(name, entry.package) and (names or kind != "encoder" or not entry.built_in):
                outcomes = run_checks(build(entry.plugin, options) if options else entry.plugin, registry)
                terminal.say(f"{kind} {name}")
                _show_checks(outcomes)
                failed = failed or any(outcomes.values())
    return int(failed)


def plugin_options(kind: str, settings: Sequence[str]) -> dict[str, Any]:
    """The values of the words `KIND.OPTION=VALUE`."""
    parts = [word.removeprefix(f"{kind}.").partition("=") for word in settings if word.startswith(f"{kind}.")]
    return {option: value_of(text) for option, _, text in parts}


def _is_setting(word: str) -> bool:
    """`method.script=fit.py` sets an option; `plugin=mine.py` and `lr=0.1/mine.py` name a plugin's file."""
    return "=" in word and (word.partition(".")[0] in KINDS or not word.endswith(".py"))


def _show_checks(outcomes: dict[str, str | None]) -> None:
    for check, cause in outcomes.items():
        first = next(other for other in outcomes if outcomes[other] == cause)
        shown = cause if first == check else f"as {first}"
        terminal.say(f"  FAILED {check}: {shown}" if cause else f"  passed {check}")


def new_plugin_command(words: Sequence[str]) -> int:
    """afpbench new-plugin NAME [kind=method|measure|metric|encoder]

    Write ./afpbench-NAME/, an installable package with a working plugin, typed options, a test and a README.
    """
    names, options = split_arguments(words, {"kind": "method"})
    kind = options["kind"]
    require_choice("kind", kind, KINDS)
    if len(names) != 1 or not re.fullmatch(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*", names[0]):
        raise InputError("give one name of lower-case letters, digits, _ and -, as in `afpbench new-plugin my_method`.")
    name, folder = names[0], Path(f"afpbench-{names[0]}")
    if name in Registry().entries[kind] or name in ("null", "true", "false", "inf", "nan"):
        raise InputError(f"the name '{name}' is taken. Choose another.")
    if folder.exists():
        raise InputError("exists already. Remove it or choose another name.", folder)
    module = "afpbench_" + name.replace("-", "_")
    reader = "method=embedding_knn " if kind == "encoder" else ""
    command = f"afpbench {reader}{kind}={name} {kind}.exponent=2 organism=bacteria"
    fields = {"name": name, "kind": kind, "module": module, "command": command}
    fields["cls"] = "".join(part.capitalize() for part in [*re.split("[_-]", name), kind])
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{module}/__init__.py": f"{kind}.py",
        "tests/test_conformance.py": "test.py",
    }
    for target, template in templates.items():
        text = resources.files("afpbench.cli").joinpath("scaffold", f"{template}.in").read_text(encoding="utf-8")
        write_text(folder / target, Template(text).substitute(fields))
    terminal.say(f"Wrote {folder}/. Next:\n  pip install -e ./{folder}\n  afpbench check {name}\n  {command}")
    return 0
