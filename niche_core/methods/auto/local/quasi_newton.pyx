"""The descent that finds an optimum: trust-region steps on a model from finite differences.

As in Kelley's implicit filtering, the stencil starts wide and narrows with the steps, so ripples
much finer than the way still to go are not seen. Once the model predicts well, fine one-sided
stencils and BFGS updates take over, at half the cost or less. Residuals give Gauss and Newton's
Hessian from the same points.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2, dot
from niche_core.methods.auto.effort cimport can_model_residuals
from niche_core.methods.auto.local cimport terrain
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, CONVERGED, FLAT, HOPELESS, NEAR, ROUGH, SETTLED, STALLED
)
from niche_core.methods.auto.scales cimport least_rise


@cython.final
cdef class QuasiNewton(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.stencil = Stencil(self.start, self.request, self.grid)
        self.terrain = Terrain()
        self.is_model_based = self.is_descent = True
        self.model = Quadratic(self.dim)
        self.linearised = Quadratic(self.dim) if can_model_residuals(self.dim) else None
        self.x, self.step, self.last_x, self.last_gradient = np.zeros((4, self.dim))

    cdef bint suits(self) noexcept nogil:
        return self.start.cost < INFEASIBLE

    cdef int begin(self) except -1 nogil:
        self.move_to_best()
        self.radius = self.start.radius
        self.stencil.reset(self.start.width)
        self.terrain.reset(self.start.width)
        self.stencils = self.blind_steps = self.blockings = self.setbacks = 0
        self.blocked = False
        self.model.hessian[:, :] = 0
        self.model.gradient[:] = 0
        return self.ask_stencil()

    cdef int advance(self) except -1 nogil:
        self.aim_radius = 0
        return self.after_step() if self.attempts else self.after_stencil()

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.has_hessian = reason == SETTLED or reason == STALLED
        if self.start.has_hessian:
            copy_row(self.dim * self.dim, &self.model.hessian[0, 0], &self.start.hessian[0, 0])
        if reason == BLOCKED:
            self.start.width = self.free_width
            self.start.promise = self.start.spread
        elif reason == ROUGH:
            self.size = self.start.width = self.terrain.smooth_width
            self.start.promise = self.terrain.bending * self.terrain.width * self.size
            self.start.promise *= tuned.ROUGH_PROMISE
            self.start.is_fractal = self.terrain.kind == terrain.FRACTAL
        elif reason == FLAT:
            self.size = self.start.width = self.stencil.width
        elif reason == HOPELESS or reason == STALLED:
            self.size = tuned.STEPS_TO_GO * self.radius
        elif reason == NEAR:
            self.size = tuned.STEPS_TO_GO * self.radius
            self.precision = tuned.PREDICTIONS_TO_GO * self.gain

    cdef double remaining_way(self) noexcept nogil:
        if self.stencils < tuned.CLOSING_STENCILS or self.step_was_cut:
            return INFINITY
        if self.gain < tuned.CLOSING_GAIN * self.start.spread:
            return tuned.CLOSING_SIZES * self.step_length()
        return INFINITY

    cdef int ask_stencil(self) except -1 nogil:
        self.attempts = self.stretches = 0
        if self.stencil.may_have_corners and not self.start.has_few_digits:
            if self.setbacks >= tuned.KINK_SETBACKS or self.terrain.kind == terrain.KINKED:
                self.forget_hessian()
        self.stencil.ask(&self.x[0], &self.model.gradient[0])
        return CONTINUES

    cdef void forget_hessian(self) noexcept nogil:
        """One measured across a kink is nonsense, while one that BFGS learns follows the kink."""
        cdef Py_ssize_t j
        cdef double reach = max(self.radius, tuned.KINK_REACH * self.start.width)
        self.stencil.may_have_corners = self.stencil.is_wide = False
        self.setbacks = 0
        self.model.hessian[:, :] = 0
        for j in range(self.dim):
            self.model.hessian[j, j] = self.stencil.steepness / reach

    cdef int after_stencil(self) except -1 nogil:
        self.stencil.read(&self.x[0], self.cost, self.model)
        self.blockings = self.blockings + 1 if self.blocked else 0
        if self.blockings == tuned.BLOCKED_STEPS - 1:
            return BLOCKED
        self.blocked = self.stencil.blocked
        if self.blockings == 0:
            self.free_width = max(self.stencil.width, min(self.radius, self.start.width))
        if not isfinite(self.stencil.bending + self.stencil.steepness):
            return ROUGH
        if self.stencils > tuned.MOST_STENCILS + tuned.STENCILS_A_DIMENSION * self.dim:
            return STALLED if self.terrain.kind == terrain.SMOOTH else ROUGH
        if self.stencil.collapsed and self.stencil.width < tuned.WIDEST:
            self.stencil.width *= tuned.WIDENING
            return self.ask_stencil()
        if self.stencil.saw_nothing and self.gain > tuned.KINK_GAINS * self.small_gain():
            self.stencil.is_wide = True
            return self.ask_stencil()
        if self.stencil.is_wide and self.stencil.relief <= tuned.ROUNDING * fabs(self.cost):
            if not self.blocked:
                return FLAT

        if not self.start.noise:
            self.terrain.see_stencil(self.stencil)
        if self.setbacks >= tuned.MOST_SETBACKS:
            return self.doubt_the_ground()
        cdef bint is_fractal = self.terrain.kind == terrain.FRACTAL
        if self.terrain.defeats_descent() and (self.stencil.is_wide or is_fractal):
            return ROUGH
        if is_fractal and not self.stencil.is_wide:
            self.stencil.is_wide = True
            return self.ask_stencil()

        self.update_hessian()
        if self.stencils == 0:
            self.gain = self.stencil.relief
        self.stencils += 1
        if self.start.noise:
            self.radius = max(self.radius, self.stencil.floor(&self.x[0], 0))
        self.step_was_cut = self.model.minimise(&self.x[0], self.radius, self.grid, &self.step[0])
        self.predicted = -self.model.change(&self.step[0])
        if self.predicted < tuned.VISIBLE_GAIN * self.start.noise and not self.blocked:
            self.blind_steps += 1
            return self.ask_point()
        self.blind_steps = 0
        return self.ask_step()

    cdef int doubt_the_ground(self) except -1 nogil:
        """A steep, smooth wall misleads wide stencils too, so only a fine one can condemn it."""
        if self.terrain.kind != terrain.UNTESTED or self.start.has_few_digits or self.start.noise:
            return ROUGH
        self.stencil.is_wide, self.setbacks = False, 0
        return self.ask_stencil()

    cdef void update_hessian(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double least = max(
            tuned.CURVATURE_OF_SLOPE * self.stencil.steepness / self.radius,
            tuned.CURVATURE_OF_MEAN * self.stencil.bending / self.dim,
        )
        for j in range(self.dim):
            self.last_x[j] = self.x[j] - self.last_x[j]
            self.last_gradient[j] = self.model.gradient[j] - self.last_gradient[j]
        if self.linearise():
            self.model.hessian[:, :] = self.linearised.hessian
        elif self.stencil.has_corners():
            self.stencil.read_hessian(&self.x[0], self.cost, self.model)
        elif self.stencils == 0:
            for j in range(self.dim):
                self.model.hessian[j, j] = max(fabs(self.stencil.curvature[j]), least)
        elif self.blind_steps == 0:
            if self.terrain.kind != terrain.KINKED:
                self.model.soften(&self.last_x[0], &self.last_gradient[0])
            self.model.update(&self.last_x[0], &self.last_gradient[0])
        copy_row(self.dim, &self.x[0], &self.last_x[0])
        copy_row(self.dim, &self.model.gradient[0], &self.last_gradient[0])

    cdef bint linearise(self) noexcept nogil:
        """Whether there are residuals, and their slopes explain the bend along the last step."""
        if self.linearised is None or not self.stencil.read_residuals(
            self.store, &self.x[0], self.evaluation, self.linearised
        ):
            return False
        if self.stencils == 0 or self.blind_steps or self.gain > tuned.FAST_GAIN * self.cost:
            return True
        cdef double seen = dot(self.dim, &self.last_x[0], &self.last_gradient[0])
        return tuned.GOOD_RATIO * seen <= self.linearised.bend(&self.last_x[0]) <= 2 * seen

    cdef int ask_step(self) except -1 nogil:
        cdef double length = self.step_length()
        cdef bint is_newton = self.attempts == 0 and not self.step_was_cut
        # A start that was guessed exactly needs no more than its first stencil.
        if is_newton and self.stencils == 1 and self.request.best == self.cost and not self.blocked:
            if length < tuned.FINEST_STEP and self.stencil.width < tuned.WIDEST_FRAME:
                if self.predicted <= self.small_gain():
                    return self.settle(length)
        if not self.predicted > tuned.LAST_BITS * fabs(self.cost) or length == 0:
            return self.give_up_step()
        self.ask_point()
        if is_newton and self.stencils > 1:
            length *= tuned.AIM_SHARE
            self.forecast(&self.request.x[0, 0], length, self.cost - self.predicted / 2)
        return CONTINUES

    cdef int ask_point(self) except -1 nogil:
        cdef Py_ssize_t j
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            # Steps of 1/2, 1/3, ... of the way average the noise of the stencils.
            self.request.x[0, j] = self.cube.clip(
                j, self.x[j] + self.step[j] / max(self.blind_steps, 1)
            )
        self.attempts += self.stretches == 0
        return CONTINUES

    cdef int after_step(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double further, gain = self.cost - self.request.cost[0], length = self.step_length()
        if self.blind_steps and gain > -least_rise(self.cost, self.start.noise):
            return self.take_blind_step()
        self.blind_steps = 0
        if self.stretches == 0 and not gain > 0:
            return self.shorten_step()
        cdef bint may_stretch = self.attempts == 1 and self.stretches < tuned.MOST_STRETCHES
        cdef double stretch = self.worthwhile_stretch(gain)
        if may_stretch and stretch != 1 and self.request.cost[0] == self.request.best:
            if stretch * length < 1:
                self.stretches += 1
                for j in range(self.dim):
                    self.step[j] *= stretch
                self.ask_point()
                further = distance2(self.dim, &self.request.x[0, 0], &self.request.best_x[0])
                if further > ((stretch - 1) * length / 4) ** 2:  # unless a wall is in the way
                    return CONTINUES
        return self.take_step()

    cdef double worthwhile_stretch(self, double gain) noexcept nogil:
        """The way to the least of the parabola, if that gains more than a stencil's point does."""
        cdef double slope = self.step_slope(), bend
        gain -= tuned.VISIBLE_GAIN * self.start.noise
        if not (slope > 0 and gain > tuned.CLEAR_OF_ROUNDING * fabs(self.cost)):
            return 1
        bend = slope - gain
        cdef double stretch = slope / max(2 * bend, slope / tuned.WIDENING)
        cdef bint pays = stretch * (slope - stretch * bend) - gain > gain / (self.dim + 1)
        return stretch if pays and (stretch > 1 or not self.start.noise) else 1

    cdef int take_blind_step(self) except -1 nogil:
        """Within the noise, the model knows better than the luckiest point."""
        self.request.take_as_best(0)
        self.move_to_best()
        self.stencil.width *= tuned.NARROWING
        if self.blind_steps < tuned.BLIND_STEPS or not self.stencil.brackets:
            return self.ask_stencil()
        return self.settle(0)

    cdef int shorten_step(self) except -1 nogil:
        cdef Py_ssize_t j, most = tuned.ATTEMPTS
        cdef double shortest = tuned.FINEST_STEP, share = tuned.BACKTRACK
        if self.stencil.is_wide:
            shortest = max(shortest, self.stencil.width)
        elif self.terrain.kind == terrain.KINKED:
            most = tuned.KINK_ATTEMPTS
        cdef double length = self.step_length(), slope = self.step_slope()
        self.blocked |= self.request.cost[0] >= INFEASIBLE
        self.setbacks += self.is_setback()
        self.radius = max(length / 2, self.stencil.width)
        if self.attempts >= most or length < shortest:
            return self.give_up_step()
        if slope > 0 and not self.blocked:
            # To the least of the parabola through the two ends.
            share = slope / (2 * (slope + self.request.cost[0] - self.cost))
            share = max(share, tuned.LEAST_BACKTRACK)
        for j in range(self.dim):
            self.step[j] *= share
        self.predicted = -self.model.change(&self.step[0])
        return self.ask_step()

    cdef bint is_setback(self) noexcept nogil:
        """Whether a step that failed or crept would have done well on smooth ground."""
        if self.blocked or self.stencil.is_coarse(&self.x[0]) or self.attempts > 1:
            return False
        cdef bint is_narrow = self.stencil.is_wide and self.stencil.width < tuned.SETBACK_WIDTH
        return is_narrow and self.predicted > tuned.MODEST_GAINS * self.small_gain()

    cdef int take_step(self) except -1 nogil:
        cdef double gain = self.cost - self.request.best
        cdef double length = sqrt(distance2(self.dim, &self.x[0], &self.request.best_x[0]))
        cdef double ratio = gain / self.predicted, error = fabs(ratio - 1)
        cdef bint was_newton = self.attempts == 1 and self.stretches == 0 and not self.step_was_cut
        self.move_to_best()
        cdef int reason = self.verdict(gain, length, error if was_newton else INFINITY)
        if reason != CONTINUES:
            self.radius, self.gain = length, gain
            return reason
        self.gain = gain
        self.terrain.see_slope(gain / length)
        cdef bint was_exact = error < tuned.EXACT_ERROR, was_fair = ratio > tuned.GOOD_RATIO
        cdef bint is_creeping = length < tuned.CREEPING_WIDTHS * self.stencil.width
        if was_exact or was_fair and self.attempts == 1 and not is_creeping:
            self.setbacks = 0
        elif is_creeping and not self.start.has_few_digits:
            self.setbacks += self.is_setback()
        if was_fair:
            self.radius = min(max(self.radius, tuned.RADIUS_GROWTH * length), 1.0)
        elif ratio < tuned.POOR_RATIO:
            self.radius = max(length / 2, self.stencil.width)
        self.choose_stencil(
            length, was_newton and was_exact, self.attempts == 1 and ratio > tuned.FINE_RATIO
        )
        return self.ask_stencil()

    cdef void choose_stencil(self, double length, bint was_exact, bint was_good) noexcept nogil:
        cdef bint is_smooth = self.terrain.kind == terrain.SMOOTH and not self.start.has_few_digits
        if self.terrain.needs_fine_stencil():
            self.stencil.is_wide = False
        elif self.terrain.kind == terrain.FRACTAL or self.stencil.is_coarse(&self.x[0]):
            self.stencil.is_wide = True
        elif self.stencil.may_have_corners:
            self.stencil.is_wide = not was_exact
        elif was_good:
            self.stencil.is_wide = False
        cdef double share = tuned.SMOOTH_WIDTH_PER_STEP if is_smooth else tuned.WIDTH_PER_STEP
        cdef bint filters = self.stencil.is_wide and not is_smooth
        self.stencil.width = max(
            min(share * length / sqrt(self.dim), self.start.width, 2 * self.stencil.width),
            self.stencil.width * (tuned.NARROWING if filters else tuned.FASTEST_NARROWING),
        )

    cdef int verdict(self, double gain, double length, double error) noexcept nogil:
        """Judge a step that helped. `error` is that of the prediction, if it was Newton's own."""
        cdef double excess = self.excess(self.cost), small = self.small_gain()
        cdef double recent = max(gain, self.gain)
        if self.start.noise or self.blocked or self.stencils == 1:
            return CONTINUES
        if self.terrain.kind == terrain.KINKED:
            # Steps zigzag here, so they never aim at an optimum; they only come close to it.
            if length < tuned.ZIGZAG_LENGTH:
                self.forecast(&self.x[0], 2 * length, self.cost)
            if length < tuned.FINEST_STEP and recent < tuned.KINK_GAINS * small:
                return self.settle(length)
        cdef bint is_fine = not self.stencil.is_wide or self.stencil.width < tuned.SHORT_STEP
        cdef bint is_superlinear = gain < tuned.SUPERLINEAR * self.gain
        if error < tuned.EXACT_ERROR and gain < tuned.SHRINKING * self.gain:
            if length < tuned.XTOL_SHARE * self.start.tolerance():
                return self.settle(length)
        if error < tuned.SETTLING_ERROR and is_fine:
            if length < tuned.FINEST_STEP and gain < tuned.MODEST_GAINS * small:
                return self.settle(length)
            # If gains shrink fast, the rest is far below the last one.
            small *= 1 if is_superlinear else tuned.LINEAR_GAINS
            if length < tuned.SHORT_STEP and gain < small:
                return self.settle(length)
        if error < tuned.SETTLING_ERROR and gain < tuned.SHRINKING * self.gain:
            if excess > tuned.HOPELESS_GAINS * (gain + tuned.SUPERLINEAR * self.gain):
                return HOPELESS
            if self.is_near_enough():
                return NEAR
        return CONTINUES

    cdef bint is_near_enough(self) noexcept nogil:
        """Where it stands in for a model on a small budget, it too leaves finishing for later."""
        cdef Py_ssize_t j
        if self.start.is_insistent or self.start.uses_models or not self.start.models_vectors:
            return False
        for j in range(self.dim):
            if fabs(self.step[j]) > self.tolerance(j):
                return False
        return True

    cdef int give_up_step(self) except -1 nogil:
        """The model has nothing to offer: take a better point of the stencil, or look closer."""
        cdef double length = self.step_length(), width = self.stencil.width
        cdef bint is_tiny = length < tuned.FINEST_STEP and self.attempts <= 1 and not self.blocked
        cdef bint is_smooth = self.terrain.kind == terrain.SMOOTH
        cdef double tie = tuned.ROUNDING * fabs(self.cost) + tuned.TIE_OF_NOISE * self.start.noise
        if not self.stencil.is_wide:
            if is_tiny and is_smooth and (length == 0 or not self.step_was_cut):
                if self.predicted <= tuned.MODEST_GAINS * self.small_gain():
                    return self.settle(length)
            self.stencil.is_wide = True
            return self.ask_stencil()
        if self.request.best < self.cost - tie:
            self.move_to_best()
            self.stencil.width *= tuned.POLL_NARROWING
        elif not self.stencil.brackets:
            return self.ask_stencil()
        elif not self.stencil.can_narrow(&self.x[0]):
            return BLOCKED if self.blocked and width < tuned.COARSE_STEP else self.settle(width)
        elif is_tiny and width < tuned.FRAME_WIDTH and self.terrain.sharpenings == 0:
            return self.settle(length)
        else:
            self.stencil.width *= min(
                tuned.NARROWING, max(tuned.FASTEST_NARROWING, tuned.WIDENING * length / width)
            )
        if self.terrain.kind != terrain.KINKED and self.terrain.needs_fine_stencil():
            self.stencil.is_wide = False
        return self.ask_stencil()

    cdef int settle(self, double size) noexcept nogil:
        """End. Where noise or a grid rules out a closer look, the last stencils are the proof."""
        self.size = max(size, tuned.FINEST_STEP)
        if self.start.noise:
            self.size = self.stencil.reach()
            return CONVERGED
        if self.grid.coarse_axes(&self.x[0], self.dim) == self.dim:
            return CONVERGED
        if self.terrain.kind != terrain.KINKED:
            return SETTLED
        self.precision = min(self.terrain.steepness * size, tuned.RELIEFS_TO_GO * self.gain)
        return COLLAPSED

    cdef void move_to_best(self) noexcept nogil:
        copy_row(self.dim, &self.request.best_x[0], &self.x[0])
        self.cost, self.evaluation = self.request.best, self.request.best_evaluation

    cdef double step_length(self) noexcept nogil:
        return sqrt(dot(self.dim, &self.step[0], &self.step[0]))

    cdef double step_slope(self) noexcept nogil:
        """The gain of the step, if the cost followed its tangent."""
        return -dot(self.dim, &self.model.gradient[0], &self.step[0])

    cdef double small_gain(self) noexcept nogil:
        return tuned.SMALL_GAIN * self.start.spread
