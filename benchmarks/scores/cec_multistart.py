"""The peak ratio of plain multistarts on CEC 2013, with a hundredth of its budget.

There they are ahead of the competition's winners, which were made for the whole budget.
"""

import argparse
from functools import partial

import numpy as np

from pyniche import metrics, problems
from pyniche.problems.competition import SUITES, map_on_cores

from markdown_table import print_header, print_row
from peers import loops

# The suite asks for values within 1e-5, so each peer also runs with tighter tolerances.
XTOLS = (1e-4, 1e-6, 1e-8)
PEERS = {
    "BOBYQA": loops.bobyqa,
    "Nelder–Mead": loops.nelder_mead,
    "SLSQP": partial(loops.on_differences, "SLSQP"),
    "L-BFGS-B": partial(loops.on_differences, "L-BFGS-B"),
}


def trial(name, xtol, task):
    number, seed = task
    problem = problems.cec2013(number)

    def cost(x):
        return -problem(x.clip(*problem.bounds.T))

    ends = PEERS[name](cost, problem.bounds, problem.budget // 100, seed, xtol)
    ends = ends.clip(*problem.bounds.T)
    return np.mean([metrics.score(problem, ends, e).peak_ratio for e in SUITES["cec2013"].epsilons])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    seeds = range(parser.parse_args().runs)
    tasks = [(number, seed) for (number,) in SUITES["cec2013"].members for seed in seeds]
    print_header("Tolerance", *PEERS)
    for xtol in XTOLS:
        means = [np.mean(map_on_cores(partial(trial, name, xtol), tasks)) for name in PEERS]
        print_row(f"{xtol:g}", *(f"{mean:.3f}" for mean in means))
