"""STRING's protein.links downloads and its web export, recognised by their headers."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .....errors import InputError, unknown_choice
from ....names.identifiers import without_taxon
from ....text.columns import Body
from ....text.text_table import TextTable
from ...taxa import other_taxa
from ..edges import Edges, OpenedNetwork
from ..pairs import network_of_pairs


def _is_web_export(table: TextTable) -> bool:
    return table.find("node[12]") == [0, 1] and bool(table.find("node1(string|external).*"))


def recognises(opened: OpenedNetwork) -> bool:
    table = opened.table
    if _is_web_export(table):
        return bool(table.find("(combined)?score"))
    return table.find("protein[12]") == [0, 1] and bool(table.find("combinedscore"))


def read(opened: OpenedNetwork) -> list[Edges]:
    """One network per chosen channel, with the scores from 0 to 1."""
    file, table = opened.file, opened.table
    if not recognises(opened):
        raise InputError("lacks STRING's header (protein1 protein2 ... combined_score). Restore it.", file.path)
    first, second, *chosen = table.chosen_columns([2, 3], "[gene, gene] or [gene, gene, channel]") or (0, 1)
    channels = _channels(opened, table, chosen)
    identifiers = table.find("node[12](string|external)id") or [0, 1]
    opened.use(table, {"gene": [first, second], "score": channels})
    full_scale = 1 if _is_web_export(table) else 1000
    # STRING's site states its cut-offs from 0 to 1, and its downloads from 0 to 1000.
    cut = file.min_score * 1000 if file.min_score < 1 else file.min_score
    parts: list[list[Body]] = [[] for _ in channels]
    below = [0] * len(channels)
    for block in table.blocks(sorted({first, second, *(identifiers if file.taxon else ())}), channels):
        for row, column in np.argwhere(~((block.numbers >= 0) & (block.numbers <= full_scale))):
            problem = f"'{block.numbers[row, column]:g}' is not a STRING score of 0 to {full_scale}. Correct it."
            raise InputError(problem, file.path, block.lines[row])
        for number, scores in enumerate(block.numbers.T):
            reached = np.round(scores * (1000 / full_scale), 6) >= round(cut, 6)
            below[number] += int(np.count_nonzero(~reached & (scores > 0)))
            parts[number].append(Body(block.lines, block.text, scores / full_scale)[reached & (scores > 0)])
    networks = []
    for number, position in enumerate(channels):
        body = Body.joined(parts[number])
        ends = [body.text[end].map(without_taxon) for end in (first, second)]
        drop = {}
        if file.taxon and len(body):
            prefixes = [body.text[p].map(lambda name: name.removesuffix(without_taxon(name))[:-1]) for p in identifiers]
            drop = other_taxa(opened, prefixes)
        edges = network_of_pairs(opened, ends, body.numbers, lines=body.lines, drop=drop, are_final=True)
        edges.skipped += Counter({"below min_score": below[number]})
        edges.name = f"{file.label}.{table.name(position)}" if file.channels else file.label
        edges.type = file.type or table.name(position)
        networks.append(edges)
    return networks


def _channels(opened: OpenedNetwork, table: TextTable, chosen: list[int]) -> list[int]:
    names = {table.name(p): p for p in range(2, table.width) if p not in table.find("node[12].*")}
    if chosen:
        opened.cannot_honour("channels", "the option columns names a score already")
    wanted = [table.name(position) for position in chosen] or opened.file.channels
    if not wanted and (others := [name for name in names if not name.endswith("score")]):
        opened.log.notes.append(f"other channels: {', '.join(others)}")
    for channel in wanted:
        if channel not in names:
            raise InputError(str(unknown_choice("channel", channel, names)), table.path)
    return [names[channel] for channel in dict.fromkeys(wanted)] or table.find("(combined)?score")[-1:]
