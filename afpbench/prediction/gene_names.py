"""Finding the genes that a user names."""

from __future__ import annotations

import re
import string
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from ..data.dataset import Dataset
from ..data.names.aliases import GeneRecord, records_for
from ..data.names.identifiers import spreadsheet_dates

# What databases add to an accession: a prefix, a version or an isoform.
_DECORATED = re.compile(
    r"(?:UniProtKB|UniProt|NCBIGene|GeneID|Ensembl|FB|SGD):(?P<prefixed>.+)"
    r"|(?:\d+\.)?(?P<versioned>ENS[A-Z]*\d{11}|[NXY][MPR]_\d+)(?:\.\d+)?"
    r"|(?P<isoform>[A-Z]\d[A-Z\d]{3}\d)-\d+",
    re.IGNORECASE,
)
_LATIN = {
    "alpha": "a",
    "beta": "b",
    "gamma": "g",
    "delta": "d",
    "epsilon": "e",
    "zeta": "z",
    "theta": "q",
    "kappa": "k",
}
_SPELLED = {ord(unicodedata.lookup(f"greek small letter {word}")): word for word in [*_LATIN, "eta", "mu", "sigma"]}
# Not at the start: alpha-SMA is another gene than ASMA.
_GREEK_WORD = re.compile(f"(?<=.)({'|'.join(_LATIN)})")
_SEPARATOR = re.compile(r"(?<=[^\W_])[-_. \u2010-\u2015\u2212]+(?=[^\W_])")
_NEAR_MISSES, _SHORTEST_MISSPELT = 3, 4

Table = dict[str, tuple[int, ...]]


class GeneName(NamedTuple):
    """What became of one name that the user gave."""

    given: str
    status: Literal["found", "translated", "ambiguous", "not in these networks", "unknown"]
    #: The gene's identifier in the networks, its symbol and its full name, as far as there are any.
    gene: str = ""
    symbol: str = ""
    full_name: str = ""
    #: The genes that share an ambiguous name, or an unknown name's near misses, with "|" between them.
    candidates: str = ""

    @property
    def reason(self) -> str:
        """Why the name was left out."""
        candidates = " or ".join(self.candidates.split("|"))
        if self.status == "ambiguous":
            return f"a name of several genes. Write {candidates}."
        if self.status == "unknown":
            return f"unknown. Did you mean {candidates}?" if candidates else "unknown."
        return f"{self.symbol} ({self.full_name}) is not in these networks."


