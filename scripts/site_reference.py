"""The site's reference pages, from the code. MkDocs loads this file as a hook, and mkdocstrings as an extension."""

import dataclasses
import inspect
import json
import re
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module
from itertools import takewhile
from typing import Any

import griffe
import yaml

import afpbench
from afpbench.cli.main import COMMANDS
from afpbench.cli.parsing.groups import group_files
from afpbench.plugin_api.options import options_of, plain
from afpbench.plugin_api.registry import KINDS, Registry
from afpbench.study.run import KEYS, Run
from afpbench.study.sweeping.sweeps import Study

MARKER = "<!-- generated -->"


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    return markdown.replace(MARKER, "\n\n".join(PAGES[page.file.name]())) if MARKER in markdown else markdown


class AttributeComments(griffe.Extension):
    """Takes the `#:` comment above an attribute as its docstring."""

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        if attr.lineno and (text := comment_above(attr.module.lines[: attr.lineno - 1])):
            attr.docstring = griffe.Docstring(text, parent=attr)


def comment_above(lines: Sequence[str]) -> str:
    comments = takewhile(lambda line: line.startswith("#:"), map(str.strip, reversed(lines)))
    return " ".join(reversed([line[2:].strip() for line in comments]))


def descriptions(record: type) -> dict[str, str]:
    """Of a dataclass's fields: each one's `#:` comment, or its entry in the class's docstring."""
    found: dict[str, str] = {}
    for base in filter(dataclasses.is_dataclass, reversed(record.__mro__)):
        for section in griffe.Docstring(base.__doc__ or "").parse("google", warnings=False):
            if section.kind in ("parameters", "attributes"):
                found |= {entry.name: entry.description for entry in section.value}
        lines = inspect.getsource(base).splitlines()
        for number, line in enumerate(lines):
            if (field := re.match(r"    (\w+):", line)) and (text := comment_above(lines[:number])):
                found[field[1]] = text
    return found


def table(rows: Iterable[Sequence[str]], head: Sequence[str] = ("option", "default", "meaning")) -> str:
    def cell(text: str) -> str:
        # A bar inside backticks needs no escape, and would show it.
        parts = " ".join(re.sub(r"\n\s*- ", "<br>", text).split()).split("`")
        return "`".join(part if n % 2 else part.replace("|", r"\|") for n, part in enumerate(parts))

    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in [head, ["---"] * len(head), *rows])


def shown(value: Any) -> str:
    return f"`{value if isinstance(value, str) and value else json.dumps(plain(value))}`"


def option_rows(record: type, prefix: str) -> list[tuple[str, str, str]]:
    defaults, about = record(), descriptions(record)
    names = [field.name for field in dataclasses.fields(record)]
    return [(f"`{prefix}.{name}`", shown(getattr(defaults, name)), about.get(name, "")) for name in names]


def options_page() -> Iterator[str]:
    types, about = typing.get_type_hints(Run), descriptions(Run)
    groups = {key: types[key] for key in KEYS if dataclasses.is_dataclass(types[key])}
    config = yaml.safe_load(group_files(".", [])["config"].read_text())
    chosen = {
        key: value for entry in [*config["defaults"], config] if isinstance(entry, dict) for key, value in entry.items()
    }
    own = {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(Run)
    }
    yield "## A run"
    keys = [key for key in KEYS if key in chosen or key not in groups]
    yield table((f"`{key}`", shown((own | chosen)[key]), about.get(key, "")) for key in keys)
    for key, record in (groups | {"study": Study}).items():
        yield f"## `{key}.*`"
        yield about.get(key, "A sweep's name and report.")
        yield table(option_rows(record, key))
    yield "## Presets"
    presets = {name: yaml.safe_load(path.read_text()) for name, path in sorted(group_files("experiment", []).items())}
    yield table(
        ((f"`experiment={name}`", each.get("title", "")) for name, each in presets.items()), ["preset", "study"]
    )
    yield "## Commands"
    for name, module in COMMANDS.items():
        command = getattr(import_module(f"afpbench.cli.commands.{module}"), f"{name.replace('-', '_')}_command")
        yield f"### afpbench {name}\n\n```text\n{inspect.getdoc(command)}\n```"


def plugin_page(kind: str) -> Iterator[str]:
    for name, entry in sorted(Registry().entries[kind].items()):
        if entry.package != "afpbench":
            continue
        plugin: Any = entry.plugin
        yield f"## `{name}`"
        yield re.split(r"\n(?:Args|Attributes):\n", inspect.getdoc(plugin) or "")[0]
        yield " ".join(plugin_facts(plugin))
        if options := options_of(plugin):
            about = descriptions(plugin)
            yield table(
                (
                    f"`{kind}.{option.name}`",
                    shown(option.default),
                    f"{about.get(option.name, '')} {choices(option.type)}",
                )
                for option in options
            )


def plugin_facts(plugin: Any) -> Iterator[str]:
    if issubclass(plugin, afpbench.Metric):
        yield f"It has a value for each {'term' if plugin.per_term else 'branch'},"
        yield "from {:g} to {:g}.".format(*plugin.bounds).replace("inf", "infinity")
        yield f"{'Higher' if plugin.higher_is_better else 'Lower'} is better."
    elif issubclass(plugin, afpbench.TaskMatrix):
        yield f"It is a {plugin.kind}."
    elif getattr(plugin, "measure_kind", None):
        yield f"It takes a {plugin.measure_kind} between terms, by default `{plugin.default_measure}`."
    elif getattr(plugin, "control", False):
        yield "It is a control."
    if plugin.citation not in ("", "afpbench"):
        yield f"Source: {plugin.citation}."


def choices(annotation: Any) -> str:
    is_choice = typing.get_origin(annotation) is typing.Literal
    return f"One of {', '.join(map(shown, typing.get_args(annotation)))}." if is_choice else ""


def api_page() -> Iterator[str]:
    """The functions come first."""
    for name in sorted(afpbench.__all__, key=lambda name: (name[0].isupper(), name)):
        yield f"::: afpbench.{name}"


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "options": options_page,
    "api": api_page,
    **{f"{kind}s": partial(plugin_page, kind) for kind in KINDS},
}
