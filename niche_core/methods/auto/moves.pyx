"""The ways to choose where the next search starts.

Scales that no measurement reveals are drawn from wide ranges, evenly in their logarithm.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, pow, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport clip_unit, copy_row, distance2
from niche_core.methods.auto.archive cimport HOP, LEAP, POLISH, ROAM, RUGGED, SAMPLE, TRACE, WIDEN

cdef enum:
    MOST_NEIGHBOURS = 48

# The first stencil around a sample, over the spacing of samples. Wider ones see through more
# ripples, and jump over more small basins.
cdef double SAMPLE_WIDTH = 0.5
cdef double TABOO = 0.7  # more explores further from known optima, and shuts out their neighbours
# A guess is searched from if it is within this share of the spread of its parent's cost. A leap may
# land on the flank of an uneven lattice; a slide lands exactly or not at all.
cdef double LEAP_SLACK = 0.2
cdef double SLIDE_SLACK = 0.015


@cython.final
cdef class Moves:
    def __init__(self, Yardstick yardstick, Archive archive, Explorer explorer, Random random):
        self.dim = yardstick.dim
        self.yardstick = yardstick
        self.archive = archive
        self.explorer = explorer
        self.random = random
        self.x, self.trial = np.zeros((2, self.dim))

    cdef int start(self, Job job, int move) except -1 nogil:
        if move == SAMPLE or move == ROAM:
            job.reset(move, -1)
            return self.sample(job) if move == SAMPLE else self.roam(job)
        cdef Py_ssize_t parent = self.archive.choose(move)
        if parent < 0:
            return 0
        self.archive.effort[parent, move] += 1
        job.reset(move, parent)
        if move == HOP:
            return self.hop(job, parent)
        if move == WIDEN:
            return self.widen(job, parent)
        if move == POLISH:
            return self.polish(job, parent)
        return self.trace(job, parent) if move == TRACE else self.leap(job, parent)

    cdef int sample(self, Job job) except -1 nogil:
        """Descend from a sample that beats its neighbours."""
        cdef double spacing
        cdef Py_ssize_t row = self.explorer.next_start(&spacing)
        if row < 0:
            return 0
        job.request.set_best(&self.explorer.tree.x[row, 0], self.explorer.tree.cost[row])
        job.width, job.radius = SAMPLE_WIDTH * spacing / sqrt(self.dim), spacing / 2
        return job.screen()

    cdef int roam(self, Job job) except -1 nogil:
        """Search from a point far from the wanted optima; on rough ground, kept away from them."""
        cdef Py_ssize_t j
        cdef double distance, furthest = -1, wanted = self.yardstick.wanted()
        for _ in range(<Py_ssize_t>self.log_uniform(1, 30)):
            for j in range(self.dim):
                self.trial[j] = 0.1 + 0.8 * self.random.uniform()
            if self.explorer.is_barren(&self.trial[0]):
                continue
            self.archive.nearest(&self.trial[0], wanted, &distance)
            if distance > furthest:
                furthest = distance
                copy_row(self.dim, &self.trial[0], &self.x[0])
        if furthest < 0:
            return 0
        job.width = self.log_uniform(min(0.0025 * self.dim, 0.05), 0.15)
        job.radius = job.width * sqrt(self.dim)
        if self.random.uniform() > 4 * self.yardstick.roughness:
            return job.try_guess(&self.x[0], INFINITY)
        cdef double breadth = self.log_uniform(1, 3)
        cdef double taboo = TABOO * (0.8 + 0.4 * self.random.uniform())
        return job.evolve(&self.x[0], job.width, breadth, taboo)

    cdef int hop(self, Job job, Py_ssize_t parent) except -1 nogil:
        """Descend from a random point near an optimum."""
        cdef Py_ssize_t[2] index
        cdef double[2] squares
        cdef Py_ssize_t j
        cdef double sigma = 0.25
        cdef const double* x = &job.parent_x[0]
        if self.archive.tree.nearest(x, 2, INFEASIBLE, INFINITY, index, squares) == 2:
            sigma = sqrt(squares[1] / self.dim)
        sigma = min(sigma * self.log_uniform(0.1, 2), 0.3)
        self.random.fill_normal(self.dim, &self.x[0])
        for j in range(self.dim):
            self.x[j] = fabs(x[j] + sigma * self.x[j])
            self.x[j] = clip_unit(min(self.x[j], 2 - self.x[j]))
        if self.explorer.is_barren(&self.x[0]):
            return 0
        job.width, job.radius = 0.2 * sigma, 0.5 * sigma * sqrt(self.dim)
        return job.try_guess(&self.x[0], INFEASIBLE)

    cdef int leap(self, Job job, Py_ssize_t parent) except -1 nogil:
        """Guess an optimum from three others.

        From a wanted optimum, that is a leap to an equal one. From a lesser one, it is a slide down
        the funnel of which the optima are the ripples.
        """
        cdef double level, length
        cdef double spread = self.yardstick.spread(), wanted = self.yardstick.wanted()
        for _ in range(4):
            level = job.parent_cost + spread * self.random.uniform() ** 2
            if job.move == LEAP and self.random.uniform() < 0.8:
                level = wanted
            length = self.predict(parent, level)
            # An unfinished lesser optimum at the guess must not keep a slide from the true one.
            if length == 0 or self.explorer.has_near(&self.x[0], 1e-3 * length):
                continue
            if self.archive.has_near(&self.x[0], 0.05 * length, max(job.parent_cost, wanted)):
                continue
            job.width, job.radius = 0.1 * length / sqrt(self.dim), 0.25 * length
            level = job.parent_cost + (LEAP_SLACK if job.move == LEAP else SLIDE_SLACK) * spread
            return job.try_guess(&self.x[0], max(level, wanted))
        self.archive.effort[parent, job.move] += 3
        return 0

    cdef int widen(self, Job job, Py_ssize_t parent) except -1 nogil:
        """Evolve from an optimum, with steps wide enough to see the funnel that it lies in."""
        job.radius = self.archive.isolation[parent] * self.log_uniform(0.04, 0.5)
        job.width = job.radius / sqrt(self.dim)
        if job.width == 0:
            return 0
        return job.evolve(&job.parent_x[0], job.width, self.log_uniform(1, 10), 0)

    cdef int polish(self, Job job, Py_ssize_t parent) except -1 nogil:
        """Finish an optimum that was left unfinished; under noise, refine any."""
        job.request.set_best(&job.parent_x[0], job.parent_cost)
        job.radius = max(self.archive.radius[parent], 1e-7)
        job.width = job.radius / sqrt(self.dim)
        if self.archive.marks[parent] & RUGGED:
            return job.evolve(&job.parent_x[0], job.width, 1, 0)
        if self.yardstick.noise == 0:
            job.width *= 0.03
        return job.descend()

    cdef int trace(self, Job job, Py_ssize_t parent) except -1 nogil:
        """Try to walk from an optimum to an equal one without climbing, which reveals a ridge."""
        cdef double tie = self.yardstick.tie()
        cdef Py_ssize_t other = self.neighbour(parent, job.parent_cost + tie)
        if other < 0 or self.archive.tree.cost[other] < job.parent_cost - tie:
            return 0
        if self.apart(parent, other) <= self.archive.link_at(job.parent_cost):
            return 0
        job.request.set_best(&job.parent_x[0], job.parent_cost)
        job.line.begin()
        job.line.aim(&self.archive.tree.x[other, 0], self.archive.tree.cost[other])
        return job.walk(job.line.length() / 16)

    cdef double predict(self, Py_ssize_t parent, double level) noexcept nogil:
        """Set x to the fourth corner of a parallelogram of neighbouring optima below `level`.

        Return its shorter side, or 0 if there is no such corner in the cube.
        """
        cdef Py_ssize_t j, tail = self.neighbour(parent, level)
        cdef Py_ssize_t head = self.neighbour(tail, level) if tail >= 0 else -1
        if head < 0:
            return 0
        cdef double aim, length = self.apart(head, tail)
        for j in range(self.dim):
            aim = self.archive.tree.x[head, j] - self.archive.tree.x[tail, j]
            aim += self.archive.tree.x[parent, j]
            self.x[j] = clip_unit(aim)
            if fabs(aim - self.x[j]) > 0.1 * length:
                return 0
        return min(length, self.apart(parent, tail))

    cdef Py_ssize_t neighbour(self, Py_ssize_t row, double below) noexcept nogil:
        """Draw one of the optima around another, the nearer the likelier; or return -1."""
        cdef Py_ssize_t[MOST_NEIGHBOURS] index
        cdef double[MOST_NEIGHBOURS] squares
        cdef const double* x = &self.archive.tree.x[row, 0]
        cdef Py_ssize_t most = min(6 * self.dim + 4, MOST_NEIGHBOURS)
        cdef Py_ssize_t k = 1 + <Py_ssize_t>self.log_uniform(1, most)
        k = self.archive.tree.nearest(x, k, min(below, INFEASIBLE), INFINITY, index, squares)
        return index[k - 1 - self.random.below(k // 2)] if k > 1 else -1

    cdef double apart(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
        cdef const double* x = &self.archive.tree.x[row, 0]
        return sqrt(distance2(self.dim, x, &self.archive.tree.x[other, 0]))

    cdef double log_uniform(self, double low, double high) noexcept nogil:
        return low * pow(high / low, self.random.uniform())
