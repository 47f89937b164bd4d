"""Which of the networks in a release of GeneMANIA make an organism's dataset."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from ...errors import InputError
from ..files import NetworkFile, TableFile
from ..options import DataOptions
from ..spec import DataSpec, file_with_options, matches
from ..text.errors import DamagedFile
from .downloads import ABSENT_SUFFIX, Downloader
from .organisms import Organism, Wanted

HOST = "genemania.org"
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Listed:
    """A row of networks.txt. `name` is the file's, `Group.Network`, without its extension."""

    name: str
    source: str

    @property
    def group(self) -> str:
        return self.name.partition(".")[0]

    def is_named_by(self, patterns: Sequence[str]) -> bool:
        return matches(patterns, self.name, self.group)

    def is_the(self, wanted: Wanted) -> bool:
        from_source = not wanted.source or re.sub(r"[ _-]", "", self.source).upper() == wanted.source
        return from_source and re.fullmatch(wanted.pattern, self.name, re.IGNORECASE) is not None


def genemania_files(organism: Organism, options: DataOptions, downloader: Downloader) -> DataSpec:
    release = re.sub(r"^(?=\d{4}-\d\d-\d\d$)", "archive/", str(options.genemania_release).strip("/"))
    folder = f"{HOST}/data/{release}/{organism.species}"
    advice = f"organism.genemania_release must be 'current' or one of the dates listed at https://{HOST}/data/archive."
    networks, used = [], "identifiers only."
    if not options.networks:
        listing = downloader.fetch(f"{folder}/networks.txt", if_absent=advice)
        paths, used = _networks(organism, options, downloader, folder, listing)
        networks = [file_with_options(NetworkFile, path, options.read) for path in paths]
    return DataSpec(
        networks=tuple(networks),
        mappings=(TableFile(path=downloader.fetch(f"{folder}/identifier_mappings.txt", if_absent=advice)),),
        description=f"GeneMANIA {release}, {organism.species}: {used}",
    )


def _networks(
    organism: Organism, options: DataOptions, downloader: Downloader, folder: str, listing: Path
) -> tuple[list[Path], str]:
    """The files, and the sentences that say what they are."""
    listed, include = _read_listing(listing), options.patterns("include")
    lacking = []
    if include:
        for pattern in include:
            if not any(network.is_named_by([pattern]) for network in listed):
                raise _choose_among(listed, f"no network of {folder} has the name or type '{pattern}'.")
        chosen = [network for network in listed if network.is_named_by(include)]
        paths = {network: downloader.fetch(f"{folder}/{network.name}.txt") for network in chosen}
    else:
        chosen = [network for network in listed if any(map(network.is_the, organism.genemania))]
        lacking = [wanted.title for wanted in organism.genemania if not any(row.is_the(wanted) for row in listed)]
        found = {network: downloader.fetch_if_there(f"{folder}/{network.name}.txt") for network in chosen}
        paths = {network: path for network, path in found.items() if path}
    absent = [network.name for network in chosen if network not in paths]
    ask_again = f"To ask the server again, remove the *{ABSENT_SUFFIX} files in {listing.parent}."
    if not paths:
        cause = f"{folder} has none of the networks that afpbench takes for {organism.name} by default."
        others = [network for network in listed if network not in chosen]
        raise _choose_among(others, f"{cause} {ask_again}" if absent else cause)
    used = [network.name for network in paths if not network.is_named_by(options.patterns("exclude"))]
    description = f"{len(used)} of its {len(listed)} networks."
    if lacking:
        description += f" Not in this release: {'; '.join(lacking)}."
        log.warning(
            "%s lacks these networks, or names them otherwise: %s. The run uses %s. "
            "organism.include chooses among all that are listed in %s.",
            *(folder, "; ".join(lacking), ", ".join(used), listing),
        )
    if absent:
        description += f" Listed, but not on the server: {', '.join(absent)}."
        log.warning("the run goes without %s: listed, but not on the server. %s", ", ".join(absent), ask_again)
    return list(paths.values()), description


def _choose_among(listed: Sequence[Listed], cause: str) -> InputError:
    lines = [
        f"  {group}: {', '.join(network.name.partition('.')[2] or group for network in networks)}"
        for group, networks in groupby(sorted(listed, key=lambda row: row.group), lambda row: row.group)
    ]
    return InputError("\n".join([f"{cause} Choose types or names with 'organism.include=[A,B]' among:", *lines]))


def _read_listing(path: Path) -> list[Listed]:
    from ..text.text_table import TextTable

    table = TextTable(TableFile(path=path), lambda cells: cells[0] == "File_Name")
    if not table.find("filename"):
        raise DamagedFile("is not GeneMANIA's list of networks. Check the release and the mirror.", path)
    sources, listed = table.find("source"), {}
    for line, cells in table:
        if not re.fullmatch(r"[^/\\:.][^/\\:]*\.txt", cells[0]):
            raise DamagedFile(f"'{cells[0]}' is not a network's file name. Check the mirror.", path, line)
        listed[cells[0]] = Listed(cells[0].removesuffix(".txt"), cells[sources[0]] if sources else "")
    return [listed[name] for name in sorted(listed)]
