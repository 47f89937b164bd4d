"""Dataset folders."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError, examples, unknown_choice
from ..files import AnnotationFile, FeatureFile, NetworkFile, TableFile
from ..spec import DataSpec, file_with_options
from ..text.lines import read_lines

MANIFEST = "dataset.yaml"
MANIFEST_FORMAT = 1
_PACKED = r"(\.gz|\.zip|\.bz2|\.xz)?"
_TABLES = "tsv|csv|txt|xlsx|parquet"
_ANNOTATIONS = rf"(.*\.(gaf|goa)|annotations\.({_TABLES}|gmt|gpad?)|gene2go){_PACKED}"
_OTHER_ANNOTATIONS = rf".*\.(gmt|gpad?|emapper\.annotations){_PACKED}"
_STRING_LINKS = rf".*\.protein\.(physical\.)?links\..*txt{_PACKED}"
_NETWORK = rf"networks?\.(tsv|csv|npz|xlsx|parquet|sif|graphml|gml|net|cx2?|mitab|mtx|mat){_PACKED}"
_ONTOLOGY = rf"(?!eco\.).*\.obo{_PACKED}"
_JSON_ONTOLOGY = rf"(go|go-basic|hp|ontology)\.json{_PACKED}"
_MAPPINGS = rf"(identifier_mappings\.({_TABLES})|.*\.protein\.(aliases|info)\..*txt){_PACKED}"
_FASTA = rf"\.(fasta|faa|fa){_PACKED}"
_NO_DATA = r"readme.*|.*\.md|.*\.genes\.txt|.*_ids\.npy|thumbs\.db|desktop\.ini|.*~|~\$.*"


def read_folder(folder: Path, network_options: Mapping[str, Any]) -> DataSpec:
    """The files of a dataset folder. Parts that it lacks stay empty, to be given by options."""
    if not folder.is_dir():
        unpack = "Unpack an archive, or give a network as organism.networks=FILE."
        raise InputError(f"is not a folder. {unpack if folder.exists() else 'Check organism.path.'}", folder)
    manifest = _read_manifest(folder / MANIFEST)

    def entry(path: Path) -> dict[str, Any]:
        options = dict(manifest.get("files", {}).get(path.relative_to(folder).as_posix(), {}))
        if "genes" in options:
            options["genes"] = folder / str(options["genes"])
        return {**options, "path": path}

    networks = files_in(folder / "networks")
    # STRING's download may lie beside a folder of networks that were cut from it.
    networks += _matching(folder, _NETWORK) or ([] if networks else _matching(folder, _STRING_LINKS))
    annotations = _one_of([folder], "annotations", _ANNOTATIONS, _OTHER_ANNOTATIONS)
    spec = DataSpec(
        networks=tuple(file_with_options(NetworkFile, entry(path), network_options) for path in networks),
        annotations=file_with_options(AnnotationFile, entry(annotations)) if annotations else None,
        ontology=_one_of([folder], "ontology", _ONTOLOGY, _JSON_ONTOLOGY),
        features=tuple(file_with_options(FeatureFile, entry(path)) for path in files_in(folder / "features")),
        mappings=tuple(file_with_options(TableFile, entry(path)) for path in _matching(folder, _MAPPINGS)),
        homology=_one_of([folder], "homology", rf"homology\.(m8|tsv|txt){_PACKED}"),
        sequences=_one_of([folder], "sequence", f"sequences{_FASTA}"),
        description=str(manifest.get("description") or f"The folder {folder.resolve()}."),
    )
    return spec if annotations else _with_kaggle_files(spec, folder, entry)


def _with_kaggle_files(spec: DataSpec, folder: Path, entry: Callable[[Path], dict[str, Any]]) -> DataSpec:
    """The files of CAFA5 or CAFA6, where the folder is one of these as it unpacks, or just its Train."""
    places = [folder, *(path for path in folder.iterdir() if path.is_dir() and re.match("(?i)train|test", path.name))]
    find = partial(_one_of, sorted(places), "CAFA")
    if not (terms := find(rf"train_terms\.tsv{_PACKED}")):
        return spec
    return replace(
        spec,
        annotations=file_with_options(AnnotationFile, entry(terms)),
        ontology=spec.ontology or find(_ONTOLOGY),
        sequences=find(f"train_sequences{_FASTA}"),
        taxa=find(rf"train_taxonomy\.tsv{_PACKED}"),
        targets=find(f"testsuperset{_FASTA}"),
        information=find(rf"IA\.(txt|tsv){_PACKED}"),
        protocol="cafa",
    )


def files_in(folder: Path) -> list[Path]:
    """The data files in a folder of networks or features."""
    return _matching(folder, rf"(?!({_NO_DATA})$).*") if folder.is_dir() else []


def _matching(folder: Path, pattern: str) -> list[Path]:
    visible = (path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir())
    return sorted(path for path in visible if re.fullmatch(pattern, path.name, re.IGNORECASE))


def _one_of(folders: Sequence[Path], what: str, *patterns: str) -> Path | None:
    """The only file of the first pattern that has any."""
    for pattern in patterns:
        if len(found := [path for folder in folders for path in _matching(folder, pattern)]) > 1:
            raise InputError(f"holds several {what} files ({examples(p.name for p in found)}). Keep one.", folders[0])
        if found:
            return found[0]
    return None


def _read_manifest(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        manifest = yaml.safe_load("\n".join(text for _, text in read_lines(path)))
    except yaml.YAMLError as error:
        raise InputError(f"is not valid YAML ({' '.join(str(error).split())}). Correct it.", path) from None
    files = manifest.get("files", {}) if isinstance(manifest, dict) else None
    if not isinstance(files, dict) or not all(isinstance(options, dict) for options in files.values()):
        raise InputError("must be a mapping, with `files` mapping each file's name to its options.", path)
    for key in manifest.keys() - {"format", "description", "files"}:
        raise InputError(str(unknown_choice("key", key, ["format", "description", "files"])), path)
    if manifest.get("format", MANIFEST_FORMAT) != MANIFEST_FORMAT:
        raise InputError(f"has format {manifest['format']}, not {MANIFEST_FORMAT}. Upgrade afpbench.", path)
    for name in files:
        if not (path.parent / str(name)).is_file():
            raise InputError(f"gives options for {name}, which is not in the folder. Correct the name.", path)
    return manifest
