"""Inequalities, equalities, and limits that must never be crossed."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pyniche
from pyniche import Optimizer, Study

from support import BOX, assert_same_result, found, himmelblau, sphere

seeds = pytest.mark.parametrize("seed", range(3))
methods = pytest.mark.parametrize("method", pyniche.METHODS)
SQUARE, CORNERS = [(-2, 2)] * 2, [(1, 1), (1, -1), (-1, 1), (-1, -1)]
SAFE_DISC = NonlinearConstraint(sphere, -np.inf, 1, keep_feasible=True)


def area(x):
    return abs(x.prod())


@seeds
@pytest.mark.parametrize(("least", "budget"), [(-np.inf, 300), (2, 400)])
def test_optima_on_a_circle(least, budget, seed):
    circle = NonlinearConstraint(sphere, least, 2)
    result = pyniche.maximize(area, SQUARE, constraints=circle, budget=budget, rng=seed)
    assert len(result.xl) == found(result, CORNERS, 1e-3) == result.converged.sum() == 4


@seeds
def test_hock_schittkowski_71(seed):
    both = NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40])
    result = pyniche.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        constraints=both,
        budget=400,
        rng=seed,
    )
    assert result.fun == pytest.approx(17.0140173, abs=1e-5)
    assert result.x.prod() >= 25
    assert result.equality[0] == result.x @ result.x - 40 == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_equality_is_met_alike_in_any_units(unit):
    circle = {"type": "eq", "fun": lambda x: unit * (x @ x - 2)}
    result = pyniche.maximize(area, SQUARE, constraints=circle, budget=200, rng=0)
    assert found(result, CORNERS, 1e-3) == 4
    assert np.abs(np.hypot(*result.xl.T) - np.sqrt(2)).max() < 4 * 1e-8
    assert "equality" in str(result)


def test_an_equality_with_an_integer():
    result = pyniche.minimize(
        lambda x: (x[0] - 7) ** 2 + (x[1] - 2) ** 2,
        [(1, 20), (0, 10)],
        integrality=[True, False],
        constraints={"type": "eq", "fun": lambda x: x[0] * x[1] - 12},
        budget=300,
        rng=0,
    )
    np.testing.assert_allclose(result.x, [7, 12 / 7], atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_an_equality_that_cannot_be_met_gives_the_nearest_miss(seed):
    never = {"type": "eq", "fun": lambda x: 1 + sphere(x - 1)}
    result = pyniche.minimize(sphere, BOX, constraints=never, budget=200, rng=seed)
    assert (result.success, result.violation) == (False, pytest.approx(1, abs=1e-3))


def test_equalities_of_another_length_lose_nothing():
    optimizer = Optimizer(BOX, rng=0)
    optimizer.tell(optimizer.ask(1), 1, equality=[0.5, 2])
    batch = optimizer.ask(1)
    for equality in (None, [1, 2, 3]):
        with pytest.raises(ValueError, match="equality: expected 2 a point"):
            optimizer.tell(batch, 1, equality=equality)
    optimizer.tell(batch, 1, equality=[1, np.nan])
    assert (optimizer.nfev, optimizer.result().nfail) == (2, 1)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [({"noise": 0.1}, "noise"), ({"drift": True}, "drift"), ({"method": "r3pso"}, "swarm")],
)
def test_an_equality_is_refused_before_any_evaluation(keywords, reason):
    optimizer = Optimizer(BOX, budget=10, **keywords)
    with pytest.raises(ValueError, match=reason):
        optimizer.run(sphere, constraints={"type": "eq", "fun": sphere})
    assert optimizer.nfev == len(optimizer.pending) == 0


@methods
def test_no_method_crosses_a_safety_limit(method):
    seen = []

    def fun(x):
        seen.append(sphere(x))
        return x.sum()

    result = pyniche.minimize(fun, SQUARE, method, constraints=SAFE_DISC, budget=300, rng=0)
    assert (len(seen), result.nfev, result.nfail) == (300, 300, 0)
    assert max(seen) <= 1
    assert result.fun < (1e-6 - np.sqrt(2) if method == "auto" else -1)


@pytest.mark.parametrize(
    "keywords",
    [
        {"vectorized": True},
        {"workers": ThreadPoolExecutor(3)},
        {"x0": [[2, 2], [0, 0]]},
        {"noise": 0.01},
        {"drift": True},
    ],
)
def test_a_safety_limit_holds_however_the_run_is_made(keywords):
    def fun(x):
        assert (sphere(x) <= 1).all()
        return x.sum(axis=-1)

    result = pyniche.minimize(fun, SQUARE, constraints=SAFE_DISC, budget=300, rng=0, **keywords)
    assert (result.nfev, result.nfail) == (300, 0)
    assert result.fun < -1.35


@pytest.mark.parametrize("is_study", [False, True])
def test_points_left_outstanding_are_tested_too(is_study, tmp_path):
    keywords = {"budget": 60, "rng": 0}
    make = (lambda *a, **k: Study.create(tmp_path / "s.db", *a, **k)) if is_study else Optimizer
    search, seen = make(SQUARE, **keywords), []
    assert (sphere(search.ask(20).x) > 1).any()
    search.run(lambda x: seen.append(sphere(x)) or x.sum(), constraints=SAFE_DISC)
    assert max(seen) <= 1


def test_a_test_that_nothing_passes_is_an_error_and_changes_nothing():
    optimizer, twin = (Optimizer(BOX, budget=100, rng=0) for _ in range(2))
    with pytest.raises(ValueError, match="no point passes"):
        optimizer.ask(2, allowed=lambda x: False)
    with pytest.raises(TypeError, match="True or False"):
        optimizer.ask(2, allowed=lambda x: x[0] - 1)
    assert_same_result(optimizer.run(himmelblau), twin.run(himmelblau))


def test_another_process_follows_a_study_past_forbidden_points(tmp_path):
    Study.create(tmp_path / "s.db", BOX, budget=200, rng=0).close()
    twin = Optimizer(BOX, budget=200, rng=0)
    for _ in range(40):
        with Study.open(tmp_path / "s.db") as study:
            batch, expected = (each.ask(2, allowed=lambda x: x[0] > 0) for each in (study, twin))
            np.testing.assert_array_equal(batch.x, expected.x)
            for each in (study, twin):
                each.tell(batch, himmelblau(batch.x))


@methods
def test_feasible_beats_infeasible(method):
    optimizer = Optimizer(BOX, method, budget=1500, rng=0)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, 1e12 * sphere(batch.x), violation=1e-12 * (3 - batch.x))
    result = optimizer.result()
    assert (result.xl >= 3).all()
    assert (result.violation, result.nfail) == (0, 0)
    assert result.fun < 21e12


@methods
def test_without_a_feasible_point_the_nearest_miss_is_given(method):
    optimizer = Optimizer(BOX, method, budget=1000, rng=0)
    optimizer.run(lambda x: x[0], constraints=lambda x: 1 + sphere(x - 2))
    result = copy.deepcopy(optimizer).result()
    assert (result.success, len(result.xl), result.fun) == (False, 0, result.x[0])
    assert result.violation == 1 + sphere(result.x - 2) < 1.1
    assert "no feasible point" in str(result)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "constraints",
    [
        [lambda x: 1 - x[..., 0], lambda x: 2 - x[..., 1]],
        lambda x: [1, 2] - x,
        LinearConstraint(np.eye(2), [1, 2], np.inf),
        NonlinearConstraint(lambda x: -x, -np.inf, [-1, -2]),
        [Bounds([1, 2], 9)],
        {"type": "INEQ", "fun": lambda x: x - [1, 2]},
        {"type": "ineq", "fun": lambda x, corner: x - corner, "args": ([1, 2],)},
    ],
)
def test_forms_of_constraints(constraints, vectorized):
    result = pyniche.minimize(
        sphere, BOX, constraints=constraints, vectorized=vectorized, budget=1500, rng=0
    )
    np.testing.assert_allclose(result.x, [1, 2], atol=1e-3)


def test_violations_survive_a_rebuild():
    optimizer = Optimizer(BOX, "r3pso", rng=0)
    optimizer.observe([[0, 0], [1, 1], [4, 4]], [1, 2, 3], violation=[2, 1e-200, -1])
    optimizer.update(bounds=[(-7, 7)] * 2)
    assert optimizer.result().xl.tolist() == [[4, 4]]
