"""The ontology and an organism's annotations from a release of the Gene Ontology."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from pathlib import Path

from ..files import AnnotationFile
from ..options import DataOptions
from ..spec import DataSpec
from .downloads import Downloader
from .organisms import Organism

DATED_HOST, CURRENT_HOST = "release.geneontology.org", "current.geneontology.org"
_ADVICE = f"organism.go_release must be 'current' or one of the dates listed at https://{DATED_HOST}."
_NEW_LAYOUT_SINCE = "2026-06"


def _folder(release: str) -> str:
    return CURRENT_HOST if release == "current" else f"{DATED_HOST}/{release}"


def ontology_of(release: str, downloader: Downloader) -> Path:
    return downloader.fetch(f"{_folder(release)}/ontology/go-basic.obo", if_absent=_ADVICE)


def current_release(path: Path) -> str:
    return f"the release that was current on {date.fromtimestamp(path.stat().st_mtime)}"


def with_gene_ontology(spec: DataSpec, organism: Organism, options: DataOptions, downloader: Downloader) -> DataSpec:
    """`spec` with the parts that the user's own files do not replace."""
    release = str(options.go_release)
    folder = _folder(release)
    if not options.ontology:
        spec = replace(spec, ontology=ontology_of(release, downloader))
    if options.annotations:
        return spec
    old, new = f"{folder}/annotations/{organism.gaf}.gaf.gz", f"{folder}/annotations/gaf/{organism.gaf_2026}.gaf.gz"
    places = (new, old) if release == "current" or release >= _NEW_LAYOUT_SINCE else (old, new)
    path = downloader.fetch(*places, if_absent=f"{_ADVICE} organism.annotations=FILE takes a file of your own.")
    description = f"{spec.description} GO annotations of {current_release(path) if release == 'current' else release}."
    return replace(spec, annotations=AnnotationFile(path=path), description=description)
