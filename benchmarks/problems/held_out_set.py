"""The test set: problems of other kinds than those of tuning_set.py, on which `auto` was tuned.

Nothing may be tuned on these. Each is one instance, whose optima are found once by hundreds of
SciPy descents. A seed only moves the bounds. All take complex points, for exact derivatives.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import optimize

from problems.tuning_set import case, rotation, system

REFERENCE_STARTS = 200
OPTIMA = Path(__file__).parents[2] / "build" / "optima"  # finding them takes minutes


def derivative(fun, x):
    """The gradient or Jacobian, by the complex step."""
    return np.array([np.imag(fun(x + step)) for step in 1e-30j * np.eye(len(x))]).T * 1e30


def muller_brown(rng):
    """Müller and Brown's energy surface of a reaction: reactant, intermediate and product."""
    height = np.array([-200, -100, -170, 15])
    a, b, c = np.array([[-1, -1, -6.5, 0.7], [0, 0, 11, 0.6], [-10, -10, -6.5, 0.7]])
    centres = np.array([[1, 0, -0.5, -1], [0, 0.5, 1.5, 1]])

    def fun(x):
        u, v = x[:, None] - centres
        return height @ np.exp(a * u * u + b * u * v + c * v * v)

    return case("Müller–Brown surface", fun, [(-1.5, 1.2), (-0.4, 2)], [], 300, np.inf)


def stirred_tank(rng):
    """The conversion and temperature at which an exothermic reactor is steady."""

    def residuals(x):
        rate = 0.05 * (1 - x[0]) * np.exp(x[1] / (1 + x[1] / 20))
        return np.array([rate - x[0], (8 * rate - 1.1 * x[1]) / 8 + 0.5 * (x[0] - rate)])

    return system("Steady states of a reactor", residuals, [(0, 1), (0, 8)], [], 600)


def platform(rng):
    """The poses of a planar platform on three legs of given lengths."""
    base, corners = (
        np.array([[0, 15.91, 0], [0, 0, 10]]),
        np.array([[0, 17.04, 13.2], [0, 0, 16.1]]),
    )

    def residuals(x):
        cos, sin = np.cos(x[2]), np.sin(x[2])
        legs = x[:2, None] + np.array([[cos, -sin], [sin, cos]]) @ corners - base
        return np.sqrt((legs**2).sum(axis=0)) - [14.98, 15.38, 12]

    return system("Poses of a platform", residuals, [(-18, 18), (-18, 18), (-2, 3)], [], 1500)


def drug_levels(rng):
    """A noisy fit, in which absorption and elimination can swap."""
    t = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24])

    def level(x):
        uptake, loss, volume = np.exp(x)
        return (
            10
            * uptake
            / volume
            / (uptake - loss + 1e-12)
            * (np.exp(-loss * t) - np.exp(-uptake * t))
        )

    data = level(np.log([1.1, 0.2, 2])) + rng.normal(0, 0.1, len(t))
    bounds = [(-3, 1.2), (-3.1, 1.1), (-2, 2)]
    return system("Fit of drug levels", lambda x: level(x) - data, bounds, [], 600)


def moving_average(rng):
    """The filters of four taps that have a given autocorrelation."""

    def correlation(x):
        return np.convolve(x, x[::-1])[3:]

    goal = correlation(np.poly([0.45, -0.5, 0.1]))
    return system(
        "Filters of one spectrum", lambda x: correlation(x) - goal, [(-1.3, 1.3)] * 4, [], 4000
    )


def eigenpairs(rng):
    turn = rotation(rng, 4)
    matrix = turn @ np.diag([-1.5, -0.4, 0.5, 1.4]) @ turn.T

    def residuals(x):
        return np.r_[matrix @ x[:4] - x[4] * x[:4], x[:4] @ x[:4] - 1]

    return system("Eigenpairs", residuals, [(-1.3, 1.3)] * 4 + [(-2, 2)], [], 3000)


def mixture(rng):
    """The likelihood of three clusters' centres, whose labels can swap."""
    data = np.repeat([[-1.5, -1], [1.8, -0.6], [0, 1.7]], 20, axis=0) + rng.normal(0, 0.8, (60, 2))

    def fun(x):
        squares = ((data[:, None] - x.reshape(3, 2)) ** 2).sum(axis=2)
        return -np.log(np.exp(-squares / 1.28).sum(axis=1)).sum()

    return case("Likelihood of a mixture", fun, [(-3.5, 3.5)] * 6, [], 3000)


