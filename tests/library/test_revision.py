"""`update`, `retract` and `info`, alike in an optimizer and in a study."""

import copy

import numpy as np
import pytest

import pyniche
from pyniche import Choice, Optimizer

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau

methods = pytest.mark.parametrize("method", pyniche.METHODS)


def reloaded(search):
    return copy.deepcopy(search)  # a study opens its file again


def has_exactly(result, optima, within=0.01):
    return len(result.xl) == found(result, optima, within) == len(optima)


def test_a_finished_search_goes_on(make):
    search = make(BOX, budget=40)
    first = search.run(himmelblau)
    search.budget = 300
    assert_same_result(search.result(), first)
    search = reloaded(search)
    assert (search.budget, search.done) == (300, False)
    assert has_exactly(search.run(himmelblau), HIMMELBLAU_MINIMA)
    assert search.nfev == 300


def test_a_larger_budget_does_not_disturb_a_swarm(make):
    short, long = (make(BOX, "r3pso", budget=budget, population=20) for budget in (100, 200))
    short.run(himmelblau)
    short.budget = 200
    assert_same_result(short.run(himmelblau), long.run(himmelblau))


def test_wider_bounds_release_an_optimum(make):
    search = make({"a": (-6, 2.5), "b": (-6, 6)}, budget=300)
    assert (search.run(himmelblau).xl[:, 0] == 2.5).sum() == 2
    search.update(bounds={"a": (-6, 6)}, budget=400)
    result = search.result()
    assert result.converged.tolist() == (result.xl[:, 0] < 0).tolist()
    assert has_exactly(reloaded(search).run(himmelblau), HIMMELBLAU_MINIMA)


def test_narrower_bounds_only_set_evaluations_aside(make):
    search = make(BOX, budget=300)
    search.run(himmelblau)
    search.update(bounds=[(0, 6), (-6, 6)])
    assert has_exactly(search.result(), HIMMELBLAU_MINIMA[::3])
    search = reloaded(search)
    search.update(bounds=BOX)
    assert has_exactly(search.result(), HIMMELBLAU_MINIMA)
    assert search.nfev == 300


@methods
def test_outstanding_points_outlive_their_bounds(make, method):
    search = make(BOX, method, budget=100)
    batch = search.ask(20)
    search.update(bounds=[(0, 6), (0, 6)])
    search = reloaded(search)
    np.testing.assert_allclose(search.pending.x, batch.x, atol=1e-14)
    search.tell(batch, batch.x.sum(axis=1))
    assert drive(search, lambda x: x.sum(axis=1), n=40).min() >= 0
    assert (search.nfev, search.result().xl.min() >= 0) == (100, True)
    search.update(bounds=BOX)
    assert search.result().fun == batch.x.sum(axis=1).min()


def test_a_choice_gains_a_value(make):
    search = make({"alloy": Choice(["steel", "brass"]), "t": (0, 9)}, budget=60, gap=np.inf)
    search.run(lambda x: (x[1] - 4) ** 2 - x[0])
    search.update(bounds={"alloy": Choice(["steel", "brass", "tin"])}, budget=120)
    result = search.run(lambda x: (x[1] - 4) ** 2 - x[0])
    assert [each["alloy"] for each in result.records] == ["tin", "brass", "steel"]


def test_noise_is_declared_late(make):
    rng = np.random.default_rng(0)
    search = make(BOX, budget=100)
    drive(search, lambda x: himmelblau(x) + rng.normal(0, 0.5, len(x)), n=10)
    search.update(noise=0.5, xtol=0.05, gap=2, budget=2000)
    drive(search, lambda x: himmelblau(x) + rng.normal(0, 0.5, len(x)), n=10)
    assert has_exactly(search.result(), HIMMELBLAU_MINIMA, 0.2)
    assert "suspected" not in search.result().message


@pytest.mark.parametrize(
    "changes",
    [
        {"budget": 10},
        {"budget": 500, "bounds": [(0, 1)]},
        {"bounds": {"x9": (0, 1)}},
        {"bounds": {"x0": Choice(["a", "b"])}},
        {"noise": -1},
    ],
)
def test_a_refused_update_changes_nothing(make, changes):
    search, twin = make(BOX, budget=60), make(BOX, budget=60)
    for each in (search, twin):
        drive(each, himmelblau, batches=3, n=10)
    with pytest.raises(ValueError, match=list(changes)[-1]):
        search.update(**changes)
    assert_same_result(search.run(himmelblau), twin.run(himmelblau))


