"""How much is left: of evaluations, and of rounds, in each of which the caller has many out."""

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class Pace:
    def __init__(self, Py_ssize_t dim, budget):
        self.dim = dim
        self.budget = self.unasked = self.rounds = budget or INFINITY
        self.peak = 1

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        self.peak = max(self.peak, in_flight)
        if self.budget == INFINITY:
            # The caller may stop at any time, so results are due soon, and ever less urgently.
            unasked = max(tuned.ASSUMED_BUDGET, tuned.ASSUMED_ROUNDS * self.width(), self.told)
        self.unasked, self.rounds = unasked, unasked / self.width()

    cdef void note_told(self) noexcept nogil:
        self.told += 1
        self.returned += 1
        if self.returned >= self.peak:
            self.last_peak, self.peak, self.returned = self.peak, 1, 0

    cdef Py_ssize_t width(self) noexcept nogil:
        return max(self.peak, self.last_peak)

    cdef bint is_dear(self) noexcept nogil:
        if self.budget == INFINITY:
            return self.told < tuned.DEAR_EVALUATIONS
        if self.budget <= tuned.FEW_ROUNDS * self.width():
            return True
        return self.budget <= tuned.DEAR_BUDGET and self.told < tuned.DEAR_EVALUATIONS

    cdef bint is_hurried(self) noexcept nogil:
        return self.width() > 1 and self.rounds < tuned.HURRIED_ROUNDS
