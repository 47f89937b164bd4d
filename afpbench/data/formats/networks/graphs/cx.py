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
from .attributes import Graph, network_of_graph

Aspects = dict[str, list[Any]]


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
        graph = _cx2_graph(aspects) if is_cx2 else _cx_graph(aspects)
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        problem = f"an element lacks {error}" if isinstance(error, KeyError) else "its aspects are not lists of objects"
        raise InputError(f"is JSON but not CX: {problem}. Export it again as CX2.", opened.path) from None
    if graph.sources and not (opened.file.node_name or "name" in graph.node_attributes):
        raise InputError(
            f"its nodes have no names. Set the option node_name to one of: {', '.join(graph.node_attributes) or 'id'}.",
            opened.path,
        )
    return [network_of_graph(opened, graph)]


def _cx_graph(aspects: Aspects) -> Graph:
    def owned(aspect: str) -> dict[Any, dict[str, Any]]:
        attributes: dict[Any, dict[str, Any]] = defaultdict(dict)
        for item in aspects[aspect]:
            for owner in item["po"] if isinstance(item["po"], list) else [item["po"]]:
                attributes[owner][str(item["n"])] = item.get("v")
        return attributes

    graph, of_nodes, of_edges = Graph(), owned("nodeAttributes"), owned("edgeAttributes")
    for node in aspects["nodes"]:
        own = {name: node[key] for key, name in (("n", "name"), ("r", "represents")) if key in node}
        graph.add_node(node["@id"], of_nodes[node["@id"]] | own)
    for edge in aspects["edges"]:
        graph.add_edge(edge["s"], edge["t"], {"interaction": edge.get("i")} | of_edges[edge.get("@id")])
    return graph


def _cx2_graph(aspects: Aspects) -> Graph:
    """CX2 declares a short name and a default for each attribute."""

    def declared(aspect: str) -> tuple[dict[str, str], dict[str, Any]]:
        found = {k: v for part in aspects["attributeDeclarations"] for k, v in part.get(aspect, {}).items()}
        names = {rule["a"]: name for name, rule in found.items() if "a" in rule}
        return names, {name: rule["v"] for name, rule in found.items() if "v" in rule}

    graph = Graph()
    names, _ = declared("nodes")
    for node in aspects["nodes"]:
        graph.add_node(node["id"], {names.get(key, key): value for key, value in node.get("v", {}).items()})
    names, defaults = declared("edges")
    graph.edge_defaults = {name: str(value) for name, value in defaults.items()}
    for edge in aspects["edges"]:
        graph.add_edge(edge["s"], edge["t"], {names.get(key, key): value for key, value in edge.get("v", {}).items()})
    return graph
