"""Functions on the unit cube whose basins can be mapped, since they take many points at once."""

import numpy as np

import scorer

MAPPED_POINTS = 400


def bowls(dim, count):
    def build(rng):
        centres, floors = rng.uniform(0.05, 0.95, (count, dim)), rng.uniform(0, 0.03, count)
        stiffness = rng.uniform(1, 3, (count, dim))
        return lambda x: (floors + (stiffness * (x[..., None, :] - centres) ** 2).sum(-1)).min(-1)

    return f"{count} bowls", dim, build


def gaussians(dim, count):
    def build(rng):
        centres, depths = rng.uniform(0.1, 0.9, (count, dim)), rng.uniform(0.5, 1, count)
        areas = (rng.uniform(0.06, 0.12, count) * dim**0.5) ** 2
        return lambda x: -np.exp(-((x[..., None, :] - centres) ** 2).sum(-1) / areas) @ depths

    return f"{count} Gaussian wells", dim, build


def ripples(dim, count):
    def build(rng):
        centre = rng.uniform(0.3, 0.7, dim)
        return lambda x: (8 * (x - centre) ** 2 - np.cos(2 * np.pi * count * (x - centre))).sum(-1)

    return f"A funnel with {count} ripples a side", dim, build


def half_rough(dim):
    """One deep bowl in one half of the box, and many shallow basins higher up in the other."""

    def build(rng):
        centre, phase = np.r_[0.2, rng.uniform(0.3, 0.7, dim - 1)], rng.uniform(0, 6, dim)

        def fun(x):
            rough = dim + 0.1 * np.cos(25 * x + phase).sum(-1) - 0.1 * x[..., 0]
            return np.where(x[..., 0] < 0.45, ((x - centre) ** 2).sum(-1), rough)

        return fun

    return "A bowl beside a rough shelf", dim, build


def himmelblau(_):
    def fun(x):
        a, b = 12 * x.T - 6
        return (a * a + b - 11) ** 2 + (a + b * b - 7) ** 2

    return fun


def double_wells(dim):
    """Styblinski and Tang's function, which has 2**dim minima."""
    return (
        "Styblinski-Tang",
        dim,
        lambda _: lambda x: np.polyval([1, 0, -16, 5, 0], 10 * x - 5).sum(-1),
    )


def waves(dim, frequency):
    def build(rng):
        vectors, phases = rng.normal(0, frequency, (dim, 12)), rng.uniform(0, 2 * np.pi, 12)
        return lambda x: np.cos(x @ vectors + phases).sum(-1)

    return f"Random waves of frequency {frequency}", dim, build


def foxholes(dim, count):
    def build(rng):
        centres, rims = rng.uniform(0.1, 0.9, (count, dim)), rng.uniform(0.002, 0.01, count)
        return lambda x: -(1 / (((x[..., None, :] - centres) ** 2).sum(-1) + rims)).sum(-1)

    return f"Shekel's function with {count} holes", dim, build


def chirps(dim):
    """Vincent's function: equal minima whose basins differ greatly in size."""
    return "Vincent", dim, lambda _: lambda x: -np.sin(10 * np.log(0.25 + 9.75 * x)).sum(-1)


def sines(dim, count):
    def build(rng):
        phases = rng.uniform(0, 2 * np.pi, dim)
        return lambda x: np.sin(2 * np.pi * count * x + phases).sum(-1)

    return f"{count} sine waves a side", dim, build


def camel(_):
    def fun(x):
        a, b = (x * [3.8, 2.2] - [1.9, 1.1]).T
        return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2

    return fun


SETS = {
    "tuning": [
        ("Himmelblau", 2, himmelblau),
        *(bowls(*size) for size in [(2, 1), (2, 12), (3, 4), (5, 8), (5, 40), (10, 3), (10, 12)]),
        *(gaussians(*size) for size in [(1, 3), (2, 8), (2, 30), (4, 6), (8, 4)]),
        *(ripples(*size) for size in [(1, 10), (2, 3), (2, 10), (4, 2), (4, 5)]),
        *(sines(*size) for size in [(1, 5), (2, 3), (3, 2), (6, 1)]),
        *(half_rough(dim) for dim in (2, 3)),
    ],
    "test": [
        ("Six-hump camel", 2, camel),
        *(double_wells(dim) for dim in (2, 4, 8)),
        *(waves(*size) for size in [(2, 6), (2, 20), (3, 5), (6, 2)]),
        *(foxholes(*size) for size in [(2, 5), (4, 10), (8, 5)]),
        *(chirps(dim) for dim in (1, 2)),
    ],
}


def drains(fun, dim, rng):
    """Return where random points end if they follow the slope in steps of up to 1% of the box."""
    x, probes = rng.random((MAPPED_POINTS, dim)), 1e-7 * np.eye(dim)
    step, cost = np.full((len(x), 1), 0.01), fun(x)
    for _ in range(600):
        slope = np.stack([fun(x + probe) - cost for probe in probes], axis=1)
        slope[((x == 0) & (slope > 0)) | ((x == 1) & (slope < 0))] = 0
        trial = (x - step * slope / (np.linalg.norm(slope, axis=1)[:, None] + 1e-300)).clip(0, 1)
        is_lower = (trial_cost := fun(trial)) < cost
        x[is_lower], cost[is_lower] = trial[is_lower], trial_cost[is_lower]
        step = np.minimum(step * np.where(is_lower, 1.3, 0.5)[:, None], 0.01)
        if step.max() < 1e-4:
            break
    return x


def true_coverage(ends, listed):
    """The share of those ends that have a listed point within 1% of the box."""
    return float(scorer.are_found(ends, listed, 0.01, (0, 1)).mean())
