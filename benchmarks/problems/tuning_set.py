"""Problems like those that users bring: no lattice of optima, few exact ties, small budgets.

All are minimised. Their optima follow from their construction, and `check` confirms them. `auto`
was tuned on these; held_out_set.py has those that it was not.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

import scorer


@dataclass(frozen=True)
class Case:
    name: str
    fun: Callable[[np.ndarray], float]
    bounds: np.ndarray
    optima: np.ndarray
    budget: int
    gap: float | None = None  # what the user would pass to ask for these optima
    residuals: Callable[[np.ndarray], np.ndarray] | None = None  # if `fun` is their sum of squares

    def found(self, x):
        """Count the optima with a point within 0.1% of the box on every axis."""
        return int(scorer.are_found(self.optima, x, bounds=self.bounds).sum())

    def check(self):
        rng, (low, high) = np.random.default_rng(0), self.bounds.T
        for optimum in self.optima:
            assert ((low <= optimum) & (optimum <= high)).all(), self.name
            nearby = (optimum + rng.normal(0, 1e-4, (50, len(low))) * (high - low)).clip(low, high)
            assert min(map(self.fun, nearby)) >= self.fun(optimum), self.name


def case(name, fun, bounds, optima, budget, gap=None):
    return Case(name, fun, np.array(bounds, float), np.array(optima, float), budget, gap)


def system(name, residuals, bounds, optima, budget):
    plain = case(name, lambda x: np.square(residuals(x)).sum(), bounds, optima, budget)
    return replace(plain, residuals=residuals)


def rotation(rng, dim):
    return np.linalg.qr(rng.normal(size=(dim, dim)))[0]


def polynomial_roots(rng):
    roots = rng.uniform(-1.5, 1.5, (5, 2))
    complex_roots = roots @ [1, 1j]

    def residuals(x):
        value = np.prod(complex(*x) - complex_roots)
        return np.array([value.real, value.imag])

    return system("Roots of a complex quintic", residuals, [(-2, 2)] * 2, roots, 500)


def trilateration(rng):
    stations, target = rng.uniform(-3, 3, (3, 3)) * [1, 1, 0.2], np.r_[rng.uniform(-2, 2, 2), 2]
    ranges = np.linalg.norm(stations - target, axis=1)
    normal = np.cross(*(stations[1:] - stations[0]))
    mirror = target - 2 * normal * (normal @ (target - stations[0])) / (normal @ normal)

    def residuals(x):
        return np.linalg.norm(stations - x, axis=1) - ranges

    return system("Position from three ranges", residuals, [(-9, 9)] * 3, [target, mirror], 300)


def robot_arm(rng):
    """A planar arm of three links reaches a pose with its elbow up or down."""
    lengths, pose = rng.uniform(0.7, 1.3, 3), rng.uniform([-0.8, 0.5, -0.8], [0.8, 1.3, 0.8])

    def hand(angles):
        tip = lengths @ np.exp(1j * np.cumsum(angles))
        return np.array([tip.real, tip.imag, angles.sum()])

    swing = 2 * np.angle(lengths[0] + lengths[1] * np.exp(1j * pose[1]))
    other = pose + np.array([swing, -2 * pose[1], 2 * pose[1] - swing])
    goal = hand(pose)
    return system(
        "Inverse kinematics",
        lambda x: hand(x) - goal,
        [(-3, 3)] * 3,
        [pose, other],
        400,
    )


def triangular_system(rng):
    """Each equation is quadratic in one more unknown, so the roots double with each."""
    coupling, level = rng.uniform(-0.4, 0.4, (4, 4)) * np.tri(4, k=-1), rng.uniform(1, 2, 4)
    turn, roots = rotation(rng, 4), []
    for signs in np.ndindex(2, 2, 2, 2):
        z = np.zeros(4)
        for j in range(4):
            pull = coupling[j] @ np.sin(z)
            z[j] = pull + (2 * signs[j] - 1) * np.sqrt(level[j] + pull)
        roots.append(turn.T @ z)

    def residuals(x):
        z = turn @ x
        pull = coupling @ np.sin(z)
        return (z - pull) ** 2 - level - pull

    return system("Roots of four equations", residuals, [(-4, 4)] * 4, roots, 3000)


def two_decays(rng):
    t, truth = np.linspace(0, 8, 40), rng.uniform([1, 0.2, 1, 1.5], [3, 0.5, 3, 3])

    def curve(x):
        return x[0] * np.exp(-x[1] * t) + x[2] * np.exp(-x[3] * t)

    data, optima = curve(truth), [truth, np.roll(truth, 2)]
    return system("Fit of two decays", lambda x: curve(x) - data, [(0, 4)] * 4, optima, 1500)


def three_lines(rng):
    t = np.linspace(0, 10, 60)
    lines = np.c_[rng.uniform(1, 2.5, 3), np.array([2.5, 5, 7.5]) + rng.uniform(-0.7, 0.7, 3)]

    def spectrum(x):
        return x[::2] @ (1 / (1 + (t - x[1::2, None]) ** 2))

    data, optima = spectrum(lines.ravel()), np.reshape(list(permutations(lines)), (6, 6))

    def residuals(x):
        return spectrum(x) - data

    return system("Fit of three spectral lines", residuals, [(0, 3), (0, 10)] * 3, optima, 4000)


def aliased_sine(rng):
    t, frequency, phase = np.arange(6), rng.uniform(1, 2), rng.uniform(0.5, 2.5)
    data = np.cos(frequency * t + phase)
    optima = [(2 * np.pi * k + frequency, phase) for k in (0, 1)]
    optima += [(2 * np.pi * k - frequency, -phase) for k in (1, 2)]

    def residuals(x):
        return np.cos(x[0] * t + x[1]) - data

    return system("Fit of an aliased sine", residuals, [(0, 4 * np.pi), (-3, 3)], optima, 600)


def valleys(dim, condition, budget):
    def build(rng):
        centres = rng.uniform(-3, 3, (3, dim))
        shapes = [
            np.geomspace(1, condition**0.5, dim)[:, None] * rotation(rng, dim) for _ in centres
        ]

        def fun(x):
            return min(
                ((shape @ (x - c)) ** 2).sum() for shape, c in zip(shapes, centres, strict=True)
            )

        return case(
            f"Three valleys, condition {condition:.0e}", fun, [(-5, 5)] * dim, centres, budget
        )

    return build


def curved_valley(rng):
    ends, bend = rng.uniform([-1.6, 0.6], [-0.6, 1.6]), rng.uniform(0.7, 1.2)

    def residuals(x):
        return np.array([10 * (x[1] - bend * x[0] ** 2), np.prod(x[0] - ends)])

    return system("Curved valley", residuals, [(-2, 2), (-1, 4)], np.c_[ends, bend * ends**2], 400)


def kinks(dim, budget):
    def build(rng):
        centres = rng.uniform(-4, 4, (3, dim))
        shapes = np.array([rng.uniform(1, 3, (dim, 1)) * rotation(rng, dim) for _ in centres])

        def fun(x):
            return np.abs(shapes @ (x - centres)[..., None]).sum(axis=1).min()

        return case("Three kinks", fun, [(-5, 5)] * dim, centres, budget)

    return build


def walls(rng):
    centres = rng.uniform(0.2, 0.8, (4, 4))
    centres[np.arange(4), np.arange(4)] = [-0.15, 1.15, -0.15, 1.15]
    weights = rng.uniform(1, 3, 4)
    weights = np.where(np.eye(4), 2, weights) * rng.uniform(0.9, 1.1, (4, 1))

    def fun(x):
        return (weights * (x - centres) ** 2).sum(axis=1).min()

    return case("Optima on the walls", fun, [(0, 1)] * 4, centres.clip(0, 1), 600, gap=0.05)


def close_pairs(rng):
    centres, halves = rng.uniform(-4, 4, (2, 2)), 0.06 * rotation(rng, 2)
    optima = np.r_[centres + halves, centres - halves]

    def fun(x):
        return np.prod(np.linalg.norm(x - optima, axis=1).reshape(2, 2), axis=0).min() ** 2

    return case("Two close pairs", fun, [(-5, 5)] * 2, optima, 600)


def unequal_peaks(dim, count, budget):
    def build(rng):
        while True:
            centres, heights = rng.uniform(0.1, 0.9, (count, dim)), rng.uniform(0.5, 1, count)
            widths = rng.uniform(0.05, 0.12, count) * dim**0.5

            def peaks(x, centres=centres, heights=heights, widths=widths):
                return -heights / (1 + ((x - centres) ** 2).sum(axis=1) / widths**2)

            if all(np.delete(peaks(c), i).min() > -0.8 * heights[i] for i, c in enumerate(centres)):
                bounds = [(0, 1)] * dim
                return case(
                    "Peaks of unequal height",
                    lambda x: peaks(x).min(),
                    bounds,
                    centres,
                    budget,
                    np.inf,
                )

    return build


def resonator(rng):
    """Two coupled tank circuits in farads, with a misfit in hertz squared."""
    inductance, truth = 1e-6, rng.uniform([10e-12, 50e-12], [30e-12, 90e-12])

    def modes(capacitance):
        a, b = 1 / (inductance * capacitance)
        split = np.hypot((a - b) / 2, 0.1 * np.sqrt(a * b))
        return np.sqrt((a + b) / 2 + np.array([-split, split])) / (2 * np.pi)

    goal, bounds = modes(truth), [(5e-12, 100e-12)] * 2
    return system(
        "Picofarads and hertz",
        lambda x: modes(x) - goal,
        bounds,
        [truth, truth[::-1]],
        200,
    )


def tiny_values(rng):
    plain, units = triangular_system(rng), np.array([1e6, 1, 1e-6, 1e3])
    return case(
        "Four equations in mixed units, values near 1e-15",
        lambda x: 1e-15 * plain.fun(x / units),
        plain.bounds * units[:, None],
        plain.optima * units,
        3000,
    )


def residual_norm(rng):
    """The norm of the residual, and not its square, has a cone at each root."""
    plain = aliased_sine(rng)
    name = "The aliased sine, by the norm of the misfit"
    return case(name, lambda x: plain.fun(x) ** 0.5, plain.bounds, plain.optima, 1000)


def six_digits(rng):
    """A program prints its value with `%g`."""
    plain = triangular_system(rng)
    name = "Four equations, printed with six digits"
    return case(name, lambda x: float(f"{1 + plain.fun(x):g}"), plain.bounds, plain.optima, 3000)


def himmelblau(rng):
    def residuals(x):
        return np.array([x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7])

    roots = [(3, 2), (-2.805118, 3.131313), (-3.779310, -3.283186), (3.584428, -1.848127)]
    return system("Himmelblau", residuals, [(-6, 6)] * 2, roots, 300)


def warped_bowls(dim, budget):
    """Four bowls that bend, and flatten further out. `fun` also takes complex points."""

    def build(rng):
        centres = rng.uniform(-2.5, 2.5, (4, dim))
        shapes = np.array([np.geomspace(1, 6, dim)[:, None] * rotation(rng, dim) for _ in centres])
        bends = rng.normal(0, 0.2 / dim**0.5, (4, dim, dim))

        def fun(x):
            offsets = x - centres
            offsets = offsets + (bends @ np.sin(offsets)[..., None] ** 2)[..., 0]
            squares = ((shapes @ offsets[..., None]) ** 2).sum(axis=(1, 2))
            return (1 + squares[squares.real.argmin()] / dim) ** 0.7

        return case("Four warped bowls", fun, [(-5, 5)] * dim, centres, budget)

    return build


def chained_system(dim, budget):
    """Each unknown follows the one before, and three of them have two branches."""

    def build(rng):
        gain, forks = rng.uniform(0.5, 1, dim), np.isin(np.arange(dim), [0, dim // 3, dim - 2])
        roots = np.zeros((8, dim))
        for root, signs in zip(roots, np.ndindex(2, 2, 2), strict=True):
            root[forks] = 2 * np.array(signs) - 1
            for j in range(dim):
                root[j] += gain[j] * np.cos(root[j - 1] if j else 0)

        def residuals(x):
            lag = x - gain * np.cos(np.r_[0, x[:-1]])
            return np.where(forks, lag**2 - 1, 2 * lag)

        return system("Roots of a chain", residuals, [(-2.5, 2.5)] * dim, roots, budget)

    return build


BUILDERS = [
    polynomial_roots,
    trilateration,
    robot_arm,
    triangular_system,
    two_decays,
    three_lines,
    aliased_sine,
    valleys(3, 1e4, 600),
    valleys(10, 1e4, 10_000),
    curved_valley,
    kinks(2, 500),
    kinks(5, 4000),
    walls,
    close_pairs,
    unequal_peaks(2, 5, 300),
    unequal_peaks(8, 8, 4000),
    resonator,
    tiny_values,
    residual_norm,
    six_digits,
    himmelblau,
    warped_bowls(6, 2000),
    warped_bowls(20, 10_000),
    chained_system(12, 8000),
]
