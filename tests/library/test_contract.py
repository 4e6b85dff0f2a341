"""The promises that every method keeps."""

import copy
import pickle

import numpy as np
import pytest

import pyniche
from pyniche import CObjective, Optimizer

from support import BOX, HIMMELBLAU_C, assert_same_result, drive, himmelblau, sphere

pytestmark = pytest.mark.parametrize("method", pyniche.METHODS)


def test_spends_the_budget_exactly_inside_the_bounds(method):
    optimizer = Optimizer([(1, 2), (-1e-9, 1e-9), (0, 1e9)], method, budget=1003, rng=0)
    asked = drive(optimizer, lambda x: x[:, 0] - 1e9 * x[:, 1] + np.sin(x[:, 2] / 1e8), n=17)
    assert len(asked) == optimizer.nfev == 1003
    assert (asked >= [1, -1e-9, 0]).all()
    assert (asked <= [2, 1e-9, 1e9]).all()
    assert optimizer.ask(5).x.shape == (0, 3)


def test_lists_evaluated_points_best_first_and_the_best_of_all(method):
    optimizer = Optimizer(BOX, method, budget=1500, rng=1)
    asked = drive(optimizer, himmelblau)
    result = optimizer.result()
    assert result.fun == himmelblau(asked).min() < 0.5
    assert set(map(tuple, result.xl)) <= set(map(tuple, asked))
    np.testing.assert_array_equal(result.funl, np.sort(himmelblau(result.xl)))


def test_every_way_of_driving_gives_one_result(method):
    def fresh():
        return Optimizer(BOX, method, budget=1200, rng=2)

    by_hand = fresh()
    drive(by_hand, himmelblau)
    compiled = CObjective.from_source(HIMMELBLAU_C, "himmelblau")
    for result in (
        fresh().run(himmelblau),
        fresh().run(himmelblau, vectorized=True),
        fresh().run(compiled),
        fresh().run(compiled, workers=3),
        fresh().run(compiled, callback=lambda optimizer: optimizer.result() is None),
    ):
        assert_same_result(result, by_hand.result())


def test_maximizing_mirrors_minimizing(method):
    low = pyniche.minimize(himmelblau, BOX, method, budget=500, rng=3, vectorized=True)
    high = pyniche.maximize(lambda x: -himmelblau(x), BOX, method, budget=500, rng=3)
    np.testing.assert_array_equal(high.xl, low.xl)
    np.testing.assert_array_equal(high.funl, -low.funl)


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_units_do_not_matter(method, scale):
    stretch = np.array([scale, 1 / scale])
    plain = pyniche.minimize(himmelblau, BOX, method, budget=900, rng=4, vectorized=True)
    scaled = pyniche.minimize(
        lambda x: scale * himmelblau(x / stretch), BOX * stretch[:, None], method, budget=900, rng=4
    )
    np.testing.assert_array_equal(scaled.xl / stretch, plain.xl)


def test_streams_with_late_partial_and_cancelled_tells(method):
    rng = np.random.default_rng(5)
    optimizer = Optimizer(BOX, method, budget=2000, rng=5)
    while not optimizer.done:
        optimizer.ask(rng.integers(1, 9))
        pending = optimizer.pending
        chosen = pending[rng.permutation(len(pending))[: rng.integers(1, 10)]]
        if rng.random() < 0.1:
            optimizer.cancel(chosen)
        else:
            optimizer.tell(chosen, himmelblau(chosen.x))
    assert optimizer.nfev == 2000
    assert optimizer.result().fun < 0.5


def test_any_number_of_outstanding_points_are_distinct(method):
    optimizer = Optimizer(BOX, method, population=10, rng=6)
    drive(optimizer, himmelblau, batches=2)
    batch = optimizer.ask(500)
    assert len(np.unique(batch.x, axis=0)) == 500
    optimizer.tell(batch, himmelblau(batch.x))
    assert optimizer.result().fun <= himmelblau(batch.x).min()


