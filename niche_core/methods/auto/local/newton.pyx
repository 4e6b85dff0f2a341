"""The search that finishes an optimum and proves it: Newton's method on a measured Hessian.

A point is proven when the ground is a parabola across a narrow frame, it curves upwards in every
direction, and its least point lies well inside. None of this depends on the scale of the costs.

A step along a curved valley ends on its wall. So a step that fails is kept for a while, since the
next one leads back to the floor (the watchdog technique).
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, copysign, fabs, isfinite, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2, dot
from niche_core.methods.auto.local.search cimport (
    BLOCKED, CONTINUES, CONVERGED, ENCLOSED, FLAT, ROUGH, STALLED
)
from niche_core.methods.auto.local.start cimport SHARP, SOFT, UNTESTED


@cython.final
cdef class Newton(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.frame = Frame(self.request, self.random)
        self.is_model_based = True
        self.x, self.step = np.zeros((2, self.dim))
        self.is_free, self.was_tried, self.may_leave = np.zeros((3, self.dim), np.uint8)

    cdef bint suits(self) noexcept nogil:
        return not self.start.noise and self.grid.coarse_axes(&self.start.x[0], self.dim) < self.dim

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t j
        self.move_to(&self.start.x[0], self.start.cost)
        self.frames = self.misfits = self.excursions = 0
        self.radius, self.proven_within, self.proven_floor = tuned.NEWTON_RADIUS, 0, -INFINITY
        for j in range(self.dim):
            self.is_free[j] = self.grid.is_free(&self.x[0], j)
            self.was_tried[j] = False
        if not self.start.has_hessian:
            self.start.hessian[:, :] = 0
        self.frame.set_axes(self.start.hessian, &self.is_free[0])
        self.width = tuned.FRAME_WIDTH
        cdef double visible = 2 * tuned.FIRST_FRAME_RISE * fabs(self.cost) / self.frame.softest()
        if self.width**2 < visible < INFEASIBLE:
            self.width = min(sqrt(visible), tuned.WIDE_FRAME)
        self.width = max(self.width, min(self.start.tolerance(), tuned.WIDEST_FRAME))
        return self.ask_frame()

    cdef int advance(self) except -1 nogil:
        cdef Py_ssize_t row
        self.aim_radius = 0
        if self.is_stepping:
            return self.after_step()
        for row in range(self.request.size):
            if self.request.cost[row] >= INFEASIBLE:
                return self.converge() if self.proven_within else BLOCKED
        if self.frame.corner_row == 0:
            self.read_walls()
        return self.after_frame() if self.frame.read() else CONTINUES

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.has_hessian = False
        if reason != CONVERGED and reason != ENCLOSED:
            self.size = self.start.width = tuned.WIDE_FRAME

    cdef double remaining_way(self) noexcept nogil:
        return 0 if self.frames == 1 or self.proven_within else INFINITY

    cdef int ask_frame(self) except -1 nogil:
        """A variable that a wall holds gets two probes inwards, after the frame's own points."""
        cdef Py_ssize_t j, held = 0
        cdef double least = tuned.FINEST_AXIS
        self.frames += 1
        if self.frames > tuned.MOST_STENCILS:
            return STALLED
        for j in range(self.dim):
            held += self.is_held(j)
            if not self.grid.is_coarse(&self.x[0], j):
                least = max(least, tuned.CELLS_A_WIDTH * self.grid.resolution(&self.x[0], j))
        self.is_stepping = False
        self.frame.ask(&self.x[0], self.cost, self.width, least, 2 * held)
        cdef Py_ssize_t row = self.request.size - 2 * held
        cdef double width = max(self.width, least)
        for j in range(self.dim):
            if self.is_held(j):
                self.request.x[row, j] = fabs(self.x[j] - width)
                self.request.x[row + 1, j] = fabs(self.x[j] - 2 * width)
                row += 2
        return CONTINUES

    cdef bint is_held(self, Py_ssize_t j) noexcept nogil:
        return not self.is_free[j] and not self.grid.is_coarse(&self.x[0], j)

    cdef void read_walls(self) noexcept nogil:
        """A slope that is small beside the bend may be a valley's, and gets one trial."""
        cdef Py_ssize_t j, row = self.request.size
        cdef double near, far, slope, bend, cost = self.frame.cost
        if cost >= INFEASIBLE:
            cost = self.request.cost[2 * self.frame.count + self.frame.probes]
        self.has_level_wall = False
        for j in range(self.dim - 1, -1, -1):
            self.may_leave[j] = False
            if self.is_held(j) and row >= 2:
                row -= 2
                near, far = self.request.cost[row] - cost, self.request.cost[row + 1] - cost
                slope, bend = 2 * near - far / 2, fabs(far - 2 * near)
                self.has_level_wall |= fabs(far) < tuned.VISIBLE * fabs(cost)
                slope += tuned.ROUNDING * fabs(cost)
                self.may_leave[j] = slope < (-bend if self.was_tried[j] else bend)

    cdef bint leave_walls(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef bint left = False
        for j in range(self.dim):
            if self.may_leave[j]:
                self.is_free[j] = self.was_tried[j] = left = True
        if left:
            self.change_axes()
        return left

    cdef void change_axes(self) noexcept nogil:
        cdef Py_ssize_t j
        self.frame.write_hessian(self.start.hessian)
        for j in range(self.dim):
            if self.start.hessian[j, j] == 0:
                self.start.hessian[j, j] = self.frame.stiffest()
        self.frame.set_axes(self.start.hessian, &self.is_free[0])

    cdef int after_frame(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double slope = dot(self.dim, &self.frame.gradient[0], &self.frame.gradient[0])
        cdef double width = self.frame.widest()
        if self.frame.count == 0:
            self.proven_within = self.width
            return self.ask_frame() if self.leave_walls() else self.converge()
        if not isfinite(self.frame.stiffest()):
            return ROUGH
        if slope == 0 and self.frame.stiffest() == 0:
            return self.converge() if self.proven_within else FLAT
        self.choose_step()
        self.request.open(1, &self.frame.centre[0])
        for j in range(self.dim):
            self.request.x[0, j] = self.cube.clip(j, self.frame.centre[j] + self.step[j])
        cdef double length = sqrt(distance2(self.dim, &self.x[0], &self.request.x[0, 0]))

        cdef bint is_parabola = 1 / tuned.SHARP < self.frame.sharpness < tuned.SHARP
        cdef bint is_close_enough = is_parabola and self.is_within_xtol()
        cdef bint is_short = length <= tuned.BRACKET * width or is_close_enough
        cdef bint is_inside = self.step_is_whole and is_short
        if length <= tuned.FRAME_REACH * width and not is_parabola:
            return self.narrow() if 0 < self.frame.sharpness < 1 else self.after_misfit()
        self.is_bracketed = is_inside and self.is_convex and self.frame.is_aligned
        self.is_bracketed &= self.cost <= self.request.best + self.frame.softest() * width**2
        if is_inside and self.leave_walls():
            return self.ask_frame()
        if self.is_bracketed:
            self.note_proof(width)
            if is_close_enough:
                self.proven_within = max(width, length / tuned.BRACKET)
                self.proven_floor -= self.predicted
                self.precision = max(self.precision, 2 * self.predicted)
                return self.converge()
            if self.predicted <= self.negligible_gain():
                return self.narrow() if self.frame.is_skewed() else self.converge()
        elif length > tuned.FRAME_REACH * width:
            self.proven_within, self.proven_floor = 0, -INFINITY
            if self.step_is_whole and self.excursions == 0:
                self.forecast(&self.request.x[0, 0], tuned.AIM_SHARE * length, self.cost)
        self.is_stepping = True
        return CONTINUES

    cdef bint is_within_xtol(self) noexcept nogil:
        """Whether the caller wants no more than the step would bring."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if not fabs(self.request.x[0, j] - self.x[j]) < tuned.XTOL_SHARE * self.start.xtol[j]:
                return False
        return self.misfits == 0

    cdef void note_proof(self, double width) noexcept nogil:
        cdef double share = 1, skew = fabs(self.frame.sharpness - 1) * (self.frame.corner_row > 0)
        if skew:
            self.start.bowl = tuned.TWIN_SKEWS * width / skew
            share = min(share, (tuned.TIED_SKEW / skew) ** 2)
        self.proven_within = width
        self.proven_floor = self.cost - tuned.WILD_BENDS * self.frame.largest_bend
        self.precision = max(share * tuned.TIED_RISE, tuned.PROVEN_RISE) * self.frame.largest_bend
        self.precision = min(self.precision, tuned.COLLAPSED_RELIEF * self.start.spread)

    cdef double negligible_gain(self) noexcept nogil:
        return tuned.PROVEN_RISE * self.frame.largest_bend + tuned.LAST_BITS * fabs(self.cost)

    cdef void choose_step(self) noexcept nogil:
        """Each axis is limited alone, so that a long way along the floor shortens no other."""
        cdef Py_ssize_t axis, j, wall = -1
        cdef double slope, curvature, way, room, share = 1, linear = 0, square = 0
        cdef double most = tuned.EXCURSION_SHARE * self.stride if self.excursions else self.radius
        self.step_is_whole = self.is_convex = True
        self.step[:] = 0
        for axis in range(self.frame.count):
            slope = dot(self.dim, &self.frame.gradient[0], &self.frame.axes[axis, 0])
            curvature = self.frame.curvature[axis]
            way = fabs(slope) / max(fabs(curvature), self.frame.least_curvature) if slope else 0
            if curvature < -self.frame.least_curvature:
                self.is_convex = False
                way = max(way, self.frame.widest())
            self.step_is_whole &= way <= most
            way = copysign(min(way, most), -slope)
            linear += way * slope
            square += way * way * curvature / 2
            for j in range(self.dim):
                self.step[j] += way * self.frame.axes[axis, j]
        for j in range(self.dim):
            room = self.cube.room(j, self.frame.centre[j], self.step[j])
            if share * fabs(self.step[j]) > room:
                wall, share = j, room / fabs(self.step[j])
        if wall >= 0:
            self.step_is_whole = False
            for j in range(self.dim):
                self.step[j] *= 2 * share if j == wall else share  # to be clipped exactly
        self.predicted = self.cost - self.frame.cost - share * (linear + share * square)

    cdef int after_step(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double cost = self.request.cost[0], gain = self.cost - cost
        cdef double length = sqrt(distance2(self.dim, &self.x[0], &self.request.x[0, 0]))
        cdef bint is_short = length <= tuned.FRAME_REACH * self.frame.widest()
        cdef bint is_best = cost <= self.request.best, met_wall = False
        if self.is_bracketed:
            return self.after_proof(gain)
        for j in range(self.dim):
            met_wall |= self.is_free[j] != 0 and not self.cube.is_off_walls(j, self.request.x[0, j])
        if is_best or met_wall and is_short and cost < INFEASIBLE:
            if self.excursions or gain > tuned.GOOD_RATIO * self.predicted:
                length = self.stride if self.excursions else length
                self.radius = min(max(self.radius, 2 * length), tuned.WIDEST)
            self.excursions = 0
        elif is_short and self.excursions == 0:
            self.move_to(&self.request.best_x[0], self.request.best)
            if self.frame.is_aligned and not self.has_left_wall():
                return self.after_misfit()
            return self.hold_at_walls()
        elif self.excursions < tuned.MOST_EXCURSIONS and cost < INFEASIBLE:
            self.stride = self.stride if self.excursions else length
            self.excursions += 1
        else:
            self.radius = tuned.NARROWING * (self.stride if self.excursions else length)
            self.excursions = 0
            self.move_to(&self.request.best_x[0], self.request.best)
            return self.hold_at_walls()
        self.move_to(&self.request.x[0, 0], cost)
        return self.hold_at_walls()

    cdef bint has_left_wall(self) noexcept nogil:
        """Whether a probe has moved a variable that was held."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if self.is_held(j) and self.cube.is_off_walls(j, self.x[j]):
                return True
        return False

    cdef int hold_at_walls(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef bint is_free, changed = False
        for j in range(self.dim):
            is_free = self.grid.is_free(&self.x[0], j)
            changed |= is_free != self.is_free[j]
            self.is_free[j] = is_free
        if changed:
            self.change_axes()
        return self.ask_frame()

    cdef int after_proof(self, double gain) except -1 nogil:
        """The last step only sharpens the point. If it misses, a narrower frame may do better."""
        cdef double slack = tuned.EXACT_ERROR * self.predicted + tuned.ROUNDING * fabs(self.cost)
        self.move_to(&self.request.best_x[0], self.request.best)
        if self.has_left_wall():
            return self.hold_at_walls()
        if self.frame.is_skewed() or fabs(gain - self.predicted) > slack:
            return self.narrow()
        return self.converge()

    cdef int narrow(self) except -1 nogil:
        cdef double before = self.frame.widest()
        cdef bint is_blunt = 0 < self.frame.sharpness < 1
        if self.width < before / 2 or self.width <= tuned.FINEST_WIDTH:
            # Rounding has stopped the narrowing. A blunt bottom is as well known as it can be.
            self.proven_within = self.proven_within or before * is_blunt
            return self.converge() if self.proven_within else ROUGH
        self.width *= tuned.FRAME_NARROWING
        return self.ask_frame()

    cdef int after_misfit(self) except -1 nogil:
        """Look closer, for a narrow well; then wider, for slight noise. Otherwise it is a kink."""
        if self.proven_within:
            return self.converge()
        self.misfits += 1
        if self.misfits > 2:
            return ROUGH
        self.width = tuned.WIDE_FRAME if self.misfits == 2 else tuned.CLOSER_FRAME * self.width
        return self.ask_frame()

    cdef int converge(self) noexcept nogil:
        if self.request.best < self.proven_floor - tuned.ROUNDING * fabs(self.cost):
            return ROUGH
        self.size = tuned.BRACKET * self.proven_within
        # Along an axis that rounding makes level, the ground may yet fall further away.
        cdef double bend = self.frame.softest() * self.frame.widest() ** 2
        cdef bint is_level = self.frame.count and bend < tuned.FRAME_RISE * fabs(self.cost)
        self.start.bottom = SOFT if is_level or self.has_level_wall else self.bottom()
        if is_level or self.has_level_wall:
            self.size = tuned.ROUNDED_BOTTOM
            return ENCLOSED
        return CONVERGED

    cdef int bottom(self) noexcept nogil:
        """A flat valley may also end at a wall, which then barely holds its variable."""
        cdef Py_ssize_t j
        if self.frame.stiffest() > tuned.FLAT_CONDITION * self.frame.softest():
            return SOFT
        for j in range(self.dim):
            if self.was_tried[j]:
                return UNTESTED
        return UNTESTED if self.frame.has_mirrored_corners else SHARP

    cdef void move_to(self, const double* x, double cost) noexcept nogil:
        copy_row(self.dim, x, &self.x[0])
        self.cost = cost
