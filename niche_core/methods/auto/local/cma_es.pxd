cimport cython

from niche_core.methods.auto.local.search cimport LocalSearch


@cython.final
cdef class CmaEs(LocalSearch):
    cdef public double[::1] mean, sigma_path, covariance_path
    cdef public double[::1] normal  # of the boundary of the feasible region, once it is met
    cdef public bint at_boundary
    cdef public double[:, ::1] covariance, factor
    cdef public double sigma
    cdef public double relief  # how much the costs of a generation differ, smoothed
    cdef public double earlier_reach, earlier_relief  # when a bowl was last looked for
    cdef public double record  # the best median of a generation, `stale` generations ago
    cdef public Py_ssize_t offspring, generation, stale, repelled

    cdef Py_ssize_t[::1] order, spare  # scratch, as are the rest
    cdef double[::1] weight, step, shift, white, white_shift

    # The standard deviation along an axis, as a root mean square.
    cdef double reach(self) noexcept nogil

    cdef int ask_generation(self) except -1 nogil
    cdef void leave_corner(self, double* x) noexcept nogil
    cdef bint repel(self, double* x) noexcept nogil
    cdef bint adapt(self) noexcept nogil
    cdef void shun_worst(self, double rate) noexcept nogil
    cdef void whiten(self, Py_ssize_t row) noexcept nogil
    cdef bint refactor(self) noexcept nogil
    cdef bint flatten_at_boundary(self) noexcept nogil
    cdef bint is_in_bowl(self, double reach) noexcept nogil
    cdef int verdict(self) noexcept nogil
    cdef bint is_on_one_cell(self) noexcept nogil
