"""NDEx's CX and CX2: a JSON list of aspects."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from typing import Any

from .....errors import InputError
from ....text.lines import read_document
from ....text.sheets import library_errors
from ..edges import Edges, OpenedNetwork
from .attributes import Attributes, network_of_graph

Aspects = dict[str, list[Any]]
#: The nodes, the edges and the defaults of their attributes.
Graph = tuple[list[Any], list[Any], Attributes]


def recognises(opened: OpenedNetwork) -> bool:
    return bool(re.match(r'\[\s*\{\s*"', opened.text))


def read(opened: OpenedNetwork) -> list[Edges]:
    text = read_document(opened.path, opened.file.encoding)
    with library_errors(opened.path, "JSON file"):
        fragments = json.loads(text)
    try:
        aspects: Aspects = defaultdict(list)
        for fragment in fragments:
            for name, elements in fragment.items():
                aspects[name] += elements if isinstance(elements, list) else [elements]
        is_cx2 = "CXVersion" in aspects or any("id" in node for node in aspects["nodes"][:1])
        nodes, edges, defaults = _cx2_graph(aspects) if is_cx2 else _cx_graph(aspects)
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        problem = f"an element lacks {error}" if isinstance(error, KeyError) else "its aspects are not lists of objects"
        raise InputError(f"is JSON but not CX: {problem}. Export it again as CX2.", opened.path) from None
    names = dict.fromkeys(name for _, own in nodes for name in own)
    if edges and not (opened.file.node_name or "name" in names):
        remedy = f"Set the option node_name to one of: {', '.join(names) or 'id'}."
        raise InputError(f"its nodes have no names. {remedy}", opened.path)
    return network_of_graph(opened, nodes, edges, defaults)


def _cx_graph(aspects: Aspects) -> Graph:
    def owned(aspect: str) -> dict[Any, dict[str, Any]]:
        attributes: dict[Any, dict[str, Any]] = defaultdict(dict)
        for item in aspects[aspect]:
            for owner in item["po"] if isinstance(item["po"], list) else [item["po"]]:
                attributes[owner][str(item["n"])] = item.get("v")
        return attributes

    nodes, of_nodes, of_edges = [], owned("nodeAttributes"), owned("edgeAttributes")
    for node in aspects["nodes"]:
        own = {name: node[key] for key, name in (("n", "name"), ("r", "represents")) if key in node}
        nodes.append((node["@id"], of_nodes[node["@id"]] | own))
    edges = [(e["s"], e["t"], {"interaction": e.get("i")} | of_edges[e.get("@id")]) for e in aspects["edges"]]
    return nodes, edges, {}


def _cx2_graph(aspects: Aspects) -> Graph:
    """CX2 declares a short name and a default for each attribute."""

    def declared(aspect: str) -> dict[str, Any]:
        return {name: rule for part in aspects["attributeDeclarations"] for name, rule in part.get(aspect, {}).items()}

    def elements(aspect: str, *keys: str) -> list[Any]:
        names = {rule["a"]: name for name, rule in declared(aspect).items() if "a" in rule}
        return [
            (*(item[key] for key in keys), {names.get(name, name): value for name, value in item.get("v", {}).items()})
            for item in aspects[aspect]
        ]

    defaults = {name: rule["v"] for name, rule in declared("edges").items() if "v" in rule}
    return elements("nodes", "id"), elements("edges", "s", "t"), defaults
