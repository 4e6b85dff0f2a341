"""Each network of neighbours against a naive description of it."""

import math

import numpy as np
import pytest

from pyniche import Optimizer

from support import BOX, drive, himmelblau


def groups(length):
    def neighbours(i, size):
        parts = [list(range(size))[start : start + length] for start in range(0, size, length)]
        if len(parts) > 1 and len(parts[-1]) == 1:
            parts[-2:] = [parts[-2] + parts[-1]]
        return next(part for part in parts if i in part)

    return neighbours


def four_clusters(i, size):
    parts = [list(range(c * size // 4, (c + 1) * size // 4)) for c in range(4)]
    cluster = next(c for c in range(4) if i in parts[c])
    member = parts[cluster].index(i)
    return parts[cluster] + (parts[member][cluster : cluster + 1] if member < 4 else [])


NEIGHBOURS = {
    "r2pso": lambda i, size: [i, i + 1],
    "r3pso": lambda i, size: [i - 1, i, i + 1],
    "social-ring": lambda i, size: [i - 1, i, i + 1],
    "r2pso-lhc": groups(2),
    "r3pso-lhc": groups(3),
    "gbest": lambda i, size: range(size),
    "social-star": lambda i, size: range(size),
    "cognition": lambda i, size: [i],
    "four-clusters": four_clusters,
    "von-neumann": lambda i, size: [i, i - 1, i + 1, i - math.isqrt(size), i + math.isqrt(size)],
}


@pytest.mark.parametrize("method", NEIGHBOURS)
def test_each_particle_follows_its_best_neighbour(method):
    for size in [*range(1, 14), 25, 49, 50]:
        optimizer = Optimizer(BOX, method, population=size, rng=size)
        drive(optimizer, himmelblau, batches=2)
        optimizer.ask()
        swarm = optimizer.swarm
        for i in range(size):
            neighbours = np.array(NEIGHBOURS[method](i, size)) % size
            assert swarm.leader[i] == neighbours[swarm.best_fun[neighbours].argmin()]
