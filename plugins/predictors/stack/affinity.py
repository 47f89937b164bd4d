"""How alike a gene is to each of the training genes that it is linked to, learned from one fold's labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit

from afpbench import numerics

from ...numerics.perceptron import Layers, fit_perceptron, logits_of
from .geometry import BY_SPACE, DEGREE, DIFFUSION, PROFILE, Geometry, Links
from .labels import Labels
from .loops import dense_product, gram_matrices, row_products
from .rows import (
    ROW_BLOCK,
    among_largest,
    masked,
    pruned,
    row_numbers,
    single,
    times_columns,
    unit_rows,
    with_values,
)

_MOST_LINKS = 400_000
_USUAL_LINKS_PER_GENE = 200
_LOCAL_GENES = 31
_LOCAL_RIDGE = 1.0
# Looking them up is three times as fast as converting them.
_FROM_HALF = np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32)


@dataclass(frozen=True)
class Similarities:
    """Matrices of query genes x training genes. No gene is like itself."""

    #: By branch: the expected share of the column's terms that the row's gene has.
    learned: dict[int, sparse.csr_array]
    diffusion: sparse.csr_array
    #: With the same links as `learned` and `diffusion`.
    cosines: list[sparse.csr_array]
    #: The weights of ridge regressions on the nearest genes.
    ridges: list[sparse.csr_array]

    def rows(self, rows: np.ndarray) -> Similarities:
        learned = {branch: matrix[rows] for branch, matrix in self.learned.items()}
        cosines, ridges = ([matrix[rows] for matrix in each] for each in (self.cosines, self.ridges))
        return Similarities(learned, self.diffusion[rows], cosines, ridges)


@dataclass(frozen=True)
class _Inputs:
    pattern: sparse.csr_array
    features: np.ndarray
    diffusion: np.ndarray
    cosines: list[np.ndarray]


class Affinity:
    """Learns from `terms`, by branch. With `knowledge`, the training genes' other terms, queries bring theirs too."""

    def __init__(
        self,
        geometry: Geometry,
        labels: Labels,
        terms: dict[int, np.ndarray],
        knowledge: sparse.csr_array | None,
        seed: int,
    ):
        self._geometry, self._labels, self._branches, self._knowledge = geometry, labels, list(terms), knowledge
        self._position = np.full(len(geometry.gene_features), -1, np.int32)
        self._position[labels.train] = np.arange(len(labels.train))
        # A test gene has no close paralog in training, so a training gene may not learn from its own.
        self._groups = None
        if labels.groups is not None:
            self._groups = np.full(len(self._position), -1)
            self._groups[labels.train] = labels.groups
        degrees = geometry.gene_features[:, DEGREE]
        self._degrees = (degrees - degrees.mean()) / (degrees.std() + 0.01)
        if knowledge is not None:
            self._known_vectors = self._vectors(knowledge)
            self._by_term = single(self._known_vectors.T)
        self._examples = self._sampled(terms, seed)
        self._model: Layers = []

    def fit(self, rng: np.random.Generator) -> None:
        """Call it once, before `similarities`. It takes one thread, so other work can run beside it."""
        self._model = fit_perceptron(*self._examples, hidden=(48, 32), epochs=2, decay=0.7, rng=rng)
        del self._examples

    def similarities(self, genes: np.ndarray, knowledge: sparse.csr_array | None) -> Similarities:
        def work(part: slice) -> list[sparse.csr_array]:
            own = None if knowledge is None else knowledge[part]
            inputs = self._inputs(genes[part], own)
            shares = expit(logits_of(self._model, inputs.features))
            values = [*shares.T, inputs.diffusion, *inputs.cosines]
            nearest = pruned(with_values(inputs.pattern, shares.sum(axis=1)), _LOCAL_GENES)
            ridges = self._local_ridges(genes[part], own, nearest)
            return [with_values(inputs.pattern, each) for each in values] + ridges

        blocks = numerics.over_blocks(work, len(genes), ROW_BLOCK)
        matrices = [sparse.vstack(each, format="csr") for each in zip(*blocks, strict=True)]
        count, ridges = len(self._branches), 1 if knowledge is None else 2
        learned = dict(zip(self._branches, matrices, strict=False))
        return Similarities(learned, matrices[count], matrices[count + 1 : -ridges], matrices[-ridges:])

    def _vectors(self, knowledge: sparse.csr_array) -> sparse.csr_array:
        return unit_rows(times_columns(knowledge, self._labels.rarity**1.5))

    def _inputs(self, genes: np.ndarray, knowledge: sparse.csr_array | None) -> _Inputs:
        links = self._geometry.links(genes, self._position, self._groups)
        if knowledge is not None:
            alike = dense_product(self._vectors(knowledge), self._by_term)
            is_training = self._position[genes] >= 0
            alike[is_training, self._position[genes][is_training]] = 0
            links = links.joined(self._links_by_knowledge(genes, alike, links))
        rows, others = row_numbers(links.pattern), links.pattern.indices
        roots = _FROM_HALF.take(links.features.view(np.uint16))
        cosines = list(roots[:, PROFILE : PROFILE + self._geometry.cosines].T ** 4)
        # Of the genes themselves only the degrees: more would let the network recognise them.
        columns = [5 * roots, self._degrees[genes[rows], None], self._degrees[self._labels.train[others], None]]
        if knowledge is not None:
            cosine = alike[rows, others]
            relative = cosine / (alike.max(axis=1)[rows] + 0.01)
            shared = self._shared_knowledge(knowledge, rows, others)
            columns.append(np.column_stack([4 * cosine, 3 * relative, *shared]))
            cosines += [cosine**2, cosine * roots[:, PROFILE] ** 2]
        return _Inputs(links.pattern, np.hstack(columns, dtype=np.float32), roots[:, DIFFUSION] ** 2, cosines)

    def _links_by_knowledge(self, genes: np.ndarray, alike: np.ndarray, present: Links) -> Links:
        added = among_largest(alike, BY_SPACE)
        added[row_numbers(present.pattern), present.pattern.indices] = False
        new, shape = masked(alike, added), (len(genes), len(self._position))
        placed = sparse.csr_array((new.data, self._labels.train[new.indices], new.indptr), shape)
        return Links(new, self._geometry.described(genes, placed))

    def _shared_knowledge(self, knowledge: sparse.csr_array, rows: np.ndarray, others: np.ndarray) -> list[np.ndarray]:
        """How much is known of both genes, as such and as a share of each one's; and how much of each."""
        own, theirs = times_columns(knowledge, self._labels.rarity), self._knowledge
        shared = row_products(own, theirs, rows, others)
        totals = own.sum(axis=1)[rows], (theirs @ self._labels.rarity)[others]
        return [np.sqrt(shared) / 4, *(3 * shared / (total + 1) for total in totals), *(np.log1p(totals) / 2)]

    def _sampled(self, terms: dict[int, np.ndarray], seed: int) -> list[np.ndarray]:
        """The features, targets and weights of a sample of the training genes' links."""
        labels = self._labels
        chance = min(1, _MOST_LINKS / (len(labels.train) * _USUAL_LINKS_PER_GENE))
        weighted = []
        for chosen in terms.values():
            own = labels.annotations[:, chosen]
            weighted.append((own, times_columns(own, labels.counts[chosen] ** -0.5)))
        of_genes = np.column_stack([theirs.sum(axis=1) for _, theirs in weighted])

        def work(part: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            inputs = self._inputs(labels.train[part], None if self._knowledge is None else self._knowledge[part])
            # Close genes matter most, and are few.
            chances = np.minimum(1, chance * (0.5 + 10 * np.max(inputs.cosines, axis=0)))
            kept = np.random.default_rng([seed, part.start]).random(len(chances)) < chances
            rows, others = part.start + row_numbers(inputs.pattern)[kept], inputs.pattern.indices[kept]
            shared = np.column_stack([row_products(own, theirs, rows, others) for own, theirs in weighted])
            totals = of_genes[others]
            return inputs.features[kept], np.minimum(shared / np.maximum(totals, 1e-6), 1), np.sqrt(totals)

        blocks = numerics.over_blocks(work, len(labels.train), ROW_BLOCK)
        return [np.concatenate(each) for each in zip(*blocks, strict=True)]

    def _local_ridges(
        self, genes: np.ndarray, knowledge: sparse.csr_array | None, nearest: sparse.csr_array
    ) -> list[sparse.csr_array]:
        """Each gene's kernel ridge weights on its `nearest`: genes that are alike share their vote."""
        train = self._labels.train
        others = np.full((len(genes), _LOCAL_GENES), -1)
        others[np.arange(_LOCAL_GENES) < np.diff(nearest.indptr)[:, None]] = nearest.indices
        groups = np.column_stack([genes, np.where(others < 0, -1, train[others])])
        kernels = [gram_matrices(self._geometry.profiles, groups)]
        if knowledge is not None:
            vectors = sparse.vstack([self._known_vectors, self._vectors(knowledge)], format="csr")
            known = gram_matrices(vectors, np.column_stack([len(train) + np.arange(len(genes)), others]))
            kernels.append(kernels[0] * (0.5 + known) + known)
        return [with_values(nearest, ridge_weights(kernel)[others >= 0]) for kernel in kernels]


def ridge_weights(kernels: np.ndarray) -> np.ndarray:
    """For each kernel matrix, the weights with which the others' labels predict that of its first gene."""
    penalty = _LOCAL_RIDGE * np.eye(kernels.shape[1] - 1)
    return np.linalg.solve(kernels[:, 1:, 1:] + penalty, kernels[:, 1:, :1])[..., 0]
