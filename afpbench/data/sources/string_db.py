"""Which files and channels of STRING make an organism's networks."""

from __future__ import annotations

from pathlib import Path

from ..files import NetworkFile, TableFile
from ..options import DataOptions
from ..spec import DataSpec, as_list, file_with_options
from .downloads import Downloader
from .organisms import Organism

HOST = "stringdb-downloads.org"
# Text mining and curated databases are left out: they draw on the papers behind the labels.
CHANNELS = ("neighborhood", "fusion", "cooccurence", "coexpression", "experimental")
MIN_SCORE = 150


def string_files(organism: Organism, options: DataOptions, downloader: Downloader) -> DataSpec:
    number = str(options.string_release).removeprefix("v")
    release = f"v{number}" if "." in number else f"v{number}.0"
    advice = (
        "organism.string_release must be one of the versions listed at https://string-db.org, such as 12.0 or 11.5."
    )

    def fetch(kind: str) -> Path:
        kind = f"protein.{kind}.{release}"
        return downloader.fetch(f"{HOST}/download/{kind}/{organism.taxon}.{kind}.txt.gz", if_absent=advice)

    networks, used = [], "identifiers only."
    if not options.networks:
        read = {"name": "STRING", "channels": CHANNELS, "min_score": MIN_SCORE, **options.read}
        networks = [file_with_options(NetworkFile, fetch("links.detailed"), read)]
        used = f"{', '.join(as_list(read['channels']))}; scores from {read['min_score']}."
    return DataSpec(
        networks=tuple(networks),
        mappings=(TableFile(path=fetch("info")), TableFile(path=fetch("aliases"))),
        description=f"STRING {release}, taxon {organism.taxon}: {used}",
    )
