"""Rigs that allow few readings, move slowly or mix shares: how often each case holds."""

import itertools

import numpy as np
from scipy.optimize import LinearConstraint

import pyniche

from problems.cases import BOX, MINIMA, Cases, himmelblau
from problems.rigs import noisy
from scorer import are_found_early, is_exactly

case = CASES = Cases()


def recorded(fun):
    """Return the function, and the list of the points at which it will have been called."""
    asked = []

    def watched(x):
        asked.append(x.copy())
        return fun(x)

    return watched, asked


def has_all(result, optima, within):
    return bool(are_found_early(optima, result.xl, within, (0, 1)).all())


@case
def few_readings(seed):
    """Himmelblau, σ = 0.5, 100 readings: exactly four, within 0.15"""
    result = pyniche.minimize(noisy(himmelblau, 0.5, seed), BOX, budget=100, noise=0.5, rng=seed)
    return is_exactly(result, MINIMA, 0.15)


@case
def faint_noise(seed):
    """The same with σ = 1e-6: all four, within 0.03"""
    result = pyniche.minimize(noisy(himmelblau, 1e-6, seed), BOX, budget=100, noise=1e-6, rng=seed)
    return has_all(result, MINIMA, 0.03)


@case
def best_basin(seed):
    """(x² − 1)² + 0.3x + y² in ±2, σ = 0.01, 150 readings: the first row is in the lower well"""
    fun = noisy(lambda x: (x[0] ** 2 - 1) ** 2 + 0.3 * x[0] + x[1] ** 2, 0.01, seed)
    result = pyniche.minimize(fun, [(-2, 2)] * 2, budget=150, noise=0.01, rng=seed)
    return abs(result.x - [-1.036, 0]).max() < 0.05 and abs(result.fun + 0.305) < 0.02


@case
def wild_reading(seed):
    """Himmelblau, σ = 0.5, 120 readings, any one of them from −1e6 to 1e6: exactly four"""
    rng, count = np.random.default_rng(seed), itertools.count()
    when, wild = rng.integers(120), rng.choice([-1e6, -500, -30, 30, 1e4, 1e6])
    fun = noisy(lambda x: himmelblau(x) + wild * (next(count) == when), 0.5, seed)
    result = pyniche.minimize(fun, BOX, budget=120, noise=0.5, rng=seed)
    return is_exactly(result, MINIMA, 0.2) and abs(result.funl).max() < 2


@case
def noisy_constraint(seed, declared=0.05):
    """x + y in the unit disc, whose edge is read with σ = 0.05, 150 readings: within 1σ, inside"""
    edge = noisy(lambda x: x @ x - 1, 0.05, seed)
    result = pyniche.minimize(
        np.sum, [(-2, 2)] * 2, constraints=edge, noise=declared, budget=150, rng=seed
    )
    return -0.05 < result.x @ result.x - 1 < 0.005 and result.x.sum() < -1.36


@case
def undeclared_noisy_constraint(seed):
    """The same, with no noise declared"""
    return noisy_constraint(seed, None)


def noisy_roots(seed, speed):
    rng = np.random.default_rng([seed, 1])
    optimizer = pyniche.Optimizer(
        BOX, residuals=True, noise=0.2, drift=speed > 0, budget=120, rng=seed
    )

    def residuals(x):
        a, b = x - speed * optimizer.nfev
        return rng.normal([a * a + b - 11, a + b * b - 7], 0.2)

    return is_exactly(optimizer.run(residuals), MINIMA + 120 * speed, 0.1)


@case
def noisy_residuals(seed):
    """Himmelblau's two equations, σ = 0.2, 120 readings: exactly four roots, within 0.1"""
    return noisy_roots(seed, 0)


@case
def drifting_residuals(seed):
    """The same with `drift`, while they move by 0.34: within 0.1 of now"""
    return noisy_roots(seed, 0.002)


@case
def limited_travel(seed, noise=0.0):
    """Himmelblau from (1, 1) with `max_travel=1`, 200 readings: all four, and no longer move"""
    fun, asked = recorded(noisy(himmelblau, noise, seed))
    result = pyniche.minimize(fun, BOX, x0=[1, 1], max_travel=1, noise=noise, budget=200, rng=seed)
    is_gentle = asked[0].tolist() == [1, 1] and np.abs(np.diff(asked, axis=0)).max() <= 1
    return is_gentle and has_all(result, MINIMA, 0.15 if noise else 0.012)


