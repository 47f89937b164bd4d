"""The current Swiss-Prot: its sequences, and the GO terms that its entries list."""

from __future__ import annotations

from ..files import AnnotationFile
from ..options import DataOptions
from ..spec import CAFA_EVIDENCE, DataSpec, as_list
from .downloads import Downloader
from .gene_ontology import current_release, ontology_of

HOST = "ftp.uniprot.org"
_FILES = f"{HOST}/pub/databases/uniprot/current_release/knowledgebase/complete/uniprot_sprot"
# UniProt files yeast and E. coli under other strains than STRING does.
_STRAINS = {4932: 559292, 511145: 83333}


def uniprot_files(own_taxon: int, options: DataOptions, downloader: Downloader) -> DataSpec:
    """The proteins of the taxa in the options; else of the organism's own taxon, or of all if that is 0."""
    chosen = as_list(options.taxa or options.taxon or own_taxon or None)
    taxa = tuple(_STRAINS.get(taxon, taxon) for taxon in chosen)
    # GO's default release suits GeneMANIA's archive, and lacks terms that today's entries use.
    release = "current" if options.go_release == DataOptions.go_release else str(options.go_release)
    ontology = None if options.ontology else ontology_of(release, downloader)
    sequences = downloader.fetch(f"{_FILES}.fasta.gz")
    labels = None if options.annotations else AnnotationFile(path=downloader.fetch(f"{_FILES}.dat.gz"), taxon=taxa)
    which = f"taxa {', '.join(map(str, taxa))}" if taxa else "all taxa"
    return DataSpec(
        annotations=labels,
        ontology=ontology,
        sequences=sequences,
        evidence=CAFA_EVIDENCE,
        protocol="cafa",
        description=f"Swiss-Prot and its GO annotations, {which}, of {current_release(sequences)}.",
    )
