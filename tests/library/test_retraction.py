"""A retraction takes away one evaluation, all of it, and nothing else."""

import itertools

import numpy as np
import pytest

from pyniche import Optimizer
from pyniche.optimizer import shared_search_of

from support import BOX, HIMMELBLAU_MINIMA, SWARMS, assert_same_result, drive, found, himmelblau

INTEGERS = {"bounds": [(-60, 60)] * 2, "integrality": [True, True]}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["auto", *SWARMS])
def test_a_wrong_value_leaves_a_space_of_integers(method, seed):
    search = Optimizer(method=method, periodic=[True, False], population=10, rng=seed, **INTEGERS)
    drive(search, himmelblau, batches=2, n=10)
    search.tell(wrong := search.ask(1), -50)
    drive(search, himmelblau, batches=20, n=10)
    search.retract(wrong)
    assert search.result().fun >= 0
    drive(search, himmelblau, batches=20, n=10)
    assert search.result().fun >= 0


@pytest.mark.parametrize("has_update", [False, True])
@pytest.mark.parametrize("gone", [0, 1, 2])
def test_only_one_of_the_readings_at_a_point_goes(make, gone, has_update):
    search = make(BOX)
    ids = search.ask(2).ids.tolist()
    search.tell(ids, [1, 1], x=[[1, 1]] * 2, info=[{"reading": 0}, {"reading": 1}])
    ids += search.observe([1, 1], 1, info={"reading": 2}).tolist()
    if has_update:
        search.update(bounds=[(-7, 7)] * 2)
    left = {0, 1, 2}
    for reading in (gone, (gone + 1) % 3):
        search.retract(ids[reading])
        left.remove(reading)
        (info,) = search.result().info
        assert info["reading"] in left


def test_optima_of_equal_value_outlive_a_retraction_at_one_of_them(make):
    def fun(x):
        return np.round(himmelblau(x), 2)

    search = make(BOX, drift=True)
    asked = drive(search, fun, batches=600, n=1)
    before = search.result()
    assert found(before, HIMMELBLAU_MINIMA, 0.1) == (before.funl == 0).sum() == 4
    search.retract(np.flatnonzero((asked == before.x).all(axis=1))[-1] + 1)
    assert found(search.result(), before.xl[1:4], 1e-12) == 3


@pytest.mark.parametrize("method", SWARMS)
def test_the_next_best_follows_the_best_of_a_swarm(method):
    search = Optimizer(BOX, method, population=3, rng=0)
    values = himmelblau(drive(search, himmelblau, batches=10, n=3))
    order = np.argsort(values, kind="stable")
    for best, next_best in itertools.pairwise(order[:9]):
        search.retract(best + 1)
        assert search.result().fun == values[next_best]


def test_a_retraction_that_is_interrupted_has_not_begun(make, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    search = make(BOX)
    drive(search, himmelblau, batches=4, n=1000)
    before = search.result()
    with monkeypatch.context() as patch:
        patch.setattr("pyniche._search.restart.take_over", interrupt)  # the last step
        with pytest.raises(KeyboardInterrupt):
            search.retract(range(1, 3001))
    assert_same_result(search.result(), before)
    search.retract(range(1, 3001))
    assert search.nfev == 1000


def test_a_typing_error_in_an_observation_can_be_retracted(make):
    search = make(BOX, budget=300)
    ids = search.observe([[0, 0], [1, 1]], [170, -106])
    search.retract(ids[1])
    assert (search.result().fun, search.nfev) == (170, 0)
    with pytest.raises(ValueError, match="already"):
        search.retract(ids[1])
    assert search.run(himmelblau).fun >= 0


def test_an_optimum_that_loses_its_evaluation_does_not_take_that_of_another():
    search = Optimizer([(0, 9)], integrality=[True], rng=0)
    ids = search.observe(np.arange(10)[:, None], [5, 4, 3, 0, 3, 1, 7, 8, 9, 10])
    assert search.result().xl.tolist() == [[3], [5]]
    archive = shared_search_of(search).search.engine.method.inner.inner.landscape.archive
    np.asarray(archive.radius)[:] = 0.2  # as after searches with long steps
    search.retract(ids[:5])
    assert search.result().xl.tolist() == [[5]]
