"""Angles and choices."""

import copy

import numpy as np
import pytest

import pyniche
from pyniche import Choice, Optimizer

from support import SWARMS, assert_same_result

seeds = pytest.mark.parametrize("seed", range(3))
TURN = (0, 2 * np.pi)
ALLOYS = {"alloy": Choice(["steel", "brass", "titanium"]), "thickness": (1, 10)}
BEST_THICKNESS = np.array([2, 7.5, 4])


def plate(x):
    return x[0] + np.log(x[1] / BEST_THICKNESS[int(x[0])]) ** 2


def turns_apart(x, y):
    return np.abs((np.asarray(x) - y + np.pi) % (2 * np.pi) - np.pi)


@seeds
@pytest.mark.parametrize("best", [[0.3], [0.0], [0.3, 6.28, 0.001]])
def test_the_seam_of_an_angle_makes_no_row(best, seed):
    result = pyniche.minimize(
        lambda x: -np.cos(x - best).sum(), [TURN] * len(best), periodic=True, budget=500, rng=seed
    )
    assert result.converged.tolist() == [True]
    assert turns_apart(result.x, best).max() < 1e-4


@pytest.mark.parametrize("method", SWARMS)
def test_a_swarm_has_one_row_across_the_seam(method):
    optimizer = Optimizer([TURN] * 2, method, periodic=True, budget=4000, rng=0)
    result = optimizer.run(lambda x: -np.cos(x).sum(axis=1), vectorized=True)
    assert len(result.within(0.05).xl) == len(optimizer.result(radius=1).within(0.05).xl) == 1
    assert turns_apart(result.x, 0).max() < 0.2


def test_an_angle_beyond_its_bounds_is_the_same_angle():
    optimizer = Optimizer({"phase": (0, 360)}, periodic="phase", x0=[-90], rng=0)
    assert optimizer.ask(1).x.tolist() == [[270]]
    optimizer.observe([725], -1)
    assert optimizer.result().x == pytest.approx([5])


def test_a_periodic_integer_has_each_value_once():
    optimizer = Optimizer({"hour": (0, 24)}, periodic=True, integrality=True, rng=0)
    result = optimizer.run(lambda x: -np.cos(np.pi * (x[0] - 0.2) / 12))
    assert (result.nfev, result.records) == (24, [{"hour": 0}])


@seeds
def test_one_row_for_each_material(seed):
    result = pyniche.minimize(plate, ALLOYS, budget=150, gap=np.inf, rng=seed)
    assert [each["alloy"] for each in result.records] == ["steel", "brass", "titanium"]
    np.testing.assert_allclose(result.xl, list(enumerate(BEST_THICKNESS)), atol=0.01)
    assert "titanium" in str(result)


def test_the_best_of_a_thousand_materials():
    costs = np.random.default_rng(0).permutation(1000) / 100
    bounds = [Choice([f"alloy {k}" for k in range(1000)]), (1, 10)]
    result = pyniche.minimize(
        lambda x: costs[int(x[0])] + (x[1] - 5) ** 2, bounds, budget=3000, rng=0
    )
    assert result.records[0] == {"x0": f"alloy {costs.argmin()}", "x1": pytest.approx(5, abs=1e-3)}


@pytest.mark.parametrize("method", ["auto", "r3pso"])
def test_stock_sizes_keep_the_order_of_their_numbers(method):
    sizes = Choice([8, 2.5, 12, 4, 1, 6, 10, 3])
    result = pyniche.minimize(
        lambda x: abs(sizes.values[int(x[0])] - 5.5), [sizes], method, gap=np.inf, budget=50, rng=0
    )
    assert result.records == [{"x0": 6}]


def test_records_have_the_types_of_their_variables():
    optimizer = Optimizer(ALLOYS | {"ribs": (1, 9)}, integrality="ribs", budget=200, rng=0)
    batch = optimizer.ask(3)
    assert [list(map(type, each.values())) for each in batch.records] == [[str, float, int]] * 3
    optimizer.tell(batch, [3, 2, 1], x=batch.records)
    optimizer.observe({"alloy": "brass", "thickness": 2.0, "ribs": 3}, 0)
    assert optimizer.result().records[0] == {"alloy": "brass", "thickness": 2.0, "ribs": 3}
    assert_same_result(copy.deepcopy(optimizer).run(plate), optimizer.run(plate))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Choice([]), "1"),
        (lambda: Choice(map(str, range(1001))), "1,?000"),
        (lambda: Choice(["a", "b", "a"]), "'a'"),
        (lambda: Optimizer(ALLOYS, periodic="alloy"), "cannot be periodic"),
        (lambda: Optimizer(ALLOYS, "r3pso"), "no order"),
        (lambda: Optimizer(ALLOYS, x0={"alloy": "tin", "thickness": 2}), "'tin' is not among"),
    ],
)
def test_bad_choices_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
