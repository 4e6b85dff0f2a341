"""Kriging and the solvers for a step, against NumPy and SciPy."""

import numpy as np
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st
from niche_core.methods.auto.grid import Grid
from niche_core.methods.auto.models.kriging import Kriging
from niche_core.methods.auto.models.quadratic import Quadratic
from niche_core.methods.auto.store import Store

from niche_core.evaluations import Evaluations

from support import add_row, unit_box

cases = given(dim=st.integers(1, 6), seed=st.integers(0, 1000))


def bowl(dim, rng):
    """Return a gradient, and a positive definite Hessian."""
    root = rng.normal(size=(dim, dim))
    return rng.normal(size=dim), root @ root.T + 0.5 * np.eye(dim)


def quadratic(gradient, hessian):
    model = Quadratic(len(gradient))
    model.gradient, model.hessian = gradient.copy(), hessian.copy()
    return model


def fitted(kernels, fun, steps, scale, hessian):
    """Return a model around the middle of the cube, and the steps that it took up."""
    dim = steps.shape[1]
    evaluations = Evaluations(unit_box(dim), False)
    store = Store(evaluations)
    for step in steps:
        kernels.meet(store, add_row(evaluations, 0.5 + step, fun(step)))
    model = Kriging(store, dim)
    rows = kernels.fit(model, np.full(dim, 0.5), 0, scale, 0.1, len(steps), hessian)
    return model, steps[rows]


@cases
def test_kriging_solves_the_equations_of_universal_kriging(kernels, dim, seed):
    rng, scale, k = np.random.default_rng(seed), 0.3, kernels.KERNEL

    def fun(step):
        return np.sin(5 * step @ np.arange(1, dim + 1)) + (step**2).sum(axis=-1)

    def kernel(a, b):
        product = a @ metric @ b.T
        ratio, squares = product / scale**2, [((each @ metric) * each).sum(1) for each in (a, b)]
        series = product**2 * (1 + ratio + k["quartic"] * ratio**2)
        return series + k["roundness"] * dim * np.outer(*squares)

    steps = rng.uniform(-0.2, 0.2, (3 * dim + 2, dim))
    model, steps = fitted(kernels, fun, steps, scale, bowl(dim, rng)[1])
    metric, at = np.array(model.metric), rng.uniform(-0.1, 0.1, dim)
    squares = ((steps @ metric) * steps).sum(axis=1)
    noise = squares**3 / scale**2 * (k["near_noise"] + k["far_noise"] * squares**2 / scale**4)
    system = np.block(
        [[kernel(steps, steps) + np.diag(noise), steps], [steps.T, np.zeros((dim, dim))]]
    )
    expected = np.linalg.solve(system, np.r_[kernel(at[None], steps)[0], at])[: len(steps)]
    rise, gradient, _, shares = kernels.predict(model, at)
    np.testing.assert_allclose(shares[0], expected, rtol=1e-4, atol=1e-4)  # it adds jitter
    np.testing.assert_allclose(np.r_[rise, gradient], shares @ fun(steps), atol=1e-7)


@cases
def test_kriging_has_the_derivatives_of_its_own_prediction(kernels, dim, seed):
    rng = np.random.default_rng(seed)
    steps, at = rng.uniform(-0.2, 0.2, (4 * dim, dim)), rng.uniform(-0.1, 0.1, dim)
    model, _ = fitted(kernels, lambda s: np.expm1(3 * s.sum()), steps, 0.3, bowl(dim, rng)[1])
    for order in (0, 1):
        numeric = scipy.optimize.approx_fprime(
            at, lambda s, k: kernels.predict(model, s)[k], 1e-7, order
        )
        exact = kernels.predict(model, at)[order + 1]
        np.testing.assert_allclose(exact.ravel(), numeric.ravel(), atol=1e-3)


@cases
def test_kriging_recovers_a_quadratic_from_enough_points(kernels, dim, seed):
    rng = np.random.default_rng(seed)
    gradient, hessian = bowl(dim, rng)
    steps = rng.uniform(-0.1, 0.1, ((dim + 1) * (dim + 2), dim))
    model, _ = fitted(kernels, lambda s: gradient @ s + s @ hessian @ s / 2, steps, 100, hessian)
    _, slope, bend, _ = kernels.predict(model, np.zeros(dim))
    np.testing.assert_allclose(slope, gradient, atol=1e-4)
    np.testing.assert_allclose(bend, hessian, atol=1e-2)


