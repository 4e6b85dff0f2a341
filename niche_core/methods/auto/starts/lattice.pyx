"""Guess an optimum as the fourth corner of a parallelogram of others.

A wrong guess costs one evaluation.
"""

cimport cython
from libc.math cimport INFINITY, fabs

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


cdef class LatticeMove(Move):
    cdef double price(self) noexcept nogil:
        return 2 * self.dim

    cdef bint complete(self, Plan plan, double among_wanted, double slack) noexcept nogil:
        """Guess, with the given chance, from wanted optima alone. `slack` sets the bar."""
        cdef Py_ssize_t parent = self.choose_parent(plan, True)
        if parent < 0:
            return False
        cdef double level, length, spread = self.scales.spread(), wanted = self.scales.wanted()
        cdef double as_good = max(plan.parent_cost, wanted)
        for _ in range(tuned.LATTICE_DRAWS):
            level = plan.parent_cost + spread * self.random.uniform() ** 2
            if among_wanted and self.random.uniform() < among_wanted:
                level = wanted
            length = self.predict(parent, level)
            if length == 0:
                continue
            if self.store.has_landmark_near(&self.x[0], tuned.TRIED_NEAR * length, INFINITY):
                continue
            # An unfinished lesser optimum at the guess must not keep a slide from the true one.
            if self.archive.has_near(&self.x[0], tuned.FOUND_NEAR * length, as_good):
                continue
            plan.guess(&self.x[0], max(plan.parent_cost + slack * spread, wanted))
            plan.set_radius(tuned.LATTICE_RADIUS * length)
            plan.narrows = True
            return True
        self.archive.effort[parent, self.number] += tuned.LATTICE_DRAWS - 1
        return False

    cdef double predict(self, Py_ssize_t parent, double level) noexcept nogil:
        """Set x to a fourth corner of neighbouring optima below `level`.

        Return the parallelogram's shorter side, or 0 if there is no such corner in the cube.
        """
        cdef Py_ssize_t j, tail = self.neighbour(parent, level)
        cdef Py_ssize_t head = self.neighbour(tail, level) if tail >= 0 else -1
        if head < 0:
            return 0
        cdef double aim, length = self.archive.apart(head, tail)
        for j in range(self.dim):
            aim = self.cube.offset(j, self.archive.tree.x[head, j], self.archive.tree.x[tail, j])
            aim += self.archive.tree.x[parent, j]
            self.x[j] = self.cube.clip(j, aim)
            if fabs(aim - self.x[j]) > tuned.FOUND_NEAR * length:
                return 0
        return min(length, self.archive.apart(parent, tail))


@cython.final
cdef class Leap(LatticeMove):
    """From a wanted optimum to an equal one."""

    cdef double claim(self) noexcept nogil:
        return tuned.LEAP_CLAIM

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        return self.freshness(row) if excess == 0 else 0

    cdef bint propose(self, Plan plan) except -1 nogil:
        return self.complete(plan, tuned.LEAP_AMONG_WANTED, tuned.LEAP_SLACK)


@cython.final
cdef class Slide(LatticeMove):
    """From a lesser optimum, down the funnel of which the optima are the ripples."""

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        return Move.appeal(self, row, excess) if excess or self.landscape.seeks_lower() else 0

    cdef bint propose(self, Plan plan) except -1 nogil:
        return self.complete(plan, 0, tuned.SLIDE_SLACK)
