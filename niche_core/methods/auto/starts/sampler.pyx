"""Even samples of the cube, in growing rounds."""

import numpy as np

cimport cython

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row

cdef enum:
    ROOT_ITERATIONS = 64  # enough for every bit


@cython.final
cdef class Sampler:
    def __init__(self, Store store, Random random, budget):
        self.dim = store.dim
        self.store = store
        self.random = random
        first = int(tuned.FIRST_ROUND * (budget or tuned.ASSUMED_BUDGET))
        first = min(first, tuned.FIRST_ROUND_A_DIMENSION * self.dim, tuned.LARGEST_FIRST_ROUND)
        self.first_round = self.round_size = self.due = max(first, tuned.SMALLEST_ROUND)
        self.recent = np.zeros((RECENT_SAMPLES, self.dim))

        # Roberts's additive sequence: the powers of the root of x^(d + 1) = x + 1.
        root = 2.0
        for _ in range(ROOT_ITERATIONS):
            root = (1 + root) ** (1.0 / (self.dim + 1))
        self.stride = np.cumprod(np.full(self.dim, 1 / root))
        self.position = np.zeros(self.dim)
        random.fill_uniform(self.dim, &self.position[0])

    cdef void begin_round(self, double evaluations_left) noexcept nogil:
        self.due = min(<Py_ssize_t>(tuned.ROUND_GROWTH * self.round_size), tuned.LARGEST_ROUND)
        self.round_size = self.due
        cdef double most = tuned.LAST_ROUNDS * evaluations_left
        if 0 < most < self.due:
            self.due = max(<Py_ssize_t>most, tuned.SMALLEST_ROUND)

    cdef void draw(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        self.due = max(self.due - 1, 0)
        while True:
            if self.dim > tuned.EVEN_UP_TO:
                self.random.fill_uniform(self.dim, x)
            else:
                for j in range(self.dim):
                    self.position[j] += self.stride[j]
                    self.position[j] -= self.position[j] >= 1
                copy_row(self.dim, &self.position[0], x)
            if not self.store.is_barren(x) or self.random.uniform() < tuned.INTO_BARREN:
                return
