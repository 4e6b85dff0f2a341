"""Even samples of the cube, in growing rounds."""

import numpy as np

cimport cython

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.effort cimport can_cover_evenly

cdef enum:
    ROOT_ITERATIONS = 64  # enough for every bit
    TOURED_ROUNDS = 2     # first rounds in a first tour; one leaves whole corners unseen


@cython.final
cdef class Sampler:
    def __init__(self, Store store, Effort effort, Random random):
        self.dim, self.store, self.effort, self.random = store.dim, store, effort, random
        self.first_round = self.round_size = self.due = effort.first_samples()
        self.recent = np.zeros((RECENT_SAMPLES, self.dim))

        # Roberts's additive sequence: the powers of the root of x^(d + 1) = x + 1.
        root = 2.0
        for _ in range(ROOT_ITERATIONS):
            root = (1 + root) ** (1.0 / (self.dim + 1))
        self.stride = np.cumprod(np.full(self.dim, 1 / root))
        self.position = np.zeros(self.dim)
        random.fill_uniform(self.dim, &self.position[0])

    cdef void begin_round(self) noexcept nogil:
        self.round_size = <Py_ssize_t>min(tuned.ROUND_GROWTH * self.round_size, tuned.LARGEST_ROUND)
        self.due = self.effort.samples(self.round_size)

    cdef void note_stop(self) noexcept nogil:
        """Where travel costs evaluations, samples are far cheaper in one tour than one by one."""
        if self.stops == 0:
            self.due = max(self.due, TOURED_ROUNDS * self.first_round - self.drawn)
        self.stops += 1

    cdef void draw(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        self.due = max(self.due - 1, 0)
        while True:
            if self.store.evaluations.box.is_confined or not can_cover_evenly(self.dim):
                self.store.evaluations.box.draw_inside(self.random, x)
            else:
                for j in range(self.dim):
                    self.position[j] += self.stride[j]
                    self.position[j] -= self.position[j] >= 1
                copy_row(self.dim, &self.position[0], x)
            if self.store.cube.has_swaps:  # one order of the parts is covered far more densely
                self.store.cube.swaps.sort(x)
            if not self.store.is_barren(x) or self.random.uniform() < tuned.INTO_BARREN:
                return
