"""The noise of a measurement, which may differ over the box and in time.

It is measured wherever a search ends, and taken from the nearest such site everywhere else. What
the caller declared holds wherever the repeats do not contradict it.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, hypot, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Noise:
    def __init__(self, Cube cube, double declared):
        self.cube = cube
        self.dim = dim = cube.dim
        self.declared = declared
        self.is_present = declared > 0
        self.x = np.zeros((tuned.NOISE_SITES, dim))
        self.deviation, self.freedom = np.zeros((2, tuned.NOISE_SITES))

    def suspected(self, const double[::1] best_x):
        """The undeclared noise at the best point; or, if there is none, the most anywhere."""
        return 0.0 if self.declared else self.at(&best_x[0]) or float(np.max(self.deviation))

    def inherit(self, const double[::1] x, double deviation):
        cdef Py_ssize_t site = self.sites % tuned.NOISE_SITES
        self.x[site, :], self.deviation[site], self.freedom[site] = x, deviation, tuned.REPEATS - 1
        self.sites, self.is_present = self.sites + 1, True

    cdef double at(self, const double* x) noexcept nogil:
        cdef double distance
        return self.deviation[self.nearest(x, &distance)] if self.sites else self.declared

    cdef double loudest(self) noexcept nogil:
        cdef Py_ssize_t site
        cdef double most = self.declared
        for site in range(min(self.sites, tuned.NOISE_SITES)):
            most = max(most, self.deviation[site])
        return most

    cdef void note(self, const double* x, double deviation, double freedom) noexcept nogil:
        # Declared noise that does not show in repeats is a simulation's fixed roughness.
        if deviation == 0 and (self.declared or not self.is_present):
            return
        self.is_present = True
        cdef double distance, expected = self.at(x), trust = tuned.NOISE_MEMORY
        cdef Py_ssize_t site = self.nearest(x, &distance)
        if site >= 0:
            trust = min(trust, self.freedom[site])
        if self.declared / tuned.QUIETER < deviation < self.declared * tuned.LOUDER:
            deviation = expected = self.declared
        else:
            deviation *= tuned.NOISE_MARGIN
        if expected / tuned.QUIETER < deviation < expected * tuned.LOUDER:
            deviation = hypot(sqrt(trust) * expected, sqrt(freedom) * deviation)
            freedom += trust
            deviation /= sqrt(freedom)
        if distance > tuned.SITE_RADIUS:
            site = self.sites % tuned.NOISE_SITES
            self.sites += 1
        copy_row(self.dim, x, &self.x[site, 0])
        self.deviation[site], self.freedom[site] = deviation, freedom

    cdef Py_ssize_t nearest(self, const double* x, double* distance) noexcept nogil:
        cdef Py_ssize_t site, nearest = -1
        cdef double square, least = INFINITY
        for site in range(min(self.sites, tuned.NOISE_SITES)):
            square = min(self.cube.distance2(x, &self.x[site, 0]), self.dim)
            if square < least:
                nearest, least = site, square
        distance[0] = sqrt(least)
        return nearest
