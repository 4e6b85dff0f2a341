"""The descent for dear evaluations: one a step, on a surrogate made of all that is known nearby.

Where the surrogate's slope is in doubt, it *looks* along the direction that is least known, as
Powell's methods do. When rounds are few, spare points around each step look along several at once.
With a quadratic's worth of them, this is Newton's method at one step a round.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, isfinite, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport add_scaled, copy_row, dot
from niche_core.linalg.cholesky cimport factorise, solve_lower, solve_upper
from niche_core.methods.auto.effort cimport can_model_values
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, FLAT, HOPELESS, NEAR, ROUGH, SETTLED, STALLED
)


cdef class TrustRegion(LocalSearch):
    surrogate_kind = Surrogate

    def __init__(self, *parts):
        super().__init__(*parts)
        self.dim = self.axes_to_move()
        self.is_model_based = self.is_descent = self.reads_store = True
        self.patience = tuned.MODEL_PATIENCE
        self.surrogate = self.surrogate_kind(self.store, self.dim)
        self.model = Quadratic(self.dim)
        self.x = np.zeros(self.cube.dim)
        self.step, self.spare_centre = np.zeros((2, self.dim))
        self.doubt, self.error, self.trial, self.inner = np.zeros((4, self.dim))
        self.directions = np.zeros((self.dim, self.dim))

    def axes_to_move(self):
        return self.start.dim

    cdef bint suits(self) noexcept nogil:
        return self.start.uses_models and can_model_values(self.dim) and self.has_fine_values()

    cdef double appetite(self) noexcept nogil:
        return tuned.APPETITE * (self.surrogate.terms() + 1)

    cdef Py_ssize_t most_lanes(self) noexcept nogil:
        if self.is_stepping and self.tolerances(tuned.ERRORS, tuned.LAST_STEP_SHARE) < 1:
            return 1  # the step will end it
        return self.surrogate.terms() + 1 + tuned.EXTRA_LANES

    cdef int begin(self) except -1 nogil:
        copy_row(self.cube.dim, &self.start.x[0], &self.x[0])
        # The way to an optimum grows with the root of the dimension.
        cdef double widest = tuned.FIRST_RADIUS * max(sqrt(self.dim) / 2, 1.0)
        self.cost, self.radius = self.start.cost, min(self.start.radius, widest)
        self.surrogate.reset(max(self.radius, tuned.FIRST_RADIUS * self.start.is_insistent))
        self.surrogate.kriging.is_pinned[:] = self.start.is_pinned[:self.dim]
        self.surrogate.has_walls = self.start.has_walls
        self.rounds = self.looks = self.blockings = 0
        self.gain = INFINITY
        return self.think(False, False)

    cdef int advance(self) except -1 nogil:
        return self.respond(
            self.request.cost[0], &self.request.best_x[0], self.request.best,
            self.request.best_evaluation,
        )

    cdef int respond(
        self, double cost, const double* best_x, double best, int64_t best_evaluation
    ) except -1 nogil:
        cdef double ratio = (self.cost - cost) / self.predicted
        cdef bint has_failed = self.is_stepping and not ratio > tuned.POOR_RATIO
        cdef Py_ssize_t j
        self.rounds += 1
        self.blockings += cost >= INFEASIBLE
        if self.blockings > tuned.BLOCKED_STEPS or self.grid.coarse_axes(&self.x[0], self.dim):
            return BLOCKED
        if self.rounds > tuned.MOST_APPETITES * self.appetite():
            return STALLED
        if has_failed or cost >= INFEASIBLE:
            self.radius = max(tuned.FASTEST_SHRINKING * self.radius, min(self.radius, self.length))
            if self.poisedness() < tuned.POISED or cost >= INFEASIBLE or self.request.size > 1:
                self.radius *= tuned.RADIUS_SHRINKING
        elif self.is_stepping:
            self.radius = max(
                tuned.POLL_NARROWING * self.radius,
                self.length * (tuned.RADIUS_GROWTH if ratio > tuned.GOOD_RATIO else 1),
            )
            self.radius = min(self.radius, tuned.LARGEST_REGION)
        if best < min(cost, self.cost) and self.is_stepping:
            for j in range(self.dim):
                self.trial[j] = best_x[j] - self.x[j]
            self.radius = max(self.radius, min(self.norm(&self.trial[0]), tuned.LARGEST_REGION))
        if best < self.cost:
            self.gain = self.cost - best if self.is_stepping else self.gain
            copy_row(self.dim, best_x, &self.x[0])
            self.cost, self.evaluation = best, best_evaluation
        return self.think(has_failed, True)

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.has_hessian = reason == SETTLED
        copy_row(self.dim * self.dim, &self.model.hessian[0, 0], &self.start.hessian[0, 0])
        self.size = max(min(self.miss, tuned.STEPS_TO_GO * self.radius), tuned.FINEST_STEP)
        if reason == NEAR:
            self.precision = tuned.PREDICTIONS_TO_GO * (self.predicted + self.hidden_gain)
        elif reason == COLLAPSED:
            self.precision = tuned.PREDICTIONS_TO_GO * self.surrogate.relief
        if reason == ROUGH or reason == STALLED:
            self.start.radius = max(self.radius, tuned.WIDE_FRAME)
            self.start.width = self.start.radius / sqrt(self.dim)

    cdef double remaining_way(self) noexcept nogil:
        if self.rounds == 0:
            return INFINITY
        if self.radius > tuned.FASTEST_SHRINKING * self.start.radius:
            return self.miss  # a radius that has never shrunk says nothing
        return min(self.miss, tuned.STEPS_TO_GO * self.radius)

    cdef int think(self, bint has_failed, bint may_end) except -1 nogil:
        cdef int reason
        self.surrogate.fit(&self.x[0], self.cost, self.evaluation, self.radius, self.lanes())
        self.model.metric = self.surrogate.kriging.metric
        self.surrogate.kriging.write_doubts(self.directions, self.doubt)
        self.miss, self.predicted = INFINITY, 0
        self.aim_radius = self.approach = self.neighbours = 0
        if self.poisedness() > tuned.BLIND and self.looks <= self.dim:
            return self.geometry_step()
        self.choose_step()
        self.estimate_error()
        reason = self.verdict()
        if reason != CONTINUES and may_end:
            return reason
        cdef bint promises_gain = self.predicted > tuned.LAST_BITS * fabs(self.cost)
        if not promises_gain or self.tolerances(0, 1) < tuned.COLLAPSED_SHARE:
            # There is no step to take, and yet no certainty: look closer.
            if self.poisedness() < tuned.POISED or self.looks > self.dim:
                self.radius *= tuned.BACKTRACK
            if self.looks > self.dim:
                self.looks = 0
            self.geometry_step()
        elif has_failed and self.poisedness() > tuned.POISED and self.lanes() == 1:
            self.geometry_step()
        else:
            self.ask_step()
        if self.surrogate.kriging.n > self.dim + 1:
            self.surrogate.kriging.adapt_metric(self.model.hessian, self.shift())
        return CONTINUES

    cdef double shift(self) noexcept nogil:
        """None once the radius has shrunk, since along a kink the region must grow thin."""
        cdef double square = dot(self.dim, &self.step[0], &self.step[0])
        cdef double first_radius = min(self.start.radius, tuned.FIRST_RADIUS)
        if square == 0 or self.radius <= tuned.FASTEST_SHRINKING * first_radius:
            return 0
        return tuned.STEP_SHIFT * self.predicted / square

    cdef double norm(self, const double* step) noexcept nogil:
        return self.surrogate.kriging.length(step)

    cdef double poisedness(self) noexcept nogil:
        """The doubt in the slope, over what one look at this radius would leave."""
        return self.doubt[0] / self.surrogate.kriging.prior_doubt(self.radius)

    cdef void choose_step(self) noexcept nogil:
        """Descend on the surrogate, by trust-region steps of its own, within the radius."""
        cdef Py_ssize_t j, d = self.dim
        cdef double change, length, least = 0, radius = self.radius
        cdef double* inner = &self.inner[0]
        self.step[:] = 0
        self.expand(&self.step[0])
        self.step_was_cut = True
        for _ in range(tuned.INNER_STEPS):
            for j in range(d):
                self.trial[j] = self.cube.clip(j, self.x[j] + self.step[j])
            self.step_was_cut = self.model.minimise(&self.trial[0], radius, self.grid, inner)
            for j in range(d):
                self.trial[j] = self.step[j] + inner[j]
            length = self.norm(&self.trial[0])
            if length > self.radius:
                self.step_was_cut = True
                for j in range(d):
                    self.trial[j] *= self.radius / length
            change = self.expand(&self.trial[0])
            if change < least:
                copy_row(d, &self.trial[0], &self.step[0])
                change, least = least, change
                if least > (1 + tuned.INNER_GAIN) * change:
                    break
            else:
                self.expand(&self.step[0])
                radius = self.norm(inner)
                if radius < tuned.INNER_GAIN * self.norm(&self.step[0]) or radius == 0:
                    break
                radius *= tuned.BACKTRACK
        self.predicted, self.length = -least, self.norm(&self.step[0])

    cdef double expand(self, const double* step) noexcept nogil:
        """A pinned axis gets the mean bend of the others, so that it holds still."""
        cdef Py_ssize_t j
        cdef double change = self.surrogate.expand(step, self.model), mean = 0
        for j in range(self.dim):
            mean += fabs(self.model.hessian[j, j]) / self.dim
        for j in range(self.dim):
            if self.start.is_pinned[j]:
                self.model.hessian[j, j] = mean
        return change

    cdef void estimate_error(self) noexcept nogil:
        """Carry the doubt in the slope over to the position of the surrogate's optimum."""
        cdef Py_ssize_t i, j, d = self.dim
        cdef double end, slope, square = 0
        cdef double* factor = &self.model.factor[0, 0]
        cdef double* shift = &self.inner[0]
        copy_row(d * d, &self.model.hessian[0, 0], factor)
        for j in range(d):
            end, slope = self.x[j] + self.step[j], self.model.gradient[j]
            if slope and self.cube.room(j, end, -slope) < tuned.LAST_BITS:  # a wall holds it
                factor[j * d + j] = fabs(factor[j * d + j]) + fabs(slope) / tuned.FINEST_STEP
        self.error[:] = INFINITY
        if self.step_was_cut or not factorise(d, d, factor):
            return
        self.error[:] = 0
        self.hidden_gain = 0
        for i in range(d):
            for j in range(d):
                shift[j] = dot(d, &self.surrogate.kriging.metric[j, 0], &self.directions[i, 0])
            solve_lower(d, d, factor, shift)
            slope = self.doubt[i] * self.surrogate.deviation
            self.hidden_gain += dot(d, shift, shift) * slope**2
            solve_upper(d, d, factor, shift)
            for j in range(d):
                self.error[j] += (shift[j] * self.doubt[i]) ** 2
        for j in range(d):
            self.error[j] = self.surrogate.deviation * sqrt(self.error[j])
            square += (fabs(self.step[j]) + self.error[j]) ** 2
        self.miss = sqrt(square) if isfinite(square) else INFINITY

    cdef double tolerances(self, double errors, double steps) noexcept nogil:
        """The length of the step, with so many of its errors, in units of the tolerance."""
        cdef Py_ssize_t j
        cdef double miss, square = 0
        for j in range(self.dim):
            miss = steps * fabs(self.step[j]) + (errors * self.error[j] if errors else 0)
            square += (miss / self.tolerance(j)) ** 2
        return sqrt(square)

    cdef int verdict(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double way = sqrt(dot(self.dim, &self.step[0], &self.step[0]))
        if self.tolerances(tuned.ERRORS, 1) < 1 and self.poisedness() < tuned.BLIND:
            return SETTLED if self.start.is_insistent else NEAR
        if self.radius < self.least_radius():
            return ROUGH if self.start.is_insistent else COLLAPSED
        if self.surrogate.deviation == 0 and self.predicted == 0 and self.miss == INFINITY:
            return FLAT
        if self.miss < tuned.HOPELESS_MISS * self.start.radius and self.predicted < self.gain:
            if self.excess(self.cost) > tuned.HOPELESS_GAINS * (self.predicted + self.gain):
                return HOPELESS
        for j in range(self.dim):
            self.aim[j] = self.x[j] + self.step[j]
        self.forecast(&self.aim[0], tuned.AIM_SHARE * way, self.cost - self.predicted / 2)
        self.approach = tuned.MODEL_APPROACH
        return CONTINUES

    cdef double least_radius(self) noexcept nogil:
        """At this radius, the whole region lies within the tolerance."""
        cdef Py_ssize_t j
        cdef double tolerance = INFINITY, softest = INFINITY
        for j in range(self.dim):
            tolerance = min(tolerance, self.tolerance(j))
            softest = min(softest, self.surrogate.kriging.stretch[j])
        return tuned.COLLAPSED_SHARE * tolerance * softest

    cdef int ask_step(self) except -1 nogil:
        self.write_stretched(1, &self.spare_centre[0])
        self.spare_width = tuned.SPARE_WIDTH * self.length
        self.is_stepping, self.looks = True, 0
        self.request.open(1, &self.x[0])
        copy_row(self.dim, &self.spare_centre[0], &self.request.x[0, 0])
        return CONTINUES

    cdef int geometry_step(self) except -1 nogil:
        copy_row(self.dim, &self.x[0], &self.spare_centre[0])
        cdef double share = tuned.LOOK_WIDTH if self.lanes() == 1 else tuned.WIDE_LOOK_WIDTH
        self.spare_width = share * self.radius
        self.is_stepping, self.length = False, self.radius
        self.looks += 1
        self.request.open(1, &self.x[0])
        self.write_neighbour(&self.request.x[0, 0])
        return CONTINUES

    cdef int add_spare(self) except -1 nogil:
        cdef Py_ssize_t row = self.request.append()
        cdef bint may_stretch = self.is_stepping and self.step_was_cut and row == 1
        if may_stretch and self.lanes() > tuned.STRETCH_LANES:
            self.write_stretched(tuned.RADIUS_GROWTH, &self.request.x[row, 0])
        else:
            self.write_neighbour(&self.request.x[row, 0])
        return 0

    cdef void write_stretched(self, double steps, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            x[j] = self.cube.clip(j, self.x[j] + steps * self.step[j])

    cdef void write_neighbour(self, double* x) noexcept nogil:
        """In turn: one side of each direction, the other sides, pairs; then other step lengths."""
        cdef Py_ssize_t j, d = self.dim, number = self.neighbours
        cdef Py_ssize_t extra = number - self.surrogate.terms()
        cdef double* way = &self.inner[0]
        cdef double outside = 0, side = 1
        self.neighbours += 1
        copy_row(d, &self.directions[number % d, 0], way)
        if extra >= 0 and self.is_stepping:
            self.write_stretched(2 if extra % 2 == 0 else 0.45, x)
            return
        if extra >= 0:
            self.random.fill_normal(d, way)
            side = 1 / self.norm(way)
        elif number >= 2 * d:
            add_scaled(d, 1, &self.directions[(number + number // d - 1) % d, 0], way)
            side = sqrt(0.5)
        for j in range(d):
            way[j] *= side * self.spare_width
            outside += self.cube.overshoot(j, self.spare_centre[j] + way[j])
            outside -= self.cube.overshoot(j, self.spare_centre[j] - way[j])
        # The first side is the one within the box, or else the one downhill.
        cdef double slope = dot(d, way, &self.model.gradient[0]) if self.rounds else 0
        side = -1 if (outside or slope) > 0 else 1
        if d <= number < 2 * d:
            side *= 0.5 if outside else -1
        for j in range(d):
            x[j] = self.cube.clip(j, self.spare_centre[j] + side * way[j])
