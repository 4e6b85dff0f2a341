"""`auto` against SciPy multistart on the problems of real_problems.py: the share of optima found.

SciPy gets the box scaled to the unit cube, Sobol starts, and the same budget. Every start's best
point counts, that of the one cut off by the budget too.
"""

import timing  # isort: skip  # noqa: F401

import argparse
import warnings

import numpy as np
from real_problems import BUILDERS
from scipy import optimize
from scipy.stats import qmc

import pyniche
from pyniche.problems.competition import map_on_cores


class BudgetSpentError(Exception):
    pass


def multistart(case, method, seed):
    low, high = case.bounds.T
    ends, spent, starts = [], 0, qmc.Sobol(len(low), rng=seed)

    def fun(unit):
        nonlocal spent
        if spent == case.budget:
            raise BudgetSpentError
        spent += 1
        x = low + unit * (high - low)
        value = case.fun(x)
        if value < ends[-1][0]:
            ends[-1] = (value, x)
        return value

    with warnings.catch_warnings(action="ignore"):
        try:
            while True:
                ends.append((np.inf, low))
                optimize.minimize(
                    fun, starts.random(1)[0], method=method, bounds=[(0, 1)] * len(low)
                )
        except BudgetSpentError:
            return np.array([x for _, x in ends])


def trial(task):
    index, seed, methods = task
    case = BUILDERS[index](np.random.default_rng([index, seed]))
    case.check()

    def points(method):
        if method != "auto":
            return multistart(case, method, seed)
        return pyniche.minimize(
            case.fun, case.bounds, budget=case.budget, gap=case.gap, rng=seed
        ).xl

    return [case.found(points(method)) / len(case.optima) for method in methods]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=1000, help="tuning used those below 1000")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    methods = ("auto", "L-BFGS-B", "Nelder-Mead")
    tasks = [(index, seed, methods) for index in range(len(BUILDERS)) for seed in seeds]
    shares = np.reshape(map_on_cores(trial, tasks), (len(BUILDERS), len(seeds), 3)).mean(axis=1)
    print(
        "| Problem | D | Optima | Budget | `auto` | L-BFGS-B | Nelder–Mead |\n" + "| --- " * 7 + "|"
    )
    for build, row in zip(BUILDERS, shares, strict=True):
        case = build(np.random.default_rng(0))
        cells = [
            case.name,
            len(case.bounds),
            len(case.optima),
            case.budget,
            *(f"{s:.2f}" for s in row),
        ]
        print("|", " | ".join(map(str, cells)), "|")
    print("| Mean | | | |", " | ".join(f"{mean:.3f}" for mean in shares.mean(axis=0)), "|")
    print(f"\nSciPy, the better of the two each time: {shares[:, 1:].max(axis=1).mean():.3f}")
