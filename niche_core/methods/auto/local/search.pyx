"""The base class of local searches. The contract is in search.pxd."""

import numpy as np

from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row


cdef class LocalSearch:
    def __init__(self, Start start, Request request, Grid grid, Random random, Store store):
        self.dim, self.cube = start.dim, start.cube
        self.start = start
        self.request = request
        self.grid = grid
        self.random = random
        self.store = store
        self.aim = np.zeros(self.cube.dim)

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

    cdef double appetite(self) noexcept nogil:
        return 0

    cdef Py_ssize_t most_lanes(self) noexcept nogil:
        return 1

    cdef Py_ssize_t lanes(self) noexcept nogil:
        cdef double rounds = max(tuned.ROUNDS_SHARE * self.start.rounds - tuned.ROUNDS_LAG, 1.0)
        cdef double most = min(self.most_lanes(), max(tuned.LANE_SHARE * self.start.in_flight, 1.0))
        return <Py_ssize_t>min(1 + self.appetite() / rounds, most)

    cdef int add_spare(self) except -1 nogil:
        raise NotImplementedError

    cdef double tolerance(self, Py_ssize_t axis) noexcept nogil:
        if self.start.xtol[axis]:
            return max(tuned.XTOL_SHARE * self.start.xtol[axis], tuned.FINISHED)
        if self.start.is_insistent:
            return tuned.FINISHED
        return min(tuned.NEAR_ENOUGH, tuned.NEAR_SHARE * self.start.radius)

    cdef bint has_fine_values(self) noexcept nogil:
        if self.start.noise or self.grid.coarse_axes(&self.start.x[0], self.dim):
            return False
        return self.start.cost < INFEASIBLE

    cdef int launch(self) except -1 nogil:
        self.request.set_best(&self.start.x[0], self.start.cost)
        copy_row(self.cube.dim, &self.start.x[0], &self.aim[0])
        self.size, self.precision = self.start.radius, 0
        self.aim_radius = self.approach = 0
        return self.begin()

    cdef void forecast(self, const double* aim, double radius, double cost) noexcept nogil:
        copy_row(self.dim, aim, &self.aim[0])
        self.aim_radius, self.aim_cost = radius, cost

    cdef void narrow_forecast(self, double share) noexcept nogil:
        self.aim_radius *= share
        self.approach *= share

    cdef bint is_close_enough(self, double size, double relief) noexcept nogil:
        if size < tuned.COLLAPSED_XTOL * self.start.tolerance():
            return True
        if self.request.best <= self.start.record and not self.start.tolerance():
            return size < tuned.RECORD_SIZE
        return size < tuned.COLLAPSED_SIZE and relief < tuned.COLLAPSED_RELIEF * self.start.spread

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

    def remember(self, const double[::1] x, double cost, residuals=(), derivatives=(), limits=()):
        """Put an evaluation in the store, as the scheduler would. `limits` begins with the cost."""
        cdef double[::1] row = np.append(limits, 0.0)
        if len(limits):
            self.store.limits.attach(self.store.count, row[0], &row[1], len(limits) - 1, 0)
        cdef double[::1] values = np.append(residuals, 0.0), slopes = np.append(derivatives, 0.0)
        self.store.attach(&values[0], len(residuals), &slopes[0] if len(derivatives) else NULL)
        self.store.add(&x[0], cost)

    def tell(self, Py_ssize_t row, cost):
        """Take the cost of a row, or None if it is lost, and return a Reason."""
        if cost is None:
            self.request.lose(row)
        else:
            self.request.answer(row, &self.request.x[row, 0], cost)
        return Reason(CONTINUES if self.request.unanswered else self.advance())
