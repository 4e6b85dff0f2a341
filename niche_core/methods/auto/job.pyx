"""One way from a start to an optimum in the archive. The stages are listed in job.pxd."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.methods.auto.archive cimport FINISHED, HOP, LEAP, POLISH, RUGGED, SLIDE, TRACE
from niche_core.methods.auto.request cimport (
    BLOCKED, BOWL, CONTINUES, CONVERGED, HOPELESS, KNOWN, LEVEL, ROUGH
)
from niche_core.methods.auto.simplex cimport SIMPLEX_UP_TO
from niche_core.methods.auto.terrain cimport FRACTAL, KINKED

cdef Py_ssize_t SCREENING_PROBES = 2
cdef Py_ssize_t CONFIRMING_PROBES = 4
cdef Py_ssize_t REPEATS = 8
cdef double UNSCREENED_HOPS = 0.5  # screening saves descents, and hides the twin of a close pair
cdef double SAME_POINT = 1e-5
cdef double SAME_RUGGED_POINT = 2e-3  # a fractal peak has lesser ones at every distance
cdef double VALLEY_SIZE = 1e-5     # of a simplex that checks where a descent ended
cdef double SHORT_STRIDE = 4e-3    # as a share of the way that is traced
cdef double ROUGH_HOPE = 3         # evolution may gain this many times the relief of rough ground
cdef double BLOCKED_HOPE = 1       # ... and this share of the spread, along a boundary
cdef double PROGRESS_REWARD = 0.3  # for closing the gap to the best; a new wanted optimum earns 1


@cython.final
cdef class Job:
    def __init__(
        self, Yardstick yardstick, Archive archive, Explorer explorer, Random random, without
    ):
        self.dim = yardstick.dim
        self.uses_simplex = self.dim <= SIMPLEX_UP_TO and "simplex" not in without
        self.hands_back = "handing back" not in without
        self.yardstick = yardstick
        self.archive = archive
        self.explorer = explorer
        self.random = random
        self.request = Request(self.dim)
        self.descent = Descent(self.request, yardstick, archive)
        self.simplex = Simplex(self.request, yardstick, archive)
        self.evolution = Evolution(self.request, yardstick, archive, random)
        self.line = Line(self.request, yardstick)
        self.parent_x = np.zeros(self.dim)

    cdef void reset(self, int move, Py_ssize_t parent) noexcept nogil:
        self.move, self.spoiled, self.evolution.seeks_bowl = move, False, self.hands_back
        self.spent = self.reward = 0
        self.request.best, self.parent_cost = INFINITY, -INFINITY
        if parent >= 0:
            copy_row(self.dim, &self.archive.tree.x[parent, 0], &self.parent_x[0])
            self.parent_cost = self.archive.tree.cost[parent]

    cdef int advance(self) except -1 nogil:
        if self.spoiled:
            # Start again from the best point, with a stencil that avoids the cancelled one.
            self.spoiled = False
            self.width *= 0.5 + self.random.uniform()
            if self.request.best == INFINITY or self.move == TRACE:
                return self.finish()
            return self.descend()
        if self.stage == TRYING:
            return self.after_guess()
        if self.stage == SCREENING:
            return self.after_screening()
        if self.stage == DESCENDING:
            return self.after_descent(self.descent.advance())
        if self.stage == LISTENING:
            return self.after_listening()
        if self.stage == TUMBLING:
            return self.after_simplex(self.simplex.advance())
        if self.stage == EVOLVING:
            return self.after_evolution(self.evolution.advance())
        if self.stage == MEASURING:
            self.yardstick.note_scatter(self.request.deviation())
            copy_row(self.dim, &self.request.x[0, 0], &self.line.start[0])
            return self.store(self.request.mean())
        if self.line.met_hill():
            return self.conclude(True)
        return 0 if self.line.probe(CONFIRMING_PROBES) else self.conclude(False)

    cdef int try_guess(self, const double* x, double bar) except -1 nogil:
        self.stage, self.bar = TRYING, bar
        return self.request.repeat(x, 1)

    cdef int after_guess(self) except -1 nogil:
        cdef double excess = max(self.request.best - self.parent_cost, 0.0)
        self.explorer.add(&self.request.x[0, 0], self.request.cost[0], False)
        if not self.request.best < self.bar:
            return self.finish()
        if self.move == LEAP or self.move == SLIDE:
            # The nearer a guess is to its parent's cost, the nearer it is to its own optimum.
            self.width *= min(1.0, max(1e-3, sqrt(excess / self.yardstick.spread())))
        if self.move == HOP and self.random.uniform() > UNSCREENED_HOPS:
            return self.screen()
        return self.descend()

    cdef int screen(self) except -1 nogil:
        cdef double distance, level = self.request.best + self.yardstick.hill(self.request.best)
        cdef Py_ssize_t other = self.archive.nearest(&self.request.best_x[0], level, &distance)
        if other < 0:
            return self.descend()
        if distance < SAME_POINT:
            return self.finish()
        self.stage = SCREENING
        self.line.begin()
        self.line.aim(&self.archive.tree.x[other, 0], self.archive.tree.cost[other])
        return self.line.probe(SCREENING_PROBES)

    cdef int after_screening(self) except -1 nogil:
        if self.line.met_hill():
            self.request.set_best(&self.line.start[0], self.line.start_cost)
            return self.descend()
        if self.request.best < self.line.end_cost - self.yardstick.hill(self.line.end_cost):
            return self.descend()
        return 0 if self.line.probe(SCREENING_PROBES) else self.finish()

    cdef int descend(self) except -1 nogil:
        if self.request.best >= INFEASIBLE:
            return self.evolve(&self.request.best_x[0], self.radius / sqrt(self.dim), 1, 0)
        self.stage = DESCENDING
        return self.descent.start(self.width, self.radius, self.move in (POLISH, TRACE))

    cdef int after_descent(self, int outcome) except -1 nogil:
        cdef double reach, least
        if outcome == CONTINUES:
            return 0
        if self.move == TRACE:
            return self.after_stride(outcome)
        self.yardstick.note_descent(outcome == ROUGH)
        if outcome == KNOWN:
            self.explorer.add(&self.request.best_x[0], self.request.best, False)
            return self.finish()
        if outcome == BLOCKED:
            if self.request.best - self.yardstick.wanted() > BLOCKED_HOPE * self.yardstick.spread():
                return self.finish()
            return self.evolve(&self.request.best_x[0], self.descent.free_width, 1, 0)
        if outcome == HOPELESS:
            return self.confirm(0, 3 * self.descent.radius)
        if outcome == LEVEL and self.move != POLISH:
            # A plateau is an optimum only if it is the best, and something else is worse.
            if self.request.best > self.yardstick.best or self.yardstick.spread() == 0:
                return self.finish()
        # A descent can come to rest in a sharp valley. One that ties with an optimum has not.
        if outcome == CONVERGED and self.descent.terrain.kind == KINKED and self.may_tumble():
            least = self.archive.best - self.yardstick.tie()
            if not least <= self.request.best <= self.yardstick.wanted():
                return self.tumble(VALLEY_SIZE)
        if outcome != ROUGH:
            reach = self.descent.stencil.reach() if self.yardstick.noise else 0
            return self.confirm(FINISHED, reach)
        if self.yardstick.noise == 0 and self.yardstick.rough_descents == 1:
            self.stage = LISTENING
            self.line.begin()
            return self.request.repeat(&self.line.start[0], 1)
        return self.leave_rough_ground()

    cdef int after_listening(self) except -1 nogil:
        cdef double difference = fabs(self.request.cost[0] - self.line.start_cost)
        cdef bint differs = self.yardstick.hill(self.line.start_cost) < difference < INFEASIBLE / 2
        if self.request.size == 1 and differs:
            return self.request.repeat(&self.line.start[0], REPEATS)
        if self.request.size > 1:
            self.yardstick.note_scatter(self.request.deviation())
        if self.yardstick.noise == 0:
            return self.leave_rough_ground()
        self.archive.clear()  # of the luck that passed for optima
        self.request.set_best(&self.line.start[0], self.request.mean())
        return self.descend()

    cdef int leave_rough_ground(self) except -1 nogil:
        if self.may_tumble():
            return self.tumble(self.descent.terrain.smooth_width)
        return self.evolve_if_hopeful()

    cdef bint may_tumble(self) noexcept nogil:
        return self.uses_simplex and not self.descent.stencil.is_coarse(&self.request.best_x[0])

    cdef int tumble(self, double size) except -1 nogil:
        self.stage = TUMBLING
        return self.simplex.start(size, self.move == POLISH)

    cdef int after_simplex(self, int outcome) except -1 nogil:
        if outcome == CONTINUES:
            return 0
        if outcome == KNOWN:
            return self.finish()
        if outcome == BLOCKED or outcome == ROUGH:
            return self.evolve_if_hopeful()
        if self.descent.terrain.kind != FRACTAL:
            return self.confirm(FINISHED * (outcome == CONVERGED), 3 * self.simplex.size)
        # A fractal has a peak wherever a simplex stops, so only a wanted one is believed.
        if outcome == CONVERGED and self.request.best <= self.yardstick.wanted():
            return self.confirm(RUGGED | FINISHED, 3 * self.simplex.size)
        return self.evolve_if_hopeful()

    cdef int evolve_if_hopeful(self) except -1 nogil:
        """Hand over to evolution, if the ground is rough enough to hide a worthwhile optimum."""
        cdef double width = self.descent.terrain.smooth_width
        cdef double relief = self.descent.terrain.bending * self.descent.terrain.width * width
        cdef double goal = self.yardstick.wanted()
        if self.move != POLISH:
            goal = max(goal, self.parent_cost)
        if not self.request.best - ROUGH_HOPE * relief > goal:
            return self.evolve(&self.request.best_x[0], width, 1, 0)
        return self.confirm(RUGGED, width)

    cdef int evolve(
        self, const double* mean, double sigma, double breadth, double taboo
    ) except -1 nogil:
        self.stage = EVOLVING
        self.evolution.is_insistent = self.move == POLISH
        return self.evolution.start(mean, sigma, breadth, taboo)

    cdef int after_evolution(self, int outcome) except -1 nogil:
        if outcome == CONTINUES:
            return 0
        if outcome == KNOWN:
            return self.finish()
        cdef double radius = self.evolution.reach() * sqrt(self.dim)
        if outcome == BOWL:
            self.evolution.seeks_bowl = False  # or the two might hand over for ever
            self.width, self.radius = self.evolution.reach(), 3 * radius
            return self.descend()
        if self.yardstick.noise:
            return self.confirm(0, 3 * radius)
        return self.confirm(RUGGED | FINISHED * (outcome == CONVERGED), radius)

    cdef int walk(self, double stride) except -1 nogil:
        """Stride along the line and descend again. On a ridge, that does not lead back."""
        self.width, self.radius = 0.05 * stride, stride / 2
        self.line.point_at(stride / self.line.length(), &self.request.best_x[0])
        self.request.best = INFINITY
        return self.try_guess(&self.request.best_x[0], INFEASIBLE)

    cdef int after_stride(self, int outcome) except -1 nogil:
        cdef double before = self.line.length(), stride = 2 * self.radius
        cdef double whole = sqrt(distance2(self.dim, &self.parent_x[0], &self.line.end[0]))
        self.line.begin()
        if stride < 2 * SHORT_STRIDE * whole:  # the last, short stride; all others are far longer
            if distance2(self.dim, &self.parent_x[0], &self.line.start[0]) < (stride / 10) ** 2:
                return self.finish()
            return self.claim_ridge(whole)
        if outcome == ROUGH or fabs(self.request.best - self.parent_cost) > self.yardstick.tie():
            return self.finish()
        if not 0.4 * stride < before - self.line.length() < 2 * stride:
            return self.finish()
        stride = min(2 * stride, whole / 4)
        if self.line.length() > stride:
            return self.walk(stride)
        if self.descent.stencil.is_coarse(&self.parent_x[0]):
            return self.claim_ridge(whole)
        # On a fine lattice every stride may land on a peak. A short one then leads back.
        self.request.set_best(&self.parent_x[0], self.parent_cost)
        self.line.begin()
        return self.walk(SHORT_STRIDE * whole)

    cdef int claim_ridge(self, double length) noexcept nogil:
        self.archive.note_ridge(self.parent_cost, length)
        self.reward = 1
        return self.finish()

    cdef int confirm(self, int marks, double radius) except -1 nogil:
        if self.request.best >= INFEASIBLE:
            return self.finish()
        self.marks, self.radius = marks, radius
        self.line.begin()
        self.explorer.add(&self.line.start[0], self.line.start_cost, False)
        cdef double distance, same = SAME_POINT
        cdef Py_ssize_t other = self.archive.nearest(&self.parent_x[0], INFINITY, &distance)
        # A polished optimum gives way to the end of the search from it, wherever that is.
        if self.move == POLISH and distance == 0:
            if self.line.start_cost < self.parent_cost - self.yardstick.hill(self.parent_cost):
                self.archive.remove(other)
        other = self.archive.nearest(&self.line.start[0], INFINITY, &distance)
        if other < 0:
            return self.conclude(True)
        self.line.aim(&self.archive.tree.x[other, 0], self.archive.tree.cost[other])
        if self.yardstick.noise:
            same = min(radius, self.archive.radius[other])
        elif (marks | self.archive.marks[other]) & RUGGED:
            same = SAME_RUGGED_POINT
        if distance <= same:
            return self.conclude(False)
        self.stage = CONFIRMING
        return self.line.probe(CONFIRMING_PROBES)

    cdef int conclude(self, bint is_new) except -1 nogil:
        """Store the end of the search. Under noise, average it with its twin and measure it."""
        self.is_new = is_new
        if self.yardstick.noise == 0:
            return self.store(self.line.start_cost)
        cdef double distance
        cdef Py_ssize_t twin = self.archive.nearest(&self.line.end[0], INFINITY, &distance)
        if not is_new and distance == 0:
            if self.line.start_cost > self.line.end_cost - self.yardstick.hill(self.line.end_cost):
                if self.move != POLISH:
                    return self.finish()
                if self.marks & self.archive.marks[twin] & FINISHED:
                    self.line.point_at(1 - 1 / (1 + self.archive.weight[twin]), &self.line.start[0])
        self.stage = MEASURING
        return self.request.repeat(&self.line.start[0], REPEATS)

    cdef int store(self, double cost) except -1 nogil:
        cdef double distance, before = INFINITY, weight = 1
        cdef Py_ssize_t row = self.archive.nearest(&self.line.start[0], INFINITY, &distance)
        if cost >= INFEASIBLE:
            return self.finish()
        # Another job may have stored this optimum while the probes were out.
        cdef double same = max(SAME_POINT, self.radius if self.yardstick.noise else 0.0)
        if row >= 0 and (not self.is_new or distance < same):
            before = self.archive.tree.cost[row]
            if self.yardstick.noise and fabs(cost - before) < self.yardstick.tie():
                weight += self.archive.weight[row]
                cost = before + (cost - before) / weight
            elif cost >= before:
                if cost <= before + self.yardstick.tie():
                    self.archive.marks[row] |= self.marks & FINISHED
                return self.finish()
            self.archive.remove(row)
        row = self.archive.add(&self.line.start[0], cost, self.marks, self.radius)
        self.archive.weight[row] = weight

        cdef double wanted = self.yardstick.wanted(), isolation = self.archive.isolation[row]
        if cost <= wanted < before and isolation > self.archive.link_at(cost):
            self.reward = 1
        elif before == INFINITY and wanted < cost < self.parent_cost and self.move != POLISH:
            # Progress counts less where it only leads towards an optimum that is known.
            self.reward = PROGRESS_REWARD * (self.parent_cost - cost) / (self.parent_cost - wanted)
            self.reward *= min(1.0, isolation / (0.1 * sqrt(self.dim))) ** 2
        return self.finish()

    cdef int finish(self) noexcept nogil:
        cdef double distance
        cdef Py_ssize_t parent
        self.stage = IDLE
        if self.parent_cost > -INFINITY:
            parent = self.archive.nearest(&self.parent_x[0], INFINITY, &distance)
            if parent >= 0:
                self.archive.effort[parent, self.move] += self.spent
        return 0
