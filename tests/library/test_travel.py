"""`max_travel`: no asked point lies far from the one before, whatever happens in between."""

import copy

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pyniche
from pyniche import Choice, Optimizer

from support import BOX, HIMMELBLAU_MINIMA, drive, found, himmelblau, sphere


def longest_moves(asked):
    return np.abs(np.diff(asked, axis=0)).max(axis=0)


@pytest.mark.parametrize("method", pyniche.METHODS)
@pytest.mark.parametrize("n", [None, 1, 7])
def test_every_method_keeps_the_limit(method, n):
    optimizer = Optimizer(BOX, method, max_travel=[1, 0.3], x0=[2, -1], budget=150, rng=0)
    asked = drive(optimizer, himmelblau, n=n)
    assert (len(asked), asked[0].tolist()) == (150, [2, -1])
    assert (longest_moves(asked) <= [1, 0.3]).all()


def test_the_limit_holds_across_updates_retractions_and_copies(make):
    search = make({"a": (-6, 6), "b": (-6, 6)}, max_travel={"a": 0.5}, rng=0)
    asked = [drive(search, himmelblau, batches=30, n=1)]
    for change in (
        lambda each: each.update(bounds={"a": (-9, 9)}),
        lambda each: each.update(noise=0.1),
        lambda each: each.retract(each.nfev),
    ):
        change(search)
        search = copy.deepcopy(search)
        asked.append(drive(search, himmelblau, batches=10, n=3))
    moves = longest_moves(np.concatenate(asked))
    assert moves[0] <= 0.5 < 2 < moves[1]


def test_bounds_that_would_strand_the_rig_are_refused(make):
    search = make(BOX, max_travel=1, x0=[5, 5])
    search.tell(search.ask(1), 0)
    with pytest.raises(ValueError, match="further outside than max_travel"):
        search.update(bounds=[(-6, 3), (-6, 6)])
    search.update(bounds=[(-6, 4.5), (-6, 6)])
    assert 4 <= search.ask(1).x[0, 0] <= 4.5


def test_after_a_cancellation_the_rig_may_stand_at_either_point():
    optimizer = Optimizer(BOX, max_travel=1, x0=[0, 0], rng=0)
    optimizer.tell(optimizer.ask(1), 0)
    asked = []
    for _ in range(20):
        optimizer.cancel(batch := optimizer.ask(1))
        asked.append(batch.x[0])
    assert np.abs(asked).max() <= 1
    assert longest_moves(asked).max() <= 1


def test_an_interrupted_run_goes_on_along_its_route():
    optimizer, visited = Optimizer(BOX, max_travel=0.5, budget=60, rng=0), []

    def fun(x):
        visited.append(x.copy())
        if len(visited) == 3:
            raise KeyboardInterrupt
        return himmelblau(x)

    with pytest.raises(KeyboardInterrupt):
        optimizer.run(fun)
    optimizer.run(fun)
    assert longest_moves(visited).max() <= 0.5


def test_a_batch_is_a_short_tour():
    x = Optimizer([(0, 1)] * 2, max_travel=1, rng=0).ask(100).x
    assert np.linalg.norm(np.diff(x, axis=0), axis=1).sum() < 11  # 52 in a random order


def test_each_kind_of_variable_has_its_own_kind_of_move():
    bounds = {"rate": (1e-4, 1), "angle": (0, 360), "count": (0, 40), "alloy": Choice(["a", "b"])}
    optimizer = Optimizer(
        bounds,
        log=["rate"],
        periodic=["angle"],
        integrality=["count"],
        max_travel={"rate": 2, "angle": 20, "count": 3},
        budget=400,
        rng=0,
    )
    asked = drive(optimizer, lambda x: -np.cos(np.radians(x[:, 1])) + x[:, 2] / 40)
    turns = np.abs(np.diff(asked[:, 1]))
    assert longest_moves(np.log2(asked[:, :1])) <= 1
    assert np.minimum(turns, 360 - turns).max() <= 20 < turns.max()  # it crosses the seam
    assert longest_moves(asked)[2] == 3
    assert set(asked[:, 3]) == {0, 1}


@pytest.mark.parametrize("step", [0, 0.05])
def test_the_way_stays_among_mixtures(step):
    total = LinearConstraint(np.ones(4), 1, 1)
    optimizer = Optimizer([(0, 1)] * 4, linear=total, step=step, max_travel=0.1, budget=300, rng=0)
    asked = drive(optimizer, lambda x: sphere(x - [0.1, 0.2, 0.3, 0.4]))
    assert longest_moves(asked).max() <= 0.1 + 1e-9
    np.testing.assert_allclose(asked.sum(axis=1), 1)
    np.testing.assert_allclose(optimizer.result().x, [0.1, 0.2, 0.3, 0.4], atol=1e-3)


def test_the_way_leads_around_what_is_not_allowed():
    optimizer, asked = Optimizer(BOX, max_travel=1, x0=[3, 2], budget=400, rng=0), []
    while not optimizer.done:
        batch = optimizer.ask(1, allowed=lambda x: x @ x > 4)
        optimizer.tell(batch, himmelblau(batch.x))
        asked.append(batch.x[0])
    assert np.linalg.norm(asked, axis=1).min() > 2
    assert longest_moves(asked).max() <= 1
    assert found(optimizer.result(), HIMMELBLAU_MINIMA, 0.01) == 4


def test_a_limit_that_never_binds_costs_little():
    results = [
        pyniche.minimize(himmelblau, BOX, max_travel=12, budget=110, rng=s) for s in range(9)
    ]
    assert sum(found(each, HIMMELBLAU_MINIMA, 0.012) for each in results) >= 34


def test_a_point_that_was_refused_once_is_asked_for_later():
    optimizer = Optimizer([(0, 4)] * 2, integrality=True, rng=0)
    first = optimizer.ask(10, allowed=lambda x: x[0] > 2)
    optimizer.tell(first, sphere(first.x))
    drive(optimizer, sphere)
    assert (optimizer.nfev, optimizer.result().xl.tolist()) == (25, [[0, 0]])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_travel": 0}, "above 0"),
        ({"max_travel": [1, np.nan]}, "above 0"),
        ({"max_travel": [1, 2, 3]}, "one for each of 2"),
        ({"max_travel": {"c": 1}}, "unknown name"),
        ({"max_travel": 0.5, "integrality": True}, "less than one step"),
    ],
)
def test_bad_limits_are_refused(keywords, message):
    with pytest.raises(ValueError, match=f"max_travel: .*{message}"):
        Optimizer(BOX, **keywords)
