"""Text that can be recognised but not read, or not as what it was given for."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ...errors import InputError
from ..text.containers import not_read
from .format import Opened

GML_START = r"((#|Creator |Version ).*\s+){0,20}graph\s*\["
PAJEK_START = r"(?i)(%.*\s+){0,20}\*(vertices|network)\s"
_TO_OBO = "Download the ontology's .obo release, or run: robot convert --input FILE --output FILE.obo"
_TO_GRAPHML = "Open it in Cytoscape or networkx, and export it as GraphML."


class Signature(NamedTuple):
    pattern: str
    what: str
    #: The key under `organism.` that reads it; or else the way to convert it.
    role: str = ""
    remedy: str = ""


_SIGNATURES = (
    Signature(r'"?!\s*(gaf|gpad?)-version', "a GAF or GPAD file", role="annotations"),
    Signature(r"format-version:|\[Term\]", "an OBO ontology", role="ontology"),
    Signature(r"<graphml\b|<[?!][\s\S]{0,5000}?<graphml\b", "GraphML", role="networks"),
    Signature(r'\[\s*\{\s*"\w+"\s*:\s*([\[{]|"[\d.]+"|true|false)', "a CX network", role="networks"),
    Signature(r"[^\t\n]+\thttps?://\S+(\t[^\t\n]+){5}", "GMT", role="annotations"),
    Signature(GML_START, "a GML network", role="networks"),
    Signature(PAJEK_START, "a Pajek network", role="networks"),
    Signature(r"%%MatrixMarket", "a Matrix Market file", role="networks"),
    Signature(r"(<[?!][\s\S]{0,2000})?<obo>", "OBO-XML", remedy="Download the ontology's .obo release."),
    Signature(r"<[\s\S]{0,5000}biopax", "BioPAX", remedy="Convert it to SIF or GMT with Paxtools."),
    Signature(r"<[\s\S]{0,5000}(/owl#|<Ontology\b|rdf:RDF)", "an OWL ontology", remedy=_TO_OBO),
    Signature(r"(@prefix|@base|PREFIX) |Prefix[(:]|Ontology\(", "an OWL ontology or RDF", remedy=_TO_OBO),
    Signature(r'\{[\s\S]{0,2000}?"graphs"\s*:', "an ontology in JSON (OBO Graphs)", role="ontology"),
    Signature(r"<[\s\S]{0,2000}<entrySet\b", "PSI-MI XML", remedy="Download the same data as PSI-MITAB."),
    Signature(r"<[\s\S]{0,2000}(<gexf\b|XGMML)", "GEXF or XGMML", remedy=_TO_GRAPHML),
    Signature(r"<[\s\S]{0,2000}<Blast", "BLAST XML", remedy="Run blast_formatter, or BLAST, with -outfmt 6."),
    Signature(r"T?BLAST[NPX] \d", "a BLAST report", remedy="Run BLAST with -outfmt 6."),
    Signature(r'\{[\s\S]{0,5000}?"elements"\s*:', "Cytoscape.js JSON", remedy=_TO_GRAPHML),
    Signature(r'\{\s*"|\[\s*[\[{"]', "JSON other than CX", remedy="Save its content as a table."),
    Signature(r"(strict )?(di)?graph( \S+)?\s*\{", "a Graphviz network", remedy=_TO_GRAPHML),
    Signature(r">.*\n[A-Za-z*-]{10,}\n", "FASTA", role="sequences"),
    Signature(r"##gff-version", "a GFF file", remedy="Export a table of genes and terms."),
    Signature(r'"?!\s*gpi-version', "a GPI file", remedy="Give its columns of identifiers and symbols as mappings."),
    Signature(
        r"version https://git-lfs", "a Git LFS pointer", remedy="Run `git lfs pull` to get the file that it stands for."
    ),
)


def refuse_unsupported(opened: Opened[Any], role: str) -> None:
    start = opened.text[:10_000]
    found = next((signature for signature in _SIGNATURES if re.match(signature.pattern, start)), None)
    if found is None or found.role == role:
        return
    if found.role:
        raise InputError(f"this is {found.what}, given as {role}. Give it as organism.{found.role}.", opened.path)
    raise not_read(found.what, found.remedy, opened.path)