def test_resumes_bit_for_bit(method, tmp_path):
    original = Optimizer(BOX, method, budget=1500, rng=7)
    drive(original, himmelblau, batches=60, n=11)
    waiting = original.ask(7)
    original.save(tmp_path / "state")
    twins = [
        Optimizer.load(tmp_path / "state"),
        copy.deepcopy(original),
        pickle.loads(pickle.dumps(original)),
    ]
    futures = []
    for optimizer in (original, *twins):
        np.testing.assert_array_equal(optimizer.pending.x, waiting.x)
        optimizer.tell(waiting, himmelblau(waiting.x))
        futures.append(drive(optimizer, himmelblau, n=5))
    for twin, future in zip(twins, futures[1:], strict=True):
        np.testing.assert_array_equal(future, futures[0])
        assert_same_result(twin.result(), original.result())


def test_survives_a_first_batch_that_fails(method):
    optimizer = Optimizer(BOX, method, budget=2000, rng=8)
    batch = optimizer.ask(100)
    optimizer.tell(batch, [None, np.nan, np.inf, -np.inf] * 25)
    result = optimizer.result()
    assert (result.success, result.xl.shape, result.nfail) == (False, (0, 2), 100)
    assert optimizer.run(himmelblau, vectorized=True).fun < 0.5


def test_failures_never_become_optima(method):
    def half(x):
        return np.where(x[:, 0] > 0, -np.inf, himmelblau(x))

    result = pyniche.minimize(half, BOX, method, budget=1500, rng=9, vectorized=True)
    assert result.nfail > 0
    assert (result.xl[:, 0] <= 0).all()
    assert np.isfinite(result.funl).all()


def test_observations_steer_and_cost_nothing(method):
    optimizer = Optimizer(BOX, method, budget=300, rng=10)
    x = np.array([[3.0, 2.0], [0.1, 0.7], [0.1, 0.7]])
    optimizer.observe(x, himmelblau(x))
    assert optimizer.nfev == 0
    assert optimizer.run(himmelblau).x.tolist() == [3.0, 2.0]
    assert optimizer.nfev == 300


def test_one_dimension(method):
    result = pyniche.minimize(lambda x: (x[0] - 0.3) ** 2, [(0, 1)], method, budget=600, rng=11)
    assert result.x == pytest.approx([0.3], abs=0.01)
    assert len(result.xl) == 1


def test_fixed_variables(method):
    optimizer = Optimizer([(0.1, 0.1), (-1, 1), (5, 5)], method, budget=500, rng=12)
    asked = drive(optimizer, sphere)
    assert (asked[:, [0, 2]] == [0.1, 5]).all()
    assert optimizer.result().x[1] == pytest.approx(0, abs=0.02)
    assert pyniche.minimize(sphere, [(2, 2)], method, budget=50).xl.tolist() == [[2]]


def test_a_flat_function_has_one_optimum(method):
    result = pyniche.minimize(lambda x: 7.0, BOX, method, budget=1500, rng=13)
    assert result.funl.tolist() == [7.0]


def test_coincident_points(method):
    optimizer = Optimizer(BOX, method, population=20, rng=14)
    for _ in range(30):
        batch = optimizer.ask(20)
        assert np.isfinite(batch.x).all()
        optimizer.tell(batch, np.ones(20), x=np.full((20, 2), 0.3))
    assert optimizer.result().xl.tolist() == [[0.3, 0.3]]


def test_extreme_values(method):
    def huge(x):
        return 1.7e308 * np.sin(x[:, 0]) * np.cos(x[:, 1])

    optimizer = Optimizer(BOX, method, budget=800, rng=15)
    asked = drive(optimizer, huge)
    assert (np.abs(asked) <= 6).all()
    assert optimizer.result().fun < -1.6e308


@pytest.mark.parametrize("population", [1, 2, 3, 5, 7])
def test_any_population(method, population):
    result = pyniche.minimize(sphere, BOX, method, budget=200, population=population, rng=16)
    assert (result.nfev, result.success) == (200, True)
