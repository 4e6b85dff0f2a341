"""The base class of local searches. The contract is in search.pxd."""

import numpy as np

from libc.math cimport INFINITY

from niche_core.geometry.rows cimport copy_row


cdef class LocalSearch:
    def __init__(self, Start start, Request request, Grid grid, Random random):
        self.dim = start.dim
        self.start = start
        self.request = request
        self.grid = grid
        self.random = random
        self.aim = np.zeros(self.dim)

    cdef bint suits(self) noexcept nogil:
        return True

    cdef int begin(self) except -1 nogil:
        raise NotImplementedError

    cdef int advance(self) except -1 nogil:
        raise NotImplementedError

    cdef void hand_over(self, int reason) noexcept nogil:
        pass

    cdef double remaining_way(self) noexcept nogil:
        return INFINITY

    cdef int launch(self) except -1 nogil:
        self.request.set_best(&self.start.x[0], self.start.cost)
        self.size, self.precision = self.start.radius, 0
        self.aim_radius = self.approach = 0
        return self.begin()

    cdef void forecast(self, const double* aim, double radius, double cost) noexcept nogil:
        copy_row(self.dim, aim, &self.aim[0])
        self.aim_radius, self.aim_cost = radius, cost

    cdef double excess(self, double cost) noexcept nogil:
        return 0 if self.start.is_insistent else cost - self.start.goal

    # The same from Python, to run a search alone.

    def open(self):
        self.launch()

    def ask(self, Py_ssize_t most):
        """Return the rows of up to `most` points of the request."""
        rows = []
        while self.request.unasked and len(rows) < most:
            rows.append(self.request.next_row())
            self.request.take(rows[len(rows) - 1])
        return rows

    def tell(self, Py_ssize_t row, cost):
        """Take the cost of a row, or None if it is lost, and return a Reason."""
        if cost is None:
            self.request.lose(row)
        else:
            self.request.answer(row, &self.request.x[row, 0], cost)
        return Reason(CONTINUES if self.request.unanswered else self.advance())
