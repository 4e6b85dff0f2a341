"""What real simulators need of `auto`: parts, aliases, jitter, and no cliffs."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import pyniche
from niche_core.methods.auto.record import Record

from problems import imitations
from scores import cliffs, field_scores
from scores.diagnose import auto_with, recording


@pytest.mark.parametrize("name", imitations.TUNING | imitations.HELD_OUT)
def test_each_reference_has_its_value_and_is_a_solution_of_its_own(name):
    problem = imitations.load(name)
    rows = [(problem.fun(np.array(each["x"])), each["x"]) for each in problem.reference]
    assert problem.found(rows) == 1
    assert problem.found(rows[1:]) == (len(rows) - 1) / len(rows)


def test_redrawing_a_few_variables_finds_what_fresh_starts_miss():
    def fun(x):
        """Eight rotors with three wells each, weakly coupled."""
        own = np.cos(3 * x + np.arange(8)) + 0.5 * np.cos(x - 1)
        return own.sum() + 0.2 * np.cos(x - np.roll(x, 1)).sum()

    def mean_best(without):
        bounds, keywords = [(-np.pi, np.pi)] * 8, {"periodic": True, "budget": 1200}
        with auto_with(without=["Leap", "Slide", *without]):
            runs = [pyniche.minimize(fun, bounds, rng=seed, **keywords) for seed in range(12)]
        return np.mean([result.fun for result in runs])

    assert mean_best([]) < mean_best(["Redraw", "Scan"]) - 0.1


def test_a_redraw_descends_from_one_of_the_best_of_its_draws():
    problem, ranks = imitations.load("rotors"), []
    optimizer = pyniche.Optimizer(problem.bounds, budget=2500, rng=0, **problem.keywords)
    draws = None
    while not optimizer.done:
        batch = optimizer.ask()
        values = np.array([problem.fun(x) for x in batch.x])
        optimizer.tell(batch, values)
        if draws is not None:
            nearest = np.linalg.norm(draws - batch.x[0], axis=1).argmin()
            ranks.append(nearest / (len(draws) - 1))
        # Samples differ in all variables, and the points of a scan in one.
        distinct = np.array([len(set(column)) for column in batch.x.T])
        is_draws = len(batch) > 5 and 2 <= np.sum(distinct == len(batch)) <= 4
        draws = batch.x[values.argsort()] if is_draws else None
    assert len(ranks) > 5
    assert np.median(ranks) < 0.25


def test_scans_grow_along_a_variable_with_aliases():
    problem = imitations.load("two_tones")
    optimizer = pyniche.Optimizer(
        problem.bounds, residuals=True, budget=4000, rng=0, **problem.keywords
    )
    optimizer.run(problem.residuals)
    moves = pyniche.optimizer.shared_search_of(optimizer).search.engine.method.inner.portfolio.moves
    (dips,) = (np.asarray(move.dips) for move in moves if type(move).__name__ == "Scan")
    assert list(problem.bounds)[dips.argmax()] == "fast"
    assert dips.max() > 4 * np.median(dips)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ["compartments", "reactor"])
def test_jitter_lets_no_search_run_away_and_leaves_half_for_finding(name, seed):
    problem = imitations.load(name)
    with recording() as record:
        found = problem.found(field_scores.run_auto(problem, 6000, seed))
    assert found >= 0.75
    assert max(step.evaluations for step in record.steps) < 1500
    assert sum(step.evaluations for step in record.steps if step.move == "Polish") < 3000


def test_steep_smooth_walls_are_not_taken_for_rough_ground():
    def energy(x):
        """Lennard-Jones atoms, with a weak spring that keeps them from drifting apart."""
        closeness = pdist(x.reshape(-1, 3)) ** -6
        return 4 * (closeness**2 - closeness).sum() + 0.01 * x @ x

    with recording() as record:
        for seed in range(12):
            pyniche.minimize(energy, [(-3, 3)] * 18, budget=2000, gap=1, rng=seed)
    reasons = [step.reason for step in record.steps if step.search == "QuasiNewton"]
    assert len(reasons) > 10
    assert "ROUGH" not in reasons


@pytest.mark.parametrize("gap", [None, np.inf])
def test_finding_comes_before_finishing_in_many_dimensions_too(gap):
    def fun(x):
        return ((x[:2] ** 2 - 1) ** 2).sum() + np.linspace(1, 4, 18) @ np.cosh(x[2:] - 0.3)

    def rows(seed):
        result = pyniche.minimize(fun, [(-2, 2)] * 20, budget=1000, gap=gap, rng=seed)
        return (abs(abs(result.xl[:, :2]) - 1).max(axis=1) < 0.01).sum()

    assert np.mean([rows(seed) for seed in range(40)]) > 2.5


def test_residuals_still_help_when_evaluations_are_many():
    t = np.linspace(0, 4, 40)

    def residuals(x):
        return np.exp(-np.outer(t, x[:3])) @ x[3:] - np.exp(-np.outer(t, [0.3, 1.5, 6])).sum(axis=1)

    def cost_of_a_descent(fun, **keywords):
        record = Record()
        with auto_with(without=["GaussNewton", "TrustRegion"], record=record):
            pyniche.minimize(fun, [(0, 8)] * 6, budget=20_000, rng=0, **keywords)
        return np.mean(
            [s.evaluations for s in record.steps if s.search == "QuasiNewton" and s.cost < 1e-6]
        )

    plain = cost_of_a_descent(lambda x: np.square(residuals(x)).sum())
    assert cost_of_a_descent(residuals, residuals=True) < 0.7 * plain


@pytest.mark.parametrize("change", cliffs.CHANGES)
def test_a_small_change_keeps_most_of_the_optima(change):
    tasks = [("tuning", index, 60, seed) for index in (0, 1, 2, 3, 8) for seed in range(4)]
    plain, changed = (
        sum(cliffs.trial((run, *task)) for task in tasks) for run in (cliffs.search, change)
    )
    assert changed > 0.75 * plain
