"""Keeping the rows of the chosen organisms, or of the commonest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...errors import examples
from ..text.characters import readable
from ..text.columns import Body, Column
from ..text.errors import OptionNeeded, Remedy
from ..text.numbers import is_missing
from ..text.text_table import TextTable
from .format import ALL_TAXA, Opened

OTHER_TAXON, RARE_TAXON = "another organism", "not the commonest taxon"
_NUMBER = re.compile(r"(?:[A-Za-z_]+:)?(-?\d+)(?:\.0)?(?:$|[|(\s])")
_NAME = r"(ncbi|gene|protein)?(tax(on|onomy|onomic)?|organism|species|org)"
_SIDE = r"(interactor|gene|protein|source|target)?[ab12]?"
_SPECIES = {
    "Homo sapiens": "9606",
    "Mus musculus": "10090",
    "Rattus norvegicus": "10116",
    "Drosophila melanogaster": "7227",
    "Caenorhabditis elegans": "6239",
    "Danio rerio": "7955",
    "Arabidopsis thaliana": "3702",
    "Saccharomyces cerevisiae": "4932",
    "Schizosaccharomyces pombe": "4896",
    "Bos taurus": "9913",
    "Sus scrofa": "9823",
    "Gallus gallus": "9031",
}
_SPECIES |= {"Human": "9606", "Mouse": "10090", "Rat": "10116"}
_MUCH_STUDIED = {*_SPECIES.values(), "559292", "83333", "511145"}
_BINOMIAL = re.compile(r"[A-Z][a-z]+ [a-z]+")
# A file of one organism holds a few rows of its strains and viruses.
_NEARLY_ALL = 0.9
_ROWS_TO_GIVE_UP = 1_000_000


def taxon_of(cell: str) -> str:
    """The first taxon in a cell such as taxon:9606|taxon:11676; the name of a rare species stays a name."""
    number = _NUMBER.match(cell)
    return number[1] if number else "" if is_missing(cell) else _SPECIES.get(cell.capitalize(), readable(cell))


def taxon_columns(table: TextTable) -> list[int]:
    """By their names, identifiers before names; else by cells such as taxon:9606, 10090 or Homo sapiens."""
    named = table.find(f"(source|target)?{_NAME}(id|identifier|name)?{_SIDE}")
    numbered = [position for position in named if any(map(_NUMBER.match, table.sampled(position)))]
    return numbered or named or [p for p in range(table.width) if _holds_taxa(set(table.sampled(p)), table.name(p))]


def _holds_taxa(cells: set[str], name: str) -> bool:
    is_marked = all(re.match(r"(?i)(taxon|taxid|NCBITaxon):\d", cell) for cell in cells)
    are_species = all(map(_BINOMIAL.fullmatch, cells)) and not cells.isdisjoint(_SPECIES)
    return bool(cells) and (is_marked or (not name and (are_species or cells <= _MUCH_STUDIED)))


def taxon_number(cell: str) -> str:
    """NCBI's number; empty where the cell gives none."""
    return taxon if (taxon := taxon_of(cell)).isdecimal() else ""


def _wanted_taxa(opened: Opened[Any]) -> set[str]:
    return {taxon_of(str(taxon)) for taxon in opened.file.taxon}


def other_taxa(opened: Opened[Any], columns: Sequence[Column]) -> dict[str, np.ndarray]:
    """The rows to drop: those with a partner outside the chosen taxa, or else outside the commonest one."""
    if ALL_TAXA in opened.file.taxon:
        return {}
    counts = _counts(columns)
    wanted = _wanted_taxa(opened) or {taxon for taxon, _ in counts.most_common(1)}
    _require_rows(opened, wanted, counts)
    if not counts:
        return {}
    rows = np.logical_or.reduce([_outside(column, wanted) for column in columns])
    if not opened.file.taxon and rows.mean() > 1 - _NEARLY_ALL:
        opened.log.warn(
            f"holds several taxa ({_listed(counts)}). The commonest is read, which leaves out "
            f"{int(rows.sum()):,} of {len(rows):,} rows. The option taxon chooses."
        )
    return {OTHER_TAXON: rows}


def of_chosen_taxa(opened: Opened[Any], blocks: Iterable[Body], position: int) -> Body:
    """The rows of the chosen taxa. They are picked block by block, since a file may hold every organism."""
    if ALL_TAXA in opened.file.taxon:
        return Body.joined(list(blocks))
    wanted, parts = _wanted_taxa(opened), []
    counts: Counter[str] = Counter()
    for block in blocks:
        counts += _counts([block.text[position]])
        parts.append(block.without(_outside(block.text[position], wanted)) if wanted else block)
        opened.log.skipped[OTHER_TAXON] += len(block) - len(parts[-1])
        if not wanted and counts.total() > _ROWS_TO_GIVE_UP:
            _commonest(opened, counts)
    body = Body.joined(parts)
    if wanted or len(counts) < 2:
        _require_rows(opened, wanted, counts)
        return body
    rare = _outside(body.text[position], {_commonest(opened, counts)})
    opened.log.skipped[RARE_TAXON] += int(rare.sum())
    return body.without(rare)


def _counts(columns: Sequence[Column]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for column in columns:
        counts.update(column.map(taxon_of).counts())
    del counts[""]
    return counts


def _outside(column: Column, wanted: set[str]) -> np.ndarray:
    return column.where(lambda cell: (taxon := taxon_of(cell)) and taxon not in wanted)


def _listed(counts: Counter[str]) -> str:
    return examples(sorted(taxon for taxon, _ in counts.most_common(6)))


def _commonest(opened: Opened[Any], counts: Counter[str]) -> str:
    taxon, rows = counts.most_common(1)[0]
    if rows < _NEARLY_ALL * counts.total():
        raise _ask_for_taxon(opened, f"holds several taxa ({_listed(counts)}).", counts)
    return taxon


def _ask_for_taxon(opened: Opened[Any], problem: str, counts: Counter[str]) -> OptionNeeded:
    taxa = [int(taxon) if taxon.isdecimal() else taxon for taxon, _ in counts.most_common(3)]
    remedies = [Remedy({"taxon": (taxon,)}, "to read that one") for taxon in taxa]
    otherwise = "give the taxa to read as the option taxon, or taxon=all; organism.taxa sets it for all files"
    return OptionNeeded(problem, opened.path, remedies=remedies, otherwise=otherwise)


def _require_rows(opened: Opened[Any], wanted: set[str], counts: Counter[str]) -> None:
    if not counts:
        opened.cannot_honour("taxon", "no row states a taxon")
    elif wanted and wanted.isdisjoint(counts):
        problem = f"has no row for taxon {examples(sorted(wanted))}, only for {_listed(counts)}."
        raise _ask_for_taxon(opened, problem, counts)
    elif absent := sorted(wanted - counts.keys()):
        opened.log.warn(f"has no row for taxon {examples(absent)}. Its commonest taxa are {_listed(counts)}.")
