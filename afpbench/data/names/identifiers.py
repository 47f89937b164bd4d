"""The small ways in which two spellings of a gene's name differ."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

from ...errors import examples

_TAXON_PREFIX = re.compile(r"^\d+\.(?=.)")
_FASTA_NAME = re.compile(r"(?:gi\|\d+\|)?(?:sp|tr|ref|gb|emb|dbj|lcl)\|([^|]+)(?:\|[^|]*)?")
_STRING_TAXON = re.compile(r"^\d+\.(?=\D)")
_STRUCTURE = re.compile(
    r"(?:AF-(\w+(?:-\d+)?)-F\d+-model_v\d+|(.+?)(?=\.(?:pdb|cif)))(?:\.(?:pdb|cif)(?:\.gz)?)?(?:_\w+)?"
)
_MONTH = "jan|feb|m[a\xe4]r|mrz|apr|ma[iy]|jun|jul|aug|sept?|o[ck]t|nov|de[cz]"
_DATE = re.compile(
    rf"\d{{1,2}}[-./ ] ?({_MONTH})([-./ ]\d{{2,4}})?|({_MONTH})-\d\d|\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}( 00:00:00)?",
    re.IGNORECASE,
)
_DRESSING = re.compile(r"\s|</?\w+>|&nbsp;?|\x1b\[[\d;]*m")
#: What `organism.disregard` can take from every name, in this order.
DIFFERENCES: dict[str, Callable[[str], str]] = {
    "prefix": lambda name: re.sub(r"^(sp|tr)\|([^|]+)\|.*|^(?:[A-Za-z][\w/ ]*:)+(?=.)|^\d+\.(?=\D)", r"\2", name),
    "version": lambda name: re.sub(r"(?<=.)\.\d+$|^([A-Z]\d(?:[A-Z\d]{3}\d){1,2})-\d+$", r"\1", name),
    "case": str.upper,
}


def accession_of(name: str) -> str:
    """P04637 from a FASTA header's sp|P04637|P53_HUMAN; any other name as it is."""
    found = _FASTA_NAME.fullmatch(name) if "|" in name else None
    return found[1] if found else name


def plain_identifier(name: str) -> str:
    """Without what a format adds to an identifier: FASTA's sp|...|, STRING's 9606., or a structure's file name."""
    if structure := _STRUCTURE.fullmatch(name):
        return structure[1] or structure[2]
    return _STRING_TAXON.sub("", accession_of(name))


def without_taxon(identifier: str) -> str:
    return _TAXON_PREFIX.sub("", identifier)


def spreadsheet_dates(names: Iterable[str]) -> list[str]:
    return sorted(name for name in names if _DATE.fullmatch(name))


def respelled(disregarded: Collection[str], name: str) -> str:
    for difference, change in DIFFERENCES.items():
        name = change(name) if difference in disregarded else name
    return name


def bare(name: str) -> str:
    """Without what typing and pasting change: case, spaces, markup, and marks at either end."""
    return name.casefold() if name.isalnum() else _DRESSING.sub("", name).strip("*_`.,;:'\"").casefold()


def near_misses(unmatched: Collection[str], known: Iterable[str]) -> str:
    """Examples of names that would match but for a slip of the hand."""
    slipped = {bare(name): name for name in unmatched}
    pairs = sorted((slipped[key], name) for name in known if (key := bare(name)) in slipped and slipped[key] != name)
    return examples((f"{name!r} for {other!r}" for name, other in pairs), 3)


@dataclass(frozen=True)
class Spelling:
    """The differences that a dataset takes from all names, and the advice for names that still do not match."""

    disregard: Collection[str] = ()
    #: Of each file of mappings, the genes and their other names, row by row.
    links: Sequence[tuple[Sequence[str], Sequence[str]]] = ()

    @cached_property
    def respell(self) -> Callable[[str], str]:
        return partial(respelled, self.disregard) if self.disregard else str

    def advice(self, unmatched: Collection[str], known: Collection[str]) -> str:
        """What would lead from these names to those genes, which next to none of them match."""
        if advice := self.disregard_advice(unmatched, known):
            return advice
        if not self.links:
            return "If both are of one organism, give a table that links the two as organism.mappings=FILE."
        mapped = {name for columns in self.links for column in columns for name in column}
        return (
            f"The mappings hold {len(mapped.intersection(unmatched)):,} names of the first kind and "
            f"{len(mapped.intersection(known)):,} of the second, and do not link them. Check that all files are "
            "of one organism, and add mappings that hold both kinds."
        )

    def disregard_advice(self, unmatched: Collection[str], known: Collection[str]) -> str:
        """If many names would match but for their case, a prefix or a version: the sentence that says so."""
        for differences in (*([difference] for difference in DIFFERENCES), list(DIFFERENCES)):
            pairs = self._spelled_apart(unmatched, known, cache(partial(respelled, differences)))
            if pairs and 10 * len(pairs) >= min(len(unmatched), len(known)):
                name, other = min(pairs)
                option = ",".join(key for key in DIFFERENCES if key in differences or key in self.disregard)
                return (
                    f"{len(pairs):,} names differ only in {' or '.join(differences)}, as {name} and {other} do. "
                    f"If both are of one organism, set 'organism.disregard=[{option}]'."
                )
        return ""

    def _spelled_apart(
        self, unmatched: Collection[str], known: Collection[str], respell: Callable[[str], str]
    ) -> list[tuple[str, str]]:
        """For each name that would match once all are respelled, directly or by a link: two spellings that differ."""
        direct = {respell(name): name for name in known}
        linked = {
            respell(name): (name, gene)
            for columns in self.links
            for genes, names in (columns, columns[::-1])
            for gene, name in zip(genes, names, strict=True)
            if respell(gene) in direct
        }
        pairs = []
        for name in unmatched:
            if respell(name) in direct:
                pairs.append((name, direct[respell(name)]))
            elif respell(name) in linked:
                other, gene = linked[respell(name)]
                pairs.append((name, other) if name != other else (direct[respell(gene)], gene))
        return [(name, other) for name, other in pairs if name != other]
