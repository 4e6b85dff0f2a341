cimport cython


@cython.final
cdef class Box:
    cdef Py_ssize_t dim       # variables, as the caller counts them
    cdef Py_ssize_t unit_dim  # axes of the unit cube: the variables that are not fixed
    cdef const double[::1] low, high
    cdef const Py_ssize_t[::1] free
    # The bounds repeated for many rows, so that a batch is one flat loop however small `dim` is.
    cdef const double[::1] tiled_low, tiled_high

    cdef void from_unit(self, Py_ssize_t n, const double* unit, double* x) noexcept nogil
    cdef void to_unit(self, Py_ssize_t n, const double* x, double* unit) noexcept nogil
