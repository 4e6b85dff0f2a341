"""Noise, rounding, integers, log scales and old data."""

import copy

import numpy as np
import pytest

import pyniche
from pyniche import Optimizer

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau, sphere

seeds = pytest.mark.parametrize("seed", range(5))
methods = pytest.mark.parametrize("method", pyniche.METHODS)


def noisy_himmelblau(seed):
    rng = np.random.default_rng([seed, 1])
    return lambda x: himmelblau(x) + rng.normal(0, 0.5)


@seeds
@pytest.mark.parametrize("noise", [0.5, 0])
def test_noise_neither_splits_nor_crowns(noise, seed):
    result = pyniche.minimize(noisy_himmelblau(seed), BOX, budget=3000, noise=noise, rng=seed)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 0.15) == 4
    assert np.abs(result.funl).max() < 0.6  # the luckiest sample is near -1.5
    assert ("suspected" in result.message) == (noise == 0)


@methods
def test_declared_noise_does_not_split_a_swarms_optima(method):
    result = pyniche.minimize(noisy_himmelblau(0), BOX, method, budget=3000, noise=0.5, rng=0)
    assert len(result.within(5).xl) <= 4
    assert "suspected" not in result.message


@pytest.mark.parametrize("method", ["auto", "r3pso"])
def test_noise_is_suspected_only_where_there_is_some(method):
    assert (
        "suspected"
        in pyniche.minimize(noisy_himmelblau(0), BOX, method, budget=8000, rng=0).message
    )
    for fun in (himmelblau, lambda x: np.abs(x).sum(), pyniche.problems.get("shubert")):
        assert "suspected" not in pyniche.minimize(fun, BOX, method, budget=8000, rng=0).message


def on_grid(optimizer):
    used = []
    while not optimizer.done:
        batch = optimizer.ask()
        used += batch.x.round(2).tolist()
        optimizer.tell(batch, himmelblau(batch.x.round(2)), x=batch.x.round(2))
    return used


@seeds
def test_rounding(seed):
    optimizer = Optimizer(BOX, budget=1200, rng=seed)
    assert len(np.unique(on_grid(optimizer), axis=0)) > 1050
    assert len(optimizer.result().xl) == found(optimizer.result(), HIMMELBLAU_MINIMA, 0.01) == 4


@methods
def test_results_are_the_points_really_used(method):
    optimizer = Optimizer(BOX, method, budget=600, rng=0)
    used = on_grid(optimizer)
    assert all(x in used for x in copy.deepcopy(optimizer).result().xl.tolist())


@methods
def test_integers_are_whole_and_never_paid_for_twice(method):
    optimizer = Optimizer([(-60.5, 60.5)] * 2, method, budget=800, integrality=[1, 1], rng=0)
    asked = drive(optimizer, lambda x: himmelblau(x / 10), n=7)
    assert (asked == asked.round()).all()
    assert np.abs(asked).max() <= 60
    assert len(np.unique(asked, axis=0)) == 800
    assert optimizer.result().fun < 0.5


@methods
def test_a_small_space_is_exhausted(method):
    optimizer = Optimizer([(0, 4), (1, 6), (2, 2)], method, integrality=True, log=["x1"], rng=0)
    optimizer.observe([0, 1, 2], 99)
    optimizer.cancel(optimizer.ask(20)[::2])
    assert (len(optimizer.ask(50)), optimizer.done) == (19, False)
    twin = copy.deepcopy(optimizer)
    result = optimizer.run(lambda x: sphere(x - 3))
    assert (result.nfev, optimizer.done, result.xl.tolist()) == (29, True, [[3, 3, 2]])
    assert "exhausted" in result.message
    assert_same_result(twin.run(lambda x: sphere(x - 3)), result)


def test_under_noise_integers_may_repeat():
    rng = np.random.default_rng(0)
    result = pyniche.minimize(
        lambda x: (x[0] - 2) ** 2 + rng.normal(0, 0.3),
        [(0, 5)],
        integrality=True,
        noise=0.3,
        budget=300,
        rng=0,
    )
    assert (result.nfev, result.xl.tolist()) == (300, [[2]])


@methods
def test_scales_are_sampled_evenly(method):
    bounds = {"n": (1, 4), "rate": (1e-6, 1e-2)}
    x = Optimizer(bounds, method, integrality=["n"], log="rate", rng=0).ask(8000).x
    np.testing.assert_allclose(np.bincount(x[:, 0].astype(int))[1:], 2000, rtol=0.1)
    np.testing.assert_allclose(np.histogram(np.log10(x[:, 1]), 4, (-6, -2))[0], 2000, rtol=0.1)


@seeds
def test_mixed_scales(seed):
    def fun(x):
        return (
            ((x[0] - 3) * (x[0] - 11) / 8) ** 2
            + np.log10(x[1] / 1e-5) ** 2
            + np.log(x[2] / 64) ** 2
        )

    bounds = [(1, 15), (1e-8, 1), (1, 4096)]
    result = pyniche.minimize(
        fun, bounds, integrality=[1, 0, 1], log=[0, 1, 1], budget=800, rng=seed
    )
    np.testing.assert_allclose(
        sorted(result.xl.tolist()), [(3, 1e-5, 64), (11, 1e-5, 64)], rtol=1e-3
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"log": ["gain"]}, r"bounds\['gain'\]: a log scale needs bounds above 0"),
        ({"integrality": ["lag"]}, r"bounds\['lag'\]: there is no integer"),
        ({"integrality": ["gian"]}, "Did you mean 'gain'"),
        ({"log": [True]}, "expected 2 booleans"),
        ({"noise": -1}, "noise"),
    ],
)
def test_bad_scales_name_the_variable(keywords, message):
    with pytest.raises(ValueError, match=message):
        Optimizer({"gain": (0, 5), "lag": (0.2, 0.8)}, **keywords)


def test_old_data():
    def finds_all(seed):
        optimizer = Optimizer(BOX, budget=120, rng=seed)
        x = np.random.default_rng(seed).uniform(-6, 6, (1500, 2))
        optimizer.observe(x, himmelblau(x))
        optimizer.observe(x, himmelblau(x))
        with pytest.warns(UserWarning, match="ignored 1 observation"):
            optimizer.observe([9, 9], -1)
        result = optimizer.run(himmelblau)
        assert "1 observation(s) outside the bounds" in result.message
        return len(result.xl) == found(result, HIMMELBLAU_MINIMA, 0.01) == 4

    # The four descents take most of the budget, so an unlucky seed runs out.
    assert sum(map(finds_all, range(20))) >= 19
