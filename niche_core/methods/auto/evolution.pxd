cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.request cimport Request
from niche_core.methods.auto.yardstick cimport Yardstick
from niche_core.random cimport Random


@cython.final
cdef class Evolution:
    cdef Py_ssize_t dim
    cdef Request request
    cdef Yardstick yardstick
    cdef Archive archive
    cdef Random random

    cdef public double[::1] origin, mean, sigma_path, covariance_path
    cdef public double[::1] normal  # of the boundary of the feasible region, once it is met
    cdef public bint at_boundary
    cdef public bint is_insistent   # if so, the search is never HOPELESS for its cost
    cdef public bint seeks_bowl     # if not, it never ends as BOWL
    cdef public double[:, ::1] covariance, factor
    cdef public double sigma, first_sigma, taboo
    cdef public double relief  # how much the costs of a generation differ, smoothed
    cdef public double earlier_reach, earlier_relief  # when a bowl was last looked for
    cdef public double record  # the best median of a generation, `stale` generations ago
    cdef public Py_ssize_t offspring, generation, stale, repelled

    cdef Py_ssize_t[::1] order, spare  # scratch, as are the rest
    cdef double[::1] weight, step, shift, white, white_shift

    # Search around `mean`, with `breadth` times the usual offspring. Points are kept from wanted
    # optima by `taboo` times the distance from the start to them.
    cdef int start(
        self, const double* mean, double sigma, double breadth, double taboo
    ) except -1 nogil
    # Go on, now that the request is answered, and return an Outcome.
    cdef int advance(self) except -1 nogil
    # The standard deviation along an axis, as a root mean square.
    cdef double reach(self) noexcept nogil

    cdef int ask_generation(self) except -1 nogil
    cdef void leave_corner(self, double* x) noexcept nogil
    cdef bint repel(self, double* x) noexcept nogil
    cdef bint adapt(self) noexcept nogil
    cdef bint refactor(self) noexcept nogil
    cdef bint flatten_at_boundary(self) noexcept nogil
    cdef bint is_in_bowl(self, double reach) noexcept nogil
    cdef int verdict(self) noexcept nogil
    cdef bint nears_known(self, double reach) noexcept nogil
