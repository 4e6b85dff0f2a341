cimport cython

from niche_core.geometry.columns cimport Columns
from niche_core.geometry.kdtree cimport KDTree, Query


@cython.final
cdef class Neighbours:
    cdef Py_ssize_t size
    cdef bint uses_tree
    cdef KDTree tree
    cdef Columns columns

    cdef void clear(self) noexcept nogil
    cdef int add(self, const double* x) except -1 nogil
    # Write up to k points within sqrt(reach2), nearest first, and return how many.
    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double reach2, Py_ssize_t* index, double* distance2
    ) noexcept nogil
