"""The CEC 2015 multi-niche suite of Qu, Liang, Suganthan and Chen. All are minimised on ±100."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from niche_core.functions.compositions import Composition2015
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche.problems import catalogue, official
from pyniche.problems.problem import Problem, product, random_rotation

# function: {dimension: goal optima, global and local}. The budget follows from the latter.
GOALS = {
    1: {5: 16, 10: 56, 20: 211},
    2: {2: 25, 5: 32, 8: 256},
    3: {2: 25, 3: 125, 4: 625},
    4: {5: 16, 10: 56, 20: 211},
    5: {2: 25, 3: 125, 4: 625},
    6: {4: 16, 6: 64, 8: 256},
    7: {6: 8, 10: 32, 16: 256},
    8: {2: 36, 3: 216, 4: 1296},
    **{k: dict.fromkeys((10, 20, 30), 10 if k < 14 else 20) for k in range(9, 16)},
}


class _Expanded(NamedTuple):
    shape: str
    scale: float
    optima: Any  # of one variable or one pair, before the offset
    offset: Any


_EXPANDED = {
    1: _Expanded("two_peak_traps", 1, [20], 20),
    2: _Expanded("five_peak_traps", 1, [0, 30], 0),
    3: _Expanded("equal_minima", 1 / 20, catalogue.EQUAL_PEAKS, 0.1),
    4: _Expanded("decreasing_minima", 1 / 20, [0.1], 0.1),
    5: _Expanded("uneven_minima", 1 / 20, catalogue.UNEVEN_PEAKS, 0.079699392688696),
    6: _Expanded("himmelblaus", 1 / 5, catalogue.HIMMELBLAU_PEAKS, (3, 2)),
    7: _Expanded("camels", 1 / 20, catalogue.CAMEL_PEAKS, (0.089842, -0.712656)),
    8: _Expanded("vincent", 1 / 5, catalogue.VINCENT_PEAKS, 4.1112),
}

# shape: scale of its argument, factor on its value
_SCALES = {
    "sphere": (1, 1),
    "ellipsoid": (1, 1e-6),
    "cigar": (1, 1e-6),
    "discus": (1, 1e-4),
    "powers": (1, 1e-5),
    "rosenbrock": (0.02048, 0.1),
    "griewank_rosenbrock": (0.05, 2.5),
    "rastrigin": (0.0512, 10),
    "happy_cat": (0.05, 10),
    "hgbat": (0.05, 10),
    "schaffer": (1, 100),
    "schwefel": (10, 1),
    "ackley": (1, 0.1),
    "weierstrass": (0.005, 2.5),
    "katsuura": (0.05, 1e-3),
}


def _twice(items: list[Any]) -> list[Any]:
    return [item for item in items for _ in range(2)]


_FIVE = _twice(["rosenbrock", "rastrigin", "happy_cat", "schaffer", "schwefel"])
_TEN = ["rosenbrock", "hgbat", "rastrigin", "ackley", "weierstrass", "katsuura", "schaffer"]
_TEN += ["griewank_rosenbrock", "happy_cat", "schwefel"]
_RISING, _RISING_IN_PAIRS = list(range(10, 101, 10)), _twice([10, 20, 30, 40, 50])

# function: shapes, sigma, step of the bias
_COMPOSITIONS = {
    9: (_twice(["sphere", "ellipsoid", "cigar", "discus", "powers"]), [10, 20] * 5, 0),
    10: (_twice(["ellipsoid", "powers", "cigar", "discus", "sphere"]), _RISING, 10),
    11: (_FIVE, [10] * 10, 0),
    12: (_FIVE, _RISING_IN_PAIRS, 0),
    13: (_TEN, _RISING, 0),
    14: (["rastrigin", "schwefel"] * 5, _RISING_IN_PAIRS, 20),
    15: (_TEN, _RISING_IN_PAIRS, 20),
}


def cec2015(k: int, dim: int, *, instance: int = 0, data: official.Folder = None) -> Problem:
    """Return function `k`, from 1 to 15, of the CEC 2015 multi-niche suite.

    `Problem.optima` holds the global optima. A few official ones lie outside the box.

    Parameters
    ----------
    k : int
    dim : int
        One of the three dimensions that the suite defines for this function.
    instance : int
        0 is the official problem. Others draw shifts and rotations from that seed.
    data : path, optional
        The folder of the official files. By default, ``PYNICHE_DATA``.
    """
    k = checks.whole("k", k, 1, 15)
    dim, instance = checks.whole("dim", dim), checks.whole("instance", instance)
    if dim not in GOALS[k]:
        raise ValueError(f"dim: function {k} is defined in {list(GOALS[k])}, got {dim}")
    count = 1 if k in _EXPANDED else 10
    if instance:
        rng = np.random.default_rng([2015, k, dim, instance])
        shift = rng.uniform(-80, 80, (count, dim))
        rotation = np.array([random_rotation(dim, rng) for _ in range(count)])
    else:
        shift = official.read_shifts("cec2015", f"shift_data_{k}.txt", data, count, dim, 100)
        rotation = official.read_rotations("cec2015", f"M_{k}_D{dim}.txt", data, count, dim)
    matrix = rotation.transpose(0, 2, 1)  # the core multiplies row vectors

    if k in _EXPANDED:
        matrix = matrix * _EXPANDED[k].scale
        lattice = _lattice(_EXPANDED[k], matrix[0])
        if instance:
            shift = shift.clip(-95 - lattice.min(axis=0), 95 - lattice.max(axis=0))
        optima = shift + lattice
        core = Composition2015([_EXPANDED[k].shape], shift, matrix, [1], [1], [100 * k])
    else:
        shapes, sigma, step = _COMPOSITIONS[k]
        scale, factor = np.transpose([_SCALES[shape] for shape in shapes])
        optima = shift[:1] if step else shift
        bias = 100 * k + step * np.arange(count)
        core = Composition2015(shapes, shift, matrix * scale[:, None, None], sigma, factor, bias)

    problem = Problem(
        f"cec2015-{k}" + (f" (generated instance {instance})" if instance else ""),
        core,
        bounds=[(-100, 100)] * dim,
        maximize=False,
        budget=int(2000 * dim * math.sqrt(GOALS[k][dim])),
        optima=optima.copy,
        optimum_value=100 * k,
        radius=0.5,
    )
    problem._rebuild = partial(cec2015, k, dim, instance=instance, data=data)
    return problem


def _lattice(function: _Expanded, matrix: Floats) -> Floats:
    """Return the global optima of an expanded function, relative to its shift."""
    factor = np.subtract(function.optima, function.offset, dtype=float)
    z = product([factor] * (len(matrix) // np.size(function.offset)))
    return np.asarray(np.linalg.solve(matrix.T, z.T).T, float)
