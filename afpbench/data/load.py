"""From an organism's name and options to a Dataset."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from .cache import cached_dataset
from .dataset import Dataset
from .formats.annotations import AnnotationFile
from .formats.features import FeatureFile
from .formats.networks import NetworkFile
from .options import DataOptions, LoadOptions
from .sources.choose import files_of
from .sources.downloads import Downloader, discard
from .sources.folder import files_in
from .spec import DataSpec, as_list, file_with_options, optional_path
from .text.errors import DamagedFile
from .text.text_table import TableFile

File = TypeVar("File", NetworkFile, AnnotationFile)
Listed = TypeVar("Listed", NetworkFile, FeatureFile)
log = logging.getLogger(__name__)


def load(origin: LoadOptions, progress: Callable[[str], None] = lambda message: None) -> Dataset:
    options = origin.options
    try:
        spec = locate(options, origin.source, Downloader(origin.mirror, progress))
        if origin.before:
            spec = replace(spec, earlier=_with_taxon(file_with_options(AnnotationFile, origin.before), options.taxon))
        dataset = cached_dataset(replace(spec, keep_unannotated=origin.keep_unannotated), progress)
    except DamagedFile as error:
        if error.path:
            discard(error.path)
        raise
    for warning in dataset.report["warnings"]:
        log.warning("%s", warning)
    terms = (
        " The bundled ontology." * dataset.report["bundled_ontology"] + " Flat gene sets." * dataset.ontology.is_flat
    )
    return replace(dataset, name=options.name, description=spec.description + terms)


def locate(options: DataOptions, source: str | None, downloader: Downloader) -> DataSpec:
    """The files to read: the source's or the folder's, with any that the options replace."""
    evidence, disregard = options.evidence_codes(), options.disregarded()
    spec = _with_own_files(files_of(options, source, downloader), options)
    if not spec.annotations:
        raise InputError(
            "no annotations (*.gaf, *.gmt) found. Give a dataset folder as organism.path=DIR, or single files as "
            "organism.networks=FILE organism.annotations=FILE.",
            options.path,
        )
    return replace(
        spec,
        networks=tuple(_with_taxon(file, options.taxon) for file in spec.networks),
        annotations=_with_taxon(spec.annotations, options.taxon),
        eco=optional_path(options.eco),
        evidence=evidence,
        disregard=disregard,
        include=options.patterns("include"),
        exclude=options.patterns("exclude"),
        description=spec.description.strip(),
    )


def _with_taxon(file: File, taxon: int | None) -> File:
    return file if file.taxon or taxon is None else replace(file, taxon=(taxon,), shared=(*file.shared, "taxon"))


def _with_own_files(spec: DataSpec, options: DataOptions) -> DataSpec:
    own: dict[str, list[Path]] = {}
    if options.networks:
        given = [file_with_options(NetworkFile, entry, options.read) for entry in as_list(options.networks)]
        spec, own["Networks"] = replace(spec, networks=_with_folders_opened(given)), [file.path for file in given]
    if options.annotations:
        annotations = file_with_options(AnnotationFile, options.annotations)
        spec = replace(spec, annotations=annotations, ontology_is_inherited=not options.ontology)
        own["Annotations"] = [annotations.path]
    if str(options.ontology) == "none":
        spec = replace(spec, ontology=None, flat=True)
    elif options.ontology:
        ontology = Path(options.ontology).expanduser()
        spec, own["Ontology"] = replace(spec, ontology=ontology), [ontology]
    if options.mappings:
        mappings = tuple(file_with_options(TableFile, entry) for entry in as_list(options.mappings))
        spec, own["Mappings"] = replace(spec, mappings=spec.mappings + mappings), [file.path for file in mappings]
    if options.features:
        features = [file_with_options(FeatureFile, entry) for entry in as_list(options.features)]
        spec = replace(spec, features=spec.features + _with_folders_opened(features))
        own["Features"] = [file.path for file in features]
    if options.homology and options.sequences:
        raise InputError("organism.homology and organism.sequences both give the hits. Drop one.")
    if options.homology or options.sequences or (options.networks and options.annotations):
        # A folder's hits are of its own genes, so they go when both its networks and its labels do.
        hits, sequences = optional_path(options.homology), optional_path(options.sequences)
        spec = replace(spec, homology=hits, sequences=sequences)
        if path := hits or sequences:
            own["Homology"] = [path]
    notes = [f"{part} from {', '.join(map(str, paths))}." for part, paths in own.items()]
    base = f"{spec.description} Changed:" if spec.description and notes else spec.description
    return replace(spec, description=" ".join([base, *notes]))


def _with_folders_opened(given: Sequence[Listed]) -> tuple[Listed, ...]:
    """A folder stands for its files, which share its options."""
    files = []
    for file in given:
        options = tuple(field.name for field in fields(file))
        files += [replace(file, path=path, shared=options) for path in files_in(file.path)] or [file]
    return tuple(files)
