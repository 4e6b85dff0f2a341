cimport cython

from niche_core.methods.auto.local.search cimport LocalSearch


@cython.final
cdef class Plateau(LocalSearch):
    cdef public double[::1] x
    cdef public double sigma
    cdef public double rises  # their sum, over the points off the rim
    cdef public Py_ssize_t misses, rounds

    cdef int ask_round(self) except -1 nogil
