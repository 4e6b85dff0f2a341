"""The search for rough ground: CMA-ES, whose learning rates are the formulas of Hansen's tutorial.

It uses a Cholesky factor in place of an eigendecomposition, and mirrored pairs of samples. It goes
by ranks alone, so failures and violated constraints need no special care.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, pow, sqrt
from libc.string cimport memcpy

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.ranking cimport argsort
from niche_core.geometry.rows cimport add_scaled, copy_row, distance2, dot
from niche_core.linalg.cholesky cimport factorise, solve_lower
from niche_core.methods.auto.local.search cimport (
    COLLAPSED, CONTINUES, FLAT, HOPELESS, KNOWN, SETTLED, SMOOTH
)


@cython.final
cdef class CmaEs(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.patience = tuned.EVOLUTION_PATIENCE
        self.mean, self.sigma_path, self.covariance_path, self.normal = np.zeros((4, self.dim))
        self.step, self.shift, self.white, self.white_shift = np.zeros((4, self.dim))
        self.covariance, self.factor = np.zeros((2, self.dim, self.dim))
        self.order, self.spare = np.zeros((2, tuned.MOST_OFFSPRING), np.intp)
        self.weight = np.zeros(tuned.MOST_OFFSPRING // 2)

    cdef bint suits(self) noexcept nogil:
        return not self.start.cost - self.start.promise > max(self.start.goal, self.start.rival)

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t i, j, usual = 4 + <Py_ssize_t>(3 * log(max(self.dim, 2)))
        copy_row(self.dim, &self.start.x[0], &self.mean[0])
        self.sigma = self.start.width
        self.offspring = <Py_ssize_t>(self.start.breadth * usual + 1) // 2 * 2
        self.offspring = min(self.offspring, tuned.MOST_OFFSPRING)
        self.generation = self.stale = 0
        self.at_boundary = False
        self.normal[:] = 0
        self.record = INFINITY
        self.relief = self.earlier_relief = 0
        self.earlier_reach = INFINITY
        for i in range(self.dim):
            self.sigma_path[i] = self.covariance_path[i] = 0
            for j in range(self.dim):
                self.covariance[i, j] = self.factor[i, j] = i == j
        return self.ask_generation()

    cdef int advance(self) except -1 nogil:
        argsort(self.offspring, &self.request.cost[0], &self.order[0], &self.spare[0])
        self.generation += 1
        if not self.adapt():
            return COLLAPSED  # to a line, within the precision of a double
        cdef int reason = self.verdict()
        return self.ask_generation() if reason == CONTINUES else reason

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.width, self.start.radius = self.reach(), tuned.STEPS_TO_GO * self.size
        self.start.breadth, self.start.taboos = 1, 0
        self.start.may_be_smooth &= reason != SMOOTH
        self.start.is_rugged = not self.start.noise
        if self.start.noise:
            self.size = self.start.radius

    cdef double remaining_way(self) noexcept nogil:
        if self.reach() < tuned.CLOSING_SHARE * self.start.width:
            return tuned.CLOSING_SIZES * self.size
        return INFINITY

    cdef double reach(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double trace = 0
        for j in range(self.dim):
            trace += self.covariance[j, j]
        return self.sigma * sqrt(trace / self.dim)

    cdef int ask_generation(self) except -1 nogil:
        cdef Py_ssize_t row, j
        self.request.open(self.offspring, &self.mean[0])
        self.repelled = 0
        for row in range(self.offspring):
            if row % 2 and not self.at_boundary and self.start.breadth < tuned.MIRRORED_BREADTH:
                for j in range(self.dim):
                    self.step[j] = -self.step[j]
            else:
                self.random.fill_normal(self.dim, &self.white[0])
                for j in range(self.dim):
                    self.step[j] = self.sigma * dot(j + 1, &self.factor[j, 0], &self.white[0])
            for j in range(self.dim):
                self.request.x[row, j] = self.cube.clip(j, self.mean[j] + self.step[j])
            self.leave_corner(&self.request.x[row, 0])
            self.repelled += self.repel(&self.request.x[row, 0])
        return CONTINUES

    cdef void leave_corner(self, double* x) noexcept nogil:
        """Many samples would be clipped to one corner of the cube; keep them distinct."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if self.cube.is_off_walls(j, x[j]):
                return
        j = self.random.below(self.dim)
        x[j] = fabs(x[j] - tuned.CORNER_SCATTER * self.reach() * self.random.uniform())

    cdef bint repel(self, double* x) noexcept nogil:
        """Push a point out of the first taboo ball that it lies in; true if there is one."""
        cdef Py_ssize_t j, ball
        cdef double square, radius
        cdef const double* centre
        for ball in range(self.start.taboos):
            centre, radius = &self.start.taboo_x[ball, 0], self.start.taboo_radius[ball]
            square = distance2(self.dim, x, centre)
            if 0 < square < radius * radius:
                for j in range(self.dim):
                    x[j] = self.cube.clip(j, centre[j] + (x[j] - centre[j]) * radius / sqrt(square))
                return True
        return False

    cdef bint adapt(self) noexcept nogil:
        """Move the mean and adapt the distribution, from the points as they were really used."""
        cdef Py_ssize_t i, j, rank, d = self.dim, parents = self.offspring // 2
        cdef double total = 0, squares = 0, weight, length, cap = sqrt(d) + 2.0 * d / (d + 2)
        for rank in range(parents):
            self.weight[rank] = log((parents + 0.5) / (rank + 1))
            total += self.weight[rank]
            squares += self.weight[rank] ** 2
        cdef double mu = total * total / squares
        cdef double c_sigma = (mu + 2) / (d + mu + 5), c_path = (4 + mu / d) / (d + 4 + 2 * mu / d)
        cdef double damping = 1 + c_sigma + 2 * max(0.0, sqrt((mu - 1) / (d + 1)) - 1)
        cdef double c_one = 2 / ((d + 1.3) ** 2 + mu)
        cdef double c_mu = min(0.9 - c_one, 2 * (mu - 1.75 + 1 / mu) / ((d + 2) ** 2 + mu))

        cdef double c_bad = 0
        if not self.at_boundary and self.request.cost[self.order[self.offspring - 1]] < INFEASIBLE:
            c_bad = min(c_one + c_mu, (1 - c_one - c_mu) / d)

        for i in range(d):
            self.shift[i] = self.white_shift[i] = 0
            for j in range(i + 1):
                self.covariance[i, j] *= 1 - c_one - c_mu + c_bad
        if c_bad:
            self.shun_worst(c_bad)
        for rank in range(parents):
            self.whiten(self.order[rank])
            # A wall or a grid may have moved a point to where the distribution never reaches.
            length = min(1.0, cap / sqrt(dot(d, &self.white[0], &self.white[0])))
            weight = self.weight[rank] / total * length
            for i in range(d):
                self.shift[i] += weight * self.step[i]
                self.white_shift[i] += weight * self.white[i]
                for j in range(i + 1):
                    self.covariance[i, j] += c_mu * weight * length * self.step[i] * self.step[j]

        for i in range(d):
            self.mean[i] = self.cube.clip(i, self.mean[i] + self.sigma * self.shift[i])
            self.sigma_path[i] *= 1 - c_sigma
            self.sigma_path[i] += sqrt(c_sigma * (2 - c_sigma) * mu) * self.white_shift[i]
            self.covariance_path[i] *= 1 - c_path
            self.covariance_path[i] += sqrt(c_path * (2 - c_path) * mu) * self.shift[i]
            for j in range(i + 1):
                self.covariance[i, j] += c_one * self.covariance_path[i] * self.covariance_path[j]
        length = sqrt(dot(d, &self.sigma_path[0], &self.sigma_path[0]))
        length /= sqrt(d) * (1 - 1.0 / (4 * d) + 1.0 / (21 * d * d))
        length += tuned.STEP_BIAS * self.at_boundary
        self.sigma *= exp(min(1.0, c_sigma / damping * (length - 1)))
        self.sigma *= min(1.0, tuned.LARGEST_RADIUS / self.reach())
        return self.refactor() and self.flatten_at_boundary()

    cdef void shun_worst(self, double rate) noexcept nogil:
        """The active update: narrow the distribution along the steps of the worse half."""
        cdef Py_ssize_t i, rank, d = self.dim, parents = self.offspring // 2
        cdef double weight, square, total = 0
        for rank in range(parents, self.offspring):
            total += log((rank + 1) / (parents + 0.5))
        for rank in range(parents, self.offspring):
            self.whiten(self.order[rank])
            square = dot(d, &self.white[0], &self.white[0])
            weight = rate * log((rank + 1) / (parents + 0.5)) / total * d / square if square else 0
            for i in range(d):
                add_scaled(i + 1, -weight * self.step[i], &self.step[0], &self.covariance[i, 0])

    cdef void whiten(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.dim):
            self.white[i] = self.step[i] = (self.request.x[row, i] - self.mean[i]) / self.sigma
        solve_lower(self.dim, self.dim, &self.factor[0, 0], &self.white[0])

    cdef bint refactor(self) noexcept nogil:
        memcpy(&self.factor[0, 0], &self.covariance[0, 0], self.dim * self.dim * sizeof(double))
        return factorise(self.dim, self.dim, &self.factor[0, 0])

    cdef bint flatten_at_boundary(self) noexcept nogil:
        """Narrow the distribution across a boundary, so that it can slide along it.

        This is Arnold and Hansen's active constraint handling, once a generation.
        """
        cdef Py_ssize_t i, j, rank, d = self.dim, inside = self.offspring
        while inside and self.request.cost[self.order[inside - 1]] >= INFEASIBLE:
            inside -= 1
        if not 0 < inside < self.offspring:
            return True
        self.at_boundary = True
        for i in range(d):
            self.normal[i] *= 1 - 1.0 / (d + 1)
            for rank in range(self.offspring):
                self.normal[i] += self.request.x[self.order[rank], i] / self.sigma * (
                    -1.0 / inside if rank < inside else 1.0 / (self.offspring - inside)
                )
            self.white[i] = self.normal[i]
        solve_lower(d, d, &self.factor[0, 0], &self.white[0])
        cdef double length2 = dot(d, &self.white[0], &self.white[0])
        cdef double share = min(0.5, tuned.FLATTENING * (self.offspring - inside) / (d + 2))
        for i in range(d if length2 > 0 else 0):
            for j in range(i + 1):
                self.covariance[i, j] -= share * self.normal[i] * self.normal[j] / length2
        return self.refactor()

    cdef int verdict(self) noexcept nogil:
        cdef Py_ssize_t middle = self.offspring // 2
        # At a boundary half the points are infeasible; the median is then that of the others.
        while middle > 0 and self.request.cost[self.order[middle]] >= INFEASIBLE:
            middle -= 1
        cdef double best = self.request.cost[self.order[0]], reach = self.reach()
        cdef double median = self.request.cost[self.order[middle]], spread = self.start.spread
        cdef Py_ssize_t patience = (
            tuned.STALE_GENERATIONS + tuned.STALE_EVALUATIONS * self.dim // self.offspring
        )
        self.size, self.aim_radius, self.approach = reach * sqrt(self.dim), 0, 0
        self.stale = 0 if median < self.record else self.stale + 1
        self.record = min(self.record, median)
        if reach < tuned.LAST_BITS:
            return COLLAPSED
        if self.stale > (tuned.BARREN_GENERATIONS if best == INFINITY else patience):
            return HOPELESS
        if self.is_on_one_cell():
            return SMOOTH if self.start.may_be_smooth else SETTLED
        if middle == 0:
            return CONTINUES
        self.relief = max(median - best, tuned.RELIEF_MEMORY * self.relief)
        self.precision = min(tuned.RELIEFS_TO_GO * self.relief, INFEASIBLE)
        if self.generation < tuned.FIRST_GENERATIONS:
            return CONTINUES

        if self.relief <= tuned.TIE_OF_NOISE * self.start.noise and self.start.noise:
            return SETTLED
        if self.relief <= tuned.ROUNDING * fabs(best):
            return FLAT if reach > tuned.FINEST_STEP else COLLAPSED
        if self.is_close_enough(reach, self.relief):
            return COLLAPSED
        if middle < self.offspring // 2 and self.relief < tuned.BOUNDARY_RELIEF * spread:
            return COLLAPSED
        if self.repelled > tuned.REPELLED_SHARE * self.offspring:
            if reach < tuned.SHRUNK * self.start.width:
                return KNOWN
        cdef double shrunk = tuned.BOUNDARY_SHRUNK if self.at_boundary else tuned.HOPELESS_SHRUNK
        if self.excess(self.request.best) > tuned.HOPELESS_RELIEFS * self.relief:
            if reach < shrunk * self.start.width:
                return HOPELESS
        self.forecast(&self.mean[0], 0, min(self.request.best, self.start.goal))
        self.approach = tuned.APPROACH
        if reach < tuned.SHRUNK * self.start.width:
            self.aim_radius = tuned.MEAN_SCATTER * self.size
        return SMOOTH if self.start.may_be_smooth and self.is_in_bowl(reach) else CONTINUES

    cdef bint is_on_one_cell(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double most
        for j in range(self.dim):
            most = tuned.CELL_SHARE * self.grid.resolution(&self.mean[0], j)
            if self.sigma * sqrt(self.covariance[j, j]) > most:
                return False
        return True

    cdef bint is_in_bowl(self, double reach) noexcept nogil:
        """Whether the relief has shrunk with nearly the square of the steps."""
        if reach > tuned.BOWL_SHRUNK * self.earlier_reach:
            return False
        cdef double most = self.earlier_relief * pow(reach / self.earlier_reach, tuned.BOWL_POWER)
        self.earlier_reach, self.earlier_relief = reach, self.relief
        return self.relief < most and not self.at_boundary and not self.start.noise
