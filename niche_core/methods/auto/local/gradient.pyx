"""The descent for a caller who tells derivatives: trust-region steps of one evaluation each.

With a gradient, the Hessian is that of BFGS, scaled anew at each step as in L-BFGS. With the
Jacobian of residuals it is Gauss and Newton's, while that gains fast (Fletcher and Xu's hybrid).
Derivatives are held against the values, and are given up for good if they contradict them.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, dot
from niche_core.methods.auto.effort cimport has_frame_corners
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, FLAT, HOPELESS, NEAR, ROUGH, SETTLED, SMOOTH, STALLED,
    LocalSearch
)
from niche_core.methods.auto.models.quadratic cimport Quadratic

cdef enum:  # what the request is for
    REPEATING  # x, whose derivatives the store does not have
    STEPPING
    CHECKING   # a difference quotient, to hold against the derivatives
    MEASURING  # the Hessian, for Newton's proof


@cython.final
cdef class Gradient(LocalSearch):
    cdef public Quadratic model
    cdef public int phase
    cdef public double[::1] x, step
    cdef public double cost, radius, predicted, gain, last_length
    cdef public Py_ssize_t steps, blockings, checks
    cdef public double quotient  # of a check that disagreed, while a longer one is out; or 0
    # The latest steps and the changes of the gradient along them, in a ring.
    cdef public double[:, ::1] moves, changes
    cdef public Py_ssize_t pairs
    cdef public double stiffness

    def __init__(self, *parts):
        super().__init__(*parts)
        self.is_model_based = self.is_descent = self.reads_store = True
        self.model = Quadratic(self.dim)
        self.x, self.step = np.zeros((2, self.dim))
        self.moves, self.changes = np.zeros((2, tuned.GRADIENT_PAIRS, self.dim))

    cdef bint suits(self) noexcept nogil:
        if self.store.has_wrong_derivatives or not self.store.evaluations.derivatives.length:
            return False
        cdef bint is_told = self.store.derivatives_of(self.store.latest) != NULL
        is_told = is_told or self.store.derivatives_of(self.start.evaluation) != NULL
        return is_told and self.has_fine_values()

    cdef int begin(self) except -1 nogil:
        copy_row(self.dim, &self.start.x[0], &self.x[0])
        self.cost, self.radius = self.start.cost, self.start.radius
        self.steps = self.blockings = self.checks = self.pairs = 0
        self.gain = self.last_length = INFINITY
        if self.store.derivatives_of(self.evaluation) != NULL:
            return self.set_out()
        self.phase = REPEATING
        return self.request.open(1, &self.x[0])

    cdef int advance(self) except -1 nogil:
        cdef const double* told = self.store.derivatives_of(self.request.evaluation[0])
        self.aim_radius = self.approach = 0
        if self.phase == MEASURING:
            return self.read_hessian()
        if self.request.cost[0] >= INFEASIBLE:
            self.blockings += 1
            self.radius = tuned.BACKTRACK * min(self.radius, self.step_length())
            if self.blockings > tuned.BLOCKED_STEPS or self.phase != STEPPING:
                return BLOCKED
            return self.ask_step(True)
        if told == NULL or self.store.has_wrong_derivatives or not self.has_fine_values():
            return SMOOTH
        if self.phase == REPEATING:
            copy_row(self.dim, &self.request.x[0, 0], &self.x[0])
            self.evaluation = self.request.evaluation[0]
            return self.set_out()
        return self.after_step(told) if self.phase == STEPPING else self.after_check(told)

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.has_hessian = reason == SETTLED
        copy_row(self.dim * self.dim, &self.model.hessian[0, 0], &self.start.hessian[0, 0])
        self.size = max(tuned.STEPS_TO_GO * self.step_length(), tuned.FINEST_STEP)
        if reason == NEAR or reason == COLLAPSED:
            self.precision = tuned.PREDICTIONS_TO_GO * max(self.predicted, 0.0)
        if reason == ROUGH:
            self.start.radius = self.start.width = tuned.WIDE_FRAME

    cdef double remaining_way(self) noexcept nogil:
        return tuned.STEPS_TO_GO * self.last_length

    cdef bint has_jacobian(self) noexcept nogil:
        return self.store.evaluations.residuals.length > 0

    cdef int set_out(self) except -1 nogil:
        cdef const double* told = self.store.derivatives_of(self.evaluation)
        copy_row(self.dim, told, &self.model.gradient[0])
        self.stiffness = sqrt(dot(self.dim, told, told)) / self.radius
        self.rebuild_hessian()
        if self.has_jacobian():
            copy_row(self.dim * self.dim, told + self.dim, &self.model.hessian[0, 0])
        if self.store.checks_of_derivatives:
            return self.ask_step(False)
        self.random.fill_normal(self.dim, &self.step[0])
        return self.ask_check(tuned.CHECK_LENGTH)

    cdef void rebuild_hessian(self) noexcept nogil:
        cdef Py_ssize_t j, pair, most = self.moves.shape[0]
        self.model.hessian[:, :] = 0
        for j in range(self.dim):
            self.model.hessian[j, j] = self.stiffness
        for pair in range(max(self.pairs - most, 0), self.pairs):
            self.model.update(&self.moves[pair % most, 0], &self.changes[pair % most, 0])

    cdef int ask_step(self, bint may_end) except -1 nogil:
        cdef bint is_cut = self.model.minimise(&self.x[0], self.radius, self.grid, &self.step[0])
        self.predicted = -self.model.change(&self.step[0])
        cdef int reason = self.verdict(is_cut) if may_end else CONTINUES
        if reason == SETTLED and not has_frame_corners(self.dim):
            return self.ask_hessian()
        if reason == CONTINUES:
            self.ask_point(STEPPING)
            self.forecast(
                &self.request.x[0, 0], tuned.AIM_SHARE * self.step_length(),
                self.cost - self.predicted / 2,
            )
            self.approach = tuned.MODEL_APPROACH
        return reason

    cdef int verdict(self, bint is_cut) noexcept nogil:
        cdef Py_ssize_t j
        cdef double steps, tolerances = 0, length = self.step_length()
        for j in range(self.dim):
            tolerances += (self.step[j] / self.tolerance(j)) ** 2
        if length == 0 and self.pairs == 0 and self.stiffness == 0:
            return FLAT
        # BFGS underrates the way along directions that it has not tried, so the last step counts.
        if length:
            steps = tuned.GRADIENT_STEPS + tuned.LAST_STEP * self.last_length / length
            tolerances = sqrt(tolerances) * steps
        if tolerances < 1 or not self.predicted > tuned.LAST_BITS * fabs(self.cost):
            if is_cut and length:
                return ROUGH if self.start.is_insistent else COLLAPSED
            return SETTLED if self.start.is_insistent else NEAR
        if self.steps > tuned.MOST_STENCILS + tuned.STENCILS_A_DIMENSION * self.dim:
            return STALLED
        if not is_cut and self.last_length < tuned.HOPELESS_MISS * self.start.radius:
            if self.excess(self.cost) > tuned.HOPELESS_UNEVEN * (self.predicted + self.gain):
                return HOPELESS
        return CONTINUES

    cdef int ask_point(self, int phase) except -1 nogil:
        cdef Py_ssize_t j
        self.phase = phase
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            self.request.x[0, j] = self.cube.clip(j, self.x[j] + self.step[j])
        return CONTINUES

    cdef int after_step(self, const double* told) except -1 nogil:
        cdef Py_ssize_t j, d = self.dim, slot = self.pairs % self.moves.shape[0]
        cdef double* move = &self.moves[slot, 0]
        cdef double* change = &self.changes[slot, 0]
        for j in range(d):
            move[j] = self.step[j] = self.request.x[0, j] - self.x[j]
            change[j] = told[j] - self.model.gradient[j]
        cdef double gain = self.cost - self.request.cost[0], length = self.step_length()
        cdef double slope = -dot(d, &self.model.gradient[0], move), bend = dot(d, move, change)
        cdef bint gains_fast = gain > tuned.FAST_GAIN * self.cost
        self.steps += 1
        self.pairs += 1
        self.last_length = length
        if gain > tuned.GOOD_RATIO * self.predicted:
            self.radius = min(max(self.radius, tuned.RADIUS_GROWTH * length), tuned.LARGEST_RADIUS)
        elif not gain > tuned.POOR_RATIO * self.predicted:
            # To the least of the parabola through the two ends.
            self.radius = length * max(slope / (2 * (slope - gain)), tuned.LEAST_BACKTRACK)
        if gain > 0:
            copy_row(d, &self.request.x[0, 0], &self.x[0])
            copy_row(d, told, &self.model.gradient[0])
            self.cost, self.gain = self.request.cost[0], gain
            self.evaluation = self.request.evaluation[0]
        if not self.has_jacobian():
            self.stiffness = dot(d, change, change) / bend if bend > 0 else self.stiffness / 2
            self.rebuild_hessian()
        elif gains_fast:
            copy_row(d * d, told + d, &self.model.hessian[0, 0])
        elif gain > 0:
            self.model.update(move, change)
        # On a short step, the cost changes by the mean of the slopes at its ends.
        cdef double rounding = tuned.CLEAR_OF_ROUNDING * fabs(self.cost)
        cdef double misfit = fabs(gain - slope + bend / 2) - rounding
        if misfit > tuned.GRADIENT_SLACK * (fabs(bend) + fabs(slope)) and self.checks == 0:
            if 0 < length < tuned.SUSPECT_LENGTH:
                self.checks += 1
                return self.ask_check(tuned.CHECK_LENGTH)
        return self.ask_step(True)

    cdef int ask_check(self, double length) except -1 nogil:
        cdef Py_ssize_t j
        length /= self.step_length()
        for j in range(self.dim):
            self.step[j] *= length
        self.store.checks_of_derivatives += 1
        return self.ask_point(CHECKING)

    cdef int after_check(self, const double* told) except -1 nogil:
        """Derivatives are wrong if two quotients of different lengths agree, and not with them.

        Neither noise nor a kink does that: at a kink, a quotient lies between the ends' slopes.
        """
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.step[j] = self.request.x[0, j] - self.x[j]
        cdef double length = self.step_length(), earlier = self.quotient
        cdef double quotient = (self.request.cost[0] - self.cost) / length
        cdef double near = dot(self.dim, &self.model.gradient[0], &self.step[0]) / length
        cdef double far = dot(self.dim, told, &self.step[0]) / length
        cdef double slack = tuned.GRADIENT_SLACK * fabs(quotient) + fabs(far - near)
        slack += tuned.CLEAR_OF_ROUNDING * fabs(self.cost) / length
        self.quotient = 0
        if quotient and fabs(quotient - (near + far) / 2) > slack:
            if earlier == 0:
                self.quotient = quotient
                return self.ask_check(tuned.FRAME_WIDTH)
            if fabs(quotient - earlier) < slack:
                self.store.has_wrong_derivatives = True
                return SMOOTH
        return self.ask_step(self.steps > 0)

    cdef int ask_hessian(self) except -1 nogil:
        cdef Py_ssize_t j
        self.phase = MEASURING
        self.request.open(self.dim, &self.x[0])
        for j in range(self.dim):
            self.request.x[j, j] += tuned.CHECK_LENGTH * (1 if self.x[j] < 0.5 else -1)
        return CONTINUES

    cdef int read_hessian(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef const double* told
        for i in range(self.dim):
            told = self.store.derivatives_of(self.request.evaluation[i])
            if told == NULL or self.request.x[i, i] == self.x[i]:
                continue
            for j in range(self.dim):
                self.model.hessian[i, j] = told[j] - self.model.gradient[j]
                self.model.hessian[i, j] /= self.request.x[i, i] - self.x[i]
        for i in range(self.dim):
            for j in range(i):
                self.model.hessian[i, j] = (self.model.hessian[i, j] + self.model.hessian[j, i]) / 2
                self.model.hessian[j, i] = self.model.hessian[i, j]
        return SETTLED

    cdef double step_length(self) noexcept nogil:
        return sqrt(dot(self.dim, &self.step[0], &self.step[0]))
