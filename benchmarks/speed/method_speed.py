"""The distance-based methods and the CEC 2013 functions, beside SciPy, scikit-learn and ioh."""

from functools import partial

import ioh
import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import pyniche

from speed import timing


def compositions():
    print("CEC 2013 compositions against ioh: microseconds a point")
    ratios = []
    for k in range(11, 21):
        ours = pyniche.problems.cec2013(k)
        theirs = ioh.iohcpp.problem.CEC2013.create(1100 + k, 1, ours.dim)
        x = np.random.default_rng(0).uniform(-5, 5, (2000, ours.dim))
        mine, other = timing.best_seconds(partial(ours, x), partial(theirs, x.tolist()))
        ratios.append(other / mine)
        print(f"  problem {k}: {mine * 500:5.2f} against {other * 500:6.2f}")
    print(f"  least speed-up: {min(ratios):.3g}")


def started(method, population, dim, generations=3):
    """Return a swarm that is under way on Vincent's function, and a job that steps it."""
    problem = pyniche.problems.get("vincent", dim)
    optimizer = pyniche.Optimizer(problem.bounds, method, population=population, rng=0)

    def step():
        batch = optimizer.ask()
        optimizer.tell(batch, problem(batch.x))

    for _ in range(generations):
        step()
    return optimizer, step


def steepest(x, height):
    distance = cdist(x, x)
    np.fill_diagonal(distance, np.inf)
    ratio = np.subtract.outer(height, height)
    ratio /= distance
    return ratio.argmax(axis=1)


def numpy_generation(problem, swarm, rng, forces):
    x, v, memory, best = swarm.x, swarm.v, swarm.best_x, swarm.best_fun
    values = problem(x)
    pull = rng.random(x.shape) * (memory - x)
    pull += rng.random(x.shape) * (memory[steepest(memory, best)] - x)
    if forces:
        pull += 0.05 * (x - x[steepest(x, -values)])
    return x + 0.7298 * (v + 2.05 * pull)


def ratio_methods():
    print("\nA generation of 1500 against cdist and NumPy: milliseconds")
    rng = np.random.default_rng(0)
    for method in ("fer-pso", "nn-fpso"):
        for dim in (3, 25):
            optimizer, ours = started(method, 1500, dim)
            problem = pyniche.problems.get("vincent", dim)
            theirs = partial(numpy_generation, problem, optimizer.swarm, rng, method == "nn-fpso")
            mine, other = timing.best_seconds(ours, theirs, rounds=10)
            speed_up = f"{other / mine:.3g}"
            print(
                f"  {method}, {dim:2}-D: {mine * 1e3:5.1f} against {other * 1e3:5.1f}: {speed_up}"
            )


def scaling():
    print("\nFrom 2,000 to 20,000 particles in 3-D, over 30 generations")
    for method in ("spso", "anpso"):
        jobs = [partial(started, method, population, 3, 30) for population in (2000, 20_000)]
        small, large = timing.best_seconds(*jobs, rounds=3)
        print(f"  {method:5} time:   {large / small:.3g}")
        small, large = map(timing.peak_bytes, jobs)
        print(f"  {method:5} memory: {large / small:.3g}")


def bic_sweep():
    memories = started("kpso", 300, 2, generations=1)[0].swarm.best_x

    def theirs():
        for k in range(2, 151):
            KMeans(k, init="random", n_init=10, random_state=0).fit(memories)

    mine, other = timing.best_seconds(partial(started, "kpso", 300, 2, 2), theirs, rounds=3)
    print(
        f"\nOne BIC sweep at 300 particles against scikit-learn: {mine:.3f} s against {other:.2f} s"
    )
    print(f"  speed-up: {other / mine:.3g}")


def main():
    compositions()
    ratio_methods()
    scaling()
    bic_sweep()
