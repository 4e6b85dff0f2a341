"""Species seeds (Li 2010, VI-D): the best points that keep a given distance from each other."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, nextafter

from niche_core.geometry.cube cimport Cube
from niche_core.interrupt cimport poll_interrupt


@cython.final
cdef class Species:
    """A point joins the nearest seed within the radius, or becomes one (Passaro 2008, 3.1.4)."""

    def __init__(self, Py_ssize_t capacity, cube):
        self.seed = np.empty(capacity, np.intp)
        self.seeds = Neighbours(capacity, cube)

    cdef int find(
        self, const double[:, ::1] x, Py_ssize_t n, const Py_ssize_t* order, double radius,
        Py_ssize_t* species,
    ) except -1 nogil:
        cdef Py_ssize_t rank, i
        cdef double distance2, due = 0, reach2 = nextafter(radius * radius, INFINITY)
        self.seeds.clear()
        self.count = 0
        for rank in range(n):
            i = order[rank]
            if not self.seeds.nearest(&x[i, 0], 1, reach2, species + i, &distance2):
                self.seeds.add(&x[i, 0])
                self.seed[self.count] = i
                species[i] = self.count
                self.count += 1
            if rank % 256 == 255:
                poll_interrupt(&due)
        return 0


def species_seeds(x, double radius):
    """Return the rows that are seeds, for points in any units that are sorted best first."""
    if len(x) == 0:
        return np.empty(0, np.intp)
    # A power of two brings the points into the tree's unit cube without rounding.
    x = x - x.min(axis=0)
    exponent = -np.frexp(x.max())[1]
    cdef Py_ssize_t[::1] order = np.arange(len(x), dtype=np.intp), labels = order.copy()
    cdef Species species = Species(len(x), Cube(x.shape[1]))
    x = np.ascontiguousarray(np.ldexp(x, exponent))
    species.find(x, len(x), &order[0], np.ldexp(radius, exponent), &labels[0])
    return np.array(species.seed[:species.count])