def without_case(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def simplified(name: str) -> str:
    """TGF-beta 1 and tgfb1 become one. A mark between digits stays: KRTAP1-11 is not KRTAP11-1."""
    name = _GREEK_WORD.sub(lambda found: _LATIN[found[0]], without_case(name).translate(_SPELLED))
    if name.isalnum():
        return name
    return _SEPARATOR.sub(lambda found: "-" * (name[found.start() - 1] + name[found.end()]).isdigit(), name)


class GeneIndex:
    """The dataset's genes by their positions, and after them the organism's genes that the networks lack."""

    def __init__(self, dataset: Dataset):
        self._dataset, self._size = dataset, len(dataset.genes)
        self.symbols, self.full_names = list(dataset.symbols), [""] * self._size
        own = [*zip(dataset.symbols, range(self._size), strict=True)]
        self._exact = _table(own) | _table(zip(dataset.genes, range(self._size), strict=True))
        self._records = list(self._positions(records_for(dataset)))
        self._exact = _table((record.symbol, gene) for gene, record in self._records) | self._exact

    def _positions(self, records: Sequence[GeneRecord]) -> Iterator[tuple[int, GeneRecord]]:
        """A record belongs to the gene with its identifier or symbol, or else with one of its previous symbols."""
        official = {name: genes[0] for name, genes in self._exact.items() if len(genes) == 1}
        known = {**self._dataset.aliases, **official}
        uses = Counter(record.symbol for record in records)
        uses.update(name for record in records if record.symbol not in self._exact for name in record.aliases)
        for record in records:
            previous = (name for name in record.aliases if name in self._exact and uses[name] == 1)
            names = [*record.identifiers, record.symbol] if record.symbol in self._exact else record.identifiers
            gene = next((known[name] for name in (*names, *previous) if name in known), len(self.symbols))
            if gene == len(self.symbols):
                self.symbols.append(record.symbol)
                self.full_names.append("")
            self.full_names[gene] = self.full_names[gene] or record.full_name
            yield gene, record

    def _official(self, spell: Callable[[str], str]) -> Table:
        return _table((spell(name), gene) for name, genes in self._exact.items() for gene in genes)

    def _aliases(self, spell: Callable[[str], str]) -> Table:
        return _table((spell(name), gene) for gene, record in self._records for name in record.aliases)

    @cached_property
    def _caseless(self) -> tuple[Table, Table]:
        return self._official(without_case), self._aliases(without_case)

    @cached_property
    def _identifiers(self) -> Table:
        """The names in the dataset's mappings, and other databases' identifiers."""
        bundled = _table((name.casefold(), gene) for gene, record in self._records for name in record.identifiers)
        return bundled | _table((without_case(name), gene) for name, gene in self._dataset.aliases.items())

    @cached_property
    def _simplified(self) -> tuple[Table, Table]:
        mapped = ((simplified(name), gene) for name, gene in self._dataset.aliases.items())
        full = ((simplified(record.full_name), gene) for gene, record in self._records)
        return self._official(simplified), _table(full) | _table(mapped) | self._aliases(simplified)

    def is_official(self, name: str) -> bool:
        return name in self._exact

    def genes_named(self, name: str) -> tuple[int, ...]:
        """An identifier or an official symbol wins over the dataset's mappings, and these win over an alias."""
        if name in self._exact:
            return self._exact[name]
        if genes := self._caseless[0].get(without_case(name)):
            return genes
        if (gene := self._dataset.lookup.position(name)) >= 0:
            return (gene,)
        if genes := self._identifiers.get(without_case(name)):
            return genes
        if (decorated := _DECORATED.fullmatch(name)) and (bare := decorated[str(decorated.lastgroup)]) != name:
            return self.genes_named(bare)
        official, others = self._simplified
        if genes := official.get(simplified(name)):
            # COX-2 is one gene's alias, and all but the symbol of another.
            return tuple({*genes, *self._caseless[1].get(without_case(name), ())})
        return others.get(simplified(name), ())

    def find(self, name: str) -> int | None:
        """The position of the one gene of the networks with this name."""
        genes = self.genes_named(name)
        return genes[0] if len(genes) == 1 and genes[0] < self._size else None

    def look_up(self, name: str) -> GeneName:
        genes = self.genes_named(name)
        if len(genes) > 1:
            return GeneName(name, "ambiguous", candidates="|".join(self._best_known_first(genes)))
        if not genes:
            return GeneName(name, "unknown", candidates="|".join(self._near_misses(name)[:_NEAR_MISSES]))
        (gene,) = genes
        symbol, full_name = self.symbols[gene], self.full_names[gene]
        if gene >= self._size:
            return GeneName(name, "not in these networks", "", symbol, full_name)
        identifier = self._dataset.genes[gene]
        # The networks' COX2 is MT-CO2, which people who mean PTGS2 must be told.
        plain = name == symbol or (name == identifier and set(self._caseless[1].get(without_case(name), ())) <= {gene})
        return GeneName(name, "found" if plain else "translated", identifier, symbol, full_name)

    def _near_misses(self, name: str) -> list[str]:
        """The genes whose symbol, or else whose alias, is one slip of the keyboard away."""
        word = simplified(name)
        # An accession that is one digit away from another says nothing about it.
        if not _SHORTEST_MISSPELT <= len(word) <= 20 or re.search(r"\d{4}", word) or spreadsheet_dates([name]):
            return []
        cuts = [(word[:at], word[at:]) for at in range(len(word) + 1)]
        swapped = {start + rest[1::-1] + rest[2:] for start, rest in cuts}
        marks = ["", *string.ascii_lowercase, *string.digits]
        edited = {start + mark + rest[skip:] for start, rest in cuts for mark in marks for skip in (0, 1)}
        for table in self._simplified:
            found = [{gene for near in words for gene in table.get(near, ())} for words in (swapped, edited)]
            if any(found):
                return list(dict.fromkeys(symbol for genes in found for symbol in self._best_known_first(genes)))
        return []

    def _best_known_first(self, genes: Iterable[int]) -> list[str]:
        studies = self._dataset.studies
        ordered = sorted(genes, key=lambda gene: (-studies[gene] if gene < self._size else 1, gene))
        # Genes that share a symbol can be told apart only by their identifiers.
        shared = [gene for gene in ordered if gene < self._size and self.find(self.symbols[gene]) != gene]
        return [self._dataset.genes[gene] if gene in shared else self.symbols[gene] for gene in ordered]


def _table(pairs: Iterable[tuple[str, int]]) -> Table:
    table: Table = {}
    for name, gene in pairs:
        if gene not in (genes := table.get(name, ())):
            table[name] = (*genes, gene)
    return table
