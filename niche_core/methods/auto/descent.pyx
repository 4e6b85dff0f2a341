"""The search for smooth ground: trust-region Newton steps on a model from finite differences.

As in Kelley's implicit filtering, the stencil starts wide and narrows with the steps, so ripples
much finer than the way still to go are not seen. Once the model predicts well, fine one-sided
stencils and BFGS updates take over, at half the cost or less.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport clip_unit, copy_row, distance2, dot
from niche_core.methods.auto.request cimport (
    BLOCKED, CONTINUES, CONVERGED, HOPELESS, KNOWN, LEVEL, ROUGH
)
from niche_core.methods.auto.terrain cimport FRACTAL, KINKED, SMOOTH

# The stencil's width over the last step's. Wide filters ripples; narrow follows curved valleys.
cdef double WIDTH_PER_STEP = 0.3
cdef double SMOOTH_WIDTH_PER_STEP = 0.03
cdef double NARROWING = 0.25        # of the stencil, when no step helps
cdef double FINEST_STEP = 1e-7
cdef double PRECISION = 1e-10       # of the spread
cdef double HOPELESS_GAINS = 30     # a descent is left when it needs this many of its last gain
cdef double KNOWN_WITHIN = 0.35     # ... or aims this near a known optimum, over the step's length
cdef Py_ssize_t MOST_BLOCKINGS = 3  # steps in a row that run into a boundary
cdef Py_ssize_t KINK_SETBACKS = 2   # suggest a kink; fewer would mistake curved valleys for one
cdef Py_ssize_t MOST_SETBACKS = 3
cdef Py_ssize_t BLIND_STEPS = 4     # averaged at the end of a descent under noise


@cython.final
cdef class Descent:
    def __init__(self, Request request, Yardstick yardstick, Archive archive):
        self.dim = request.dim
        self.request = request
        self.yardstick = yardstick
        self.archive = archive
        self.stencil = Stencil(request, yardstick)
        self.terrain = Terrain()
        self.model = Quadratic(self.dim)
        self.x, self.step, self.last_x, self.last_gradient = np.zeros((4, self.dim))

    cdef int start(self, double width, double radius, bint is_insistent) except -1 nogil:
        self.move_to_best()
        self.first_width, self.radius, self.is_insistent = width, radius, is_insistent
        self.stencil.reset(width)
        self.terrain.reset(width)
        self.stencils = self.blind_steps = self.blockings = self.setbacks = 0
        self.blocked = False
        self.model.hessian[:, :] = 0
        self.model.gradient[:] = 0
        return self.ask_stencil()

    cdef int advance(self) except -1 nogil:
        return self.after_step() if self.attempts else self.after_stencil()

    cdef int ask_stencil(self) except -1 nogil:
        self.attempts = self.stretches = 0
        if self.stencil.may_have_corners and not self.yardstick.has_few_digits:
            if self.setbacks >= KINK_SETBACKS or self.terrain.kind == KINKED:
                self.forget_hessian()
        self.stencil.ask(&self.x[0], &self.model.gradient[0])
        return CONTINUES

    cdef void forget_hessian(self) noexcept nogil:
        """One measured across a kink is nonsense, while one that BFGS learns follows the kink."""
        cdef Py_ssize_t j
        cdef double reach = max(self.radius, 0.1 * self.first_width)
        self.stencil.may_have_corners = self.stencil.is_wide = False
        self.setbacks = 0
        self.model.hessian[:, :] = 0
        for j in range(self.dim):
            self.model.hessian[j, j] = self.stencil.steepness / reach

    cdef int after_stencil(self) except -1 nogil:
        self.stencil.read(&self.x[0], self.cost, self.model)
        self.blockings = self.blockings + 1 if self.blocked else 0
        if self.blockings == MOST_BLOCKINGS:
            return BLOCKED
        self.blocked = self.stencil.blocked
        if self.blockings == 0:
            self.free_width = max(self.stencil.width, min(self.radius, self.first_width))
        if not isfinite(self.stencil.bending + self.stencil.steepness):
            return ROUGH
        if self.stencils > 100 + 20 * self.dim:
            return ROUGH
        if self.stencil.collapsed and self.stencil.width < 0.25:
            self.stencil.width *= 3
            return self.ask_stencil()
        if self.stencil.saw_nothing and self.gain > 100 * self.precision():
            self.stencil.is_wide = True
            return self.ask_stencil()
        if self.stencil.is_wide and self.stencil.relief <= 1e-14 * fabs(self.cost):
            if not self.blocked:
                return CONVERGED if self.stencils else LEVEL

        if not self.yardstick.noise:
            self.terrain.see_stencil(self.stencil)
        if self.setbacks >= MOST_SETBACKS:
            return ROUGH
        cdef bint is_fractal = self.terrain.kind == FRACTAL
        if self.terrain.defeats_descent() and (self.stencil.is_wide or is_fractal):
            return ROUGH
        if is_fractal and not self.stencil.is_wide:
            self.stencil.is_wide = True
            return self.ask_stencil()

        self.update_hessian()
        if self.stencils == 0:
            self.gain = self.stencil.relief
        self.stencils += 1
        if self.yardstick.noise:
            self.radius = max(self.radius, self.stencil.floor(&self.x[0], 0))
        self.step_was_cut = self.model.minimise(
            &self.x[0], self.radius, self.yardstick, &self.step[0]
        )
        self.predicted = -self.model.change(&self.step[0])
        if self.predicted < 3 * self.yardstick.noise and not self.blocked:
            self.blind_steps += 1
            return self.ask_point()
        self.blind_steps = 0
        return self.ask_step()

    cdef void update_hessian(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double least = max(
            0.1 * self.stencil.steepness / self.radius, 1e-3 * self.stencil.bending / self.dim
        )
        if self.stencil.has_corners():
            self.stencil.read_hessian(&self.x[0], self.cost, self.model)
        elif self.stencils == 0:
            for j in range(self.dim):
                self.model.hessian[j, j] = max(fabs(self.stencil.curvature[j]), least)
        elif self.blind_steps == 0:
            for j in range(self.dim):
                self.last_x[j] = self.x[j] - self.last_x[j]
                self.last_gradient[j] = self.model.gradient[j] - self.last_gradient[j]
            self.model.update(&self.last_x[0], &self.last_gradient[0])
        copy_row(self.dim, &self.x[0], &self.last_x[0])
        copy_row(self.dim, &self.model.gradient[0], &self.last_gradient[0])

    cdef int ask_step(self) except -1 nogil:
        cdef double length = self.step_length()
        cdef bint is_newton = self.attempts == 0 and not self.step_was_cut
        # A start that was guessed exactly needs no more than its first stencil.
        if is_newton and self.stencils == 1 and self.request.best == self.cost and not self.blocked:
            if length < FINEST_STEP and self.stencil.width < 1e-3:
                if self.predicted <= self.precision():
                    return CONVERGED
        if not self.predicted > 1e-15 * fabs(self.cost) or length == 0:
            return self.give_up_step()
        self.ask_point()
        if is_newton and self.stencils > 1 and not self.is_insistent and self.archive.has_near(
            &self.request.x[0, 0], KNOWN_WITHIN * length, self.cost - self.predicted / 2
        ):
            return KNOWN
        return CONTINUES

    cdef int ask_point(self) except -1 nogil:
        cdef Py_ssize_t j
        self.request.open(1)
        for j in range(self.dim):
            # Steps of 1/2, 1/3, ... of the way average the noise of the stencils.
            self.request.x[0, j] = clip_unit(self.x[j] + self.step[j] / max(self.blind_steps, 1))
        self.attempts += self.stretches == 0
        return CONTINUES

    cdef int after_step(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double further, gain = self.cost - self.request.cost[0], length = self.step_length()
        if self.blind_steps and gain > -self.yardstick.hill(self.cost):
            return self.take_blind_step()
        self.blind_steps = 0
        if self.stretches == 0 and not gain > 0:
            return self.shorten_step()
        # Where the cost fell almost as its tangent does, a longer step is cheaper than a stencil.
        if self.attempts == 1 and self.stretches < 3 and self.request.cost[0] == self.request.best:
            if gain > 0.7 * self.step_slope() + 3 * self.yardstick.noise and 3 * length < 1:
                self.stretches += 1
                for j in range(self.dim):
                    self.step[j] *= 3
                self.ask_point()
                further = distance2(self.dim, &self.request.x[0, 0], &self.request.best_x[0])
                if further > length**2 / 4:  # unless a wall is in the way
                    return CONTINUES
        return self.take_step()

    cdef int take_blind_step(self) except -1 nogil:
        """Within the noise, the model knows better than the luckiest point."""
        self.request.set_best(&self.request.x[0, 0], self.request.cost[0])
        self.move_to_best()
        self.stencil.width *= NARROWING
        return CONVERGED if self.blind_steps == BLIND_STEPS else self.ask_stencil()

    cdef int shorten_step(self) except -1 nogil:
        cdef Py_ssize_t j, most = 6 if self.terrain.kind == KINKED else 4
        cdef double shortest = FINEST_STEP
        if self.stencil.is_wide:
            most, shortest = 3, max(shortest, self.stencil.width)
        cdef double length = self.step_length(), slope = self.step_slope(), share = 0.3
        self.blocked |= self.request.cost[0] >= INFEASIBLE
        self.setbacks += self.is_setback()
        self.radius = max(length / 2, self.stencil.width)
        if self.attempts >= most or length < shortest:
            return self.give_up_step()
        if slope > 0 and not self.blocked:
            # To the least of the parabola through the two ends.
            share = max(0.1, slope / (2 * (slope + self.request.cost[0] - self.cost)))
        for j in range(self.dim):
            self.step[j] *= share
        self.predicted = -self.model.change(&self.step[0])
        return self.ask_step()

    cdef bint is_setback(self) noexcept nogil:
        """Whether a step that failed or crept would have done well on smooth ground."""
        if self.blocked or self.stencil.is_coarse(&self.x[0]) or self.attempts > 1:
            return False
        cdef bint is_narrow = self.stencil.is_wide and self.stencil.width < 1e-2
        return is_narrow and self.predicted > 1000 * self.precision()

    cdef int take_step(self) except -1 nogil:
        cdef double gain = self.cost - self.request.best
        cdef double length = sqrt(distance2(self.dim, &self.x[0], &self.request.best_x[0]))
        cdef double error = fabs(gain / self.predicted - 1)
        cdef bint was_newton = self.attempts == 1 and self.stretches == 0 and not self.step_was_cut
        self.move_to_best()
        cdef int outcome = self.verdict(gain, length, error if was_newton else INFINITY)
        if outcome != CONTINUES:
            self.radius = length
            return outcome
        self.gain = gain
        self.terrain.see_slope(gain / length)
        cdef bint is_creeping = length < 3 * self.stencil.width
        if error < 0.3 or not is_creeping and self.attempts == 1 and gain > 0.5 * self.predicted:
            self.setbacks = 0
        elif is_creeping and not self.yardstick.has_few_digits:
            self.setbacks += self.is_setback()
        if gain > 0.5 * self.predicted:
            self.radius = min(max(self.radius, 2.5 * length), 1.0)
        elif gain < 0.1 * self.predicted:
            self.radius = max(length / 2, self.stencil.width)

        cdef bint is_smooth = self.terrain.kind == SMOOTH and not self.yardstick.has_few_digits
        if self.terrain.needs_fine_stencil():
            self.stencil.is_wide = False
        elif self.terrain.kind == FRACTAL or self.stencil.is_coarse(&self.x[0]):
            self.stencil.is_wide = True
        elif self.stencil.may_have_corners:
            self.stencil.is_wide = not (was_newton and error < 0.3)
        elif self.attempts == 1 and gain > 0.3 * self.predicted:
            self.stencil.is_wide = False
        length *= (SMOOTH_WIDTH_PER_STEP if is_smooth else WIDTH_PER_STEP) / sqrt(self.dim)
        self.stencil.width = max(
            min(length, self.first_width, 2 * self.stencil.width),
            self.stencil.width * (0.2 if self.stencil.is_wide and not is_smooth else 0.01),
        )
        return self.ask_stencil()

    cdef int verdict(self, double gain, double length, double error) noexcept nogil:
        """Judge a step that helped. `error` is that of the prediction, if it was Newton's own."""
        cdef double excess = 0 if self.is_insistent else self.cost - self.yardstick.wanted()
        cdef double precision = self.precision()
        if self.yardstick.noise or self.blocked or self.stencils == 1:
            return CONTINUES
        if self.terrain.kind == KINKED:
            # Steps zigzag here, so they never aim at a known optimum; they only come close to it.
            if length < 1e-3 and not self.is_insistent:
                if self.archive.has_near(&self.x[0], 2 * length, self.cost):
                    return KNOWN
            if length < FINEST_STEP and max(gain, self.gain) < 100 * precision:
                return CONVERGED
            if excess > 10 * HOPELESS_GAINS * max(gain, self.gain, self.terrain.steepness * length):
                return HOPELESS
        if error < 0.7 and (not self.stencil.is_wide or self.stencil.width < 1e-4):
            if length < FINEST_STEP and gain < 1000 * precision:
                return CONVERGED
            # If gains shrink fast, the rest is far below the last one.
            if length < 1e-4 and gain < precision * (1 if gain < 0.01 * self.gain else 1e-3):
                return CONVERGED
        if error < 0.5 and gain < 0.3 * self.gain:
            if excess > HOPELESS_GAINS * (gain + 0.01 * self.gain):
                return HOPELESS
        return CONTINUES

    cdef int give_up_step(self) except -1 nogil:
        """The model has nothing to offer: take a better point of the stencil, or look closer."""
        cdef double length = self.step_length()
        cdef bint is_tiny = length < FINEST_STEP and self.attempts <= 1 and not self.blocked
        if not self.stencil.is_wide:
            if is_tiny and (length == 0 or not self.step_was_cut) and self.terrain.kind == SMOOTH:
                if self.predicted <= 1000 * self.precision():
                    return CONVERGED
            self.stencil.is_wide = True
            return self.ask_stencil()
        if self.request.best < self.cost - 1e-14 * fabs(self.cost) - 2 * self.yardstick.noise:
            self.move_to_best()
            self.stencil.width *= 0.65
        elif not self.stencil.can_narrow(&self.x[0]):
            return BLOCKED if self.blocked and self.stencil.width < 1e-6 else CONVERGED
        elif is_tiny and self.stencil.width < 100 * FINEST_STEP and self.terrain.sharpenings == 0:
            return CONVERGED
        else:
            self.stencil.width *= min(NARROWING, max(0.02, 3 * length / self.stencil.width))
        if self.terrain.kind != KINKED and self.terrain.needs_fine_stencil():
            self.stencil.is_wide = False
        return self.ask_stencil()

    cdef void move_to_best(self) noexcept nogil:
        copy_row(self.dim, &self.request.best_x[0], &self.x[0])
        self.cost = self.request.best

    cdef double step_length(self) noexcept nogil:
        return sqrt(dot(self.dim, &self.step[0], &self.step[0]))

    cdef double step_slope(self) noexcept nogil:
        """The gain of the step, if the cost followed its tangent."""
        return -dot(self.dim, &self.model.gradient[0], &self.step[0])

    cdef double precision(self) noexcept nogil:
        return PRECISION * self.yardstick.spread()
