"""When the words of a command are refused: the nearest command that is not. Each is tried before it is shown."""

from __future__ import annotations

import io
import itertools
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from difflib import get_close_matches
from pathlib import Path

from ...data.sources.mirrors import without_login
from ...data.sources.organisms import ORGANISMS
from ...errors import AfpbenchError
from ...plugin_api.registry import KINDS, Registry
from ...report.folders.run_folder import CONFIG
from ...study.execution import PlannedRun
from ...study.run import DOTTED_KEYS, KEYS, plugins_with_option
from ...tracking import without_password
from ..commands.benchmark import asks_for_sweep, plan
from ..launch import launcher_config
from .flags import parse_flags
from .groups import group_choices
from .overrides import PATH_KEYS, is_path
from .request import request

#: The commands that take a run's options, besides the main one.
RUN_COMMANDS = ("predict", "export", "inspect", "fetch")
_GROUPS = {group: group for group in ("method", "organism", "experiment", "measure", "metric", "split", "launcher")}
_GROUPS |= {"encoder": "encoder", "baseline": "method", "metrics": "metric"}
_KEYS = (*KEYS, "experiment", "launcher", *DOTTED_KEYS)
_SYNONYMS = {"dataset": "organism", "data": "organism", "species": "organism", "model": "method", "name": "label"}
_FLAGS_WITH_VALUE = ("-cd", "--config-dir", "-cp", "--config-path", "-cn", "--config-name", "-p", "--package")
_MOST_TRIES = 12


def with_advice(message: str, words: Sequence[str]) -> str:
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            others = [each for each in itertools.islice(_readings(words), _MOST_TRIES) if each != list(words)]
            meant = next(filter(_is_accepted, others), None) if others and not _is_accepted(words) else None
    except AfpbenchError:
        return message
    if meant is None:
        return message
    shown = [f"mirror={without_login(word[7:])}" if word.startswith("mirror=") else word for word in meant]
    command = without_password(shlex.join(["afpbench", *shown]))
    # A guess by spelling alone must not contradict what was tried.
    message = re.sub(r" Did you mean '([^']*)'\?", lambda guess: guess[0] * (guess[1] in command), message)
    return f"{message}\nTry: {command}"


def _is_accepted(words: Sequence[str]) -> bool:
    """Whether the command passes all that is checked before the data are read."""
    command, rest = _command_and_rest(words)
    for key, _, value in (word.partition("=") for word in rest):
        if key in PATH_KEYS and "," in value and "[" not in value and "-m" not in rest and not is_path(value):
            return False
    try:
        if command:
            options = [word for word in rest if "=" in word] if command == ["predict"] else rest
            with request(options, sweep=command == ["fetch"]) as asked:
                return bool(asked.run())
        flags = parse_flags(rest)
        with request(flags, sweep=asks_for_sweep(flags)) as asked:
            planned = plan(asked, flags)
            launcher_config(asked.composer, asked.launching, Path())
        return isinstance(planned, PlannedRun) or all(run.run for sweep in planned for run in sweep.plans)
    except AfpbenchError:
        return False


def _command_and_rest(words: Sequence[str]) -> tuple[list[str], list[str]]:
    count = int(bool(words) and words[0] in RUN_COMMANDS)
    return list(words[:count]), list(words[count:])


def _readings(words: Sequence[str]) -> Iterator[list[str]]:
    """What the words may mean, the likeliest first."""
    command, rest = _command_and_rest(words)
    rest = _as_options(rest)
    files = [word.rpartition("=")[2] for word in rest if re.fullmatch(r"(\w+=)?[^=]+\.py", word)]
    reader = _Reader(Registry([file for file in files if is_path(file)]), rest, command)
    for parts in itertools.product(*map(reader.meanings, rest)):
        meant = list(itertools.chain(*parts))
        keys = [word.partition("=")[0] for word in meant]
        is_question = any(key.startswith("predict.") for key in keys)
        is_sweep = "-m" in meant and command != ["fetch"] and ("-m" in rest or "experiment" not in keys)
        yield [*(command or ["predict"] * is_question), *["-m"] * is_sweep, *(word for word in meant if word != "-m")]


