"""Search from a point far from the wanted optima.

On rough ground the search is kept from them by taboo regions, as in RS-CMSA-ESII.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from niche_core.methods.auto cimport parameters as tuned
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.local.start cimport MOST_TABOOS, Start
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Roam(Move):
    cdef double claim(self) noexcept nogil:
        return tuned.ROAM_CLAIM

    cdef double price(self) noexcept nogil:
        return (tuned.SMOOTH_ROAM_PRICE if self.scales.is_smooth() else tuned.ROAM_PRICE) * self.dim

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t j
        cdef double margin, distance, furthest = -1, wanted = self.scales.wanted()
        for _ in range(<Py_ssize_t>self.log_uniform(1, tuned.ROAM_DRAWS)):
            for j in range(self.dim):
                margin = tuned.ROAM_MARGIN * (j < self.cube.movable and not self.cube.is_circle[j])
                self.x[j] = margin + (1 - 2 * margin) * self.random.uniform()
            self.landscape.grid.snap_labels(&self.x[0])
            if self.store.is_barren(&self.x[0]):
                continue
            self.archive.nearest(&self.x[0], wanted, &distance)
            if distance > furthest:
                furthest = distance
                plan.start.move_to(&self.x[0], INFINITY)
        if furthest < 0:
            return False
        cdef double least = min(tuned.ROAM_WIDTH_A_DIMENSION * self.dim, tuned.ROAM_LEAST_WIDTH)
        plan.start.width = self.log_uniform(least, tuned.ROAM_MOST_WIDTH)
        plan.start.radius = plan.start.width * sqrt(self.dim)
        if self.random.uniform() > tuned.EVOLVING_ROAMS * self.scales.roughness:
            plan.is_guess, plan.bar = True, INFINITY
        else:
            plan.ground, plan.start.breadth = ROUGH, self.log_uniform(1, tuned.ROAM_BREADTH)
            self.set_taboos(plan.start)
        return True

    cdef void set_taboos(self, Start start) noexcept nogil:
        cdef Py_ssize_t[MOST_TABOOS] rows
        cdef double[MOST_TABOOS] squares
        cdef Py_ssize_t ball, j
        cdef double share = tuned.TABOO + tuned.TABOO_SCATTER * (2 * self.random.uniform() - 1)
        start.taboos = self.archive.tree.nearest(
            &start.x[0], MOST_TABOOS, self.scales.wanted(), INFINITY, rows, squares
        )
        for ball in range(start.taboos):
            for j in range(start.dim):
                start.taboo_x[ball, j] = self.cube.image(
                    j, self.archive.tree.x[rows[ball], j], start.x[j]
                )
            start.taboo_radius[ball] = share * sqrt(squares[ball])
