"""What the files of mappings say: each name's gene, whether or not a dataset has it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

_SYMBOL_KINDS = ("Gene Name", "preferred_name")


class Mappings:
    """Names to preferred identifiers. A synonym counts only where no other kind of name is known."""

    def __init__(self) -> None:
        self.preferred: set[str] = set()
        self.symbols: dict[str, str] = {}
        self._names: dict[str, str | None] = {}
        self._synonyms: dict[str, str | None] = {}
        #: The genes of each name that belongs to several.
        self.shared: dict[str, set[str]] = {}

    def add(self, rows: Iterable[tuple[str, str, str]]) -> None:
        """Each row is a gene, a name of it and that name's kind."""
        for gene, name, kind in rows:
            if gene in ("", "-") or name in ("", "-"):
                continue
            self.preferred.add(gene)
            if kind in _SYMBOL_KINDS:
                self.symbols.setdefault(gene, name)
            names = self._synonyms if "synonym" in kind.lower() else self._names
            if (owner := names.setdefault(name, gene)) != gene:
                self.shared.setdefault(name, set()).update([gene, owner or gene])
                names[name] = None

    def gene_by_proper_name(self, name: str) -> str | None:
        return name if name in self.preferred else self._names.get(name)

    def gene_by_synonym(self, name: str) -> str | None:
        return None if name in self.preferred or name in self._names else self._synonyms.get(name)

    def names(self) -> dict[str, str]:
        """Every other name that belongs to one gene, with that gene."""
        listed = self._synonyms | self._names
        return {name: gene for name, gene in listed.items() if gene and name not in self.preferred}

    def translate(self, names: Sequence[str]) -> list[str]:
        """A file's identifiers, changed only if it is in another naming scheme."""
        own = sum(map(self.preferred.__contains__, names))
        genes = [self.gene_by_synonym(n) or self.gene_by_proper_name(n) for n in names] if 2 * own < len(names) else []
        if sum(gene is not None for gene in genes) <= 2 * own:
            return list(names)
        # A synonym must not merge a gene that the mappings lack with one that the file names properly.
        proper = {self.gene_by_proper_name(name) for name in names}
        merging = [gene in proper and self.gene_by_synonym(name) for gene, name in zip(genes, names, strict=True)]
        return [name if merges else gene or name for gene, name, merges in zip(genes, names, merging, strict=True)]
