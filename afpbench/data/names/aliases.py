"""The bundled tables of official symbols, full names and aliases. They serve questions, and change no dataset."""

from __future__ import annotations

import gzip
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..dataset import Dataset
from ..sources.organisms import SNAPSHOTS

FILE_NAME = "gene_names.tsv.gz"
# Related species share many symbols, but not this many.
_SAME_ORGANISM = 0.8


class GeneRecord(NamedTuple):
    symbol: str
    full_name: str
    identifiers: tuple[str, ...]
    #: Previous symbols too.
    aliases: tuple[str, ...]


def records_for(dataset: Dataset) -> Sequence[GeneRecord]:
    """The table of the organism whose names the dataset uses, if there is one."""
    for path in sorted(SNAPSHOTS.glob(f"*/{FILE_NAME}")):
        records, names = _read(path)
        known = sum(
            gene in names or symbol in names for gene, symbol in zip(dataset.genes, dataset.symbols, strict=True)
        )
        if known >= _SAME_ORGANISM * len(dataset.genes) or dataset.name == path.parent.name:
            return records
    return ()


@cache
def _read(path: Path) -> tuple[list[GeneRecord], set[str]]:
    """The records, and the names that tell the organism. Plain numbers do not: they may be row numbers."""
    rows = (line.split("\t") for line in gzip.decompress(path.read_bytes()).decode().splitlines()[1:])
    records = [
        GeneRecord(symbol, name, tuple(identifiers.split("|")), tuple(aliases.split("|")) if aliases else ())
        for symbol, name, identifiers, aliases in rows
    ]
    return records, {name for record in records for name in (record.symbol, *record.identifiers) if not name.isdigit()}
