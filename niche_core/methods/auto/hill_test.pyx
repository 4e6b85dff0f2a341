"""The hill-valley test: two points are in different basins if a worse one lies between."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.scales cimport least_rise

# Shares of the way from the worse end, near which a low hill shows. They are golden sections, so no
# even lattice fits them.
cdef double GOLDEN = (5**0.5 - 1) / 2
cdef double[4] PROBES = [GOLDEN**2, GOLDEN**4, 1 - 2 * GOLDEN**4, GOLDEN**7]


@cython.final
cdef class HillTest:
    def __init__(self, Request request):
        self.dim = request.dim
        self.request = request
        self.start, self.end = np.zeros((2, request.cube.dim))
        self.costs = np.zeros(tuned.COMPARISON_PROBES)

    cdef void begin(
        self, const double* x, double cost, const double* end, double end_cost, double margin
    ) noexcept nogil:
        copy_row(self.dim, x, &self.start[0])
        copy_row(self.request.cube.dim, self.request.cube.nearest_copy(end, x), &self.end[0])
        self.request.set_best(x, cost, NO_EVALUATION)
        self.start_cost, self.end_cost, self.probes = cost, end_cost, 0
        self.margin = margin

    cdef bint probe(self, Py_ssize_t most) except -1 nogil:
        if self.probes == most:
            return False
        cdef Py_ssize_t j
        cdef double share = PROBES[self.probes]
        self.probes += 1
        self.request.open(1, &self.start[0])
        share = share if self.start_cost >= self.end_cost else 1 - share
        for j in range(self.dim):
            self.request.x[0, j] += share * self.request.cube.offset(j, self.end[j], self.start[j])
        return True

    cdef bint met_hill(self) noexcept nogil:
        """Whether any probe is above some point on each side of it, be that an end or a probe."""
        cdef Py_ssize_t top, other
        cdef double before, after, level
        self.costs[self.probes - 1] = self.request.cost[0]
        for top in range(self.probes):
            before, after = max(self.start_cost, self.end_cost), min(self.start_cost, self.end_cost)
            for other in range(self.probes):
                if PROBES[other] < PROBES[top]:
                    before = min(before, self.costs[other])
                elif other != top:
                    after = min(after, self.costs[other])
            level = max(before, after)
            if self.costs[top] > level + least_rise(level, 0) + self.margin:
                return True
        return False

    cdef double unevenness(self) noexcept nogil:
        cdef Py_ssize_t probe
        cdef double power, least = INFINITY, most = 0, drop = self.start_cost - self.end_cost
        for probe in range(self.probes):
            if not self.end_cost < self.costs[probe] < self.start_cost:
                return INFINITY
            power = log((self.costs[probe] - self.end_cost) / drop) / log(1 - PROBES[probe])
            least, most = min(least, power), max(most, power)
        return most / least - 1
