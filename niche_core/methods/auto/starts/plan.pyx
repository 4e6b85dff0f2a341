"""The record that passes from a move to a job, and back."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.methods.auto.local.search cimport SMOOTH


@cython.final
cdef class Plan:
    def __init__(self, cube):
        self.start = Start(cube)
        self.parent_x = np.zeros(self.start.cube.dim)

    cdef void reset(self, int move) noexcept nogil:
        self.start.reset()
        self.move, self.ground, self.parent_cost = move, SMOOTH, -INFINITY
        self.is_guess = self.narrows = self.screens = False
        self.is_scouting = self.replaces_parent = self.holds_course = self.sifts = False
        self.target = -INFINITY
        self.spent = self.reward = self.draws = self.dips = 0
        self.evidence, self.lowest, self.lowest_evaluation = -1, INFINITY, NO_EVALUATION

    cdef void guess(self, const double* x, double bar) noexcept nogil:
        self.start.place(x)
        self.is_guess, self.bar = True, bar

    cdef void set_radius(self, double radius) noexcept nogil:
        self.start.radius = radius
        self.start.width = tuned.WIDTH_A_RADIUS * radius / sqrt(self.start.cube.dim)

    cdef double way(self) noexcept nogil:
        return sqrt(self.start.cube.distance2(&self.parent_x[0], &self.start.x[0]))

    cdef Finding finding(self) noexcept nogil:
        return Finding(self.evidence, self.radius, self.precision)
