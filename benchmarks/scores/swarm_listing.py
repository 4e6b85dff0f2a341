"""How well a swarm's result stands for its memories: rows on slopes, and optima left out."""

import argparse

import numpy as np
from scipy.optimize import minimize

import pyniche
from pyniche import metrics, problems
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row

METHODS = ["r3pso", "r2pso-lhc", "spso", "fer-pso", "nichepso"]
CASES = {  # problem, budget
    "Himmelblau": (lambda: problems.get("himmelblau"), 3_000),
    "Shubert, 2-D": (lambda: problems.get("shubert", 2), 100_000),
    "Vincent, 3-D": (lambda: problems.get("vincent", 3), 100_000),
    "Rosenbrock, 2-D": (lambda: problems.get("rosenbrock", 2), 20_000),
    "Rosenbrock, 5-D": (lambda: problems.get("rosenbrock", 5), 100_000),
    "Rosenbrock, 10-D": (lambda: problems.get("rosenbrock", 10), 200_000),
    "Rastrigin, 10-D": (lambda: problems.get("rastrigin", 10), 200_000),
    "CEC 2015 2, 5-D": (lambda: problems.cec2015(2, 5, instance=1), 56_000),
    "CEC 2015 6, 4-D": (lambda: problems.cec2015(6, 4, instance=1), 32_000),
    "CEC 2015 6, 8-D": (lambda: problems.cec2015(6, 8, instance=1), 256_000),
    "CEC 2015 7, 10-D": (lambda: problems.cec2015(7, 10, instance=1), 113_000),
}
JUDGED_ROWS = 40
SLIDE = 0.01  # of the box: a row from which a descent goes further is on a slope


def slides(problem, x):
    """Descend in short steps, so as not to jump a hill."""
    low, high = np.transpose(problem.bounds)
    sign, start = -1 if problem.maximize else 1, (x - low) / (high - low)
    near = np.clip([start - 2 * SLIDE, start + 2 * SLIDE], 0, 1).T
    end = minimize(
        lambda step: sign * problem(low + (start + 1e-3 * step) * (high - low)),
        np.zeros(len(x)),
        method="L-BFGS-B",
        bounds=1e3 * (near - start[:, None]),
        options={"ftol": 1e-14, "gtol": 1e-12, "eps": 1e-6},
    )
    return 1e-3 * np.linalg.norm(end.x) > SLIDE


def trial(job):
    """Count the rows, those of them on slopes, the optima in memory, and those listed."""
    case, method, seed = job
    problem, budget = CASES[case][0](), CASES[case][1]
    optimizer = pyniche.Optimizer(
        problem.bounds, method, budget=budget, maximize=problem.maximize, rng=seed
    )
    rows = optimizer.run(problem, progress=False).xl
    judged = np.random.default_rng(seed).permutation(rows[1:])[:JUDGED_ROWS]
    on_slopes = sum(slides(problem, x) for x in judged) * (len(rows) - 1) / max(len(judged), 1)
    near = 1e-3 * np.ptp(problem.bounds, axis=1).min()
    held, listed = (
        metrics.score(problem, x, near, rule="distance").found
        for x in (metrics.memories(optimizer), rows)
    )
    return len(rows), on_slopes, held, listed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    seeds = range(parser.parse_args().runs)
    jobs = [(case, method, seed) for case in CASES for method in METHODS for seed in seeds]
    counts = np.reshape(map_on_cores(trial, jobs), (len(CASES), -1, 4)).mean(axis=1)
    print_header("Problem", "Rows", "On slopes", "Global optima in memory", "Listed")
    for case, row in zip([*CASES, "All"], [*counts, counts.sum(axis=0)], strict=True):
        print_row(case, *(f"{count:.1f}" for count in row))
