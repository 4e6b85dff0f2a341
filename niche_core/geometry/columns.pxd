cimport cython

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Columns:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef double[::1] point  # scratch
    cdef double[:, :, ::1] blocks
    cdef double[::1] distance2  # written by `measure` and `assign`
    cdef Py_ssize_t[::1] label  # written by `assign`

    cdef void put(self, Py_ssize_t i, const double* x) noexcept nogil
    # The squared distances from x to the first n points.
    cdef void measure(self, Py_ssize_t n, const double* x) noexcept nogil
    # The nearest of k centres to each of the first n points, and its squared distance.
    cdef void assign(self, Py_ssize_t n, Py_ssize_t k, const double* centres) noexcept nogil

    cdef double distance2_to(self, Py_ssize_t i, const double* x) noexcept nogil
