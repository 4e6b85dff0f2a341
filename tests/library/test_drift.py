"""Functions that change while they are searched."""

import copy

import numpy as np
import pytest

import pyniche
from pyniche import Optimizer

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, drive, found, himmelblau

seeds = pytest.mark.parametrize("seed", range(3))
WAY = np.array([0.6, -0.8])
SHIFTS = {"slow": lambda now: now / 1000, "jump": lambda now: now >= 1000}
motions = pytest.mark.parametrize("motion", SHIFTS)


def follow(motion, width=1, scatter=0, **keywords):
    optimizer, rng = Optimizer(BOX, budget=1200, **keywords), np.random.default_rng(0)

    def fun(x):
        noise = scatter * rng.normal(size=len(x))
        return himmelblau(x - SHIFTS[motion](optimizer.nfev) * WAY) + noise

    drive(optimizer, fun, n=width)
    return optimizer.result(), HIMMELBLAU_MINIMA + SHIFTS[motion](1200) * WAY


@seeds
@motions
@pytest.mark.parametrize("width", [1, 4])
def test_the_result_holds_what_is_true_now(motion, width, seed):
    result, optima = follow(motion, width, drift=True, rng=seed)
    assert len(result.xl) == found(result, optima, 0.1) == 4


@seeds
def test_drift_under_noise(seed):
    result, optima = follow("slow", scatter=0.2, drift=True, noise=0.2, rng=seed)
    assert len(result.xl) == found(result, optima, 0.2) == 4


@seeds
@motions
def test_undeclared_change_is_reported(motion, seed):
    result, _ = follow(motion, rng=seed)
    assert "seems to change" in result.message
    assert not result.converged.any()


@seeds
@pytest.mark.parametrize("scatter", [0, 1e-9, 0.5])
def test_noise_is_not_taken_for_change(scatter, seed):
    rng = np.random.default_rng(seed)
    result = pyniche.minimize(
        lambda x: himmelblau(x) + scatter * rng.normal(), BOX, budget=2000, rng=seed
    )
    assert "change" not in result.message


def test_an_optimum_that_vanishes_is_dropped_and_a_new_one_is_found():
    optimizer = Optimizer(BOX, drift=True, budget=1000, rng=0)

    def fun(x):
        centres = np.array([(-3, 0), (3, 3) if optimizer.nfev < 500 else (-3, -5)])
        return np.linalg.norm(x - centres, axis=1).min() ** 2

    result = optimizer.run(fun)
    assert len(result.xl) == found(result, [(-3, 0), (-3, -5)], 0.01) == 2


def test_a_tracker_is_saved_bit_for_bit():
    optimizer = Optimizer(BOX, drift=True, budget=400, rng=0)
    drive(optimizer, himmelblau, batches=50, n=3)
    optimizer.ask(2)
    assert_same_result(copy.deepcopy(optimizer).run(himmelblau), optimizer.run(himmelblau))


def test_a_swarm_refuses_drift():
    with pytest.raises(ValueError, match="use 'auto'"):
        Optimizer(BOX, "r3pso", drift=True)
