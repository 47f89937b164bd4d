"""Which source an organism's files come from."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...errors import InputError, require_choice
from ..options import DataOptions
from ..spec import BUNDLED_ONTOLOGY, CAFA_EVIDENCE, DataSpec
from . import gene_ontology, genemania, string_db, uniprot
from .downloads import Downloader, DownloadError
from .folder import read_folder
from .organisms import ORGANISMS, SNAPSHOTS, Organism

SOURCES = ("snapshot", "genemania", "string", "uniprot")
HOSTS = (genemania.HOST, string_db.HOST, uniprot.HOST, gene_ontology.DATED_HOST, gene_ontology.CURRENT_HOST)


def files_of(options: DataOptions, source: str | None, downloader: Downloader) -> DataSpec:
    if source and options.source and source != options.source:
        raise InputError(f"source={source} and organism.source={options.source} differ. Drop one.")
    source = source or options.source
    require_choice("organism", options.name, [*ORGANISMS, "custom"])
    require_choice("source", source or SOURCES[0], SOURCES)
    organism = ORGANISMS.get(options.name)
    if source == "uniprot" and not options.path:
        return uniprot.uniprot_files(organism.taxon if organism else 0, options, downloader)
    if options.path or organism is None:
        if source:
            raise InputError(f"source={source} cannot be combined with organism.path or organism=custom. Drop one.")
        return read_folder(Path(options.path).expanduser(), options.read) if options.path else DataSpec()
    source = source or organism.sources[0]
    if source not in organism.sources:
        others = " or ".join(f"source={other}" for other in organism.sources)
        raise InputError(f"{organism.name} has no {source} data. Use {others}.")
    if source == "snapshot":
        return _snapshot(organism.name, options)
    networks_of = _genemania_files if source == "genemania" else string_db.string_files
    return gene_ontology.with_gene_ontology(networks_of(organism, options, downloader), organism, options, downloader)


def _snapshot(name: str, options: DataOptions) -> DataSpec:
    """The snapshots share one ontology, and those that take their sequences from Swiss-Prot share one file of them."""
    spec = replace(read_folder(SNAPSHOTS / name, options.read), ontology=BUNDLED_ONTOLOGY)
    if (names := SNAPSHOTS / name / "sequence_names.tsv.gz").exists():
        spec = replace(spec, sequences=SNAPSHOTS / "proteins.fasta.gz", sequence_names=names)
    if name == "swissprot":
        spec = replace(spec, evidence=CAFA_EVIDENCE, protocol="cafa", cutoff="2015-12-31")
    return spec


def _genemania_files(organism: Organism, options: DataOptions, downloader: Downloader) -> DataSpec:
    try:
        return genemania.genemania_files(organism, options, downloader)
    except DownloadError as error:
        command = f"afpbench organism={organism.name} source=string"
        raise DownloadError(f"{error}\nIf GeneMANIA is down, take STRING's networks:\n  {command}") from None
