"""Flat valleys: each gets one row, and the result names the variables that move along it."""

import pickle

import numpy as np
import pytest

import pyniche
from pyniche import Optimizer, Study

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, himmelblau

seeds = pytest.mark.parametrize("seed", range(3))


def product(x):
    return (x[0] * x[1] - 2) ** 2 + (x[2] - 1) ** 2


@seeds
@pytest.mark.parametrize("budget", [1000, 4000, 40_000])
def test_idle_variables_lose_no_optimum_on_any_budget(budget, seed):
    result = pyniche.minimize(lambda x: himmelblau(x[:2]), BOX * 2, budget=budget, rng=seed)
    distances = np.linalg.norm(result.xl[:, None, :2] - HIMMELBLAU_MINIMA, axis=2)
    assert sorted(distances.argmin(axis=1)) == [0, 1, 2, 3]
    assert result.flat.tolist() == [[False, False, True, True]] * 4
    assert "x2 and x3 are not determined" in result.message


@seeds
@pytest.mark.parametrize(
    "gentle",
    [lambda z: 1e-7 * z, lambda z: 1e-8 * z**2, lambda z: 1e-3 * z**4],
    ids=["slope", "bowl", "quartic"],
)
def test_a_gentle_slope_is_not_flat(gentle, seed):
    result = pyniche.minimize(
        lambda x: himmelblau(x[:2]) + gentle(x[2]), [*BOX, (-6, 6)], budget=4000, rng=seed
    )
    assert not result.flat.any()
    assert "determined" not in result.message


@pytest.mark.parametrize(
    ("fun", "rows"),
    [
        (lambda x: (np.hypot(*x) - 3) ** 2, 1),
        (lambda x: (x[0] * x[1] - 2) ** 2, 2),
        (lambda x: ((np.hypot(*x) - 2) * (np.hypot(*x) - 4.5)) ** 2, 2),
    ],
    ids=["ring", "two branches", "two rings"],
)
def test_each_curved_valley_has_one_row(fun, rows):
    # Two valleys at one value are told apart by walks, and about one run in ten is a walk short.
    results = [pyniche.minimize(fun, BOX, budget=8000, rng=seed).within(1e-9) for seed in range(20)]
    assert sum(result.flat.tolist() == [[True, True]] * rows for result in results) >= 17
    assert all(result.converged.all() for result in results)


@seeds
def test_a_lone_optimum_that_ties_with_a_valley_keeps_its_row(seed):
    result = pyniche.minimize(lambda x: x @ x * (x @ x - 16) ** 2, BOX, budget=8000, rng=seed)
    rows = {
        round(np.hypot(*x)): flat.tolist() for x, flat in zip(result.xl, result.flat, strict=True)
    }
    assert rows == {0: [False, False], 4: [True, True]}
    assert len(result.xl) == 2
    assert "only a combination of x0 and x1 is determined in row " in result.message


@seeds
def test_a_variable_that_is_idle_only_in_places_is_still_searched(seed):
    def fun(x):
        return himmelblau(x[:2]) + max(x[0], 0) * (x[2] - 4) ** 2

    result = pyniche.minimize(fun, [*BOX, (-6, 6)], budget=3000, rng=seed)
    assert len(result.xl) == 4
    assert result.flat[:, 2].tolist() == (result.xl[:, 0] < 0).tolist()
    np.testing.assert_allclose(result.xl[result.xl[:, 0] > 0, 2], [4, 4], atol=1e-4)


@seeds
def test_noise_makes_no_valley_of_distinct_optima(seed):
    rng = np.random.default_rng(seed)
    result = pyniche.minimize(
        lambda x: himmelblau(x) + rng.normal(0, 0.5), BOX, budget=3000, rng=seed
    )
    assert len(result.xl) == 4
    assert not result.flat.any()


def test_the_flags_follow_the_variables_past_fixed_ones_and_integers():
    bounds = {"n": (0, 9), "fixed": (1, 1), "idle": (0, 1), "x": (0, 5)}
    result = pyniche.minimize(
        lambda x: (x[0] - 3) ** 2 + (x[3] - 1) ** 2, bounds, integrality=["n"], budget=1500, rng=0
    )
    assert result.flat.tolist() == [[False, False, True, False]]
    assert result.to_frame()["flat"].tolist() == [["idle"]]
    assert result.within(0).flat.shape == (1, 4)


def test_a_valley_survives_saving_rebuilding_and_pickling(tmp_path):
    bounds, keywords = [(0.1, 6)] * 3, {"budget": 1500, "rng": 0}
    optimizer = Optimizer(bounds, **keywords)
    result = optimizer.run(product)
    assert result.flat.tolist() == [[True, True, False]]
    assert_same_result(pickle.loads(pickle.dumps(optimizer)).result(), result)
    with Study.create(tmp_path / "s.db", bounds, **keywords) as study:
        before = study.run(product)
        study.rebuild()
        assert_same_result(study.result(), before)
        study.update(budget=2000)
        assert study.run(product).flat.tolist() == [[True, True, False]]


def test_a_swarm_flags_nothing():
    result = pyniche.minimize(product, [(0.1, 6)] * 3, "r3pso", budget=500, rng=0)
    assert result.flat.shape == result.xl.shape
    assert not result.flat.any()


@pytest.mark.parametrize("seed", range(8))
def test_a_valley_that_loses_its_row_to_narrower_bounds_gets_another(seed):
    optimizer = Optimizer([(0.1, 6)] * 3, budget=1500, rng=seed)
    lost = optimizer.run(product).x[0]
    optimizer.update(bounds={"x0": (0.1, lost - 0.3) if lost > 2 else (lost + 0.3, 6)}, budget=3000)
    result = optimizer.run(product)
    assert result.flat.tolist() == [[True, True, False]]
    assert result.converged.all()
