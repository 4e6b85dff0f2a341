"""With many evaluations, `auto` finishes the best optimum, and leaves solved basins early."""

import ioh
import numpy as np
import pytest

import pyniche

from scores import unequal_basins
from scores.diagnose import auto_with, recording

RASTRIGIN, SCHAFFER, DIFFERENT_POWERS, SHARP_RIDGE = 15, 17, 14, 13


def excess(function, dim, seed):
    problem = ioh.get_problem(function, 100 + seed, dim)
    bounds = [(-5, 5)] * dim
    result = pyniche.minimize(problem, bounds, budget=10_000 * dim, rng=seed, vectorized=True)
    return result.fun - problem.optimum.y


@pytest.mark.parametrize("function", [RASTRIGIN, SCHAFFER, DIFFERENT_POWERS, SHARP_RIDGE])
def test_the_best_optimum_is_finished_on_rugged_and_sharp_ground(function):
    assert np.median([excess(function, 5, seed) for seed in range(3)]) <= 1e-8


def test_it_takes_the_growing_populations_to_see_through_ripples():
    assert excess(SCHAFFER, 20, 0) <= 1e-8
    with auto_with(without=["Deepen"]):
        assert excess(SCHAFFER, 20, 0) > 1e-8


@pytest.mark.parametrize("kind", ["smooth", "pointed"])
def test_small_basins_are_found_by_sifting_starts(kind):
    with recording() as record:
        found = [unequal_basins.trial((kind, 10, seed))[0] for seed in range(3)]
    assert min(found) >= 0.9
    assert max(found) == 1
    sifted = [step.evaluations for step in record.steps if step.search == "SIFTING"]
    assert len(sifted) > 100
    assert np.mean(sifted) < 11  # less than one gradient


def test_distant_optima_that_tie_end_the_pursuit_of_a_lower_one():
    def fun(x):
        return np.minimum(*(np.abs(x - centre).sum(axis=1) for centre in (0.25, 0.75)))

    with recording() as record:
        result = pyniche.minimize(fun, [(0, 1)] * 4, budget=100_000, rng=0, vectorized=True)
    assert (result.funl < 1e-6).sum() == 2
    assert sum(step.evaluations for step in record.steps if step.move == "Deepen") < 10_000


@pytest.mark.parametrize("seed", range(2))
def test_a_flat_top_keeps_its_proof_when_a_later_search_gains_a_last_bit(seed):
    problem, proven = pyniche.problems.get("foxholes"), []
    optimizer = pyniche.Optimizer(
        problem.bounds, budget=30_000, gap=np.inf, maximize=True, rng=seed
    )
    while not optimizer.done:
        batch = optimizer.ask(20)
        optimizer.tell(batch, problem(batch.x))
        proven.append(optimizer.result().converged.sum())
    assert proven == sorted(proven)
    assert proven[-1] == 25


@pytest.mark.parametrize("seed", range(3))
def test_sifted_starts_survive_saving_and_lost_points(seed, tmp_path):
    centres = np.random.default_rng(seed).uniform(0.1, 0.9, (3, 6))

    def fun(x):
        return ((x[:, None] - centres) ** 4 @ np.geomspace(1, 100, 6)).min(axis=1)

    def go_on(optimizer, rounds):
        for number in rounds:
            batch = optimizer.ask(5)
            if number % 17 == 0:
                optimizer.cancel(batch.ids)
            else:
                optimizer.tell(batch, fun(batch.x))
        return optimizer

    original = go_on(pyniche.Optimizer([(0, 1)] * 6, budget=100_000, rng=seed), range(2000))
    original.save(tmp_path / "saved.npz")
    loaded = pyniche.Optimizer.load(tmp_path / "saved.npz")
    for optimizer in (original, loaded):
        go_on(optimizer, range(500))
    np.testing.assert_array_equal(original.ask(5).x, loaded.ask(5).x)
    assert (loaded.result().funl < 1e-8).sum() == 3
