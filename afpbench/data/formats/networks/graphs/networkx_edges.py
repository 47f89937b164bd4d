"""networkx's default edge list, recognised by the dictionary that ends each line: A B {'weight': 0.5}."""

from __future__ import annotations

import re

import numpy as np

from ....text.dialect import is_comment
from ..edges import Edges, OpenedNetwork
from .attributes import default_weight, network_of_graph

_TEXT = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# Read by pattern, as Python's own parser refuses nan and np.float64(0.5), which networkx writes.
_VALUE = rf"""{_TEXT}|(?:[^,()\[\]{{}}]|\([^()]*+\)|\[[^\[\]]*+\]|\{{[^{{}}]*+\}})++"""
_ITEM = re.compile(rf"\s*+({_TEXT}|\d++):\s*+({_VALUE})(?:,|$)")
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)|np\.(True|False)_")


def recognises(opened: OpenedNetwork) -> bool:
    first = next((line for line in opened.text.split("\n", 200)[:200] if line.strip() and not is_comment(line)), "")
    return bool(re.search(r"""[\s,;]\{(['"].*)?\}\s*$""", first[:2000]))


def _attributes(text: str) -> dict[str, str] | None:
    found, position = {}, 0
    while position < len(text):
        item = _ITEM.match(text, position)
        if not item:
            return None
        scalar = _NUMPY_SCALAR.fullmatch(item[2].strip())
        found[item[1].strip("'\"")] = ((scalar[1] or scalar[2] or "") if scalar else item[2]).strip().strip("'\"")
        position = item.end()
    return found


def _genes(text: str) -> list[str]:
    text = text.rstrip(" ")
    return [name.strip() for name in text[:-1].split(text[-1])] if text.endswith(("\t", ",", ";")) else text.split()


def read(opened: OpenedNetwork) -> list[Edges]:
    edges, lines = [], []
    if list(map(str, opened.file.columns)) not in ([], ["1", "2"]):
        opened.cannot_honour("columns", "the genes are in columns 1 and 2, and edge_weight chooses the weight")
    for line, text in opened.lines():
        names, brace, rest = text.rstrip().partition("{")
        genes, attributes = _genes(names), _attributes(rest[:-1].strip())
        if len(genes) == 2 and attributes is not None and (rest.endswith("}") or not brace):
            edges.append((genes[0], genes[1], attributes))
            lines.append(line)
        else:
            opened.bad_line(
                "is not two genes and a dictionary.", line, "write names that hold spaces with delimiter='\\t'"
            )
    return network_of_graph(opened, [], edges, default_weight(edges), np.array(lines))
