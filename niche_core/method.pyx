"""The base class of search methods. The contract is in method.pxd."""

from libc.stdint cimport INT64_MAX


cdef class Method:
    def __init__(self, setup):
        self.dim, self.cube = setup.dim, setup.box.cube
        self.random = Random(setup.key)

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

    cdef int absorb(
        self, Py_ssize_t n, const double* x, const double* cost, const int64_t* ticket
    ) except -1 nogil:
        raise NotImplementedError

    cdef int attach(
        self, const double* residuals, Py_ssize_t length, const double* derivatives
    ) except -1 nogil:
        return 0

    cdef int attach_limits(
        self, double cost, const double* limits, Py_ssize_t length, Py_ssize_t equalities
    ) except -1 nogil:
        return 0

    cdef void note_unpaid(self) noexcept nogil:
        pass

    cdef bint has_dried_up(self) noexcept nogil:
        return False

    cdef int release(self, int64_t ticket) except -1 nogil:
        raise NotImplementedError

    def optima(self):
        """Return (x, cost, converged), one row a feasible basin, best first. Changes no state."""
        raise NotImplementedError

    def candidates(self):
        """Like `optima`, but every point that could stand for one, for a caller with a radius."""
        raise NotImplementedError

    def kept(self):
        """Return (x, cost) of the evaluations still remembered, the most valuable first.

        A new method that observes them must be a fair replacement for this one.
        """
        raise NotImplementedError

    def inherit(self, x, cost, converged, is_complete):
        """Take over the optima that another method object had listed, if they are of any use.

        If `is_complete`, they are all that the evaluations so far have to show.
        """

    def forget(self, x, cost):
        """Undo an evaluation: nothing that is listed or planned may rest on it any more.

        Return true if it still may, because the same point has had the same cost another time.
        """
        raise NotImplementedError

    def suspected_noise(self):
        """Return the deviation of noise that the caller did not declare, or 0."""
        raise NotImplementedError

    def suspects_gradient(self):
        """Whether the derivatives that were told have contradicted the values."""
        return False

    def suspects_change(self):
        """Whether the function has changed, although the method takes it to be fixed."""
        return False

    def coverage(self, listed):
        """Estimate the share of the cube that drains to one of these points, or return NaN."""
        return float("nan")
