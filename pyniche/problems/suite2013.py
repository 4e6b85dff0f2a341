"""The CEC 2013 niching suite of Li, Engelbrecht and Epitropakis. All its problems are maximised."""

from functools import partial
from typing import NamedTuple

import numpy as np

from niche_core.functions import classic, compositions
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche.problems import catalogue, official
from pyniche.problems.problem import Problem, product, random_rotation

NUMBERS = range(1, 21)

# number: name in the catalogue, dimension, radius, budget
_CLASSICS = {
    1: ("five-uneven-peak-trap", 1, 0.01, 50_000),
    2: ("equal-maxima", 1, 0.01, 50_000),
    3: ("uneven-decreasing-maxima", 1, 0.01, 50_000),
    4: ("himmelblau", 2, 0.01, 50_000),
    5: ("six-hump-camel", 2, 0.5, 50_000),
    6: ("shubert", 2, 0.5, 200_000),
    7: ("vincent", 2, 0.2, 200_000),
    8: ("shubert", 3, 0.5, 400_000),
    9: ("vincent", 3, 0.2, 400_000),
}


class _Recipe(NamedTuple):
    shapes: str  # each is used twice in a row
    sigma: list[float]
    stretch: list[float]
    rotated: bool


_RECIPES = {
    "CF1": _Recipe("griewank weierstrass sphere", [1] * 6, [1, 1, 8, 8, 1 / 5, 1 / 5], False),
    "CF2": _Recipe(
        "rastrigin weierstrass griewank sphere",
        [1] * 8,
        [1, 1, 10, 10, 1 / 10, 1 / 10, 1 / 7, 1 / 7],
        False,
    ),
    "CF3": _Recipe(
        "griewank_rosenbrock weierstrass griewank",
        [1, 1, 2, 2, 2, 2],
        [1 / 4, 1 / 10, 2, 1, 2, 5],
        True,
    ),
    "CF4": _Recipe(
        "rastrigin griewank_rosenbrock weierstrass griewank",
        [1, 1, 1, 1, 1, 2, 2, 2],
        [4, 1, 4, 1, 1 / 10, 1 / 5, 1 / 10, 1 / 40],
        True,
    ),
}
_COMPOSITIONS = {
    11: ("CF1", 2),
    12: ("CF2", 2),
    13: ("CF3", 2),
    14: ("CF3", 3),
    15: ("CF4", 3),
    16: ("CF3", 5),
    17: ("CF4", 5),
    18: ("CF3", 10),
    19: ("CF4", 10),
    20: ("CF4", 20),
}


def cec2013(k: int, *, instance: int = 0, data: official.Folder = None) -> Problem:
    """Return problem `k`, from 1 to 20, of the CEC 2013 niching suite.

    Parameters
    ----------
    k : int
    instance : int
        0 is the official problem. Others draw the shifts and rotations of problems 11 to 20 from
        that seed; problems 1 to 10 have none.
    data : path, optional
        The folder of the official files. By default, ``PYNICHE_DATA`` or the package ioh.
    """
    k = checks.whole("k", k, NUMBERS[0], NUMBERS[-1])
    instance = checks.whole("instance", instance)
    if k in _CLASSICS:
        problem = _classic(k)
    elif k == 10:
        problem = _modified_rastrigin()
    else:
        problem = _composition(k, instance, data)
    problem.name = f"cec2013-{k}" + (f" (generated instance {instance})" if instance else "")
    problem._rebuild = partial(cec2013, k, instance=instance, data=data)
    return problem


def _classic(k: int) -> Problem:
    name, dim, radius, budget = _CLASSICS[k]
    problem = catalogue.get(name, dim)
    problem.radius, problem.budget = radius, budget
    if k == 3:
        problem.optimum_value = 1.0  # as the suite scores it; the peak is 1.7e-7 lower
    if k == 5:
        problem._core = classic.SixHumpCamel(1)  # without Li's factor 4
        problem.optimum_value /= 4
    return problem


def _modified_rastrigin() -> Problem:
    return Problem(
        "",
        compositions.ModifiedRastrigin(),
        bounds=[(0, 1)] * 2,
        maximize=True,
        budget=200_000,
        optima=partial(product, [(np.arange(count) + 0.5) / count for count in (3, 4)]),
        optimum_value=-2,
        radius=0.01,
    )


def _composition(k: int, instance: int, data: official.Folder) -> Problem:
    name, dim = _COMPOSITIONS[k]
    recipe = _RECIPES[name]
    count = len(recipe.sigma)
    rng = np.random.default_rng([2013, k, instance])
    if instance:
        shift = _spread_shifts(count, dim, rng)
    else:
        shift = official.read_shifts("cec2013", "optima.dat", data, count, dim, 5)
    if not recipe.rotated:
        rotation = np.tile(np.eye(dim), (count, 1, 1))
    elif instance:
        rotation = np.array([random_rotation(dim, rng) for _ in range(count)])
    else:
        rotation = official.read_rotations("cec2013", f"{name}_M_D{dim}.dat", data, count, dim)
    shapes = [shape for shape in recipe.shapes.split() for _ in range(2)]
    matrix = rotation / np.reshape(recipe.stretch, (-1, 1, 1))
    return Problem(
        "",
        compositions.Composition2013(shapes, shift, matrix, recipe.sigma),
        bounds=[(-5, 5)] * dim,
        maximize=True,
        budget=200_000 if k <= 13 else 400_000,
        optima=shift.copy,
        optimum_value=0,
        radius=0.01,
    )


def _spread_shifts(count: int, dim: int, rng: np.random.Generator) -> Floats:
    """Draw optima that keep about as far from each other and the wall as the official ones."""
    while True:
        shift = rng.uniform(-4.9, 4.9, (count, dim))
        if np.sort(np.linalg.norm(shift[:, None] - shift, axis=2))[:, 1].min() >= 0.7:
            return shift
