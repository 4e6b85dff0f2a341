"""Variables that seem to do nothing. The contract is in idlers.pxd."""

import numpy as np

cimport cython
from libc.math cimport fabs

cimport niche_core.methods.auto.parameters as tuned

cdef enum:
    UNSUSPECTED, SUSPECTED, CONFIRMED, CLEARED

cdef double MIDDLE = 0.5


@cython.final
cdef class Idlers:
    def __init__(self, Cube cube):
        self.cube, self.status = cube, np.zeros(cube.dim, np.uint8)

    cdef void suspect(self, const double[:, ::1] hessian) noexcept nogil:
        cdef Py_ssize_t j
        cdef double stiffest = 0
        for j in range(self.cube.continuous):
            stiffest = max(stiffest, hessian[j, j])
        for j in range(self.cube.continuous):
            if self.status[j] == UNSUSPECTED and fabs(hessian[j, j]) < tuned.IDLE_BEND * stiffest:
                self.status[j] = SUSPECTED
        self.count()

    cdef void pin(self, double* x, bint is_test) noexcept nogil:
        """Suspects are tested one at a time, or one that matters would clear the others."""
        cdef Py_ssize_t j
        for j in range(self.cube.continuous):
            if self.status[j] == CONFIRMED or is_test and self.status[j] == SUSPECTED:
                x[j] = MIDDLE
                is_test &= self.status[j] == CONFIRMED

    cdef void judge(self, const double* x, bint is_unchanged) noexcept nogil:
        cdef Py_ssize_t j
        cdef bint has_suspect = False
        for j in range(self.cube.continuous):
            if self.status[j] == SUSPECTED and x[j] == MIDDLE and not has_suspect:
                self.status[j], has_suspect = CONFIRMED if is_unchanged else CLEARED, True
        for j in range(0 if is_unchanged or has_suspect else self.cube.continuous):
            if self.status[j] != UNSUSPECTED:
                self.status[j] = CLEARED
        self.count()

    cdef void mark(self, const double* x, uint8_t* is_pinned) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.cube.dim):
            is_pinned[j] = self.status[j] == CONFIRMED and x[j] == MIDDLE

    cdef void count(self) noexcept nogil:
        cdef Py_ssize_t j
        self.suspected = self.confirmed = 0
        for j in range(self.cube.continuous):
            self.suspected += self.status[j] == SUSPECTED
            self.confirmed += self.status[j] == CONFIRMED
