cimport cython

from niche_core.geometry.neighbours cimport Neighbours


@cython.final
cdef class Species:
    cdef Py_ssize_t count
    cdef Py_ssize_t[::1] seed  # the row of each species' seed
    cdef Neighbours seeds

    # Visit n rows of x in `order`, and write the number of each one's species.
    cdef int find(
        self, const double[:, ::1] x, Py_ssize_t n, const Py_ssize_t* order, double radius,
        Py_ssize_t* species,
    ) except -1 nogil
