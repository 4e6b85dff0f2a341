"""`auto` with many points in flight, in other units, on a single bowl, and what it costs."""

import time
from collections import deque
from functools import partial

import cmaes
import numpy as np

import pyniche
from pyniche.evaluation.shortcuts import steps_in_c
from pyniche.optimizer import shared_search_of
from pyniche.problems.competition import Trial, map_on_cores

from speed import timing
from speed.engine_speed import cmaes_latencies


def streamed(task):
    """Peak ratio with some points always in flight, of which a random one finishes next."""
    trial, in_flight = task
    problem, rng = trial.problem(), np.random.default_rng(trial.seed)
    optimizer, flying = trial.optimizer(problem), []
    while not optimizer.done:
        batch = optimizer.ask(in_flight - len(flying))
        flying += zip(batch.ids.tolist(), problem(batch.x).tolist(), strict=True)
        optimizer.tell(*flying.pop(rng.integers(len(flying))))
    return trial.measure(problem, optimizer.result())[0]


def rescaled(task):
    trial, value_scale, box_scale = task
    problem = trial.problem()
    result = pyniche.maximize(
        lambda x: value_scale * problem((x / box_scale).clip(*problem.bounds.T)),
        problem.bounds * box_scale,
        budget=trial.budget(problem),
        rng=trial.seed,
        vectorized=True,
    )
    x = (result.xl / box_scale).clip(*problem.bounds.T)
    return np.mean([pyniche.metrics.score(problem, x, 10.0**-k).peak_ratio for k in range(1, 6)])


def trials(share, runs):
    seeds = range(1000, 1000 + runs)
    return [Trial("cec2013", (k,), "auto", s, s, share) for k in range(1, 21) for s in seeds]


def streaming():
    for share, runs in ((0.01, 10), (0.1, 2)):
        print(f"\nGenerated CEC 2013 at {share:g} of the budget, {runs} runs: peak ratio")
        serial, eight, many = (
            np.mean(map_on_cores(streamed, [(trial, count) for trial in trials(share, runs)]))
            for count in (1, 8, 64)
        )
        print(f"  serial {serial:.3f}; 8 in flight {eight:.3f}; 64 in flight {many:.3f}")
        print(f"  share kept with 8: {eight / serial:.3g}")


def units():
    print("\nGenerated CEC 2013 at 0.01 of the budget, 20 runs: peak ratio")
    for scales in ((1, 1), (1e9, 1), (1e-9, 1), (1, 1e9), (1, 1e-9)):
        score = np.mean(map_on_cores(rescaled, [(trial, *scales) for trial in trials(0.01, 20)]))
        print("  values times {:g}, box times {:g}:".format(*scales), f"{score:.3f}")


def bowl(task):
    """Evaluations to reach 1e-8 on a rotated bowl, by `auto` and by CMA-ES."""
    dim, condition, seed = task
    rng, bounds = np.random.default_rng(seed), np.array([(-5.0, 5.0)] * dim)
    centre, turn = rng.uniform(-3, 3, dim), np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    values = []

    def fun(x):
        values.append(np.geomspace(1, condition, dim) @ (turn @ (x - centre)) ** 2)
        return values[-1]

    pyniche.minimize(fun, bounds, budget=100_000, rng=seed, callback=lambda _: min(values) < 1e-8)
    ours = len(values)
    values.clear()
    search, best = cmaes.CMA(np.zeros(dim), 2.0, bounds, seed=seed), np.inf
    while best >= 1e-8:
        search.tell([(x := search.ask(), fun(x)) for _ in range(search.population_size)])
        best = min(values[-search.population_size :])
    return ours, len(values)


def bowls():
    print("\nMedian evaluations to 1e-8 on one bowl: auto against CMA-ES")
    for dim, condition in ((1, 1), (2, 1), (10, 1), (100, 1), (2, 1e6), (10, 1e6), (30, 1e3)):
        runs = map_on_cores(bowl, [(dim, condition, seed) for seed in range(5)])
        print(
            "  {:3}-D, condition {:g}: {:.0f} against {:.0f}".format(
                dim, condition, *np.median(runs, 0)
            )
        )


def own_cost(problem, budget):
    """Seconds an evaluation in the C loop, less those of the objective."""
    x = np.random.default_rng(0).uniform(*problem.bounds.T, (20_000, problem.dim))
    objective = timing.best_seconds(partial(problem, x))[0] / len(x)
    start = time.perf_counter()
    for seed in range(3):
        search = pyniche.Optimizer(
            problem.bounds, budget=budget, maximize=problem.maximize, rng=seed
        )
        deque(steps_in_c(shared_search_of(search), problem), 0)
    return (time.perf_counter() - start) / (3 * budget) - objective


def cost():
    theirs = cmaes_latencies(10, 30_000).mean()
    print(
        f"\nOwn microseconds an evaluation, at 40,000 and 400,000; cmaes takes {theirs * 1e6:.1f}"
    )
    get, cec2013 = pyniche.problems.get, partial(pyniche.problems.cec2013, instance=1)
    suite = [get("himmelblau"), get("shubert", 3), cec2013(17), get("rastrigin", 10), cec2013(19)]
    costs = np.array([[own_cost(problem, n) for n in (40_000, 400_000)] for problem in suite])
    for problem, (short, long) in zip(suite, costs * 1e6, strict=True):
        print(f"  {problem!r}: {short:.2f} and {long:.2f}")
    print(f"  largest share of cmaes's: {costs.max() / theirs:.3g}")
    print(f"  largest growth: {(costs[:, 1] / costs[:, 0]).max():.3g}")
    shubert = get("shubert", 3)
    short, long = (timing.peak_bytes(partial(own_cost, shubert, n)) for n in (300_000, 1_500_000))
    print(
        f"  peak memory on Shubert 3-D at 3e5 and 1.5e6: {short / 1e6:.1f} and {long / 1e6:.1f} MB"
    )


def main():
    cost()
    bowls()
    streaming()
    units()
