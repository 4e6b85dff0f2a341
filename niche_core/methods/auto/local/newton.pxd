cimport cython
from libc.stdint cimport uint8_t

from niche_core.methods.auto.local.frame cimport Frame
from niche_core.methods.auto.local.search cimport LocalSearch


@cython.final
cdef class Newton(LocalSearch):
    cdef public Frame frame
    cdef public double[::1] x, step  # the step leads from the frame's centre
    cdef public double cost, predicted
    cdef public double width, radius
    cdef public bint is_stepping, step_is_whole, is_convex
    cdef public Py_ssize_t frames, misfits
    cdef public Py_ssize_t excursions  # steps in a row that went on from above the best point
    cdef public double stride          # the length of the first of them
    cdef public bint is_bracketed      # the last frame proved an optimum
    cdef public double proven_within   # the width of the last frame that did, or 0
    cdef public double proven_floor    # no cost on that parabola is below this

    # For each variable: whether it is off its wall; whether it was let off on trial; and whether
    # the last probes say that it should be let off.
    cdef public uint8_t[::1] is_free, was_tried, may_leave
    cdef public bint has_level_wall  # the probes of one saw only rounding

    cdef int ask_frame(self) except -1 nogil
    cdef bint is_held(self, Py_ssize_t j) noexcept nogil
    cdef void read_walls(self) noexcept nogil
    cdef bint leave_walls(self) noexcept nogil
    cdef void change_axes(self) noexcept nogil
    cdef int after_frame(self) except -1 nogil
    cdef bint is_within_xtol(self) noexcept nogil
    cdef void note_proof(self, double width) noexcept nogil
    cdef double negligible_gain(self) noexcept nogil
    cdef void choose_step(self) noexcept nogil
    cdef int after_step(self) except -1 nogil
    cdef bint has_left_wall(self) noexcept nogil
    cdef int hold_at_walls(self) except -1 nogil
    cdef int after_proof(self, double gain) except -1 nogil
    cdef int after_misfit(self) except -1 nogil
    cdef int narrow(self) except -1 nogil
    cdef int converge(self) noexcept nogil
    cdef int bottom(self) noexcept nogil
    cdef void move_to(self, const double* x, double cost) noexcept nogil
