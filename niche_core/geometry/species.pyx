"""Species seeds (Li 2010, VI-D): the best points that keep a given distance from each other."""

import numpy as np

from libc.math cimport INFINITY, nextafter

from niche_core.interrupt cimport poll_interrupt


cdef int find_species(
    const double[:, ::1] x, const Py_ssize_t[::1] order, double radius,
    KDTree seeds, Py_ssize_t[::1] seed_of,
) except -1 nogil:
    """Visit rows of `x` in `order`; each joins the nearest seed within `radius` or becomes one.

    Passaro 2008, 3.1.4. `seeds` is scratch space, and holds each seed's row in place of a cost.
    """
    cdef Py_ssize_t rank, i, seed
    cdef double distance2, due = 0, reach2 = nextafter(radius * radius, INFINITY)
    seeds.clear()
    for rank in range(order.shape[0]):
        i = order[rank]
        if seeds.nearest(&x[i, 0], 1, INFINITY, reach2, &seed, &distance2):
            seed_of[i] = <Py_ssize_t>seeds.cost[seed]
        else:
            seeds.add(&x[i, 0], i)
            seed_of[i] = i
        if rank % 1024 == 1023:
            poll_interrupt(&due)
    return 0


def species_seeds(x, double radius):
    """Return the rows that are seeds, for points in any units that are sorted best first."""
    if len(x) == 0:
        return np.empty(0, np.intp)
    # A power of two brings the points into the tree's unit cube without rounding.
    x = x - x.min(axis=0)
    exponent = -np.frexp(x.max())[1]
    order = np.arange(len(x), dtype=np.intp)
    seed_of = order.copy()
    find_species(
        np.ascontiguousarray(np.ldexp(x, exponent)), order, np.ldexp(radius, exponent),
        KDTree(x.shape[1]), seed_of,
    )
    return np.flatnonzero(seed_of == order)
