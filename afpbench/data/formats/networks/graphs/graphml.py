"""GraphML, recognised by its first element."""

from __future__ import annotations

from typing import Any

from .....errors import InputError
from ....text.characters import readable
from ....text.errors import DamagedFile
from ....text.lines import read_document, xml_root
from ..edges import Edges, OpenedNetwork
from .attributes import network_of_graph


def recognises(opened: OpenedNetwork) -> bool:
    return xml_root(opened.text) == "graphml"


def read(opened: OpenedNetwork) -> list[Edges]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(readable(read_document(opened.path, opened.file.encoding)).lstrip())
    except ElementTree.ParseError as error:
        raise DamagedFile(f"is not whole XML ({error}). Export it again.", opened.path) from None
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read. Export it without them.", opened.path) from None
    if root.find(".//{*}hyperedge") is not None:
        raise InputError("holds hyperedges. Export plain edges.", opened.path)
    names, defaults, nodes = {}, {}, []
    for key in root.iterfind(".//{*}key"):
        names[key.get("id", "")] = name = key.get("attr.name") or key.get("id", "")
        if key.get("for", "all") in ("edge", "all") and (default := key.findtext("{*}default")) is not None:
            defaults[name] = default

    def attributes(element: Any) -> dict[str, str]:
        return {names.get(data.get("key"), data.get("key", "")): data.text for data in element.iterfind("{*}data")}

    for node in root.iterfind(".//{*}node"):
        label = node.findtext("{*}data/*/{*}NodeLabel", "").strip()  # As yEd writes it.
        nodes.append((node.get("id", ""), ({"label": label} if label else {}) | attributes(node)))
    edges = [(e.get("source", ""), e.get("target", ""), attributes(e)) for e in root.iterfind(".//{*}edge")]
    if any("\ufffd" in node for node, _ in nodes):
        raise InputError("its nodes are not UTF-8. Save it as UTF-8, or set its option encoding.", opened.path)
    return network_of_graph(opened, nodes, edges, defaults)
