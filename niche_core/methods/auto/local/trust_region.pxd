from libc.stdint cimport int64_t

from niche_core.methods.auto.local.search cimport LocalSearch
from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.models.surrogate cimport Surrogate


cdef class TrustRegion(LocalSearch):
    cdef public Surrogate surrogate
    cdef public Quadratic model     # the surrogate's expansion at the end of the step
    cdef public double[::1] x, step
    cdef public double cost, radius  # lengths are in the kriging's metric
    cdef public double length, predicted, gain
    cdef public double hidden_gain  # that the doubt in the slope may hide
    cdef public double miss         # how far the optimum may be from x, if the model has one
    cdef public bint is_stepping, step_was_cut
    cdef public Py_ssize_t rounds, looks, blockings  # all; in a row that were no steps; that failed

    # Steps of length 1, along which the slope is least known first. Spare points lie along them.
    cdef public double[:, ::1] directions
    cdef public double[::1] spare_centre
    cdef public double spare_width
    cdef public Py_ssize_t neighbours  # of that centre, in the request

    # In the slope along each of those; and in the optimum's position along each axis.
    cdef public double[::1] doubt, error

    cdef double[::1] trial, inner  # scratch

    # Go on from the cost of the request's first point, and from its best point.
    cdef int respond(
        self, double cost, const double* best_x, double best, int64_t best_evaluation
    ) except -1 nogil
    cdef int think(self, bint has_failed, bint may_end) except -1 nogil
    cdef void choose_step(self) noexcept nogil
    cdef double expand(self, const double* step) noexcept nogil
    cdef void estimate_error(self) noexcept nogil
    cdef double tolerances(self, double errors, double steps) noexcept nogil
    cdef double shift(self) noexcept nogil
    cdef double norm(self, const double* step) noexcept nogil
    cdef double poisedness(self) noexcept nogil
    cdef int verdict(self) noexcept nogil
    cdef int ask_step(self) except -1 nogil
    cdef int geometry_step(self) except -1 nogil
    cdef void write_stretched(self, double steps, double* x) noexcept nogil
    cdef void write_neighbour(self, double* x) noexcept nogil
    cdef double least_radius(self) noexcept nogil
