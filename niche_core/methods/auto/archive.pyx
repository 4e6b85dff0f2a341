"""The optima found so far, with the evidence for each."""

import numpy as np

from niche_core.optima import table_of
from niche_core.state import grown

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, nextafter, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.optima cimport CITED, MODELLED, PROVEN

cdef enum:
    FIRST_ROWS = 16

CONCLUSIONS = ("evaluations", "evidence", "radius", "precision", "weight", "valley", "flat")
COLUMNS = (
    *CONCLUSIONS, "bottom", "is_presumed", "traces", "bowl", "isolation", "remoteness", "effort"
)


@cython.final
cdef class Archive:
    def __init__(self, Cube cube, Scales scales, Py_ssize_t moves):
        self.dim, self.cube = cube.dim, cube
        self.scales = scales
        self.tree = KDTree(cube, tuned.TREE_EFFORT, of_solutions=True)
        self.columns = Columns(FIRST_ROWS, cube)
        self.evaluations = np.zeros((FIRST_ROWS, CITED), np.int64)
        self.evidence = np.zeros(FIRST_ROWS, np.uint8)
        self.radius, self.precision, self.weight = np.zeros((3, FIRST_ROWS))
        self.bowl, self.isolation, self.remoteness = np.zeros((3, FIRST_ROWS))
        self.effort = np.zeros((FIRST_ROWS, moves))
        self.valley = np.zeros(FIRST_ROWS, np.int64)
        self.flat = np.zeros((FIRST_ROWS, self.dim), np.uint8)
        self.bottom, self.is_presumed, self.traces = np.zeros((3, FIRST_ROWS), np.uint8)
        self.level = self.proven_cost = INFINITY
        self.doubt = tuned.FIRST_DOUBT

    def rows(self):
        """The rows of the optima, best first."""
        cost = np.asarray(self.tree.cost)[:self.tree.size]
        return np.argsort(cost, kind="stable")[:np.isfinite(cost).sum()]

    def table(self):
        """The optima in the form of optima.py."""
        rows = self.rows()
        fields = {name: np.asarray(getattr(self, name))[rows] for name in CONCLUSIONS}
        return table_of(np.asarray(self.tree.x)[rows], np.asarray(self.tree.cost)[rows], **fields)

    cdef Py_ssize_t add(
        self, const double* x, double cost, Finding finding, const int64_t* evaluations,
        Py_ssize_t count,
    ) except -1 nogil:
        if self.tree.size == self.evidence.shape[0]:
            self.make_room()
        if self.columns.label.shape[0] < self.evidence.shape[0]:
            with gil:
                self.columns, self.copied = Columns(len(self.evidence), self.cube), 0
        cdef Py_ssize_t k, row = self.tree.add(x, cost)
        for k in range(CITED):
            self.evaluations[row, k] = evaluations[k] if k < count else 0
        self.set_finding(row, finding)
        self.weight[row], self.bowl[row] = 1, 0
        self.effort[row, :] = 0
        self.flat[row, :] = 0
        self.valley[row] = self.bottom[row] = self.is_presumed[row] = self.traces[row] = 0
        self.place_among_others(row)
        return row

    cdef void place_among_others(self, Py_ssize_t row) noexcept nogil:
        cdef const double* x = &self.tree.x[row, 0]
        cdef double cost = self.tree.cost[row], tie = self.scales.tie()
        cdef double square, least = self.dim / 4.0, wanted = self.scales.wanted()
        cdef Py_ssize_t other
        cdef bint has_equal = False
        if cost < self.level - tie:
            self.level, self.is_level_shared = cost, False
            self.remoteness[:row] = sqrt(self.dim)
        for other in range(self.copied, row):
            self.columns.put(other, &self.tree.x[other, 0])
        self.copied = row
        self.columns.measure(row, x)
        for other in range(row):
            square = self.columns.distance2[other]
            if self.cube.has_swaps:
                square = self.cube.separation2(&self.tree.x[other, 0], x)
            if self.tree.cost[other] <= cost + tie:
                least, has_equal = min(least, square), True
            if square < self.isolation[other] ** 2 and cost <= self.tree.cost[other] + tie:
                self.isolation[other] = sqrt(square)
            if cost <= wanted and square < self.remoteness[other] ** 2:
                self.remoteness[other] = sqrt(square)
        self.isolation[row] = sqrt(least)
        if has_equal and cost <= self.level + tie and least > tuned.DISTANT**2 * self.dim:
            self.is_level_shared = True
        self.nearest(x, wanted, &self.remoteness[row])
        self.remoteness[row] = min(self.remoteness[row], sqrt(self.dim))

    cdef void remove(self, Py_ssize_t row) noexcept nogil:
        self.tree.cost[row] = INFINITY

    cdef double cost_error(self, Py_ssize_t row) noexcept nogil:
        return self.precision[row] if self.evidence[row] == PROVEN else 0

    cdef double floor(self, Py_ssize_t row) noexcept nogil:
        if self.evidence[row] != MODELLED:
            return self.tree.cost[row]
        # A model rounds off the tip of a cone.
        cdef double slope = tuned.CONE_SLOPE * self.scales.spread() * (not self.scales.is_smooth())
        return self.tree.cost[row] - max(self.precision[row], slope * self.radius[row])

    cdef Finding finding(self, Py_ssize_t row) noexcept nogil:
        return Finding(self.evidence[row], self.radius[row], self.precision[row])

    cdef void set_finding(self, Py_ssize_t row, Finding finding) noexcept nogil:
        self.evidence[row] = finding.evidence
        self.radius[row], self.precision[row] = finding.radius, finding.precision

    cdef Py_ssize_t best(self) noexcept nogil:
        cdef Py_ssize_t row, best = -1
        cdef double least = INFINITY
        for row in range(self.tree.size):
            if self.tree.cost[row] < least:
                best, least = row, self.tree.cost[row]
        return best

    cdef Py_ssize_t row_of(self, int64_t evaluation) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.tree.size - 1, -1, -1):
            if self.evaluations[row, 0] == evaluation and self.tree.cost[row] < INFINITY:
                return row
        return -1

    cdef Py_ssize_t nearest(self, const double* x, double below, double* distance) noexcept nogil:
        cdef Py_ssize_t row = -1
        distance[0] = INFINITY
        self.tree.nearest(x, 1, min(below, DBL_MAX), INFINITY, &row, distance)
        distance[0] = sqrt(distance[0])
        return row

    cdef bint has_near(self, const double* x, double distance, double cost) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square, below = nextafter(min(cost, INFEASIBLE), INFINITY)
        return self.tree.nearest(x, 1, below, distance * distance, &row, &square)

    cdef double apart(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
        return sqrt(self.cube.separation2(&self.tree.x[row, 0], &self.tree.x[other, 0]))

    cdef void note_forecast(self, bint was_slope) noexcept nogil:
        cdef double rate = tuned.DOUBT_RATE if was_slope else tuned.TRUST_RATE
        self.doubt += rate * (was_slope - self.doubt)

    cdef bint has_slopes(self) noexcept nogil:
        return self.doubt > tuned.MOST_DOUBT

    cdef int make_room(self) except -1 with gil:
        """Grow; or, when full, drop the removed rows and at least the worst quarter."""
        rows, size = np.arange(self.tree.size), 4 * self.tree.size
        if size > tuned.MOST_OPTIMA:
            rows, size = self.rows()[:tuned.MOST_OPTIMA * 3 // 4], tuned.MOST_OPTIMA
            x, cost = np.asarray(self.tree.x)[rows], np.asarray(self.tree.cost)[rows]
            self.tree.clear()
            self.tree.extend(x, cost)
            self.thinnings += 1
            self.copied = 0
        for name in COLUMNS:
            setattr(self, name, grown(np.asarray(getattr(self, name))[rows], size))
        return 0
