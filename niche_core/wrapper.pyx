"""Methods that add one thing to any other method."""

cimport cython
from libc.stdint cimport int64_t

from niche_core.evaluations cimport Rows
from niche_core.geometry.rows cimport copy_row


cdef class Wrapper(Method):
    """Passes every call on."""

    def __init__(self, setup, Method inner):
        super().__init__(setup)
        self.inner = inner

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        self.inner.expect(in_flight, unasked)

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        return self.inner.natural_batch()

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        return self.inner.propose(n, x, ticket)

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        return self.inner.absorb(rows, ticket)

    cdef bint has_dried_up(self) noexcept nogil:
        return self.inner.has_dried_up()

    cdef int release(self, int64_t ticket) except -1 nogil:
        return self.inner.release(ticket)

    def optima(self):
        return self.inner.optima()

    def candidates(self):
        return self.inner.candidates()

    def findings(self):
        return self.inner.findings()

    def inherit(self, optima, findings):
        self.inner.inherit(optima, findings)

    def forget_refusals(self):
        self.inner.forget_refusals()

    def cited(self):
        return self.inner.cited()

    def remembered(self):
        return self.inner.remembered()

    def estimates(self, listed):
        return self.inner.estimates(listed)

    def coverage(self, listed):
        return self.inner.coverage(listed)


@cython.final
cdef class GivenFirst(Wrapper):
    """Proposes the caller's starting points first. Their values arrive as observations."""

    cdef const double[:, ::1] x0
    cdef public Py_ssize_t asked

    def __init__(self, setup, Method inner, Py_ssize_t asked):
        super().__init__(setup, inner)
        self.x0, self.asked = setup.x0, min(asked, len(setup.x0))

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        return self.x0.shape[0] - self.asked or self.inner.natural_batch()

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, given = min(n, self.x0.shape[0] - self.asked)
        for i in range(given):
            copy_row(self.dim, &self.x0[self.asked + i, 0], x + i * self.dim)
        if given < n:
            self.inner.propose(n - given, x + given * self.dim, ticket + given)
        self.asked += given
        return 0