@cases
def test_a_step_with_room_is_newtons(kernels, dim, seed):
    gradient, hessian = bowl(dim, np.random.default_rng(seed))
    model, grid = quadratic(gradient / 100, hessian), Grid(unit_box(dim))
    step, is_cut = kernels.trust_region_step(model, np.full(dim, 0.5), 0.4, grid)
    np.testing.assert_allclose(step, np.linalg.solve(hessian, -gradient / 100), atol=1e-12)
    assert not is_cut


@given(dim=st.integers(1, 6), seed=st.integers(0, 1000), is_round=st.booleans())
def test_a_step_that_is_cut_gains_nearly_all_that_its_radius_allows(kernels, dim, seed, is_round):
    rng, radius = np.random.default_rng(seed), 0.01
    (gradient, hessian), metric = bowl(dim, rng), np.eye(dim) if is_round else bowl(dim, rng)[1]
    gradient *= 3 / np.linalg.norm(gradient)

    def shifted(shift):
        return np.linalg.solve(hessian + shift * metric, -gradient)

    shift = scipy.optimize.brentq(lambda s: shifted(s) @ metric @ shifted(s) - radius**2, 0, 1e5)
    arguments = np.full(dim, 0.5), radius, Grid(unit_box(dim)), None if is_round else metric
    step, is_cut = kernels.trust_region_step(quadratic(gradient, hessian), *arguments)
    ours, best = (gradient @ s + s @ hessian @ s / 2 for s in (step, shifted(shift)))
    assert is_cut
    assert step @ metric @ step <= radius**2 * (1 + 1e-9)
    assert ours < 0.9 * best


def test_a_step_slides_along_the_wall_that_it_meets(kernels):
    gradient, hessian, x = np.array([1.0, -0.1]), np.array([[2, 0.5], [0.5, 1]]), np.full(2, 0.1)
    step, _ = kernels.trust_region_step(quadratic(gradient, hessian), x, 9, Grid(unit_box(2)))
    root = np.linalg.cholesky(hessian)
    best = scipy.optimize.lsq_linear(root.T, -np.linalg.solve(root, gradient), (-x, 1 - x), "bvls")
    np.testing.assert_allclose(step, best.x, atol=1e-12)


@cases
def test_the_model_learns_as_bfgs_does(kernels, dim, seed):
    rng = np.random.default_rng(seed)
    model, peer = quadratic(np.zeros(dim), np.eye(dim) / 4), scipy.optimize.BFGS(init_scale=0.25)
    peer.initialize(dim, "hess")
    step = rng.normal(size=dim)
    difference = bowl(dim, rng)[1] @ step
    kernels.update(model, step, difference)
    peer.update(step, difference)
    np.testing.assert_allclose(model.hessian, peer.get_matrix(), atol=1e-10)


@given(dim=st.integers(2, 6), seed=st.integers(0, 1000), equalities=st.integers(0, 1))
def test_a_constrained_step_solves_its_quadratic_program(kernels, dim, seed, equalities):
    rng = np.random.default_rng(seed)
    (gradient, hessian), normal = bowl(dim, rng), rng.normal(size=(dim + 2, dim))
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    is_equality = np.arange(dim + 2) < equalities
    offset = -normal @ rng.normal(size=dim) - rng.uniform(0, 0.3, dim + 2) * ~is_equality
    rows = [
        scipy.optimize.LinearConstraint(row, -bound if is_exact else -np.inf, -bound)
        for row, bound, is_exact in zip(normal, offset, is_equality, strict=True)
    ]
    peer = scipy.optimize.minimize(
        lambda s: (gradient @ s + s @ hessian @ s / 2, gradient + hessian @ s),
        np.zeros(dim),
        jac=True,
        method="SLSQP",
        constraints=rows,
        tol=1e-14,
    )
    step, force, is_cut = kernels.constrained_step(
        gradient, hessian, normal, offset, equalities, 99
    )
    np.testing.assert_allclose(step, peer.x, atol=1e-5)
    np.testing.assert_allclose(gradient + hessian @ step, -force @ normal, atol=1e-4)
    assert not is_cut


@cases
def test_a_constrained_step_stays_in_its_radius_where_the_ground_curves_down(kernels, dim, seed):
    gradient, hessian = bowl(dim, np.random.default_rng(seed))
    row = np.eye(dim)[:1], np.array([-0.01])
    step, _, _ = kernels.constrained_step(gradient, -hessian, *row, 0, 0.1)
    assert np.linalg.norm(step) <= 0.1
    assert step[0] <= 0.01 + 1e-9
    assert gradient @ step - step @ hessian @ step / 2 < 0
