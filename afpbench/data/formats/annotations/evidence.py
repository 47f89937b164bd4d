"""Evidence as GO's codes, whether it is written as a code, in words or as an ECO identifier."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ....errors import InputError
from ...spec import EVIDENCE_CODES
from ...text.lines import read_lines

UNKNOWN = "?"
_IN_WORDS = {
    "experiment": "EXP",
    "direct assay": "IDA",
    "physical interaction": "IPI",
    "mutant phenotype": "IMP",
    "genetic interaction": "IGI",
    "expression pattern": "IEP",
    "high throughput experiment": "HTP",
    "high throughput direct assay": "HDA",
    "high throughput mutant phenotype": "HMP",
    "high throughput genetic interaction": "HGI",
    "high throughput expression pattern": "HEP",
    "biological aspect of ancestor": "IBA",
    "sequence or structural similarity": "ISS",
    "sequence orthology": "ISO",
    "sequence alignment": "ISA",
    "sequence model": "ISM",
    "electronic annotation": "IEA",
    "traceable author statement": "TAS",
    "non traceable author statement": "NAS",
    "inferred by curator": "IC",
}


def evidence_codes(cell: str, eco: Mapping[int, str] | None = None) -> str:
    """The codes in a cell, joined by commas; empty if it is blank. `eco` outranks the built-in table."""
    if cell in ("", "-", "NA"):
        return ""
    return ",".join(sorted({_code(part.strip(), eco or {}) for part in re.split("[,;|]", cell) if part.strip()}))


def is_evidence(cell: str) -> bool:
    return len(cell) < 100 and (evidence_codes(cell) not in ("", UNKNOWN) or cell.startswith("ECO:"))


def read_eco(path: Path) -> dict[int, str]:
    """The evidence code of each term, from ECO's gaf-eco-mapping-derived.txt or its eco.obo."""
    codes: dict[int, str] = {}
    term = None
    for _, line in read_lines(path):
        number, cells = re.search(r"ECO:(\d{7})", line), [cell.strip() for cell in line.split("\t")]
        if line.startswith("id:"):
            term = number
        stated = re.match(r'property_value: \S*ECO[:_]9000002 "?(\w+)', line)
        found, code = (term, stated[1]) if stated else (number, next((c for c in cells if c in EVIDENCE_CODES), ""))
        # A term that is listed under IEA too is an automatic assertion.
        if found and code in EVIDENCE_CODES and codes.get(int(found[1])) != "IEA":
            codes[int(found[1])] = code
    if not codes:
        raise InputError("links no ECO term to an evidence code. Give gaf-eco-mapping-derived.txt or eco.obo.", path)
    return codes


@cache
def bundled_eco() -> dict[int, str]:
    return read_eco(Path(__file__).parents[2] / "snapshots" / "eco.tsv")


def _code(text: str, eco: Mapping[int, str]) -> str:
    if term := re.search(r"ECO[:_](\d{7})", text, re.IGNORECASE):
        return eco.get(int(term[1])) or bundled_eco().get(int(term[1]), UNKNOWN)
    # UniProt adds the source, as in IDA:MGI, and GOA's GPAD writes go_evidence=IDA.
    code = text.upper().removeprefix("GO_EVIDENCE=").partition(":")[0]
    words = text.lower().replace("-", " ").replace("_", " ").removeprefix("inferred from ")
    return code if code in EVIDENCE_CODES else _IN_WORDS.get(words, UNKNOWN)
