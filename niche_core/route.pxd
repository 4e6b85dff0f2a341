# The way through the points that a method has proposed, for a rig that moves only so far at once.

cimport cython
from libc.stdint cimport int64_t

from niche_core.box cimport Box
from niche_core.random cimport Random


@cython.final
cdef class Route:
    cdef Box box
    cdef bint is_limited  # if not, nothing below is used
    # For each variable: the longest move, whether that is in logarithms, and its period or 0.
    cdef const double[::1] reach, is_logarithmic, period
    cdef public Random random
    cdef public double[:, ::1] trail  # the latest points, in a ring
    cdef public Py_ssize_t visits

    # The point that was asked for last, and the one before; NaN until there is one. If the last was
    # cancelled, the rig may stand at either, so the next point is within reach of both.
    cdef public double[::1] last, before
    cdef public bint is_last_cancelled

    # The destinations, in the cube and in the caller's units. The next is in row `count` - 1.
    cdef public Py_ssize_t count
    cdef public double[:, ::1] unit, x
    cdef public int64_t[::1] ticket
    cdef public Py_ssize_t setbacks  # on the way there: stops that were refused, or led no nearer

    cdef double[::1] origin, trial_unit, trial_x  # scratch

    # Make room for n destinations, while there are none. Once they are written, put them in order.
    cdef int reserve(self, Py_ssize_t n) except -1
    cdef int plan(self, Py_ssize_t n) except -1
    cdef bint can_reach(self, const double* x) noexcept
    # Write a stop on the way to the next destination. A detour keeps off the straight way.
    cdef int write_stop(self, bint is_detour, double* unit, double* x) except -1
    cdef void move_to(self, const double* x) noexcept
    cdef void drop_destination(self) noexcept
    cdef bint has_given_up(self) noexcept

    cdef double moves(self, const double* a, const double* b, double* total) noexcept
    cdef bint is_open(self) noexcept
    cdef bint wander(self, double moves_left, double* unit, double* x) noexcept
    cdef void try_straight(self, double share) noexcept
    cdef void scatter(self) noexcept