def test_assigning_another_setting_says_what_to_do(make):
    with pytest.warns(UserWarning, match=r"update\(gap="):
        make(BOX).gap = 1


@methods
@pytest.mark.parametrize("delay", [0, 8])
def test_a_retracted_value_leaves_no_trace(make, method, delay):
    search = make(BOX, method, budget=400)
    drive(search, himmelblau, batches=4, n=20)
    slip = search.ask(1)
    search.tell(slip, -50, info={"note": "slip"})
    for _ in range(delay):
        drive(search, himmelblau, batches=1, n=20)
    search.retract(slip)
    search = reloaded(search)
    assert search.nfev == 80 + 20 * delay
    for result in (search.result(), search.result(radius=0)):
        np.testing.assert_array_equal(result.funl, himmelblau(result.xl))
    drive(search, himmelblau, n=20)
    result = search.result()
    np.testing.assert_array_equal(result.funl, himmelblau(result.xl))
    assert (result.nfev, any(result.info)) == (400, False)


def test_a_retracted_integer_is_evaluated_again(make):
    search = make([(0, 9)], integrality=True)
    batch = search.ask(10)
    search.tell(batch, np.where(batch.x[:, 0] == 2, -50, abs(batch.x[:, 0] - 6)))
    search.retract(batch.ids[batch.x[:, 0] == 2])
    assert search.result().xl.tolist() == [[6]]
    assert search.ask(5).x.tolist() == [[2]]


def test_only_what_was_told_can_be_retracted(make):
    search = make(BOX)
    search.tell(search.ask(3).ids[:2], [1, 2])
    search.retract(1)
    for ids, reason in {(2, 1): "already", (2, 3): "not been told", (2, 9): "unknown"}.items():
        with pytest.raises(ValueError, match=reason):
            search.retract(ids)
    with pytest.raises(ValueError, match="retracted"):
        search.tell(1, 5)
    assert (search.nfev, search.result().fun) == (1, 2)


def test_only_a_study_retracts_a_value_of_any_age(make):
    search = make(BOX, "r3pso")
    search.tell(search.ask(1), -50)
    drive(search, himmelblau, batches=5, n=1000)
    if isinstance(search, Optimizer):
        with pytest.raises(ValueError, match="latest 4,096"):
            search.retract(1)
    else:
        search.retract(1)
        assert (search.result().fun >= 0, search.history()[0].status) == (True, "retracted")


def test_each_optimum_has_the_info_of_its_evaluation(make):
    search = make(BOX, budget=200)
    search.run(lambda x: {"value": himmelblau(x), "mass": x @ x, "sign": f"{x[0]:+.0f}"})
    search.update(bounds=[(-7, 7)] * 2)
    result = reloaded(search).result()
    assert list(result.info) == [{"mass": x @ x, "sign": f"{x[0]:+.0f}"} for x in result.xl]
    assert str(result).splitlines()[1].split()[-2:] == ["mass", "sign"]
    assert result.within(1e9).info == result.info


def test_info_takes_bounded_memory_and_stays_with_the_optima():
    optimizer = Optimizer(BOX, "r3pso", budget=6000, population=50, rng=0)
    while batch := optimizer.ask():
        notes = [{"a": a, "log": "x" * 10_000} for a in batch.x[:, 0]]
        optimizer.tell(batch, himmelblau(batch.x), info=notes)
    assert len(optimizer.__getstate__()) < 40e6  # of 60 MB that were told
    result = optimizer.result()
    assert [each["a"] for each in result.info] == result.xl[:, 0].tolist()


@pytest.mark.parametrize("info", [{"log": "x" * 70_000}, {1: 2}, {"a": object()}, [{}, {}], 3])
def test_bad_info_loses_nothing(make, info):
    search = make(BOX)
    batch = search.ask(1)
    with pytest.raises((TypeError, ValueError), match="info"):
        search.tell(batch, 1, info=info)
    search.tell(batch, 1, info={"mass": np.float32(2), "ribs": np.int64(3)})
    assert search.result().info[0] == {"mass": 2, "ribs": 3}
