# The contract of a search method.
#
# A method minimises a cost over the unit cube. It knows nothing of ids, units, signs or threads:
# the engine deals with those. Points are rows of `dim` doubles, one after another. A failed
# evaluation has the cost +inf, an infeasible one a huge finite cost (see cost.pxd); no cost is NaN
# or -inf.
#
# Its state is its `cdef public` attributes (see state.py). From Python it also offers `optima`,
# `candidates`, `kept`, `inherit`, `forget`, `coverage` and its suspicions, described in method.pyx.

from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.random cimport Random


cdef enum:
    # The ticket of a point that no part of the method waits for, such as an observation.
    NO_TICKET = -1


cdef class Method:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef public Random random

    # How many more points there are to propose. Only a small space of integers runs out.
    cdef int64_t available(self) noexcept nogil

    # Told before `propose`: so many points will then be out at the caller's wish (1 for a natural
    # batch), and so many of the budget have not been asked for.
    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil

    # How many points the method would like evaluated together now; at least 1.
    cdef Py_ssize_t natural_batch(self) except -1 nogil

    # Write exactly n points, however many are outstanding, and a ticket for each: a number that
    # lets the method recognise the point later, negative if nothing waits for it. Tickets arrive
    # set to NO_TICKET. If this raises (Ctrl-C in a long step), the engine releases those written.
    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil

    # In place of `propose`, where threads could share its arithmetic. Write only the tickets, and
    # in `x` where the points will be; or return false, to decline. `complete` then writes a range
    # of them, on any thread. They stay there until they are absorbed or released.
    cdef bint defer(self, Py_ssize_t n, const double** x, int64_t* ticket) except -1 nogil
    cdef void complete(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    # Once all have costs, the same threads may do the copying that `absorb` is about to need.
    cdef void digest(self, Py_ssize_t start, Py_ssize_t stop, const double* cost) noexcept nogil

    # Learn the costs of n points, in any order and after any delay. A point may differ from the one
    # proposed under its ticket. Long work belongs in `propose`: this must not be interrupted.
    cdef int absorb(
        self, Py_ssize_t n, const double* x, const double* cost, const int64_t* ticket
    ) except -1 nogil

    # What else came with the one point that is absorbed next: `length` residuals, and the
    # derivatives along the cube's axes of each residual, or of the cost if there are none.
    # Either may be NULL.
    cdef int attach(
        self, const double* residuals, Py_ssize_t length, const double* derivatives
    ) except -1 nogil

    # The same for constraints, whose values are *limits*: feasible is at most 0, or exactly 0 for
    # the last so many. `cost` is what the point would cost if it were feasible. If that
    # is NaN, there may be only the first few limits.
    cdef int attach_limits(
        self, double cost, const double* limits, Py_ssize_t length, Py_ssize_t equalities
    ) except -1 nogil

    # The point that is absorbed next was forbidden, and so has used no budget.
    cdef void note_unpaid(self) noexcept nogil

    # Whether new optima have stopped coming, and those found are finished.
    cdef bint has_dried_up(self) noexcept nogil

    # The point with this ticket will never be evaluated.
    cdef int release(self, int64_t ticket) except -1 nogil
