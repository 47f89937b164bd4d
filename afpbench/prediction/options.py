"""The keys under `predict.`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from ..errors import InputError

QUESTIONS = ("like", "genes", "proteins")


@dataclass(kw_only=True)
class PredictOptions:
    """The question, and the length of its answer. Without `like`, `genes` or `proteins`, all new pairs are ranked."""

    #: A file or a list of genes: rank all other genes by their likeness to these.
    like: Any = None
    #: A list or a file of genes: list their likely terms.
    genes: Any = None
    #: Without a question: the new genes to keep for each term.
    per_term: int = 20
    #: The new terms to keep for each gene, in each branch.
    per_gene: int = 5
    #: Genes are hidden and scored in this many rounds. Without a question, 0 scores only the unannotated genes.
    rounds: int = 10
    #: From a table of genes, take the rows whose p-value (the adjusted one, if it has both) is at most this.
    max_p: float | None = None
    #: A FASTA file of new proteins: list their likely terms, with the dataset as the reference.
    proteins: Any = None
    #: With `proteins`: list only the terms that are right at least this often.
    min_precision: float = 0.3
    #: With `proteins`: NCBI's number of their species, or a lineage. Terms that cannot occur in it are removed.
    taxon: Any = None
    #: With `proteins`: a lineage, such as bacteria, fungi, plants or vertebrates, if that of `taxon` is not known.
    lineage: str | None = None

    def __post_init__(self) -> None:
        self.like, self.genes = _plain("predict.like", self.like), _plain("predict.genes", self.genes)
        if min(self.per_term, self.per_gene) < 0 or self.rounds < 0 or self.rounds == 1:
            raise InputError("predict.per_term and predict.per_gene must be >= 0, and predict.rounds 0 or >= 2.")
        if len(asked := [key for key in QUESTIONS if getattr(self, key) is not None]) > 1:
            raise InputError(f"predict.{asked[0]} and predict.{asked[1]} are two questions. Ask one at a time.")
        if self.max_p is not None and not (0 < self.max_p <= 1 and (self.like or self.genes)):
            raise InputError("predict.max_p must be above 0 and at most 1, and needs a table as predict.like.")
        if self.like is not None and not self.rounds:
            raise InputError("predict.like scores the genes in rounds, so predict.rounds must be at least 2.")
        if (self.genes is not None or self.proteins) and not self.per_gene:
            raise InputError("predict.per_gene=0 leaves no term to list. Raise it.")
        if self.like is None and not self.per_gene and not self.per_term:
            raise InputError("predict.per_term=0 and predict.per_gene=0 leave no pair to list. Raise one of them.")
        self._check_proteins()

    def _check_proteins(self) -> None:
        if not isinstance(self.proteins, str | PathLike | None):
            raise InputError(f"predict.proteins must be one FASTA file, not a {type(self.proteins).__name__}.")
        self.proteins = self.proteins and fspath(self.proteins)
        if self.taxon is not None:
            self.taxon = int(self.taxon) if str(self.taxon).isdecimal() else str(self.taxon)
        if not 0 < self.min_precision < 1:
            raise InputError(
                f"predict.min_precision is a share between 0 and 1, such as 0.5, not {self.min_precision}."
            )
        if not self.proteins and (self.taxon or self.lineage or self.min_precision != PredictOptions.min_precision):
            raise InputError("predict.min_precision, taxon and lineage need a FASTA file as predict.proteins.")


def _plain(option: str, given: Any) -> str | list[str] | None:
    """Text, because Entrez identifiers arrive as numbers."""
    if given is None or isinstance(given, str | PathLike):
        return None if given is None else str(fspath(given))
    if isinstance(given, Mapping) or getattr(given, "ndim", 1) > 1:
        raise InputError(f"{option} must be a list of genes or a file, not a {type(given).__name__}. Pass one column.")
    # A set's order changes from one process to the next.
    values = sorted(given, key=str) if isinstance(given, set | frozenset) else given
    return [name for value in (values if isinstance(values, Iterable) else [values]) if (name := str(value).strip())]
