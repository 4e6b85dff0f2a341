import numpy as np
import pytest

import pyniche
from pyniche import Optimizer, metrics, problems

from support import BOX, HIMMELBLAU_MINIMA, drive, found, himmelblau, sphere


def solve(problem, budget, **keywords):
    optimizer = Optimizer(
        problem.bounds, budget=budget, maximize=problem.maximize, rng=0, **keywords
    )
    return optimizer.run(problem)


@pytest.mark.parametrize("seed", range(5))
def test_himmelblau_on_a_small_budget(seed):
    result = pyniche.minimize(himmelblau, BOX, budget=500, rng=seed)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-5) == 4
    assert result.converged.all()


@pytest.mark.parametrize(("k", "budget"), [(6, 10_000), (9, 60_000), (12, 60_000), (13, 100_000)])
def test_lattices_and_fractal_peaks(k, budget):
    problem = problems.cec2013(k, instance=1)
    score = metrics.score(problem, solve(problem, budget).within(1e-5), 1e-5, rule="known")
    assert score.f1 == 1


@pytest.mark.parametrize(("name", "peaks"), [("decreasing-maxima", 5), ("foxholes", 25)])
def test_an_infinite_gap_wants_every_optimum(name, peaks):
    result = solve(problems.get(name), 10_000, gap=np.inf)
    assert len(result.within(400).xl) == peaks


def test_lesser_optima_are_listed_with_honest_flags():
    problem = problems.get("shubert")
    result = solve(problem, 5000)
    steps = np.eye(2) * 1e-5
    slopes = np.array([problem(x + steps) - problem(x - steps) for x in result.xl]) / 2e-5
    inside = (np.abs(result.xl) < 9.99).all(axis=1)
    assert len(result.xl) > 30
    assert not result.converged.all()
    assert np.abs(slopes[result.converged & inside]).max() < 0.05


@pytest.mark.parametrize("dim", [1, 3, 10, 100])
def test_a_bowl_takes_few_evaluations(dim):
    result = pyniche.minimize(
        lambda x: sphere(x - 1), [(-5, 5)] * dim, budget=100 + 15 * dim, rng=0
    )
    assert result.fun < 1e-10
    assert len(result.xl) == 1


def test_optima_on_walls_and_kinks():
    corner = pyniche.minimize(
        lambda x: x[0] + (x[1] - 0.5) ** 2 - x[2], [(0, 1)] * 3, budget=300, rng=0
    )
    np.testing.assert_allclose(corner.xl, [[0, 0.5, 1]], atol=1e-6)
    kink = pyniche.minimize(
        lambda x: abs(x[0] - x[1]) + abs(x.sum() - 1) / 3, BOX, budget=800, rng=0
    )
    np.testing.assert_allclose(kink.xl, [[0.5, 0.5]], atol=1e-5)


@pytest.mark.parametrize("loss", [np.hypot, lambda a, b: abs(a) + abs(b)])
def test_roots_posed_as_cones_and_kinks(loss):
    def fun(x):
        return loss(x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7)

    # About one run in ten leaves a root unfinished, and the build's rounding decides which.
    results = [pyniche.minimize(fun, BOX, budget=1000, rng=seed) for seed in range(10)]
    assert sum(len(r.xl) == found(r, HIMMELBLAU_MINIMA, 1e-4) == 4 for r in results) >= 9


