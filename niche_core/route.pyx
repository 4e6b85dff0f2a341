"""Short tours, and stops on the way. The contract is in route.pxd."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil, fabs, isnan, log, rint

from niche_core.geometry.rows cimport copy_row

cdef enum:
    MOST_SETBACKS = 24  # before a destination counts as out of reach
    STRAIGHT_TRIES = 4  # ever shorter, since steps round a move
    SCATTERED_TRIES = 256
    DETOUR_CHOICES = 3  # of which the best is taken; more keep running into the same obstacle
    WANDERING_TRIES = 12
    TRAIL_LENGTH = 256
    TOUR_PASSES = 8


@cython.final
cdef class Route:
    def __init__(self, Box box, key, limits=None):
        """`limits` has the rows `reach`, `is_logarithmic` and `period`."""
        self.box, self.random, self.is_limited = box, Random(key), limits is not None
        self.last, self.before = np.full((2, box.dim), np.nan)
        self.unit, self.x = np.zeros((1, box.unit_dim)), np.zeros((1, box.dim))
        self.ticket = np.zeros(1, np.int64)
        self.trail = np.zeros((TRAIL_LENGTH if self.is_limited else 0, box.unit_dim))
        if self.is_limited:
            self.reach, self.is_logarithmic, self.period = limits
            self.origin, self.trial_unit = np.zeros((2, box.unit_dim))
            self.trial_x = np.zeros(box.dim)

    def is_stranded(self):
        """Whether the last point lies too far outside the box for any to follow it."""
        if not self.is_limited or isnan(self.last[0]):
            return False
        self.box.to_unit(1, &self.last[0], &self.trial_unit[0])
        return not self.is_open()

    cdef int reserve(self, Py_ssize_t n) except -1:
        if n > self.ticket.shape[0]:
            self.unit, self.x = np.zeros((n, self.box.unit_dim)), np.zeros((n, self.box.dim))
            self.ticket = np.zeros(n, np.int64)
        return 0

    cdef int plan(self, Py_ssize_t n) except -1:
        """Go to the nearest each time, then undo crossings (2-opt). The way does not lead back."""
        cdef Py_ssize_t i, j, nearest
        cdef double total, gain
        cdef bint has_gained = True
        if n == 0:
            return 0
        # Before the first point the rig is nowhere, so the tour begins with the first proposal.
        cdef double[:, ::1] places = np.concatenate([self.x[:1], self.x[:n]])
        if not isnan(self.last[0]):
            places[0, :] = self.last
        cdef double[:, ::1] way = np.zeros((n + 2, n + 2))  # the last is the open end
        cdef Py_ssize_t[::1] tour = np.arange(n + 2)
        for i in range(n + 1):
            for j in range(i):
                way[i, j] = way[j, i] = self.moves(&places[i, 0], &places[j, 0], &total)
        for i in range(n):
            nearest = i + 1
            for j in range(i + 2, n + 1):
                nearest = j if way[tour[i], tour[j]] < way[tour[i], tour[nearest]] else nearest
            tour[i + 1], tour[nearest] = tour[nearest], tour[i + 1]
        for _ in range(TOUR_PASSES):
            if not has_gained:
                break
            has_gained = False
            for i in range(2 if isnan(self.last[0]) else 1, n):
                for j in range(i + 1, n + 1):
                    gain = way[tour[i - 1], tour[i]] + way[tour[j], tour[j + 1]]
                    if gain > way[tour[i - 1], tour[j]] + way[tour[i], tour[j + 1]]:
                        tour[i:j + 1], has_gained = tour[j:i - 1:-1].copy(), True
        order = np.asarray(tour)[n:0:-1] - 1
        for column in map(np.asarray, (self.unit, self.x, self.ticket)):
            column[:n] = column[order]
        self.count, self.setbacks = n, 0
        return 0

    cdef double moves(self, const double* a, const double* b, double* total) noexcept:
        """The moves that the slowest variable needs. `total` gets the sum of all their squares."""
        cdef Py_ssize_t j
        cdef double way, most = 0
        total[0] = 0
        for j in range(self.box.dim):
            way = log(a[j] / b[j]) if self.is_logarithmic[j] else a[j] - b[j]
            if self.period[j]:
                way -= self.period[j] * rint(way / self.period[j])
            most = max(most, fabs(way) / self.reach[j])
            total[0] += (way / self.reach[j]) ** 2
        return most

    cdef bint can_reach(self, const double* x) noexcept:
        cdef double total
        if self.is_last_cancelled and not isnan(self.before[0]):
            if self.moves(x, &self.before[0], &total) > 1:
                return False
        return isnan(self.last[0]) or self.moves(x, &self.last[0], &total) <= 1

    cdef bint is_open(self) noexcept:
        """Whether the trial point may be the next."""
        cdef Py_ssize_t axis
        for axis in range(self.box.unit_dim):
            self.trial_unit[axis] = self.box.cube.wrapped(
                axis, self.box.snap(axis, self.trial_unit[axis])
            )
        self.box.from_unit(1, &self.trial_unit[0], &self.trial_x[0])
        return self.can_reach(&self.trial_x[0]) and self.box.excess(&self.trial_unit[0]) == 0

    cdef int write_stop(self, bint is_detour, double* unit, double* x) except -1:
        cdef const double* goal = &self.x[self.count - 1, 0]
        cdef bint is_behind = self.is_last_cancelled and not isnan(self.before[0])
        cdef const double* here = &self.before[0] if is_behind else &self.last[0]
        cdef double left, at_first, least = INFINITY
        cdef double share = 1 / max(ceil(self.moves(here, goal, &at_first)), 1.0)
        cdef int attempt, choices = 0
        self.box.to_unit(1, here, &self.origin[0])
        if not (is_detour or self.setbacks) and self.wander(rint(1 / share) - 1, unit, x):
            return 0
        for attempt in range(STRAIGHT_TRIES if is_detour else 0, SCATTERED_TRIES):
            if attempt < STRAIGHT_TRIES:
                self.try_straight(share * 0.7**attempt)
            else:
                self.scatter()
            if not self.is_open():
                continue
            self.moves(&self.trial_x[0], goal, &left)
            if left < least:
                least = left
                copy_row(self.box.unit_dim, &self.trial_unit[0], unit)
                copy_row(self.box.dim, &self.trial_x[0], x)
            choices += 1
            if choices == DETOUR_CHOICES if is_detour else least < at_first:
                break
        self.setbacks += is_detour or not least < at_first
        if least == INFINITY:  # stay, or step inside bounds that have been narrowed
            self.trial_unit[:] = self.origin
            if self.is_open():
                here = &self.trial_x[0]
            copy_row(self.box.dim, here, x)
            copy_row(self.box.unit_dim, &self.origin[0], unit)
        return 0

    cdef bint wander(self, double moves_left, double* unit, double* x) noexcept:
        """Of the stops that make the way no longer, take one far from where the rig has been."""
        cdef Py_ssize_t axis, row, visited = min(self.visits, self.trail.shape[0])
        cdef const double* goal = &self.unit[self.count - 1, 0]
        cdef double reach, way, low, high, total, nearest, farthest = 0
        for _ in range(WANDERING_TRIES):
            copy_row(self.box.unit_dim, goal, &self.trial_unit[0])
            for axis in range(self.box.cube.movable):
                reach = min(self.reach[self.box.free[axis]] / self.box.span[axis], 1.0)
                way = self.box.cube.offset(axis, goal[axis], self.origin[axis])
                low = max(way - moves_left * reach, -reach)
                high = min(way + moves_left * reach, reach)
                way = low + (high - low) * self.random.uniform()
                self.trial_unit[axis] = self.box.cube.clip(axis, self.origin[axis] + way)
            if not self.is_open():
                continue
            if self.moves(&self.trial_x[0], &self.x[self.count - 1, 0], &total) > moves_left:
                continue
            nearest = INFINITY
            for row in range(visited):
                total = self.box.cube.distance2(&self.trial_unit[0], &self.trail[row, 0])
                nearest = min(nearest, total)
            if nearest > farthest:
                farthest = nearest
                copy_row(self.box.unit_dim, &self.trial_unit[0], unit)
                copy_row(self.box.dim, &self.trial_x[0], x)
        return farthest > 0

    cdef void try_straight(self, double share) noexcept:
        cdef Py_ssize_t axis
        cdef const double* goal = &self.unit[self.count - 1, 0]
        copy_row(self.box.unit_dim, goal, &self.trial_unit[0])
        for axis in range(self.box.cube.movable):
            self.trial_unit[axis] = self.origin[axis] + share * self.box.cube.offset(
                axis, goal[axis], self.origin[axis]
            )

    cdef void scatter(self) noexcept:
        """Move all axes or only a few, as a face or a dependent variable may require."""
        cdef Py_ssize_t axis
        cdef double most, chance = max(self.random.uniform(), 1.0 / self.box.unit_dim)
        for axis in range(self.box.unit_dim):
            most = min(self.reach[self.box.free[axis]] / self.box.span[axis], 1.0)
            most *= (self.random.uniform() < chance) * (2 * self.random.uniform() - 1)
            self.trial_unit[axis] = self.box.cube.clip(axis, self.origin[axis] + most)

    cdef void move_to(self, const double* x) noexcept:
        if not self.is_last_cancelled:
            self.before[:] = self.last
        copy_row(self.box.dim, x, &self.last[0])
        self.is_last_cancelled = False
        self.box.to_unit(1, x, &self.trail[self.visits % self.trail.shape[0], 0])
        self.visits += 1

    cdef void drop_destination(self) noexcept:
        self.count, self.setbacks = self.count - 1, 0

    cdef bint has_given_up(self) noexcept:
        return self.setbacks > MOST_SETBACKS
