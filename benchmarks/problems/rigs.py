"""Real variables, constraints, noise, drift and searches that change: how often each case holds."""

import numpy as np
from scipy.optimize import NonlinearConstraint

import pyniche

from problems.cases import BOX, MINIMA, Cases, himmelblau
from scorer import is_exactly

case = CASES = Cases()
CORNERS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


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


def rectangle_in_circle(least, budget, seed):
    circle = NonlinearConstraint(lambda x: x @ x, least, 2)
    return pyniche.maximize(
        lambda x: abs(x[0] * x[1]), [(-2, 2)] * 2, constraints=circle, budget=budget, rng=seed
    )


@case
def inequality(seed):
    """Maximise abs(xy) in x² + y² ≤ 2, 300 evaluations: exactly four, within 0.001"""
    return is_exactly(rectangle_in_circle(-np.inf, 300, seed), CORNERS, 1e-3)


@case
def equality(seed):
    """The same on x² + y² = 2, 400 evaluations: exactly four, within 0.001"""
    return is_exactly(rectangle_in_circle(2, 400, seed), CORNERS, 1e-3)


@case
def hock_schittkowski_71(seed):
    """Hock–Schittkowski 71, 400 evaluations: 17.014, with both constraints met"""
    both = NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40])
    result = pyniche.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        constraints=both,
        budget=400,
        rng=seed,
    )
    x = result.x
    return abs(result.fun - 17.014) < 5e-4 and x.prod() >= 25 and abs(x @ x - 40) < 1e-6


@case
def summed_violation(seed):
    """abs(xy) in the disc, told only the excess, 4,000 evaluations: exactly four, within 0.03"""
    optimizer = pyniche.Optimizer([(-2, 2)] * 2, budget=4000, maximize=True, rng=seed)
    result = constrained(
        optimizer, lambda x: abs(x.prod(axis=1)), lambda x: ((x**2).sum(axis=1) - 2).clip(0)
    )
    return is_exactly(result, CORNERS, 0.03)


@case
def safety_limit(seed):
    """x + y in the unit disc with `keep_feasible`, 500 evaluations: no method steps outside"""
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True)
    radii, least = [], {}

    def fun(x):
        radii.append(x @ x)
        return x.sum()

    for method in pyniche.METHODS:
        least[method] = pyniche.minimize(
            fun, [(-2, 2)] * 2, method=method, constraints=disc, budget=500, rng=seed
        ).fun
    is_spent = len(radii) == 500 * len(least)
    return max(radii) <= 1 and is_spent and least["auto"] < 1e-6 - np.sqrt(2)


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
    on_the_lattice = [(30, 20), (-28, 31), (-38, -33), (36, -19)]  # the last is not the nearest
    return is_exactly(result, on_the_lattice, 0.5) and len(set(asked)) == 500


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
def angle(seed):
    """-cos(x - 0.3) over a periodic 0..2π, 200 evaluations: exactly one row"""
    result = pyniche.minimize(
        lambda x: -np.cos(x[0] - 0.3), [(0, 2 * np.pi)], periodic=True, budget=200, rng=seed
    )
    return is_exactly(result, [[0.3]], 1e-4)


@case
def three_joints(seed):
    """A sum of three such terms, two of them best beside the seam, 600 evaluations: one row"""
    best = np.array([0.3, 6.28, 0.001])
    result = pyniche.minimize(
        lambda x: -np.cos(x - best).sum(), [(0, 2 * np.pi)] * 3, periodic=True, budget=600, rng=seed
    )
    return is_exactly(result, [best], 1e-4)


@case
def materials(seed):
    """Three materials and a thickness, `gap=inf`, 150 evaluations: one row for each material"""
    thickness, cost = np.array([2, 7.5, 4]), np.array([1, 3, 2])
    bounds = {"alloy": pyniche.Choice(["steel", "brass", "titanium"]), "thickness": (1, 10)}
    result = pyniche.minimize(
        lambda x: cost[int(x[0])] + np.log(x[1] / thickness[int(x[0])]) ** 2,
        bounds,
        budget=150,
        gap=np.inf,
        rng=seed,
    )
    return is_exactly(result, list(enumerate(thickness)), 0.01)


