"""The share of the known optima that `auto` and each field's methods find in equal evaluations.

`auto` gets `gap`, `log`, `periodic`, and the residuals if there are any.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

import pyniche

from markdown_table import print_header, print_row
from peers import field_peers
from problems import imitations, simulators
from seeds import parse_with_seeds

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
    """Print each method's shares. Return those of `auto` and of the best peer on each problem.

    Both are by budget, and then have one row a problem.
    """
    print_header("Problem", "D", "Optima", "Method", *(f"{count}·d" for count in each))
    ours, theirs = [], []
    with ProcessPoolExecutor() as pool:  # whose workers may have children, as APOSMM needs
        for problem in map(load, names):
            shares = {}
            for method in methods_for(problem, asked):
                tasks = [(problem.name, method, each, seed) for seed in seeds]
                shares[method] = np.transpose(list(pool.map(trial, tasks)))
                cells = (f"{share:.2f}" for share in shares[method].mean(axis=1))
                print_row(problem.name, problem.dimension, len(problem.reference), method, *cells)
            ours += [shares.pop("auto")] if "auto" in shares else []
            theirs += (
                [np.mean(list(shares.values()), axis=2, keepdims=True).max(axis=0)]
                if shares
                else []
            )
    for title, rows in (("auto", ours), ("the best peer", theirs)):
        if rows:
            print_row(
                "Mean", "", "", title, *(f"{share:.3f}" for share in np.mean(rows, axis=(0, 2)))
            )
    return [np.swapaxes(rows, 0, 1) if rows else [None] * len(each) for rows in (ours, theirs)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", help=f"by name, or all of: {', '.join(SETS)}")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--budgets", type=int, nargs="+", default=[200, 1000], help="a variable")
    arguments = parse_with_seeds(parser, runs=6)
    compare(
        [name for each in arguments.problems for name in SETS.get(each, [each])],
        arguments.methods,
        arguments.budgets,
        arguments.seeds,
    )
