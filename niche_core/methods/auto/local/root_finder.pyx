"""Newton's method for a system of equations, which finds a root whatever their sizes.

In the sum of squares, a large equation drowns a small one. So each is divided by its own slope,
which makes it the distance to where it holds. A root is proven when all those distances vanish.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport add_scaled, copy_row, dot
from niche_core.methods.auto.effort cimport can_model_residuals
from niche_core.methods.auto.local.search cimport CONTINUES, CONVERGED, LAGGING, SMOOTH, LocalSearch
from niche_core.methods.auto.local.start cimport SHARP, SOFT
from niche_core.methods.auto.models.quadratic cimport Quadratic

cdef enum:  # what the request is for
    MEASURING  # the slopes; the last row is x
    STEPPING
    PROBING    # the bend beside a root, which tells how near another may be


@cython.final
cdef class RootFinder(LocalSearch):
    cdef public Quadratic model  # of the sum of the squared distances, which is `merit`
    cdef public double[:, ::1] normals
    cdef public double[::1] x, step, weight, distance
    cdef public double cost, merit, radius, last_length
    cdef public int phase
    cdef public bint step_was_cut
    cdef public Py_ssize_t setbacks  # steps that failed or crept, less those that did well

    def __init__(self, *parts):
        super().__init__(*parts)
        size = self.dim if can_model_residuals(self.dim) else 1
        self.is_model_based, self.patience = True, INFINITY
        self.model, self.normals = Quadratic(size), np.zeros((size, size))
        self.x, self.step, self.weight, self.distance = np.zeros((4, self.dim))

    cdef bint suits(self) noexcept nogil:
        """Where sizes are alike, a model that shares all evaluations is the cheaper way there."""
        if not (self.store.has_equations() and can_model_residuals(self.dim)):
            return False
        cdef bint is_needed = self.start.is_insistent or self.store.has_unlike_equations()
        return is_needed and self.has_fine_values()

    cdef int begin(self) except -1 nogil:
        copy_row(self.dim, &self.start.x[0], &self.x[0])
        self.radius = max(self.start.radius, tuned.NEWTON_RADIUS)
        self.cost, self.last_length, self.setbacks = self.start.cost, 0, 0
        return self.ask_slopes()

    cdef int advance(self) except -1 nogil:
        self.aim_radius = 0
        if self.phase == MEASURING:
            return self.ask_step() if self.read_slopes() else SMOOTH
        return self.after_step() if self.phase == STEPPING else self.after_probe()

    cdef double remaining_way(self) noexcept nogil:
        return 0 if self.phase == PROBING else INFINITY

    cdef const double* residuals(self, Py_ssize_t row) noexcept nogil:
        if self.request.cost[row] >= INFEASIBLE:
            return NULL
        return self.store.evaluations.residuals.of(self.request.evaluation[row])

    cdef int ask_slopes(self) except -1 nogil:
        cdef Py_ssize_t j
        self.phase = MEASURING
        self.request.open(self.dim + 1, &self.x[0])
        for j in range(self.dim):
            self.request.x[j, j] += tuned.FINE_WIDTH if self.x[j] < 0.5 else -tuned.FINE_WIDTH
        return CONTINUES

    cdef bint read_slopes(self) noexcept nogil:
        cdef Py_ssize_t i, j, d = self.dim, count = self.store.evaluations.residuals.length
        cdef const double* centre = self.residuals(d)
        cdef double* normal
        for j in range(d):
            if centre == NULL or self.residuals(j) == NULL:
                return False
            for i in range(count):
                self.normals[i, j] = self.residuals(j)[i] - centre[i]
                self.normals[i, j] /= self.request.x[j, j] - self.request.x[d, j]
        self.model.hessian[:, :] = 0
        for i in range(count):
            normal = &self.normals[i, 0]
            # No equation counts as further off than the box is wide.
            self.weight[i] = 1 / (max(sqrt(dot(d, normal, normal)), fabs(centre[i])) or 1)
            self.distance[i] = self.weight[i] * centre[i]
            for j in range(d):
                normal[j] *= self.weight[i]
            for j in range(d):
                add_scaled(d, 2 * normal[j], normal, &self.model.hessian[j, 0])
        self.aim_at(&self.distance[0])
        self.merit = dot(count, &self.distance[0], &self.distance[0])
        return isfinite(self.model.bend(&self.x[0]))

    cdef void aim_at(self, const double* distance) noexcept nogil:
        cdef Py_ssize_t i
        self.model.gradient[:] = 0
        for i in range(self.store.evaluations.residuals.length):
            add_scaled(self.dim, 2 * distance[i], &self.normals[i, 0], &self.model.gradient[0])

    cdef double solve(self, double radius) noexcept nogil:
        self.step_was_cut = self.model.minimise(&self.x[0], radius, self.grid, &self.step[0])
        return sqrt(dot(self.dim, &self.step[0], &self.step[0]))

    cdef int ask_step(self) except -1 nogil:
        cdef double length = self.solve(self.radius)
        cdef bint is_moot
        if max(sqrt(self.merit), length) < tuned.ROOT_DISTANCE:
            return self.arrive(tuned.ROOT_DISTANCE)
        if self.setbacks > tuned.ROOT_SETBACKS or length == 0:
            # The sum of squares is of interest only while it may be all there is.
            is_moot = self.store.has_root and self.store.has_unlike_equations()
            return SMOOTH if self.start.is_insistent and not is_moot else LAGGING
        self.ask_point(STEPPING)
        if not self.step_was_cut:
            self.forecast(&self.request.x[0, 0], tuned.AIM_SHARE * length, self.cost)
        return CONTINUES

    cdef int ask_point(self, int phase) except -1 nogil:
        cdef Py_ssize_t j
        self.phase = phase
        self.request.open(1, &self.x[0])
        for j in range(self.dim):
            self.request.x[0, j] = self.cube.clip(j, self.x[j] + self.step[j])
        return CONTINUES

    cdef int after_step(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef const double* residuals = self.residuals(0)
        cdef double merit = 0, length = sqrt(dot(self.dim, &self.step[0], &self.step[0]))
        for i in range(self.store.evaluations.residuals.length):
            merit += (self.weight[i] * residuals[i]) ** 2 if residuals else INFINITY
        cdef double ratio = (merit - self.merit) / self.model.change(&self.step[0])
        if ratio > tuned.GOOD_RATIO:
            self.radius = min(max(self.radius, tuned.RADIUS_GROWTH * length), tuned.WIDEST)
        elif not ratio > tuned.POOR_RATIO:
            self.radius = tuned.BACKTRACK * length
        self.setbacks += not merit < (1 - tuned.FAST_GAIN) * self.merit
        if not merit < self.merit:
            return self.ask_step()
        self.request.take_as_best(0)  # though the sum of squares may have risen
        copy_row(self.dim, &self.request.x[0, 0], &self.x[0])
        self.cost, self.evaluation = self.request.cost[0], self.request.evaluation[0]
        cdef double rest = length * sqrt(merit / self.merit)  # the next step, near enough
        if not self.step_was_cut and rest < tuned.SUPERLINEAR * length:
            if rest < max(tuned.ROOT_DISTANCE, tuned.COLLAPSED_XTOL * self.start.tolerance()):
                return self.arrive(rest)
        return self.ask_slopes()

    cdef int arrive(self, double size) except -1 nogil:
        cdef Py_ssize_t j, count = self.store.evaluations.residuals.length
        cdef double length
        self.size = max(tuned.STEPS_TO_GO * size, tuned.FINEST_STEP)
        self.start.bottom = SOFT if self.step_was_cut or count < self.dim else SHARP
        if self.start.bottom == SOFT or self.start.tolerance():
            return self.end()
        # Roots pair up along the direction in which the equations change least.
        self.random.fill_normal(count, &self.distance[0])
        self.aim_at(&self.distance[0])
        length = self.solve(INFEASIBLE)
        for j in range(self.dim):
            self.step[j] *= tuned.FRAME_WIDTH / length if length else 0
        return self.ask_point(PROBING)

    cdef int after_probe(self) except -1 nogil:
        """The step that would undo the bend is the probe's, squared, over the way to a twin."""
        cdef Py_ssize_t i, j
        cdef const double* root = self.store.evaluations.residuals.of(self.evaluation)
        if root == NULL or self.residuals(0) == NULL:
            return self.end()
        for j in range(self.dim):
            self.step[j] = self.request.x[0, j] - self.x[j]
        for i in range(self.store.evaluations.residuals.length):
            self.distance[i] = self.weight[i] * (self.residuals(0)[i] - root[i])
            self.distance[i] -= dot(self.dim, &self.normals[i, 0], &self.step[0])
        self.aim_at(&self.distance[0])
        self.start.bowl = min(tuned.FRAME_WIDTH**2 / self.solve(1), 1.0)
        return self.end()

    cdef int end(self) noexcept nogil:
        """A root stands for itself. No cost ties with it, for that might ignore an equation."""
        self.request.set_best(&self.x[0], self.cost, self.evaluation)
        self.precision, self.store.has_root = self.cost, True
        return CONVERGED
