"""Graphs whose nodes and edges carry attributes: which one names a gene, and which one is the weight."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .....errors import InputError, examples, unknown_choice
from ....text.characters import readable
from ....text.columns import Column
from ....text.errors import OptionNeeded, Remedy
from ....text.headers import mostly, names_a_gene, plain_name
from ....text.numbers import NumberReader, looks_numeric
from ...negations import Extra, negative_rows
from ...scores import EXACT_WEIGHT, quantity_named
from ..edges import Edges, OpenedNetwork
from ..pairs import network_of_pairs
from ..weights import UNWEIGHTED, require_similarity

_NAME_ATTRIBUTES = ("name", "shared name", "label", "symbol")
_MOST_EDGE_ATTRIBUTES = 1000


@dataclass
class Graph:
    """Attributes are held by name, then by a node's identifier or an edge's position."""

    nodes: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    node_attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    edge_attributes: dict[str, dict[int, str]] = field(default_factory=dict)
    edge_defaults: dict[str, str] = field(default_factory=dict)

    def add_node(self, node: Any, attributes: Mapping[str, Any]) -> None:
        self.nodes.append(str(node))
        for name, value in attributes.items():
            self.node_attributes.setdefault(name, {})[str(node)] = _as_text(value)

    def add_edge(self, source: Any, target: Any, attributes: Mapping[str, Any]) -> None:
        for name, value in attributes.items():
            self.edge_attributes.setdefault(name, {})[len(self.sources)] = _as_text(value)
        self.sources.append(str(source))
        self.targets.append(str(target))

    def edge_column(self, name: str) -> Column:
        values, default = self.edge_attributes.get(name, {}), self.edge_defaults.get(name, "")
        return Column.of(values.get(edge, default) for edge in range(len(self.sources)))


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def network_of_graph(opened: OpenedNetwork, graph: Graph, lines: np.ndarray | None = None) -> Edges:
    names = list({**graph.edge_defaults, **graph.edge_attributes})
    if not graph.sources:
        raise InputError("holds no edge. Export the network again.", opened.path)
    if len(names) > _MOST_EDGE_ATTRIBUTES:
        raise InputError(f"its edges have over {_MOST_EDGE_ATTRIBUTES:,} attributes. Export fewer.", opened.path)
    for ignored in opened.file.ignore:
        _require_attribute(opened, str(ignored), names)
    columns = {name: graph.edge_column(name) for name in names if name not in opened.file.ignore}
    ends = _gene_names(opened, graph)
    weight = _weight_attribute(opened, columns)
    others = [Extra(f"edge attribute {name}", (name,), column) for name, column in columns.items() if name != weight]
    drop = negative_rows(opened, others, strict=False, are_edges=True)
    values = None if weight is None else _numbers(opened, weight, columns[weight], lines)
    return network_of_pairs(opened, ends, values, lines=lines, drop=drop)


def _require_attribute(opened: OpenedNetwork, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(readable(str(unknown_choice("attribute", name, names))), opened.path)


def _name_attribute(opened: OpenedNetwork, graph: Graph) -> str | None:
    """That of numbered nodes, unless the other files clearly know the genes by another."""
    usual = None
    if all(re.fullmatch(r"n?\d+", node) for node in graph.nodes):
        usual = next((name for name in _NAME_ATTRIBUTES if name in graph.node_attributes), None)
    columns: dict[str | None, Collection[str]] = {name: cells.values() for name, cells in graph.node_attributes.items()}
    # A node's number, degree or position may be an Entrez identifier by chance.
    columns = {
        name: cells
        for name, cells in columns.items()
        if name == usual or names_a_gene(name or "") or not mostly(list(cells), looks_numeric)
    } | ({} if usual else {None: graph.nodes})
    return opened.known.clearly_best(columns, usual)


def _gene_names(opened: OpenedNetwork, graph: Graph) -> list[Column]:
    ends = [Column.of(graph.sources), Column.of(graph.targets)]
    attribute = opened.file.node_name or _name_attribute(opened, graph)
    if attribute is None or (attribute == "id" and attribute not in graph.node_attributes):
        opened.log.roles["node id"] = "gene"
        return ends
    _require_attribute(opened, attribute, ["id", *graph.node_attributes])
    opened.log.roles[f"node attribute {attribute}"] = "gene"
    names = graph.node_attributes[attribute]
    if strays := sorted({*ends[0].values, *ends[1].values} - set(graph.nodes)):
        raise InputError(f"its edges name nodes that it lacks ({examples(strays)}). Export it again.", opened.path)
    return [column.map(lambda node: names.get(node) or "-") for column in ends]


def _weight_attribute(opened: OpenedNetwork, columns: Mapping[str, Column]) -> str | None:
    file = opened.file
    if file.edge_weight:
        _require_attribute(opened, file.edge_weight, list(columns))
        require_similarity(opened, f"the attribute {file.edge_weight}", quantity_named(file.edge_weight), asked=True)
        return file.edge_weight
    if file.weights == "none" and not file.min_score:
        return None
    numeric = [name for name, column in columns.items() if mostly(column.values, looks_numeric)]
    wanted = file.weights if file.weights in ("distance", "p_value") else "weight"
    found = (
        [name for name in numeric if quantity_named(name) == wanted != "weight"]
        or [name for name in columns if name.lower() == "weight"]
        or [name for name in numeric if re.fullmatch(EXACT_WEIGHT, plain_name(name.rpartition("::")[2]))]
        or [name for name in numeric if quantity_named(name) == "weight"]
    )
    if len(found) > 1:
        remedies = [Remedy({"edge_weight": name}, "to weigh by it") for name in found[:4]]
        problem = f"its edges have several scores ({readable(examples(found, 12))})."
        raise OptionNeeded(problem, file.path, remedies=[*remedies, UNWEIGHTED])
    unused = [name for name in numeric if name not in found and quantity_named(name) != "other" and name != "SUID"]
    if not found and unused:
        opened.log.warn(
            f"the edges are unweighted, though they have numbers ({readable(examples(unused))}). The option "
            "edge_weight chooses one, and weights=distance or weights=p_value converts it."
        )
    elif scores := [name for name in unused if quantity_named(name) in ("weight", "p_value", "threshold")]:
        opened.log.warn(
            f"every edge counts, whatever its {readable(examples(scores))}. "
            "Filter the edges first if only some should. The option ignore ends this warning."
        )
    return found[0] if found else None


def _numbers(opened: OpenedNetwork, name: str, column: Column, lines: np.ndarray | None) -> np.ndarray:
    opened.log.roles[f"edge attribute {name}"] = "weight"
    for value in column.values:
        if value and not looks_numeric(value) and value.lower() not in ("na", "none", "null"):
            line = None if lines is None else int(lines[column.where(value.__eq__).argmax()])
            problem = f"the {name} '{readable(value[:60])}' is not a number."
            raise OptionNeeded(problem, opened.path, line, remedies=[UNWEIGHTED], otherwise="correct it")
    reader = NumberReader(opened.path)
    return column.each(lambda cell: reader.read(cell, 0), float)
