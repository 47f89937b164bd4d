"""Finding the networks' gene for each name in another file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..formats.genes.mappings import Names
from .identifiers import Mappings, Spelling, plain_identifier, respelling

#: The names that one row gives its gene, such as an accession and a symbol.
Entry = tuple[str, ...]
LOWEST_MATCH_RATE, LOW_MATCH_RATE = 0.02, 0.5
AMBIGUOUS, ABSENT = "ambiguous name", "gene not in the networks"


def matcher_of(files: Iterable[Names], in_networks: set[str], disregard: Collection[str]) -> Matcher:
    mappings, links, respell = Mappings(), [], respelling(disregard)
    for file in files:
        genes, names = file.genes.map(respell).cells(), file.names.map(respell).cells()
        kinds = [""] * len(genes) if file.kinds is None else file.kinds.cells()
        links.append((genes, names))
        # A plain table lists isoforms and transcripts too. Those in no network must not void a name.
        placed = set() if file.kinds else {name for gene, name in zip(genes, names, strict=True) if gene in in_networks}
        for gene, name, kind in zip(genes, names, kinds, strict=True):
            if gene not in ("", "-") and name not in ("", "-") and (name not in placed or gene in in_networks):
                mappings.add(gene, name, kind)
    return Matcher(in_networks, mappings, Spelling(disregard, links))


@dataclass(frozen=True)
class Matches:
    genes: dict[Entry, str]
    ambiguous: set[Entry]
    by_synonym: int

    def reason(self, entry: Entry) -> str:
        return AMBIGUOUS if entry in self.ambiguous else ABSENT


@dataclass(frozen=True)
class Matcher:
    """`genes` are the networks'."""

    genes: Collection[str]
    mappings: Mappings
    spelling: Spelling

    def names(self) -> dict[str, str]:
        """Every name of a gene of the networks, with that gene."""
        mapped = {name: gene for name, gene in self.mappings.names().items() if gene in self.genes}
        return mapped | {gene: gene for gene in self.genes}

    def match(
        self, entries: Sequence[Entry], others: Iterable[Entry] = (), synonyms: Mapping[Entry, set[str]] | None = None
    ) -> Matches:
        """`others` are the file's entries that are not wanted. A synonym never leads to their genes either."""
        proper = {entry: self._by_proper_name(entry) for entry in {*entries, *others}}
        taken = set(proper.values())
        found, ambiguous = {}, set()
        for entry in entries:
            gene = proper[entry]
            if gene is None:
                gene = next(filter(None, map(self.mappings.gene_by_synonym, entry)), None)
                shared = any(other in self.genes for name in entry for other in self.mappings.sharing(name))
                if (gene in taken and gene in self.genes) or (gene is None and shared):
                    ambiguous.add(entry)
                    continue
            if gene is not None and gene in self.genes:
                found[entry] = gene
        # Synonyms are full of old symbols that now belong to other genes. They decide only if the other
        # names mostly fail and they hold more of the networks' identifiers, as they do locus tags.
        if not synonyms or 2 * len(found) > len(entries):
            return Matches(found, ambiguous, 0)
        unmatched = {entry: synonyms.get(entry, set()) for entry in entries if entry not in found}
        guessed, unclear = self._by_synonyms(unmatched, taken | set(found.values()))
        confirmed = {gene for entry, gene in found.items() if gene not in entry and gene in synonyms.get(entry, ())}
        if len({*guessed.values(), *confirmed}) <= len(set(found.values()) - confirmed):
            return Matches(found, ambiguous, 0)
        return Matches(found | guessed, (ambiguous | unclear) - guessed.keys(), len(guessed))

    def _by_proper_name(self, entry: Entry) -> str | None:
        """The first name that is known decides, even if its gene is in no network."""
        for name in (*entry, *map(plain_identifier, entry[:1])):
            if gene := name if name in self.genes else self.mappings.gene_by_proper_name(name):
                return gene
        return None

    def _by_synonyms(
        self, synonyms: Mapping[Entry, set[str]], taken: set[str | None]
    ) -> tuple[dict[Entry, str], set[Entry]]:
        claims: defaultdict[str, list[Entry]] = defaultdict(list)
        unclear = set()
        for entry, words in synonyms.items():
            mapped = (gene for word in words if (gene := self.mappings.gene(word)) and gene in self.genes)
            genes = {word for word in words if word in self.genes} or set(mapped)
            if len(genes) == 1 and not genes & taken:
                claims[genes.pop()].append(entry)
            elif genes:
                unclear.add(entry)
        guessed = {}
        for gene, entries in claims.items():
            # One gene's proteins have several accessions, but one symbol.
            if len({entry[-1].lower() for entry in entries}) == 1:
                guessed.update(dict.fromkeys(entries, gene))
            else:
                unclear.update(entries)
        return guessed, unclear
