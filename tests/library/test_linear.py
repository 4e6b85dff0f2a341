"""`linear` and `step`: every asked point meets them."""

import copy
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import pyniche
from pyniche import Choice, Optimizer

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau, sphere

SHARES, BEST = [(0, 1)] * 5, np.array([0.1, 0.3, 0, 0.2, 0.4])
TOTAL = LinearConstraint(np.ones(5), 1, 1)


def blend(x):
    return ((x - BEST) ** 2).sum(axis=-1) + 0.1 * x[..., 2]


@pytest.mark.parametrize("method", pyniche.METHODS)
def test_every_method_asks_only_for_mixtures(method):
    optimizer = Optimizer(SHARES, method, linear=TOTAL, budget=600, rng=0)
    asked = drive(optimizer, blend)
    assert (len(asked), asked.min() >= 0) == (600, True)
    np.testing.assert_allclose(asked.sum(axis=1), 1, rtol=1e-12)
    assert optimizer.result().fun < (1e-9 if method == "auto" else 0.06)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    dim=st.integers(2, 6),
    step=st.sampled_from([0, 0.5, "mixed"]),
    noise=st.sampled_from([0, 0, 0.1]),
)
def test_any_constraints_that_some_point_meets_are_met_by_all(seed, dim, step, noise):
    rng = np.random.default_rng(seed)
    matrix, point = rng.integers(-2, 3, (rng.integers(1, 4), dim)), rng.integers(1, 8, dim) / 2
    room = rng.choice([0, 0.5, np.inf], (1, len(matrix))) * [[1], [rng.integers(1, 3)]]
    room[1] = np.minimum(room[1], 3)
    linear = LinearConstraint(matrix, matrix @ point - room[0], matrix @ point + room[1])
    steps = 0.5 * rng.integers(2, size=dim) if step == "mixed" else np.full(dim, step)
    optimizer = Optimizer([(0, 4)] * dim, linear=linear, step=steps, noise=noise, budget=40, rng=0)
    asked = drive(optimizer, sphere, n=4)
    for x in (*asked, *optimizer.result().xl):
        assert np.min(linear.residual(x)) > -1e-11
        assert ((x >= 0) & (x <= 4) & ((steps == 0) | (x % 0.5 == 0))).all()
    assert optimizer.result().success


def test_draws_cover_a_simplex_evenly():
    x = Optimizer([(0, 100)] * 10, linear=LinearConstraint(np.ones(10), 1, 1), rng=0).ask(3000).x
    np.testing.assert_allclose(x.mean(axis=0), 0.1, atol=0.01)
    np.testing.assert_allclose(x.std(axis=0), 0.0905, atol=0.01)  # that of Dirichlet's


def test_an_optimum_on_a_face_is_found_with_the_free_ones():
    result = pyniche.minimize(
        himmelblau, BOX, linear=LinearConstraint([1, 1], ub=4), gap=np.inf, budget=600, rng=0
    )
    assert found(result, HIMMELBLAU_MINIMA[1:], 1e-4) == 3
    assert len(result.xl) == 4
    assert 4 - 1e-5 < result.xl[3].sum() <= 4


def test_a_constraint_that_never_binds_changes_nothing():
    slack = LinearConstraint([1, 1], ub=13)
    results = [
        pyniche.minimize(himmelblau, BOX, linear=c, budget=200, rng=0) for c in (None, slack)
    ]
    assert_same_result(*results)


def test_a_small_lattice_is_exhausted_exactly(make):
    search = make([(0, 10)] * 3, integrality=True, linear=LinearConstraint([1, 1, 1], 10, 10))
    asked = drive(search, sphere, n=1)
    every = [x for x in itertools.product(range(11), repeat=3) if sum(x) == 10]
    assert sorted(map(tuple, asked)) == every
    assert "exhausted" in search.result().message


def test_run_keeps_a_linear_equality_feasible(make):
    search, asked = make(SHARES, budget=30, rng=0), []
    search.run(blend)
    search.budget = 300
    kept = LinearConstraint(np.ones(5), 0.5, 0.5, keep_feasible=True)
    result = search.run(lambda x: asked.append(x.copy()) or blend(x), constraints=kept)
    np.testing.assert_allclose(np.sum(asked, axis=1), 0.5)
    np.testing.assert_allclose(result.xl.sum(axis=1), 0.5)
    search.budget = 600
    assert search.run(blend).fun < 1e-9  # the next run has its own constraints


