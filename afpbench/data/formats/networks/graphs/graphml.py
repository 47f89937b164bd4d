"""GraphML, recognised by its first element."""

from __future__ import annotations

from typing import Any

from .....errors import InputError
from ....text.errors import DamagedFile
from ....text.lines import read_document, readable, xml_root
from ...format import Format, Opened
from ..edges import Edges, NetworkFile
from .attributes import ATTRIBUTE_OPTIONS, Graph, network_of_graph

_DEEPEST = 200


class _Builder:
    """An XML parser's target, so that no tree is built."""

    def __init__(self, opened: Opened[NetworkFile]):
        self.graph = Graph()
        self._path = opened.path
        self._keys: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition("}")[2]
        if tag == "hyperedge" or len(self._open) > _DEEPEST:
            raise InputError("holds hyperedges or deeply nested graphs. Export plain edges.", self._path)
        if tag == "key":
            self._keys[attributes.get("id", "")] = attributes.get("attr.name") or attributes.get("id", "")
        self._open.append((tag, attributes, {}))
        self._text = []

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag, own, values = self._open.pop()
        parent: Any = self._open[-1] if self._open else ("", {}, {})
        text = "".join(self._text).strip()
        if tag == "data":
            parent[2][self._keys.get(own.get("key", ""), own.get("key", ""))] = text
        elif tag == "NodeLabel" and text and len(self._open) > 2:  # yEd's, within <node><data><ShapeNode>.
            self._open[-3][2].setdefault("label", text)
        elif tag == "default" and parent[0] == "key" and parent[1].get("for", "all") in ("edge", "all"):
            self.graph.edge_defaults[self._keys[parent[1].get("id", "")]] = text
        elif tag == "node":
            self.graph.add_node(own.get("id", ""), values)
        elif tag == "edge":
            self.graph.add_edge(own.get("source", ""), own.get("target", ""), values)
        self._text = []

    def close(self) -> None:
        pass


def _recognises(opened: Opened[NetworkFile]) -> bool:
    return xml_root(opened.text) == "graphml"


def _read(opened: Opened[NetworkFile]) -> list[Edges]:
    from defusedxml import DefusedXmlException, ElementTree

    if not _recognises(opened):
        raise InputError("is no GraphML. Remove the option format.", opened.path)
    builder = _Builder(opened)
    parser = ElementTree.XMLParser(target=builder)
    try:
        parser.feed(readable(read_document(opened.path, opened.file.encoding)).lstrip())
        parser.close()
    except ElementTree.ParseError as error:
        raise DamagedFile(f"is not whole XML ({error}). Export it again.", opened.path) from None
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read. Export it without them.", opened.path) from None
    if any("\ufffd" in node for node in builder.graph.nodes):
        raise InputError("its nodes are not UTF-8. Save it as UTF-8, or set its option encoding.", opened.path)
    return [network_of_graph(opened, builder.graph)]


FORMAT = Format(
    name="graphml", title="GraphML", recognises=_recognises, read=_read, options=(*ATTRIBUTE_OPTIONS, "node_name")
)
