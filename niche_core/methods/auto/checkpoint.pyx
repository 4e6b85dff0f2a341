"""Hill tests before and during a search, which end it as soon as it is in a known basin.

In many dimensions a descent takes hundreds of evaluations to reveal its end, and a test takes four.
The absence of a hill proves little there, so the way must also fall as evenly as a bowl or a cone.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2

cdef enum:
    MOST_ENDS = 16


@cython.final
cdef class Checkpoint:
    def __init__(self, Archive archive, without):
        self.archive, self.is_used = archive, "Checkpoint" not in without
        self.request = Request(archive.cube)
        self.hill_test = HillTest(self.request)
        self.ends, self.end_costs = np.zeros((MOST_ENDS, archive.dim)), np.zeros(MOST_ENDS)

    cdef void reset(self, const double* x) noexcept nogil:
        self.request.set_labels(x)
        self.is_open, self.due = False, tuned.FIRST_CHECKPOINT * self.archive.dim

    cdef bint check(self, Request search, double spent) except -1 nogil:
        cdef const double* x = &search.best_x[0]
        if spent < self.due or search.best >= INFEASIBLE:
            return False
        self.due = max(tuned.CHECKPOINT_GROWTH * spent, spent + tuned.CHECKPOINT_GAP)
        self.untried, self.probes, self.unevenness = 0, tuned.COMPARISON_PROBES, tuned.UNEVENNESS
        self.add_ends(x, tuned.LOWER_ENDS, search.best)
        self.add_ends(x, tuned.WANTED_ENDS, min(self.archive.scales.wanted(), search.best))
        return self.try_next(x, search.best)

    cdef bint sift(self, const double* x, double cost, double mesh) except -1 nogil:
        self.untried, self.probes, self.unevenness = 0, tuned.SIFTING_PROBES, mesh
        self.add_ends(x, tuned.SIFTING_ENDS, min(self.archive.scales.wanted(), cost))
        return self.try_next(x, cost)

    cdef bint advance(self) except -1 nogil:
        if self.hill_test.met_hill() or self.hill_test.unevenness() > self.unevenness:
            self.try_next(&self.hill_test.start[0], self.hill_test.start_cost)
            return False
        self.is_open = self.hill_test.probe(self.probes)
        return not self.is_open

    cdef void add_ends(self, const double* x, Py_ssize_t count, double below) noexcept nogil:
        cdef Py_ssize_t[MOST_ENDS] rows
        cdef double[MOST_ENDS] squares
        cdef Py_ssize_t rank, other, dim = self.archive.dim
        cdef const double* end
        count = self.archive.tree.nearest(x, count, below, INFINITY, rows, squares)
        for rank in reversed(range(count)):
            end = &self.archive.tree.x[rows[rank], 0]
            for other in range(self.untried):
                if distance2(dim, end, &self.ends[other, 0]) == 0:
                    break
            else:
                copy_row(dim, end, &self.ends[self.untried, 0])
                self.end_costs[self.untried] = self.archive.tree.cost[rows[rank]]
                self.untried += 1

    cdef bint try_next(self, const double* x, double cost) except -1 nogil:
        self.is_open = self.is_used and self.untried > 0
        if not self.is_open:
            return False
        self.untried -= 1
        self.hill_test.begin(x, cost, &self.ends[self.untried, 0], self.end_costs[self.untried], 0)
        return self.hill_test.probe(self.probes)
