"""Which files make a dataset, and with which options."""

from __future__ import annotations

import os
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown_choice
from .files import AnnotationFile, FeatureFile, File, NetworkFile, TableFile

EXPERIMENTAL = ("EXP", "IDA", "IPI", "IMP", "IGI", "IEP", "HTP", "HDA", "HMP", "HGI", "HEP")
#: CAFA also counts the statements of authors and curators as experimental.
CAFA_EVIDENCE = (*EXPERIMENTAL, "TAS", "IC")
_OTHERS = "IBA IBD IKR IRD ISS ISO ISA ISM IGC RCA TAS NAS IC ND IEA NR PCS"
EVIDENCE_CODES = (*EXPERIMENTAL, *_OTHERS.split())
BUNDLED_ONTOLOGY = Path(__file__).parent / "snapshots" / "human" / "go.obo.gz"


@dataclass(frozen=True)
class DataSpec:
    networks: tuple[NetworkFile, ...] = ()
    annotations: AnnotationFile | None = None
    ontology: Path | None = None
    #: Whether the ontology came with other annotations than these, so that it may be passed over.
    ontology_is_inherited: bool = False
    #: Whether the labels are plain sets even if they are GO terms.
    flat: bool = False
    features: tuple[FeatureFile, ...] = ()
    mappings: tuple[TableFile, ...] = ()
    #: Similarity hits.
    homology: Path | None = None
    sequences: Path | None = None
    #: A table of `gene` and `record`, which picks the dataset's sequences from a file that holds others too.
    sequence_names: Path | None = None
    #: A table of genes and their taxa; and the taxon of the genes for which no file gives one.
    taxa: Path | None = None
    taxon: int | None = None
    #: The proteins that a challenge asks about, and its table of the terms' information.
    targets: Path | None = None
    information: Path | None = None
    #: How the dataset is evaluated unless the user says otherwise: a protocol, and the last day of training.
    protocol: str | None = None
    cutoff: str | None = None
    eco: Path | None = None
    earlier: AnnotationFile | None = None
    evidence: tuple[str, ...] = EXPERIMENTAL
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    disregard: tuple[str, ...] = ()
    keep_unannotated: bool = False
    description: str = ""

    def paths(self) -> list[Path]:
        tables = [*self.networks, self.annotations, *self.mappings, *self.features, self.earlier]
        gene_lists = [file.gene_list for file in (*self.networks, *self.features)]
        paths = [file.path for file in tables if file] + [path for path in gene_lists if path.is_file()]
        others = (value for value in vars(self).values() if isinstance(value, Path))
        return [*paths, *others] if self.ontology else [*paths, *others, BUNDLED_ONTOLOGY]


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def optional_path(value: Any) -> Path | None:
    return Path(str(value)).expanduser() if value and value != "none" else None


def file_with_options(kind: type[File], entry: Any, defaults: Mapping[str, Any] | None = None) -> File:
    """A file from a path, or from a mapping of `path` and options. `defaults` are shared with other files."""
    own = entry if isinstance(entry, Mapping) else {"path": entry}
    options = {**(defaults or {}), **own}
    if "path" not in options:
        raise InputError(f"the file entry {entry} has no path. Write it as {{path: FILE, option: value}}.")
    hints = {key: hint for key, hint in typing.get_type_hints(kind).items() if key != "shared"}
    for key in options:
        if key not in hints:
            raise InputError(str(unknown_choice("file option", key, hints)), str(options["path"]))
    shared = tuple(sorted(options.keys() - own.keys()))
    return kind(shared=shared, **{key: _converted(key, value, hints[key]) for key, value in options.items()})


def _converted(key: str, value: Any, hint: Any) -> Any:
    if typing.get_origin(hint) is tuple:
        return tuple(_converted(key, item, typing.get_args(hint)[0]) for item in as_list(value))
    allowed = typing.get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
    if Path in allowed and isinstance(value, str | int | os.PathLike):
        return Path(str(value)).expanduser()
    if type(value) in allowed or (type(value) is int and float in allowed):
        return value
    if type(value) is int and str in allowed:
        return str(value)
    raise InputError(f"the file option {key} must be of type {allowed[0].__name__}, not {value!r}.")


def matches(patterns: Iterable[str], name: str, kind: str) -> bool:
    """Whether a glob names this network, its name without the group, or its type."""
    texts = {text.lower().replace(" ", "_") for text in (name, name.partition(".")[2], name.rpartition(".")[2], kind)}
    return any(fnmatchcase(text, pattern.lower().replace(" ", "_")) for pattern in patterns for text in texts)
