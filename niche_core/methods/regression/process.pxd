# A Gaussian process over noisy readings, for one output or for several that share their kernel.
#
# The kernel is a sum of squared exponentials, long, middle and short, so that one model holds both
# a wide trend and a narrow peak. A reading has the variance (noise² + (relative·rise)²) / weight.

cimport cython

from niche_core.methods.regression.inputs cimport Inputs


cdef enum:
    COMPONENTS = 3


@cython.final
cdef class Process:
    cdef Inputs inputs
    cdef readonly Py_ssize_t n, outputs
    cdef const double[:, ::1] z       # the features of each reading
    cdef const double[:, ::1] y       # one row an output, about its centre
    cdef const double[::1] centre, weight, rise

    # From `factorise` on.
    cdef double[::1] relevance        # of each feature: one over its length squared
    cdef double[COMPONENTS] size      # the variance of each component
    cdef double noise2, relative2
    cdef double[:, ::1] closeness     # the long component, of each pair
    cdef double[:, ::1] factor, alpha  # L of the readings' covariance K; and K⁻¹ y

    # From `locate` on, for each reading: its covariance with that point, the second derivative of
    # that in the squared distance, and the derivatives of both along each axis.
    cdef double[::1] at, kernel, kernel_slope, kernel_bend
    cdef double[:, ::1] square_slope, slope
    cdef double[::1] mixed, scaled  # scratch

    cdef void locate(self, const double* unit, double time, bint has_slopes) noexcept nogil
    cdef double value(self, Py_ssize_t output) noexcept nogil
    cdef void write_gradient(self, Py_ssize_t output, double* gradient) noexcept nogil
    # Add the Hessian of a weighted sum of the outputs.
    cdef void add_hessian(self, const double* factors, double[:, ::1] hessian) noexcept nogil

    # The derivatives of the squared distance from a to b, along each axis at a; `stride` apart.
    cdef void write_square_slopes(
        self, const double* a, const double* b, double* slopes, Py_ssize_t stride
    ) noexcept nogil
    # The kernel, or its first or second derivative in the squared distance.
    cdef double shape(self, double closeness, int order) noexcept nogil
