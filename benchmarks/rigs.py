"""Noise, rounding, constraints, integers, old data and ridges: how often each case holds."""

import timing  # isort: skip  # noqa: F401

import numpy as np
from cases import BOX, MINIMA, Cases, himmelblau, is_exactly

import pyniche

case = CASES = Cases()


def noisy(fun, sigma, seed):
    rng = np.random.default_rng([seed, 1])
    return lambda x: fun(x) + sigma * rng.normal()


def on_grid(optimizer, fun, step):
    """Drive a rig that rounds its set points, and return those that it used."""
    used = []
    while not optimizer.done:
        batch = optimizer.ask(1)
        used.append(np.round(batch.x[0] / step) * step)
        optimizer.tell(batch, fun(used[-1]), x=used[-1])
    return np.array(used)


@case
def noise(seed):
    """Himmelblau, σ = 0.5, 3,000 evaluations: exactly four optima, within 0.15 and 0.5 in value"""
    result = pyniche.minimize(noisy(himmelblau, 0.5, seed), BOX, budget=3000, noise=0.5, rng=seed)
    return is_exactly(result, MINIMA, 0.15) and abs(result.funl).max() < 0.5


@case
def loud_noise(seed):
    """The same with σ = 2 and 2,000 evaluations: exactly four, within 0.3"""
    result = pyniche.minimize(noisy(himmelblau, 2, seed), BOX, budget=2000, noise=2, rng=seed)
    return is_exactly(result, MINIMA, 0.3)


@case
def noise_in_six_dimensions(seed):
    """Two bowls in 6-D, σ = 0.1, 4,000 evaluations: exactly two, within 0.3"""
    fun = noisy(lambda x: min(((x - 1) ** 2).sum(), ((x + 1) ** 2).sum()), 0.1, seed)
    result = pyniche.minimize(fun, [(-4, 4)] * 6, budget=4000, noise=0.1, rng=seed)
    return is_exactly(result, [[1] * 6, [-1] * 6], 0.3)


@case
def undeclared_noise(seed):
    """Himmelblau, σ = 0.5 not declared: noise is suspected, and exactly four, within 0.15"""
    result = pyniche.minimize(noisy(himmelblau, 0.5, seed), BOX, budget=3000, rng=seed)
    return "suspected" in result.message and is_exactly(result, MINIMA, 0.15)


@case
def rounding(seed):
    """Himmelblau on a 0.01 grid, 1,200 evaluations: exactly four, on the grid; under 10% repeats"""
    optimizer = pyniche.Optimizer(BOX, budget=1200, rng=seed)
    used = set(map(tuple, on_grid(optimizer, himmelblau, 0.01)))
    result = optimizer.result()
    return (
        is_exactly(result, MINIMA, 0.01) and set(map(tuple, result.xl)) <= used and len(used) > 1080
    )


@case
def rounding_and_noise(seed):
    """A 0.05 grid with σ = 0.5, 2,000 evaluations: exactly four, within 0.15"""
    optimizer = pyniche.Optimizer(BOX, budget=2000, noise=0.5, rng=seed)
    on_grid(optimizer, noisy(himmelblau, 0.5, seed), 0.05)
    return is_exactly(optimizer.result(), MINIMA, 0.15)


def constrained(optimizer, fun, violation):
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, fun(batch.x), violation=violation(batch.x))
    return optimizer.result()


@case
def constraint(seed):
    """Maximise abs(xy) in x² + y² ≤ 2, 4,000 evaluations: exactly four, within 0.03"""
    optimizer = pyniche.Optimizer([(-2, 2)] * 2, budget=4000, maximize=True, rng=seed)
    result = constrained(optimizer, lambda x: abs(x.prod(axis=1)), lambda x: (x**2).sum(axis=1) - 2)
    return is_exactly(result, [(1, 1), (1, -1), (-1, 1), (-1, -1)], 0.03)


@case
def small_islands(seed):
    """A slope over two feasible discs, 0.16% of the box, 3,000 evaluations: both, within 0.01"""
    centres = np.array([(2, 1), (-3, -2)])
    result = constrained(
        pyniche.Optimizer(BOX, budget=3000, gap=np.inf, rng=seed),
        lambda x: x[:, 0],
        lambda x: np.linalg.norm(x[:, None] - centres, axis=2).min(axis=1) - 0.19,
    )
    return is_exactly(result, centres - [0.19, 0], 0.01)


@case
def integers(seed):
    """Himmelblau on 121 × 121 integers, 500 evaluations: exactly its four, and no repeat"""
    asked = []

    def fun(x):
        asked.append(tuple(x))
        return himmelblau(x / 10)

    result = pyniche.minimize(fun, [(-60, 60)] * 2, budget=500, integrality=True, rng=seed)
    return is_exactly(result, np.round(10 * MINIMA), 1) and len(set(asked)) == 500


@case
def mixed_scales(seed):
    """An integer, a log scale over 8 decades and a log integer, 800 evaluations: both optima"""

    def fun(x):
        return (
            ((x[0] - 3) * (x[0] - 11) / 8) ** 2 + (np.log10(x[1]) + 5) ** 2 + np.log(x[2] / 64) ** 2
        )

    bounds = {"stages": (1, 15), "rate": (1e-8, 1), "cells": (1, 4096)}
    result = pyniche.minimize(
        fun, bounds, budget=800, integrality=["stages", "cells"], log=["rate", "cells"], rng=seed
    )
    return is_exactly(result, [(3, 1e-5, 64), (11, 1e-5, 64)], 1e-8)


@case
def old_data(seed):
    """1,500 observed samples of Himmelblau, then 120 evaluations: exactly four, within 0.01"""
    optimizer = pyniche.Optimizer(BOX, budget=120, rng=seed)
    x = np.random.default_rng([seed, 2]).uniform(-6, 6, (1500, 2))
    optimizer.observe(x, himmelblau(x))
    return is_exactly(optimizer.run(himmelblau), MINIMA, 0.01)


@case
def failing_half(seed):
    """Himmelblau fails for x > 0, 2,000 evaluations: the other two, with under 15% failures"""
    result = pyniche.minimize(
        lambda x: None if x[0] > 0 else himmelblau(x), BOX, budget=2000, rng=seed
    )
    return is_exactly(result, MINIMA[1:3], 1e-4) and result.nfail < 300


@case
def ring(seed):
    """A ring of tied minima, 10,000 evaluations: at most five rows"""
    result = pyniche.minimize(lambda x: (np.hypot(*x) - 3) ** 2, BOX, budget=10_000, rng=seed)
    return len(result.xl) <= 5


@case
def plateaus(seed):
    """Himmelblau cut off below 5 and above 100, 3,000 evaluations: exactly four rows"""
    result = pyniche.minimize(lambda x: himmelblau(x).clip(5, 100), BOX, budget=3000, rng=seed)
    return is_exactly(result, MINIMA, 1)


@case
def all_foxholes(seed):
    """Shekel's foxholes with `gap=inf`, 10,000 evaluations: exactly 25"""
    problem = pyniche.problems.get("foxholes")
    result = pyniche.maximize(problem, problem.bounds, budget=10_000, gap=np.inf, rng=seed)
    holes = 16 * (np.array(list(np.ndindex(5, 5))) - 2)
    return is_exactly(result, holes, 0.5)


if __name__ == "__main__":
    CASES.report(__doc__)
