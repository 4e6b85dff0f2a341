"""What a search has been told, and what it has concluded, outlives every way of starting again."""

import pickle
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from pyniche import Optimizer, Study

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau
from support import himmelblau_residuals as residuals


def noisy(seed, deviation=0.1):
    rng = np.random.default_rng(seed)
    return lambda x: himmelblau(x) + rng.normal(0, deviation, np.shape(x)[:-1])


def edited(study, path, script):
    study.close()
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return Study.open(path)


@pytest.mark.parametrize("change", [{"xtol": 0.01}, {"bounds": [(-7, 7)] * 2}, {"noise": 0.01}])
def test_a_refuted_reading_stays_refuted(make, change):
    search = make(BOX)
    drive(search, himmelblau, batches=10, n=1)
    search.tell(search.ask(1), -50)
    drive(search, himmelblau, batches=500, n=1)
    assert search.result().fun >= 0
    search.update(**change)
    assert search.result().fun >= -5 * change.get("noise", 0)  # an estimate may be a little low
    drive(search, himmelblau, batches=200, n=1)
    assert search.result().fun >= -5 * change.get("noise", 0)


@pytest.mark.parametrize("keywords", [{}, {"noise": 0.1}, {"drift": True}, {"method": "spso"}])
@pytest.mark.parametrize(
    "script",
    [
        "DELETE FROM checkpoint; DELETE FROM journal",
        "UPDATE journal SET json = json_set(json, '$.crc', 1)",  # as under another libm
        "UPDATE checkpoint SET inner_version = 'of another release'",
    ],
)
def test_the_optima_of_a_study_need_no_cache(keywords, script, tmp_path):
    study = Study.create(path := tmp_path / "s.db", BOX, budget=700, rng=0, **keywords)
    before = study.run(noisy(0, keywords.get("noise", 0)))
    assert before.converged.any() or "method" in keywords
    study = edited(study, path, script)
    assert_same_result(study.result(), before)
    study.rebuild()
    assert_same_result(Study.open(path).result(), before)


def test_estimates_under_noise_stay_as_a_rebuilt_study_goes_on(tmp_path):
    study = Study.create(tmp_path / "s.db", BOX, budget=400, noise=0.1, rng=0)
    before = study.run(fun := noisy(0))
    study.rebuild()
    study.budget += 5
    after = study.run(fun)
    assert abs(after.funl).max() < 0.1  # which the luckiest of so many readings is not
    assert after.converged.sum() >= before.converged.sum() > 0


@pytest.mark.parametrize("keywords", [{}, {"noise": 0.1}, {"drift": True}])
def test_optima_return_with_the_bounds_that_hold_them(make, keywords):
    search = make(BOX, budget=1200, **keywords)
    before = search.run(noisy(0, keywords.get("noise", 0)))
    assert found(before, HIMMELBLAU_MINIMA, 0.2) == 4
    search.update(bounds=[(0, 6), (-6, 6)])
    assert (search.result().xl[:, 0] >= 0).all()
    search = pickle.loads(pickle.dumps(search))
    search.update(bounds=BOX)
    if "noise" in keywords:  # the readings return, and are fitted anew
        assert len(search.result().xl) == found(search.result(), before.xl, 0.01) == 4
        assert search.result().converged.all()
    else:
        assert_same_result(search.result(), before)


def test_a_point_a_little_beyond_its_bound_outlives_an_update_of_another_variable(make):
    search = make({"a": (0, 1), "b": (0, 1)})
    search.tell(search.ask(2), [-1, 5], x=[[1.001, 0.5], [0.2, 0.2]])
    search.update(bounds={"b": (0, 2)})
    assert search.result().x.tolist() == [1.001, 0.5]


@pytest.mark.parametrize("seed", range(3))
def test_no_residuals_are_paid_for_twice_after_an_update(make, seed):
    search = make(BOX, residuals=True, budget=30, rng=seed)
    first = drive(search, residuals)
    search.update(bounds=[(-7, 7)] * 2, budget=95)
    asked = np.concatenate([first, drive(search, residuals)])
    assert len(np.unique(asked.round(12), axis=0)) == 95


def test_an_exhausted_space_lists_each_optimum_once_after_an_update(make):
    search = make([(-4, 4)] * 2, integrality=[True, True], budget=500)
    before = search.run(himmelblau)
    search.update(xtol=0.5)
    assert search.done
    assert_same_result(search.result(), before)
    search.update(bounds=[(-4, 5), (-4, 4)])
    result = search.run(himmelblau)
    assert (result.nfev, len(np.unique(result.xl, axis=0))) == (90, len(result.xl))


def test_the_saved_state_follows_what_was_told():
    sizes, search = [], Optimizer([(0, 1)] * 500, rng=0)
    for _ in range(2):
        drive(search, lambda x: (x**2).sum(axis=1), batches=200, n=1)
        sizes.append(len(pickle.dumps(search)))
    assert sizes[1] - sizes[0] < 4 * 200 * 500 * 8
    assert sizes[0] < 20e6


def test_a_study_stores_long_residuals_once(tmp_path):
    study = Study.create(path := tmp_path / "s.db", [(0, 1)] * 8, residuals=True, rng=0)
    drive(study, lambda x: np.tile(x - 0.3, 10_000), batches=60, n=1)
    study.rebuild()
    assert path.stat().st_size < 1.1 * 60 * 80_000 * 8
    assert Study.open(path).result().fun < 1e-6