def power_flow(rng):
    """The voltages, real and imaginary, of four loads on a ring with one generator."""
    lines, load = rng.uniform(3, 6, 5), rng.uniform(0.2, 0.5, (2, 4)) * [[1], [0.3]]

    def current(voltage):
        flow = lines * (voltage - np.roll(voltage, -1))
        return (flow - np.roll(flow, 1))[1:]

    def residuals(x):
        real, imaginary = x[:4], x[4:]
        first, second = current(np.r_[1, real]), current(np.r_[0, imaginary])
        power = [real * second - imaginary * first, real * first + imaginary * second]
        return (power + load).ravel()

    return system("Power flow", residuals, [(-0.3, 1.2)] * 4 + [(-0.6, 0.3)] * 4, [], 8000)


def buckled_strip(dim, budget):
    """The shapes in which a compressed strip on an elastic bed can rest."""

    def build(rng):
        waves = np.arange(1, dim + 1)
        slopes = np.cos(np.outer(np.linspace(0, np.pi, 4 * dim), waves))
        stiffness = np.minimum((waves / 2.5) ** 2 + (2.5 / waves) ** 2, 12) - 3.2
        flaw = rng.normal(0, 0.02, dim)

        def fun(x):
            return stiffness @ x**2 / 2 + np.mean((slopes @ x) ** 4) + flaw @ x

        return case("Buckled strip", fun, [(-1.5, 1.5)] * dim, [], budget, np.inf)

    return build


def phase_retrieval(dim, budget):
    def build(rng):
        masks, signal = rng.normal(size=(6 * dim, dim)) / dim**0.5, rng.uniform(-1, 1, dim)
        data = (masks @ signal) ** 2
        bounds = [(-1.5, 1.5)] * dim
        return system("Phase retrieval", lambda x: (masks @ x) ** 2 - data, bounds, [], budget)

    return build


def memories(dim, budget):
    """The patterns that an associative network recalls, and their negatives."""

    def build(rng):
        patterns, decay = rng.choice([-1.0, 1.0], (3, dim)), rng.uniform(0.6, 2.5, dim)

        def fun(x):
            recall = np.log(np.cosh(8 / dim * patterns @ x).sum()) * dim / 8
            return decay @ (x**2 / 2 + x**4 / 8) - recall

        return case("Memories of a network", fun, [(-2, 2)] * dim, [], budget, np.inf)

    return build


def _descend(problem, x):
    """Twice, since a line search may fail on the way."""
    for _ in range(2):
        options = {"ftol": 1e-15, "gtol": 1e-9}
        x = optimize.minimize(problem.fun, x, bounds=problem.bounds, options=options).x
    return x


def _find_optima(problem, rng):
    starts = rng.uniform(*problem.bounds.T, (REFERENCE_STARTS, len(problem.bounds)))
    ends = sorted((_descend(problem, start) for start in starts), key=problem.fun)
    width, optima = np.ptp(problem.bounds, axis=1), []
    for x in ends:
        is_wanted = problem.gap or problem.fun(x) < problem.fun(ends[0]) + 1e-6
        is_level = np.abs(derivative(problem.fun, x) * width).max() < 0.01
        is_new = all(np.abs((x - other) / width).max() > 0.01 for other in optima)
        if is_wanted and is_level and is_new:
            optima.append(x)
    return optima


@cache
def _solved(build):
    rng = np.random.default_rng(0)
    problem = build(rng)
    path = OPTIMA / f"{problem.name}, {len(problem.bounds)}.npy"
    if not path.exists():
        OPTIMA.mkdir(parents=True, exist_ok=True)
        np.save(path, _find_optima(problem, rng))
    problem = replace(problem, optima=np.load(path))
    problem.check()
    return problem


def solved(build):
    def moved(rng):
        problem = _solved(build)
        margins = (
            rng.uniform(0, 0.05, problem.bounds.shape) * np.ptp(problem.bounds, axis=1)[:, None]
        )
        return replace(problem, bounds=problem.bounds + margins * [-1, 1])

    return moved


BUILDERS = [
    solved(build)
    for build in (
        muller_brown,
        stirred_tank,
        platform,
        drug_levels,
        moving_average,
        eigenpairs,
        mixture,
        power_flow,
        buckled_strip(10, 6000),
        phase_retrieval(14, 6000),
        memories(20, 10_000),
    )
]
# For gradients, in 6 to 50 dimensions.
LARGE_BUILDERS = [
    *BUILDERS[6:],
    *map(solved, (buckled_strip(30, 0), phase_retrieval(40, 0), memories(50, 0))),
]
