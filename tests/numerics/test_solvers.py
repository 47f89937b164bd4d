"""The sparse products and solves against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import sparse

from afpbench.numerics import linalg, linear_systems, products


def matrix(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    return sparse.csr_array(rng.random((rows, columns)) * (rng.random((rows, columns)) < 0.05))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("width", [1, 31, 32, 33, 64, 65, 100])
def test_the_kernel_multiplies_a_block_of_any_width(width, dtype, monkeypatch):
    monkeypatch.setattr(products, "_SMALL_MATRIX", 0)
    left, block = matrix(70, 50), np.random.default_rng(1).random((50, width)).astype(dtype)
    product = products.product_with(left, dtype)(block)
    np.testing.assert_allclose(product, left @ block, rtol=20 * np.finfo(dtype).eps)


@pytest.mark.parametrize("small_product", [0, 10**9], ids=["kernel", "scipy"])
@pytest.mark.parametrize("order", "CF")
def test_a_chain_of_products_may_overwrite_its_input(order, small_product, monkeypatch):
    monkeypatch.setattr(products, "_SMALL_PRODUCT", small_product)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    first, second = matrix(60, 90), matrix(90, 60, seed=1)
    dense = np.random.default_rng(2).random((60, 301)).copy(order)
    expected = first.toarray() @ second.toarray() @ dense
    products.multiply([first, second], dense, out=dense)
    np.testing.assert_allclose(dense, expected, rtol=1e-12)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-3), (np.float64, 1e-8)])
@pytest.mark.parametrize("leak", [1, 1e-3, 1e-5])
def test_solves_agree_with_numpy_however_weak_the_diagonal(leak, dtype, tolerance):
    weights = matrix(200, 200)
    weights = weights + weights.T
    system, targets = sparse.diags_array(weights.sum(axis=1) + leak) - weights, matrix(200, 150, seed=1).toarray()
    targets[:, [7, 8]] = 0
    rows = np.arange(3, 200, 2)
    solution, convergence = linear_systems.SparseSystem(system).solve(targets, rows, dtype)
    expected = np.linalg.solve(system.toarray(), targets)[rows]
    np.testing.assert_allclose(solution, expected, rtol=tolerance)
    assert 0 < float(convergence.split()[-1]) <= 1e-4


@pytest.mark.parametrize("least_share", [0, 1], ids=["eliminating", "whole"])
@pytest.mark.parametrize(("size", "weight"), [(1, 0), (5, 0), (40, 0.05), (300, 0.02)])
def test_the_inverse_agrees_with_numpy(size, weight, least_share, monkeypatch):
    monkeypatch.setattr(linalg, "_WORTH_ELIMINATING", least_share)
    upper = weight * np.triu(matrix(size, size).toarray(), 1)
    system = np.eye(size) - upper - upper.T
    found = linalg.sparse_inverse(sparse.csr_array(system), np.float64)
    np.testing.assert_allclose(found, np.linalg.inv(system), atol=1e-12)
