"""Cholesky's and Jacobi's methods, against NumPy and SciPy."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

matrices = given(n=st.integers(1, 20), seed=st.integers(0, 1000))


def with_eigenvalues(values, rng):
    turn = np.linalg.qr(rng.normal(size=(len(values),) * 2))[0]
    matrix = turn * values @ turn.T
    return (matrix + matrix.T) / 2


@matrices
def test_cholesky_factorises_and_solves_the_leading_part_alone(kernels, n, seed):
    rng = np.random.default_rng(seed)
    matrix, b = with_eigenvalues(10 ** rng.uniform(-3, 3, n), rng), rng.normal(size=n)
    padded, x = np.pad(matrix, (0, 3), constant_values=7), b.copy()
    assert kernels.factorise(n, padded)
    np.testing.assert_allclose(np.tril(padded[:n, :n]), np.linalg.cholesky(matrix), atol=1e-9)
    assert (padded[n:] == 7).all()
    assert (padded[:, n:] == 7).all()
    kernels.solve(n, padded, x)
    np.testing.assert_allclose(x, scipy.linalg.solve(matrix, b), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 1], [1, 1]], [[0]], [[-1]], [[np.nan]]])
def test_cholesky_refuses_what_is_not_positive_definite(kernels, matrix):
    assert not kernels.factorise(len(matrix), np.array(matrix, float))


@matrices
def test_jacobi_finds_eigenvalues_of_either_sign_and_their_vectors(kernels, n, seed):
    rng = np.random.default_rng(seed)
    matrix = with_eigenvalues(rng.integers(-3, 4, n).astype(float), rng)  # with ties and zeros
    diagonal, axes = matrix.copy(), np.eye(n)
    kernels.diagonalise(diagonal, axes, 1e-15)
    np.testing.assert_allclose(np.sort(np.diag(diagonal)), np.linalg.eigvalsh(matrix), atol=1e-12)
    np.testing.assert_allclose(axes @ axes.T, np.eye(n), atol=1e-12)
    np.testing.assert_allclose(axes.T * np.diag(diagonal) @ axes, matrix, atol=1e-12)


def test_jacobi_keeps_the_small_eigenvalues_of_a_badly_scaled_matrix(kernels):
    rng = np.random.default_rng(0)
    core, scales = with_eigenvalues(np.linspace(1, 2, 5), rng), 10.0 ** np.array([0, -8, 4, -4, 8])
    matrix = core * np.outer(scales, scales)
    kernels.diagonalise(matrix, np.eye(5), 1e-15)
    least = 1 / np.linalg.eigvalsh(np.linalg.inv(core) / np.outer(scales, scales))[-1]
    np.testing.assert_allclose(np.diag(matrix).min(), least, rtol=1e-12)
