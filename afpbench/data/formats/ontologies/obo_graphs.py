"""Ontologies in OBO Graphs JSON, turned into the tags of OBO."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from ...text.characters import readable
from ...text.lines import read_document
from ...text.sheets import library_errors

Stanza = defaultdict[str, list[str]]
_TAGS = {"hasOBONamespace": "namespace", "hasAlternativeId": "alt_id", "IAO:0100001": "replaced_by"}
_LINKS = ("is_a", "subClassOf", "BFO:0000050", "part_of")


def graph_stanzas(path: Path) -> list[Stanza]:
    """The header's tags, then each term's."""
    text = readable(read_document(path))
    with library_errors(path, "ontology in OBO Graphs JSON"):
        graphs = json.loads(text)["graphs"]
        meta = graphs[0].get("meta") or {}
        header = _tags(meta, {"default-namespace": "default-namespace"})
        header["data-version"] = re.findall(r"releases/[^/]+", meta.get("version") or "")
        terms = {}
        for node in (node for graph in graphs for node in graph.get("nodes", ())):
            meta = node.get("meta") or {}
            if node.get("type", "CLASS") == "CLASS" and ":" in (term := _short(node["id"])):
                terms[term] = tags = _tags(meta, _TAGS)
                tags.update(
                    id=[term], name=[str(node.get("lbl") or term)], is_obsolete=["true"] * bool(meta.get("deprecated"))
                )
                tags["subset"] = list(map(_short, meta.get("subsets", ())))
        for edge in (edge for graph in graphs for edge in graph.get("edges", ())):
            if _short(edge["pred"]) in _LINKS and _short(edge["sub"]) in terms:
                terms[_short(edge["sub"])]["is_a"].append(_short(edge["obj"]))
    # A merged term is listed as an obsolete node of its own too.
    merged = {alt_id for tags in terms.values() for alt_id in tags["alt_id"]}
    return [header, *(tags for term, tags in terms.items() if not (term in merged and tags["is_obsolete"]))]


def _tags(meta: dict[str, Any], names: dict[str, str]) -> Stanza:
    tags: Stanza = defaultdict(list)
    for item in meta.get("basicPropertyValues", ()):
        if name := names.get(_short(item["pred"])):
            tags[name].append(_short(item["val"]))
    return tags


def _short(iri: str) -> str:
    """GO:0005634 from http://purl.obolibrary.org/obo/GO_0005634."""
    return re.sub(r"^([A-Za-z]+)_(?=\d+$)", r"\1:", re.split("[/#]", iri.strip())[-1]) or "-"
