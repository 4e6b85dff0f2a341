"""What pyniche itself costs where a function is cheap: single points, residuals, and tiny runs."""

import itertools
from functools import partial

import cmaes
import numpy as np
from scipy import optimize

import pyniche

from markdown_table import print_header, print_row
from speed import timing

TIMES = np.linspace(0, 4, 50)
DATA = 3 * np.exp(-0.8 * TIMES) * np.cos(4 * TIMES + 0.5) + 0.05 * np.sin(1000 * TIMES)
BOX = np.array([(0.1, 10), (0.01, 3), (0.5, 20), (-np.pi, np.pi)])
DAMPED_WAVE = """
#include <math.h>
int misses(int dim, double *p, int m, double *r, double *jac, void *data) {
    for (int i = 0; i < m; i++) {
        double t = 4.0 * i / (m - 1);
        r[i] = p[0] * exp(-p[1] * t) * cos(p[2] * t + p[3]) - ((double *)data)[i];
    }
    return 0;
}
"""


def misses(p):
    return p[0] * np.exp(-p[1] * TIMES) * np.cos(p[2] * TIMES + p[3]) - DATA


def restarts_of_scipy(budget):
    calls, rng = itertools.count(1), np.random.default_rng(0)

    def counted(p):
        if next(calls) > budget:
            raise StopIteration
        return misses(p)

    try:
        while True:
            optimize.least_squares(counted, rng.uniform(*BOX.T), bounds=BOX.T)
    except StopIteration:
        pass


def residuals():
    in_c = pyniche.CObjective.from_source(DAMPED_WAVE, "misses", user_data=DATA, residuals=50)
    print_header("Evaluations", "In C, µs each", "In NumPy", "SciPy's restarts", "Speed-up in C")
    for budget, rounds in ((400, 15), (200_000, 2)):
        ours = [
            partial(pyniche.least_squares, f, BOX, budget=budget, rng=0) for f in (in_c, misses)
        ]
        seconds = timing.best_seconds(*ours, partial(restarts_of_scipy, budget), rounds=rounds)
        cells = (f"{1e6 * each / budget:.1f}" for each in seconds)
        print_row(f"{budget:,}", *cells, f"{seconds[2] / seconds[0]:.1f}")


def single_points(count=20_000):
    """Each gets the same cheap function, whose time is taken off."""

    def ours(method):
        optimizer = pyniche.Optimizer([(-5, 10)] * 10, method, budget=10 * count, rng=0)
        for _ in range(count):
            batch = optimizer.ask(1)
            optimizer.tell(batch, [batch.x.dot(batch.x.T).item()])
        optimizer.result()

    def theirs():
        box = np.array([(-5.0, 10.0)] * 10)
        search = cmaes.CMA(np.full(10, 2.5), 3.0, box, seed=0, population_size=100)
        for _ in range(count // 100):
            search.tell([(x := search.ask(), x.dot(x.T).item()) for _ in range(100)])

    def function_alone(x):
        for _ in range(count):
            x.dot(x.T).item()

    alone = partial(function_alone, np.ones((1, 10))), partial(function_alone, np.ones(10))
    *own, peer, row, vector = timing.best_seconds(
        partial(ours, "r3pso"), partial(ours, "auto"), theirs, *alone
    )
    print_header("`ask(1)` and `tell` in 10-D", "µs a point", "Speed-up")
    for name, seconds in (
        ("r3pso", own[0] - row),
        ("auto", own[1] - row),
        ("cmaes", peer - vector),
    ):
        print_row(f"`{name}`", f"{1e6 * seconds / count:.1f}", f"{(peer - vector) / seconds:.1f}")


def tiny_runs():
    problem = pyniche.problems.get("rosenbrock", 3)
    print_header("3-D, budget 100", "Set-up, ms", "With the first point", "Result", "In all")
    for method in ("r3pso", "auto"):
        make = partial(pyniche.Optimizer, [(-5, 10)] * 3, method, budget=100, rng=0)
        (spent := make()).run(problem)
        jobs = make, lambda: make().ask(1), spent.result, lambda: make().run(problem)  # noqa: B023
        seconds = [timing.best_seconds(job, rounds=300)[0] for job in jobs]
        print_row(f"`{method}`", *(f"{1e3 * each:.2f}" for each in seconds))


def main():
    for measure in (single_points, residuals, tiny_runs):
        measure()
        print()
