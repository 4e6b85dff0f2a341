cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned


cdef inline double least_rise(double cost, double noise) noexcept nogil:
    """The least rise above a cost that is neither rounding nor noise."""
    return tuned.CLEAR_OF_ROUNDING * fabs(cost) + tuned.CLEAR_OF_NOISE * noise


@cython.final
cdef class Scales:
    cdef Py_ssize_t dim
    cdef double gap

    # The best point. Under noise it is the best optimum's estimate, once there is one.
    cdef public double[::1] best_x
    cdef public double best
    cdef public int64_t best_evaluation
    cdef public bint best_is_estimate
    cdef public double cost_error  # how far off the cost of the best optimum may be

    cdef public bint has_few_digits  # the values are rounded, so that fine stencils see nothing
    cdef public double roughness     # the share of recent descents that met rough ground

    # A typical cost, from the first few samples.
    cdef public double typical
    cdef public bint has_infeasible_samples
    cdef public double lowest, highest  # of all values, those of infeasible samples too
    cdef public double[::1] sampled
    cdef public Py_ssize_t samples

    cdef void set_best(self, const double* x, double cost, int64_t evaluation) noexcept nogil
    cdef void note_range(self, double cost) noexcept nogil
    cdef void note_sample(self, double cost) noexcept nogil
    cdef void note_descent(self, bint was_rough) noexcept nogil

    cdef bint is_smooth(self) noexcept nogil
    # Whether many samples lie decades above a typical one, as where atoms collide.
    cdef bint has_walls(self) noexcept nogil
    # How far a typical point is above the best.
    cdef double spread(self) noexcept nogil
    # Optima whose costs differ by no more than this deserve the same effort.
    cdef double tie(self) noexcept nogil
    # A change of cost that is too small to matter to which optima are wanted.
    cdef double negligible(self) noexcept nogil
    # Optima that cost no more than this are wanted as much as the best.
    cdef double wanted(self) noexcept nogil
