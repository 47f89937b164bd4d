"""An ensemble of any methods: one classifier of (gene, term) pairs weighs their scores."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from afpbench import InputError, Predictor, TrainingView, numerics

from ..numerics.logistic import sigmoid
from .embeddings import joined_blocks
from .inner_search import require_positive
from .neighbours import blocks_of_genes, to_training

_MOST_EXAMPLES = 400_000
# Under CAFA's protocol, a pair to which every member gives less than this scores 0.
_PLAUSIBLE = 0.02
# A term's frequency in a taxon counts as much as that among all genes once the taxon has this many training genes.
_TAXON_PRIOR = 20
# A bit score that is added to each gene's total, so that one weak hit is no certainty.
_WEAK_HIT = 50
_PAIRS_AT_ONCE = 2**15


@dataclass(frozen=True, kw_only=True)
class Ensemble(Predictor):
    """Any methods, combined by a classifier that learns from their scores for held-out training genes.

    Those genes are held out as the run's split holds out its test genes. The classifier also sees how common the
    term is in the gene's taxon and, if `homology` is a member, the best hit's identity and the hits in that taxon.
    Its scores are probabilities, and no term scores below one of its descendants.
    """

    name = "ensemble"
    citation = "Wolpert 1992"
    calibrated = True
    needs = ()

    #: The methods, by name. In Python, a member may also be a method with its options.
    members: list[Any] = field(default_factory=lambda: ["prior", "homology", "embedding_knn", "embedding_mlp"])
    #: The number of boosted trees. More trees take smaller steps.
    trees: int = 100

    def __post_init__(self) -> None:
        require_positive(trees=self.trees)
        if not self.members or not all(isinstance(member, str | Predictor) for member in self.members):
            raise InputError("members must name methods, as in method.members=[homology,embedding_knn].")

    def uses(self) -> Sequence[str | Predictor]:
        return self.members

    def predict(self, view: TrainingView) -> np.ndarray:
        scores = joined_blocks(self.predict_blocks(view), view)
        # CAFA's protocol does this for every method.
        if view.protocol != "cafa":
            ancestors = view.ontology.ancestors[view.term_indices][:, view.term_indices]
            for term, ancestor in zip(*ancestors.nonzero(), strict=True):
                np.maximum(scores[:, ancestor], scores[:, term], out=scores[:, ancestor])
        return scores

    def predict_blocks(self, view: TrainingView) -> Iterator[np.ndarray]:
        from ..numerics.pair_classifier import PairClassifier

        if (fields := view.fitted(repr(self), lambda: self._fit(view))) is None:
            view.note("no held-out training gene has one of the terms, so each term scores its frequency")
            shares = view.labels.mean(axis=0)
            return (np.tile(shares, (len(view.test[genes]), 1)) for genes in blocks_of_genes(view))
        classifier, evidence = PairClassifier(**fields), _Evidence(view, self.members)

        def classified(block: _Block) -> np.ndarray:
            places, scores = np.flatnonzero(block.salience), np.zeros(block.salience.shape, np.float32)

            def work(part: slice) -> None:
                scores.put(places[part], sigmoid(classifier(evidence.features(block, places[part]))))

            with numerics.libraries_on_one_thread("blas"):
                numerics.over_blocks(work, len(places), _PAIRS_AT_ONCE)
            return scores

        return map(classified, evidence.blocks(np.arange(len(view.test))))

    def memory(self, genes: int, terms: int) -> int:
        return 400_000_000

    def _fit(self, view: TrainingView) -> dict[str, Any] | None:
        """The fields of the classifier. Its examples are a sample of the pairs, with weights that undo the sampling."""
        from ..numerics.pair_classifier import Examples, PairClassifier

        folds, parts = view.held_out(), []
        per_gene = _MOST_EXAMPLES / sum(len(fold.rows) for fold in folds)
        for inner, held, labels in folds:
            evidence = _Evidence(inner, self.members)
            for block in evidence.blocks(held):
                truth = labels[held.searchsorted(block.rows)].toarray()
                places = np.flatnonzero(block.salience)
                importance = np.where(truth.take(places), 1, block.salience.take(places))
                chances = np.minimum(1, importance * (per_gene * len(truth) / max(importance.sum(), 1)))
                kept = view.rng.random(len(places)) < chances
                parts.append(
                    Examples(evidence.features(block, places[kept]), truth.take(places[kept]), 1 / chances[kept])
                )
        examples = Examples.joined(parts)
        if not examples.labels.any():
            return None
        # Few examples need more passes for as many steps.
        epochs = int(np.clip(_MOST_EXAMPLES // len(examples.labels), 3, 100))
        with numerics.libraries_on_one_thread("blas"):
            return vars(PairClassifier.fitted(examples, 0, self.trees, view.rng, epochs))


@dataclass(frozen=True)
class _Block:
    """Some test genes, as positions in `view.test`. The matrices are those genes x terms."""

    rows: np.ndarray
    #: The members' scores, and those from parts of the hits.
    scores: list[np.ndarray]
    #: Each member's best score for each gene.
    best: list[np.ndarray]
    #: From 0 to 1: how much the members make of a pair. At 0 it is not scored.
    salience: np.ndarray


class _Evidence:
    """What the members, the taxa and the hits say about a view's test genes."""

    def __init__(self, view: TrainingView, members: Sequence[str | Predictor]):
        self._view, self._members = view, members
        self._shares = view.labels.mean(axis=0)
        self._of_terms = [self._shares, np.diff(view.ontology.ancestors.indptr)[view.term_indices]]
        # The last row stands for all taxa that no training gene has.
        taxa, numbers, sizes = np.unique(view.taxa[view.train], return_inverse=True, return_counts=True)
        by_taxon = sparse.eye_array(len(taxa) + 1, format="csc")[:, numbers] @ view.labels
        self._taxon_counts, self._taxon_sizes = sparse.csr_array(by_taxon), np.append(sizes, 0)
        self._taxa = np.where(np.isin(view.taxa[view.test], taxa), taxa.searchsorted(view.taxa[view.test]), len(taxa))
        self._of_genes, self._hits = [], []
        if any(getattr(member, "name", member) == "homology" for member in members):
            identity = to_training(view.identity, view)
            self._of_genes += [identity.max(axis=1).toarray().ravel(), np.diff(identity.indptr)]
            self._hits = _hits_of_like_genes(view)
            self._of_genes += [hits.sum(axis=1) for hits in self._hits]

    def blocks(self, genes: np.ndarray) -> Iterator[_Block]:
        """For these positions in `view.test`. Under CAFA's protocol they must be all, and no score is kept."""
        view, step = self._view, blocks_of_genes(self._view)[0].stop
        parts = np.split(genes, range(step, len(genes), step))
        if view.protocol == "cafa":
            members: list[Any] = [view.blocks_of(member, step) for member in self._members]
            for rows, *blocks in zip(parts, *members, strict=True):
                scores = [block.toarray() for block in blocks]
                salience = reduce(np.maximum, scores)
                yield self._block(rows, scores, salience * (salience >= _PLAUSIBLE))
            return
        # Under the paper's protocol a score can have any scale, and another for each term.
        members = [view.scores_of(member) for member in self._members]
        scales = [(each.mean(axis=0, dtype=float), numerics.reciprocal(each.std(axis=0))) for each in members]
        for rows in parts:
            raw = [each[rows] for each in members]
            scores = [(each - mean) * factor for each, (mean, factor) in zip(raw, scales, strict=True)]
            yield self._block(rows, scores + raw, np.clip(reduce(np.maximum, scores) / 10, 0.07, 1) ** 2)

    def _block(self, rows: np.ndarray, scores: list[np.ndarray], salience: np.ndarray) -> _Block:
        shares = (hits * (1 / (hits.sum(axis=1) + _WEAK_HIT))[:, None] for hits in (each[rows] for each in self._hits))
        from_hits = [(each @ self._view.labels).toarray() for each in shares]
        return _Block(rows, scores + from_hits, [each.max(axis=1) for each in scores], salience)

    def features(self, block: _Block, places: np.ndarray) -> np.ndarray:
        """Pairs x features, for these places in the block's flattened matrices."""
        rows, terms = np.divmod(places, len(self._shares))
        genes, shares = block.rows[rows], self._shares[terms]
        taxa, local = np.unique(self._taxa[block.rows], return_inverse=True)
        holders = self._taxon_counts[taxa].toarray()[local[rows], terms]
        in_taxon = (holders + _TAXON_PRIOR * shares) / (self._taxon_sizes[taxa][local[rows]] + _TAXON_PRIOR)
        columns = [
            *(each[rows, terms] for each in block.scores),
            *(each[rows] for each in block.best),
            *(each[terms] for each in self._of_terms),
            *(each[genes] for each in self._of_genes),
            in_taxon,
            np.log((in_taxon + 1e-9) / (shares + 1e-9)),
        ]
        return np.stack(columns, dtype=np.float32).T


def _hits_of_like_genes(view: TrainingView) -> list[sparse.csr_array]:
    """Test x training genes: the bit scores within a taxon, and those to the genes that most resemble test genes.

    Under a temporal split those are the latest, and related genes are often annotated at about the same time.
    """
    hits, inner = to_training(view.homology, view).tocoo(), view.held_out()[0]
    genes, others = view.test[hits.row], view.train[hits.col]
    masks = view.taxa[genes] == view.taxa[others], np.isin(others, inner.view.test[inner.rows])
    return [sparse.csr_array((hits.data * mask, hits.coords), hits.shape, np.float32) for mask in masks]