@case
def thousand_materials(seed):
    """1,000 materials in no order, each with its own thickness, 3,000 evaluations: the best"""
    rng = np.random.default_rng([seed, 3])
    thickness, cost = rng.uniform(4, 6, 1000), rng.permutation(1000) / 100
    bounds = [pyniche.Choice([f"alloy {k}" for k in range(1000)]), (1, 10)]
    result = pyniche.minimize(
        lambda x: cost[int(x[0])] + np.log(x[1] / thickness[int(x[0])]) ** 2,
        bounds,
        budget=3000,
        rng=seed,
    )
    return result.fun < 1e-6


def moving_himmelblau(shift, budget, seed, drift):
    """Return the result, and where the optima are at the end. `shift` is of the time."""
    turn = np.random.default_rng([seed, 4]).uniform(0, 2 * np.pi)
    way = np.array([np.cos(turn), np.sin(turn)])
    optimizer = pyniche.Optimizer(BOX, budget=budget, drift=drift, rng=seed)
    result = optimizer.run(lambda x: himmelblau(x - shift(optimizer.nfev) * way))
    return result, MINIMA + shift(budget) * way


@case
def slow_drift(seed):
    """Himmelblau moves by 0.001 an evaluation, for 2,000: exactly four, within 0.1 of now"""
    return is_exactly(*moving_himmelblau(lambda t: t / 1000, 2000, seed, True), 0.1)


@case
def jump(seed):
    """Himmelblau jumps by 1 after 1,000 evaluations: 200 later, exactly four, within 0.1"""
    return is_exactly(*moving_himmelblau(lambda t: t >= 1000, 1200, seed, True), 0.1)


@case
def undeclared_drift(seed):
    """Both of those without `drift`: the message says that the function seems to change"""
    results = (
        moving_himmelblau(lambda t: t / 1000, 2000, seed, False)[0],
        moving_himmelblau(lambda t: t >= 1000, 1200, seed, False)[0],
    )
    return all("seems to change" in result.message for result in results)


@case
def larger_budget(seed):
    """Himmelblau, finished after 60 evaluations, then `budget = 2000`: it goes on to all four"""
    optimizer = pyniche.Optimizer(BOX, budget=60, rng=seed)
    optimizer.run(himmelblau)
    optimizer.budget = 2000
    result = optimizer.run(himmelblau)
    return result.nfev == 2000 and is_exactly(result, MINIMA, 1e-4)


@case
def wider_bounds(seed):
    """Himmelblau with x ≤ 2.5 for 300 evaluations, then ±6 for 100: exactly four, within 0.01"""
    optimizer = pyniche.Optimizer([(-6, 2.5), (-6, 6)], budget=300, rng=seed)
    optimizer.run(himmelblau)
    optimizer.update(bounds=BOX, budget=400)
    return is_exactly(optimizer.run(himmelblau), MINIMA, 0.01)


@case
def narrower_bounds(seed):
    """Himmelblau for 300 evaluations, then x ≥ 0: at once the two that are left; then all again"""
    optimizer = pyniche.Optimizer(BOX, budget=300, rng=seed)
    optimizer.run(himmelblau)
    optimizer.update(bounds=[(0, 6), (-6, 6)])
    narrow = optimizer.result()
    optimizer.update(bounds=BOX)
    return is_exactly(narrow, MINIMA[::3], 0.01) and is_exactly(optimizer.result(), MINIMA, 0.01)


@case
def typing_error(seed):
    """One value of 400 has the wrong sign, and is retracted 50 later: exactly four, within 0.01"""
    optimizer = pyniche.Optimizer(BOX, budget=400, rng=seed)
    when, wrong = np.random.default_rng([seed, 5]).integers(1, 300), None
    while not optimizer.done:
        batch = optimizer.ask(1)
        optimizer.tell(batch, -50 if batch.ids[0] == when else himmelblau(batch.x))
        wrong = batch if batch.ids[0] == when else wrong
        if batch.ids[0] == when + 50:
            optimizer.retract(wrong)
    result = optimizer.result()
    return is_exactly(result, MINIMA, 0.01) and result.fun >= 0


@case
def other_outputs(seed):
    """Himmelblau with a mass and a label, 1,000 evaluations: each row has those of its point"""
    result = pyniche.minimize(
        lambda x: {"value": himmelblau(x), "mass": x @ x, "label": f"={x[0]}"},
        BOX,
        budget=1000,
        rng=seed,
    )
    expected = [{"mass": x @ x, "label": f"={x[0]}"} for x in result.xl]
    return is_exactly(result, MINIMA, 1e-4) and list(result.info) == expected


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


def main():
    CASES.report(__doc__)
