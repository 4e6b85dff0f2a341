cimport cython

from niche_core.box cimport Box


@cython.final
cdef class Yardstick:
    cdef Py_ssize_t dim
    cdef Box box
    cdef double gap
    cdef bint noise_is_declared

    # The best point. Under noise it is the best estimate, once there is one.
    cdef public double[::1] best_x
    cdef public double best
    cdef public bint best_is_estimate

    cdef public double noise          # the standard deviation of a measurement
    cdef public bint has_few_digits   # the values are rounded, so that fine stencils see nothing
    cdef public double tie_share      # of the spread: searches converge well within this
    cdef public double roughness      # the share of recent descents that met rough ground
    cdef public Py_ssize_t rough_descents
    cdef public double[::1] rounding  # on each axis, the grid that the caller seems to round to

    # A typical cost, from the first few samples.
    cdef public double typical
    cdef public double[::1] sampled
    cdef public Py_ssize_t samples

    cdef void note(self, const double* x, double cost) noexcept nogil
    cdef void note_estimate(self, const double* x, double cost) noexcept nogil
    cdef void note_sample(self, double cost) noexcept nogil
    cdef void note_descent(self, bint was_rough) noexcept nogil
    cdef void note_scatter(self, double deviation) noexcept nogil
    cdef void note_rounding(self, const double* asked, const double* used) noexcept nogil

    # How far a typical point is above the best: the unit of every tolerance on costs.
    cdef double spread(self) noexcept nogil
    # Costs that differ by no more than this are equal.
    cdef double tie(self) noexcept nogil
    # Optima that cost no more than this are wanted as much as the best.
    cdef double wanted(self) noexcept nogil
    # The least rise above `cost` that is neither rounding nor noise.
    cdef double hill(self, double cost) noexcept nogil
    # The shortest step from x along an axis that leads to another point; 0 if any does.
    cdef double resolution(self, const double* x, Py_ssize_t axis) noexcept nogil
    # Where a step from x along an axis will land.
    cdef double landing(self, const double* x, Py_ssize_t axis, double step) noexcept nogil
