"""Pick one point a basin, from evaluations alone: no radius, and no further evaluation.

A candidate stands for a basin unless it is joined to one of the nearest better points. Two points
are apart when a sample close to the line between them is worse than both: the hill-valley test, on
samples that happen to be there. Where there is none, as is usual above a few dimensions, a
candidate counts only if the search closed in on it and the slope there does not explain the rival.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.geometry.rows cimport copy_row
from niche_core.interrupt cimport poll_interrupt

cdef enum:
    RIVALS = 6  # better points that a candidate must be apart from
    CROWD = 6   # nearest samples that show how far the search closed in
    STEPS = 8   # parts into which the line between two points is cut

# Distances are shares of the box's side. Larger margins merge more, true optima included.
cdef double SAME_POINT = 1e-4   # closer than this, two points are one optimum
cdef double CONVERGED = 1e-4    # the crowd around a converged point lies within this
cdef double UNWITNESSED = 0.02  # with no sample between them, points closer than this are joined
cdef double ISOLATED = 6        # ... as are those closer than this many crowd radii
cdef double OFF_LINE = 0.35     # a witness's distance from the line, over that from the near end
cdef double FLANK = 2           # margin on the width of a valley
cdef double SLOPE_MATCH = 30    # slopes within this factor of each other are taken for one
cdef double ROUNDING = 1e-12    # relative differences of cost that mean nothing
cdef double LUCK = 7            # deviations of noise between a lucky sample and an unlucky one
cdef Py_ssize_t EFFORT = 48     # keeps searches quick in many dimensions


cdef enum Verdict:
    JOINED
    UNKNOWN
    APART


@cython.final
cdef class Evidence:
    """Distinct evaluated points, sorted best first."""

    cdef Cube cube
    cdef const double[:, ::1] x
    cdef const double[::1] cost
    cdef KDTree by_rank     # finds better points; ranks stand for costs, so that no two tie
    cdef KDTree by_badness  # finds worse ones
    cdef double noise
    cdef double[::1] station

    def __init__(self, Cube cube, x, cost, double noise):
        self.cube = cube
        self.noise = noise
        self.x = x
        self.cost = cost
        self.by_rank = KDTree(cube, EFFORT)
        self.by_rank.extend(x, np.arange(len(x), dtype=float))
        self.by_badness = KDTree(cube, EFFORT)
        self.by_badness.extend(x, -cost)
        self.station = np.empty(x.shape[1])

    cdef double crowd_radius(self, Py_ssize_t point, double most) noexcept nogil:
        """The radius that holds the nearest samples, or infinity if that is above `most`."""
        cdef Py_ssize_t[CROWD] index
        cdef double[CROWD] squares
        cdef const double* x = &self.x[point, 0]
        if self.by_rank.nearest(x, CROWD, INFINITY, most * most, index, squares) < CROWD:
            return INFINITY
        return sqrt(squares[CROWD - 1])

    cdef bint leads_a_basin(self, Py_ssize_t point) noexcept nogil:
        cdef Py_ssize_t[RIVALS] rival
        cdef double[RIVALS] squares
        cdef const double* x = &self.x[point, 0]
        cdef Py_ssize_t i
        cdef double length
        cdef Verdict verdict
        for i in range(self.by_rank.nearest(x, RIVALS, point, INFINITY, rival, squares)):
            length = sqrt(squares[i])
            verdict = self.judge(point, rival[i], length) if length > SAME_POINT else JOINED
            if verdict == JOINED:
                return False
            if verdict == UNKNOWN and (
                length < UNWITNESSED
                or self.crowd_radius(point, length / ISOLATED) == INFINITY
                or self.slopes_down_to(point, rival[i], length)
            ):
                return False
        return True

    cdef Verdict judge(self, Py_ssize_t point, Py_ssize_t rival, double length) noexcept nogil:
        """Look at the samples along the line from a point to a better one."""
        cdef Py_ssize_t step, j, witness
        cdef double share, reach, square, flank, end
        cdef Verdict verdict = UNKNOWN
        copy_row(self.cube.dim, &self.x[point, 0], &self.station[0])
        for step in range(1, STEPS):
            share = <double>step / STEPS
            for j in range(self.cube.movable):
                end = self.cube.image(j, self.x[rival, j], self.x[point, j])
                self.station[j] = (1 - share) * self.x[point, j] + share * end
            reach = OFF_LINE * min(share, 1 - share) * length
            if not self.by_rank.nearest(&self.station[0], 1, INFINITY, reach**2, &witness, &square):
                continue
            if self.cost[witness] <= self.just_above(point):
                verdict = JOINED
                continue
            # In a narrow valley the witness may be on the flank. It is not, if nothing as bad lies
            # as close to either end as the witness lies to the line.
            flank = FLANK * sqrt(square)
            if self.has_as_bad(point, witness, flank) or self.has_as_bad(rival, witness, flank):
                continue
            return APART
        return verdict

    cdef bint has_as_bad(self, Py_ssize_t point, Py_ssize_t witness, double reach) noexcept nogil:
        cdef Py_ssize_t index
        cdef double square, level = min(self.cost[witness], INFEASIBLE) / 2 + self.cost[point] / 2
        return self.by_badness.nearest(&self.x[point, 0], 1, -level, reach**2, &index, &square)

    cdef bint slopes_down_to(
        self, Py_ssize_t point, Py_ssize_t rival, double length
    ) noexcept nogil:
        """Whether the ground at a point is level, or about as steep as the way to its rival.

        A swarm that stalled on a slope looks like that. Around an optimum, the ground is far
        flatter than the way to a much better rival, and far steeper than that to an equal one.
        """
        cdef Py_ssize_t[CROWD] worse
        cdef double[CROWD] squares
        cdef double steepest = 0, way = (self.cost[point] - self.cost[rival]) / length
        cdef Py_ssize_t i, found = self.by_badness.nearest(
            &self.x[point, 0], CROWD, -self.just_above(point), length**2, worse, squares
        )
        for i in range(found):
            steepest = max(steepest, (self.cost[worse[i]] - self.cost[point]) / sqrt(squares[i]))
        return found == 0 or way / SLOPE_MATCH < steepest < way * SLOPE_MATCH

    cdef inline double just_above(self, Py_ssize_t point) noexcept nogil:
        return self.cost[point] + ROUNDING * fabs(self.cost[point]) + LUCK * self.noise


def survey(Cube cube, x, cost, Py_ssize_t candidates, bint by_basin, double noise):
    """Return the best of the first `candidates` rows, best first, and whether each has converged.

    All rows are evidence. `by_basin` keeps one row a basin; otherwise all distinct ones stay.
    """
    # Candidates win ties, and copies of a point end up side by side.
    order = np.lexsort((x[:, 0], np.arange(len(x)) >= candidates, cost))
    x = x[order]
    distinct = np.ones(len(x), bool)
    distinct[1:] = (x[1:] != x[:len(x) - 1]).any(axis=1)
    order, x = order[distinct], x[distinct]

    cdef Evidence evidence = Evidence(cube, x, cost[order], noise)
    cdef double due = 0
    rows, converged = [], []
    for rank in np.flatnonzero((order < candidates) & (cost[order] < INFEASIBLE)):
        if not by_basin or evidence.leads_a_basin(rank):
            rows.append(order[rank])
            converged.append(evidence.crowd_radius(rank, CONVERGED) < CONVERGED)
        poll_interrupt(&due)
    return np.array(rows, np.intp), np.array(converged, bool)
