"""What `auto` spends on thinking: on a small budget, and with residuals on a large one."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pyniche

from markdown_table import print_header, print_row
from speed.engine_speed import cmaes_latencies

DEAR_BUDGET, CHEAP_BUDGET = 3000, 40_000
SYSTEM = """
int system_of_cubics(int dim, double *x, int m, double *residuals, double *jac, void *data) {
    for (int i = 0; i < dim; i++) {
        int next = (i + 1) % dim;
        residuals[i] = x[i] * x[i] * x[i] - x[i] + 0.2 * x[next];
        for (int j = 0; jac && j < dim; j++)
            jac[i * dim + j] = j == i ? 3 * x[i] * x[i] - 1 : j == next ? 0.2 : 0;
    }
    return 0;
}
"""
SIGNATURE = "int (int dim, double *x, int m, double *residuals, double *jac, void *user_data)"


def residuals(x):
    return x**3 - x + 0.2 * np.roll(x, -1, axis=-1)


def squares(x):
    return (residuals(x) ** 2).sum(axis=-1)


def seconds_an_evaluation(dim, budget, fun, **keywords):
    start = time.perf_counter()
    pyniche.minimize(fun, [(-2, 2)] * dim, budget=budget, rng=0, progress=False, **keywords)
    return (time.perf_counter() - start) / budget


def in_batches(search, size, rounds):
    for _ in range(rounds):
        batch = search.ask(size)
        search.tell(batch, squares(batch.x))


def seconds_in_batches(dim, rounds):
    start, search = (
        time.perf_counter(),
        pyniche.Optimizer([(-2, 2)] * dim, budget=DEAR_BUDGET, rng=0),
    )
    in_batches(search, DEAR_BUDGET // rounds, rounds)
    return (time.perf_counter() - start) / DEAR_BUDGET


def with_vectors(dim, budget):
    system = pyniche.CObjective.from_source(
        SYSTEM, "system_of_cubics", signature=SIGNATURE, residuals=dim
    )
    return [
        seconds_an_evaluation(dim, budget, system, residuals=True, jac=jac) for jac in (None, True)
    ]


def slowest_ask(size, rounds=10):
    """Seconds of `pyniche ask` in 20 dimensions, with the start of Python from cached bytecode."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.db")
        with pyniche.Study.create(path, [(-2, 2)] * 20, budget=DEAR_BUDGET, rng=0) as study:
            for _ in range(rounds):
                in_batches(study, size, 150 // size)
                start = time.perf_counter()
                command = [sys.executable, "-m", "pyniche", "ask", path, "-n", str(size)]
                subprocess.run(command, check=True, capture_output=True)
                seconds.append(time.perf_counter() - start)
                study.tell(study.pending, squares(study.pending.x))
    return max(seconds)


def main():
    print(f"Milliseconds an evaluation, over {DEAR_BUDGET}")
    print_header("D", "Values", "Values, in 20 batches", "Residuals", "With their Jacobian")
    for dim in (2, 5, 10, 20):
        row = [seconds_an_evaluation(dim, DEAR_BUDGET, squares), seconds_in_batches(dim, 20)]
        print_row(dim, *(f"{1e3 * each:.2f}" for each in row + with_vectors(dim, DEAR_BUDGET)))
    print(f"\nShare of the time of cmaes in 10 dimensions, over {CHEAP_BUDGET}")
    shares = np.array(with_vectors(10, CHEAP_BUDGET)) / cmaes_latencies(10, 30_000).mean()
    print("  residuals {:.2f}; with their Jacobian {:.2f}".format(*shares))
    for size in (1, 100):
        print(f"pyniche ask -n {size}, seconds: {slowest_ask(size):.3g}")
