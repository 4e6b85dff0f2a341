"""The move kernel against the papers' equations in NumPy."""

import os

import numpy as np
import pytest

from niche_core.swarm import instruction_set
from pyniche import Optimizer
from pyniche.optimizer import shared_search_of

from support import drive, python, sphere

MASK = 2**64 - 1


def random_factors(key, first, shape):
    """The kernel's counter-based generator."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        key = (key ^ key >> shift) * factor & MASK
    key ^= key >> 31
    h = np.arange(first, first + np.prod(shape), dtype=np.uint32) + np.uint32(key & 0xFFFFFFFF)
    h = (h ^ h >> 16) * np.uint32(0x7FEB352D)
    h = (h ^ h >> 15 ^ np.uint32(key >> 32)) * np.uint32(0x846CA68B)
    h = (h ^ h >> 16).reshape(shape)
    return (h >> 16) / 65536, (h & 0xFFFF) / 65536


def test_the_random_factors_are_uniform_and_unrelated():
    r1, r2 = random_factors(12345, 0, (200_000,))
    for one, other in ((r1, r2), (r1[1:], r1[:-1]), (r2[1:], r2[:-1])):
        counts = np.histogram2d(one, other, bins=16, range=[(0, 1)] * 2)[0]
        assert ((counts - counts.mean()) ** 2 / counts.mean()).sum() < 350  # chi-square, 255


@pytest.mark.parametrize("wall", ["reflect", "mirror", "damp", "clip"])
@pytest.mark.parametrize("dim", [1, 3, 37])
def test_a_generation_is_the_synchronous_algorithm(wall, dim):
    options = {"inertia": 0.7, "cognitive": 1.2, "social": 1.9, "wall": wall}
    optimizer = Optimizer([(0, 1)] * dim, "r3pso", population=50, rng=0, options=options)
    drive(optimizer, sphere, batches=1)
    core, walls_met = shared_search_of(optimizer).search.engine.method.swarm, 0
    for _ in range(8):
        old = optimizer.swarm
        r1, r2 = random_factors(core.key, core.draws, old.x.shape)
        ring = (np.arange(50)[:, None] + [0, -1, 1]) % 50
        leader = ring[np.arange(50), old.best_fun[ring].argmin(axis=1)]
        v = 0.7 * old.v + 1.2 * r1 * (old.best_x - old.x) + 1.9 * r2 * (old.best_x[leader] - old.x)
        v = v.clip(-1, 1)
        x = old.x + v
        outside = (x < 0) | (x > 1)
        x = x.clip(0, 1) if wall == "clip" else np.where(x > 1, 2 - x, np.abs(x))
        v[outside] *= {"reflect": -1, "mirror": 1}.get(wall, 0)
        walls_met += outside.sum()

        batch = optimizer.ask()
        optimizer.tell(batch[::-1], sphere(batch.x)[::-1])
        new = optimizer.swarm
        np.testing.assert_allclose(batch.x, x, atol=1e-14)
        np.testing.assert_allclose(new.v, v, atol=1e-14)
        np.testing.assert_array_equal(new.best_fun, np.minimum(old.best_fun, sphere(batch.x)))
    assert walls_met


def test_a_generation_may_be_asked_in_pieces():
    whole, pieces = (Optimizer([(0, 1)] * 3, "r3pso", population=20, rng=0) for _ in range(2))
    for _ in range(5):
        x = np.concatenate([pieces.ask(n).x for n in (1, 12, 7)])
        pieces.tell(pieces.pending, sphere(x))
        np.testing.assert_array_equal(drive(whole, sphere, batches=1), x)


def test_all_instruction_sets_give_the_same_bits():
    script = """
import hashlib, pyniche
from niche_core.swarm import instruction_set
from pyniche.problems import cec2013, cec2015
digest = hashlib.sha256()
for problem in cec2013(17, instance=1), cec2015(13, 10, instance=1):
    for method in pyniche.METHODS:
        result = pyniche.minimize(problem, problem.bounds, method, budget=3000, rng=0)
        digest.update(result.xl.tobytes() + result.funl.tobytes())
print(instruction_set(), digest.hexdigest())
"""
    levels = ["baseline", "avx2", "avx512"]
    levels = levels[: levels.index(instruction_set()) + 1]
    if len(levels) == 1:
        pytest.skip("this processor has no vector code path")
    runs = [python("-c", script, env=os.environ | {"PYNICHE_SIMD": level}) for level in levels]
    used, digests = zip(*(run.stdout.split() for run in runs), strict=True)
    assert list(used) == levels
    assert len(set(digests)) == 1
