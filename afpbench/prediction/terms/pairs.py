"""Chosen pairs of a gene and a term, with what speaks for each."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...data.dataset import Dataset
from ..rounds import RoundScores, annotated_genes
from ..rows import PredictedPair, rounded
from ..support import supporters
from .precision import PairPrecision, TermScale


class Pairs(NamedTuple):
    """One pair in each row."""

    genes: np.ndarray
    #: Positions in the ontology.
    terms: np.ndarray
    scores: np.ndarray
    #: The pair's strength; and as logarithms, the gene's training neighbours and those of them that have the term.
    evidence: np.ndarray
    is_known: np.ndarray

    @classmethod
    def of(cls, block: RoundScores, scale: TermScale, rows: np.ndarray, columns: np.ndarray) -> Pairs:
        scores, supporting = block.scores[rows, columns], (block.links @ block.labels).toarray()[rows, columns]
        neighbours = np.log1p([np.diff(block.links.indptr)[rows], supporting])
        evidence = [scale.strength(scores, block.sizes[columns]), *neighbours]
        terms, is_known = block.tasks.indices[columns], block.truth[rows, columns]
        return cls(block.genes[rows], terms, scores, np.column_stack(evidence).astype(np.float64), is_known)

    @classmethod
    def joined(cls, parts: Iterable[Pairs]) -> Pairs:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, rows: np.ndarray) -> Pairs:
        return Pairs(*(column[rows] for column in self))

    def predicted(self, dataset: Dataset, held_out: Pairs) -> list[PredictedPair]:
        """The pairs without ranks, each with the precision that its evidence had among the `held_out` ones."""
        precision = PairPrecision.fit(held_out.evidence, held_out.is_known, held_out.genes)(self.evidence)
        ontology, annotated = dataset.ontology, annotated_genes(dataset)
        has_term = dict(zip(terms := np.unique(self.terms), dataset.annotations[:, terms].T.toarray(), strict=True))
        pairs = []
        for gene, term, score, share in zip(self.genes, self.terms, self.scores.tolist(), precision, strict=True):
            names = dataset.genes[gene], dataset.symbols[gene], ontology.terms[term], ontology.names[term]
            support = bool(annotated[gene]), supporters(dataset, gene, has_term[term]), rounded(share)
            pairs.append(PredictedPair(ontology.branches[term], 0, *names, score, *support))
        return pairs
