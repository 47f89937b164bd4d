"""From an organism's name and options to a Dataset."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TypeVar

from scipy import sparse

from ..cache import cached
from ..errors import InputError
from ..storage import content_fingerprint, file_digest, fingerprint
from .dataset import Dataset
from .files import AnnotationFile, FeatureFile, File, NetworkFile, TableFile
from .matrices import read_only
from .ontology import Ontology
from .options import DataOptions, LoadOptions
from .proteins.diamond import all_against_all
from .proteins.homology import Homology
from .sources.choose import files_of
from .sources.downloads import Downloader, discard
from .sources.folder import files_in
from .spec import EXPERIMENTAL, DataSpec, as_list, file_with_options, optional_path
from .text.errors import DamagedFile, OptionNeeded

Rows = TypeVar("Rows", NetworkFile, AnnotationFile)
_RECORDS = (Dataset, Ontology, Homology, LoadOptions, DataOptions)
log = logging.getLogger(__name__)


def load(origin: LoadOptions, progress: Callable[[str], None] = lambda message: None) -> Dataset:
    options = origin.options
    try:
        spec = locate(options, origin.source, Downloader(origin.mirror, progress), origin.before)
        spec = replace(spec, keep_unannotated=origin.keep_unannotated)
        dataset, ancestors = cached("datasets", _cache_key(spec), lambda: _parsed(spec, progress), _RECORDS)
    except InputError as error:
        if isinstance(error, DamagedFile) and error.path:
            discard(error.path)
        if isinstance(error, OptionNeeded) and error.path == optional_path(origin.before):  # It takes no file options.
            raise error.with_only([]) from None
        raise
    vars(dataset.ontology)["ancestors"] = ancestors  # Stored too, as it takes as long to make as the rest to read.
    for warning in dataset.report["warnings"]:
        log.warning("%s", warning)
    terms = (
        " The bundled ontology." * dataset.report["bundled_ontology"] + " Flat gene sets." * dataset.ontology.is_flat
    )
    if dataset.sequences and not dataset.homology and options.homology != "none":
        dataset = replace(dataset, homology=all_against_all(dataset.sequences))
    return replace(dataset, name=options.name, description=spec.description + terms)


def _cache_key(spec: DataSpec) -> str:
    """By the files' names and content, the options, and the readers' code."""
    digests = []
    for path in spec.paths():
        try:
            digests.append(file_digest(path))
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check the path.", path) from None
    options = json.dumps(asdict(replace(spec, description="")), default=lambda path: path.name)
    return fingerprint(content_fingerprint(Path(__file__).parent.rglob("*.py")), digests, options)


def _parsed(spec: DataSpec, progress: Callable[[str], None]) -> tuple[Dataset, sparse.csr_array]:
    import pyarrow

    from .building.assemble import assemble

    dataset = assemble(spec, progress)
    # Arrow would keep the memory in which it read the tables, 80 MB for a genome, for the whole run.
    pyarrow.default_memory_pool().release_unused()
    return dataset, read_only(dataset.ontology.ancestors)


def locate(options: DataOptions, source: str | None, downloader: Downloader, before: str | None = None) -> DataSpec:
    """The files to read: the source's or the folder's, with any that the options replace."""
    evidence, disregard = options.evidence_codes(), options.disregarded()
    spec = _with_own_files(files_of(options, source, downloader), options)
    if not spec.annotations:
        raise InputError(
            "no annotations (*.gaf, *.gmt) found. Give a dataset folder as organism.path=DIR, or single files as "
            "organism.networks=FILE organism.annotations=FILE.",
            options.path,
        )
    # A network is of one organism, but proteins may be of any.
    taxa = options.chosen_taxa() or (() if spec.networks else ("all",))
    return replace(
        spec,
        earlier=_with_taxon(file_with_options(AnnotationFile, before), taxa) if before else None,
        networks=tuple(_with_taxon(file, taxa) for file in spec.networks),
        annotations=_with_taxon(spec.annotations, taxa),
        eco=optional_path(options.eco),
        taxon=options.taxon or spec.taxon,
        evidence=spec.evidence if options.patterns("evidence") == ("experimental",) else evidence,
        disregard=disregard,
        include=options.patterns("include"),
        exclude=options.patterns("exclude"),
        description=spec.description.strip(),
    )


def _with_taxon(file: Rows, taxa: tuple[int | str, ...]) -> Rows:
    return file if file.taxon or not taxa else replace(file, taxon=taxa, shared=(*file.shared, "taxon"))


def _with_own_files(spec: DataSpec, options: DataOptions) -> DataSpec:
    own: dict[str, list[Path]] = {}
    if options.networks:
        given = [file_with_options(NetworkFile, entry, options.read) for entry in as_list(options.networks)]
        spec, own["Networks"] = replace(spec, networks=_with_folders_opened(given)), [file.path for file in given]
    if options.annotations:
        annotations = file_with_options(AnnotationFile, options.annotations)
        spec = replace(spec, annotations=annotations, ontology_is_inherited=not options.ontology)
        spec = replace(spec, cutoff=None, information=None, evidence=EXPERIMENTAL)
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
    if options.annotations and (options.networks or (options.sequences and not spec.networks)):
        # A folder's proteins are its own genes', so they go when all that names its genes does.
        spec = replace(spec, homology=None, sequences=None, sequence_names=None, taxa=None, taxon=None, targets=None)
    if options.sequences:
        spec = replace(spec, sequences=optional_path(options.sequences), sequence_names=None, homology=None)
        own |= {"Sequences": [spec.sequences]} if spec.sequences else {}
    if options.homology:
        spec = replace(spec, homology=optional_path(options.homology))
        own |= {"Homology": [spec.homology]} if spec.homology else {}
    notes = [f"{part} from {', '.join(map(str, paths))}." for part, paths in own.items()]
    base = f"{spec.description} Changed:" if spec.description and notes else spec.description
    return replace(spec, description=" ".join([base, *notes]))


def _with_folders_opened(given: Sequence[File]) -> tuple[File, ...]:
    """A folder stands for its files, which share its options."""
    files = []
    for file in given:
        options = tuple(field.name for field in fields(file))
        files += [replace(file, path=path, shared=options) for path in files_in(file.path)] or [file]
    return tuple(files)
