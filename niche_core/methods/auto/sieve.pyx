"""Hill tests towards the wanted optima, which drop a start that lies in the basin of one.

In many dimensions a descent takes hundreds of evaluations to reveal its end, and a test takes two.
The absence of a hill proves little there, so the way must also fall as evenly as a bowl or a cone.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row

cdef enum:
    MOST_ENDS = 16


@cython.final
cdef class Sieve:
    def __init__(self, Archive archive, HillTest hill_test):
        self.archive, self.hill_test = archive, hill_test
        self.ends, self.end_costs = np.zeros((MOST_ENDS, archive.dim)), np.zeros(MOST_ENDS)

    cdef bint begin(self, const double* x, double cost, double mesh) except -1 nogil:
        cdef Py_ssize_t[MOST_ENDS] rows
        cdef double[MOST_ENDS] squares
        cdef Py_ssize_t place, row
        cdef double below = min(self.archive.scales.wanted(), cost)
        self.mesh = mesh
        self.untried = self.archive.tree.nearest(
            x, tuned.SIFTING_ENDS, below, INFINITY, rows, squares
        )
        for place in range(self.untried):
            row = rows[self.untried - 1 - place]
            copy_row(self.archive.dim, &self.archive.tree.x[row, 0], &self.ends[place, 0])
            self.end_costs[place] = self.archive.tree.cost[row]
        return self.try_next(x, cost)

    cdef bint advance(self) except -1 nogil:
        if self.hill_test.met_hill() or self.hill_test.unevenness() > self.mesh:
            return self.try_next(&self.hill_test.start[0], self.hill_test.start_cost)
        return self.hill_test.probe(tuned.SCREENING_PROBES)

    cdef bint try_next(self, const double* x, double cost) except -1 nogil:
        self.has_passed = self.untried == 0
        if self.has_passed:
            return False
        self.untried -= 1
        self.hill_test.begin(x, cost, &self.ends[self.untried, 0], self.end_costs[self.untried], 0)
        return self.hill_test.probe(tuned.SCREENING_PROBES)