def _as_options(words: Sequence[str]) -> list[str]:
    """`--method lp`, `method = lp` and `method=lp, gba` as single words."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else "-"
        if re.fullmatch(r"--[\w.-]+", last) and _is_option(last) and not word.startswith("-") and "=" not in word:
            joined[-1] += f"={word}"
        elif last != "-" and (word.startswith(("=", ",")) or (last.endswith(("=", ",")) and "=" not in word)):
            joined[-1] += word
        else:
            joined.append(word)
    for position, word in enumerate(joined):
        key, _, value = word.partition("=")
        if word.startswith("--") and _is_option(key):
            joined[position] = f"{key[2:].replace('-', '_')}={value or 'true'}"
    return ["-m" if word == "--multirun" else word for word in joined]


def _is_option(flag: str) -> bool:
    return flag not in (*_FLAGS_WITH_VALUE, "--multirun", "--cfg", "--resolve", "--run", "--help")


class _Reader:
    """The meanings of one word. Each is a list of words, with -m among them if it needs a sweep."""

    def __init__(self, registry: Registry, words: Sequence[str], command: Sequence[str]):
        self._registry, self._words, self._predicts = registry, words, list(command) == ["predict"]
        self._given = {word.partition("=")[0] for word in words}
        self._flag_values = {after for flag, after in itertools.pairwise(words) if flag in _FLAGS_WITH_VALUE}

    def meanings(self, word: str) -> list[list[str]]:
        key, equals, value = word.partition("=")
        if word.startswith(("-", "~", "+", "hydra", "study.")) or word in self._flag_values:
            return [[word]]
        if not equals:
            return [[word]] if self._predicts else self._bare(word)
        return [[*before, *words] for *before, name in self._keys(key) for words in self._values(name, value)]

    def _bare(self, word: str) -> list[list[str]]:
        if word in ("run", "sweep"):
            return [["-m"] * (word == "sweep")]
        if is_path(str(Path(word, CONFIG))):
            return [["--config-path", word]]
        if is_path(word):
            return self._values("method" if word.endswith(".py") else "organism", word)
        first = word.partition(",")[0]
        keys = [key for key in ("method", "organism", "experiment") if self._choice(key, first, cutoff=1)]
        return [words for key in keys for words in self._values(key, word)] or [[word]]

    def _keys(self, key: str) -> list[list[str]]:
        """Each meaning ends with the key, after any word that chooses the plugin which has it."""
        section, _, name = key.rpartition(".")
        if key in _KEYS or section.startswith(("organism.read", "tune", *(f"{kind}." for kind in KINDS))):
            return [[key]]
        found = [[dotted] for dotted in DOTTED_KEYS if dotted.endswith(f".{name}") and section not in KINDS]
        owners = plugins_with_option(name, self._registry)
        for kind, plugins in ({section: owners[section]} if section in owners else owners).items():
            # `predict` chooses its method by the question.
            if kind in self._given or not self._predicts:
                found.append([f"{kind}.{name}"])
            if kind not in self._given and (len(plugins) == 1 or self._predicts):
                found.append([f"{kind}={plugins[0]}", f"{kind}.{name}"])
        spelt = [_SYNONYMS[key]] if key in _SYNONYMS else get_close_matches(key, _KEYS, 1, 0.75)
        return [[each] for each in spelt] if key in _SYNONYMS or not found else found

    def _values(self, key: str, value: str) -> list[list[str]]:
        if key == "organism" and Path(value).is_dir() and not self._choice(key, value, cutoff=1):
            return [[f"organism.path={value}"]]
        if key in KINDS and value.endswith(".py"):
            own = [name for name, entry in self._registry.entries[key].items() if entry.package == str(Path(value))]
            return [[f"plugin={value}", f"{key}={name}"] for name in own]
        listed = value.startswith("[") and value.endswith("]")
        text = value[1:-1] if listed else value
        if is_path(value) or re.search(r"""[][(){}'"$]""", text) or key in ("label", "focus", "output"):
            return [[f"{key}={value}"]]
        items = [item.strip() for item in text.split(",")]
        text = ",".join((key in _GROUPS and self._choice(key, item)) or item for item in items)
        if len(items) == 1 and not listed:
            return [[f"{key}={text}"], [f"{key}=[{text}]"]] if key.startswith("tune.") else [[f"{key}={text}"]]
        forms = [[f"{key}=[{text}]"], [*["-m"] * (len(items) > 1), f"{key}={text}"]]
        is_sweep = "-m" in self._words or "experiment" in self._given
        return forms[::-1] if is_sweep and not listed else forms

    def _choice(self, key: str, word: str, cutoff: float = 0.6) -> str | None:
        choices = group_choices(_GROUPS[key], self._registry, [])
        if word in (*choices, "null", "all", "auto"):
            return word if word in choices else None
        names = {_letters(choice): choice for choice in choices}
        for organism in ORGANISMS.values() if key == "organism" else ():
            genus, species = organism.species.lower().split("_")[:2]
            names |= dict.fromkeys([genus, species, genus + species, genus[0] + species], organism.name)
            names[str(organism.taxon)] = organism.name
        # Another species is no misspelling.
        close = get_close_matches(_letters(word), names, 1, max(cutoff, 0.8) if key == "organism" else cutoff)
        return names[close[0]] if close else None


def _letters(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())
