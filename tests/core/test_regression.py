"""The Gaussian process, against its formulas and against finite differences."""

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import LinearConstraint

from niche_core.linalg.arrays import eigen, products
from niche_core.methods.regression.descent import Descent
from niche_core.methods.regression.inputs import Inputs
from niche_core.methods.regression.process import Process
from pyniche._inputs.space import Space

SPACES = {
    "plain": Space([(0, 1)] * 3),
    "angle": Space([(0, 1)] * 3, periodic=["x1"]),
    "mixture": Space([(0, 1)] * 4, linear=LinearConstraint(np.ones(4), 1, 1)),
}


@pytest.fixture(params=SPACES)
def fit(request):
    rng, inputs = np.random.default_rng(0), Inputs(SPACES[request.param].box_to_search(True))
    unit = rng.random((60, 3))
    z, y = inputs.features(unit, np.arange(60)), np.sin(2 * np.pi * unit[:, :2]) + unit[:, 2:] - 0.5
    process = Process(inputs, z, y, rng.uniform(1, 3, 60), rng.random(60))
    settings = np.log([*rng.uniform(1, 2, inputs.count - 1), 0.002, 1, 0.3, 0.05, 0.05, 0.1])
    process.factorise(settings)
    return inputs, process, settings, z, y


def test_the_slopes_of_the_likelihood(fit):
    _, process, settings, *_ = fit
    slopes = process.surprise_slopes(*process.precision())
    expected = optimize.approx_fprime(settings, process.factorise, 1e-7)
    np.testing.assert_allclose(slopes, expected, rtol=1e-4, atol=1e-4)


def test_the_means_and_variances_are_those_of_the_textbook(fit):
    _, process, _, z, y = fit
    inverse, _ = process.precision()
    noise = np.linalg.inv(inverse) - process.covariances(z)
    np.testing.assert_allclose(noise, np.diag(noise.diagonal()), atol=1e-9)
    cross, centre = process.covariances(z[:9] + 0.01), np.median(y, axis=0)
    np.testing.assert_allclose(process.means(cross), centre + cross @ inverse @ (y - centre))
    whitened = process.whitened(cross)
    np.testing.assert_allclose(products(whitened, whitened), cross @ inverse @ cross.T)


def test_the_covariances_of_slopes(fit):
    inputs, process, *_ = fit
    x = np.array([0.2, 0.3, 0.1])
    here = inputs.features(x[None], 0)
    expected = optimize.approx_fprime(
        x, lambda u: process.covariances(inputs.features(u[None], 0))[0]
    )
    np.testing.assert_allclose(process.slope_covariances(here[0]), expected.T, atol=1e-6)
    expected = optimize.approx_fprime(
        x, lambda u: process.slope_covariances(here[0], inputs.features(u[None], 0))[:, 0]
    )
    np.testing.assert_allclose(process.prior()[1], expected, atol=1e-5)


@pytest.mark.parametrize("is_squares", [False, True])
def test_a_descent_ends_where_scipy_stays(fit, is_squares):
    inputs, process, *_ = fit

    def cost(unit):
        means = process.means(process.covariances(inputs.features(unit[None], 0)))[0]
        return means @ means if is_squares else means.sum()

    end, breach = Descent(inputs, process, is_squares, [], 0).descend(np.full(3, 0.2))
    simplex = [LinearConstraint(np.ones(3), ub=1)] * (inputs.count == 5)
    bounds = [(0, 1) if 0 <= each <= 1 else (None, None) for each in end]  # past the seam
    other = optimize.minimize(cost, end, bounds=bounds, constraints=simplex)
    assert breach < 1e-6
    assert cost(end) < min(other.fun + 1e-4, cost(np.full(3, 0.2)))


def test_eigenvectors():
    matrix = np.random.default_rng(0).normal(size=(6, 6))
    sizes, axes = eigen(matrix + matrix.T)
    np.testing.assert_allclose(abs(axes @ (matrix + matrix.T) @ axes.T), np.diag(sizes), atol=1e-7)
