"""Smooth responses of the kind that rigs have, on the unit cube. Each seed moves their optima.

All are minimised. Noise is a share of the *signal*: how far the median lies above the best.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import optimize

import scorer
from problems.tuning_set import rotation

WITHIN = 0.025  # of the box, on every axis


@dataclass(frozen=True)
class Response:
    name: str
    fun: Callable[[np.ndarray], float]
    optima: np.ndarray
    signal: float
    noise_share: float

    @property
    def bounds(self):
        return np.array([(0.0, 1.0)] * self.optima.shape[1])

    @property
    def noise(self):
        return self.noise_share * self.signal

    def readings(self, seed):
        rng = np.random.default_rng([seed, 1])
        return lambda x: self.fun(x) + self.noise * rng.normal()

    def found(self, rows):
        """The share of the n optima that have one of the first 2·n rows."""
        return scorer.are_found_early(self.optima, rows, WITHIN, (0, 1)).mean()


def response(name, fun, guesses, noise_share):
    dim = np.shape(guesses)[1]
    ends = [optimize.minimize(fun, x, bounds=[(0, 1)] * dim, tol=1e-12).x for x in guesses]
    optima = [x for k, x in enumerate(ends) if all(abs(x - y).max() > 0.05 for y in ends[:k])]
    typical = np.median([fun(x) for x in np.random.default_rng(0).random((300, dim))])
    return Response(name, fun, np.array(optima), typical - min(map(fun, optima)), noise_share)


def scattered(rng, count, dim, apart):
    while True:
        points = rng.uniform(0.15, 0.85, (count, dim))
        ways = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(count)
        if ways.min() > apart:
            return points


def shapes(rng, count, dim, aspect):
    lengths = np.geomspace(aspect**-0.5, aspect**0.5, dim)[:, None]
    return np.array([lengths * rotation(rng, dim) for _ in range(count)])


def formula(name, fun, bounds, guesses, noise_share):
    """A function in its own units, in a box whose walls move a little."""

    def build(rng):
        ends = np.array(bounds, float)
        low, high = (
            ends + np.ptp(ends, axis=1)[:, None] * rng.uniform(0, 0.08, ends.shape) * [-1, 1]
        ).T
        starts = (np.array(guesses) - low) / (high - low)
        return response(name, lambda x: fun(low + x * (high - low)), starts, noise_share)

    return build


def peaks(name, profile, count, dim, width, noise_share, bend=0.0):
    """`profile` takes squared distances in widths. With a bend, each peak is a curved ridge."""

    def build(rng):
        centres = scattered(rng, count, dim, min(3 * width, 0.25 * dim**0.5 + 0.1))
        heights, turns = rng.uniform(0.85, 1, count), shapes(rng, count, dim, 3 if bend else 1.6)

        def fun(x):
            ways = (turns @ (x - centres)[..., None])[..., 0] / width
            ways[:, -1] -= bend * ways[:, 0] ** 2
            return -heights @ profile((ways**2).sum(axis=1))

        return response(name, fun, centres, noise_share)

    return build


def bell(squares):
    return np.exp(-squares / 2)


def resonance(squares):
    return 1 / (1 + squares)


def tuner(rng):
    phases = rng.uniform(0.15, 0.35, 3)

    def fun(x):
        return -np.cos(4 * np.pi * (x - phases)).sum()

    return response("Tuner", fun, phases + list(product([0, 0.5], repeat=3)), 0.05)


def double_wells(dim, wells, noise_share):
    def build(rng):
        turn, centre = rotation(rng, dim), rng.uniform(0.42, 0.58, dim)
        stiffness = rng.uniform(0.5, 2, dim - wells)

        def fun(x):
            z = turn @ (x - centre) / 0.25
            return ((z[:wells] ** 2 - 1) ** 2).sum() + stiffness @ z[wells:] ** 2

        corners = np.array(list(product([-0.25, 0.25], repeat=wells)))
        return response("Double wells", fun, centre + corners @ turn[:wells], noise_share)

    return build


def blended_bowls(count, dim, noise_share):
    def build(rng):
        centres, turns = scattered(rng, count, dim, 0.55), shapes(rng, count, dim, 2)

        def fun(x):
            squares = ((turns @ (x - centres)[..., None]) ** 2).sum(axis=(1, 2))
            return -0.04 * np.logaddexp.reduce(-squares / 0.04)

        return response("Blended bowls", fun, centres, noise_share)

    return build


def interferometer(rng):
    """Two phases that each have two bright fringes, and two mirrors that must be level."""
    best, mixing = (
        rng.uniform(0.17, 0.28, 4) + np.repeat([0, 0.25], 2),
        rng.uniform(-0.2, 0.2, (2, 2)),
    )

    def fun(x):
        way = x - best
        fringes = np.cos(np.pi * (way[:2] + mixing @ way[2:]) / 0.55) ** 2
        return -fringes.mean() * np.exp(-6 * way[2:] @ way[2:])

    return response("Interferometer", fun, best + list(product(*[[0, 0.55]] * 2, [0], [0])), 0.02)


def ring_valley(rng):
    centre, turn = rng.uniform(0.45, 0.55, 3), rng.uniform(0, 2 * np.pi)

    def fun(x):
        z = complex(*(x - centre)[:2]) * np.exp(-1j * turn) / 0.3
        lift = x[2] - centre[2] - 0.15 * z.real
        return (abs(z) ** 2 - 1) ** 2 - 0.3 * (z**3).real / (1 + abs(z) ** 2) + 6 * lift**2

    angles = turn + 2 * np.pi / 3 * np.arange(3)
    starts = centre + 0.3 * np.c_[np.cos(angles), np.sin(angles), np.zeros(3)]
    return response("Ring valley", fun, starts, 0.01)


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def branin(x):
    valley = x[1] - 5.1 * (x[0] / 2 / np.pi) ** 2 + 5 * x[0] / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0])


def camel(x):
    return (
        (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2
        + x[0] * x[1]
        + (4 * x[1] ** 2 - 4) * x[1] ** 2
    )


def bent_pair(x):
    return (x[0] ** 2 - 1) ** 2 + 5 * ((x[1:] - x[:-1] ** 2 / 2) ** 2).sum()


def coupled_springs(x):
    return ((x[[0, -1]] ** 2 - 1) ** 2).sum() + ((x[1:-1] - 0.3 * (x[:-2] + x[2:])) ** 2).sum()


TUNING = [
    formula(
        "Himmelblau", himmelblau, [(-5.5, 5.5)] * 2, [(3, 2), (-3, 3), (-4, -3), (4, -2)], 0.02
    ),
    formula("Branin", branin, [(-5, 10), (0, 15)], [(-3, 12), (3, 2), (9.4, 2.5)], 0.03),
    peaks("Spots on a dark background", bell, 4, 2, 0.08, 0.05),
    tuner,
    formula(
        "Bent valley", bent_pair, [(-1.6, 1.6), *[(-1, 1.5)] * 2], [(-1, 0, 0), (1, 0, 0)], 0.003
    ),
    peaks("Spots on a dark background", bell, 3, 4, 0.15, 0.02),
    blended_bowls(3, 5, 0.03),
    double_wells(6, 2, 0.01),
    peaks("Spots on a dark background", bell, 2, 8, 0.27, 0.01),
]
TEST = [
    formula("Camel", camel, [(-1.9, 1.9), (-1.1, 1.1)], [(0.1, -0.7), (-0.1, 0.7)], 0.1),
    peaks("Resonances", resonance, 5, 2, 0.08, 0.03),
    peaks("Curved ridges on a dark background", bell, 3, 2, 0.09, 0.01, bend=0.5),
    ring_valley,
    peaks("Resonances", resonance, 3, 3, 0.15, 0.1),
    interferometer,
    peaks("Curved ridges on a dark background", bell, 2, 5, 0.24, 0.001, bend=0.4),
    peaks("Resonances", resonance, 3, 6, 0.3, 0.01),
    formula(
        "Coupled springs",
        coupled_springs,
        [(-1.6, 1.6)] * 8,
        [(a, *[0] * 6, b) for a, b in product([-1, 1], repeat=2)],
        0.02,
    ),
]
