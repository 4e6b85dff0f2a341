"""Search from a point far from the wanted optima.

On rough ground the search is kept from them by taboo regions, as in RS-CMSA-ESII. Where descents
are long, most starts are sifted first: a few probes drop one that slopes evenly to a known optimum.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.local.start cimport MOST_TABOOS, Start
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Roam(Move):
    cdef double price(self) noexcept nogil:
        return 2 * Move.price(self) if self.scales.is_smooth() else tuned.EVOLUTION_PRICE * self.dim

    cdef bint propose(self, Plan plan) except -1 nogil:
        if not self.choose_start(plan.start):
            return False
        if self.landscape.effort.has_long_descents():
            plan.sifts = self.random.uniform() < tuned.SIFTED_ROAMS
        cdef double least = min(tuned.ROAM_WIDTH_A_DIMENSION * self.dim, tuned.ROAM_LEAST_WIDTH)
        cdef double evolving = tuned.EVOLVING_ROAMS * self.scales.roughness
        plan.start.width = self.log_uniform(least, tuned.ROAM_MOST_WIDTH)
        plan.start.radius = plan.start.width * sqrt(self.dim)
        if plan.sifts:
            plan.start.width *= tuned.SIFTED_WIDTH
            evolving += tuned.SIFTED_EVOLVING * self.landscape.ripples()
        if self.random.uniform() <= evolving:
            self.evolve(plan)
        plan.is_guess, plan.bar = plan.sifts or plan.ground != ROUGH, INFINITY
        return True

    cdef bint choose_start(self, Start start) noexcept nogil:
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
                start.place(&self.x[0])
        return furthest >= 0

    cdef void evolve(self, Plan plan) noexcept nogil:
        cdef double most = tuned.LARGE_BREADTH if plan.sifts else tuned.ROAM_BREADTH
        plan.ground, plan.start.breadth = ROUGH, self.log_uniform(1, most)
        if not plan.sifts or self.random.uniform() < tuned.SIFTED_TABOOS:
            self.set_taboos(plan.start)

    cdef void set_taboos(self, Start start) noexcept nogil:
        cdef Py_ssize_t[MOST_TABOOS] rows
        cdef double[MOST_TABOOS] squares
        cdef Py_ssize_t ball, j
        cdef const double* centre
        cdef double share = self.log_uniform(tuned.TABOO, 1)
        start.taboos = self.archive.tree.nearest(
            &start.x[0], MOST_TABOOS, self.scales.wanted(), INFINITY, rows, squares
        )
        for ball in range(start.taboos):
            centre = self.cube.nearest_copy(&self.archive.tree.x[rows[ball], 0], &start.x[0])
            for j in range(start.dim):
                start.taboo_x[ball, j] = self.cube.image(j, centre[j], start.x[j])
            start.taboo_radius[ball] = share * sqrt(squares[ball])
