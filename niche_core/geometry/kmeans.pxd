cimport cython

from niche_core.geometry.columns cimport Columns
from niche_core.geometry.cube cimport Cube
from niche_core.random cimport Random


@cython.final
cdef class KMeans:
    cdef Py_ssize_t size, dim
    cdef Cube cube
    cdef double[:, ::1] x
    cdef Columns columns
    cdef double interrupt_due

    # The clustering that `fit` or `fit_by_bic` chose. Some of its k clusters may be empty.
    cdef Py_ssize_t k
    cdef Py_ssize_t[::1] label, members
    cdef double[::1] scatter  # each cluster's sum of squared distances from its centre

    cdef double[:, ::1] centre, total
    cdef Py_ssize_t[::1] shuffled, previous, chosen

    cdef void clear(self) noexcept nogil
    cdef void add(self, const double* x) noexcept nogil
    cdef int fit(self, Py_ssize_t k, Py_ssize_t restarts, Random random) except -1 nogil
    cdef int fit_by_bic(self, Py_ssize_t most, Py_ssize_t restarts, Random random) except -1 nogil

    cdef double lloyd(self, Py_ssize_t k, Random random) except -1 nogil
    cdef void find_centres(self, Py_ssize_t k, const Py_ssize_t* label) noexcept nogil
    cdef void describe(self, Py_ssize_t k) noexcept nogil
    cdef double bic(self, double fallback) noexcept nogil
