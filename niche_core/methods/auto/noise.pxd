cimport cython

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Noise:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef double declared
    cdef public bint is_present

    # One row a site at which a point was repeated. The oldest makes room.
    cdef public Py_ssize_t sites
    cdef public double[:, ::1] x
    cdef public double[::1] deviation, freedom

    # The standard deviation of a measurement at x.
    cdef double at(self, const double* x) noexcept nogil
    cdef double loudest(self) noexcept nogil
    # Learn that repeats of x had this deviation, with so many degrees of freedom.
    cdef void note(self, const double* x, double deviation, double freedom) noexcept nogil

    cdef Py_ssize_t nearest(self, const double* x, double* distance) noexcept nogil
