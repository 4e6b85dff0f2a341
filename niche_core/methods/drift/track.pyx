"""Follow one optimum. Each visit measures around it afresh, and takes one Newton step.

No old cost is used, since it may be out of date. What carries over is a *frame*: directions along
which the cost rose about equally. Each visit turns it at random and evens it out again, so it comes
to match the Hessian without a mixed difference, as in Glasmachers and Krause's HE-ES.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, copysign, cos, exp, fabs, log, pow, sin, sqrt

cimport niche_core.methods.drift.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport add_scaled, copy_row, dot


@cython.final
cdef class Track:
    def __init__(self, Grid grid, Random random, double noise, double tolerance):
        self.cube, self.grid, self.random = grid.cube, grid, random
        self.dim = self.cube.movable
        self.noise, self.finest = noise, min(max(tolerance, tuned.FINEST), tuned.RESOLVED)
        self.request = Request(self.cube)
        self.x, self.step, self.rise = np.zeros((3, self.cube.dim))
        self.frame = np.zeros((self.cube.dim, self.cube.dim))

    cdef void begin(
        self, const double* x, double cost, int64_t evaluation, double width
    ) noexcept nogil:
        cdef Py_ssize_t j
        copy_row(self.cube.dim, x, &self.x[0])
        self.request.set_labels(x)
        self.frame[:, :] = 0
        for j in range(self.dim):
            self.frame[j, j] = min(max(width, self.finest), tuned.WIDEST)
        self.phase, self.cost, self.evaluation = RESTING, cost, evaluation
        self.change = self.usual_change = self.stride = self.holds = self.misses = 0
        self.is_listed = self.is_settled = self.is_sharp = False

    cdef int visit(self, bint repeats_centre) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef double way
        if self.is_sharp or self.dim == 0:
            self.phase = CHECKING
            return self.request.open(1, &self.x[0])
        self.phase = MEASURING
        self.turn()
        self.request.open(repeats_centre + 2 * self.dim, &self.x[0])
        for i in range(2 * self.dim):
            for j in range(self.dim):
                way = -self.frame[i // 2, j] if i % 2 else self.frame[i // 2, j]
                self.request.x[repeats_centre + i, j] = self.grid.landing(&self.x[0], j, way)
        return 0

    cdef int advance(self) except -1 nogil:
        if self.phase == CHECKING:
            self.note_centre(0)
            self.phase = RESTING
            if self.dim == 0:
                self.is_listed = self.is_settled = self.is_sharp = True
            elif self.change:
                self.unsettle()
            return 0
        if self.phase == MEASURING:
            if self.request.size % 2:
                self.note_centre(0)
            self.read_frame()
            return self.ask_step()
        cdef double cost = self.request.cost[0]
        if cost < INFEASIBLE and cost <= self.request.best + tuned.LUCK * self.least_rise():
            self.request.take_as_best(0)
        elif not self.is_narrowest:
            self.factor = min(self.factor, tuned.SETBACK if cost < INFEASIBLE else 1)
        self.rest()
        return 0

    cdef void unsettle(self) noexcept nogil:
        if self.dim:
            self.is_sharp = self.is_settled = False
            self.scale(max(tuned.AFTER_JUMP / self.size(), 1.0))

    cdef double size(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double square = 0
        for i in range(self.cube.continuous):
            square += dot(self.dim, &self.frame[i, 0], &self.frame[i, 0]) / self.cube.continuous
        return sqrt(square) if square else self.finest

    cdef void note_centre(self, Py_ssize_t row) noexcept nogil:
        """A jump shows in one visit only, and is no reason for a wider frame."""
        cdef double before = self.change, cost = self.request.cost[row]
        self.change = 0 if cost == self.cost else fabs(cost - self.cost)
        if max(cost, self.cost) < INFEASIBLE and before < INFEASIBLE:
            self.change *= self.change > tuned.LEAST_RISE * fabs(cost)
            self.usual_change += tuned.CHANGE_RATE * (min(self.change, before) - self.usual_change)
        self.usual_change *= self.change > 0
        self.cost, self.evaluation = cost, self.request.evaluation[row]

    cdef double least_rise(self) noexcept nogil:
        cdef double rounding = tuned.LEAST_RISE * fabs(self.cost) if self.cost < INFEASIBLE else 0
        return rounding + max(
            tuned.RISE_OVER_NOISE * self.noise, tuned.RISE_OVER_CHANGE * self.usual_change
        )

    cdef void turn(self) noexcept nogil:
        cdef Py_ssize_t i, j, k, n = self.cube.continuous
        cdef double angle, one, other, jitter = tuned.THINNEST * self.size()
        for i in range(n if n > 1 else 0):
            k, angle = (i + 1 + self.random.below(n - 1)) % n, 2 * M_PI * self.random.uniform()
            for j in range(n):
                one, other = self.frame[i, j], self.frame[k, j]
                self.frame[i, j] = cos(angle) * one - sin(angle) * other
                self.frame[k, j] = sin(angle) * one + cos(angle) * other
            self.frame[i, self.random.below(n)] += jitter * (self.random.uniform() - 0.5)
        for i in range(n, self.dim):
            self.frame[i, i] = max(self.frame[i, i], self.grid.resolution(&self.x[0], i))

    cdef void read_frame(self) noexcept nogil:
        """Fit a parabola along each row. Write the step, and the factor for the next frame."""
        cdef Py_ssize_t i, row, bent = 0, first = self.request.size % 2
        cdef double up, down, widths, reach = 0, mean = 0, least = self.least_rise()
        cdef bint is_blocked = False
        self.request.set_best(&self.x[0], self.cost, self.evaluation)
        for row in range(first, self.request.size):
            if self.request.cost[row] < self.request.best:
                self.request.take_as_best(row)
        self.step[:] = 0
        if self.cost >= INFEASIBLE:
            self.factor, self.is_inside, self.is_narrowest = tuned.FASTEST_WIDENING, False, False
            return
        for i in range(self.dim):
            up, down = self.request.cost[first + 2 * i], self.request.cost[first + 2 * i + 1]
            if max(up, down) >= INFEASIBLE:
                is_blocked = True
                widths = (up < self.cost) - <double>(down < self.cost)
                self.rise[i] = 2 * fabs(min(up, down) - self.cost) * (min(up, down) < INFEASIBLE)
            else:
                self.rise[i] = (up - self.cost) + (down - self.cost)
                widths = copysign(tuned.BLIND_STEP, down - up) if up != down else 0
                if self.rise[i] > 0:
                    widths = (down - up) / (2 * self.rise[i])
                    widths = copysign(min(fabs(widths), tuned.LONGEST_STEP), widths)
            add_scaled(self.dim, widths, &self.frame[i, 0], &self.step[0])
            reach = max(reach, fabs(widths) if self.rise[i] >= 0 else tuned.BLIND_STEP)
            if self.rise[i] > 0:
                bent += 1
                mean += log(self.rise[i])
        mean = exp(mean / bent) if bent else 0
        self.is_inside = reach < tuned.INSIDE and bent > 0
        self.factor = max(
            tuned.FRAME_PER_STEP * reach,
            tuned.BLOCKED_NARROWING if is_blocked else tuned.FASTEST_NARROWING,
        )
        cdef double floor = sqrt(least / mean) if bent else INFINITY
        if bent == 0 and (is_blocked or reach):
            floor = 0
        for i in range(self.cube.continuous):
            floor = max(floor, max(self.finest, 2 * self.grid.step[i]) / self.size())
        self.is_narrowest = floor >= self.factor or self.cube.continuous == 0
        self.factor = min(max(self.factor, floor), tuned.FASTEST_WIDENING)
        if bent:
            self.even_out(mean)

    cdef void even_out(self, double mean) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double factor
        for i in range(self.dim):
            factor = pow(mean / self.rise[i], tuned.SHAPING) if self.rise[i] > 0 else 1
            factor = min(max(factor, 1 / tuned.MOST_SHAPING), tuned.MOST_SHAPING)
            for j in range(self.dim):
                self.frame[i, j] *= factor

    cdef int ask_step(self) except -1 nogil:
        cdef Py_ssize_t j
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            self.request.x[0, j] = self.grid.landing(&self.x[0], j, self.step[j])
        self.phase = STEPPING
        if self.cube.distance2(&self.request.x[0, 0], &self.x[0]) == 0:
            self.request.drop_unasked()
            self.rest()
        return 0

    cdef void rest(self) noexcept nogil:
        cdef Py_ssize_t j
        self.stride = sqrt(self.cube.distance2(&self.x[0], &self.request.best_x[0]))
        for j in range(self.dim):
            self.x[j] = self.cube.wrapped(j, self.request.best_x[j])
        self.phase, self.cost = RESTING, self.request.best
        self.evaluation = self.request.best_evaluation
        self.holds = self.holds + 1 if self.is_inside else 0
        cdef bint is_resolved = self.is_narrowest or self.size() < tuned.RESOLVED
        self.is_settled = is_resolved and self.holds > (not self.is_listed)
        self.is_listed |= self.is_settled
        self.is_sharp = self.is_settled and self.is_narrowest and not (self.change or self.noise)
        self.misses = 0 if self.is_settled else self.misses + 1
        self.scale(min(self.factor, tuned.WIDEST / self.size()))

    cdef void scale(self, double factor) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.dim):
            for j in range(self.dim):
                self.frame[i, j] *= factor
        for i in range(self.cube.continuous, self.dim):
            self.frame[i, i] = min(self.frame[i, i], tuned.WIDEST)
