"""Pick one point a basin, from evaluations alone: no radius, and no further evaluation.

A candidate stands for a basin unless it is joined to one of the nearest better points. Two points
are apart when a sample close to the line between them is worse than both: the hill-valley test, on
samples that happen to be there. Where there is none, as is usual above a few dimensions, a
candidate counts only if the search closed in on it and the slope there does not explain the rival.

A swarm also closes in on points that are no optima. Such a point shows by its nearest samples,
which lie on a tilted plane.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, nextafter, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcmp

from niche_core.cost cimport INFEASIBLE, Bits
from niche_core.equivalence cimport APART, SAME, UNDECIDED, Verdict, judge_samples
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.geometry.rows cimport add_scaled, copy_row, dot
from niche_core.interrupt cimport poll_interrupt
from niche_core.linalg.cholesky cimport factorise, solve_lower
from niche_core.random cimport hash64

cdef enum:
    RIVALS = 6  # better points that a candidate must be apart from
    CROWD = 6   # nearest samples that show how far the search closed in
    STEPS = 8   # parts into which the line between two points is cut
    WITNESSED_UP_TO = 6  # dimensions; in more, no sample lies near such a line
    PLANES_UP_TO = 30    # dimensions

# Distances are shares of the box's side. Larger margins merge more, true optima included.
cdef double CONVERGED = 1e-4    # the crowd around a converged point lies within this
cdef double ISOLATED = 6        # crowd radii from a rival, where no sample lies between them
cdef double OFF_LINE = 0.35     # a witness's distance from the line, over that from the near end
cdef double FLANK = 2           # margin on the width of a valley
cdef double SLOPE_MATCH = 30    # slopes within this factor of each other are taken for one
cdef double ROUNDING = 1e-12    # relative differences of cost that mean nothing
cdef double LUCK = 7            # deviations of noise between a lucky sample and an unlucky one
cdef double CLOSED_IN = 0.02    # without a witness, a swarm's crowd must lie within this
cdef double PLANE_MISFIT = 0.5  # of the rises; around an optimum, a plane explains less
cdef double TILT = 0.01         # of the slope further out; near a bottom there is less
cdef double LEAST_DROP = 0.01   # a slope that reaches the best cost sooner may end before it
cdef Py_ssize_t GLANCE = 2      # cells in which a crowd shows
cdef Py_ssize_t EFFORT = 24     # keeps searches quick in many dimensions


@cython.final
cdef class Samples:
    """Distinct evaluated points."""

    cdef Cube cube
    cdef const double[:, ::1] x
    cdef const double[::1] cost
    # Finds better points. A candidate that has been judged gets a shade better, and wins its ties.
    cdef KDTree by_rank
    cdef KDTree by_badness  # finds worse ones
    cdef double noise
    cdef bint may_stall
    cdef double[::1] station

    def __init__(self, Cube cube, x, cost, double noise, bint may_stall):
        self.cube = cube
        self.noise, self.may_stall = noise, may_stall
        self.x = x
        self.cost = cost
        self.by_rank = KDTree(cube, EFFORT)
        self.by_rank.load(x, cost.copy())
        self.by_badness = self.by_rank.with_costs(-cost)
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
        cdef double cost = self.cost[point]
        if self.is_lost_at_a_glance(point):
            return False
        for i in range(self.by_rank.nearest(x, RIVALS, cost, INFINITY, rival, squares)):
            length = sqrt(squares[i])
            verdict = judge_samples(length, self.look_between(point, rival[i], length))
            if verdict == SAME:
                return False
            if verdict == UNDECIDED and (
                self.crowd_radius(point, self.closed_in(length)) == INFINITY
                or self.slopes_down_to(point, rival[i], length)
            ):
                return False
        return not (self.may_stall and self.is_on_slope(point))

    cdef inline double closed_in(self, double length) noexcept nogil:
        return min(length / ISOLATED, CLOSED_IN if self.may_stall else INFINITY)

    cdef bint is_lost_at_a_glance(self, Py_ssize_t point) noexcept nogil:
        """Most have a better twin, or no crowd. The nearest cells of the tree show that."""
        cdef Py_ssize_t row
        cdef double square
        cdef bint needs_crowd = self.may_stall and self.cube.dim > WITNESSED_UP_TO, is_lost = False
        self.by_rank.effort = 1
        if self.by_rank.nearest(&self.x[point, 0], 1, self.cost[point], INFINITY, &row, &square):
            self.by_rank.effort = GLANCE
            is_lost = judge_samples(sqrt(square), APART) == SAME or (
                needs_crowd and self.crowd_radius(point, self.closed_in(sqrt(square))) == INFINITY
            )
        self.by_rank.effort = EFFORT
        return is_lost

    cdef bint is_on_slope(self, Py_ssize_t point) noexcept nogil:
        """Whether a plane fits the nearest samples, and is steep enough to lead somewhere."""
        cdef Py_ssize_t[2 * PLANES_UP_TO + 4] worse
        cdef double[2 * PLANES_UP_TO + 4] squares
        cdef const double* x = &self.x[point, 0]
        cdef Py_ssize_t i, count = 2 * self.cube.dim + 4
        cdef double steepest = 0, excess = self.cost[point] - self.by_rank.least_cost[0]
        if self.cube.dim > PLANES_UP_TO:
            return False
        if self.by_badness.nearest(
            x, count, -self.just_above(point), INFINITY, worse, squares
        ) < count:
            return False
        for i in range(count):
            if self.cost[worse[i]] >= INFEASIBLE or squares[i] == 0:
                return False  # a constraint may hold it, or noise has made it look so
        for i in range(CROWD):
            steepest = max(steepest, (self.cost[worse[i]] - self.cost[point]) / sqrt(squares[i]))
        if steepest * LEAST_DROP > excess or steepest < TILT * self.slope_further_out(point):
            return False
        return self.plane_misfit(point, count, worse, squares) < PLANE_MISFIT

    cdef double slope_further_out(self, Py_ssize_t point) noexcept nogil:
        """Towards the nearest sample that is as far above the point as the best is below it."""
        cdef Py_ssize_t row
        cdef double square, excess = self.cost[point] - self.by_rank.least_cost[0]
        if not self.by_badness.nearest(
            &self.x[point, 0], 1, -self.cost[point] - excess, INFINITY, &row, &square
        ):
            return 0
        return excess / sqrt(square)

    cdef double plane_misfit(
        self, Py_ssize_t point, Py_ssize_t count, const Py_ssize_t* rows, const double* squares
    ) noexcept nogil:
        """The share of the slopes to these rows that no plane explains; 1 if a wall holds it."""
        cdef double[PLANES_UP_TO * PLANES_UP_TO] gram
        cdef double[PLANES_UP_TO] way, moments
        cdef Py_ssize_t i, j, d = self.cube.movable
        cdef double length, slope, total = 0, crowd = max(sqrt(squares[CROWD - 1]), CONVERGED)
        for i in range(d):
            if not self.cube.is_circle[i] and not crowd < self.x[point, i] < 1 - crowd:
                return 1
            moments[i] = 0
            for j in range(d):
                gram[i * d + j] = 1e-4 * (i == j)  # for directions that no sample has taken
        for i in range(count):
            length = sqrt(squares[i])
            slope = (self.cost[rows[i]] - self.cost[point]) / length
            total += slope * slope
            for j in range(d):
                way[j] = self.cube.offset(j, self.x[rows[i], j], self.x[point, j]) / length
            add_scaled(d, slope, way, moments)
            for j in range(d):
                add_scaled(d, way[j], way, &gram[j * d])
        if not factorise(d, d, gram):
            return 1
        solve_lower(d, d, gram, moments)
        return sqrt(max(1 - dot(d, moments, moments) / total, 0.0))

    cdef Verdict look_between(
        self, Py_ssize_t point, Py_ssize_t rival, double length
    ) noexcept nogil:
        """Look at the samples along the line from a point to a better one."""
        cdef Py_ssize_t step, j, witness
        cdef double share, reach, square, flank, end
        cdef Verdict verdict = UNDECIDED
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
                verdict = SAME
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


def survey(
    Cube cube, x, cost, Py_ssize_t candidates, bint by_basin, double noise, bint may_stall=False
):
    """Return the best of the first `candidates` rows, best first, and whether each has converged.

    All rows are evidence. `by_basin` keeps one row a basin; otherwise all distinct ones stay.
    """
    distinct, x, cost = _without_copies(x, cost)
    cdef Samples samples = Samples(cube, x, cost, noise, may_stall)
    cdef Py_ssize_t row, count = np.searchsorted(distinct, candidates)
    cdef double due = 0
    rows, converged = [], []
    for row in np.lexsort((x[:count, 0], cost[:count])).tolist():
        if samples.cost[row] >= INFEASIBLE:
            break
        if not by_basin or samples.leads_a_basin(row):
            rows.append(row)
            converged.append(samples.crowd_radius(row, CONVERGED) < CONVERGED)
        samples.by_rank.improve(row, nextafter(samples.cost[row], -INFINITY))
        poll_interrupt(&due)
    return distinct[rows], np.array(converged, bool)


cdef tuple _without_copies(const double[:, ::1] x, const double[::1] cost):
    """Return the rows at which each evaluation first appears, with their points and costs."""
    cdef Py_ssize_t row, slot, count = 0, n = x.shape[0], size = x.shape[1] * sizeof(double)
    cdef Py_ssize_t mask = (1 << int(2 * n).bit_length()) - 1
    cdef int32_t[::1] table = np.full(mask + 1, -1, np.int32)
    cdef Py_ssize_t[::1] rows = np.empty(n, np.intp)
    cdef double[:, ::1] points = np.empty((n, x.shape[1]))
    cdef Bits level, place
    for row in range(n):
        level.real, place.real = cost[row], dot(x.shape[1], &x[row, 0], &x[row, 0])
        slot = hash64(level.whole, place.whole) & mask
        while table[slot] >= 0 and (
            cost[table[slot]] != cost[row] or memcmp(&x[table[slot], 0], &x[row, 0], size)
        ):
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = rows[count] = row
            copy_row(x.shape[1], &x[row, 0], &points[count, 0])
            count += 1
    firsts = np.asarray(rows)[:count]
    return firsts, np.asarray(points)[:count], np.asarray(cost)[firsts]
