"""The share of constrained optima that `auto` finds, beside multistart of COBYQA and of SLSQP.

An optimum is found if a listed point is within 0.1% of the box on every axis. One evaluation gives
the value and all the constraints. The peers work in the unit cube, on constraints and values that
are scaled by their spread, and list the end of every search.
"""

import argparse
import contextlib
import itertools
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

import pyniche
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from peers.loops import XTOL, BudgetSpentError
from scorer import are_found
from seeds import parse_with_seeds


class Problem(NamedTuple):
    name: str
    fun: object
    limits: object  # at most 0; the last ones exactly 0
    equalities: int
    bounds: list
    optima: np.ndarray
    budget: int


def signs(*lengths):
    return np.array(list(itertools.product(*[(-each, each) for each in lengths])))


def rectangle(name, equalities, budget):
    return Problem(
        name,
        lambda x: -abs(x.prod()),
        lambda x: [x @ x - 2],
        equalities,
        [(-2, 2)] * 2,
        signs(1, 1),
        budget,
    )


def box_in_ellipsoid(dim, budget):
    axes = np.linspace(1, 2, dim)
    return Problem(
        "Box in an ellipsoid",
        lambda x: -abs(x.prod()),
        lambda x: [((x / axes) ** 2).sum() - 1],
        0,
        [(-2.2, 2.2)] * dim,
        signs(*axes / np.sqrt(dim)),
        budget,
    )


def least_eigenvector(dim, budget):
    axes = np.linalg.qr(np.random.default_rng(dim).normal(size=(dim, dim)))[0]
    matrix = axes * np.linspace(1, 4, dim) @ axes.T
    return Problem(
        "Least eigenvector",
        lambda x: x @ matrix @ x,
        lambda x: [x @ x - 1],
        1,
        [(-1.2, 1.2)] * dim,
        np.array([axes[:, 0], -axes[:, 0]]),
        budget,
    )


def arm_elbow(budget):
    """Three links reach a point with the least bending. The optima are mirror images."""

    def miss(x):
        tip = np.exp(1j * np.cumsum(x)).sum() - 2
        return [tip.real, tip.imag]

    bend = np.pi / 3
    optima = np.array([[bend, -bend, -bend], [-bend, bend, bend]])
    return Problem("Robot arm", lambda x: x[1:] @ x[1:], miss, 2, [(-2.5, 2.5)] * 3, optima, budget)


def around_obstacles(dim, budget):
    """The points nearest to the middle of an ellipsoid that lie outside it, and above a plane."""
    axes = np.r_[1, np.linspace(1.5, 2, dim - 1)]
    optima = np.zeros((2, dim))
    optima[:, 1], optima[:, 0] = 0.5, np.array([-1, 1]) * np.sqrt(1 - (0.5 / axes[1]) ** 2)
    return Problem(
        "Clear of an obstacle",
        lambda x: np.log1p(x @ x),
        lambda x: [1 - ((x / axes) ** 2).sum(), 1e3 * (0.5 - x[1])],
        0,
        [(-3, 3)] * dim,
        optima,
        budget,
    )


PROBLEMS = [
    rectangle("abs(xy) in a disc", 0, 60),
    rectangle("abs(xy) in a disc", 0, 300),
    rectangle("abs(xy) on a circle", 1, 60),
    box_in_ellipsoid(3, 200),
    box_in_ellipsoid(4, 600),
    arm_elbow(60),
    least_eigenvector(6, 150),
    least_eigenvector(12, 400),
    around_obstacles(4, 70),
    around_obstacles(10, 250),
]


def auto(problem, seed):
    count = len(problem.limits(problem.optima[0]))
    low = np.where(np.arange(count) < count - problem.equalities, -np.inf, 0)
    limits = optimize.NonlinearConstraint(problem.limits, low, 0)
    keywords = {"constraints": limits, "budget": problem.budget, "rng": seed}
    return pyniche.minimize(problem.fun, problem.bounds, **keywords).xl


def multistart(method, problem, seed):
    low, high = np.array(problem.bounds, float).T
    starts, seen, ends = qmc.Sobol(len(low), rng=seed).random(1024), {}, []

    def outputs(unit):
        x = low + unit * (high - low)
        return np.r_[problem.fun(x), problem.limits(x)]

    spread = np.std([outputs(unit) for unit in starts[:64]], axis=0)  # free of charge

    def counted(unit):
        if unit.tobytes() not in seen:
            if len(seen) == problem.budget:
                raise BudgetSpentError
            seen[unit.tobytes()] = outputs(unit) / spread
        return seen[unit.tobytes()]

    def note(unit):
        ends[-1] = unit.copy()

    first = len(spread) - problem.equalities
    limits = [
        optimize.NonlinearConstraint(lambda unit, k=k: counted(unit)[k], least, 0)
        for k, least in enumerate(np.where(np.arange(len(spread)) < first, -np.inf, 0))
    ]
    options = {"initial_tr_radius": 0.1, "final_tr_radius": XTOL}
    keywords = {"bounds": [(0, 1)] * len(low), "constraints": limits[1:], "callback": note}
    keywords["options"] = options if method == "COBYQA" else {"ftol": 1e-6}
    with contextlib.suppress(BudgetSpentError), warnings.catch_warnings(action="ignore"):
        for start in starts:
            ends.append(start)
            note(optimize.minimize(lambda u: counted(u)[0], start, method=method, **keywords).x)
    return low + np.array(ends) * (high - low)


METHODS = {
    "COBYQA": partial(multistart, "COBYQA"),
    "SLSQP": partial(multistart, "SLSQP"),
    "`auto`": auto,
}


def trial(task):
    name, index, seed = task
    problem = PROBLEMS[index]
    return are_found(problem.optima, METHODS[name](problem, seed), bounds=problem.bounds).mean()


def compare(seeds, titles=tuple(METHODS)):
    """Print the table. Return each column's shares, with one row a problem."""
    tasks = list(itertools.product(titles, range(len(PROBLEMS)), seeds))
    trials = np.reshape(map_on_cores(trial, tasks), (len(titles), len(PROBLEMS), -1))
    print_header("Problem", "D", "Optima", "Budget", *titles)
    for each, row in zip(PROBLEMS, trials.mean(axis=2).T, strict=True):
        print_row(each.name, *each.optima.shape[::-1], each.budget, *(f"{s:.2f}" for s in row))
    print_row("Mean", "", "", "", *(f"{share:.3f}" for share in trials.mean(axis=(1, 2))))
    return dict(zip(titles, trials, strict=True))


def main():
    compare(parse_with_seeds(argparse.ArgumentParser(description=__doc__), runs=10).seeds)
