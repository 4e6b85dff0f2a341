"""The trust-region descent under constraints: sequential quadratic programming on their models.

It may start and travel outside the feasible region, so it compares points by their *merit*: the
cost, plus a penalty times the estimated distance to that region. Its last points land inside.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, isnan, sqrt
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport add_scaled, copy_row, distance2, dot
from niche_core.methods.auto.constraints cimport Constraints
from niche_core.methods.auto.effort cimport can_model_values
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, CONVERGED, HOPELESS, SETTLED
)
from niche_core.methods.auto.local.trust_region cimport TrustRegion
from niche_core.methods.auto.local.walk cimport Walk
from niche_core.methods.auto.models.lagrangian cimport Lagrangian
from niche_core.methods.auto.models.program cimport (
    EQUALITY, INEQUALITY, OFF, WALL, QuadraticProgram
)

cdef enum:
    CENTRING    # x itself, whose constraints the table does not have
    DESCENDING
    LANDING     # the descent is over, and a feasible point is wanted


@cython.final
cdef class Constrained(TrustRegion):
    surrogate_kind = Lagrangian
    cdef Lagrangian models
    cdef Constraints constraints
    cdef QuadraticProgram program  # its rows are the outputs, then the walls
    cdef double[:, ::1] steps, expected  # scratch: some steps, and the outputs at each
    cdef public Walk walk
    cdef public int phase, ending
    cdef public Py_ssize_t corrections  # of one point, to bring it inside
    cdef public double penalty          # 0 until there is a model
    cdef public double[::1] steepness   # of each constraint, at x
    cdef public bint is_held            # by a constraint, at the end of the step
    cdef public bint is_relaxed         # the step cannot reach the feasible region
    # What the walk's home is known by.
    cdef public int home_reason
    cdef public double home_size, home_precision

    def __init__(self, *parts):
        super().__init__(*parts)
        self.meets_equalities = True
        self.models, self.constraints = self.surrogate, self.store.constraints
        self.program, self.walk = QuadraticProgram(self.dim), Walk(self.grid)
        self.steepness = np.zeros(1)

    def axes_to_move(self):
        return max(self.cube.continuous, 1)

    cdef bint suits(self) noexcept nogil:
        if not self.constraints.are_smooth() or self.cube.continuous == 0 or self.start.noise:
            return False
        if not can_model_values(self.dim) or self.grid.coarse_axes(&self.start.x[0], self.dim):
            return False
        if not self.constraints.are_known(self.start.evaluation):
            return False
        if self.start.is_blocked:
            return True
        if not self.start.models_vectors:
            return False
        # Inside, residuals and derivatives lead faster.
        cdef bint has_vectors = self.store.has_vectors()
        return not has_vectors or self.start.is_insistent or self.start.cost >= INFEASIBLE

    cdef Py_ssize_t most_lanes(self) noexcept nogil:
        return TrustRegion.most_lanes(self) if self.phase == DESCENDING else 1

    cdef double tolerance(self, Py_ssize_t axis) noexcept nogil:
        return max(TrustRegion.tolerance(self, axis), tuned.HELD_FINISHED)

    cdef int begin(self) except -1 nogil:
        copy_row(self.cube.dim, &self.start.x[0], &self.x[0])
        self.walk.begin()
        return self.descend(min(self.start.radius, tuned.FIRST_RADIUS))

    cdef int advance(self) except -1 nogil:
        self.make_room()
        if self.phase == LANDING:
            return self.after_landing()
        if self.phase == DESCENDING:
            return self.after_request()
        copy_row(self.dim, &self.request.x[0, 0], &self.x[0])
        self.evaluation = self.request.evaluation[0]
        if self.constraints.are_known(self.evaluation):
            return self.descend(self.radius)
        return self.arrive(BLOCKED, &self.x[0], INFINITY, NO_EVALUATION)

    cdef void hand_over(self, int reason) noexcept nogil:
        TrustRegion.hand_over(self, reason)
        self.start.is_blocked = False  # or it would be called again
        if self.walk.stride:
            self.size, self.precision = self.home_size, self.home_precision
        self.start.has_hessian &= self.dim == self.start.dim

    cdef double remaining_way(self) noexcept nogil:
        if self.cube.distance2(&self.x[0], &self.request.best_x[0]) > self.radius**2:
            return INFINITY
        return TrustRegion.remaining_way(self) if self.dim == self.start.dim else INFINITY

    # One descent, with the integers fixed.

    cdef int descend(self, double radius) except -1 nogil:
        self.make_room()
        copy_row(self.cube.dim, &self.x[0], &self.aim[0])
        self.radius, self.aim_radius, self.approach = radius, 0, 0
        if not self.constraints.are_known(self.evaluation):
            self.phase = CENTRING
            return self.request.open(1, &self.x[0])
        self.phase, self.is_held, self.is_relaxed = DESCENDING, False, False
        self.surrogate.reset(max(radius, tuned.FIRST_RADIUS * self.start.is_insistent))
        self.rounds = self.looks = self.blockings = self.corrections = 0
        self.gain, self.penalty = INFINITY, 0
        self.cost = self.merit(self.constraints.of(self.evaluation))
        return self.think(False, False)

    cdef int after_request(self) except -1 nogil:
        cdef Py_ssize_t row, best = 0
        if not self.constraints.are_known(self.evaluation):
            return self.descend(self.radius)
        cdef const double* outputs = self.constraints.of(self.request.evaluation[0])
        # A point that a safety limit has forbidden cost nothing, and shows where the limit is.
        if outputs != NULL and isnan(outputs[0]) and self.corrections < tuned.MOST_CORRECTIONS:
            if not self.is_stepping and (self.corrections == 0 or self.penalty == 0):
                return self.ask_opposite()
            if self.ask_inside(outputs):
                return CONTINUES
        self.corrections = 0
        cdef double merit, first = self.merit(outputs), least = first
        for row in range(1, self.request.size):
            merit = self.merit(self.constraints.of(self.request.evaluation[row]))
            if merit < least:
                best, least = row, merit
        least = least if self.penalty else INFINITY
        cdef int reason = self.respond(
            first, &self.request.x[best, 0], least, self.request.evaluation[best]
        )
        return CONTINUES if reason == CONTINUES else self.land(reason)

    cdef double merit(self, const double* outputs) noexcept nogil:
        if outputs == NULL or isnan(outputs[0]):
            return INFINITY
        return outputs[0] + (self.penalty * self.distance_outside(outputs) if self.penalty else 0)

    cdef double distance_outside(self, const double* outputs) noexcept nogil:
        cdef Py_ssize_t k
        cdef double excess, square = 0
        for k in range(1, self.constraints.length):
            excess = self.constraints.excess(outputs, k)
            if excess:
                square += (excess / self.steepness[k]) ** 2
        return sqrt(square)

    cdef void choose_step(self) noexcept nogil:
        """Take steps of SQP on the models, and keep the one of least merit."""
        cdef Py_ssize_t k, count = 0
        cdef double* step = &self.steps[0, 0]
        self.program.is_stiff[:] = False
        self.steps[0, :] = 0
        self.models.predict(step, &self.expected[0, 0])
        for k in range(self.constraints.length):
            self.steepness[k] = self.length_of_slope(k)
        while count < tuned.INNER_STEPS:
            count += 1
            self.improve(step, &self.expected[count - 1, 0], &self.steps[count, 0])
            step = &self.steps[count, 0]
            self.models.predict(step, &self.expected[count, 0])
            self.update_multipliers(step, &self.expected[count, 0])
            if count > 1 and distance2(self.dim, step, &self.steps[count - 1, 0]) <= (
                tuned.INNER_GAIN**2 * dot(self.dim, step, step)
            ):
                break
        self.update_penalty(&self.expected[count, 0])
        self.cost = self.merit(&self.models.centre[0])
        cdef Py_ssize_t best = count
        for k in range(1, count):
            if self.merit(&self.expected[k, 0]) < self.merit(&self.expected[best, 0]):
                best = k
        copy_row(self.dim, &self.steps[best, 0], &self.step[0])
        self.predicted = self.cost - self.merit(&self.expected[best, 0])
        self.length = self.norm(&self.step[0])
        self.models.combine()
        self.models.expand(&self.step[0], self.model)

    cdef void improve(self, const double* step, const double* outputs, double* new) noexcept nogil:
        """Solve the quadratic program that the models give at the end of a step."""
        cdef Py_ssize_t j
        self.models.combine()
        self.models.expand(step, self.model)
        for j in range(self.dim):
            self.trial[j] = self.models.slope[0, j] - dot(self.dim, &self.model.hessian[j, 0], step)
        self.load_rows(&self.x[0], step, outputs)
        self.is_relaxed = self.program.relax(
            self.model.metric, tuned.RESTORING_SHARE * self.radius, new
        )
        self.step_was_cut = self.program.minimise(
            &self.trial[0], self.model.hessian, self.model.metric, self.radius, new
        )
        self.step_was_cut |= self.is_relaxed
        self.stop_at_walls(&self.x[0], new)

    cdef void load_rows(
        self, const double* x, const double* step, const double* outputs
    ) noexcept nogil:
        """Write the rows for steps from x, with the constraints as they are at x + step."""
        cdef Py_ssize_t j, k, row = self.constraints.length
        cdef double length, side
        for k in range(1, self.constraints.length):
            length = self.length_of_slope(k)
            self.program.kind[k] = OFF
            if length > 0 and not isnan(outputs[k]):
                self.program.kind[k] = EQUALITY if self.constraints.is_equality(k) else INEQUALITY
                for j in range(self.dim):
                    self.program.normal[k, j] = self.models.slope[k, j] / length
                self.program.offset[k] = outputs[k] / length
                self.program.offset[k] -= dot(self.dim, &self.program.normal[k, 0], step)
        for j in range(self.dim):
            for side in (-1.0, 1.0):
                self.program.kind[row] = OFF if self.cube.is_circle[j] else WALL
                self.program.normal[row, j] = side
                self.program.offset[row] = -min(self.cube.room(j, x[j], side), 1.0)
                row += 1

    cdef void stop_at_walls(self, const double* x, double* step) noexcept nogil:
        cdef Py_ssize_t j, row
        for j in range(self.dim):
            step[j] = self.cube.clip(j, x[j] + step[j]) - x[j]
            row = self.constraints.length + 2 * j
            if self.program.force[row] or self.program.force[row + 1]:
                step[j] = (self.program.force[row + 1] > 0) - x[j]

    cdef void update_multipliers(self, const double* step, const double* outputs) noexcept nogil:
        cdef Py_ssize_t k
        self.load_rows(&self.x[0], step, outputs)
        self.is_held = self.constraints.equalities
        for k in range(1, self.constraints.length):
            self.is_held |= self.program.force[k] != 0
        self.program.balance(&self.models.slope[0, 0])
        for k in range(1, self.constraints.length):
            self.models.multiplier[k] = self.program.force[k] / (self.length_of_slope(k) or 1)

    cdef void update_penalty(self, const double* outputs) noexcept nogil:
        """It must outweigh the multipliers, and make a step towards the region look good."""
        cdef const double* force = &self.program.force[0]
        cdef double forces = dot(self.constraints.length, force, force)
        cdef double closer = self.distance_outside(&self.models.centre[0])
        closer -= self.distance_outside(outputs)
        cdef double needed = max(sqrt(forces), tuned.LEAST_PENALTY * self.steepness[0])
        if self.is_relaxed and closer > 0:
            needed = max(needed, (outputs[0] - self.models.centre[0]) / closer)
        self.penalty = max(tuned.PENALTY_MARGIN * needed, tuned.PENALTY_KEPT * self.penalty) or 1

    cdef double length_of_slope(self, Py_ssize_t k) noexcept nogil:
        return sqrt(dot(self.dim, &self.models.slope[k, 0], &self.models.slope[k, 0]))

    cdef void estimate_error(self) noexcept nogil:
        """A constraint holds the point as firmly as a wall does."""
        cdef Py_ssize_t j, k
        cdef double hold
        cdef const double* normal
        for k in range(1, self.constraints.length):
            hold, normal = self.program.force[k], &self.program.normal[k, 0]
            if self.program.kind[k] == EQUALITY:
                hold = self.penalty + self.surrogate.relief / self.radius
            for j in range(self.dim if hold else 0):
                add_scaled(
                    self.dim, hold / tuned.FINEST_STEP * normal[j], normal,
                    &self.model.hessian[j, 0],
                )
        TrustRegion.estimate_error(self)
        if self.is_held:
            self.model.hessian[:, :] = 0  # it says nothing of the shape that the region should have

    cdef int verdict(self) noexcept nogil:
        if not self.cost < INFEASIBLE:
            return COLLAPSED  # it breaks a constraint that has no slope
        cdef int reason = TrustRegion.verdict(self)
        if self.is_relaxed:
            self.aim_radius = self.approach = 0
            if self.predicted < tuned.LEAST_RESTORING * self.penalty * self.length:
                # While no point is feasible, the nearest miss is the answer, and worth finishing.
                if self.poisedness() < tuned.POISED and self.start.goal < INFEASIBLE:
                    return COLLAPSED  # at a least violation
        self.aim_cost = min(self.aim_cost, self.walk.cost)
        # Finishing is cheap at a constraint, and an unfinished end would be hard to compare.
        return CONTINUES if reason == HOPELESS and self.is_held else reason

    # Coming inside.

    cdef int ask_opposite(self) except -1 nogil:
        cdef Py_ssize_t j
        cdef double share = 1 if self.corrections == 0 else tuned.OPPOSITE_SHARE
        copy_row(self.dim, &self.request.x[0, 0], &self.trial[0])
        self.corrections += 1
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            self.trial[j] = self.x[j] - share * (self.trial[j] - self.x[j])
            self.request.x[0, j] = self.cube.clip(j, self.trial[j])
        return CONTINUES

    cdef bint ask_inside(self, const double* outputs) except -1 nogil:
        """Correct the request's first point, which has these outputs. False if it is far out."""
        cdef Py_ssize_t j, k
        cdef double excess = 0
        cdef double* point = &self.trial[0]
        cdef double* way = &self.inner[0]
        copy_row(self.dim, &self.request.x[0, 0], point)
        self.inner[:] = 0
        self.load_rows(point, way, outputs)
        self.corrections += 1
        for k in range(1, self.constraints.length):
            if self.program.kind[k] == INEQUALITY:
                excess = max(excess, self.program.offset[k])
        # Keep clear of all, or in a corner each correction would break another.
        for k in range(1, self.constraints.length):
            if self.program.kind[k] == INEQUALITY:
                self.program.offset[k] += tuned.OVERSHOOT * self.corrections**2 * excess
                self.program.offset[k] += tuned.ROUNDING
        self.program.project(self.surrogate.kriging.metric, way)
        if not 0 < self.norm(way) < max(self.radius, tuned.LONGEST_LANDING):
            return False
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            self.request.x[0, j] = self.cube.clip(j, point[j] + way[j])
        return True

    cdef int land(self, int reason) except -1 nogil:
        cdef double cost = self.store.cost_of(self.evaluation)
        if cost < INFEASIBLE or self.is_relaxed or self.penalty == 0 or not self.cost < INFEASIBLE:
            return self.arrive(reason, &self.x[0], cost, self.evaluation)
        self.phase, self.ending, self.aim_radius, self.approach = LANDING, reason, 0, 0
        self.request.open(1, &self.x[0])
        self.write_stretched(self.miss < INFINITY, &self.request.x[0, 0])
        return CONTINUES

    cdef int after_landing(self) except -1 nogil:
        cdef const double* outputs = self.constraints.of(self.request.evaluation[0])
        if self.request.cost[0] >= INFEASIBLE and outputs != NULL:
            if self.corrections < tuned.MOST_CORRECTIONS and self.ask_inside(outputs):
                return CONTINUES
        return self.arrive(
            self.ending, &self.request.x[0, 0], self.request.cost[0], self.request.evaluation[0]
        )

    cdef int arrive(
        self, int reason, const double* x, double cost, int64_t evaluation
    ) except -1 nogil:
        """End one descent; and the search, unless the walk over the integers goes on."""
        if self.walk.arrive(x, cost, evaluation):
            TrustRegion.hand_over(self, reason)
            self.home_size, self.home_precision = self.size, self.precision
            if self.is_held:
                self.home_size = max(self.size, tuned.HELD_TOLERANCES * self.tolerance(0))
                self.home_precision += self.penalty * max(self.miss, tuned.FINEST_STEP)
            self.home_reason = reason
            if reason == SETTLED and (self.is_held or self.dim < self.start.dim):
                self.home_reason = CONVERGED  # Newton's test would only be blocked
        if self.walk.go_on(&self.x[0]):
            # A neighbour that an earlier walk has passed needs no second evaluation.
            row = self.store.recall(&self.x[0])
            self.evaluation = self.store.evaluations.number[row] if row >= 0 else NO_EVALUATION
            return self.descend(tuned.GIVEN_RADIUS)
        if self.home_reason != BLOCKED:
            self.request.set_best(&self.walk.home[0], self.walk.cost, self.walk.evaluation)
        return self.home_reason

    cdef inline int make_room(self) except -1 nogil:
        return self.grow() if self.program.rows == 0 else 0

    cdef int grow(self) except -1 with gil:
        cdef Py_ssize_t outputs = self.constraints.length
        self.program.reserve(outputs + 2 * self.dim)
        self.steps = np.zeros((tuned.INNER_STEPS + 1, self.dim))
        self.expected = np.zeros((tuned.INNER_STEPS + 1, outputs))
        self.steepness = grown(self.steepness, outputs)
        self.models.multiplier = grown(self.models.multiplier, outputs)
        self.models.slope = grown(self.models.slope, outputs)
        return 0
