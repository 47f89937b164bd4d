"""The leading left singular vectors of genes x genes matrices that are computed a block of columns at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from afpbench import numerics

Storage = Literal["auto", "dense", "sparse"]
Product = Callable[[np.ndarray], np.ndarray]
#: For the sum of S S^T over several matrices S: the product with it, and the sum of S 1.
Gram = tuple[Product, np.ndarray]
KEPT_PER_GENE = 400
_BLOCK = 64
_MOST_DENSE_GENES = 20_000
_ITERATIONS = 6


@dataclass(frozen=True)
class Profiles:
    """A non-negative square matrix over some of the genes."""

    genes: np.ndarray
    #: The float32 columns in a slice of `genes`.
    columns: Callable[[slice], np.ndarray]


def is_dense(storage: Storage, genes: int) -> bool:
    return storage == "dense" or (storage == "auto" and genes <= _MOST_DENSE_GENES)


def unit_columns(size: int, part: slice) -> np.ndarray:
    return np.eye(size, part.stop - part.start, -part.start, dtype=np.float32)


def gram_of(matrices: Sequence[Profiles], genes: int, storage: Storage) -> Gram:
    if is_dense(storage, genes) and len(matrices) > 1:
        return _summed_gram(matrices, genes)
    grams = [_dense_gram(matrix) if is_dense(storage, genes) else _pruned_gram(matrix) for matrix in matrices]
    row_sums = np.zeros(genes)
    for matrix, (_, sums) in zip(matrices, grams, strict=True):
        row_sums[matrix.genes] += sums

    def times(vectors: np.ndarray) -> np.ndarray:
        vectors, product = vectors.astype(np.float32), np.zeros(vectors.shape, np.float32)
        for matrix, (gram_times, _) in zip(matrices, grams, strict=True):
            product[matrix.genes] += gram_times(vectors[matrix.genes])
        return product

    return (times, row_sums)


def _filled(profiles: Profiles) -> np.ndarray:
    matrix = np.empty((len(profiles.genes),) * 2, np.float32)

    def fill(part: slice) -> None:
        matrix[:, part] = profiles.columns(part)

    numerics.over_blocks(fill, len(matrix), _BLOCK)
    return matrix


def _dense_gram(profiles: Profiles) -> Gram:
    matrix = _filled(profiles)
    return (lambda vectors: matrix @ (matrix.T @ vectors), matrix.sum(axis=1, dtype=float))


def _summed_gram(matrices: Sequence[Profiles], genes: int) -> Gram:
    total, row_sums = np.zeros((genes, genes), np.float32), np.zeros(genes)
    for profiles in matrices:
        matrix = _filled(profiles)
        row_sums[profiles.genes] += matrix.sum(axis=1, dtype=float)
        matrix = matrix @ matrix.T
        for row, gene in enumerate(profiles.genes):
            total[gene, profiles.genes] += matrix[row]
        del matrix
    return (lambda vectors: total @ vectors.astype(np.float32), row_sums)


def _pruned_gram(profiles: Profiles) -> Gram:
    """Each column keeps its largest entries. The rest becomes the matrix of rank one with the same margins."""
    size = len(profiles.genes)

    def prune(wide: slice) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        kept, by_row, by_column = [], np.zeros(size), []
        for start in range(wide.start, wide.stop, _BLOCK):
            part = slice(start, min(start + _BLOCK, wide.stop))
            block = np.ascontiguousarray(profiles.columns(part).T)
            cut = size - KEPT_PER_GENE - 1
            floor = np.partition(block, cut)[:, [cut]] if cut >= 0 else 0
            rest = np.minimum(block, floor)
            large = np.flatnonzero(block > rest).astype(np.int32)
            values = block.ravel()[large] - rest.ravel()[large]
            kept.append(sparse.csr_array((values, np.divmod(large, size)), shape=block.shape))
            by_row += rest.sum(axis=0)
            by_column.append(rest.sum(axis=1))
        return sparse.vstack(kept, format="csr"), by_row, np.concatenate(by_column)

    pieces, by_rows, by_columns = zip(*numerics.over_blocks(prune, size, 16 * _BLOCK), strict=True)
    transposed = sparse.vstack(pieces, format="csr")
    by_row = np.sum(by_rows, axis=0)
    left, right = by_row.astype(np.float32), np.concatenate(by_columns) / np.float32(by_row.sum() or 1)
    forward, backward = numerics.product_with(sparse.csr_array(transposed.T)), numerics.product_with(transposed)

    def times(vectors: np.ndarray) -> np.ndarray:
        def work(part: slice) -> np.ndarray:
            inner = backward(vectors[:, part]) + np.outer(right, np.einsum("i,ij->j", left, vectors[:, part]))
            return forward(inner) + np.outer(left, np.einsum("i,ij->j", right, inner))

        return np.hstack(numerics.over_blocks(work, vectors.shape[1], _BLOCK))

    return (times, by_row + transposed.sum(axis=0, dtype=float))


def refined(profiles: Profiles, basis: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The leading singular values and vectors of a symmetric matrix, from one pass over it and a rough `basis`."""
    basis = basis.astype(np.float32)
    with numerics.libraries_on_one_thread():
        product = np.vstack(numerics.over_blocks(lambda part: profiles.columns(part).T @ basis, len(basis), _BLOCK))
    vectors, values, _ = np.linalg.svd(product, full_matrices=False)
    return values[:count], vectors[:, :count]


def leading_eigenpairs(times: Product, size: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Of a positive semi-definite matrix given by its product, by subspace iteration (Halko et al. 2011).

    The largest comes first. Eigenvalues that are rounding error are left out, so there may be fewer than `count`.
    """
    from scipy import linalg

    width = _subspace(size, count)
    if width == size:
        basis = np.eye(size)
    else:
        basis = np.random.default_rng(0).standard_normal((size, width))
        for _ in range(_ITERATIONS - 1):
            basis = linalg.lu(times(basis), permute_l=True, overwrite_a=True, check_finite=False)[0]
        basis = linalg.qr(times(basis), mode="economic", overwrite_a=True, check_finite=False)[0]
    values, vectors = np.linalg.eigh(basis.T @ times(basis))
    chosen = np.flatnonzero(values > 1e-12 * values[-1])[::-1][:count]
    return values[chosen], basis @ vectors[:, chosen]


def _subspace(size: int, count: int) -> int:
    width = count + max(count // 2, 128)
    return width if 2 * width < size else size


def factorisation_memory(genes: int, count: int, storage: Storage, matrices: int) -> int:
    vectors = 32 * genes * _subspace(genes, count)
    blocks = 24 * genes * _BLOCK * numerics.thread_count()
    if not is_dense(storage, genes):
        # Each matrix is kept by rows and by columns, and building one takes as much again.
        pruned = 16 * genes * KEPT_PER_GENE
        return pruned * matrices + max(pruned, vectors) + blocks
    square = 4 * genes**2
    return square + blocks + max(vectors, 2 * square * (matrices > 1))