def test_minimize_stops_by_itself_on_an_equality():
    kept = LinearConstraint(np.ones(5), 1, 1, keep_feasible=True)
    result = pyniche.minimize(blend, SHARES, constraints=kept, rng=0)
    assert "dried up" in result.message
    np.testing.assert_allclose(result.x, BEST, atol=1e-5)


def test_mixtures_survive_saving_and_new_bounds(make):
    search = make(SHARES, linear=TOTAL, rng=0)
    drive(search, blend, batches=60, n=1)
    search = copy.deepcopy(search)
    with pytest.raises(ValueError, match="no point within the bounds"):
        search.update(bounds=[(0, 0.1)] * 5)
    search.update(bounds={"x4": (0, 0.25)}, budget=400)
    asked = drive(search, blend)
    np.testing.assert_allclose(asked.sum(axis=1), 1)
    assert asked[:, 4].max() <= 0.25 == pytest.approx(search.result().x[4])


def test_given_points_must_be_mixtures_but_a_dispenser_may_miss(make):
    with pytest.raises(ValueError, match=r"x0\[0\].*does not meet"):
        make(SHARES, linear=TOTAL, x0=[0.5] * 5)
    search = make(SHARES, linear=TOTAL)
    with pytest.warns(UserWarning, match="linear constraints"):
        search.observe([0.5] * 5, -9)
    search.tell(search.ask(1), -1, x=[0.2, 0.2, 0.2, 0.2, 0.201])
    search.update(xtol=0.01)
    assert search.result().fun == -1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"linear": LinearConstraint([1, 1], 13, 14)}, "no point within the bounds can meet"),
        ({"linear": [LinearConstraint([1, 1], ub=0), LinearConstraint([2, 2], 1)]}, "no point"),
        ({"linear": LinearConstraint([2, 4], 3, 3), "integrality": True}, "on the integers"),
        ({"linear": LinearConstraint([1, 1, 1], 0, 0)}, "2 columns"),
        ({"linear": LinearConstraint([1, np.nan], 0, 0)}, "finite"),
        ({"linear": LinearConstraint([1, 1], 1, 0)}, "no value lies between"),
        ({"linear": LinearConstraint([1, 1], 0, 0), "periodic": True}, "periodic"),
        ({"linear": LinearConstraint([1, 1], 0, 0), "interchangeable": [0, 1]}, "`linear`"),
        ({"step": -1}, "step: expected finite"),
        ({"step": 0.5, "integrality": True}, "step: expected a whole one"),
        ({"step": 5, "periodic": True}, "does not divide the period"),
        ({"step": 1e-15}, "step: the bounds of x0 may reach"),
        ({"step": 0.5, "x0": [0.2, 0]}, "-6 plus steps of 0.5"),
    ],
)
def test_what_cannot_be_honoured_is_refused_at_once(keywords, message):
    with pytest.raises(ValueError, match=message):
        Optimizer(BOX, **keywords)


@pytest.mark.parametrize("method", ["auto", "r3pso"])
def test_steps_are_the_decimals_that_a_user_would_write(method):
    optimizer = Optimizer({"gap": (0.1, 0.75), "alloy": Choice([1, 2])}, method, step=0.1)
    asked = drive(optimizer, sphere)
    assert sorted(asked[asked[:, 1] == 0, 0]) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert optimizer.result().records == [{"gap": 0.1, "alloy": 1}]


def test_steps_go_with_integers_angles_and_log_scales():
    optimizer = Optimizer(
        [(5, 100), (0, 360), (0.5, 200)],
        integrality=["x0"],
        periodic=["x1"],
        log=["x2"],
        step=[5, 7.5, 0.5],
        budget=500,
        rng=0,
    )

    def fun(x):
        return (x[:, 0] / 41 - 1) ** 2 - np.cos(np.radians(x[:, 1] + 8)) + np.log(x[:, 2] / 3) ** 2

    asked = drive(optimizer, fun)
    assert not (asked % [5, 7.5, 0.5]).any()
    assert len(np.unique(asked, axis=0)) == 500
    assert optimizer.result().xl.tolist() == [[40, 352.5, 3]]