@pytest.mark.parametrize("seed", range(14))
def test_a_stall_in_a_sharp_valley_is_not_called_converged(seed):
    rng = np.random.default_rng(seed)
    centre, turn = rng.uniform(-4, 4, 3), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    result = pyniche.minimize(
        lambda x: np.abs((x - centre) @ turn) @ [1, 2, 4],
        [(-5, 5)] * 3,
        budget=1200,
        rng=seed,
        vectorized=True,
    )
    np.testing.assert_allclose(result.xl[result.converged], [centre], atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("digits", [".6g", ".3f"])
def test_values_printed_with_few_digits(digits, seed):
    result = pyniche.minimize(
        lambda x: float(format(1 + himmelblau(x), digits)), BOX, budget=600, rng=seed
    )
    assert result.funl.tolist() == [1] * 4
    assert found(result, HIMMELBLAU_MINIMA, 0.01) == 4


@pytest.mark.parametrize("in_flight", [8, 64])
def test_points_in_flight_are_distinct_and_still_find_everything(in_flight):
    optimizer, rng = Optimizer(BOX, budget=2000, rng=0), np.random.default_rng(0)
    while not optimizer.done:
        optimizer.ask(in_flight - len(optimizer.pending))
        pending = optimizer.pending
        assert len(np.unique(pending.x, axis=0)) == len(pending)
        row = rng.integers(len(pending))
        optimizer.tell(pending.ids[row], himmelblau(pending[row]))
    result = optimizer.result()
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-5) == 4


def test_a_cancelled_point_is_not_asked_again():
    optimizer = Optimizer(BOX, rng=0)
    cancelled = set()
    for step in range(300):
        batch = optimizer.ask(1)
        assert tuple(batch[0]) not in cancelled
        if step % 9 == 0:
            cancelled.add(tuple(batch[0]))
            optimizer.cancel(batch)
        else:
            optimizer.tell(batch, himmelblau(batch.x))


def test_a_failing_region_is_soon_left_alone():
    optimizer = Optimizer(BOX, budget=3000, rng=0)
    asked = drive(optimizer, lambda x: np.where(x[:, 0] > 0, np.nan, himmelblau(x)))
    assert (asked[1000:, 0] > 0).mean() < 0.2
    assert found(optimizer.result(), HIMMELBLAU_MINIMA, 1e-5) == 2


@pytest.mark.parametrize(
    ("fun", "most"),
    [
        (lambda x: (np.hypot(*x.T) - 3) ** 2, 5),
        (lambda x: (x[:, 0] - x[:, 1]) ** 2, 1),
        (lambda x: (x[:, 0] * x[:, 1] - 1) ** 2, 6),
        (lambda x: himmelblau(x).clip(5, 100), 4),
        (lambda x: np.floor(sphere(x)), 1),
    ],
)
def test_ridges_and_plateaus_do_not_flood_the_result(fun, most):
    assert len(pyniche.minimize(fun, BOX, budget=10_000, rng=0, vectorized=True).xl) <= most


@pytest.mark.parametrize(
    ("phase", "peaks", "seed"),
    [(lambda t: 300 * t, 47, 2), (lambda t: 200 * t**2 + 50 * t, 40, 35)],
)
def test_a_fine_lattice_is_not_taken_for_a_ridge(phase, peaks, seed):
    # With these seeds, every long stride of a trace lands on a peak.
    result = pyniche.minimize(lambda x: np.sin(phase(x[0])), [(0, 1)], budget=2000, rng=seed)
    assert 0.9 * peaks <= len(result.within(1e-6).xl) <= peaks


def test_a_fractal_peak_is_listed_once():
    problem = problems.cec2013(12, instance=1)
    result = solve(problem, 200_000).within(0.1)
    assert len(result.xl) == len(problem.optima)


def test_observations_alone_show_their_basins():
    optimizer, x = Optimizer(BOX), np.random.default_rng(0).uniform(-6, 6, (20_000, 2))
    optimizer.observe(x, himmelblau(x))
    result = optimizer.result()
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 0.2) == 4


@pytest.mark.parametrize("seed", range(6))
def test_a_tie_on_a_lattice_is_no_proof(seed):
    table, seen = np.random.default_rng(seed).integers(0, 30, (30, 30, 30)), set()

    def fun(x):
        seen.add(tuple(x))
        return table[tuple(x.astype(int))]

    result = pyniche.minimize(fun, [(0, 29)] * 3, integrality=[True] * 3, budget=2000, rng=seed)
    assert result.converged.sum() > 50
    for x in result.xl[result.converged]:
        neighbours = np.clip(x + np.r_[np.eye(3), -np.eye(3)], 0, 29)
        assert set(map(tuple, neighbours)) <= seen
        assert min(map(fun, neighbours)) >= fun(x)
