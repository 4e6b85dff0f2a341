"""Noisy rigs that allow few readings: one regression over all of them."""

import copy

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import pyniche
from pyniche import Choice, Optimizer
from pyniche.optimizer import shared_search_of

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau, sphere


def noisy(fun, deviation=0.5):
    rng = np.random.default_rng(0)
    return lambda x: fun(x) + rng.normal(0, deviation, np.shape(x)[:-1])


def has_the_four(result, within=0.15):
    return len(result.xl) == found(result, HIMMELBLAU_MINIMA, within) == 4


@pytest.mark.parametrize("width", [1, 8, 40])
def test_readings_are_pooled_and_none_is_repeated(width):
    optimizer = Optimizer(BOX, noise=0.5, budget=120, rng=0)
    asked = drive(optimizer, noisy(himmelblau), n=width)
    assert len(np.unique(asked, axis=0)) == 120
    assert has_the_four(optimizer.result())
    assert abs(optimizer.result().funl).max() < 1


def test_undeclared_noise_is_found_and_measured():
    result = pyniche.minimize(noisy(himmelblau), BOX, noise=None, budget=140, rng=0)
    assert has_the_four(result)
    assert 0.3 < float(result.message.partition("noise of about ")[2].split()[0]) < 0.7


@pytest.mark.parametrize("deviation", 10.0 ** np.arange(-9, 1))
def test_no_level_of_noise_is_a_cliff(deviation):
    fun = noisy(himmelblau, deviation)
    result = pyniche.minimize(fun, BOX, noise=deviation, budget=120, rng=0)
    assert found(result, HIMMELBLAU_MINIMA, 0.15) == 4


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e7)])
def test_the_units_of_a_reading_do_not_matter(scale, offset):
    fun = noisy(himmelblau)
    result = pyniche.maximize(
        lambda x: offset - scale * fun(x), BOX, noise=0.5 * scale, budget=100, rng=0
    )
    assert has_the_four(result)


def test_asking_for_the_result_changes_nothing_and_a_copy_goes_on_alike():
    plain, watched = (Optimizer(BOX, noise=0.5, budget=260, rng=0) for _ in range(2))
    asked = drive(plain, fun := lambda x: himmelblau(x) + np.sin(1e6 * x[:, 0]), n=2)
    for step in range(130):
        np.testing.assert_array_equal((batch := watched.ask(2)).x, asked[2 * step : 2 * step + 2])
        watched.tell(batch, fun(batch.x))
        if step % 10 == 0:
            watched.result()
        if step % 25 == 0:
            watched = copy.deepcopy(watched)
    assert_same_result(watched.result(), plain.result())


def test_the_state_stays_bounded_and_the_optima_sharpen(tmp_path):
    optimizer, fun, sizes = Optimizer(BOX, noise=2, rng=0), noisy(himmelblau, 2), []
    for _ in range(2):
        drive(optimizer, fun, batches=10, n=500)
        sizes.append(len(shared_search_of(optimizer).search.engine.method.history.cells))
    assert sizes[0] == sizes[1]
    assert has_the_four(optimizer.result(), 0.01)


def test_the_optima_stay_where_they_are_when_descents_take_over():
    optimizer, fun = Optimizer(BOX, noise=0.5, budget=200_000, rng=0), noisy(himmelblau)
    drive(optimizer, fun, batches=30, n=10)
    for _ in range(40):
        drive(optimizer, fun, batches=5, n=10)
        assert has_the_four(optimizer.result(), 0.1)
    assert shared_search_of(optimizer).search.optima().findings["has_outgrown_regression"]


def test_an_undeclared_drift_is_followed_and_named():
    optimizer, fun = Optimizer(BOX, noise=0.5, budget=400, rng=0), noisy(himmelblau)
    result = optimizer.run(lambda x: fun(x - optimizer.nfev / 1000))
    assert "seems to change" in result.message
    assert found(result, HIMMELBLAU_MINIMA + 0.4, 0.15) == 4


def test_old_readings_are_pooled_without_a_new_one():
    optimizer, x = Optimizer(BOX, noise=0.5), np.random.default_rng(1).uniform(-6, 6, (3000, 2))
    optimizer.observe(x, noisy(himmelblau)(x))
    assert has_the_four(optimizer.result(), 0.05)


def test_it_stops_by_itself():
    result = pyniche.minimize(noisy(himmelblau), BOX, noise=0.5, rng=0)
    assert has_the_four(result)
    assert result.converged.all()
    assert result.nfev < 500


@pytest.mark.parametrize("fun", [lambda x: 0.0, noisy(lambda x: 0.0)])
def test_no_row_of_pure_noise_or_a_constant_is_converged(fun):
    result = pyniche.minimize(fun, BOX, noise=0.5, budget=100, rng=0)
    assert result.success
    assert not (result.converged & ~result.flat.all(axis=1)).any()


def test_an_idle_variable_is_flat():
    result = pyniche.minimize(
        noisy(lambda x: himmelblau(x[:2])), [*BOX, (0, 1)], noise=0.5, budget=240, rng=0
    )
    assert result.flat.tolist() == [[False, False, True]] * 4


def test_each_choice_has_its_row_and_copies_have_one():
    fun = noisy(lambda x: sphere(np.sort(x[1:]) - [-1 - x[0], 2]), 0.05)
    result = pyniche.minimize(
        fun,
        {"alloy": Choice(["tin", "zinc"]), "a": (-4, 4), "b": (-4, 4)},
        interchangeable=["a", "b"],
        noise=0.05,
        gap=np.inf,
        budget=150,
        rng=0,
    )
    assert len(result.xl) == found(result, [(0, -1, 2), (1, -2, 2)], 0.15) == 2


def test_dropouts_and_a_failing_region_are_told_apart():
    rng, fun = np.random.default_rng(1), noisy(himmelblau)
    result = pyniche.minimize(
        lambda x: None if x[0] > 0 or rng.random() < 0.1 else fun(x),
        BOX,
        noise=0.5,
        budget=150,
        rng=0,
    )
    assert found(result.within(5), HIMMELBLAU_MINIMA, 0.15) == len(result.within(5).xl) == 2
    assert result.nfail < 50


@pytest.mark.parametrize("kind", ["allowed", "keep_feasible", "excess"])
def test_a_row_at_an_edge_is_inside_however_that_is_told(kind):
    optimizer, fun = Optimizer([(-2, 2)] * 2, noise=0.02, budget=150, rng=0), noisy(np.sum, 0.02)
    if kind == "keep_feasible":
        optimizer.run(fun, constraints=NonlinearConstraint(sphere, -np.inf, 1, keep_feasible=True))
    while not optimizer.done:
        batch = optimizer.ask(1, allowed=(lambda x: x @ x <= 1) if kind == "allowed" else None)
        optimizer.tell(batch, fun(batch[0]), violation=max(sphere(batch[0]) - 1, 0))
    x = optimizer.result().x
    assert x @ x <= 1
    assert x.sum() < -1.3


def test_a_row_shows_the_info_of_the_nearest_reading():
    fun = noisy(himmelblau)
    result = pyniche.minimize(
        lambda x: {"value": fun(x), "a": x[0]}, BOX, noise=0.5, budget=100, rng=0
    )
    np.testing.assert_allclose([each["a"] for each in result.info], result.xl[:, 0], atol=0.6)


def test_an_intricate_landscape_goes_back_to_descents():
    problem = pyniche.problems.get("shubert")
    result = pyniche.minimize(
        noisy(problem), problem.bounds, maximize=problem.maximize, noise=0.5, budget=5000, rng=0
    )
    assert found(result, problem.optima, 0.1) == 18
