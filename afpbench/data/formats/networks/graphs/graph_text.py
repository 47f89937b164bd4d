"""GML and Pajek, which networkx parses. They are recognised by their first words."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from .....errors import InputError
from ....text.characters import require_decoded
from ....text.lines import read_document
from ....text.sheets import library_errors
from ...unsupported import GML_START, PAJEK_START
from ..edges import Edges, OpenedNetwork
from .attributes import default_weight, network_of_graph

_PAJEK_SECTIONS = ("*network", "*vertices", "*edges", "*arcs", "*matrix")
_PAJEK_EDGE = re.compile(r"\d+\s+\d+(\s+-?[\d.]+([eE][-+]?\d+)?(\s.*)?|\s+[A-Za-z]{1,2}\s.*)?")


def _networkx(opened: OpenedNetwork) -> Any:
    try:
        import networkx
    except ImportError:
        message = f"reading {opened.log.format} needs networkx. Run: pip install 'afpbench[graphs]'"
        raise InputError(message, opened.path) from None
    return networkx


def is_gml(opened: OpenedNetwork) -> bool:
    return bool(re.match(GML_START, opened.text))


def is_pajek(opened: OpenedNetwork) -> bool:
    return bool(re.match(PAJEK_START, opened.text))


def _text(opened: OpenedNetwork) -> str:
    text = read_document(opened.path, opened.file.encoding)
    require_decoded(text, opened.path, None)
    return text


def _plain(elements: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Nodes or edges, without their nested attributes."""
    return [(*ends, {k: v for k, v in own.items() if not isinstance(v, dict | list)}) for *ends, own in elements]


def read_gml(opened: OpenedNetwork) -> list[Edges]:
    # networkx takes only ASCII, and a repeated edge only in a multigraph. It splits 1e-5 unless it is 1.e-5.
    text = _text(opened).encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r'("[^"]*")|(?<![\w.])(\d+)(?=[eE][-+]?\d)', lambda found: found[1] or f"{found[2]}.", text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+[01]\b", "", text), count=1)
    networkx = _networkx(opened)
    with library_errors(opened.path, "GML file"):
        parsed = networkx.parse_gml(text, label=None)
    return network_of_graph(opened, _plain(parsed.nodes(data=True)), _plain(parsed.edges(data=True)), {})


def read_pajek(opened: OpenedNetwork) -> list[Edges]:
    """networkx passes over what it does not understand, so the lines are checked first."""
    lines, section, size = [], "", 0
    for number, line in enumerate(map(str.strip, _text(opened).split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        if line.startswith("*"):
            section, *rest = line.lower().split()
            if section not in _PAJEK_SECTIONS:
                raise InputError(f"has the section {section}. Save it with *Edges or *Arcs alone.", opened.path, number)
            size = int(rest[0]) if section == "*vertices" and rest and rest[0].isdecimal() else size
            line = f"{section} {size}" if section == "*vertices" else line if section == "*network" else section
        elif section in ("*edges", "*arcs") and not _PAJEK_EDGE.fullmatch(line):
            raise InputError("is not two vertices' numbers and a weight. Correct it.", opened.path, number)
        lines.append(line)
    networkx = _networkx(opened)
    with library_errors(opened.path, "Pajek file with named vertices"):
        parsed = networkx.parse_pajek(lines)
    if len(parsed) != size:
        raise InputError(f"declares {size:,} vertices, but names {len(parsed):,}. Give each one name.", opened.path)
    edges = _plain(parsed.edges(data=True))
    return network_of_graph(opened, [(node, {}) for node in parsed], edges, default_weight(edges))
