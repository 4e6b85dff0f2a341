cimport cython

from niche_core.methods.auto.grid cimport Grid


@cython.final
cdef class Quadratic:
    cdef Py_ssize_t dim
    cdef public double[::1] gradient
    cdef public double[:, ::1] hessian
    # Lengths of steps are measured by this positive definite matrix, unless it is None.
    cdef double[:, ::1] metric
    cdef double[:, ::1] factor  # scratch, as are the rest
    cdef double[::1] work, stretched
    cdef Py_ssize_t[::1] free

    # The change that the model predicts for a step.
    cdef double change(self, const double* step) noexcept nogil
    # The second derivative along a step.
    cdef double bend(self, const double* step) noexcept nogil
    # Scale the Hessian down, if the gradient changed far less along a step than it foretold.
    cdef void soften(self, const double* step, const double* difference) noexcept nogil
    cdef void multiply(self, double factor) noexcept nogil
    # Learn that `step` changed the gradient by `difference`.
    cdef void update(self, const double* step, const double* difference) noexcept nogil
    # Write a step from x that lowers the model, stays in the cube and is at most `radius` long.
    # True if the radius cut it short.
    cdef bint minimise(
        self, const double* x, double radius, Grid grid, double* step
    ) noexcept nogil
    cdef bint solve(self, Py_ssize_t n, double radius, double* step) noexcept nogil
    cdef double length_of(self, Py_ssize_t n, const double* free_step) noexcept nogil
