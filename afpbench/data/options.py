"""The data options: the keys under `organism.` on the command line, and those of `load_dataset`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError, require_choice
from .names.identifiers import DIFFERENCES
from .spec import CAFA_EVIDENCE, EVIDENCE_CODES, EXPERIMENTAL, as_list


@dataclass
class DataOptions:
    """docs/inputs.md and docs/data-sources.md explain each option."""

    #: The organism, a plugin's dataset, or `custom` for your own files.
    name: str = "custom"
    #: A dataset folder.
    path: str | None = None
    #: Network files, or folders of them, in place of the dataset's own.
    networks: Any = None
    #: A file of labels, in place of the dataset's own.
    annotations: Any = None
    #: An ontology file, or `none` to take the labels as plain gene sets.
    ontology: str | None = None
    #: Files that link the genes' identifiers to their other names.
    mappings: Any = None
    #: File options for all of the dataset's own networks.
    read: dict[str, Any] = field(default_factory=dict)
    #: Build the dataset from these networks only, by name, type or glob. This can change its genes.
    include: Any = None
    #: Build the dataset without these networks. This can change its genes; `inputs.without` does not.
    exclude: Any = None
    #: The evidence codes of the labels to keep: a list, `experimental`, `cafa` or `all`.
    evidence: Any = "experimental"
    #: The NCBI taxon to keep, from files that hold several. It is also that of genes for which no file gives one.
    taxon: int | None = None
    #: A date in GeneMANIA's archive, or `current`.
    genemania_release: str = "archive/2014-10-15"
    #: The date of a Gene Ontology release, or `current`.
    go_release: str = "2021-12-15"
    #: Files of per-gene vectors, such as embeddings.
    features: Any = None
    #: Differences of spelling to take from all names: `case`, `prefix` and `version`.
    disregard: Any = None
    #: More network files. The genes stay as they are, so runs with and without them are paired.
    add: Any = None
    #: A file of all-against-all hits from BLAST, DIAMOND or MMseqs2, or `none` to go without the bundled ones.
    homology: str | None = None
    #: A FASTA file of the proteins, for sequences and embeddings. Without `homology`, DIAMOND computes the hits.
    sequences: str | None = None
    #: The version of STRING, for `source=string`.
    string_release: Any = "12.0"
    #: A file of the Evidence and Conclusion Ontology (ECO), or of its mapping to evidence codes.
    eco: str | None = None
    #: Several NCBI taxa to keep, or to download with `source=uniprot`: a list, or `all`.
    taxa: Any = None
    #: The same as the key `source`.
    source: str | None = None

    def patterns(self, option: str) -> tuple[str, ...]:
        return tuple(map(str, as_list(getattr(self, option))))

    def chosen_taxa(self) -> tuple[int | str, ...]:
        if self.taxon and self.taxa:
            raise InputError("organism.taxon and organism.taxa both choose the species. Drop one.")
        words = self.patterns("taxa") or self.patterns("taxon")
        if words != ("all",) and not all(map(str.isdecimal, words)):
            raise InputError(f"organism.taxa takes NCBI's numbers, as in [9606,10090], or all; not {', '.join(words)}.")
        return tuple(int(word) if word.isdecimal() else word for word in words)

    def disregarded(self) -> tuple[str, ...]:
        for difference in self.patterns("disregard"):
            require_choice("organism.disregard", difference, DIFFERENCES)
        return tuple(sorted(self.patterns("disregard")))

    def evidence_codes(self) -> tuple[str, ...]:
        sets = {"experimental": EXPERIMENTAL, "cafa": CAFA_EVIDENCE, "all": EVIDENCE_CODES}
        codes: set[str] = set()
        for word in self.patterns("evidence"):
            require_choice("evidence", word if word in sets else word.upper(), [*sets, *EVIDENCE_CODES])
            codes.update(sets.get(word, [word.upper()]))
        return tuple(sorted(codes))


@dataclass(frozen=True)
class LoadOptions:
    """The arguments of `load_dataset` that give a dataset again."""

    options: DataOptions = field(default_factory=DataOptions)
    source: str | None = None
    mirror: str | None = field(default=None, repr=False)
    #: The older annotation file of a temporal split.
    before: str | None = None
    keep_unannotated: bool = False

    def changed(self, **options: Any) -> LoadOptions:
        return replace(self, options=replace(self.options, **options))
