"""The share of the known optima that `auto` and each field's methods find in equal evaluations.

`auto` gets `gap`, `log`, `periodic`, and the residuals if there are any.
"""

import timing  # isort: skip  # noqa: F401

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import field_peers
import imitations
import numpy as np
import simulators
from markdown_table import print_header, print_row

import pyniche

SETS = {
    "simulators": simulators.BUILDERS,
    "tuning": imitations.TUNING,
    "held-out": imitations.HELD_OUT,
}
METHODS = ["auto", "own", "hopping", "dfo_ls", "aposmm"]  # `own` are those that the problem names


@cache
def load(name):
    return (simulators if name in simulators.BUILDERS else imitations).load(name)


def run_auto(problem, budget, seed):
    result = pyniche.minimize(
        problem.residuals or problem.fun,
        problem.bounds,
        budget=budget,
        residuals=bool(problem.residuals),
        gap=problem.gap,
        rng=seed,
        progress=False,
        **problem.keywords,
    )
    return zip(result.funl, result.xl, strict=True)


def trial(task):
    name, method, each, seed = task
    problem = load(name)
    budgets = [count * problem.dimension for count in each]
    if method == "auto":
        return [problem.found(run_auto(problem, budget, seed)) for budget in budgets]
    return [problem.found(rows) for rows in field_peers.run_peer(problem, method, budgets, seed)]


def methods_for(problem, asked):
    names = [name for each in asked for name in (problem.peers if each == "own" else [each])]
    return [name for name in names if name != "dfo_ls" or problem.residuals]


def compare(names, asked, each, seeds):
    """Print each method's shares, and the means of `auto` and of the best peer on each problem."""
    print_header("Problem", "D", "Optima", "Method", *(f"{count}·d" for count in each))
    ours, theirs = [], []
    with ProcessPoolExecutor() as pool:  # whose workers may have children, as APOSMM needs
        for problem in map(load, names):
            shares = {}
            for method in methods_for(problem, asked):
                tasks = [(problem.name, method, each, seed) for seed in seeds]
                shares[method] = np.mean(list(pool.map(trial, tasks)), axis=0)
                cells = (f"{share:.2f}" for share in shares[method])
                print_row(problem.name, problem.dimension, len(problem.reference), method, *cells)
            ours += [shares.pop("auto")] if "auto" in shares else []
            theirs += [np.max(list(shares.values()), axis=0)] if shares else []
    for title, rows in (("auto", ours), ("the best peer", theirs)):
        if rows:
            print_row("Mean", "", "", title, *(f"{share:.3f}" for share in np.mean(rows, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", help=f"by name, or all of: {', '.join(SETS)}")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--budgets", type=int, nargs="+", default=[200, 1000], help="a variable")
    parser.add_argument("--runs", type=int, default=6)
    parser.add_argument("--first-seed", type=int, default=1000, help="tuning used lower ones")
    arguments = parser.parse_args()
    compare(
        [name for each in arguments.problems for name in SETS.get(each, [each])],
        arguments.methods,
        arguments.budgets,
        range(arguments.first_seed, arguments.first_seed + arguments.runs),
    )
