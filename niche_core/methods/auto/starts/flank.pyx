"""Descend from the flank of a spike: a landmark that towers over its neighbours.

Beside a pole, the basins are as small as the pole is sharp, and their samples are too high to be
chosen as starts.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2, dot
from niche_core.methods.auto.effort cimport can_cover_evenly
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan

cdef enum:
    MOST_SPIKES = 16
    NEIGHBOURS = 7  # the landmark itself among them


@cython.final
cdef class Flank(Move):
    cdef public Py_ssize_t seen, spikes  # of the landmarks: those looked at, and those kept
    cdef public bint has_pole            # a spike is as high as any of the first samples
    cdef public double[:, ::1] spike_x, direction
    cdef public double[::1] spacing, effort
    cdef public Py_ssize_t[::1] starts

    def __init__(self, *parts):
        super().__init__(*parts)
        self.spike_x, self.direction = np.zeros((2, MOST_SPIKES, self.dim))
        self.spacing, self.effort = np.zeros((2, MOST_SPIKES))
        self.starts = np.zeros(MOST_SPIKES, np.intp)

    cdef double claim(self) noexcept nogil:
        cdef bint sees_spikes = self.cube.movable == self.dim and can_cover_evenly(self.dim)
        return tuned.USUAL_CLAIM + self.late_claim() / 2 if sees_spikes else 0

    cdef bint is_owing(self) noexcept nogil:
        """Where there is one pole there may be sharper ones, which only many samples reveal."""
        return self.has_pole and self.landscape.effort.absorbed < tuned.POLE_PATIENCE

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t j, spike, chosen = -1
        while self.seen < min(self.store.landmarks.size, tuned.FLANK_LANDMARKS):
            self.look_at(self.seen)
            self.seen += 1
        for spike in range(min(self.spikes, MOST_SPIKES)):
            if self.effort[spike] < tuned.FLANK_EFFORT * self.dim:
                chosen = spike if chosen < 0 or self.effort[spike] < self.effort[chosen] else chosen
        if chosen < 0:
            return False
        # Every other start is on the opposite side.
        cdef double* direction = &self.direction[chosen, 0]
        if self.starts[chosen] % 2 == 0:
            self.random.fill_normal(self.dim, direction)
        self.starts[chosen] += 1
        cdef double way = self.log_uniform(tuned.NEAREST_FLANK, 1)
        way *= self.spacing[chosen]
        cdef double scale = way / sqrt(dot(self.dim, direction, direction))
        for j in range(self.dim):
            direction[j] = -direction[j]
            self.x[j] = self.cube.clip(j, self.spike_x[chosen, j] + scale * direction[j])
        copy_row(self.dim, &self.spike_x[chosen, 0], &plan.parent_x[0])
        plan.guess(&self.x[0], INFEASIBLE)
        plan.set_radius(tuned.HOP_RADIUS * way)
        return True

    cdef void review(self, Plan plan) noexcept nogil:
        cdef Py_ssize_t spike
        for spike in range(min(self.spikes, MOST_SPIKES) if plan.move == self.number else 0):
            if distance2(self.dim, &plan.parent_x[0], &self.spike_x[spike, 0]) == 0:
                self.effort[spike] += max(plan.spent, 1)

    cdef void look_at(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t[NEIGHBOURS] rows
        cdef double[NEIGHBOURS] squares
        cdef const double* cost = &self.store.landmarks.cost[0]
        cdef const double* x = &self.store.landmarks.x[row, 0]
        if not self.scales.typical < cost[row] < INFEASIBLE:
            return
        cdef double low = self.scales.best + (cost[row] - self.scales.best) / tuned.SPIKE_HEIGHT
        cdef Py_ssize_t n, lows = 0
        if self.store.landmarks.nearest(x, NEIGHBOURS, INFINITY, 1, rows, squares) < NEIGHBOURS:
            return
        for n in range(NEIGHBOURS):
            if cost[rows[n]] > cost[row] or cost[rows[n]] == cost[row] and rows[n] != row:
                return
            lows += cost[rows[n]] < low
        cdef double spacing = sqrt(squares[NEIGHBOURS - 1])
        if lows > NEIGHBOURS // 2 and self.is_surrounded(rows, spacing):
            self.keep(x, spacing)
            # The low ends of searches make a spike of any sample among them.
            self.has_pole |= cost[row] >= self.scales.sampled[self.scales.samples - 1]

    cdef bint is_surrounded(self, const Py_ssize_t* rows, double spacing) noexcept nogil:
        """Costs that rise towards a wall, or away from a trail, are no spike."""
        cdef Py_ssize_t j, n
        cdef double centre, offset, square = 0
        for j in range(self.dim):
            centre = self.store.landmarks.x[rows[0], j]
            if not (spacing < centre < 1 - spacing or self.cube.is_circle[j]):
                return False
            offset = 0
            for n in range(1, NEIGHBOURS):
                offset += self.cube.offset(j, self.store.landmarks.x[rows[n], j], centre)
            square += (offset / (NEIGHBOURS - 1)) ** 2
        return square < (tuned.OFF_CENTRE * spacing) ** 2

    cdef void keep(self, const double* x, double spacing) noexcept nogil:
        """A closer look at a known spike takes its place."""
        cdef Py_ssize_t spike
        for spike in range(min(self.spikes, MOST_SPIKES)):
            if self.cube.distance2(x, &self.spike_x[spike, 0]) < spacing * spacing:
                break
        else:
            spike = self.spikes % MOST_SPIKES
            self.spikes += 1
            self.effort[spike] = self.starts[spike] = 0
        copy_row(self.dim, x, &self.spike_x[spike, 0])
        self.spacing[spike] = spacing