@case
def limited_travel_under_noise(seed):
    """The same with σ = 0.5"""
    return limited_travel(seed, 0.5)


@case
def changing_test(seed):
    """Himmelblau with x < 0 not `allowed` for the first 150 of 300 evaluations: all four"""
    optimizer = pyniche.Optimizer(BOX, budget=300, rng=seed)
    while not optimizer.done:
        batch = optimizer.ask(1, allowed=lambda x: x[0] > 0 or optimizer.nfev >= 150)
        optimizer.tell(batch, himmelblau(batch.x))
    return has_all(optimizer.result(), MINIMA, 0.012)


def mixture(seed, noise, each):
    """The best of a bowl over 4 to 10 shares leaves out about a quarter of the ingredients."""
    rng = np.random.default_rng([seed, 2])
    count = 4 + seed % 7
    is_used = np.arange(count) >= count // 4
    best = np.zeros(count)
    best[is_used] = rng.dirichlet(np.full(is_used.sum(), 4))
    order, stiffness = rng.permutation(count), rng.uniform(1, 3, count)
    best, penalty = best[order], 0.3 * ~is_used[order]
    fun, asked = recorded(noisy(lambda x: stiffness @ (x - best) ** 2 + penalty @ x, noise, seed))
    result = pyniche.minimize(
        fun,
        [(0, 1)] * count,
        linear=LinearConstraint(np.ones(count), 1, 1),
        noise=noise,
        budget=each * (count - 1),
        rng=seed,
    )
    are_mixtures = np.min(asked) >= 0 and np.abs(np.sum(asked, axis=1) - 1).max() < 1e-12
    return (
        are_mixtures and len(result.xl) == 1 and has_all(result, [best], 0.025 if noise else 1e-3)
    )


@case
def noisy_mixture(seed):
    """4 to 10 shares that sum to 1, σ = 0.005, 25 readings a free share: one row, within 0.025"""
    return mixture(seed, 0.005, 25)


@case
def exact_mixture(seed):
    """The same without noise, 40 evaluations a free share: one row, within 0.001"""
    return mixture(seed, 0.0, 40)


def allocation(seed, argument):
    rng = np.random.default_rng([seed, 2])
    wanted, weights = rng.uniform(0, 55, 4), rng.uniform(0.3, 3, 4)

    def cost(x):
        return (x - wanted) ** 2 @ weights

    every = np.indices([101] * 3).reshape(3, -1).T
    every = np.c_[every, 100 - every.sum(axis=1)][every.sum(axis=1) <= 100]
    total = {argument: LinearConstraint(np.ones(4), 100, 100)}
    result = pyniche.minimize(cost, [(0, 100)] * 4, integrality=True, budget=500, rng=seed, **total)
    return result.xl.tolist() == [every[cost(every).argmin()].tolist()]


@case
def integer_shares(seed):
    """Four integers that sum to 100, a convex cost, 500 evaluations: exactly the optimum"""
    return allocation(seed, "linear")


@case
def integer_shares_as_constraint(seed):
    """The same through `constraints=`"""
    return allocation(seed, "constraints")


@case
def steps(seed):
    """Himmelblau with `step=0.25`, 300 evaluations: exactly four rows, and no repeat"""
    fun, asked = recorded(himmelblau)
    result = pyniche.minimize(fun, BOX, step=0.25, budget=300, rng=seed)
    is_on_grid = (np.array(asked) % 0.25 == 0).all() and len(np.unique(asked, axis=0)) == 300
    return is_on_grid and is_exactly(result, MINIMA, 0.25)


@case
def whole_batches(seed):
    """Himmelblau with `batch_size=100`, 2,000 evaluations: 20 calls, and exactly four"""
    fun, asked = recorded(himmelblau)
    result = pyniche.minimize(fun, BOX, vectorized=True, batch_size=100, budget=2000, rng=seed)
    return [*map(len, asked)] == [100] * 20 and is_exactly(result, MINIMA, 1e-3)


def main():
    CASES.report(__doc__)
