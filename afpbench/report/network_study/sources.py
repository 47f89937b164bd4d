"""Where a network may share its source with the labels, so that it predicts them without adding knowledge."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..text.words import listed


@dataclass(frozen=True)
class _Source:
    #: Searched for in a network's type and name.
    pattern: str
    #: The evidence codes of the labels that can come from the same data.
    codes: tuple[str, ...]
    data: str


_SOURCES = (
    _Source(r"genetic", ("IGI", "HGI"), "genetic interactions"),
    _Source(r"physical|ppi|interactome|biogrid|intact|huri|bioplex|y2h|experiment", ("IPI",), "physical interactions"),
    _Source(r"expression", ("IEP", "HEP"), "expression data"),
    _Source(r"domain|pfam|interpro|blast|homolog", ("IEA", "ISS", "ISO", "ISA", "ISM", "IBA"), "sequence similarity"),
)
# STRING's combined score includes text mining and databases; its other channels do not.
_CURATED = r"pathway|text.?mining|literature|database|reactome|kegg|^(?!.*(expression|string\.)).*string"
_INTERACTION_CODES = ("IPI", "IGI", "HGI")


def shared_source_notes(titles: Mapping[str, str], evidence: Mapping[str, int], added: Sequence[str]) -> list[str]:
    """`titles` has each network's type and full name, and `evidence` the number of labels with each code."""

    def named(pattern: str) -> list[str]:
        return [name for name, title in titles.items() if re.search(pattern, title, re.IGNORECASE)]

    def labels_with(codes: Sequence[str]) -> str:
        found = [code for code in codes if code in evidence]
        return f"{sum(evidence[code] for code in found):,} labels ({', '.join(found)})" if found else ""

    notes, suspect = [], set[str]()
    for source in _SOURCES:
        if (networks := named(source.pattern)) and (labels := labels_with(source.codes)):
            notes.append(f"{listed(networks, 3)} may share a source with {labels}, which rest on {source.data}.")
            suspect.update(source.codes)
    known = named("|".join([_CURATED, *(source.pattern for source in _SOURCES)]))
    unknown = [name for name in titles if name in added and name not in known]
    if unknown and (labels := labels_with(_INTERACTION_CODES)):
        notes.append(f"Any interactions in {listed(unknown, 3)} may share a source with {labels}.")
        suspect.update(_INTERACTION_CODES)
    if notes and (others := [code for code in evidence if code not in suspect and re.fullmatch("[A-Z]{2,3}", code)]):
        notes.append(f"To leave those labels out: 'organism.evidence=[{','.join(others)}]'.")
    if evidence and (curated := named(_CURATED)):
        notes.append(f"{listed(curated, 3)} may be curated from the same papers as the labels.")
    return ["A network looks too good if the labels came from the same data.", *notes] if notes else []
