"""The base class of search methods. The contract is in method.pxd."""

import numpy as np

from libc.stdint cimport INT64_MAX


cdef class Method:
    def __init__(self, setup):
        self.dim, self.cube = setup.dim, setup.box.cube
        self.evaluations, self.random = setup.evaluations, Random(setup.key)

    cdef int64_t available(self) noexcept nogil:
        return INT64_MAX

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        pass

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        raise NotImplementedError

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        raise NotImplementedError

    cdef bint defer(self, Py_ssize_t n, const double** x, int64_t* ticket) except -1 nogil:
        return False

    cdef void complete(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        pass

    cdef void digest(self, Py_ssize_t start, Py_ssize_t stop, const double* cost) noexcept nogil:
        pass

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        raise NotImplementedError

    cdef bint has_dried_up(self) noexcept nogil:
        return False

    cdef int release(self, int64_t ticket) except -1 nogil:
        raise NotImplementedError

    def optima(self):
        """Return the table of optima.py: one listed row a feasible basin. Changes no state."""
        raise NotImplementedError

    def candidates(self):
        """Like `optima`, but every point that could stand for one, for a caller with a radius."""
        return self.optima()

    def findings(self):
        """Return what it has concluded of the function as a whole, as numbers by name.

        Three reach the caller: `noise` that was not declared, that the function `changes`, and
        `wrong_derivatives`. The others only spare a successor some work.
        """
        return {}

    def inherit(self, optima, findings):
        """Take over from another method object, after absorbing its evaluations."""
        raise NotImplementedError

    def forget_refusals(self):
        """The test that refused some points has changed or gone, so they may be tried again."""

    def cited(self):
        """Return the numbers of the evaluations whose rows it needs, the most valuable first."""
        raise NotImplementedError

    def remembered(self):
        """Return (numbers, x, cost) of the evaluations that it knows even without their rows."""
        return np.zeros(0, np.int64), np.zeros((0, self.dim)), np.zeros(0)

    def estimates(self, listed):
        """For each point, None; or if a model has placed it, its covariance and inequalities."""
        return [None] * len(listed)

    def coverage(self, listed):
        """Estimate the share of the cube that drains to one of these points, or return NaN."""
        return float("nan")
