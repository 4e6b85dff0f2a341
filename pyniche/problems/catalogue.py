"""The test functions of the papers, by name. Budgets and radii are Li's (2010, VI and VII)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from niche_core.functions import classic
from niche_core.objective import Objective
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche.errors import unknown
from pyniche.problems.problem import Problem, product, random_rotation

MOST_DIMENSIONS = 1000

# Positions without a closed form are roots of the gradient.
EQUAL_PEAKS = [0.1, 0.3, 0.5, 0.7, 0.9]
UNEVEN_PEAKS = [(peak + 0.05) ** (4 / 3) for peak in EQUAL_PEAKS]
VINCENT_PEAKS = [math.exp((math.pi / 2 + 2 * math.pi * k) / 10) for k in range(-2, 4)]
HIMMELBLAU_PEAKS = [
    (3.0, 2.0),
    (-2.805118086952745, 3.131312518250573),
    (-3.779310253377747, -3.2831859912861696),
    (3.5844283403304917, -1.8481265269644034),
]
CAMEL_PEAKS = [(sign * 0.08984201310031807, -sign * 0.7126564030207396) for sign in (1, -1)]
CAMEL_BOUNDS = [(-1.9, 1.9), (-1.1, 1.1)]
# Where each factor of Shubert's product is highest and lowest.
_SHUBERT_CRESTS = [-0.8003211004719731 + 2 * math.pi * k for k in (-1, 0, 1)]
_SHUBERT_TROUGHS = [-1.425128428319761 + 2 * math.pi * k for k in (-1, 0, 1)]

# name: function, bounds, optima, radius
_FIXED_SIZE: dict[str, tuple[Callable[[], Objective], Any, Any, float]] = {
    "two-peak-trap": (classic.TwoPeakTrap, [(0, 20)], [20], 0.5),
    "central-two-peak-trap": (classic.CentralTwoPeakTrap, [(0, 20)], [20], 0.5),
    "five-uneven-peak-trap": (classic.FiveUnevenPeakTrap, [(0, 30)], [0, 30], 0.5),
    "equal-maxima": (classic.EqualMaxima, [(0, 1)], EQUAL_PEAKS, 0.01),
    "decreasing-maxima": (classic.DecreasingMaxima, [(0, 1)], [0.1], 0.01),
    "uneven-maxima": (classic.UnevenMaxima, [(0, 1)], UNEVEN_PEAKS, 0.01),
    "uneven-decreasing-maxima": (
        classic.UnevenDecreasingMaxima,
        [(0, 1)],
        [0.0796997796117958],
        0.01,
    ),
    "himmelblau": (classic.Himmelblau, [(-6, 6)] * 2, HIMMELBLAU_PEAKS, 0.5),
    "six-hump-camel": (partial(classic.SixHumpCamel, 4), CAMEL_BOUNDS, CAMEL_PEAKS, 0.5),
    "foxholes": (classic.Foxholes, [(-65.536, 65.535)] * 2, [(-31.978334836,) * 2], 0.5),
    "branin": (
        classic.Branin,
        [(-5, 10), (0, 15)],
        [(-math.pi, 12.275), (math.pi, 2.275), (3 * math.pi, 2.475)],
        0.5,
    ),
}
_MINIMISED = ("branin", "rosenbrock")


def get(
    name: str,
    dim: int | None = None,
    *,
    instance: int = 0,
    peaks: int | None = None,
    peak_radius: float | None = None,
) -> Problem:
    """Return a test function of the papers.

    Parameters
    ----------
    name : str
        One of `NAMES`.
    dim : int, optional
        For the functions that scale; 2 by default.
    instance : int
        Seeds the rotation of ``rotated-rastrigin`` and the peaks of ``hump``.
    peaks, peak_radius : optional
        For ``hump``: the number of peaks (10), and one radius for all in place of random ones.
    """
    key = str(name).lower().replace("_", "-")
    if key not in NAMES:
        raise unknown("name", name, NAMES)
    if key != "hump" and (peaks is not None or peak_radius is not None):
        raise ValueError(f"peaks and peak_radius belong to 'hump', not to {key!r}")
    if dim is not None:
        dim = checks.whole("dim", dim, 2 if key == "rosenbrock" else 1, MOST_DIMENSIONS)
    rng = np.random.default_rng(checks.whole("instance", instance))
    if key == "hump":
        problem = _hump(dim or 2, rng, 10 if peaks is None else peaks, peak_radius)
    elif key in _SCALABLE:
        problem = _SCALABLE[key](key, dim or 2, rng)
    else:
        function, bounds, optima, radius = _FIXED_SIZE[key]
        if dim not in (None, len(bounds)):
            raise ValueError(f"dim: {key} has {len(bounds)} variable(s), got {dim}")
        problem = _problem(key, function(), bounds, optima[0], lambda: optima, radius, 100_000)
    problem._rebuild = partial(
        get, key, dim, instance=instance, peaks=peaks, peak_radius=peak_radius
    )
    return problem


def _problem(
    name: str,
    core: Objective,
    bounds: Any,
    an_optimum: Any,
    optima: Callable[[], Any],
    radius: float,
    budget: int = 200_000,
) -> Problem:
    value = np.empty(1)
    core.fill(np.array(an_optimum, float).reshape(1, -1), value)
    return Problem(
        name,
        core,
        bounds=bounds,
        maximize=name not in _MINIMISED,
        budget=budget,
        optima=optima,
        optimum_value=value[0] + 0.0,  # no negative zero
        radius=radius,
    )


def _shubert(name: str, dim: int, rng: np.random.Generator) -> Problem:
    def optima() -> Floats:
        # One factor at a trough and all the others at a crest.
        first = product([_SHUBERT_TROUGHS] + [_SHUBERT_CRESTS] * (dim - 1))
        return np.concatenate([np.roll(first, shift, axis=1) for shift in range(dim)])

    checks.whole("dim", dim, 1, 250)  # the product overflows soon after
    one = _SHUBERT_TROUGHS[:1] + _SHUBERT_CRESTS[:1] * (dim - 1)
    budget = 200_000 if dim < 4 else 400_000
    return _problem(name, classic.Shubert(), [(-10, 10)] * dim, one, optima, 0.5, budget)


def _vincent(name: str, dim: int, rng: np.random.Generator) -> Problem:
    optima = partial(product, [VINCENT_PEAKS] * dim)
    return _problem(
        name, classic.Vincent(), [(0.25, 10)] * dim, VINCENT_PEAKS[:1] * dim, optima, 0.2
    )


def _rastrigin(name: str, dim: int, rng: np.random.Generator) -> Problem:
    core = classic.Rastrigin(random_rotation(dim, rng) if name == "rotated-rastrigin" else None)
    return _problem(name, core, [(-1.5, 1.5)] * dim, [0] * dim, lambda: [0] * dim, 0.5)


def _rosenbrock(name: str, dim: int, rng: np.random.Generator) -> Problem:
    return _problem(name, classic.Rosenbrock(), [(-5, 10)] * dim, [1] * dim, lambda: [1] * dim, 0.5)


def _hump(dim: int, rng: np.random.Generator, peaks: int, peak_radius: float | None) -> Problem:
    peaks = checks.whole("peaks", peaks, 1, 1000)
    if peak_radius is None:
        # Li gives no range. Liu's radii are about 0.058 a dimension.
        radii = 0.058 * dim * rng.uniform(0.5, 1, peaks)
    else:
        radii = np.full(peaks, checks.number("peak_radius", peak_radius, 1e-9))
    centres = np.empty((0, dim))
    for centre in (rng.random(dim) for _ in range(1000 + 100 * peaks)):
        placed = len(centres)
        clearance = np.minimum(radii[:placed], radii[placed])
        if (np.linalg.norm(centres - centre, axis=1) >= clearance).all():
            centres = np.vstack([centres, centre])
        if len(centres) == peaks:
            core = classic.Humps(centres, radii, height=1, shape=1)
            radius = float(radii.min()) / 2
            return _problem("hump", core, [(0, 1)] * dim, centre, centres.copy, radius)
    raise ValueError(f"peaks: {peaks} do not fit in {dim} dimension(s); lower it or peak_radius")


_SCALABLE = {
    "shubert": _shubert,
    "vincent": _vincent,
    "rastrigin": _rastrigin,
    "rotated-rastrigin": _rastrigin,
    "rosenbrock": _rosenbrock,
}

NAMES: tuple[str, ...] = (*_FIXED_SIZE, *_SCALABLE, "hump")
