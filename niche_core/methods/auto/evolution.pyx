"""The search for rough ground: CMA-ES, with the constants of Hansen's tutorial.

It uses a Cholesky factor in place of an eigendecomposition, and mirrored pairs of samples. It goes
by ranks alone, so failures and violated constraints need no special care.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, pow, sqrt
from libc.string cimport memcpy

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.cholesky cimport factorise, solve_lower
from niche_core.geometry.ranking cimport argsort
from niche_core.geometry.rows cimport clip_unit, copy_row, distance2, dot
from niche_core.methods.auto.request cimport BOWL, CONTINUES, CONVERGED, HOPELESS, KNOWN

cdef Py_ssize_t MOST_OFFSPRING = 512
cdef double PRECISION = 1e-9       # of the spread
cdef double BOUNDARY_PRECISION = 1e-6  # each further digit there costs a hundred evaluations
# A search is left when the wanted costs are this many times its relief away. More finishes lesser
# optima better, so that slides from them land; fewer leaves evaluations for other searches.
cdef double HOPELESS_RELIEFS = 12
cdef double APPROACH = 0.4         # ... or when only this share of the way to a wanted one is left
cdef double BOWL_POWER = 1.6       # a bowl has 2 and a cone 1; lower takes more ripples for bowls
# At a boundary, selection favours short steps, and the search would stall. These two counter that;
# twice as much of either keeps it from converging in more dimensions.
cdef double FLATTENING = 0.25
cdef double STEP_BIAS = 0.12


@cython.final
cdef class Evolution:
    def __init__(self, Request request, Yardstick yardstick, Archive archive, Random random):
        self.dim = request.dim
        self.request = request
        self.yardstick = yardstick
        self.archive = archive
        self.random = random
        self.origin, self.mean, self.sigma_path, self.covariance_path = np.zeros((4, self.dim))
        self.normal = np.zeros(self.dim)
        self.step, self.shift, self.white, self.white_shift = np.zeros((4, self.dim))
        self.covariance, self.factor = np.zeros((2, self.dim, self.dim))
        self.order, self.spare = np.zeros((2, MOST_OFFSPRING), np.intp)
        self.weight = np.zeros(MOST_OFFSPRING // 2)

    cdef int start(
        self, const double* mean, double sigma, double breadth, double taboo
    ) except -1 nogil:
        cdef Py_ssize_t i, j, usual = 4 + <Py_ssize_t>(3 * log(max(self.dim, 2)))
        copy_row(self.dim, mean, &self.mean[0])
        copy_row(self.dim, mean, &self.origin[0])
        self.sigma = self.first_sigma = sigma
        self.taboo = taboo
        self.offspring = min(<Py_ssize_t>(breadth * usual + 1) // 2 * 2, MOST_OFFSPRING)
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
            return CONVERGED  # to a line, within the precision of a double
        cdef int outcome = self.verdict()
        return self.ask_generation() if outcome == CONTINUES else outcome

    cdef double reach(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double trace = 0
        for j in range(self.dim):
            trace += self.covariance[j, j]
        return self.sigma * sqrt(trace / self.dim)

    cdef int ask_generation(self) except -1 nogil:
        cdef Py_ssize_t row, j
        self.request.open(self.offspring)
        self.repelled = 0
        for row in range(self.offspring):
            if row % 2 and not self.at_boundary:
                for j in range(self.dim):
                    self.step[j] = -self.step[j]
            else:
                self.random.fill_normal(self.dim, &self.white[0])
                for j in range(self.dim):
                    self.step[j] = self.sigma * dot(j + 1, &self.factor[j, 0], &self.white[0])
            for j in range(self.dim):
                self.request.x[row, j] = clip_unit(self.mean[j] + self.step[j])
            self.leave_corner(&self.request.x[row, 0])
            if self.taboo:
                self.repelled += self.repel(&self.request.x[row, 0])
        return CONTINUES

    cdef void leave_corner(self, double* x) noexcept nogil:
        """Many samples would be clipped to one corner of the cube; keep them distinct."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if 0 < x[j] < 1:
                return
        j = self.random.below(self.dim)
        x[j] = fabs(x[j] - 0.1 * self.reach() * self.random.uniform())

    cdef bint repel(self, double* x) noexcept nogil:
        """Push a point out of the taboo ball of the nearest wanted optimum; true if it was in."""
        cdef double distance, least
        cdef Py_ssize_t j, known = self.archive.nearest(x, self.yardstick.wanted(), &distance)
        if known < 0:
            return False
        cdef const double* centre = &self.archive.tree.x[known, 0]
        least = self.taboo * sqrt(distance2(self.dim, &self.origin[0], centre))
        if not 0 < distance < least:
            return False
        for j in range(self.dim):
            x[j] = clip_unit(centre[j] + (x[j] - centre[j]) * least / distance)
        return True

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

        for i in range(d):
            self.shift[i] = self.white_shift[i] = 0
            for j in range(i + 1):
                self.covariance[i, j] *= 1 - c_one - c_mu
        for rank in range(parents):
            for i in range(d):
                self.step[i] = (self.request.x[self.order[rank], i] - self.mean[i]) / self.sigma
                self.white[i] = self.step[i]
            solve_lower(d, d, &self.factor[0, 0], &self.white[0])
            # A wall or a grid may have moved a point to where the distribution never reaches.
            length = min(1.0, cap / sqrt(dot(d, &self.white[0], &self.white[0])))
            weight = self.weight[rank] / total * length
            for i in range(d):
                self.shift[i] += weight * self.step[i]
                self.white_shift[i] += weight * self.white[i]
                for j in range(i + 1):
                    self.covariance[i, j] += c_mu * weight * length * self.step[i] * self.step[j]

        for i in range(d):
            self.mean[i] = clip_unit(self.mean[i] + self.sigma * self.shift[i])
            self.sigma_path[i] *= 1 - c_sigma
            self.sigma_path[i] += sqrt(c_sigma * (2 - c_sigma) * mu) * self.white_shift[i]
            self.covariance_path[i] *= 1 - c_path
            self.covariance_path[i] += sqrt(c_path * (2 - c_path) * mu) * self.shift[i]
            for j in range(i + 1):
                self.covariance[i, j] += c_one * self.covariance_path[i] * self.covariance_path[j]
        length = sqrt(dot(d, &self.sigma_path[0], &self.sigma_path[0]))
        length /= sqrt(d) * (1 - 1.0 / (4 * d) + 1.0 / (21 * d * d))
        length += STEP_BIAS * self.at_boundary
        self.sigma *= exp(min(1.0, c_sigma / damping * (length - 1)))
        self.sigma *= min(1.0, 0.5 / self.reach())
        return self.refactor() and self.flatten_at_boundary()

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
        cdef double share = min(0.5, FLATTENING * (self.offspring - inside) / (d + 2))
        for i in range(d if length2 > 0 else 0):
            for j in range(i + 1):
                self.covariance[i, j] -= share * self.normal[i] * self.normal[j] / length2
        return self.refactor()

    cdef int verdict(self) noexcept nogil:
        cdef Py_ssize_t j, middle = self.offspring // 2
        # At a boundary half the points are infeasible; the median is then that of the others.
        while middle > 0 and self.request.cost[self.order[middle]] >= INFEASIBLE:
            middle -= 1
        cdef double best = self.request.cost[self.order[0]], reach = self.reach()
        cdef double median = self.request.cost[self.order[middle]]
        cdef double resolution, spread = self.yardstick.spread()
        self.stale = 0 if median < self.record else self.stale + 1
        self.record = min(self.record, median)
        if reach < 1e-15:
            return CONVERGED
        if self.stale > (3 if best == INFINITY else 20 + 30 * self.dim // self.offspring):
            return HOPELESS
        for j in range(self.dim):
            resolution = self.yardstick.resolution(&self.mean[0], j)
            if self.sigma * sqrt(self.covariance[j, j]) > resolution / 4:
                break
        else:
            return CONVERGED  # to one point of the grid
        if middle == 0:
            return CONTINUES
        self.relief = max(median - best, 0.7 * self.relief)
        if self.generation < 4:
            return CONTINUES
        if self.relief <= 1e-14 * fabs(best) + 2 * self.yardstick.noise:
            return CONVERGED
        if self.relief < PRECISION * spread and reach < 1e-5:
            return CONVERGED
        if middle < self.offspring // 2 and self.relief < BOUNDARY_PRECISION * spread:
            self.yardstick.tie_share = 30 * BOUNDARY_PRECISION
            return CONVERGED
        if self.nears_known(reach):
            return KNOWN
        if self.request.best - self.yardstick.wanted() > HOPELESS_RELIEFS * self.relief:
            if reach < self.first_sigma / (10 if self.at_boundary else 2) and not self.is_insistent:
                return HOPELESS
        return BOWL if self.seeks_bowl and self.is_in_bowl(reach) else CONTINUES

    cdef bint is_in_bowl(self, double reach) noexcept nogil:
        """Whether the relief has shrunk with nearly the square of the steps."""
        if reach > self.earlier_reach / 6:
            return False
        cdef double most = self.earlier_relief * pow(reach / self.earlier_reach, BOWL_POWER)
        self.earlier_reach, self.earlier_relief = reach, self.relief
        return self.relief < most and not self.at_boundary and not self.yardstick.noise

    cdef bint nears_known(self, double reach) noexcept nogil:
        if 3 * self.repelled > self.offspring and reach < 0.3 * self.first_sigma:
            return True
        cdef double distance, level = min(self.request.best, self.yardstick.wanted())
        cdef Py_ssize_t known = self.archive.nearest(&self.mean[0], level, &distance)
        if known < 0:
            return False
        cdef double way = sqrt(distance2(self.dim, &self.origin[0], &self.archive.tree.x[known, 0]))
        if distance < APPROACH * min(way, self.archive.isolation[known]):
            return True
        return reach < self.first_sigma / 4 and distance < 0.7 * reach * sqrt(self.dim)
