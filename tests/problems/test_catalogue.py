import pickle

import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin

from pyniche import problems

J = np.arange(1, 6)
HOLES = np.arange(25)


def camel(a, b):
    return -4 * ((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (-4 + 4 * b**2) * b**2)


def foxholes(a, b):
    terms = 1 + HOLES + (a - 16 * (HOLES % 5 - 2)) ** 6 + (b - 16 * (HOLES // 5 - 2)) ** 6
    return 500 - 1 / (0.002 + (1 / terms).sum())


def uneven(x):
    return sin(5 * pi * (x**0.75 - 0.05)) ** 6


FORMULAS = {
    "two-peak-trap": lambda x: np.interp(x, [0, 15, 20], [160, 0, 200]),
    "central-two-peak-trap": lambda x: np.interp(x, [0, 10, 15, 20], [0, 160, 0, 200]),
    "five-uneven-peak-trap": lambda x: np.interp(
        x, [0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30], [200, 0, 160, 0, 140, 0, 160, 0, 200]
    ),
    "equal-maxima": lambda x: sin(5 * pi * x) ** 6,
    "decreasing-maxima": lambda x: exp(-2 * log(2) * ((x - 0.1) / 0.8) ** 2) * sin(5 * pi * x) ** 6,
    "uneven-maxima": uneven,
    "uneven-decreasing-maxima": lambda x: exp(-2 * log(2) * ((x - 0.08) / 0.854) ** 2) * uneven(x),
    "himmelblau": lambda a, b: 200 - (a**2 + b - 11) ** 2 - (a + b**2 - 7) ** 2,
    "six-hump-camel": camel,
    "foxholes": foxholes,
    "branin": lambda a, b: (
        (b - 5.1 * a**2 / (4 * pi**2) + 5 * a / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10
    ),
    "shubert": lambda *x: -np.prod([(J * cos((J + 1) * t + J)).sum() for t in x]),
    "vincent": lambda *x: sin(10 * log(x)).mean(),
    "rastrigin": lambda *x: -sum(t**2 - 10 * cos(2 * pi * t) + 10 for t in x),
    "rosenbrock": lambda a, b: 100 * (b - a**2) ** 2 + (1 - a) ** 2,
}


def sample(problem, count):
    return np.random.default_rng(0).uniform(*problem.bounds.T, (count, problem.dim))


@pytest.mark.parametrize("name", FORMULAS)
def test_values_match_the_formulas(name):
    problem = problems.get(name)
    x = sample(problem, 200)
    np.testing.assert_allclose(problem(x), [FORMULAS[name](*row) for row in x], 1e-11, 1e-11)


@pytest.mark.parametrize("name", problems.NAMES)
def test_the_listed_optima_are_the_best_points(name):
    problem = pickle.loads(pickle.dumps(problems.get(name)))
    np.testing.assert_allclose(problem(problem.optima), problem.optimum_value, atol=1e-11)
    nudged = problem.optima[:, None] + np.random.default_rng(0).normal(0, 1e-5, (50, problem.dim))
    x = np.r_[sample(problem, 20_000), nudged.reshape(-1, problem.dim).clip(*problem.bounds.T)]
    sign = 1 if problem.maximize else -1
    assert (sign * problem(x) <= sign * problem.optimum_value + 1e-12).all()


@pytest.mark.parametrize(
    ("name", "dim", "count"), [("shubert", 3, 81), ("shubert", 4, 324), ("vincent", 3, 216)]
)
def test_scaled_problems_list_all_their_optima(name, dim, count):
    problem = problems.get(name, dim)
    assert len(np.unique(problem.optima, axis=0)) == count
    np.testing.assert_allclose(problem(problem.optima), problem.optimum_value)


def test_instances_differ():
    for name in ("rotated-rastrigin", "hump"):
        one, other = (problems.get(name, 3, instance=instance) for instance in (1, 2))
        assert (one(sample(one, 500)) != other(sample(one, 500))).any()


def test_humps_are_cones_that_keep_their_distance():
    hump = problems.get("hump", 5, peaks=50, peak_radius=0.29)
    distances = np.linalg.norm(hump.optima[:, None] - hump.optima, axis=2)
    assert np.sort(distances)[:, 1].min() >= 0.29
    np.testing.assert_allclose(hump(hump.optima + np.eye(5)[0] * 0.029), 0.9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problems.get("himelblau"), "Did you mean 'himmelblau'"),
        (lambda: problems.get("himmelblau", 3), "has 2 variable"),
        (lambda: problems.get("himmelblau")([1, 2, 3]), "has 2 variable"),
        (lambda: problems.get("vincent", 30).optima, "too many optima"),
        (lambda: problems.get("hump", 1, peak_radius=0.5), "do not fit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
