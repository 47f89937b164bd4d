"""Graphs whose nodes and edges carry attributes: which one names a gene, and which one is the weight."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .....errors import InputError, examples, unknown_choice
from ....text.characters import readable
from ....text.columns import Column
from ....text.errors import OptionNeeded, Remedy
from ....text.headers import mostly, names_a_gene, plain_name
from ....text.numbers import NumberReader, looks_numeric
from ...genes.names import line_of
from ...negations import Extra, negative_rows
from ...scores import EXACT_WEIGHT, quantity_named
from ..edges import Edges, OpenedNetwork
from ..pairs import network_of_pairs
from ..weights import UNWEIGHTED, require_similarity

_NAME_ATTRIBUTES = ("name", "shared name", "label", "symbol")
_MOST_EDGE_ATTRIBUTES = 1000
Attributes = Mapping[str, Any]


def network_of_graph(
    opened: OpenedNetwork,
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Sequence[tuple[Any, Any, Attributes]],
    defaults: Attributes,
    lines: np.ndarray | None = None,
) -> list[Edges]:
    """From each node's identifier and each edge's two, with their attributes. `defaults` are for the edges."""
    names = list(dict.fromkeys(itertools.chain(defaults, (name for _, _, own in edges for name in own))))
    if not edges:
        raise InputError("holds no edge. Export the network again.", opened.path)
    if len(names) > _MOST_EDGE_ATTRIBUTES:
        raise InputError(f"its edges have over {_MOST_EDGE_ATTRIBUTES:,} attributes. Export fewer.", opened.path)
    for ignored in opened.file.ignore:
        _require_attribute(opened, str(ignored), names)
    columns = {
        name: Column.of(_as_text(own.get(name, defaults.get(name))) for _, _, own in edges)
        for name in names
        if name not in opened.file.ignore
    }
    ends = _gene_names(opened, nodes, [Column.of(str(edge[end]) for edge in edges) for end in (0, 1)])
    weight = _weight_attribute(opened, columns)
    others = [Extra(f"edge attribute {name}", (name,), column) for name, column in columns.items() if name != weight]
    drop = negative_rows(opened, others, strict=False, are_edges=True)
    values = None if weight is None else _numbers(opened, weight, columns[weight], lines)
    return [network_of_pairs(opened, ends, values, lines=lines, drop=drop)]


def default_weight(edges: Iterable[tuple[Any, Any, Attributes]]) -> Attributes:
    """For networkx and Pajek, an edge that lacks the weight that others have counts 1."""
    return {"weight": 1} if any("weight" in own for _, _, own in edges) else {}


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _require_attribute(opened: OpenedNetwork, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(readable(str(unknown_choice("attribute", name, names))), opened.path)


def _name_attribute(opened: OpenedNetwork, nodes: list[str], attributes: Mapping[str, dict[str, str]]) -> str | None:
    """That of numbered nodes, unless the other files clearly know the genes by another."""
    are_numbered = all(re.fullmatch(r"n?\d+", node) for node in nodes)
    usual = next((name for name in _NAME_ATTRIBUTES if name in attributes and are_numbered), None)
    # A node's number, degree or position may be an Entrez identifier by chance.
    columns: dict[str | None, Iterable[str]] = {
        name: cells.values()
        for name, cells in attributes.items()
        if name == usual or names_a_gene(name) or not mostly(list(cells.values()), looks_numeric)
    }
    return opened.known.clearly_best(columns if usual else columns | {None: nodes}, usual)


def _gene_names(opened: OpenedNetwork, nodes: Iterable[tuple[Any, Attributes]], ends: list[Column]) -> list[Column]:
    identifiers, attributes = [], dict[str, dict[str, str]]()
    for node, own in nodes:
        identifiers.append(str(node))
        for name, value in own.items():
            attributes.setdefault(name, {})[str(node)] = _as_text(value)
    attribute = opened.file.node_name or _name_attribute(opened, identifiers, attributes)
    if attribute is None or (attribute == "id" and attribute not in attributes):
        opened.log.roles["node id"] = "gene"
        return ends
    _require_attribute(opened, attribute, ["id", *attributes])
    opened.log.roles[f"node attribute {attribute}"] = "gene"
    if strays := sorted({*ends[0].values, *ends[1].values} - set(identifiers)):
        raise InputError(f"its edges name nodes that it lacks ({examples(strays)}). Export it again.", opened.path)
    return [column.map(lambda node: attributes[attribute].get(node) or "-") for column in ends]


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
            line = line_of(column.where(value.__eq__).argmax(), lines)
            problem = f"the {name} '{readable(value[:60])}' is not a number."
            raise OptionNeeded(problem, opened.path, line, remedies=[UNWEIGHTED], otherwise="correct it")
    reader = NumberReader(opened.path)
    return column.each(lambda cell: reader.read(cell, 0), float)
