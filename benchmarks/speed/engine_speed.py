"""The engine's speed and memory, beside pygmo and pyswarms.

Each run is timed whole, with its set-up and its result.
"""

import contextlib
import statistics
import tempfile
import time
from collections import deque
from functools import partial

import cmaes
import numpy as np
import pygmo

import pyniche
from niche_core.swarm import instruction_set
from pyniche.evaluation.shortcuts import steps_in_c
from pyniche.optimizer import shared_search_of

from speed import timing

LENGTHS = [200_000, 1_000_000]
SIZES = [(100, 2), (1000, 10), (1000, 30)]
ROSENBROCK = """
double rosenbrock(int dim, double *x) {
    double total = 0;
    for (int i = 0; i + 1 < dim; i++) {
        double valley = x[i + 1] - x[i] * x[i], slope = 1 - x[i];
        total += 100 * valley * valley + slope * slope;
    }
    return total;
}
"""


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def lean_rosenbrock(x):
    """The same, as someone who counts NumPy's temporaries would write it."""
    head = x[:, :-1].copy()
    valley = x[:, 1:] - head * head
    head -= 1
    return 100 * np.einsum("ij,ij->i", valley, valley) + np.einsum("ij,ij->i", head, head)


def ring(population, dim, budget, method="r3pso"):
    return pyniche.Optimizer([(-5, 10)] * dim, method, budget=budget, population=population, rng=0)


def compare(title, ours, theirs, evaluations):
    print(f"\n{title}, {evaluations:,} evaluations: ns each")
    ratios = []
    for population, dim in SIZES:
        generations = evaluations // population
        mine, other = timing.best_seconds(
            lambda: ours(population, dim, generations),  # noqa: B023
            lambda: theirs(population, dim, generations),  # noqa: B023
            rounds=5,
        )
        ratios.append(other / mine)
        scale = 1e9 / evaluations
        print(f"  {population:5} x {dim:2}: {mine * scale:6.1f} against {other * scale:7.1f}")
    print(f"  speed-up: {statistics.geometric_mean(ratios):.3g}")


def c_objective():
    objective = pyniche.CObjective.from_source(ROSENBROCK, "rosenbrock")

    def ours(population, dim, generations, workers):
        ring(population, dim, population * generations).run(objective, workers=workers)

    def theirs(population, dim, generations):
        pso = pygmo.pso(gen=generations - 1, variant=5, neighb_type=2, neighb_param=2, seed=0)
        pygmo.algorithm(pso).evolve(pygmo.population(pygmo.rosenbrock(dim), population, seed=0))

    for evaluations in LENGTHS:
        for workers in (1, 2):
            title = f"C objective on {workers} thread(s), against pygmo"
            compare(title, partial(ours, workers=workers), theirs, evaluations)


def numpy_objective(objective):
    def ours(population, dim, generations):
        ring(population, dim, population * generations).run(objective, vectorized=True)

    def theirs(population, dim, generations):
        import pyswarms

        options = {"w": 0.72984, "c1": 1.496172, "c2": 1.496172, "k": 3, "p": 2}
        bounds = (np.full(dim, -5.0), np.full(dim, 10.0))
        swarm = pyswarms.single.LocalBestPSO(population, dim, options, bounds, static=True)
        swarm.optimize(objective, generations, verbose=False)

    # pyswarms writes a log file into the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for evaluations in LENGTHS:
            compare(f"NumPy {objective.__name__}, against pyswarms", ours, theirs, evaluations)
    for population, dim in SIZES:
        x = np.random.default_rng(0).random((population, dim))
        (seconds,) = timing.best_seconds(partial(objective, x), rounds=200)
        print(f"  the objective alone, {population} x {dim}: {seconds / population * 1e9:.0f}")


def cmaes_latencies(dim, count):
    """Seconds for each candidate, without the objective; a generation's tell falls on its last."""
    latencies, clock = [], time.perf_counter
    while len(latencies) < count:
        search = cmaes.CMA(np.full(dim, 2.5), 3.0, np.array([(-5.0, 10.0)] * dim), seed=0)
        for _ in range(200):
            solutions = []
            for _ in range(search.population_size):
                start = clock()
                x = search.ask()
                latencies.append(clock() - start)
                solutions.append((x, rosenbrock(x[None])[0]))
            start = clock()
            search.tell(solutions)
            latencies[-1] += clock() - start
    return np.array(latencies)


def memory():
    def peak(population, dim, budget):
        problem = pyniche.problems.get("rosenbrock", dim)
        return timing.peak_bytes(
            lambda: deque(steps_in_c(shared_search_of(ring(population, dim, budget)), problem), 0)
        )

    print("\nPeak memory of the search")
    short, long = peak(1000, 10, 100_000), peak(1000, 10, 10_000_000)
    print(f"  1e5 and 1e7 evaluations: {short / 1e6:.1f} and {long / 1e6:.1f} MB")
    print(f"  growth: {long / short:.3g}")
    for population, dim in [(20_000, 10), (200_000, 10), (20_000, 100)]:
        size = peak(population, dim, 3 * population)
        print(f"  {population:6} x {dim:3}: {size / (population * dim):.0f} bytes a coordinate")


def main():
    print("Vector code:", instruction_set())
    c_objective()
    numpy_objective(rosenbrock)
    numpy_objective(lean_rosenbrock)
    memory()
