"""Where a network may share its source with the labels, so that it predicts them without adding knowledge."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from ..text.words import listed

#: For each kind of data: what a network's type or name then holds, and the evidence codes of labels from such data.
_SOURCES = {
    "genetic interactions": (r"genetic", ("IGI", "HGI")),
    "physical interactions": (r"physical|ppi|interactome|biogrid|intact|huri|bioplex|y2h|experiment", ("IPI",)),
    "expression data": (r"expression", ("IEP", "HEP")),
    "sequence similarity": (r"domain|pfam|interpro|blast|homolog", ("IEA", "ISS", "ISO", "ISA", "ISM", "IBA")),
}
_CURATED = r"pathway|text.?mining|literature|database|reactome|kegg"
# A network of STRING's that is not one of its channels has the combined score.
_COMBINED = r"combined.?score|^score |^(?!.*(expression|string\.|\.protein\.)).*string"
_CLEAN_CHANNELS = r"(neighbo|fusion|co-?occur|co-?expression|experiment)(?!.*transferred)"
_INTERACTION_CODES = ("IPI", "IGI", "HGI")


def caution_for(titles: Sequence[str]) -> str:
    """Why the gain from networks of these types and full names may be circular; empty if nothing says so."""
    if any(re.search(_COMBINED, title, re.IGNORECASE) for title in titles):
        return (
            "STRING's combined score includes databases and text mining, which draw on the same knowledge as the labels"
        )
    is_curated = any(re.search(_CURATED, title, re.IGNORECASE) for title in titles)
    return "it may be curated from the same papers as the labels" if is_curated else ""


def clean_comparisons(files: Sequence[Mapping[str, Any]], added: Sequence[str]) -> list[str]:
    """How to do without the circular channels, for each of the added files that was read by STRING's combined score."""
    notes, paths = [], {PurePath(path).name: path for path in added}
    for file in files:
        listing = next((note for note in file["notes"] if note.startswith("other channels: ")), "")
        if channels := [name for name in listing.partition(": ")[2].split(", ") if re.search(_CLEAN_CHANNELS, name)]:
            option = f"channels:[{','.join(channels)}]"
            note = f", read {file['file']} with {option}."
            if path := paths.get(file["file"]):
                note = ": " + shlex.quote(f"organism.add=[{{path:{json.dumps(path, ensure_ascii=False)},{option}}}]")
            notes.append(f"For a clean comparison{note}")
    return notes


def shared_source_notes(
    titles: Mapping[str, str], evidence: Mapping[str, int], added: Sequence[str], clean: Sequence[str] = ()
) -> list[str]:
    """`titles` has each network's type and full name, and `evidence` the number of labels with each code."""

    def named(pattern: str) -> list[str]:
        return [name for name, title in titles.items() if re.search(pattern, title, re.IGNORECASE)]

    def labels_with(codes: Sequence[str]) -> str:
        found = [code for code in codes if code in evidence]
        return f"{sum(evidence[code] for code in found):,} labels ({', '.join(found)})" if found else ""

    notes, suspect = [], set[str]()
    for data, (pattern, codes) in _SOURCES.items():
        if (networks := named(pattern)) and (labels := labels_with(codes)):
            notes.append(f"{listed(networks, 3)} may share a source with {labels}, which rest on {data}.")
            suspect.update(codes)
    known = named("|".join([_CURATED, _COMBINED, *(pattern for pattern, _ in _SOURCES.values())]))
    unknown = [name for name in titles if name in added and name not in known]
    if unknown and (labels := labels_with(_INTERACTION_CODES)):
        notes.append(f"Any interactions in {listed(unknown, 3)} may share a source with {labels}.")
        suspect.update(_INTERACTION_CODES)
    if notes and (others := [code for code in evidence if code not in suspect and re.fullmatch("[A-Z]{2,3}", code)]):
        notes.append(f"To leave those labels out: 'organism.evidence=[{','.join(others)}]'.")
    if curated := named(f"{_CURATED}|{_COMBINED}"):
        notes.append(f"{listed(curated, 3)} may be curated from the same papers as the labels.")
    if named(_COMBINED):
        notes += clean or ["For a clean comparison, organism.source=string takes only STRING's other channels."]
    return ["A network looks too good if the labels came from the same data.", *notes] if notes else []
